import threading

import networkx as nx
import pytest
from hypothesis import given, settings

import lwm
from lwm.heuristics.tabu.strategies import STRATEGIES
from lwm.topologies.families import fitting_graphs
from tests.oracles import assert_sound, links_of
from tests.strategies import SEEDS, problems

TWELVE = lwm.generate("quasiuniform", 12)


@settings(max_examples=20)
@pytest.mark.parametrize("strategy", ["auto", *STRATEGIES])
@given(problems(most=6), SEEDS)
def test_every_strategy_is_sound_and_between_the_bound_and_the_optimum(strategy, problem, seed):
    design = lwm.solve_heuristic(*problem, strategy=strategy, iterations=20, seed=seed)
    assert_sound(design)
    best = lwm.solve_exact(*problem, topology=design.topology).congestion
    assert design.lower_bound * (1 - 1e-6) <= best <= design.congestion * (1 + 1e-6)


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


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"strategy": "arbitrary", "topology": "kautz"},
            'use `solve_heuristic.strategy="auto".` or `solve_heuristic.strategy="regular"',
        ),
        (
            {"strategy": "auto", "preset": "paper"},
            "auto cannot be combined with the options of tabu",
        ),
        ({"strategy": "arbitrary", "start_family": "kautz"}, "a start family"),
        ({"strategy": "regular-start", "start_family": "shuffle"}, "nearest sizes: 8 and 24"),
        ({"strategy": "regular", "rules": lwm.Rules(forbid=[(0, 1)])}, "forbidden links"),
        ({"time_limit": 0}, "time limit is 0; give a number above 0"),
        ({"time_limit": float("nan")}, "time limit is nan"),
        ({"rules": {"survivable": True}}, "rules is of the type dict; give an lwm.Rules"),
        ({"tabu": {"candidates": 3}}, "give an lwm.Tabu"),
        ({"delay": 1500}, "give an lwm.Delay"),
        ({"clusters": [1, 2]}, "give a list of station names"),
        ({"seed": -1}, "seed is -1"),
        ({"objective": "delay"}, "needs `capacity=` and `delay=`"),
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
