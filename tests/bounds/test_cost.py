"""The bounds on the cost, on the links and on the worst congestion never cross brute force."""

import math
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given, settings

from lwm.bounds.best import named_bounds, quick_bound
from lwm.bounds.cost import cost_bounds
from lwm.bounds.costing import cut_sets, flows, market
from lwm.bounds.costing.market import Market
from lwm.support.clock import Clock
from tests.circuit_cases import any_dimensioning, cases, resolved
from tests.circuit_oracle import Case, Fibre, Optic, Single, least_cost, least_worst_congestion
from tests.oracles import close_to
from tests.strategies import examples

EVEN = 10.0 * (1 - np.eye(4))
RING = tuple(Fibre(i, (i + 1) % 4, 100.0) for i in range(4))
SMALL, LARGE = Optic("small", 10.0, 10.0), Optic("large", 25.0, 14.0)


def bounds_of(case, best=math.inf, clock=None):
    problem = resolved(case, "cost" if case.catalogue else "links")
    return list(cost_bounds(problem, clock or Clock(), lambda: best))


@settings(max_examples=examples(15))
@given(any_dimensioning())
def test_bounds_rise_and_never_exceed_the_least_cost(case):
    bounds = bounds_of(case)
    assert all(before < after for before, after in pairwise(bounds))
    assert bounds[-1] <= least_cost(case) * (1 + 1e-9)


@settings(max_examples=examples(8))
@given(cases("cost"))
def test_the_coarser_lp_of_a_large_network_is_also_true(case):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(flows, "_MOST_FLOWS", 12)
        patch.setattr(cut_sets, "_MOST_LEVELS", 2)
        patch.setattr(market, "_MOST_SUPPLIES", 0)
        assert bounds_of(case)[-1] <= least_cost(case) * (1 + 1e-9)


@pytest.mark.parametrize(
    "changes",
    [
        {"catalogue": (SMALL,)},
        {"duplex": False, "catalogue": (LARGE,)},
        {"protect": ("links",), "catalogue": (LARGE,)},
        {"protect": ("stations",)},
        {"protect": ("spans",), "fibres": RING, "catalogue": (LARGE._replace(reach=250.0),)},
        {"installed": (Single(0, 1, 40.0),)},
        {"catalogue": (), "capacity": 20.0, "protect": ("links",)},
    ],
)
def test_the_bound_meets_the_optimum_of_even_traffic(changes):
    case = replace(Case((EVEN,), parallel=True, catalogue=(SMALL, LARGE)), **changes)
    assert bounds_of(case)[-1] == close_to(least_cost(case))


def test_a_free_link_costs_nothing_and_a_required_one_is_paid_for():
    free = Optic("free", 10.0, 0.0, ends=(0, 1))
    case = Case((EVEN,), catalogue=(free, SMALL))
    assert bounds_of(case)[-1] == close_to(least_cost(case)) == 50
    problem = resolved(Case((EVEN,), parallel=True, catalogue=(SMALL,)), "cost")
    problem.rule_set.required[[0, 1], [1, 0]] = 4
    assert max(cost_bounds(problem, Clock(), lambda: math.inf)) == 90


def test_the_bound_is_infinite_where_the_ports_cannot_carry_forwarded_traffic():
    case = Case((EVEN,), ports=2, catalogue=(Optic("tight", 16.0, 10.0),))
    assert bounds_of(case)[-1] == least_cost(case) == math.inf


def test_the_bounds_end_with_the_clock_or_on_meeting_the_best_design():
    case, stopped = Case((EVEN,), parallel=True, catalogue=(SMALL, LARGE)), Clock()
    stopped.stop.set()
    first, *later = bounds_of(case)
    assert later
    assert bounds_of(case, clock=stopped) == bounds_of(case, best=first) == [first]


@settings(max_examples=examples(40))
@given(cases("cost").filter(lambda case: case.fibres and not case.installed))
def test_every_real_link_has_a_column_that_is_no_dearer_and_no_more_fragile(case):
    found = Market.of(resolved(replace(case, protect=("spans",)), "cost"))
    ends, down = found.ends[:, found.offer].T, found.down.toarray().T
    for link in case.offers:
        fails = [not state.spans.isdisjoint(link.route) for state in found.states]
        is_like = (ends == link[:2]).all(axis=1) & (found.capacity[found.offer] == link.capacity)
        assert (is_like & (found.cost <= link.cost * (1 + 1e-12)) & (down <= fails).all(1)).any()


@settings(max_examples=examples(20))
@given(cases("congestion"))
def test_no_bound_exceeds_the_least_worst_congestion(case):
    problem, best = resolved(case, "congestion"), least_worst_congestion(case)
    if math.isfinite(best):
        assert max(named_bounds(problem, Clock()).values()) <= best * (1 + 1e-7)


@pytest.mark.parametrize(
    ("protect", "fibres", "bound"),
    [
        ((), (), 10),
        (("links",), (), 15),
        (("spans",), RING, 30),
        (("spans",), tuple(Fibre(*ends, 1.0) for ends in combinations(range(4), 2)), 15),
    ],
)
def test_the_quick_bound_counts_the_ports_that_a_failure_leaves(protect, fibres, bound):
    case = Case((EVEN,), ports=3, protect=protect, fibres=fibres)
    assert quick_bound(resolved(case, "congestion")) == close_to(bound)


def test_a_type_far_larger_than_all_traffic_does_not_lift_the_bound_above_the_optimum():
    catalogue = SMALL, Optic("vast", 1e13, 1e6)
    case = Case((EVEN,), parallel=True, catalogue=catalogue, protect=("links",))
    assert bounds_of(case)[-1] <= least_cost(case) * (1 + 1e-9)
