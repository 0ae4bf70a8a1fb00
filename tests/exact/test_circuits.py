"""Exact results over single links equal brute force, and no search crosses it."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lwm
from lwm.exact.mip import circuits
from lwm.exact.mip.circuits import prove_circuits
from lwm.formulations.circuits import columns, cuts
from lwm.resolved.offers import offers
from lwm.solutions.incumbent import Incumbent
from lwm.solutions.solution import stocked
from lwm.solutions.verification import check_solution
from lwm.support.clock import Clock
from tests.circuit_cases import cases, resolved, stated
from tests.circuit_oracle import Case, Fibre, Optic, least_cost, least_worst_congestion
from tests.oracles import close_to
from tests.strategies import examples

OBJECTIVES = ["cost", "links", "congestion"]
EVEN = 10.0 * (1 - np.eye(4))
RING = tuple(Fibre(i, (i + 1) % 4, 100.0 + i) for i in range(4))
OPTIC = Optic("optic", 25.0, 10.0, cost_per_km=0.01)


def optimum(case, objective):
    return least_worst_congestion(case) if objective == "congestion" else least_cost(case)


def assert_proves_the_optimum(case, objective):
    incumbent, best = Incumbent(resolved(case, objective), Clock()), optimum(case, objective)
    assert prove_circuits(incumbent, 1)
    assert incumbent.value == close_to(best)
    if math.isfinite(best):
        check_solution(incumbent.problem, incumbent.solution, 0.0)
        assert (incumbent.bound if objective == "congestion" else incumbent.least) == close_to(best)


@pytest.mark.parametrize("objective", OBJECTIVES)
@settings(max_examples=examples(6))
@given(data=st.data())
def test_a_proof_equals_brute_force(objective, data):
    assert_proves_the_optimum(data.draw(cases(objective)), objective)


@pytest.mark.parametrize("objective", ["cost", "congestion"])
@settings(max_examples=examples(2))
@given(data=st.data())
def test_a_proof_that_adds_failures_as_they_bite_equals_brute_force(objective, data, monkeypatch):
    monkeypatch.setattr(circuits, "_MOST_FLOWS_AT_ONCE", 0)
    monkeypatch.setattr(cuts, "_promising_sides", lambda model: [])
    assert_proves_the_optimum(data.draw(cases(objective).filter(lambda c: c.protect)), objective)


@pytest.mark.parametrize("objective", OBJECTIVES)
@settings(max_examples=examples(5))
@given(data=st.data())
def test_no_search_or_bound_crosses_brute_force(objective, data):
    case = data.draw(cases(objective))
    best, search = optimum(case, objective), lwm.dimension
    keys = ("cost", "cost_bound") if case.catalogue else ("link_count", "link_bound")
    if objective == "congestion":
        search = lwm.solve_heuristic
        keys = "worst_congestion" if case.protect else "congestion", "lower_bound"
    try:
        design = search(stated(case), iterations=300, workers=1)
        value, bound = (getattr(design, key) for key in keys)
    except lwm.NoDesignError as error:
        value, bound = math.inf, math.inf if error.proven else 0.0
    assert bound * (1 - 1e-6) <= best <= value * (1 + 1e-6)


@pytest.mark.parametrize("excess", [5e-8, 1.5e-7, 1e-6])
def test_a_link_that_is_overloaded_by_a_hair_is_no_design(excess):
    traffic = np.zeros((4, 4))
    traffic[0, 1] = 25 * (1 + excess)
    assert_proves_the_optimum(Case((traffic,), catalogue=(Optic("optic", 25.0, 10.0),)), "cost")


def test_costs_twelve_orders_apart_do_not_blur_the_cheap_links():
    cheap = Optic("thin", 15.0, 1e-3), Optic("thick", 40.0, 1.7e-3)
    assert_proves_the_optimum(Case((EVEN,), catalogue=(*cheap, Optic("vast", 1e7, 1e9))), "cost")


def test_links_that_fit_each_fibre_but_cannot_be_lit_are_no_design():
    """On a star, any two of the three links between its tips share a span."""
    star = tuple(Fibre(tip, 4, 100.0) for tip in range(4))
    traffic = EVEN * (np.arange(4) < 3) * (np.arange(4) < 3)[:, None]
    case = Case((traffic,), catalogue=(Optic("optic", 10.0, 1.0),), fibres=star, wavelengths=2)
    assert least_cost(case) > least_cost(replace(case, wavelengths=3))
    assert_proves_the_optimum(case, "cost")


def test_no_bound_comes_from_a_model_that_lacks_some_routes(monkeypatch):
    monkeypatch.setattr(columns, "MOST_ROUTES", 5)
    case, notes = (
        Case((EVEN,), parallel=True, catalogue=(OPTIC,), fibres=RING, protect=("spans",)),
        [],
    )
    incumbent = Incumbent(resolved(case, "cost"), Clock(), listener=lambda _, n: notes.append(n))
    assert not prove_circuits(incumbent, 1)
    assert incumbent.least == 0 < least_cost(case) <= incumbent.value < math.inf
    assert any("shortest routes" in note for note in filter(None, notes))
    design = lwm.solve_model(lwm.models.build_cheapest(stated(case)))
    assert (design.status, design.cost_bound, design.model_result.proven) == ("feasible", 0, False)


def test_holding_most_links_proves_nothing_of_the_whole_model(monkeypatch):
    monkeypatch.setattr(circuits, "_FEWEST_STATIONS_TO_FREE", 4)
    monkeypatch.setattr(circuits, "_SHARE_BEFORE_FREEING", 0)
    optics = Optic("thin", 25.0, 10.0), Optic("thick", 60.0, 17.0)
    case = Case((EVEN,), parallel=True, catalogue=optics, protect=("stations",))
    incumbent = Incumbent(resolved(case, "cost"), Clock(600))
    every = offers(incumbent.problem, None)
    incumbent.offer(stocked(incumbent.problem, every, clock=incumbent.clock))
    assert prove_circuits(incumbent, 1)
    assert incumbent.value == least_cost(case) == close_to(incumbent.least)


def test_a_proof_that_is_stopped_claims_nothing():
    incumbent = Incumbent(resolved(Case((EVEN,), 2, protect=("links",)), "congestion"), Clock())
    incumbent.clock.stop.set()
    assert not prove_circuits(incumbent, 1)
    assert incumbent.bound == 0


def test_a_hop_limit_holds_after_a_failure():
    """Without a link of a ring, its ends are three hops apart, so the ring needs a chord."""
    problem = replace(stated(Case((EVEN,), capacity=100.0, protect=("links",))), max_hops=2)
    assert lwm.solve_model(lwm.models.build_cheapest(problem)).link_count == 5
    with pytest.raises(lwm.NoDesignError, match="this is proven"):
        lwm.solve_exact(replace(problem, degree=2))


def test_a_protected_proof_obeys_the_rules_on_links():
    rules = lwm.Rules(forbid=[("A", "B")], survivable=True)
    problem = replace(stated(Case((EVEN,), 2, protect=("stations",))), rules=rules)
    design = lwm.solve_exact(problem)
    assert (design.status, design.worst_congestion) == ("optimal", close_to(20))
    assert ("A", "B") not in zip(design.links.source, design.links.target, strict=True)


@pytest.mark.parametrize(
    "choice", [{"method": "enumerate"}, {"method": "cp-rp"}, {"formulation": "paper"}]
)
def test_methods_that_know_no_failures_refuse_protection(choice):
    with pytest.raises(lwm.InputError, match="protection"):
        lwm.solve_exact(stated(Case((EVEN,), 3, duplex=False, protect=("links",))), **choice)
