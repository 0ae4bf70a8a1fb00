import networkx as nx
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import lwm
from lwm.heuristics import Layout
from lwm.heuristics.layouts.restrictions import is_allowed, restrictions_of, survives_any_failure
from lwm.resolved.rules.survivability import weak_side
from lwm.topologies.topology import Topology
from tests.oracles import all_topologies, graph_of
from tests.strategies import SEEDS, links_in, networks


def is_topology(heads):
    size, degree = heads.shape
    balanced = set(np.bincount(heads.ravel(), minlength=size)) == {degree}
    return balanced and len(set(links_in(heads))) == size * degree


@given(networks(least=3, most=9, most_degree=3))
def test_survival_agrees_with_edge_connectivity(network):
    heads = network[1]
    survives = nx.edge_connectivity(graph_of(len(heads), links_in(heads))) >= 2
    assert survives_any_failure(heads, np.zeros((2, len(heads)), np.int64)) == survives
    assert (weak_side(Topology.from_heads(heads)) is None) == survives


def test_two_cliques_joined_by_one_exchange_do_not_survive():
    heads = np.array([[4, 2], [0, 2], [0, 1], [1, 5], [3, 5], [3, 4]])
    assert is_topology(heads)
    assert not survives_any_failure(heads, np.zeros((2, 6), np.int64))
    assert weak_side(Topology.from_heads(heads)) in ({0, 1, 2}, {3, 4, 5})


@given(SEEDS, st.integers(0, 10))
def test_the_price_is_within_budget_just_when_the_rules_hold(seed, changes):
    random, topologies = np.random.default_rng(seed), all_topologies(5, 2)
    old, other = (topologies[index] for index in random.integers(len(topologies), size=2))
    rules = lwm.Rules(require=other[:1], forbid=other[-2:], old_links=old, max_changes=changes)
    problem, scratch = (
        lwm.Problem(lwm.generate("ring", 5), 2, rules=rules).resolved,
        np.zeros((2, 5), int),
    )
    limits = restrictions_of(problem)
    for links in topologies:
        topology = Topology.of(5, links)
        allowed = is_allowed(Layout(topology.to_heads(), np.arange(5)), limits, scratch, False)
        assert allowed == (problem.rule_set.breach(topology) is None)
