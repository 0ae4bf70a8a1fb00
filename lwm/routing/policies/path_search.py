"""Search for one path for each demand, which serves all matrices with the least congestion."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from lwm.routing.policies.path_walk import (
    LONGEST_CHAIN,
    PATH_NUMBERS,
    Demands,
    PathWalk,
    eject,
    settle,
)
from lwm.routing.policies.searching import Effort
from lwm.support.arrays import Floats, Integers, new_record
from lwm.support.clock import Clock
from lwm.support.randomness import new_random_state
from lwm.topologies.topology import Topology

_SPARE_HOPS = 6
"""Without a hop limit, a path may have this many hops more than twice the most that any needs."""
_HEATS, _COOLING, _MOST_SQUARINGS = (3e-6, 2e-4), 0.05, 8
_FIRST_MOVES_PER_DEMAND, _MOVES_PER_DEMAND_AND_LINK = 10, 100
_WORK_IN_A_STEP = 300_000
"""So many products of moves, links and matrices take about 20 ms."""


class PathSearch:
    """Paths come and go as `Paths.stations`, for the demands of any matrix in row-major order."""

    def __init__(self, topology: Topology, matrices: Sequence[Floats], start: Integers) -> None:
        self.topology, size = topology, topology.size
        origins, ends = start[:, 0].copy(), start[:, -1].copy()
        self.demands = Demands(
            origins,
            ends,
            np.column_stack([each[origins, ends] for each in matrices]),
            np.searchsorted(topology.sources, np.arange(size + 1)),
            topology.sources.copy(),
            topology.targets.copy(),
            topology.sizes.copy(),
            topology.tolls.copy(),
        )
        number = topology.by_pair(np.arange(len(topology.links)), elsewhere=-1)
        links = number[start[:, :-1], start[:, 1:]][:, ::-1]
        links = np.take_along_axis(links, np.argsort(links < 0, axis=1, kind="stable"), axis=1)
        longest = max(
            2 * int(topology.hops[origins, ends].max(initial=1)) + _SPARE_HOPS, links.shape[1]
        )
        longest = min(longest, topology.max_hops or size, size - 1)
        self._paths = np.full((len(start), longest + 1), -1)
        self._paths[:, : min(links.shape[1], longest)] = links[:, :longest]
        self.congestion = self._peak(self._walk(np.random.default_rng(0)))
        self._step = max(_WORK_IN_A_STEP // (len(topology.links) * len(matrices)), 1)

    @property
    def setting(self) -> Integers:
        tails = np.append(self.topology.sources, -1)[self._paths[:, ::-1]]
        tails = np.where(tails < 0, self.demands.origins[:, None], tails)
        return np.column_stack([tails[:, 1:], self.demands.ends])

    def tidy(self, effort: Effort) -> None:
        """Give each demand the shortest path that has room for it below the congestion."""
        random = effort.random
        walk = self._walk(random)
        walk.numbers.unit, walk.numbers.squarings = self.congestion, 0
        for _ in range(3):
            self._sweep(walk, effort.clock.at_least(0.2), random)
        self._paths, self.congestion = walk.paths, self._peak(walk)

    def lower(self, effort: Effort, enough: float) -> None:
        count = len(self._paths)
        most = _MOVES_PER_DEMAND_AND_LINK * count * len(self.topology.links)
        goal = enough * (1 + 1e-9)

        def work(moves: int, random: np.random.Generator) -> tuple[float, Integers]:
            walk, best = self._walk(random), (self.congestion, self._paths)
            heat, numbers = np.exp(random.uniform(*np.log(_HEATS))), walk.numbers
            for progress, step in effort.steps(moves, self._step):
                squarings = min(2 + int(12 * progress**0.7), _MOST_SQUARINGS)
                numbers.unit = self._peak(walk)
                if squarings != numbers.squarings:
                    numbers.squarings = squarings
                    self._sweep(walk, effort.clock, random)
                    numbers.unit = self._peak(walk)
                eject(self.demands, walk, step, heat * _COOLING**progress)
                if (peak := self._peak(walk)) < best[0]:
                    best = peak, walk.paths.copy()
                if peak <= goal:
                    break
            return best

        for moves in effort.rounds(_FIRST_MOVES_PER_DEMAND * count, 1.5, most):
            if self.congestion <= goal:
                return
            found = effort.on_each_worker(partial(work, moves))
            self.congestion, self._paths = min(found, key=lambda each: each[0])

    def _sweep(self, walk: PathWalk, clock: Clock, random: np.random.Generator) -> None:
        order = random.permutation(len(walk.paths))
        for at in range(0, len(order), self._step):
            if not clock.expired:
                settle(self.demands, walk, order[at : at + self._step])

    def _peak(self, walk: PathWalk) -> float:
        return float((walk.loads.max(axis=1) / self.demands.sizes).max())

    def _walk(self, random: np.random.Generator) -> PathWalk:
        (demand, step), links = np.nonzero(self._paths >= 0), len(self.topology.links)
        crossed, width = self._paths[demand, step], self._paths.shape[1]
        loads = [np.bincount(crossed, each[demand], links) for each in self.demands.amounts.T]
        layers = width, self.topology.size
        return PathWalk(
            self._paths.copy(),
            np.column_stack(loads),
            new_random_state(random),
            new_record(PATH_NUMBERS, 1.0),
            np.zeros(LONGEST_CHAIN, np.int64),
            np.zeros((LONGEST_CHAIN, width), np.int64),
            np.zeros(self.topology.size),
            np.zeros(layers),
            np.zeros(layers, np.int64),
            np.zeros(layers, np.int64),
        )
