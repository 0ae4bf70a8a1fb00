"""Branch and bound over arbitrary topologies: each station in turn chooses all its links."""

import math
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np

from lwm.bounds.counting import idle_capacity
from lwm.exact.enumeration.own_rows import broken_rows, own_rows
from lwm.exact.enumeration.refuting import EXHAUSTED, PAUSED, SURVIVOR, Refuter, refuted
from lwm.heuristics.layouts.layout import Layout
from lwm.resolved.problem import Resolved
from lwm.support.arrays import Floats, Integers, Record, new_record
from lwm.support.compiling import kernel
from lwm.topologies.symmetry import previous_twins

MOST_STATIONS = 40
MOST_CHOICES = 200_000


class _Prices(NamedTuple):
    """The first of `RuleSet.as_limits`, in the forms that the tree prunes by."""

    binding: bool
    most: int
    of_link: Integers
    """[source, target]"""
    of_choice: Integers
    """[station, choice]"""
    least_into: Integers
    """[level, target, count]: the least price of that many links from stations `level` onwards."""


class _Tree(NamedTuple):
    """What stays fixed during a search. Sets of stations are bit masks."""

    choices: Integers
    """[choice, slot]: every set of p stations."""
    masks: Integers
    twins: Integers
    prices: _Prices
    by_demand: Integers
    """[origin, rank]: its destinations, the largest demand first."""
    idle: float
    own_rows: Any
    """The `OwnRows` of a user's model, or None."""


class _Path(NamedTuple):
    """The state before each station chooses. Every array is indexed by that level."""

    spare: Integers
    """[level, station]: receivers still free."""
    closed: Integers
    """The stations that it may not link to."""
    forced: Integers
    """The stations that it must link to, because too few are left to fill them otherwise."""
    price: Integers
    successors: Integers
    heads: Integers
    scratch: Integers


class _Cursor(NamedTuple):
    """A depth-first search that a kernel can leave and resume."""

    at: Record
    """`level`: the station whose choice is next. `leaves`: the complete topologies reached."""
    choice: Integers
    first: Integers
    end: Integers
    """Each station's choices run from `first` up to `end`."""


class TopologyTree:
    """One worker's view of the tree. Busy stations choose first: that prunes soonest."""

    def __init__(self, problem: Resolved, guide: Floats) -> None:
        """Prepare a tree that prunes by `guide`, which is one of the problem's matrices."""
        size, degree = problem.size, problem.max_degree
        weight = guide.sum(axis=0) + guide.sum(axis=1)
        self.order = order = np.argsort(-weight, kind="stable")
        self.refuter = Refuter.of(guide[np.ix_(order, order)], degree)
        traffic = self.refuter.traffic
        choices = np.array(list(combinations(range(size), degree)))
        limits = problem.rule_set.as_limits(size * degree)
        link_prices = limits[0].prices[0][np.ix_(order, order)]
        matrices = [*problem.matrices, *(each.prices[0].astype(float) for each in limits)]
        if problem.additions:  # A user's rows may tell any two stations apart.
            matrices.append(np.arange(size * size).reshape(size, size) * 1.0)
        prices = _Prices(
            problem.rule_set.names_links,
            limits[0].most,
            np.ascontiguousarray(link_prices),
            np.ascontiguousarray(link_prices[:, choices].sum(axis=2)),
            _least_prices_into(link_prices, degree),
        )
        self._tree = _Tree(
            choices=choices,
            masks=(1 << choices).sum(axis=1),
            twins=previous_twins([each[np.ix_(order, order)] for each in matrices]),
            prices=prices,
            by_demand=np.ascontiguousarray(np.argsort(-traffic, axis=1, kind="stable")),
            idle=idle_capacity(traffic),
            own_rows=problem.additions and own_rows(problem.additions, order, degree),
        )
        self._path = _Path(
            spare=np.full((size + 1, size), degree),
            closed=np.zeros(size + 1, dtype=np.int64),
            forced=np.zeros(size + 1, dtype=np.int64),
            price=np.zeros(size + 1, dtype=np.int64),
            successors=np.zeros(size + 1, dtype=np.int64),
            heads=np.zeros((size, degree), dtype=np.int64),
            scratch=np.zeros((2, size + 1), dtype=np.int64),
        )
        self._path.closed[0] = 1
        self._cursor = _Cursor(new_record(("level", "leaves"), 0), *np.zeros((3, size), np.int64))

    @property
    def leaves(self) -> int:
        return int(self._cursor.at.leaves)

    def start(self, prefix: tuple[int, ...]) -> None:
        """Search below these choices for the first stations."""
        at, choice, first, end = self._cursor
        first[:], end[:] = 0, len(self._tree.choices)
        first[: len(prefix)], end[: len(prefix)] = prefix, np.add(prefix, 1)
        at.level, choice[0] = 0, first[0] - 1

    def advance(self, cutoff: float, steps: int) -> int:
        return _advance(self._tree, self._path, self._cursor, self.refuter, cutoff, steps)

    def survivor(self) -> Layout:
        return Layout(self._path.heads.copy(), self.order)


def count_topologies(size: int, degree: int) -> float:
    """Estimate the topologies by the configuration model. Their complements are as many."""
    degree = min(degree, size - 1 - degree)
    pairings = math.lgamma(size * degree + 1) - 2 * size * math.lgamma(degree + 1)
    return math.exp(min(pairings - degree - (degree - 1) ** 2 / 2, 700))


