"""What is said of a design is no more than is proven of it, wherever it is shown."""

import json
import threading

import openpyxl
import pytest

import lwm
from lwm.designs.facts import facts
from lwm.designs.saving import design_text

TRAFFIC = lwm.generate("quasiuniform", 6)


@pytest.fixture
def edited(tmp_path):
    """Give the file of a poor design, edited to say that it is optimal."""
    design = lwm.solve_heuristic(TRAFFIC, 2, iterations=1, workers=1)
    claims = {"status": "optimal", "gap": 0, "lower_bound": design.congestion}
    (tmp_path / "d.json").write_text(json.dumps(json.loads(design_text(design)) | claims))
    return tmp_path / "d.json"


def test_an_edited_file_is_never_shown_as_proven(cli, edited, tmp_path):
    page, book = tmp_path / "d.html", tmp_path / "d.xlsx"
    assert cli("report", edited, "--out", page, "--no-failures").code == 0
    assert cli("export", edited, "--out", book).code == 0
    design, confirmed = lwm.load(edited), cli("verify", edited, "--json").json["confirmed_bound"]
    views = [page.read_text("utf-8"), cli("verify", edited).out, design._repr_html_()]
    views += [str(list(openpyxl.load_workbook(book)["summary"].values))]
    views += [lwm.reports.figure(design).get_suptitle()]
    for view in views:
        assert "as the file states" in view
        assert "proven optimal" not in view.lower()
    assert f"lower bound of {confirmed:.6g} was derived again here" in views[0]


def test_a_saved_design_whose_bound_is_confirmed_is_proven_on_its_page(tmp_path):
    lwm.route(lwm.generate("uniform", 3), [(0, 1), (1, 2), (2, 0)]).save(tmp_path / "d.json")
    lwm.reports.write_page(lwm.load(tmp_path / "d.json"), tmp_path / "d.html", failures=False)
    page = (tmp_path / "d.html").read_text("utf-8")
    assert "Proven optimal: no routing on these links" in page
    assert "file states" not in page


def test_a_proof_in_a_users_own_model_says_so():
    model = lwm.models.build_fwa(lwm.generate("ring", 4), 1)
    model.link["0", "2"].fix(1)
    assert dict(facts(lwm.solve_model(model)))["Gap"].endswith("optimal in the user's own model")


def test_the_gap_of_a_design_for_the_fewest_links_is_in_links():
    problem = lwm.Problem(lwm.generate("quasiuniform", 9), capacity=60)
    design = lwm.dimension(problem, iterations=20, workers=1)
    share = 1 - design.link_bound / design.link_count
    assert dict(facts(design))["Gap"].startswith(f"{share:.2%} in links")


def test_one_budgets_refusal_is_not_proven_for_a_curve_that_is_stopped():
    (stop := threading.Event()).set()
    with pytest.raises(lwm.NoDesignError, match="with at most 2 links") as refusal:
        lwm.budget_curve(TRAFFIC, [2, 12], iterations=5, stop=stop)
    assert not refusal.value.proven
    with pytest.raises(lwm.NoDesignError, match="with at most 3 links") as refusal:
        lwm.budget_curve(TRAFFIC, [2, 3], iterations=5)
    assert refusal.value.proven
