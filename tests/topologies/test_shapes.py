from itertools import combinations

import networkx as nx
import pytest

from lwm.support.clock import Clock
from lwm.topologies.shapes import connected_topologies, shapes
from lwm.topologies.symmetry import orbit_leaders
from lwm.topologies.topology import Topology
from tests.oracles import all_topologies, graph_of


def unlabelled(graphs):
    kinds = []
    for graph in graphs:
        if not any(nx.is_isomorphic(graph, other) for other in kinds):
            kinds.append(graph)
    return kinds


def assert_same_shapes(size, degree, duplex, expected):
    found = [Topology.from_heads(each) for each in shapes(size, degree, duplex, Clock()).heads]
    graphs = [graph_of(size, each.links) for each in found]
    assert len(unlabelled(graphs + expected)) == len(graphs) == len(unlabelled(expected))


@pytest.mark.parametrize(("size", "degree"), [(2, 1), (5, 1), (4, 2), (5, 2), (5, 3)])
def test_one_way_shapes_are_those_of_all_connected_topologies(size, degree):
    graphs = (graph_of(size, links) for links in all_topologies(size, degree))
    connected = list(filter(nx.is_strongly_connected, graphs))
    assert connected_topologies(size, degree, False) == len(connected)
    assert_same_shapes(size, degree, False, connected)


@pytest.mark.parametrize(("size", "degree"), [(2, 1), (5, 2), (5, 3), (6, 3), (7, 3), (7, 4)])
def test_duplex_shapes_are_the_connected_graphs_to_which_no_link_can_be_added(size, degree):
    def is_full(graph):
        spare = [vertex for vertex, links in graph.degree if links < degree]
        return all(graph.has_edge(*pair) for pair in combinations(spare, 2))

    graphs = (each for each in nx.graph_atlas_g() if len(each) == size and nx.is_connected(each))
    lawful = (each for each in graphs if max(dict(each.degree).values()) <= degree)
    assert_same_shapes(size, degree, True, [each.to_directed() for each in filter(is_full, lawful)])


@pytest.mark.parametrize(("size", "degree", "duplex"), [(6, 2, False), (8, 3, True)])
def test_each_orbit_has_one_leader(size, degree, duplex):
    for heads, leaders in zip(*shapes(size, degree, duplex, Clock()), strict=True):
        assert leaders == sum(1 << each for each in orbit_leaders(Topology.from_heads(heads)))


def test_a_list_that_lacks_a_labelling_is_no_basis_for_a_proof(monkeypatch):
    monkeypatch.setattr("lwm.topologies.shapes.connected_topologies", lambda *_: 217)
    with pytest.raises(AssertionError, match="216 labellings"):
        shapes(5, 2, False, Clock())
