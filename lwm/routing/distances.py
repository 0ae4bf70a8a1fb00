"""Shortest distances between all pairs, and the traffic that they carry.

Kernels see a topology as `heads`, of shape (N, p): link `i·p + s` runs from i to `heads[i, s]`, and
a loop is an idle transceiver. Matrices over pairs are indexed `[station, destination]`, in padded
rows, and each loop runs over a vector of destinations at once.
"""

import numpy as np

from lwm.support.arrays import Integers, Singles
from lwm.support.compiling import kernel
from lwm.support.simd import LANES, any_less, load, minimum, splat, store, total, where

NO_PATH = 1e24
"""The distance of an unreachable pair. It is finite, so that a demand of 0 times it is 0."""

_WORD_BITS = 64


@kernel
def find_distances(heads: Integers, lengths: Singles, distances: Singles) -> None:
    """Fill `distances` by Bellman-Ford, for one length per link."""
    size, degree = heads.shape
    width = distances.shape[1]
    for at in range(0, size * width, LANES):
        store(distances, at, splat(NO_PATH))
    for station in range(size):
        distances[station, station] = 0
    for block in range(0, width, LANES):
        changed = True
        while changed:
            changed = False
            for tail in range(size):
                known = best = load(distances, tail * width + block)
                for slot in range(degree):
                    onward = load(distances, heads[tail, slot] * width + block)
                    best = minimum(best, onward + splat(lengths[np.uint64(tail * degree + slot)]))
                changed |= any_less(best, known)
                store(distances, tail * width + block, best)


@kernel
def inner_product(left: Singles, right: Singles) -> float:
    """Return Σ left·right over two matrices of one shape, summed by blocks to limit rounding."""
    rows, width = left.shape
    result = np.float64(0)
    for block in range(0, width, LANES):
        partial = splat(0)
        for at in range(block, rows * width, width):
            partial = partial + load(left, at) * load(right, at)
        result += total(partial)
    return result


@kernel
def traffic_hops(heads: Integers, demands: Singles, unreached: Integers) -> float:
    """Return Σ demand·hops along shortest paths, or infinity if some demand has none.

    Each station keeps a bit for each destination that it cannot reach yet. A demand of h hops is
    unreached at levels 0 … h − 1, so the unreached demands of all levels sum to the result.
    `unreached` is scratch space for two levels, of shape (2, N).
    """
    size = len(heads)
    result = np.float64(0)
    for block in range(0, size, _WORD_BITS):
        count = min(_WORD_BITS, size - block)
        everyone = -1 if count == _WORD_BITS else (1 << count) - 1
        now, after = unreached[0], unreached[1]
        for station in range(size):
            now[station] = everyone
        for bit in range(count):
            now[block + bit] ^= 1 << bit
        while True:
            waiting = _flagged_demand(demands, now, block, count)
            result += waiting
            progress, left = reach_one_hop_further(heads, now, after)
            if waiting == 0 or not left:
                break
            if not progress:
                return np.inf
            now, after = after, now
    return result


@kernel
def _flagged_demand(demands: Singles, flags: Integers, block: int, count: int) -> float:
    size, width = demands.shape
    result = splat(0)
    for lane in range(0, count, LANES):
        partial = splat(0)
        for station in range(size):
            more = partial + load(demands, station * width + block + lane)
            partial = where(flags[station] >> lane, more, partial)
        result = result + partial
    return np.float64(total(result))


@kernel
def reach_one_hop_further(heads: Integers, now: Integers, after: Integers) -> tuple[int, int]:
    """Fill `after` with the destinations that are still unreached after one more hop.

    Return the bits that changed for any station, and the bits that any station still has.
    """
    size, degree = heads.shape
    for station in range(size):
        after[station] = now[station] & now[np.uint64(heads[station, 0])]
    for slot in range(1, degree):
        for station in range(size):
            after[station] &= now[np.uint64(heads[station, slot])]
    changed = left = 0
    for station in range(size):
        changed |= now[station] ^ after[station]
        left |= after[station]
    return changed, left
