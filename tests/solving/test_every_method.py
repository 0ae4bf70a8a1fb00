"""Under every rule that it takes, each method equals brute force, or never beats it."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import lwm
from lwm.topologies.families import regular_graph
from tests.oracles import (
    all_placements,
    all_topologies,
    assert_sound,
    close_to,
    connects,
    graph_of,
    links_of,
    optimum,
)
from tests.strategies import SEEDS, examples, instances

PAIRS = [(i, j) for i in range(5) for j in range(5) if i != j]
FEW = st.just(frozenset()) | st.sets(st.sampled_from(PAIRS), max_size=3)
EXACT = {
    "enumerate": {"method": "enumerate"},
    "strong": {"formulation": "strong"},
    "paper": {"formulation": "paper"},
}
SEARCHES = {
    "auto": {"iterations": 500},
    **{name: {"strategy": name, "iterations": 12} for name in ("arbitrary", "regular-restarts")},
    "preset": {"preset": "paper", "iterations": 2},
}


@st.composite
def cases(draw, regular=False):
    """A problem on five stations, and every topology that obeys it."""
    matrices = draw(st.lists(instances(5, 5, st.just(1.0)), min_size=1, max_size=2))
    degree, survivable = draw(st.sampled_from([1, 2, 2, 3])), draw(st.booleans())
    if regular:
        options = {"topology": "gemnet", "rules": lwm.Rules(survivable=survivable)}
        lawful = all_placements(5, regular_graph("gemnet", 5, degree).topology.links)
    else:
        everything = all_topologies(5, degree)
        required, forbidden = draw(FEW), draw(FEW)
        old, most = draw(st.sampled_from(everything)), draw(st.none() | st.integers(0, 6))
        lists = {"require": required, "forbid": forbidden, "old_links": () if most is None else old}
        options = {"rules": lwm.Rules(**lists, survivable=survivable, max_changes=most)}
        lawful = [
            links
            for links in everything
            if required <= set(links)
            and not forbidden & set(links)
            and (most is None or len(set(links) - set(old)) <= most)
        ]
    if draw(st.booleans()):  # the stations are on a star of fibres
        arms = draw(st.lists(st.sampled_from([1, 1, 1, 2, 2]), min_size=5, max_size=5))
        options |= {"fibres": [(str(i), "hub", km) for i, km in enumerate(arms)], "reach": 3}
        near = [each for each in lawful if all(arms[i] + arms[j] <= 3 for i, j in each)]
        # Where no topology at all is within reach, ports become upper limits.
        assume(regular or lwm.Problem(matrices, degree, **options).resolved.hardware.is_plain)
        lawful = near
    if survivable:
        lawful = [each for each in lawful if survives(each)]
    return lwm.Problem(matrices, degree, **options), lawful


def survives(links):
    graphs = (graph_of(5, set(links) - {failed}) for failed in links)
    return all(map(nx.is_strongly_connected, graphs))


def check(problem, lawful, solve, is_exact):
    best = optimum([each.traffic for each in problem.instance], lawful)
    if best == np.inf:
        with pytest.raises(lwm.NoDesignError) as caught:
            solve(problem)
        assert caught.value.proven
        return
    design = solve(problem)
    assert_sound(design)
    assert sorted(links_of(design)) in map(sorted, lawful)
    assert design.lower_bound * (1 - 1e-6) <= best <= design.congestion * (1 + 1e-6)
    assert not is_exact or (design.congestion, design.status) == (close_to(best), "optimal")


@settings(max_examples=examples(12))
@pytest.mark.parametrize("method", EXACT)
@given(cases() | cases() | cases(regular=True))
def test_an_exact_method_equals_brute_force_from_a_poor_start(method, case):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("lwm.heuristics.annealing.search.Annealing.search", lambda *_: None)
        check(*case, lambda problem: lwm.solve_exact(problem, **EXACT[method]), is_exact=True)


@settings(max_examples=examples(15))
@pytest.mark.parametrize("search", SEARCHES)
@given(cases(), SEEDS)
def test_a_search_obeys_and_never_beats_brute_force(search, case, seed):
    check(*case, lambda p: lwm.solve_heuristic(p, seed=seed, **SEARCHES[search]), is_exact=False)


@settings(max_examples=examples(10))
@pytest.mark.parametrize("strategy", ["auto", "regular"])
@given(cases(regular=True))
def test_a_search_over_placements_never_beats_brute_force(strategy, case):
    check(*case, lambda p: lwm.solve_heuristic(p, strategy=strategy, iterations=9), is_exact=False)


@settings(max_examples=examples(10))
@given(cases())
def test_no_bound_is_above_brute_force(case):
    problem, lawful = case
    best = optimum([each.traffic for each in problem.instance], lawful)
    assert best == np.inf or max(lwm.lower_bounds(problem).values()) <= best * (1 + 1e-7)


@settings(max_examples=examples(2))
@given(instances(5, 5, st.just(1.0)).filter(lambda each: each.total), SEEDS)
def test_no_search_for_delay_beats_brute_force_and_each_comes_near(instance, seed):
    kilometres = np.random.default_rng(seed).integers(10, 900, (5, 5))
    delay = lwm.Delay(packet_size=1500, unit="Mbit/s", distances=kilometres)
    options = {"capacity": 2 * instance.total, "delay": delay, "objective": "delay"}
    best = min(
        lwm.route(instance, links, **options).delay["total_ms"]
        for links in all_topologies(5, 3)
        if connects(instance.traffic, links)
    )
    for search in SEARCHES.values():
        design = lwm.solve_heuristic(lwm.Problem(instance, 3, **options), **search)
        assert best * (1 - 1e-5) <= design.delay["total_ms"] <= 1.25 * best
