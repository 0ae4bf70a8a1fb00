from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings

import lwm
from lwm.heuristics import Strategy, branch_exchanges, connectivity_start
from lwm.heuristics.scoring.space import SearchSpace
from lwm.heuristics.tabu.placement import search_placement
from lwm.heuristics.tabu.scorers import ExactScorer
from lwm.heuristics.tabu.search import TabuPlan, TabuSearch
from lwm.heuristics.tabu.strategies import STRATEGIES
from lwm.support.clock import Clock
from lwm.topologies.families import regular_graph
from lwm.topologies.topology import Topology
from tests.oracles import assert_sound, close_to, links_of
from tests.strategies import SEEDS, instances

TWELVE = lwm.generate("quasiuniform", 12)


def visits(strategy, **settings):
    method = TabuPlan(
        STRATEGIES[strategy], lwm.Tabu(**settings), regular_graph("kautz", 12, 2), True
    )
    scorer = ExactScorer(SearchSpace(lwm.Problem(TWELVE, 2).resolved), Clock())
    search = TabuSearch(method, scorer, np.random.default_rng(0))
    return [(visit, set(Topology.from_heads(*visit.layout).links)) for visit in search.visits()]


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


def test_a_broken_link_returns_within_the_tenure_only_for_a_new_best():
    walk = visits("arbitrary", candidates=3, tabu_size=5, max_iter=40, restarts=0)
    congestions = [visit.cost for visit, _ in walk]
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
