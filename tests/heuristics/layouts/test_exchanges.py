import numpy as np
from hypothesis import given

from lwm.heuristics.layouts import exchanges as moves
from lwm.support.randomness import new_random_state
from lwm.topologies.topology import Topology
from tests.oracles import all_topologies
from tests.strategies import SEEDS, links_in, networks


def is_topology(heads):
    size, degree = heads.shape
    balanced = set(np.bincount(heads.ravel(), minlength=size)) == {degree}
    return balanced and len(set(links_in(heads))) == size * degree


@given(networks(least=3), SEEDS)
def test_a_move_is_allowed_just_when_it_gives_a_topology_and_can_be_undone(network, seed):
    heads, rng = network[1], new_random_state(np.random.default_rng(seed))
    before, pairs = heads.copy(), moves.new_pairs(heads.shape[1])
    rotations = np.random.default_rng(seed).integers(-1, heads.size, size=(50, 3))
    for turn, (first, second, third) in enumerate(rotations):
        if turn % 3:
            count = moves.write_rotation(max(first, 0), max(second, 0), third, pairs)
        else:
            count = moves.draw_station_exchange(heads, rng, pairs)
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
