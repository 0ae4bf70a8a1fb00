"""The cycles of the search over single links, from a first design to the last link saved."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from lwm.heuristics.circuits import schedule
from lwm.heuristics.circuits.drafts import Draft
from lwm.heuristics.circuits.finds import Finds
from lwm.heuristics.circuits.schedule import Cooling, Stage, cooling_for
from lwm.heuristics.circuits.walker import Walker
from lwm.solutions.incumbent import Incumbent
from lwm.support.clock import Clock

_TURNS, _LONGEST_TURN = 200, 0.1
"""Walkers meet this often in a stage, and at least every so many seconds."""
_GROWING_MOVES, _SETTLING_MOVES, _SKETCHING_MOVES = 15, 100, 2000
_FIRST_CYCLE, _LONGEST_CYCLE, _REPAIRING_MOVES, _STRIPPING_MOVES = 200, 12_000, 300, 10
"""Each of the figures above counts a stage's moves for each link."""
_LONGER = 12
"""Each cycle of cooling is this many times as long as the last, so an early stop has a design."""
_SHARE_TO_SKETCH, _SHARE_TO_CONCLUDE, _SHARE_FOR_A_FIRST_STRIP = 0.08, 0.05, 0.02
_SKETCHED_UTILISATION = 0.75
_SELECTIONS, _TURNS_OF_PATIENCE, _LEAST_MOVES_IN_A_TURN = 4, 8, 60
_FIRM, _HARD = 3.0, 30.0
"""These are the penalties at which walkers start to grow a network, and to strip one."""
_LEAST_SECONDS_TO_GROW = 0.5


