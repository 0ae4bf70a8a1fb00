"""ECMP in a kernel, for a vector of destinations at once.

`forward` keeps nothing from one call to the next. So to try another metric, size or failure, change
that entry and call it again. Metrics are whole numbers, which float32 adds exactly up to 2²⁴.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import reverse_cuthill_mckee

from lwm.support.arrays import Floats, Integers, Singles
from lwm.support.compiling import kernel, kernel_part
from lwm.support.simd import (
    LANES,
    any_less,
    load,
    maximum,
    minimum,
    padded_rows,
    splat,
    store,
    total,
)
from lwm.topologies.topology import Topology

FAR = 2.0**24 - 2.0**16
"""The distance of a station that has no path. Any metric can be added to it exactly."""


class Network(NamedTuple):
    """The pairs that may be linked, in a `Topology`'s order, and one thread's scratch space."""

    tails: Integers
    heads: Integers
    sweep: Integers
    """The stations, with neighbours close together, so that few sweeps cross the network."""
    max_hops: int
    """The hop limit, or 0 if there is none."""
    splits: bool
    """Whether a station shares traffic among equal next hops. If not, the first takes it all."""
    first: Integers
    """The links that are up and leave station i are `live[first[i]:first[i + 1]]`."""
    live: Integers
    live_heads: Integers
    live_metrics: Singles
    distances: Singles
    """[station, lane]. The arrays below have lanes too, for a station or a link that is up."""
    waiting: Singles
    passed: Singles
    shares: Singles
    flows: Singles

    @classmethod
    def of(cls, topology: Topology, splits: bool = True) -> "Network":
        size, links = topology.size, len(topology.links)
        sweep = reverse_cuthill_mckee(topology.graph(np.ones(links))).astype(np.int64)
        return cls(
            topology.sources.copy(),
            topology.targets.copy(),
            sweep,
            topology.max_hops or 0,
            splits,
            np.zeros(size + 1, np.int64),
            np.zeros(links, np.int64),
            np.zeros(links, np.int64),
            np.zeros(links, np.float32),
            *(padded_rows(rows, LANES) for rows in (size, size, size, links, links)),
        )


def padded_traffic(traffic: Floats) -> Singles:
    demands = padded_rows(*traffic.shape)
    demands[:, : len(traffic)] = traffic
    return demands


@kernel
def forward(
    network: Network, metrics: Integers, sizes: Singles, demands: Singles, utilisations: Singles
) -> float:
    """Fill in each pair's load over its size. A pair of size 0 is down, and gets 0.

    Return the traffic that has no path, or infinity if a path breaks the hop limit.
    """
    count, lost = list_live_links(network, metrics, sizes), 0.0
    for link in range(count):
        store(network.flows, link * LANES, splat(0))
    for block in range(0, len(demands), LANES):
        find_distances(network, block)
        lost += _send(network, demands, block)
        if network.max_hops and _is_too_long(network, demands, block):
            lost = np.inf
    for pair in range(len(network.tails)):
        utilisations[pair] = 0
    for link in range(count):
        pair = network.live[link]
        utilisations[pair] = total(load(network.flows, link * LANES)) / sizes[pair]
    return lost


@kernel
def list_live_links(network: Network, metrics: Integers, sizes: Singles) -> int:
    count = station = 0
    for pair in range(len(network.tails)):
        if sizes[pair] > 0:
            while station < network.tails[pair]:
                station += 1
                network.first[station] = count
            network.live[count], network.live_heads[count] = pair, network.heads[pair]
            network.live_metrics[count] = metrics[pair]
            count += 1
    for later in range(station + 1, len(network.first)):
        network.first[later] = count
    return count


@kernel
def find_distances(network: Network, block: int) -> None:
    """Find the distances to the stations from `block` on, by Bellman-Ford in alternate sweeps."""
    size, distances = len(network.sweep), network.distances
    for station in range(size):
        store(distances, station * LANES, splat(FAR))
    for lane in range(min(LANES, size - block)):
        distances[block + lane, lane] = 0
    changed, is_reversed = True, False
    while changed:
        changed, is_reversed = False, not is_reversed
        for turn in range(size):
            tail = network.sweep[np.uint64(size - 1 - turn if is_reversed else turn)]
            known = best = load(distances, tail * LANES)
            for link in _leaving(network, tail):
                onward = load(distances, network.live_heads[link] * LANES)
                best = minimum(best, onward + splat(network.live_metrics[link]))
            changed |= any_less(best, known)
            store(distances, tail * LANES, best)


@kernel_part
def _leaving(network: Network, station: int) -> range:
    """Give the live links of a station. Unsigned numbers spare each index a test of its sign."""
    first = network.first
    return range(np.uint64(first[np.uint64(station)]), np.uint64(first[np.uint64(station + 1)]))


@kernel
def _send(network: Network, demands: Singles, block: int) -> float:
    """Add one block's traffic to the flows, and return the part that has no path."""
    size, width = demands.shape
    waiting, passed, shares = network.waiting, network.passed, network.shares
    zero, one, lost = splat(0), splat(1), splat(0)
    for tail in range(size):
        distance, choices = load(network.distances, tail * LANES), zero
        for link in _leaving(network, tail):
            onward = load(network.distances, network.live_heads[link] * LANES)
            is_next = maximum(one - (onward + splat(network.live_metrics[link]) - distance), zero)
            is_next = is_next if network.splits else maximum(is_next - choices, zero)
            store(shares, link * LANES, is_next)
            choices = choices + is_next
        each = one / maximum(choices, one)
        for link in _leaving(network, tail):
            store(shares, link * LANES, load(shares, link * LANES) * each)
        demand = load(demands, tail * width + block)
        lost = lost + demand * (one - minimum(choices, one))
        store(waiting, tail * LANES, demand)
        store(passed, tail * LANES, zero)
    moved, is_reversed = True, False
    while moved:
        moved, is_reversed = False, not is_reversed
        for turn in range(size):
            tail = network.sweep[np.uint64(size - 1 - turn if is_reversed else turn)]
            amount = load(waiting, tail * LANES)
            if any_less(zero, amount):
                moved = True
                store(waiting, tail * LANES, zero)
                store(passed, tail * LANES, load(passed, tail * LANES) + amount)
                for link in _leaving(network, tail):
                    at = network.live_heads[link] * LANES
                    store(waiting, at, load(waiting, at) + amount * load(shares, link * LANES))
    for tail in range(size):
        amount = load(passed, tail * LANES)
        for link in _leaving(network, tail):
            flow = load(network.flows, link * LANES) + amount * load(shares, link * LANES)
            store(network.flows, link * LANES, flow)
    return float(total(lost))


@kernel
def _is_too_long(network: Network, demands: Singles, block: int) -> bool:
    """Tell whether any traffic that `_send` has just sent is still on its way after the limit."""
    size, width = demands.shape
    now, after, zero = network.waiting, network.passed, splat(0)
    for station in range(size):
        store(now, station * LANES, load(demands, station * width + block))
    for _ in range(network.max_hops + 1):
        for station in range(size):
            store(after, station * LANES, zero)
        moving = zero
        for tail in range(size):
            for link in _leaving(network, tail):
                amount = load(now, tail * LANES) * load(network.shares, link * LANES)
                at = network.live_heads[link] * LANES
                store(after, at, load(after, at) + amount)
                moving = moving + amount
        if not any_less(zero, moving):
            return False
        now, after = after, now
    return True
