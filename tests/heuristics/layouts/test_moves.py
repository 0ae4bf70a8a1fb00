import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lwm.heuristics import Layout, branch_exchanges, station_swaps
from lwm.heuristics.annealing.metropolis import swap_rise
from lwm.heuristics.layouts.moves import swap_changes
from lwm.support.simd import padded_rows
from lwm.topologies.topology import Topology
from tests.strategies import networks


@given(networks(least=3, most=20, scales=st.just(1.0), most_degree=3), st.data())
def test_both_formulas_for_a_swap_agree_with_making_it(network, data):
    traffic, hops = network[0].traffic, Topology.from_heads(network[1]).hops
    size = len(traffic)
    u, v = data.draw(st.permutations(range(size)))[:2]
    order = np.arange(size)
    order[[u, v]] = v, u
    expected = pytest.approx(
        ((traffic[np.ix_(order, order)] - traffic) * hops).sum(), abs=1e-5 * traffic.sum()
    )
    padded = [padded_rows(size, size) for _ in range(4)]
    for rows, matrix in zip(padded, (traffic, traffic.T, hops, hops.T), strict=True):
        rows[:, :size] = matrix
    assert swap_changes(traffic, hops)[u, v] == expected
    assert swap_rise(*padded, u, v) == expected


@given(
    networks(least=5, scales=st.just(1.0), most_degree=2),
    st.sampled_from([branch_exchanges, station_swaps]),
)
def test_moves_come_in_order_of_hop_load(network, moves):
    traffic, layout = network[0].traffic, Layout(network[1], np.arange(network[0].size))
    flows = [
        traffic[traffic > 0] @ Topology.from_heads(*move.layout).hops[traffic > 0]
        for move in moves(layout, traffic, np.random.default_rng(0))
    ]
    assert flows == pytest.approx(sorted(flows), rel=1e-5)