class CircuitSearch:
    """Several walkers anneal side by side. Now and then the worse ones start from the best."""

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
        self._finds, self._pool = Finds(incumbent, workers), ThreadPoolExecutor(workers)
        self._walkers: list[Walker] = []
        self._seconds_per_move = 1e-5

    def run(self, start: Draft, needs_sketch: bool) -> None:
        """Search from `start`, unless the incumbent has a design that fits."""
        incumbent, finds = self._incumbent, self._finds
        with self._pool:
            if (best := finds.best()) is not None:
                start = best
            else:
                start = self._sketch(start) if needs_sketch else start
                incumbent.tick("making the traffic fit")
                self._walkers = [finds.new_walker(start, _FIRM)]
                self._conclude(0, self._clock.overtime)
            incumbent.tick("searching")
            size = max(len(start.links), self._problem.size)
            moves, longest, cycle = _FIRST_CYCLE * size, _LONGEST_CYCLE * size, 0
            while not incumbent.settled and (affordable := self._affordable()) > size:
                is_last = affordable < moves + min(_LONGER * moves, longest)
                cooling = cooling_for(self._problem, cycle)
                self._cycle(start, cooling, math.inf if is_last else moves)
                start = finds.best() or self._walkers[0].draft()
                moves, cycle = min(_LONGER * moves, longest), cycle + 1

    def _affordable(self) -> float:
        """Estimate how many more moves there is room for."""
        if self._clock.expired:
            return 0.0
        by_time = self._share(1).remaining / self._seconds_per_move
        return by_time if self._is_timed else self._moves_left

    def _share(self, share: float) -> Clock:
        """Give a stage its share of the time that the last verification leaves, if time counts."""
        if not self._is_timed:
            return self._clock
        return self._clock.within(share * (self._clock.remaining - self._finds.seconds_to_verify))

    def _sketch(self, start: Draft) -> Draft:
        """Grow a network with no failure and no policy, which is quick, but with room for them."""
        self._incumbent.tick("sketching a network")
        is_harder = self._problem.protect or self._problem.policy.features
        share = _SKETCHED_UTILISATION if is_harder else 1.0
        polish = _SKETCHING_MOVES if is_harder and self._is_timed else _SETTLING_MOVES
        for stage, moves, clock in (
            (schedule.GROWING, _GROWING_MOVES, self._clock.at_least(_LEAST_SECONDS_TO_GROW)),
            (schedule.SKETCHING, polish, self._share(_SHARE_TO_SKETCH)),
        ):
            is_done = False
            while not is_done:
                walker = self._finds.new_sketcher(start, _FIRM, share)
                walker.advance(stage, moves * walker.size, clock)
                start, is_done = walker.draft(), clock.expired or not walker.is_crowded
        return start

    def _cycle(self, start: Draft, cooling: Cooling, moves: float) -> None:
        """Cool for that many moves or until the effort ends, and offer the best network."""
        self._walkers = [self._finds.new_walker(start, cooling.least_penalties[0])]
        moves, clock = min(moves, self._moves_left), self._share(1 - _SHARE_TO_CONCLUDE)
        began, seconds, size = clock.elapsed, clock.remaining, self._walkers[0].size
        made, selections = 0.0, 0
        while made < moves and not (clock.expired or self._incumbent.settled):
            progress, length = made / moves, moves
            if self._is_timed:
                progress = max(progress, (clock.elapsed - began) / seconds)
                length = min(moves, made + 1 + clock.remaining / self._seconds_per_move)
            if int(progress * _SELECTIONS) > selections:
                selections += 1
                self._walkers.sort(key=lambda each: each.energy)
                del self._walkers[(len(self._walkers) + 1) // 2 :]
            while len(self._walkers) < min(self._idle_cores(), self._walkers[0].most_alike):
                self._walkers.append(self._finds.successor(self._walkers[0]))
            turn = max(length / _TURNS, min(size, moves - made))
            made += self._turn(cooling.at(progress, length, size), turn, clock)
            if self._is_timed and self._finds.is_due and progress < 1 - 2 * _SHARE_TO_CONCLUDE:
                self._verify(clock)
        self._moves_left -= made
        self._conclude(_SHARE_TO_CONCLUDE * made, self._share(1))

    def _conclude(self, moves: float, clock: Clock) -> None:
        """Make the walkers' networks fit, strip the best of what it does not need, and offer it."""
        incumbent, finds, size = self._incumbent, self._finds, self._walkers[0].size
        self._repair(clock)
        # A first design leaves most of the time to the cycles, which strip far better.
        clock = self._share(1 if moves else _SHARE_FOR_A_FIRST_STRIP)
        moves = max(moves, _STRIPPING_MOVES * size)
        if (best := finds.best()) is not None and not (clock.expired or incumbent.settled):
            self._walkers = [finds.new_walker(best, _HARD)]
            while moves > 0 and not clock.expired:
                moves -= self._turn(schedule.STRIPPING, moves, clock)
        self._verify(self._clock.overtime)

    def _repair(self, clock: Clock) -> None:
        """Press the walkers until a network fits, or none of theirs could be a record."""
        incumbent, finds, stranded = self._incumbent, self._finds, 0.0
        moves = max(_REPAIRING_MOVES * self._walkers[0].size / _TURNS, _LEAST_MOVES_IN_A_TURN)
        for turn in range(_TURNS):
            is_in_vain = all(each.is_too_dear for each in self._walkers)
            is_enough = is_in_vain if incumbent.is_buying else finds.best() is not None
            if is_enough or incumbent.settled or clock.expired:
                return
            self._turn(schedule.REPAIRING, moves, clock)
            if turn % _TURNS_OF_PATIENCE == 0:
                # With all ports taken, no single move may give the last demands a path.
                before, stranded = stranded, self._walkers[0].stranded
                if 0 < before == stranded and not self._problem.uses_all:
                    self._walkers[0] = finds.thinned(self._walkers[0])

    def _turn(self, stage: Stage, moves: float, clock: Clock) -> float:
        """Let every walker advance, and return the most moves that one made."""
        walkers, began, moves = self._walkers, clock.elapsed, math.ceil(moves)
        clock = clock.within(_LONGEST_TURN) if self._is_timed else clock
        made = list(self._pool.map(lambda each: each.advance(stage, moves, clock), walkers))
        pace = (clock.elapsed - began) / max(made)
        self._seconds_per_move = 0.8 * self._seconds_per_move + 0.2 * pace
        for at, walker in enumerate(walkers):
            self._finds.collect(walker)
            if walker.is_crowded:
                walkers[at] = self._finds.successor(walker)
        self._incumbent.candidates += int(sum(made))
        self._incumbent.tick()
        return float(max(made))

    def _verify(self, clock: Clock) -> None:
        if (instead := self._finds.verify(clock)) is not None and not clock.expired:
            self._walkers = [self._finds.successor(self._walkers[0], instead)]
