import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lwm
from lwm import Problem
from lwm.heuristics.annealing import forecast as aiming
from lwm.heuristics.layouts import exchanges as moves
from lwm.heuristics.layouts.layout import Layout
from lwm.heuristics.scoring.estimating import hop_load
from lwm.heuristics.scoring.space import FROM_COLD, SearchSpace
from lwm.heuristics.scoring.state import new_rejected, recall, remember
from lwm.support.simd import padded_rows
from lwm.topologies.topology import Topology
from tests.oracles import links_of
from tests.strategies import SEEDS, networks


@given(networks(least=3, most=40, most_degree=4), SEEDS, st.data())
def test_a_forecast_agrees_with_its_formula(network, seed, data):
    heads, random = network[1], np.random.default_rng(seed)
    size, degree = heads.shape
    link, head = data.draw(st.integers(0, heads.size - 1)), data.draw(st.integers(0, size - 1))
    distances, flows = padded_rows(size, size), padded_rows(heads.size, size)
    distances[:, :size] = random.uniform(0, 20, (size, size))
    flows[:, :size] = random.random((heads.size, size))
    tail, moved = link // degree, heads.copy()
    moved.flat[link] = head
    change = distances[moved[tail]].min(axis=0) - distances[heads[tail]].min(axis=0)
    leaving = flows[tail * degree : (tail + 1) * degree].sum(axis=0)
    expected = leaving @ np.clip(change, -aiming.LONGEST_SHORTCUT, aiming.LONGEST_DETOUR)
    assert aiming.forecast(heads, distances, flows, link, head) == pytest.approx(expected, abs=1e-3)


def test_links_are_half_a_hop_and_half_their_mean_weight_long():
    lengths = np.zeros(3, np.float32)
    aiming.weigh_links(np.array([[3, -1, 1, 9], [5, 0, 1, 9]], np.float32), lengths)
    assert lengths.tolist() == [2.5, 0.5, 1]


def test_aimed_moves_come_near_a_good_design_far_more_often_than_blind_ones():
    instance = lwm.generate("clusters", 24)
    good = Topology.of(24, links_of(lwm.solve_heuristic(instance, 2, iterations=50_000, workers=1)))
    space = SearchSpace(Problem(instance, 2).resolved)
    layout = Layout(good.to_heads(), np.arange(24))
    chain = space.state(layout, np.random.default_rng(0), FROM_COLD)
    heads, pairs, flows = chain.now.heads, chain.pairs, chain.points.flows[0]
    aiming.prepare_forecasts(heads, chain.points.weights, chain.work.lengths, chain.distances)

    def hop_loads(draws):
        for _ in range(4000):
            count = aiming.draw_move(heads, chain.distances, flows, chain.rng, pairs, draws)
            moves.exchange(heads, pairs, count, False)
            if count and moves.is_simple(heads, pairs, count):
                yield hop_load(chain.now, chain.work, space.scoring)
            moves.exchange(heads, pairs, count, True)

    blind, aimed = (np.array(list(hop_loads(draws))) for draws in (1, 8))
    assert (aimed < np.quantile(blind, 0.02)).mean() > 2 * 0.02


@given(st.lists(st.integers(-(2**63), 2**63 - 1).filter(bool), min_size=1, unique=True))
def test_a_memory_may_forget_but_never_confuses(fingerprints):
    memory = new_rejected()
    for floor, fingerprint in enumerate(fingerprints, start=1):
        assert recall(memory, fingerprint) == 0
        remember(memory, fingerprint, float(floor))
        assert recall(memory, fingerprint) == floor
    assert all(recall(memory, each) in (0, n) for n, each in enumerate(fingerprints, start=1))
