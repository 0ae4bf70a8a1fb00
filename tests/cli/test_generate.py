import pytest
from openpyxl import load_workbook

from lwm import generate, read


def test_the_matrix_goes_to_stdout(cli):
    assert cli("generate", "uniform:3").out == "0 1 1\n1 0 1\n1 1 0\n"


def test_names_are_kept_on_stdout(cli, tmp_path):
    (path := tmp_path / "piped").write_text(cli("generate", "sndlib:polska").out)
    assert read(path) == read("sndlib:polska")


@pytest.mark.parametrize("suffix", ["txt", "csv", "tsv", "xlsx", "npy"])
def test_the_suffix_picks_a_format_that_reads_back(cli, tmp_path, suffix):
    path = tmp_path / f"ring.{suffix}"
    assert cli("generate", "ring:6:2", "--out", path).code == 0
    assert read(path) == generate("ring", 6, seed=2)


def test_the_input_is_never_overwritten(cli, tmp_path):
    (path := tmp_path / "list.csv").write_text(text := "source,target,demand,km\nA,B,3,90\n")
    assert "would overwrite an input" in cli("generate", path, "--out", path).err
    assert path.read_text() == text


def test_a_name_never_becomes_a_formula(cli, tmp_path):
    (source := tmp_path / "list.csv").write_text("source,target,demand\n=1+1,B,3\n")
    for name in ("out.csv", "out.xlsx"):
        cli("generate", source, "--out", tmp_path / name)
        assert read(tmp_path / name).stations == ("=1+1", "B")
    assert '"\'=1+1"' in (tmp_path / "out.csv").read_text()
    assert load_workbook(tmp_path / "out.xlsx").active["A2"].data_type == "s"


@pytest.mark.parametrize("name", ["absent/ring.csv", "ring.json"])
def test_an_impossible_output_is_explained(cli, tmp_path, name):
    outcome = cli("generate", "ring:4", "--out", tmp_path / name)
    assert outcome.code == 2
    assert "cannot write" in outcome.err
    assert not list(tmp_path.iterdir())
