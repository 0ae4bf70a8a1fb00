"""Branch and bound over the placements on a graph: each station in turn takes a location."""

from copy import deepcopy

import numpy as np

from lwm.exact.enumeration.placement_bound import (
    Branch,
    Pool,
    Stations,
    add_to_pool,
    open_locations,
)
from lwm.exact.enumeration.refuting import EXHAUSTED, PAUSED, SURVIVOR, Refuter, refuted
from lwm.heuristics.layouts.layout import Layout
from lwm.resolved.problem import Resolved
from lwm.routing.estimate import relax
from lwm.support.arrays import Flags, Floats, Integers, new_record
from lwm.support.compiling import kernel, kernel_part
from lwm.support.simd import DOUBLE_LANES as POOL
from lwm.support.simd import lowest_bit, padded_rows
from lwm.topologies.symmetry import previous_twins

_MOST_CACHED = 2**19
"""The cache holds this many vectors, which is 32 MB."""
_SETTLING_STEPS = 100
"""Weights near a placement's best refute more others than those that only just refute it."""
_EVEN_WEIGHT = 0.5
"""This is added to a pool's first weights, whose mean is 1, since evener distances bound better."""


class PlacementTree:
    """One worker's view of the tree."""

    def __init__(self, problem: Resolved, guide: Floats) -> None:
        """Prepare a tree that prunes by `guide`, which is one of the problem's matrices."""
        size, forbidden = problem.size, problem.rule_set.forbidden
        self.order = order = _placing_order(guide)
        in_order = np.ix_(order, order)
        self.refuter = Refuter.of(guide[in_order], problem.max_degree)
        traffic = self.refuter.traffic.copy()
        offsets, rests = np.zeros((size, size)), np.zeros((size, size, size))
        for level in range(size - 1):
            rest, count = traffic[level:, level:], size - level
            offsets[level, :count] = offset = rest.sum(axis=0) / (count - 1)
            others = (rest - offset)[~np.eye(count, dtype=bool)].reshape(count, -1)
            rests[level, :count, : count - 1] = -np.sort(-others, axis=1)
        twins = previous_twins([each[in_order] for each in problem.pair_tables])
        too_far = np.ascontiguousarray(forbidden[in_order] if forbidden.any() else forbidden[:0])
        work = deepcopy(self.refuter.work)
        self._stations = Stations(traffic, work, twins, too_far, offsets, rests)

        def vectors(rows: int, columns: int) -> Floats:
            return padded_rows(rows, 2 * POOL * columns).view(np.float64)

        slots = 2 ** min(size, (_MOST_CACHED // size**2).bit_length() - 1)
        self._pool = Pool(vectors(1, size**2), vectors(slots, size**2), np.zeros(slots, np.int64))
        self._path = Branch(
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
    """Order the stations by how unusual their demands are, above all with those placed before.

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
    stations: Stations, pool: Pool, path: Branch, refuter: Refuter, cutoff: float, steps: int
) -> int:
    size, level, at = len(path.heads), path.at.level, path.at
    if level < 0:
        _fill_pool(stations, pool, path, refuter)
        level, path.free[0], path.untried[0], at.is_stale, at.resume = 0, (1 << size) - 1, -1, 1, 0
    while level >= 0 and steps > 0:
        if at.is_stale:
            promising, at.is_stale = open_locations(stations, pool, path, level, cutoff), 0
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
        add_to_pool(pool, path, refuter, refuter.last_proof)
        level, at.is_stale, at.resume = 0, 1, level
    at.level = level
    return EXHAUSTED if level < 0 else PAUSED


@kernel_part
def _fill_pool(stations: Stations, pool: Pool, path: Branch, refuter: Refuter) -> None:
    """Fill the pool for a new graph, with equal weights and those of a few placements."""
    size, weights = len(path.heads), refuter.rounded
    for link in range(path.heads.size):
        weights[link] = _EVEN_WEIGHT
    for lane in range(POOL):
        add_to_pool(pool, path, refuter, weights)
        for station in range(size):
            path.location[station] = (station + lane) % size
        _place_traffic(stations, path.location, refuter)
        relax(path.heads, refuter.work, refuter.point, _SETTLING_STEPS // 2)
        for link in range(path.heads.size):
            weights[link] = max(refuter.point.weights[link], 0) + _EVEN_WEIGHT


@kernel
def _is_too_far(forbidden: Flags, path: Branch, level: int) -> bool:
    for station in range(level):
        here, there = path.location[level], path.location[station]
        for slot in range(path.heads.shape[1]):
            if forbidden[level, station] and path.heads[here, slot] == there:
                return True
            if forbidden[station, level] and path.heads[there, slot] == here:
                return True
    return False


@kernel
def _place_traffic(stations: Stations, location: Integers, refuter: Refuter) -> None:
    size, work, own = len(stations.traffic), refuter.work, stations.work
    for target in range(size):
        end = location[target]
        work.arrivals[end], work.scales[end] = own.arrivals[target], own.scales[target]
        for origin in range(size):
            work.demands[location[origin], end] = own.demands[origin, target]
            refuter.traffic[location[origin], end] = stations.traffic[origin, target]
