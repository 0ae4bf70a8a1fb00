import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lwm.routing.ecmp import NextHops
from lwm.routing.policies.forwarding import Network, forward, padded_traffic
from lwm.routing.routing import Paths, Routing
from lwm.topologies.topology import Topology
from tests.policy_oracles import ecmp_loads, ecmp_paths, small_networks

SEEDS = st.integers(0, 999)


def by_kernel(traffic, topology, metrics, sizes):
    utilisations = np.ones(len(sizes), np.float32)
    network, demands = Network.of(topology), padded_traffic(traffic)
    return forward(network, metrics, sizes.astype(np.float32), demands, utilisations), utilisations


@given(small_networks(most_extra=8, most_demands=20), SEEDS, st.sampled_from([1, 21_845]))
def test_loads_flows_and_paths_are_those_of_an_obvious_ecmp(network, seed, scale):
    (traffic, *_), topology, _ = network
    metrics = scale * np.random.default_rng(seed).integers(1, 4, len(topology.links))
    by_link, tables = dict(zip(topology.links, metrics, strict=True)), NextHops(topology, metrics)
    loads, hops = ecmp_loads(traffic, by_link)
    is_too_long = hops > (topology.max_hops or hops)
    assert tables.loads(traffic) == pytest.approx(loads + (np.inf if is_too_long else 0))
    lost, utilisations = by_kernel(traffic, topology, metrics, topology.sizes)
    assert lost == (np.inf if is_too_long else 0)
    assert utilisations == pytest.approx(loads / topology.sizes)
    paths = Paths(*tables.paths(traffic, 1000))
    assert {tuple(path): amount for path, amount in paths.listed()} == pytest.approx(
        {
            path: share * traffic[i, j]
            for i, j in np.argwhere(traffic).tolist()
            for path, share in ecmp_paths(by_link, i, j).items()
        }
    )
    assert tables.flows(traffic) == pytest.approx(Routing.along(topology, paths, None).flows)


@pytest.mark.parametrize("size", [5, 16, 37])
def test_the_kernel_leaves_out_links_that_are_down_and_counts_the_traffic_without_a_path(size):
    random = np.random.default_rng(size)
    topology = Topology.of(size, random.integers(size, size=(3 * size, 2)))
    traffic = random.random((size, size)) * ~np.eye(size, dtype=bool)
    metrics, sizes = random.integers([[1], [0]], 4, (2, len(topology.links)))
    left = Topology.of(size, np.array(topology.links)[sizes > 0])
    lost, utilisations = by_kernel(traffic, topology, metrics, sizes)
    assert 0 < lost == pytest.approx(traffic[left.stranded(traffic)].sum(), rel=1e-5)
    loads = NextHops(left, metrics[sizes > 0]).loads(traffic)
    assert (utilisations * sizes)[sizes > 0] == pytest.approx(loads, rel=1e-5)
    assert not utilisations[sizes == 0].any()


def test_too_many_equal_paths_are_not_listed():
    square = Topology.of(4, [(0, 1), (0, 2), (1, 3), (2, 3)])
    tables = NextHops(square, np.ones(4, int))
    assert tables.paths(np.eye(4, k=3), most=1) is None
    assert tables.paths(np.eye(4, k=3), most=2)[1].tolist() == [0.5, 0.5]
