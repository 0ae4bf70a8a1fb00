import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lwm
from lwm import Problem
from lwm.exact.enumeration.refuting import SURVIVOR, new_refuter, precise_bound, refuted
from lwm.exact.enumeration.topology_tree import TopologyTree, least_flow
from lwm.routing.estimate import demand_unit
from lwm.topologies.families import fitting_graphs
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
from tests.strategies import SEEDS, instances, links_in, networks, problems


@settings(max_examples=40)
@given(problems(most=5))
def test_enumeration_equals_brute_force(problem):
    assert enumerated(*problem) == close_to(brute_force(*problem))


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
    tree, found = TopologyTree(Problem(instance, degree), instance.traffic), []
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
    refuter = new_refuter(traffic, heads.shape[1])
    congestion = least_congestion(traffic, links_in(heads)) / demand_unit(traffic)
    assert refuted(heads, refuter, 0.9 * congestion)
    assert (
        precise_bound(heads, refuter.last_proof, refuter.traffic, refuter.distances)
        >= 0.9 * congestion
    )
    assert not refuted(heads, refuter, congestion * (1 + 1e-7))
