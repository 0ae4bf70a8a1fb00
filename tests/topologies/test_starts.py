import networkx as nx
import numpy as np
from hypothesis import given

from lwm.heuristics.starts.selection import most_valuable_links
from lwm.support.clock import Clock
from lwm.topologies import starts
from lwm.topologies.families import fitting_graphs
from tests.oracles import all_topologies, close_to, graph_of
from tests.strategies import SEEDS, instances, links_in, problems


def is_topology(heads):
    size, degree = heads.shape
    balanced = set(np.bincount(heads.ravel(), minlength=size)) == {degree}
    return balanced and len(set(links_in(heads))) == size * degree


def is_connected(heads):
    return nx.is_strongly_connected(graph_of(len(heads), links_in(heads)))


@given(problems(most=14), SEEDS)
def test_every_kind_of_start_is_a_connected_topology(problem, seed):
    (instance, degree), random = problem, np.random.default_rng(seed)
    size, traffic = instance.size, instance.traffic
    made = [starts.random_heads(size, degree, random)]
    made += [starts.connected(most_valuable_links(traffic, degree, Clock()).to_heads(), traffic)]
    made += [starts.simple(graph.heads(), random) for graph in fitting_graphs(size, degree)]
    lifted = starts.line_digraph(made[0])
    made += [
        lifted,
        starts.simple(starts.without_stations(lifted, len(lifted) - degree + 1, random), random),
    ]
    assert all(is_topology(heads) and is_connected(heads) for heads in made)


@given(instances(5, 5))
def test_the_most_valuable_links_agree_with_brute_force(instance):
    def value(links):
        return sum(instance.traffic[link] for link in links)

    best = max(map(value, all_topologies(5, 2)))
    assert value(most_valuable_links(instance.traffic, 2, Clock()).links) == close_to(best)
