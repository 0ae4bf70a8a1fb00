"""Branch and bound over placements on a regular graph: each station in turn takes a location."""

from copy import deepcopy
from typing import NamedTuple

import numpy as np

from lwm.exact.enumeration.cursor import EXHAUSTED, PAUSED, SURVIVOR, Cursor, new_cursor
from lwm.exact.enumeration.refuting import Refuter, new_refuter, refuted
from lwm.heuristics.layout import Layout
from lwm.problems.problem import Problem
from lwm.routing.estimate import Workspace
from lwm.routing.trees import least_flows
from lwm.support.arrays import Flags, Floats, Integers
from lwm.support.compiling import kernel
from lwm.topologies.families import RegularGraph
from lwm.topologies.symmetry import orbit_leaders, previous_twins


class _Tree(NamedTuple):
    heads: Integers
    links: int
    leaders: Flags
    twins: Integers
    forbidden: Flags
    traffic: Floats
    """By station, as is the traffic in `work`."""
    work: Workspace
    hops: Floats
    by_demand: Integers
    """[origin, rank]: stations, the largest demand first."""
    by_distance: Integers
    """[location, rank]: locations, the nearest first."""
    least_from: Floats
    """[station, location]: the least flow of the station's demands from there."""


class PlacementTree:
    """One worker's view of the tree. Busy stations are placed first: that prunes soonest."""

    def __init__(self, problem: Problem, guide: Floats, graph: RegularGraph) -> None:
        """`guide` is the matrix that the tree prunes by: one of the problem's."""
        size, hops = problem.size, graph.topology.hops
        self._stations = order = np.argsort(-guide.sum(axis=1), kind="stable")
        self.refuter = new_refuter(guide[np.ix_(order, order)], problem.max_degree)
        traffic, work = self.refuter.traffic.copy(), self.refuter.work
        self._tree = _Tree(
            heads=graph.heads(),
            links=len(graph.topology.links),
            leaders=np.isin(np.arange(size), orbit_leaders(graph.topology)),
            twins=previous_twins([each[np.ix_(order, order)] for each in problem.pair_tables]),
            forbidden=np.ascontiguousarray(problem.rule_set.forbidden[np.ix_(order, order)]),
            traffic=traffic,
            work=deepcopy(work),
            hops=np.array(hops, order="C"),
            by_demand=np.ascontiguousarray(np.argsort(-traffic, axis=1, kind="stable")),
            by_distance=np.ascontiguousarray(np.argsort(hops, axis=1, kind="stable")),
            least_from=least_flows(traffic, hops),
        )
        self.choices = size
        self.cursor = new_cursor(size, size)

    def advance(self, cutoff: float, steps: int) -> int:
        return _advance(self._tree, self.cursor, self.refuter, cutoff, steps)

    def survivor(self) -> Layout:
        locations = self.cursor.choice[: len(self._stations)]
        return Layout(self._tree.heads, self._stations[np.argsort(locations)])


@kernel
def _advance(tree: _Tree, cursor: Cursor, refuter: Refuter, cutoff: float, steps: int) -> int:
    size, level, location = len(tree.heads), cursor.at.level, cursor.choice
    while level >= 0 and steps > 0:
        here = location[level] = location[level] + 1
        if here >= cursor.end[level]:
            level -= 1
            continue
        taken, too_far = 0, False
        for station in range(level):
            taken |= 1 << location[station]
            too_far |= tree.forbidden[station, level] and tree.hops[location[station], here] == 1
            too_far |= tree.forbidden[level, station] and tree.hops[here, location[station]] == 1
        twin = tree.twins[level]
        mirrored = (level == 0 and not tree.leaders[here]) or (twin > 0 and here < location[twin])
        if mirrored or too_far or taken >> here & 1:
            continue
        steps -= 1
        if _least_flow(tree, location, level, taken | 1 << here) >= cutoff * tree.links:
            continue
        if level < size - 1:
            level += 1
            location[level] = cursor.first[level] - 1
            continue
        _place_traffic(tree, location, refuter)
        cursor.at.leaves += 1
        steps -= 20
        if not refuted(tree.heads, refuter, cutoff):
            cursor.at.level = level
            return SURVIVOR
    cursor.at.level = level
    return EXHAUSTED if level < 0 else PAUSED


@kernel
def _least_flow(tree: _Tree, location: Integers, level: int, taken: int) -> float:
    """A bound on Σ demand·hops once the stations up to `level` are placed.

    A placed origin's demands to unplaced stations take the free locations, the largest the
    nearest. An unplaced origin takes the free location that is best for it.
    """
    size, flow = len(tree.heads), np.float64(0)
    for origin in range(level + 1):
        start, nearest = location[origin], 0
        for rank in range(size):
            target = tree.by_demand[origin, rank]
            if target <= level:
                end = location[target]
            else:
                while taken >> tree.by_distance[start, nearest] & 1:
                    nearest += 1
                end, nearest = tree.by_distance[start, nearest], nearest + 1
            flow += tree.traffic[origin, target] * tree.hops[start, end]
    for origin in range(level + 1, size):
        least = np.inf
        for start in range(size):
            if not taken >> start & 1:
                least = min(least, tree.least_from[origin, start])
        flow += least
    return flow


@kernel
def _place_traffic(tree: _Tree, location: Integers, refuter: Refuter) -> None:
    size, work = len(tree.heads), refuter.work
    for target in range(size):
        end = location[target]
        work.arrivals[end], work.scales[end] = tree.work.arrivals[target], tree.work.scales[target]
        for origin in range(size):
            work.demands[location[origin], end] = tree.work.demands[origin, target]
            refuter.traffic[location[origin], end] = tree.traffic[origin, target]
