"""The bound on all completions of a partial placement.

Link weights w give distances D between locations, and no routing of a placement has a congestion
below Σ demand·D / Σ w. So one set of weights bounds every placement on the graph. The tree keeps a
pool of those that refuted its last leaves, one in each lane of a vector, and drops a partial
placement if in any lane all its completions reach the cutoff. All of this is in float64.
"""

from typing import NamedTuple

import numpy as np

from lwm.exact.enumeration.refuting import Refuter, precise_bound
from lwm.routing.estimate import Workspace
from lwm.support.arrays import Flags, Floats, Integers, Record, Singles
from lwm.support.compiling import kernel, kernel_part
from lwm.support.simd import DOUBLE_LANES as POOL
from lwm.support.simd import any_less, bit_count, load, lowest_bit, maximum, minimum, store
from lwm.support.simd import splat_double as splat


class Stations(NamedTuple):
    """The stations' traffic and rules, in the order in which the stations are placed."""

    traffic: Floats
    work: Workspace
    twins: Integers
    forbidden: Flags
    offsets: Floats
    """[level, target]: its mean demand from the stations that are still to be placed."""
    rests: Floats
    """[level, origin, rank]: its demands to those stations less their offsets, largest first."""


class Pool(NamedTuple):
    """The distances under several sets of weights.

    Each float entry is a vector, with a lane for each.
    """

    distances: Floats
    """[location, location]: the distance, divided by Σ w."""
    cached: Floats
    """[slot, location, station]: see `_among_the_rest`."""
    keys: Integers
    """[slot]: the free locations, and above those bits the pool's version."""


class Branch(NamedTuple):
    """The state before each station is placed, indexed by level.

    Floats are vectors, as in `Pool`.
    """

    heads: Integers
    at: Record
    """The search's counters.

    `is_stale` says that the present `level` must be bounded again. After the pool changes,
    `version` rises, and the search goes back to `resume` once the levels above it are bounded
    again. `leaves` counts the complete placements.
    """
    location: Integers
    allowed: Integers
    untried: Integers
    free: Integers
    """`allowed`, `untried` and `free` are bit masks of locations."""
    settled: Floats
    """Σ demand·D among the placed stations."""
    linear: Floats
    """[free location, unplaced station]: what it would add there, with the placed ones."""
    prices: Floats
    """[unplaced station]: its dual in the assignment bound."""
    scratch: Floats


@kernel_part
def open_locations(stations: Stations, pool: Pool, path: Branch, level: int, cutoff: float) -> int:
    """Find the locations for station `level` that no lane rules out, given those placed before.

    An unplaced station at a free location adds at least its `linear` part and its part among the
    rest. Each location takes one station, so that is an assignment problem (Gilmore, 1962; Lawler,
    1963). Any prices for the stations and the locations bound it, if no pair's sum is above its
    cost, and what is left of a pair's cost adds to the bound if that pair is taken.
    """
    size, traffic, distances = len(path.heads), stations.traffic, pool.distances
    count, linear, prices, costs = size - level, path.linear, path.prices, path.scratch
    rest, limit = _among_the_rest(stations, pool, path, level), splat(cutoff)
    now, priced = level * linear.shape[1], level * prices.shape[1]
    before, last = now - linear.shape[1], level - 1
    here, bound, free = path.location[max(last, 0)], splat(0), path.free[level]
    skipped = bit_count(free & (1 << here) - 1)
    if level:
        added = load(linear, before + skipped * (count + 1) * POOL)
        bound = load(path.settled, last * POOL) + added
    store(path.settled, level * POOL, bound)
    first_bound = bound  # with the stations' prices of the level before
    for station in range(count):
        price = load(prices, priced - prices.shape[1] + (station + 1) * POOL) if level else splat(0)
        store(prices, priced + station * POOL, price)
        first_bound = first_bound + price
    for index in range(count):
        location = lowest_bit(free)
        free &= free - 1
        away = load(distances, (here * size + location) * POOL)
        back = load(distances, (location * size + here) * POOL)
        old = before + ((index + (index >= skipped)) * (count + 1) + 1) * POOL
        least = splat(np.inf)
        for station in range(count):
            at, cost = (index * count + station) * POOL, splat(0)
            if level:
                cost = load(linear, old + station * POOL)
                cost = cost + splat(traffic[np.uint64(last), np.uint64(level + station)]) * away
                cost = cost + splat(traffic[np.uint64(level + station), np.uint64(last)]) * back
            store(linear, now + at, cost)
            cost = cost + load(pool.cached, rest + at)
            store(costs, at, cost)
            least = minimum(least, cost - load(prices, priced + station * POOL))
        store(costs, (size * size + index) * POOL, least)
        first_bound, bound = first_bound + least, bound + least
    if any_less(limit, first_bound):
        return 0
    for station in range(count):
        least = splat(np.inf)
        for index in range(count):
            cost = load(costs, (index * count + station) * POOL)
            least = minimum(least, cost - load(costs, (size * size + index) * POOL))
        store(prices, priced + station * POOL, least)
        bound = bound + least if station else bound
    promising, free, twin = 0, path.free[level], stations.twins[level]
    for index in range(count):
        cost = load(costs, index * count * POOL) - load(costs, (size * size + index) * POOL)
        promising |= (not any_less(limit, bound + cost)) << lowest_bit(free)
        free &= free - 1
    return int(promising & path.allowed[level] & (-1 << path.location[twin] if twin > 0 else -1))


