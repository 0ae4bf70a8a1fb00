import networkx as nx
import numpy as np
import pytest
from hypothesis import given

from lwm.routing.distances import NO_PATH, find_distances, inner_product, traffic_hops
from lwm.routing.estimate import demand_unit, new_iterate, new_workspace, relax, weighted_bound
from tests.oracles import close_to, connects, graph_of, least_congestion
from tests.strategies import SEEDS, links_in, networks


def workspace(instance, heads):
    unit = demand_unit(instance.traffic)
    return new_workspace(instance.traffic, heads.shape[1], unit), unit


def with_idle_links(heads, seed):
    idle = np.random.default_rng(seed).random(heads.shape) < 0.2 * (seed % 2)
    return np.where(idle, np.arange(len(heads))[:, None], heads)


@given(networks(most=140, most_degree=3), SEEDS)
def test_hop_load_agrees_with_breadth_first_search(network, seed):
    instance, heads = network[0], with_idle_links(network[1], seed)
    space, unit = workspace(instance, heads)
    hops = dict(nx.all_pairs_shortest_path_length(graph_of(instance.size, links_in(heads))))
    expected = sum(
        instance.traffic[k, j] * hops[k].get(j, np.inf) for k, j in np.argwhere(instance.traffic)
    )
    assert traffic_hops(heads, space.demands, space.unreached) * unit == close_to(expected, 1e-5)


@given(networks(most=40, most_degree=4), SEEDS)
def test_weighted_distances_agree_with_dijkstra(network, seed):
    instance, heads = network[0], with_idle_links(network[1], seed)
    (space, _), size = workspace(instance, heads), instance.size
    lengths = np.random.default_rng(seed).integers(0, 9, heads.shape).astype(np.float32)
    graph = graph_of(size, [])
    for (tail, slot), head in np.ndenumerate(heads):
        graph.add_edge(tail, head, weight=lengths[tail, slot])
    expected = dict(nx.all_pairs_dijkstra_path_length(graph))
    find_distances(heads, lengths.ravel(), space.distances)
    table = np.float32([[expected[k].get(j, NO_PATH) for j in range(size)] for k in range(size)])
    assert np.array_equal(space.distances[:, :size], table)
    product = (space.demands.astype(float) * space.distances).sum()
    assert inner_product(space.demands, space.distances) == close_to(product, 1e-5)


@given(networks(most=18, most_degree=3))
def test_the_estimate_converges_to_the_lp_and_its_bound_stays_below(network):
    instance, heads = network
    (space, unit), point = workspace(instance, heads), new_iterate(*heads.shape)
    exact = least_congestion(instance.traffic, links_in(heads))
    for steps in (1, 10, 5000):
        estimate = relax(heads, space, point, steps) * unit
        assert weighted_bound(heads, space, point.weights) * unit <= exact * (1 + 1e-5)
    assert estimate == pytest.approx(exact, rel=2e-3, abs=1e-9 * unit)
    assert point.weights.sum() == close_to(heads.size, 1e-3)


def test_a_demand_too_small_for_float32_still_needs_a_path():
    traffic = np.array([[0, 1e30, 1e-30, 0], [1e30, 0, 0, 0], [0, 0, 0, 1e30], [0, 0, 1e30, 0]])
    heads = np.array([[1], [0], [3], [2]])
    space = new_workspace(traffic, 1, demand_unit(traffic))
    assert not connects(traffic, links_in(heads))
    assert traffic_hops(heads, space.demands, space.unreached) == np.inf
