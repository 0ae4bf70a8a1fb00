import csv
import threading
from itertools import islice

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lwm
from lwm.heuristics import Layout, Strategy, branch_exchanges, connectivity_start, station_swaps
from lwm.heuristics.annealing import swap_rise
from lwm.heuristics.judges import ExactJudge
from lwm.heuristics.placement import search_placement, swap_changes
from lwm.heuristics.strategies import STRATEGIES
from lwm.heuristics.tabu import TabuSearch
from lwm.support.simd import padded_rows
from lwm.topologies.families import fitting_graphs, regular_graph
from lwm.topologies.topology import Topology
from tests.oracles import assert_sound, close_to, links_of
from tests.strategies import SEEDS, instances, networks, problems

TWELVE = lwm.generate("quasiuniform", 12)


@settings(max_examples=20)
@pytest.mark.parametrize("strategy", ["auto", *STRATEGIES])
@given(problems(most=6), SEEDS)
def test_every_strategy_is_sound_and_between_the_bound_and_the_optimum(strategy, problem, seed):
    design = lwm.solve_heuristic(*problem, strategy=strategy, iterations=20, seed=seed)
    assert_sound(design)
    best = lwm.solve_exact(*problem, topology=design.topology).congestion
    assert design.lower_bound * (1 - 1e-6) <= best <= design.congestion * (1 + 1e-6)


@settings(max_examples=15)
@given(instances(7, 45), st.integers(1, 5), SEEDS)
def test_auto_is_sound_on_larger_networks(instance, degree, seed):
    assert_sound(lwm.solve_heuristic(instance, degree, iterations=300, seed=seed))


@pytest.mark.parametrize("strategy", ["auto", "regular"])
@pytest.mark.parametrize("graph", fitting_graphs(8, 2) + fitting_graphs(9, 3), ids=str)
def test_a_regular_result_is_its_familys_graph(strategy, graph):
    instance = lwm.generate("gravity", graph.topology.size)
    design = lwm.solve_heuristic(
        instance, graph.degree, topology=str(graph), strategy=strategy, iterations=20
    )
    assert_sound(design)
    assert (design.topology, design.shape) == (graph.family, graph.shape)
    assert nx.is_isomorphic(design.to_networkx(), nx.DiGraph(graph.topology.links))


@pytest.mark.parametrize(("strategy", "iterations"), [("auto", 30_000), ("regular-restarts", 40)])
def test_a_work_budget_repeats_exactly(strategy, iterations):
    def run(seed):
        instance = lwm.generate("quasiuniform", 20)
        return links_of(
            lwm.solve_heuristic(
                instance, 2, strategy=strategy, iterations=iterations, seed=seed, workers=3
            )
        )

    assert run(1) == run(1) != run(2)


@pytest.mark.parametrize("kind", ["quasiuniform", "ring", "clusters"])
def test_auto_finds_the_proven_optimum_of_a_small_network(kind):
    instance = lwm.generate(kind, 7)
    design = lwm.solve_heuristic(instance, 2, iterations=100_000, workers=2)
    assert design.congestion == close_to(lwm.solve_exact(instance, 2).congestion)


def test_auto_beats_the_best_regular_graph_at_scale():
    instance = lwm.generate("quasiuniform", 99)
    design, regular = (
        lwm.solve_heuristic(instance, 4, topology=topology, iterations=20_000, workers=2)
        for topology in ("arbitrary", "kautz")
    )
    assert_sound(design)
    assert design.routing_gap < 2e-3
    assert design.congestion < 0.98 * regular.congestion


def test_auto_unloads_the_busiest_stations_of_a_large_skewed_network():
    """The best start, annealed on hop load alone, is over 10% above the bound."""
    design = lwm.solve_heuristic(lwm.read("sndlib:brain"), 2, iterations=20_000, workers=2)
    assert_sound(design)
    assert design.gap < 0.03


def test_the_search_stops_at_the_bound():
    design = lwm.solve_heuristic(lwm.read("sndlib:geant"), 3, time_limit=600)
    assert (design.status, design.run.stop) == ("optimal", "bound")


def test_progress_tells_of_ever_better_verified_designs_and_stop_ends_the_run():
    seen, stop = [], threading.Event()

    def listen(progress):
        if progress.design is not None and progress.design not in seen:
            seen.append(progress.design)
            if progress.design.congestion < seen[0].congestion:
                stop.set()

    design = lwm.solve_heuristic(TWELVE, 2, time_limit=600, progress=listen, stop=stop)
    congestions = [round(each.congestion, 4) for each in (*seen, design)]
    assert congestions == sorted(congestions, reverse=True)
    assert (design.run.stop, design.run.trace[-1][1]) == ("interrupted", design.congestion)


def test_a_capacity_that_is_not_met_says_whether_that_is_proven():
    for capacity, proven in ((10, True), (max(lwm.lower_bounds(TWELVE, 2).values()) + 0.5, False)):
        with pytest.raises(lwm.NoDesignError) as caught:
            lwm.solve_heuristic(TWELVE, 2, capacity=capacity, iterations=100)
        assert caught.value.proven == proven == ("not proven" not in str(caught.value))


@given(networks(least=3, most=20, scales=st.just(1.0), most_degree=3), st.data())
def test_both_formulas_for_a_swap_agree_with_making_it(network, data):
    traffic, hops = network[0].traffic, Topology.from_heads(network[1]).hops
    size = len(traffic)
    u, v = data.draw(st.permutations(range(size)))[:2]
    order = np.arange(size)
    order[[u, v]] = v, u
    expected = pytest.approx(
        ((traffic[np.ix_(order, order)] - traffic) * hops).sum(), abs=1e-5 * traffic.sum()
    )
    padded = [padded_rows(size, size) for _ in range(4)]
    for rows, matrix in zip(padded, (traffic, traffic.T, hops, hops.T), strict=True):
        rows[:, :size] = matrix
    assert swap_changes(traffic, hops)[u, v] == expected
    assert swap_rise(*padded, u, v) == expected


