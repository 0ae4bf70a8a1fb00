import re
import shlex
import shutil
from pathlib import Path

import pytest

import lwm

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def python_examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if python_examples(page)], ids=lambda page: page.name
)
def test_a_pages_python_examples_run_in_order(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for example in python_examples(page):
        exec(example, namespace)
    assert namespace["lwm"] is lwm


def test_the_hardware_pages_commands_print_what_it_shows(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "hardware.md").read_text(encoding="utf-8")
    for name, content in re.findall(r"^cat > (\S+) <<'END'\n(.*?)^END$", page, re.S | re.M):
        Path(name).write_text(content, encoding="utf-8")
    for command in re.findall(r"^lwm (.*)", page, re.M):
        assert cli(*shlex.split(command)).code == 0, command
    examples = re.findall(r"^\$ lwm ([^\n]*)\n(.*?)^```", page, re.S | re.M)
    assert len(examples) == 4
    for command, shown in examples:
        outcome = cli(*shlex.split(command))
        assert outcome.code == (3 if shown.startswith("error:") else 0), outcome.err
        # Equally good routings overload other links, and equally good plans have other steps.
        repeatable = re.sub(
            r"\w+ → .*|^(Mean hops|Links  +11|Step| +\d ).*", "…", shown, flags=re.M
        )
        for line in repeatable.splitlines():
            assert line.removesuffix("…") in (outcome.err if outcome.code else outcome.out)
        if command.startswith("reconfigure"):  # go on with the plan that the page shows
            assert cli("failures", "next.json").code == 0
            shutil.copy(ROOT / "tests" / "designs" / "format-2" / "retuned.json", "next.json")


@pytest.mark.parametrize("name", ["dimensioning.md", "fibres.md"])
def test_a_pages_commands_run(cli, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands = re.findall(r"^lwm (.*)", (ROOT / "docs" / name).read_text("utf-8"), re.M)
    assert {cli(*shlex.split(command)).code for command in commands} == {0}


def test_the_extended_model_of_the_manual_obeys_its_constraints():
    namespace = {}
    exec(python_examples(ROOT / "docs" / "models.md")[0], namespace)
    loads = namespace["design"].links.set_index(["source", "target"])["load"].to_dict()
    assert namespace["design"].status == "optimal"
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
