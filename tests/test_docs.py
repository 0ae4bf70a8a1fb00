import re
from pathlib import Path

import pytest

import lwm
from tests.examples import agrees, examples, run_page

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if examples(page.read_text("utf-8"))], ids=lambda p: p.name
)
def test_a_pages_examples_run_and_print_what_it_shows(page):
    run_page(page.read_text("utf-8"))


@pytest.mark.parametrize(
    "page",
    [
        "```sh\nlwm info missing.csv\n```",
        "```sh\npip install .\nlwm info missing.csv | cat\n```",
        "```sh\nlwm heuristic uniform:11 -p 3 --duplex --max-hops 2\n```",
        "```console\n$ lwm --version\nlwm 0.0\n```",
        "```console\n$ lwm --version\nerror: …\n```",
        "```python\nprint(1)\n```\n\n```text\n2\n```",
        "1. In a list:\n\n   ```pycon\n   >>> 1 + 1\n   3\n   ```",
    ],
)
def test_a_wrong_example_fails(page):
    with pytest.raises(AssertionError, match=r"line \d"):
        run_page(page)


@pytest.mark.parametrize("page", ["```bash\nlwm\n```", "```\nlwm\n```", "```console\nlwm\n```"])
def test_no_block_is_passed_over_in_silence(page):
    with pytest.raises(ValueError, match="block"):
        examples(page)


@pytest.mark.parametrize(
    ("shown", "may_differ", "expected"),
    [
        ("Gap 0%, 7 s\nLinks\n  A → B\nHops 2", (), True),
        ("note: mirrored\nGap …\n…\nHops 2", (), True),
        ("Gap 0%, 7 s\nLinks\n  B → C\n  C → A\nHops 2", ("Links",), True),
        ("Gap 0%, 7 s\nLinks\n  B → C\nHops 3", ("Links",), False),
        ("Gap 1%, 7 s\n…", (), False),
        ("Gap 0%, 7 s\nHops 2", (), False),
        ("Gap 0%, 7 s", (), False),
        ("note: another\n…", (), False),
    ],
)
def test_shown_output_may_differ_only_where_it_says_so(shown, may_differ, expected):
    printed = "note: mirrored\nGap   0%, 0.2 s\n\nLinks\n  A → B\nHops  2\n"
    assert agrees(shown, printed, may_differ) == expected


def test_the_extended_model_of_the_manual_obeys_its_constraints():
    page = (ROOT / "docs" / "models.md").read_text("utf-8")
    names = {}
    exec(next(each.source for each in examples(page) if "model.one_way" in each.source), names)
    loads = names["design"].links.set_index(["source", "target"])["load"].to_dict()
    assert names["design"].status == "optimal"
    assert not any((target, source) in loads for source, target in loads)
    assert loads.get(("A", "B"), 0) <= 15 + 1e-6


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_between_pages_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_every_public_name_loads_and_is_in_the_manual():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    for name in lwm.__all__:
        assert getattr(lwm, name) is not None
        assert name in manual
