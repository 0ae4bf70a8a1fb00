"""Branch and bound over the placements on a graph: each station in turn takes a location.

Link weights w give distances D between locations, and no routing of a placement has a congestion
below Σ demand·D / Σ w. So one set of weights bounds every placement on the graph. The tree keeps a
pool of those that refuted its last leaves, one in each lane of a vector, and drops a partial
placement if in any lane all its completions reach the cutoff. All of this is in float64.
"""

from copy import deepcopy
from typing import NamedTuple

import numpy as np

from lwm.exact.enumeration.refuting import (
    EXHAUSTED,
    PAUSED,
    SURVIVOR,
    Refuter,
    new_refuter,
    precise_bound,
    refuted,
)
from lwm.heuristics.layouts.layout import Layout
from lwm.resolved.problem import Resolved
from lwm.routing.estimate import Workspace, relax
from lwm.support.arrays import Flags, Floats, Integers, Record, Singles, new_record
from lwm.support.compiling import kernel, kernel_part
from lwm.support.simd import DOUBLE_LANES as POOL
from lwm.support.simd import (
    any_less,
    bit_count,
    load,
    lowest_bit,
    maximum,
    minimum,
    padded_rows,
    store,
)
from lwm.support.simd import splat_double as splat
from lwm.topologies.symmetry import previous_twins

_MOST_CACHED = 2**19
"""Vectors: 32 MB."""
_SETTLING_STEPS = 100
"""Weights near a placement's best refute more others than those that only just refute it."""
_EVEN_WEIGHT = 0.5
"""Is added to the first weights of a pool, whose mean is 1. Evener distances bound better."""


class _Stations(NamedTuple):
    """In the order in which they are placed."""

    traffic: Floats
    work: Workspace
    twins: Integers
    forbidden: Flags
    offsets: Floats
    """[level, target]: its mean demand from the stations that are still to be placed."""
    rests: Floats
    """[level, origin, rank]: its demands to those stations less their offsets, largest first."""


class _Pool(NamedTuple):
    """Arrays of floats hold a vector for each entry."""

    distances: Floats
    """[location, location], over Σ w."""
    cached: Floats
    """[slot, location, station]: see `_among_the_rest`."""
    keys: Integers
    """[slot]: the free locations, and above those bits the pool's version."""


class _Path(NamedTuple):
    """[level]: the state before that station is placed. Floats are vectors, as in `_Pool`."""

    heads: Integers
    at: Record
    """`level`, and whether its `untried` `is_stale`; after the pool has changed, the level at which
    to `resume` once those above are bounded again; the pool's `version`; the `leaves` reached."""
    location: Integers
    allowed: Integers
    untried: Integers
    free: Integers
    """The three are bit masks of locations."""
    settled: Floats
    """Σ demand·D among the placed stations."""
    linear: Floats
    """[free location, unplaced station]: what it would add there, with the placed ones."""
    prices: Floats
    """[unplaced station]: its dual in the assignment bound."""
    scratch: Floats


