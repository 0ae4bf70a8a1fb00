"""The cycles of the search over single links, from a first design to the last link saved."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from lwm.heuristics.circuits import schedule
from lwm.heuristics.circuits.finds import Finds
from lwm.heuristics.circuits.schedule import Stage
from lwm.heuristics.circuits.walker import Walker
from lwm.resolved.inventory import Inventory
from lwm.solutions.incumbent import Incumbent
from lwm.support.clock import Clock

Q = {
    "sketch": 0.1,
    "sketch_share": 0.7,
    "p0": 0.6,
    "p1": 1.5,
    "first": 100,
    "longest": 8000,
    "strip": 0.04,
    "select": 4,
}
_TURNS, _LONGEST_TURN = 50, 0.1
"""Walkers meet this often in a stage, and at least every so many seconds."""
_GROWING_MOVES, _SKETCHING_MOVES, _REPAIRING_MOVES, _STRIPPING_MOVES = 15, 5000, 300, 10
"""These stages take about this many moves for each link, or each station if those are more."""
_LONGER = 5
"""Each cycle of cooling is this many times as long as the last, so an early stop has a design."""
_FIRM, _HARD = 3.0, 30.0
"""These are the penalties at which walkers start to grow a network, and to strip one."""


class CircuitSearch:
    """Several walkers anneal side by side. Now and then the worst starts again from the best."""

    def __init__(
        self,
        incumbent: Incumbent,
        clock: Clock,
        moves: float,
        workers: int,
        idle_cores: Callable[[], int] | None = None,
    ) -> None:
        """Allow each walker that many `moves`, or with infinite ones, the time of `clock`.

        `idle_cores` tells how many of the `workers` no other task needs at the moment.
        """
        self._incumbent, self._problem, self._clock = incumbent, incumbent.problem, clock
        self._moves_left, self._is_timed = moves, math.isinf(moves)
        self._idle_cores = idle_cores or (lambda: workers)
        self._finds = Finds(incumbent, workers, np.random.default_rng(incumbent.seed or 0))
        self._pool = ThreadPoolExecutor(workers)
        self._walkers: list[Walker] = []
        self._seconds_per_move = 1e-5

    def run(self, start: Inventory, is_good: bool) -> None:
        """Search from `start`. Unless that `is_good` already, it is only the links to build on."""
        incumbent, finds = self._incumbent, self._finds
        with self._pool:
            if not is_good:
                start = self._sketch(start)
            if incumbent.value == math.inf:
                incumbent.tick("making the traffic fit")
                self._walkers = [finds.new_walker(start, _FIRM)]
                self._conclude(0, self._clock.overtime)
            incumbent.tick("searching")
            moves = Q["first"] * self._size(start)
            while not incumbent.settled and self._affordable() > self._size(start):
                start = self._cycle(start, moves)
                moves = min(_LONGER * moves, Q["longest"] * self._size(start))

    def _size(self, links: Inventory) -> int:
        return max(len(links), self._problem.size)

    def _affordable(self) -> float:
        """Estimate how many more moves there is room for."""
        if self._clock.interrupted:
            return 0.0
        return (
            self._seconds_left() / self._seconds_per_move
            if self._is_timed
            else self._moves_left * (not self._clock.expired)
        )

    def _seconds_left(self) -> float:
        return self._clock.remaining - self._finds.seconds_to_verify

    def _sketch(self, start: Inventory) -> Inventory:
        """Grow a network without failures, which are slow to try, but with room to spare for them."""
        self._incumbent.tick("sketching a network")
        problem, share = self._problem, Q["sketch_share"] if self._problem.protect else 1.0
        moves, clock = _GROWING_MOVES * problem.size, self._clock.at_least(0.5)
        while True:
            walker = self._finds.new_walker(start, _FIRM, share, is_sketch=True)
            walker.advance(schedule.GROWING, moves, clock)
            start = walker.inventory()
            if clock.expired or not walker.is_crowded:
                break
            moves = max(moves, 3 * len(start))
        moves = _SKETCHING_MOVES * problem.size if problem.protect else 50 * len(start)
        clock = (
            self._clock.within(Q["sketch"] * self._clock.remaining)
            if self._is_timed
            else self._clock
        )
        walker = self._finds.new_walker(start, _FIRM, share, is_sketch=True)
        walker.advance(schedule.SKETCHING, min(moves, self._moves_left), clock)
        return walker.inventory()

    def _cycle(self, start: Inventory, moves: float) -> Inventory:
        """Cool for about that many moves, or for all that are left. Return where to go on from."""
        size, incumbent, clock = self._size(start), self._incumbent, self._clock
        if self._affordable() < min(_LONGER, 1 + Q["longest"] * size / moves) * moves:
            moves = math.inf
        self._walkers = [
            self._finds.new_walker(start, Q["p0"] if self._problem.protect else Q["p1"])
        ]
        if self._is_timed:
            clock = clock.within((1 - Q["strip"]) * self._seconds_left())
        made = self._cool(min(moves, self._moves_left), clock, size)
        self._conclude(
            Q["strip"] * made,
            self._clock.within(self._seconds_left()) if self._is_timed else self._clock,
        )
        if incumbent.solution is None or incumbent.value == math.inf:
            return self._walkers[0].inventory()
        return incumbent.solution.inventory

    def _cool(self, moves: float, clock: Clock, size: int) -> float:
        """Cool until that many moves are made or the time is up, and return how many were made."""
        began, seconds, made, selections = clock.elapsed, clock.remaining, 0.0, 0
        while made < moves and not (clock.expired or self._incumbent.settled):
            progress, length = made / moves, moves
            if self._is_timed:
                progress = max(progress, (clock.elapsed - began) / seconds)
                length = min(moves, made + clock.remaining / self._seconds_per_move)
            if int(progress * Q["select"]) > selections:
                selections += 1
                self._walkers.sort(key=lambda each: each.energy)
                del self._walkers[(len(self._walkers) + 1) // 2 :]
            while len(self._walkers) < min(self._idle_cores(), self._walkers[0].most_alike):
                self._walkers.append(self._finds.successor(self._walkers[0]))
            made += self._turn(schedule.cooling(progress, length, size), length / _TURNS / 4, clock)
            if self._is_timed and self._finds.is_due:
                self._verify(clock)
        self._moves_left -= made
        return made

    def _conclude(self, moves: float, clock: Clock) -> None:
        """Make the walkers' networks fit, strip the best of what it does not need, and offer it."""
        incumbent, finds = self._incumbent, self._finds
        size = self._size(self._walkers[0].inventory())
        for _ in range(_TURNS):
            is_hopeless = all(each.is_beaten for each in self._walkers)
            if is_hopeless or incumbent.settled or clock.expired:
                break
            self._turn(schedule.REPAIRING, _REPAIRING_MOVES * size / _TURNS, clock)
        if (best := finds.best_record()) is not None and not self._clock.expired:
            self._walkers = [finds.new_walker(best, _HARD)]
            moves = max(moves, _STRIPPING_MOVES * size)
            self._turn(
                schedule.STRIPPING,
                moves,
                self._clock.within(
                    min(clock.remaining, self._seconds_left() / (1 if incumbent.solution else 4))
                ),
                math.inf,
            )
        self._verify(self._clock.overtime)

    def _turn(
        self, stage: Stage, moves: float, clock: Clock, seconds: float = _LONGEST_TURN
    ) -> float:
        """Let every walker advance, and return the most moves that one made."""
        walkers, began = self._walkers, clock.elapsed
        clock = clock.within(seconds) if self._is_timed else clock
        made = list(
            self._pool.map(lambda each: each.advance(stage, math.ceil(moves), clock), walkers)
        )
        self._seconds_per_move += 0.2 * (
            (clock.elapsed - began) / max(*made, 1) - self._seconds_per_move
        )
        for at, walker in enumerate(walkers):
            self._finds.collect(walker)
            if walker.is_crowded:
                walkers[at] = self._finds.successor(walker)
        self._incumbent.candidates += int(sum(made))
        self._incumbent.tick()
        return max(made)

    def _verify(self, clock: Clock) -> None:
        if (instead := self._finds.verify(clock)) is not None and not clock.expired:
            self._walkers = [self._finds.successor(self._walkers[0], instead)]
