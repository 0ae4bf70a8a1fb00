import pytest

import lwm


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder, instance = tmp_path_factory.mktemp("saved"), lwm.generate("ring", 5)
    lwm.solve_heuristic(instance, 2, iterations=5, workers=1).save(folder / "design.json")
    lwm.compare(instance, 2, iterations=5, workers=1, out=folder / "runs.parquet")
    (folder / "traffic.csv").write_text("0,1\n1,0\n")
    return folder


@pytest.mark.parametrize(
    ("file", "out", "options", "content"),
    [
        ("design.json", "page.html", ["--failures"], b'<section id="failures">'),
        ("design.json", "topology.png", [], b"\x89PNG"),
        ("design.json", "loads.svg", ["--figure", "loads"], b"lower bound"),
        ("runs.parquet", "page.html", [], b'<section id="summary">'),
        ("runs.parquet", "time.svg", ["--figure", "time"], b"gap to the best bound"),
        ("runs.parquet", "summary.tex", ["--table", "summary"], rb"\textbf"),
        ("runs.parquet", "tables.md", [], b"| percent above arbitrary |"),
        ("runs.parquet", "tables.tex", [], rb"\begin{tabular}"),
    ],
)
def test_the_suffix_chooses_what_is_written(cli, saved, tmp_path, file, out, options, content):
    assert cli("report", saved / file, "--out", tmp_path / out, *options).code == 0
    assert content in (tmp_path / out).read_bytes()


@pytest.mark.parametrize(
    ("file", "out", "options", "message"),
    [
        ("absent.json", "page.html", [], "no such file"),
        ("traffic.csv", "page.html", [], "not a table of runs"),
        ("design.json", "page.pdf", [], "end it in one of .html"),
        ("design.json", "absent/page.html", [], "folder does not exist"),
        ("design.json", "tables.md", [], "can only show runs"),
        ("design.json", "page.html", ["--figure", "loads"], "end it in .png or .svg"),
        ("runs.parquet", "page.html", ["--table", "summary"], "end it in .md or .tex"),
        ("runs.parquet", "table.md", ["--table", "gaps"], "paper, summary"),
        ("runs.parquet", "loads.png", ["--figure", "loads"], "spread, time, degree"),
    ],
)
def test_a_bad_request_writes_nothing(cli, saved, tmp_path, file, out, options, message):
    outcome = cli("report", saved / file, "--out", tmp_path / out, *options)
    assert outcome.code == 2
    assert message in outcome.err
    assert list(tmp_path.iterdir()) == []


def test_a_listing_is_reported_from_the_data_beside_it(cli, tmp_path):
    lwm.compare(lwm.generate("ring", 5), 2, iterations=5, workers=1, out=tmp_path / "runs.md")
    assert cli("report", tmp_path / "runs.md", "--out", tmp_path / "tables.tex").code == 0


def test_letters_that_a_png_lacks_get_one_note(cli, tmp_path):
    instance = lwm.Instance([[0, 1], [1, 0]], ["東京", "大阪"])
    lwm.solve_heuristic(instance, 1).save(tmp_path / "design.json")
    outcome = cli("report", tmp_path / "design.json", "--out", tmp_path / "design.png")
    assert [line[:18] for line in outcome.err.splitlines()] == ["note: the font for"]
