from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import lwm
from lwm import Problem
from lwm.exact.enumeration.placement_tree import PlacementTree
from lwm.exact.enumeration.refuting import EXHAUSTED, SURVIVOR, Refuter, precise_bound, refuted
from lwm.exact.enumeration.topology_tree import TopologyTree, least_flow
from lwm.routing.estimate import demand_unit
from lwm.topologies.families import fitting_graphs
from lwm.topologies.topology import Topology
from tests.exact.proofs import enumerated
from tests.oracles import (
    all_placements,
    all_topologies,
    brute_force,
    close_to,
    connects,
    graph_of,
    least_congestion,
    optimum,
)
from tests.strategies import SEEDS, examples, instances, links_in, networks, problems


@settings(max_examples=40)
@given(problems(most=5))
def test_enumeration_equals_brute_force(problem):
    assert enumerated(*problem) == close_to(brute_force(*problem))


def by_shape(*problem, **options):
    with pytest.MonkeyPatch.context() as patch:
        for least in ("_FEWEST_TOPOLOGIES_FOR_SHAPES", "_FEWEST_PER_SHAPE"):
            patch.setattr(f"lwm.exact.enumeration.parts.{least}", 0)
        return enumerated(*problem, **options)


@settings(max_examples=examples(30))
@given(st.integers(3, 5).flatmap(lambda n: st.lists(instances(n, n), min_size=1, max_size=2)))
def test_a_proof_by_shape_equals_brute_force(matrices):
    everything = all_topologies(matrices[0].size, 2)
    assert by_shape(matrices, 2) == close_to(optimum([m.traffic for m in matrices], everything))


@settings(max_examples=examples(12))
@given(instances(6, 7), st.integers(1, 2))
def test_a_proof_by_shape_equals_one_by_links(instance, degree):
    assert by_shape(instance, degree) == close_to(enumerated(instance, degree))


@settings(max_examples=examples(25))
@given(instances(3, 5), st.integers(2, 3))
def test_a_proof_for_duplex_links_equals_brute_force(instance, degree):
    assume(degree < instance.size and nx.is_weakly_connected(nx.DiGraph(instance.traffic)))
    pairs = list(combinations(range(instance.size), 2))
    lawful = [
        [*links, *(link[::-1] for link in links)]
        for count in range(1, len(pairs) + 1)
        for links in combinations(pairs, count)
        if np.bincount(np.ravel(links)).max() <= degree
    ]
    best = optimum([instance.traffic], lawful)
    assert enumerated(instance, degree, duplex=True) == close_to(best)


@settings(max_examples=examples(15))
@given(networks(5, 6, most_degree=3).filter(lambda each: each[0].total), st.floats(0.001, 0.3))
def test_every_placement_below_the_cutoff_survives(network, share):
    """With noise on the traffic, so that no stations are twins."""
    size, heads = network[0].size, network[1]
    noise = np.random.default_rng(0).random((size, size)) * (1 - np.eye(size))
    traffic = network[0].traffic * (1 + noise) + noise * network[0].total / 1000
    costs = {
        tuple(links): least_congestion(traffic, links)
        for links in all_placements(size, links_in(heads))[:120]
    }
    cutoff = np.quantile(list(costs.values()), share) * (1 + 1e-6)
    tree = PlacementTree(Problem(lwm.Instance(traffic), heads.shape[1]).resolved, traffic)
    tree.start(heads, -1, ())
    survivors = set()
    while (event := tree.advance(cutoff / demand_unit(traffic), 3)) != EXHAUSTED:
        if event == SURVIVOR:
            survivors.add(Topology.from_heads(*tree.survivor()).links)
    assert {links for links, cost in costs.items() if cost < cutoff * (1 - 1e-7)} <= survivors


@settings(max_examples=20)
@given(instances(4, 6), st.data())
def test_enumeration_of_placements_equals_brute_force(instance, data):
    degree = data.draw(st.integers(1, 3))
    graph = data.draw(st.sampled_from(fitting_graphs(instance.size, degree)))
    placements = all_placements(instance.size, graph.topology.links)
    assert enumerated(instance, degree, str(graph)) == close_to(
        optimum([instance.traffic], placements)
    )


@pytest.mark.parametrize(
    ("size", "degree", "count"), [(4, 1, 9), (5, 2, 216), (6, 2, 7570), (6, 3, 7570)]
)
def test_the_tree_holds_every_topology_once(size, degree, count):
    """The counts are OEIS A000166 and A007107. Topologies that strand a demand are left out."""
    instance = lwm.Instance(np.diag(np.arange(1.0, size), 1))
    tree, found = TopologyTree(Problem(instance, degree).resolved, instance.traffic), []
    tree.start(())
    while tree.advance(1e30, 10**9) == SURVIVOR:
        heads, placement = tree.survivor()
        found.append(sorted((placement[i], placement[j]) for i, j in links_in(heads)))
    everything = all_topologies(size, degree)
    assert len(everything) == count
    assert sorted(found) == sorted(
        sorted(each) for each in everything if connects(instance.traffic, each)
    )


@given(networks(least=3), SEEDS)
def test_the_partial_bound_is_the_hop_flow_at_a_leaf_and_below_it_before(network, seed):
    traffic, heads = network[0].traffic.copy(), network[1]
    size, degree = heads.shape
    hops = nx.floyd_warshall_numpy(graph_of(size, links_in(heads)), range(size))
    rest = traffic, np.argsort(-traffic, axis=1), np.zeros((2, size + 1), np.int64)
    exact, extra = (
        (1 << heads).sum(axis=1),
        np.random.default_rng(seed).integers(1 << size, size=size),
    )
    assert least_flow(exact, degree, *rest) == close_to((traffic * hops).sum())
    assert least_flow(exact | extra, degree, *rest) <= (traffic * hops).sum() * (1 + 1e-12)


@given(networks(least=3).filter(lambda network: network[0].total))
def test_a_topology_is_refuted_below_its_congestion_and_never_above(network):
    traffic, heads = network[0].traffic, network[1]
    refuter = Refuter.of(traffic, heads.shape[1])
    congestion = least_congestion(traffic, links_in(heads)) / demand_unit(traffic)
    assert refuted(heads, refuter, 0.9 * congestion)
    assert (
        precise_bound(heads, refuter.last_proof, refuter.traffic, refuter.distances)
        >= 0.9 * congestion
    )
    assert not refuted(heads, refuter, congestion * (1 + 1e-7))