def _least_prices_into(prices: Integers, degree: int) -> Integers:
    size = len(prices)
    least = np.zeros((size + 1, size, degree + 1), dtype=np.int64)
    for level, target in product(range(size), repeat=2):
        senders = [station for station in range(level, size) if station != target]
        cheapest = np.sort(prices[senders, target])[:degree]
        least[level, target, 1 : len(cheapest) + 1] = cheapest.cumsum()
    return least


@kernel
def _advance(
    tree: _Tree, path: _Path, cursor: _Cursor, refuter: Refuter, cutoff: float, steps: int
) -> int:
    size, degree = path.heads.shape
    level, choice = cursor.at.level, cursor.choice
    most_flow = cutoff * path.heads.size - tree.idle
    while level >= 0 and steps > 0:
        chosen = choice[level] = choice[level] + 1
        if chosen >= cursor.end[level]:
            level -= 1
            continue
        mask = tree.masks[chosen]
        if mask & path.closed[level] or path.forced[level] & ~mask:
            continue
        steps -= 1
        if broken_rows(tree.own_rows, level, tree.choices[chosen]):
            continue
        if not _descend(path, tree.twins, level, mask):
            continue
        if tree.prices.binding and not _keep_affordable(path, tree.prices, level, chosen):
            continue
        flow = least_flow(path.successors, degree, refuter.traffic, tree.by_demand, path.scratch)
        if flow >= most_flow:
            continue
        if level < size - 1:
            level += 1
            choice[level] = cursor.first[level] - 1
            continue
        for link in range(path.heads.size):
            path.heads.flat[link] = tree.choices[choice[link // degree], link % degree]
        cursor.at.leaves += 1
        steps -= 20
        if not refuted(path.heads, refuter, cutoff):
            cursor.at.level = level
            return SURVIVOR
    cursor.at.level = level
    return EXHAUSTED if level < 0 else PAUSED


@kernel
def _descend(path: _Path, twins: Integers, level: int, mask: int) -> bool:
    """Let station `level` link to `mask`. False if that is a mirror image, or cannot be completed.

    Stations yet to choose are given links to everyone with a free receiver.
    """
    size, degree = path.heads.shape
    free = forced = 0
    for station in range(size):
        spare = path.spare[level + 1, station] = path.spare[level, station] - (mask >> station & 1)
        # Twins that nothing has touched are interchangeable, so the earlier must be taken first.
        twin = twins[station]
        if mask >> station & 1 and twin > level and path.spare[level + 1, twin] == degree:
            return False
        senders = size - 1 - level - (station > level)
        if spare > senders:
            return False
        free |= (spare > 0) << station
        forced |= (0 < spare == senders and station != level + 1) << station
    path.closed[level + 1], path.forced[level + 1] = ~free | 1 << (level + 1), forced
    path.successors[level] = mask
    for station in range(level + 1, size):
        path.successors[station] = free
    return True


@kernel
def _keep_affordable(path: _Path, prices: _Prices, level: int, chosen: int) -> bool:
    """Take away the links that would break the limit after `_descend`. False means all would.

    Each free receiver has yet to be filled, at best by the cheapest senders left. Using another
    link into that station instead costs at least its excess over the dearest of those.
    """
    size, after = len(path.heads), level + 1
    path.price[after] = path.price[level] + prices.of_choice[level, chosen]
    slack = prices.most - path.price[after]
    for target in range(size):
        slack -= prices.least_into[after, target, path.spare[after, target]]
    if slack < 0:
        return False
    for target in range(size):
        least, spare = prices.least_into[after, target], path.spare[after, target]
        dearest = least[spare] - least[max(spare - 1, 0)]
        for station in range(after, size):
            if prices.of_link[station, target] - dearest > slack:
                path.successors[station] &= ~(1 << target)
    path.closed[after] |= ~path.successors[after]
    return True


@kernel
def least_flow(
    successors: Integers, degree: int, traffic: Floats, by_demand: Integers, scratch: Integers
) -> float:
    """Bound Σ demand·hops over all topologies whose links are among `successors`.

    No trip is shorter than in that graph, and at most p^h trips from one origin have h hops.
    Giving each demand, largest first, the shortest trip still open to it is the cheapest way to
    respect both: it is the schedule of unit jobs with release times by their weights.
    """
    size = len(traffic)
    reached_at, room = scratch[0], scratch[1]
    flow = np.float64(0)
    for origin in range(size):
        reached = frontier = 1 << origin
        depth = 0
        while frontier:
            onward = 0
            for station in range(size):
                onward |= successors[station] & -(frontier >> station & 1)
            frontier = onward & ~reached
            reached |= frontier
            depth += 1
            reached_at[depth] = reached
        room[0] = 1
        for hops in range(1, size):
            room[hops] = min(room[hops - 1] * degree, size)
        for rank in range(size):
            target = by_demand[origin, rank]
            if traffic[origin, target] == 0:
                break
            if not reached >> target & 1:
                return np.inf
            hops = 1
            while not reached_at[hops] >> target & 1:
                hops += 1
            while hops < size - 1 and room[hops] == 0:
                hops += 1
            room[hops] -= 1
            flow += traffic[origin, target] * hops
    return flow