class PlacementTree:
    """One worker's view of the tree."""

    def __init__(self, problem: Resolved, guide: Floats) -> None:
        """`guide` is the matrix that the tree prunes by: one of the problem's."""
        size, forbidden = problem.size, problem.rule_set.forbidden
        self.order = order = _placing_order(guide)
        in_order = np.ix_(order, order)
        self.refuter = new_refuter(guide[in_order], problem.max_degree)
        traffic = self.refuter.traffic.copy()
        offsets, rests = np.zeros((size, size)), np.zeros((size, size, size))
        for level in range(size - 1):
            rest, count = traffic[level:, level:], size - level
            offsets[level, :count] = offset = rest.sum(axis=0) / (count - 1)
            others = (rest - offset)[~np.eye(count, dtype=bool)].reshape(count, -1)
            rests[level, :count, : count - 1] = -np.sort(-others, axis=1)
        self._stations = _Stations(
            traffic,
            deepcopy(self.refuter.work),
            previous_twins([each[in_order] for each in problem.pair_tables]),
            np.ascontiguousarray(forbidden[in_order])
            if forbidden.any()
            else np.zeros((0, 0), bool),
            offsets,
            rests,
        )

        def vectors(rows: int, columns: int) -> Floats:
            return padded_rows(rows, 2 * POOL * columns).view(np.float64)

        slots = 2 ** min(size, (_MOST_CACHED // size**2).bit_length() - 1)
        self._pool = _Pool(vectors(1, size**2), vectors(slots, size**2), np.zeros(slots, np.int64))
        self._path = _Path(
            np.zeros((size, problem.max_degree), np.int64),
            new_record(("level", "is_stale", "resume", "version", "leaves"), 0),
            location=np.zeros(size, np.int64),
            allowed=np.zeros(size, np.int64),
            untried=np.zeros(size, np.int64),
            free=np.zeros(size, np.int64),
            settled=vectors(size, 1),
            linear=vectors(size, size**2),
            prices=vectors(size, size),
            scratch=vectors(size, size + 1),
        )

    @property
    def leaves(self) -> int:
        return int(self._path.at.leaves)

    def start(self, heads: Integers, leaders: int, prefix: tuple[int, ...]) -> None:
        """Search the placements on a graph whose first stations stand at `prefix`.

        Station 0 stands only on the `leaders`, a bit mask: see `lwm.topologies.symmetry`.
        """
        path = self._path
        path.heads[:], path.allowed[:], path.at.level = heads, -1, -1
        path.allowed[: len(prefix)] = [1 << location for location in prefix]
        path.allowed[0] &= leaders

    def advance(self, cutoff: float, steps: int) -> int:
        return _advance(self._stations, self._pool, self._path, self.refuter, cutoff, steps)

    def survivor(self) -> Layout:
        return Layout(self._path.heads.copy(), self.order[np.argsort(self._path.location)])


def _placing_order(traffic: Floats) -> Integers:
    """First those whose demands are furthest from the mean, above all with the placed stations.

    The bound is exact for the placed stations' demands, and for equal ones.
    """
    apart = 1 - np.eye(len(traffic))
    unusual = abs(traffic - traffic.sum() / apart.sum()) * apart
    unusual, order = unusual + unusual.T, list[int]()
    for _ in traffic:
        urgency = unusual[order].sum(axis=0) + 0.3 * unusual.sum(axis=1)
        urgency[order] = -1
        order.append(int(urgency.argmax()))
    return np.array(order)


@kernel
def _advance(
    stations: _Stations, pool: _Pool, path: _Path, refuter: Refuter, cutoff: float, steps: int
) -> int:
    size, level, at = len(path.heads), path.at.level, path.at
    if level < 0:
        _fill_pool(stations, pool, path, refuter)
        level, path.free[0], path.untried[0], at.is_stale, at.resume = 0, (1 << size) - 1, -1, 1, 0
    while level >= 0 and steps > 0:
        if at.is_stale:
            promising, at.is_stale = _promising(stations, pool, path, level, cutoff), 0
            path.untried[level] &= promising
            if level < at.resume and promising >> path.location[level] & 1:
                level, at.is_stale = level + 1, 1
                continue
            at.resume = 0
        while level >= 0 and not path.untried[level]:
            level -= 1
        if level < 0:
            break
        steps -= 1
        here = path.location[level] = lowest_bit(path.untried[level])
        path.untried[level] ^= 1 << here
        if stations.forbidden.size and _is_too_far(stations.forbidden, path, level):
            continue
        if level < size - 1:
            level, at.is_stale = level + 1, 1
            path.free[level], path.untried[level] = path.free[level - 1] ^ 1 << here, -1
            continue
        at.leaves += 1
        steps -= 200
        _place_traffic(stations, path.location, refuter)
        relax(path.heads, refuter.work, refuter.point, _SETTLING_STEPS)
        if not refuted(path.heads, refuter, cutoff):
            at.level = level
            return SURVIVOR
        _add_to_pool(pool, path, refuter, refuter.last_proof)
        level, at.is_stale, at.resume = 0, 1, level
    at.level = level
    return EXHAUSTED if level < 0 else PAUSED


@kernel_part
def _fill_pool(stations: _Stations, pool: _Pool, path: _Path, refuter: Refuter) -> None:
    """For a new graph: equal weights, and those of a few placements."""
    size, weights = len(path.heads), refuter.rounded
    for link in range(path.heads.size):
        weights[link] = _EVEN_WEIGHT
    for lane in range(POOL):
        _add_to_pool(pool, path, refuter, weights)
        for station in range(size):
            path.location[station] = (station + lane) % size
        _place_traffic(stations, path.location, refuter)
        relax(path.heads, refuter.work, refuter.point, _SETTLING_STEPS // 2)
        for link in range(path.heads.size):
            weights[link] = max(refuter.point.weights[link], 0) + _EVEN_WEIGHT


@kernel
def _add_to_pool(pool: _Pool, path: _Path, refuter: Refuter, weights: Singles) -> None:
    """In place of the oldest."""
    size, lane = len(path.heads), path.at.version % POOL
    path.at.version += 1
    precise_bound(path.heads, weights, refuter.traffic, refuter.distances)
    whole = 0.0
    for link in range(path.heads.size):
        whole += weights[link] * (path.heads.flat[link] != link // path.heads.shape[1])
    for pair in range(size * size):
        pool.distances[0, pair * POOL + lane] = refuter.distances.flat[pair] / whole


@kernel_part
def _promising(stations: _Stations, pool: _Pool, path: _Path, level: int, cutoff: float) -> int:
    """The locations for station `level` that no lane rules out, after those before it are placed.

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
        bound = load(path.settled, last * POOL) + load(
            linear, before + skipped * (count + 1) * POOL
        )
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
def _among_the_rest(stations: _Stations, pool: _Pool, path: _Path, level: int) -> int:
    """Where in `cached` the least is that each unplaced station adds with the other unplaced ones.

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
            cost, rests = (
                splat(stations.offsets[level, station]) * arriving,
                stations.rests[level, station],
            )
            for rank in range(count - 1):
                cost = cost + splat(rests[np.uint64(rank)]) * load(nearest, rank * POOL)
            store(pool.cached, start + (index * count + station) * POOL, cost)
    return int(start)


@kernel
def _is_too_far(forbidden: Flags, path: _Path, level: int) -> bool:
    for station in range(level):
        here, there = path.location[level], path.location[station]
        for slot in range(path.heads.shape[1]):
            if forbidden[level, station] and path.heads[here, slot] == there:
                return True
            if forbidden[station, level] and path.heads[there, slot] == here:
                return True
    return False


@kernel
def _place_traffic(stations: _Stations, location: Integers, refuter: Refuter) -> None:
    size, work, own = len(stations.traffic), refuter.work, stations.work
    for target in range(size):
        end = location[target]
        work.arrivals[end], work.scales[end] = own.arrivals[target], own.scales[target]
        for origin in range(size):
            work.demands[location[origin], end] = own.demands[origin, target]
            refuter.traffic[location[origin], end] = stations.traffic[origin, target]