@given(
    networks(least=5, scales=st.just(1.0), most_degree=2),
    st.sampled_from([branch_exchanges, station_swaps]),
)
def test_moves_come_in_order_of_hop_load(network, moves):
    traffic, layout = network[0].traffic, Layout(network[1], np.arange(network[0].size))
    flows = [
        traffic[traffic > 0] @ Topology.from_heads(*move.layout).hops[traffic > 0]
        for move in moves(layout, traffic, np.random.default_rng(0))
    ]
    assert flows == pytest.approx(sorted(flows), rel=1e-5)


@settings(max_examples=8)
@given(instances(5, 6), SEEDS)
def test_the_qa_search_never_beats_the_qa_model_and_here_equals_it(instance, seed):
    graph = regular_graph("kautz", instance.size, 2)
    placement = search_placement(instance.traffic, graph.heads(), np.random.default_rng(seed))
    exact = links_of(lwm.solve_exact(instance, 2, method="qa-rp", topology="kautz"))
    found, best = (
        sum(instance.traffic[link] for link in each)
        for each in (graph.placed(placement).links, exact)
    )
    assert found == close_to(best)


def visits(strategy, **settings):
    regular, traffic = regular_graph("kautz", 12, 2).heads(), TWELVE.traffic
    search = TabuSearch(
        traffic,
        regular,
        STRATEGIES[strategy],
        lwm.Tabu(**settings),
        ExactJudge(traffic),
        np.random.default_rng(0),
    )
    return [(visit, set(Topology.from_heads(*visit.layout).links)) for visit in search.visits()]


def test_a_broken_link_returns_within_the_tenure_only_for_a_new_best():
    walk = visits("arbitrary", candidates=3, tabu_size=5, max_iter=40, restarts=0)
    congestions = [visit.congestion for visit, _ in walk]
    assert congestions != sorted(congestions, reverse=True), "it must also go uphill"
    for now in range(1, len(walk)):
        made = walk[now][1] - walk[now - 1][1]
        if any(made & links for _, links in walk[max(now - 6, 0) : now]):
            assert congestions[now] < min(congestions[:now])


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_restarts_avoid_the_links_that_were_used_most(strategy):
    walk = visits(strategy, candidates=2, tabu_size=1, max_iter=2, restarts=1)
    assert [(visit.restart, visit.iteration) for visit, _ in walk] == [
        (r, i) for r in (0, 1) for i in (0, 1, 2)
    ]
    assert len(walk[3][1] & walk[0][1] & walk[1][1] & walk[2][1]) <= 2


def test_a_researcher_can_add_a_strategy():
    def only_the_second_best(layout, traffic, random):
        return islice(branch_exchanges(layout, traffic, random), 1, 2)

    mine = Strategy("mine", connectivity_start, connectivity_start, only_the_second_best)
    design = lwm.solve_heuristic(
        TWELVE, 2, strategy=mine, tabu=lwm.Tabu(max_iter=5, restarts=0), workers=1
    )
    assert_sound(design)
    assert (design.run.method, design.run.candidates, design.run.stop) == ("mine", 6, "done")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"strategy": "arbitrary", "topology": "kautz"}, "use the strategy auto or regular"),
        (
            {"strategy": "auto", "preset": "paper"},
            "auto cannot be combined with the options of tabu",
        ),
        ({"strategy": "arbitrary", "start_family": "kautz"}, "a start family"),
        ({"strategy": "regular-start", "start_family": "shuffle"}, "nearest sizes: 8 and 24"),
        ({"strategy": "regular", "rules": lwm.Rules(survivable=True)}, "rules on links"),
        ({"time_limit": 0}, "time limit is 0; give a number above 0"),
        ({"time_limit": float("nan")}, "time limit is nan"),
        ({"rules": {"survivable": True}}, "rules is of the type dict; give an lwm.Rules"),
        ({"tabu": {"candidates": 3}}, "give an lwm.Tabu"),
        ({"delay": 1500}, "give an lwm.Delay"),
        ({"clusters": [1, 2]}, "give a list of station names"),
        ({"seed": -1}, "seed is -1"),
        ({"objective": "delay"}, "needs --capacity and --packet-size"),
    ],
)
def test_options_that_do_not_go_together_are_refused_by_name(options, message):
    with pytest.raises(lwm.InputError, match=message):
        lwm.solve_heuristic(TWELVE, 2, **options)


def test_a_large_network_is_routed_well_even_if_the_search_is_stopped_at_once():
    instance, stop = lwm.generate("gravity", 70), threading.Event()
    stop.set()
    design = lwm.solve_heuristic(instance, 3, stop=stop)
    assert design.congestion <= 1.1 * lwm.route(instance, design).congestion


def test_nsfnet_meets_its_bounds_from_degree_three(data):
    with (data / "benchmarks" / "known.csv").open() as file:
        rows = [
            row for row in csv.DictReader(file) if "nsfnet" in row["matrix"] and row["degree"] > "2"
        ]
    assert len(rows) == 12
    for row in rows:
        instance = lwm.read(data / "benchmarks" / row["matrix"])
        design = lwm.solve_heuristic(instance, int(row["degree"]), iterations=150_000, workers=2)
        assert design.status == "optimal"
        assert design.congestion <= float(row["congestion"]) + 0.01
