"""What `test_docs.py` cannot see by running a page: its notebook, its equations and the demo."""

import re

import nbformat
import pyomo.environ as pyo
import pytest
from nbclient import NotebookClient

import lwm
from tests.examples import examples
from tests.notebook import NOTEBOOK, PAGE, notebook_of

ROOT = PAGE.parents[1]
TRAFFIC = lwm.generate("quasiuniform", 4)
BUILDERS = {
    "FWA": lambda: lwm.models.build_fwa(TRAFFIC, 2),
    "RFWA": lambda: lwm.models.build_rfwa(TRAFFIC, 2, "kautz"),
    "CP": lambda: lwm.models.build_cp(TRAFFIC, 2),
    "QA": lambda: lwm.models.build_qa(TRAFFIC, 2, "kautz"),
    "RP": lambda: lwm.models.build_rp(TRAFFIC, list(zip("0123", "1230", strict=True))),
}


def section_on_models(heading):
    return (
        (ROOT / "docs" / "models.md").read_text("utf-8").split(f"## {heading}\n")[1].split("##")[0]
    )


def test_the_notebook_is_the_page_without_its_outputs():
    stored, expected = nbformat.read(NOTEBOOK, 4), notebook_of(PAGE.read_text("utf-8"))
    assert stored.cells == expected.cells, "run `python -m tests.notebook`"


def test_the_notebook_runs_in_a_kernel_and_shows_its_plot(tmp_path):
    client = NotebookClient(nbformat.read(NOTEBOOK, 4), resources={"metadata": {"path": tmp_path}})
    outputs = [output for cell in client.execute().cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert lwm.load(tmp_path / "best.json").status == "optimal"
    assert {"best.png", "gaps.png", "runs.html"} <= {path.name for path in tmp_path.iterdir()}


@pytest.mark.parametrize("name", BUILDERS)
def test_a_models_equations_name_its_objective_and_every_constraint(name):
    named = re.findall(r"\\mathtt\{(.*?)\}", section_on_models(name).replace(r"\_", "_"))
    built = BUILDERS[name]().component_objects((pyo.Objective, pyo.Constraint))
    assert sorted(named) == sorted(component.name for component in built)


@pytest.mark.parametrize("name", BUILDERS)
def test_the_table_of_symbols_says_which_model_has_each_component(name):
    rows = re.findall(r"^\| \$.*?\| `(\w+).*\| (.*) \|$", section_on_models("Symbols"), re.M)
    listed = {component for component, models in rows if {name, "All"} & set(models.split(", "))}
    model = BUILDERS[name]()
    assert listed == {component for component, _ in rows if model.component(component) is not None}
    assert {variable.name for variable in model.component_objects(pyo.Var)} <= listed


def test_the_demo_runs_the_commands_that_the_readme_shows():
    def in_one_line(text):
        return " ".join(text.replace("\\\n", "").split())

    makefile = in_one_line((ROOT / "Makefile").read_text("utf-8").replace("demo/", ""))
    shown = examples((ROOT / "README.md").read_text("utf-8"))
    commands = [in_one_line(each.source) for each in shown if each.language == "sh"]
    assert commands
    assert [command for command in commands if command not in makefile] == []
