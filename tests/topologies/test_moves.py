import networkx as nx
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from lwm.support.dice import new_dice
from lwm.topologies import moves, starts
from lwm.topologies.composite import find_clusters
from lwm.topologies.families import fitting_graphs
from lwm.topologies.rules import LinkRules, weak_side
from lwm.topologies.selection import most_valuable_links
from lwm.topologies.symmetry import canonical_placement, orbit_leaders, previous_twins
from lwm.topologies.topology import Topology
from tests.oracles import all_topologies, close_to, graph_of
from tests.strategies import SEEDS, instances, links_in, networks, problems


def is_topology(heads):
    size, degree = heads.shape
    balanced = set(np.bincount(heads.ravel(), minlength=size)) == {degree}
    return balanced and len(set(links_in(heads))) == size * degree


def is_connected(heads):
    return nx.is_strongly_connected(graph_of(len(heads), links_in(heads)))


@given(networks(least=3), SEEDS)
def test_a_move_is_allowed_just_when_it_gives_a_topology_and_can_be_undone(network, seed):
    heads, dice = network[1], new_dice(np.random.default_rng(seed))
    before, pairs = heads.copy(), moves.new_pairs(heads.shape[1])
    rotations = np.random.default_rng(seed).integers(-1, heads.size, size=(50, 3))
    for turn, (first, second, third) in enumerate(rotations):
        if turn % 3:
            count = moves.write_rotation(max(first, 0), max(second, 0), third, pairs)
        else:
            count = moves.draw_station_exchange(heads, dice, pairs)
        moves.exchange(heads, pairs, count, False)
        assert moves.is_simple(heads, pairs, count) == is_topology(heads)
        moves.exchange(heads, pairs, count, True)
        assert np.array_equal(heads, before)


def test_a_fingerprint_tells_links_apart_but_not_their_order_or_locations():
    random, names = np.random.default_rng(0), set()
    topologies = all_topologies(5, 2)
    for links in topologies:
        heads, placement = Topology.of(5, links).to_heads(), random.permutation(5)
        moved = np.argsort(placement)[heads[placement]][:, ::-1].copy()
        names |= {moves.fingerprint(heads, np.arange(5)), moves.fingerprint(moved, placement)}
    assert len(names) == len(topologies)


@given(networks(least=3, most=9, most_degree=3))
def test_survival_agrees_with_edge_connectivity(network):
    heads = network[1]
    survives = nx.edge_connectivity(graph_of(len(heads), links_in(heads))) >= 2
    assert moves.survives_any_failure(heads, np.zeros((2, len(heads)), np.int64)) == survives
    assert (weak_side(Topology.from_heads(heads)) is None) == survives


def test_two_cliques_joined_by_one_exchange_do_not_survive():
    heads = np.array([[4, 2], [0, 2], [0, 1], [1, 5], [3, 5], [3, 4]])
    assert is_topology(heads)
    assert not moves.survives_any_failure(heads, np.zeros((2, 6), np.int64))
    assert weak_side(Topology.from_heads(heads)) in ({0, 1, 2}, {3, 4, 5})


@given(SEEDS, st.integers(0, 10))
def test_the_price_is_within_budget_just_when_the_rules_hold(seed, changes):
    random, topologies = np.random.default_rng(seed), all_topologies(5, 2)
    old, other = (topologies[index] for index in random.integers(len(topologies), size=2))
    rules = LinkRules(frozenset(other[:1]), frozenset(other[-2:]), False, frozenset(old), changes)
    prices, budget = rules.prices(5, 2)
    for links in topologies:
        topology = Topology.of(5, links)
        price = moves.total_price(topology.to_heads(), np.arange(5), prices)
        assert (price <= budget) == (rules.breach(topology, "abcde") is None)


@given(problems(most=14), SEEDS)
def test_every_kind_of_start_is_a_connected_topology(problem, seed):
    (instance, degree), random = problem, np.random.default_rng(seed)
    size, traffic = instance.size, instance.traffic
    made = [starts.random_heads(size, degree, random)]
    made += [starts.connected(most_valuable_links(traffic, degree).to_heads(), traffic)]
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
    assert value(most_valuable_links(instance.traffic, 2).links) == close_to(best)


@given(instances(6, 8), SEEDS)
def test_a_canonical_placement_is_equivalent_and_breaks_the_symmetries(instance, seed):
    placement, twins = (
        np.random.default_rng(seed).permutation(instance.size),
        previous_twins([instance.traffic]),
    )
    for graph in (each.topology for each in fitting_graphs(instance.size, 2)):
        canonical = canonical_placement(placement, graph, twins)
        location = np.argsort(canonical)
        flows = [
            (instance.traffic[np.ix_(at, at)] * graph.hops).sum() for at in (placement, canonical)
        ]
        assert flows[0] == close_to(flows[1])
        assert location[0] in orbit_leaders(graph)
        assert all(location[k] > location[twin] for k, twin in enumerate(twins) if twin > 0)


@given(SEEDS, st.integers(2, 4))
def test_planted_clusters_are_found(seed, count):
    random = np.random.default_rng(seed)
    cluster = random.permutation(np.arange(6 * count) % count)
    traffic = random.integers(1, 4, (6 * count,) * 2) + 20.0 * (cluster[:, None] == cluster)
    np.fill_diagonal(traffic, 0)
    planted = sorted(np.flatnonzero(cluster == index).tolist() for index in range(count))
    assert find_clusters(traffic, count) == planted
