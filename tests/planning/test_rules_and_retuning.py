import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lwm
from lwm.planning.steps import plan
from tests.oracles import (
    all_topologies,
    assert_sound,
    close_to,
    connects,
    least_congestion,
    links_of,
    optimum,
)
from tests.strategies import SEEDS, instances, links_in, named, networks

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


def test_many_matrices_are_all_routed_and_the_search_finds_those_that_bind():
    matrices = [lwm.generate("quasiuniform", 9, seed) for seed in range(30)]
    design = lwm.solve_heuristic(matrices, 2, iterations=30_000, workers=2)
    expected = [least_congestion(each.traffic, links_of(design)) for each in matrices]
    assert design.scenarios["congestion"].tolist() == close_to(expected)
    for_one = lwm.solve_heuristic(design.instance, 2, iterations=30_000, workers=2)
    assert design.congestion < lwm.route(matrices, for_one).congestion


def test_matrices_are_matched_by_station_name():
    first = lwm.Instance([[0, 9, 0], [0, 0, 1], [1, 0, 0]], list("abc"))
    reordered = lwm.Instance(first.to_frame().loc[list("cba"), list("cba")])
    assert lwm.solve_exact([first, reordered], 1).scenarios["congestion"].tolist() == close_to(
        [9, 9]
    )
    with pytest.raises(lwm.InputError, match="'c' is in only one"):
        lwm.solve_exact([first, lwm.Instance(first.traffic, list("abz"))], 1)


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


def replayed(design, old):
    links = set(old)
    for step, after in plan(design):
        assert set(step.removed) <= links
        assert not set(step.added) & links
        if step.action == "exchange":
            (a, b), (c, d) = step.removed
            assert step.added == ((a, d), (c, b))
        links = links - set(step.removed) | set(step.added)
        yield links, step, after


@settings(max_examples=25)
@given(networks(least=4, most=9, most_degree=4), st.integers(1, 3), SEEDS)
def test_replaying_a_plan_gives_its_design_and_each_steps_figures(network, degree, seed):
    instance, old = network[0], links_in(network[1])
    design = lwm.reconfigure(instance, named(old), 99, degree=degree, iterations=2000, seed=seed)
    links = set(old)
    for links, _, after in replayed(design, old):
        assert (after.lost_traffic == 0) == connects(instance.traffic, links)
        if not after.lost_traffic:
            assert after.congestion == close_to(least_congestion(instance.traffic, list(links)))
    assert links == set(links_of(design))


def test_a_plan_keeps_all_connected_by_exchanges_where_degrees_match():
    old = lwm.solve_heuristic(lwm.generate("ring", 12), 2, iterations=1000)
    design = lwm.reconfigure(lwm.generate("clusters", 12), old, 24, iterations=20_000)
    steps = lwm.retuning_steps(design)
    assert (set(steps["action"]), steps["lost_traffic"].max()) == ({"exchange"}, 0)
    assert steps["congestion"].iloc[-1] == close_to(design.congestion)


def test_two_neighbours_trade_places_by_exchanges_through_a_link_that_stays():
    old = [(i, (i + step) % 8) for i in range(8) for step in (1, 3)]
    new = set(old) - {(0, 1), (1, 2), (2, 3)} | {(0, 2), (2, 1), (1, 3)}
    traffic = [[1000 if (i, j) in new else 1 for j in range(8)] for i in range(8)]
    design = lwm.reconfigure(lwm.Instance(traffic), named(old), 3, exact=True)
    steps = lwm.retuning_steps(design)
    assert set(links_of(design)) == new
    assert (set(steps["action"]), steps["lost_traffic"].max()) == ({"exchange"}, 0)


def test_no_step_of_a_plan_breaks_a_link_rule():
    old = [(i, (i + step) % 6) for i in range(6) for step in (1, 2)]
    rules = lwm.Rules(require=named([(4, 5)]), forbid=named([(4, 3)]))
    design = lwm.reconfigure(
        lwm.generate("quasiuniform", 6), named(old), 6, rules=rules, exact=True
    )
    stages = [set(links) for links, _, _ in replayed(design, old)]
    assert all((4, 5) in links and (4, 3) not in links for links in stages)
    assert stages[-1] == set(links_of(design))


@pytest.mark.parametrize("exact", [False, True])
def test_no_change_to_a_large_network_is_its_best_routing(exact):
    instance = lwm.generate("gravity", 66)
    old = named([(i, (i + step) % 66) for i in range(66) for step in (1, 8)])
    design = lwm.reconfigure(instance, old, 0, exact=exact)
    assert design.congestion == close_to(lwm.route(instance, old).congestion, 1e-3)
    assert design.status == "optimal" or not exact


def test_a_ring_cannot_be_retuned_without_a_break_and_the_plan_says_so():
    backwards = [((i + 1) % 5, i) for i in range(5)]
    design = lwm.reconfigure(lwm.generate("ring", 5), named(backwards), 5, exact=True)
    assert lwm.retuning_steps(design)["lost_traffic"].max() > 0


@pytest.mark.parametrize("options", [{"exact": True}, {"iterations": 30_000}])
def test_the_curve_falls_from_the_old_links_to_the_free_optimum(options):
    instance, old = lwm.generate("clusters", 6), lwm.solve_exact(lwm.generate("ring", 6), 2)
    curve = lwm.trade_off(instance, old, **options)
    congestion = curve["congestion"]
    assert congestion.iloc[0] == close_to(lwm.route(instance, old).congestion)
    assert congestion.iloc[-1] == close_to(lwm.solve_exact(instance, 2).congestion)
    assert (congestion.diff().dropna() <= 1e-6 * congestion.max()).all()
    assert (curve["changes"] <= curve["max_changes"]).all()
    assert curve["status"].iloc[0] == "optimal"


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


def test_failures_of_a_ring_by_hand():
    table = lwm.failures(lwm.route(lwm.generate("uniform", 3), [(0, 1), (1, 2), (2, 0)]))
    # A broken ring carries 0→1, 0→2 and 1→2 only; without a station, one demand of six is left.
    assert table.drop(columns="failed").drop_duplicates().round(6).to_numpy().tolist() == [
        ["link", 2, 3, 0.5],
        ["station", 1, 5, 0.833333],
    ]


@pytest.mark.parametrize("clusters", [2, [range(6), range(6, 12)]])
def test_a_composite_keeps_each_cluster_on_its_regular_graph(clusters):
    design = lwm.solve_heuristic(
        lwm.generate("clusters", 12), 3, clusters=clusters, topology="kautz", iterations=5000
    )
    assert_sound(design)
    graph = design.to_networkx()
    for half in (design.placement[:6], design.placement[6:]):
        assert {int(name) // 6 for name in half} in ({0}, {1})
        assert all(
            graph.has_edge(half[v], half[(-2 * v - i) % 6]) for v in range(6) for i in (1, 2)
        )


def test_the_delay_objective_gives_less_delay_than_the_congestion_objective():
    instance, delay = lwm.read("sndlib:nobel-us"), lwm.Delay(packet_size=1500, unit="Mbit/s")
    options = {"capacity": 610, "delay": delay, "iterations": 30_000, "workers": 2}
    light, quick = (
        lwm.solve_heuristic(instance, 3, objective=each, **options)
        for each in ("congestion", "delay")
    )
    rerouted = lwm.route(instance, light, capacity=610, delay=delay, objective="delay")
    assert_sound(quick)
    assert quick.delay["total_ms"] < rerouted.delay["total_ms"] <= light.delay["total_ms"]
