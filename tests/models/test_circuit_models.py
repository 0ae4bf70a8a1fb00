"""The models of the cheapest network and of protection, with a user's rows."""

import math
import pickle
from dataclasses import replace

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lwm
from lwm.formulations.circuits import cuts
from lwm.models import build_cheapest, build_fwa, build_rp
from lwm.models.export import export_model
from tests.circuit_cases import cases, stated
from tests.circuit_oracle import Case, Optic, Single, least_cost, least_worst_congestion
from tests.oracles import close_to
from tests.strategies import examples

TRAFFIC = np.array([[0, 9, 4, 2], [9, 0, 3, 6], [4, 3, 0, 5], [2, 6, 5, 0]], float)
THIN, THICK = Optic("thin", 12.0, 10.0), Optic("thick", 30.0, 14.0)
PRICED = Case((TRAFFIC,), catalogue=(THIN, THICK), protect=("links",))
PROTECTED = Case((TRAFFIC,), 2, protect=("links",))
RING = [("A", "B"), ("B", "C"), ("C", "D"), ("A", "D")]


def without(kind, case):
    return replace(case, catalogue=tuple(each for each in case.catalogue if each != kind))


def with_no_thick_links(model):
    thick = [model.build[c] for c, offer in enumerate(model.offers) if offer.type == "thick"]
    model.none_thick = pyo.Constraint(expr=sum(thick) == 0)
    return model


def load(design, source, target):
    return design.links.set_index(["source", "target"]).load.get((source, target), 0.0)


@pytest.mark.parametrize("objective", ["cost", "links", "congestion"])
@settings(max_examples=examples(2))
@given(data=st.data())
def test_a_model_has_the_optimum_of_brute_force(objective, data, monkeypatch):
    monkeypatch.setattr(cuts, "_promising_sides", lambda model: [])  # They would hide its rows.
    case = data.draw(cases(objective).filter(lambda each: len(each.offers) <= 24))
    best = least_worst_congestion(case) if objective == "congestion" else least_cost(case)
    model = (build_fwa if objective == "congestion" else build_cheapest)(stated(case, objective))
    if math.isinf(best):
        with pytest.raises(lwm.NoDesignError) as caught:
            lwm.solve_model(model, workers=1)
        assert caught.value.proven
    else:
        design = lwm.solve_model(model, workers=1)
        assert (design.status, design.model_result.objective) == ("optimal", close_to(best))


def test_the_fewest_links_need_no_catalogue_and_no_ports():
    case = Case((TRAFFIC,), capacity=12.0)
    design = lwm.solve_model(build_cheapest(stated(case)))
    assert design.link_count == design.link_bound == least_cost(case)


@pytest.mark.parametrize("solve", [lwm.solve_model, lwm.solve_exact])
def test_a_row_on_types_is_obeyed_and_the_cost_is_proven_under_it(solve):
    case = replace(PRICED, parallel=True)
    model = pickle.loads(pickle.dumps(with_no_thick_links(build_cheapest(stated(case)))))
    design = solve(model)
    assert design.status == "optimal"
    assert design.cost == least_cost(without(THICK, case)) > least_cost(case)


def test_a_search_obeys_a_row_that_its_kernels_do_not_know():
    case = replace(PRICED, parallel=True, protect=())
    model = with_no_thick_links(build_cheapest(stated(case)))
    design = lwm.solve_heuristic(model, iterations=8000, workers=1)
    assert set(design.inventory.type) == {"thin"}
    assert design.cost_bound <= least_cost(without(THICK, case)) <= design.cost


def test_a_design_has_the_flows_that_a_row_restricts():
    model = build_cheapest(stated(PRICED))
    model.link["A", "B"].fix(1)
    model.quiet = pyo.Constraint(expr=model.link_load["A", "B"] <= 1)
    assert 0 < load(lwm.solve_model(model), "A", "B") <= 1 + 1e-6


def test_another_objective_proves_nothing_of_the_cost():
    model = build_cheapest(stated(PRICED))
    model.objective.set_value(100 * sum(model.link.values()))
    design = lwm.solve_model(model)
    assert (design.model_result.proven, design.cost_bound, design.status) == (True, 0, "feasible")


def test_routing_under_protection_finds_the_worst_failure():
    ring = [Single(i, j, 1.0) for i, j in [(0, 1), (1, 2), (2, 3), (0, 3)]]
    design = lwm.solve_model(build_rp(stated(PROTECTED), RING))
    assert design.status == "optimal"
    assert design.model_result.objective == close_to(max(PROTECTED.congestions(ring)))
    with pytest.raises(lwm.NoDesignError, match=r"after the failure of .A – B."):
        lwm.solve_model(build_rp(stated(PROTECTED), RING[:3]))


def test_a_row_on_a_failures_flows_counts_in_the_model_and_is_noted():
    complete = [*RING, ("A", "C"), ("B", "D")]
    model = build_rp(stated(replace(PROTECTED, ports=3)), complete)
    assert model.failures[0].name == "A – B"
    model.spare = pyo.Constraint(expr=model.failure[0].link_load["A", "C"] <= 0)
    design = lwm.solve_model(model)
    assert design.model_result.objective == close_to(TRAFFIC[0].sum())
    assert design.lower_bound <= design.worst_congestion < TRAFFIC[0].sum()
    assert any("best rerouting" in note for note in design.model_result.notes)


@pytest.mark.parametrize(
    ("change", "name"),
    [
        (lambda model: model.failure[1].deactivate(), r"failure\[1\]"),
        (lambda model: model.build[0].setub(2), r"build\[0\]"),
        (lambda model: model.congestion.setub(None), "congestion"),
    ],
)
def test_a_model_that_lifts_a_limit_is_refused_by_name(change, name):
    model = build_fwa(stated(replace(PROTECTED, capacity=30.0)))
    change(model)
    with pytest.raises(lwm.InputError, match=name):
        lwm.solve_model(model)


def test_compare_gives_each_method_the_models_rows():
    case = replace(PRICED, parallel=True, protect=())
    model = with_no_thick_links(build_cheapest(stated(case)))
    runs = lwm.compare([model], methods=["exact", "auto"], iterations=8000, workers=1)
    assert list(runs["objective"]) == [least_cost(without(THICK, case))] * 2


def test_tabu_search_refuses_a_protected_model():
    with pytest.raises(lwm.InputError, match="protection"):
        lwm.solve_heuristic(build_fwa(stated(PROTECTED)), strategy="arbitrary")


@pytest.mark.parametrize("unit", [1.0, 1e9])
def test_an_exported_model_has_the_least_cost(unit, tmp_path):
    optics = tuple(each._replace(capacity=each.capacity * unit) for each in PRICED.catalogue)
    case = replace(PRICED, matrices=(TRAFFIC * unit,), catalogue=optics)
    export_model("cheapest", stated(case), None, tmp_path / "model.mps")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(tmp_path / "model.mps"))
    highs.run()
    assert highs.getObjectiveValue() == close_to(least_cost(case))
