import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lwm
from tests.oracles import (
    all_topologies,
    assert_sound,
    close_to,
    links_of,
    optimum,
)
from tests.strategies import instances, named

FIVE = instances(5, 5)
PAIRS = [(i, j) for i in range(5) for j in range(5) if i != j]
SOME_LINKS = st.sets(st.sampled_from(PAIRS), max_size=4)


def check_against_brute_force(matrices, lawful, exact_solves, search):
    best = optimum([each.traffic for each in matrices], lawful)
    for solve in (*exact_solves, search):
        if best == np.inf:
            with pytest.raises(lwm.NoDesignError) as caught:
                solve()
            assert caught.value.proven
            continue
        design = solve()
        assert_sound(design)
        assert sorted(links_of(design)) in map(sorted, lawful)
        assert design.lower_bound * (1 - 1e-6) <= best <= design.congestion * (1 + 1e-6)
        assert solve is search or (design.congestion, design.status) == (close_to(best), "optimal")


@settings(max_examples=25)
@given(FIVE, st.integers(1, 3), SOME_LINKS, SOME_LINKS)
def test_link_rules_agree_with_brute_force(instance, degree, required, forbidden):
    rules = lwm.Rules(require=named(required), forbid=named(forbidden))
    check_against_brute_force(
        [instance],
        [t for t in all_topologies(5, degree) if required <= set(t) and not forbidden & set(t)],
        [
            lambda m=m: lwm.solve_exact(instance, degree, rules=rules, method=m)
            for m in ("mip", "enumerate")
        ],
        lambda: lwm.solve_heuristic(instance, degree, rules=rules, iterations=1000),
    )


@settings(max_examples=20)
@given(
    FIVE, st.sampled_from(all_topologies(5, 2)), st.integers(0, 2), st.integers(0, 6), SOME_LINKS
)
def test_retuning_agrees_with_brute_force(instance, old, absent, changes, forbidden):
    old = old[absent:]
    options = {"degree": 2, "rules": lwm.Rules(forbid=named(forbidden))}
    check_against_brute_force(
        [instance],
        [
            t
            for t in all_topologies(5, 2)
            if len(set(t) - set(old)) <= changes and not forbidden & set(t)
        ],
        [lambda: lwm.reconfigure(instance, named(old), changes, exact=True, **options)],
        lambda: lwm.reconfigure(instance, named(old), changes, iterations=2000, **options),
    )


@settings(max_examples=8)
@given(st.lists(instances(5, 5, st.just(1.0)), min_size=2, max_size=3))
def test_several_matrices_agree_with_brute_force(matrices):
    check_against_brute_force(
        matrices,
        all_topologies(5, 2),
        [lambda f=f: lwm.solve_exact(matrices, 2, formulation=f) for f in (None, "paper")],
        lambda: lwm.solve_heuristic(matrices, 2, iterations=1000),
    )


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"require": ["AB", "AC", "AD"]}, "'A' has 3 required outgoing links"),
        ({"forbid": ["BA", "CA", "DA"]}, "'A' has only 1 allowed incoming links"),
        ({"require": ["AB"], "forbid": ["AB"]}, "'A' → 'B' is both required and forbidden"),
        ({"require": ["BE", "CE"], "forbid": ["AB", "AC"]}, "station 'A' cannot have 2 outgoing"),
    ],
)
def test_contradictory_rules_name_the_station(rules, message):
    rules = lwm.Rules(**{key: [tuple(link) for link in links] for key, links in rules.items()})
    with pytest.raises(lwm.NoDesignError, match=message):
        lwm.solve_heuristic(lwm.Instance(np.ones((5, 5)), list("ABCDE")), 2, rules=rules)


def test_survivability_changes_a_design_that_one_failure_would_cut():
    traffic = np.kron(np.eye(2), np.full((4, 4), 100.0))
    traffic[0, 4] = 1
    instance, rules = lwm.Instance(traffic), lwm.Rules(survivable=True)
    free, survivable = (
        lwm.solve_heuristic(instance, 3, rules=each, iterations=20_000) for each in (None, rules)
    )
    assert (
        nx.edge_connectivity(free.to_networkx())
        < 2
        <= nx.edge_connectivity(survivable.to_networkx())
    )
    assert lwm.failures(survivable).query("kind == 'link'")["lost_traffic"].max() == 0
    with pytest.raises(lwm.NoDesignError, match="with degree 1"):
        lwm.solve_heuristic(instance, 1, rules=rules)
