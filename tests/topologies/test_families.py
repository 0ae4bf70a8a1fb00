import networkx as nx
import numpy as np
import pytest

from lwm import InputError
from lwm.topologies.families import default_family, fitting_graphs, regular_graph


@pytest.mark.parametrize(
    ("name", "size", "degree", "location", "heads"),
    [
        ("shuffle", 8, 2, 1, [6, 7]),  # column 0, row 1 → column 1, rows 2 and 3
        ("shuffle", 24, 2, 21, [2, 3]),  # column 2, row 5 → column 0, rows 10 and 11 mod 8
        ("shuffle", 18, 3, 4, [12, 13, 14]),
        ("gemnet:2x5", 10, 2, 2, [9, 5]),
        ("debruijn", 9, 3, 5, [6, 7, 8]),
        ("kautz", 12, 2, 1, [9, 8]),
        ("manhattan:4x4", 16, 2, 0, [1, 4]),
        ("manhattan:4x4", 16, 2, 5, [4, 1]),  # an odd row runs left, an odd column up
    ],
)
def test_links_follow_the_published_rule(name, size, degree, location, heads):
    assert regular_graph(name, size, degree).heads()[location].tolist() == heads


@pytest.mark.parametrize("size", range(2, 26))
def test_every_member_is_strongly_connected_and_balanced(size):
    for degree in range(1, size):
        assert regular_graph(default_family(size, degree), size, degree).degree == degree
        for graph in fitting_graphs(size, degree):
            heads = graph.heads()
            assert set(np.bincount(heads.ravel())) == {degree}
            assert all(len(set(row)) == degree for row in heads.tolist())
            assert nx.is_strongly_connected(nx.DiGraph(graph.topology.links))


@pytest.mark.parametrize(
    ("name", "degree", "expected"),
    [
        ("hypercube", 4, nx.hypercube_graph(4)),
        ("torus:2x2x4", 4, nx.hypercube_graph(4)),
        ("torus:5x2", 3, nx.circular_ladder_graph(5)),
    ],
)
def test_a_side_of_two_takes_one_port(name, degree, expected):
    graph = regular_graph(name, len(expected), degree)
    assert nx.is_isomorphic(nx.DiGraph(graph.topology.links), expected.to_directed())


def test_a_torus_prefers_a_side_of_four_to_two_sides_of_two():
    assert regular_graph("torus", 24, 4).shape == (4, 6)


def test_a_family_of_several_shapes_takes_the_least_mean_distance():
    members = [graph for graph in fitting_graphs(24, 2) if graph.family == "gemnet"]
    distance = {
        graph.shape: nx.average_shortest_path_length(nx.DiGraph(graph.topology.links))
        for graph in members
    }
    assert regular_graph("gemnet", 24, 2).shape == min(distance, key=distance.get)


@pytest.mark.parametrize(
    ("name", "size", "degree", "message"),
    [
        (
            "shuffle",
            10,
            2,
            "nearest sizes: 8 and 24. Families that fit: gemnet, debruijn, kautz, torus$",
        ),
        ("manhattan", 10, 2, "nearest sizes: 8 and 12"),
        ("manhattan", 16, 3, "needs p = 2"),
        ("gemnet:3x3", 10, 2, "use gemnet:1x10 or gemnet:2x5 or gemnet:5x2"),
        ("hypercube", 12, 3, "nearest sizes: 8"),
        ("torus:2x4", 8, 2, "use torus$"),
        ("cube", 8, 2, "the families are shuffle"),
    ],
)
def test_a_size_that_a_family_lacks_names_the_alternatives(name, size, degree, message):
    with pytest.raises(InputError, match=message):
        regular_graph(name, size, degree)