@kernel_part
def _among_the_rest(stations: Stations, pool: Pool, path: Branch, level: int) -> int:
    """Cache the least that each unplaced station adds with the others, and return its offset.

    Each demand is its target's offset and a rest. The offsets' part depends only on where the
    target stands. The rests cost least if the largest takes the shortest trip, and so on.
    """
    size, free, count = len(path.heads), path.free[level], len(path.heads) - level
    slot, key = free, path.at.version << size | free
    if len(pool.keys) < 1 << size:
        slot = (free * 0x2545F4914F6CDD1D >> 40) & len(pool.keys) - 1
    start = slot * pool.cached.shape[1]
    if pool.keys[np.uint64(slot)] == key:
        return int(start)
    pool.keys[slot], nearest, tails = key, path.scratch, free
    for index in range(count):
        tail = lowest_bit(tails)
        tails &= tails - 1
        arriving, others = splat(0), free ^ 1 << tail
        for known in range(count - 1):
            other = lowest_bit(others)
            others &= others - 1
            arriving = arriving + load(pool.distances, (other * size + tail) * POOL)
            trip = load(pool.distances, (tail * size + other) * POOL)
            for rank in range(known):
                shorter = load(nearest, rank * POOL)
                store(nearest, rank * POOL, minimum(shorter, trip))
                trip = maximum(shorter, trip)
            store(nearest, known * POOL, trip)
        for station in range(count):
            cost = splat(stations.offsets[level, station]) * arriving
            rests = stations.rests[level, station]
            for rank in range(count - 1):
                cost = cost + splat(rests[np.uint64(rank)]) * load(nearest, rank * POOL)
            store(pool.cached, start + (index * count + station) * POOL, cost)
    return int(start)


@kernel
def add_to_pool(pool: Pool, path: Branch, refuter: Refuter, weights: Singles) -> None:
    """Put the distances under `weights` into the pool, in place of the oldest."""
    size, lane = len(path.heads), path.at.version % POOL
    path.at.version += 1
    precise_bound(path.heads, weights, refuter.traffic, refuter.distances)
    whole = 0.0
    for link in range(path.heads.size):
        whole += weights[link] * (path.heads.flat[link] != link // path.heads.shape[1])
    # No path is longer than all weights together. A pair without one gets that length too, as no
    # design has a demand there, and infinity would spoil the sums.
    for pair in range(size * size):
        distance = refuter.distances.flat[pair]
        pool.distances[0, pair * POOL + lane] = min(distance / whole, 1.0) if whole else 0.0
