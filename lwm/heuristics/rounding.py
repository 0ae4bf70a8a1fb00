"""The strategy `auto` where ports outnumber stations: round the LP with fractional counts.

Counts are rounded up a few at a time, and the LP is solved again in between, so that the others
make up for it. Then, again and again, the links among a few stations are freed and rounded anew.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np

from lwm.bounds.fractional import FractionalDesign
from lwm.heuristics.pacing.effort import Effort
from lwm.heuristics.pacing.routing_queue import RoutingQueue
from lwm.heuristics.starts.first import layout_of
from lwm.routing.path_program import SMALLEST_SHARE
from lwm.routing.router import MOST_STATIONS_FOR_LP
from lwm.solutions.solution import Solution
from lwm.support.arrays import Floats
from lwm.topologies.topology import Topology

_MOVES_PER_ROUNDING = 20_000
"""One rounding counts as this many of a user's `iterations`."""
_SHARE_FOR_THE_BOUND = 0.4
_LAST_ROUNDS = 4
"""A large LP takes this many rounds of first-order steps to tell what a rounding is worth."""
_SHARE_AT_ONCE = 0.15


def search(queue: RoutingQueue, effort: Effort, random: np.random.Generator, workers: int) -> None:
    incumbent = queue.incumbent
    walks = [_Rounding(queue, effort, each).finds() for each in random.spawn(workers)]
    with ThreadPoolExecutor(workers) as pool:
        for _ in effort.portions(_MOVES_PER_ROUNDING):
            if incumbent.settled:
                return
            for find in filter(None, list(pool.map(lambda walk: next(walk, None), walks))):
                incumbent.candidates += 1
                if isinstance(find, Solution):
                    incumbent.offer(find)
                elif find[0] < queue.bar * (1 - 1e-7):
                    queue.enter(find[0], layout_of(incumbent.problem, find[1]))
            queue.review()


class _Rounding:
    def __init__(self, queue: RoutingQueue, effort: Effort, random: np.random.Generator) -> None:
        self._incumbent, self._clock, self._random = queue.incumbent, effort.clock, random
        self._problem = problem = queue.incumbent.problem
        bound = queue.incumbent.bound
        self._design = FractionalDesign(problem, problem.matrices, bound, effort.clock)
        self._counts = self._design.counts

    def finds(self) -> Iterator[tuple[float, Topology] | Solution | None]:
        """Yield each rounding's congestion and links, or on a large network its solution."""
        problem, design, counts, best = self._problem, self._design, self._counts, None
        with suppress(TimeoutError):
            patience = self._clock.within(_SHARE_FOR_THE_BOUND * self._clock.remaining)
            for bound in design.rising_bounds():
                self._incumbent.raise_bound(bound)
                if patience.expired:
                    break
            least, most = counts.least, counts.most
            if self._incumbent.start and (start := self._incumbent.solution):
                # The user's start is the design to improve, until a rounding beats it.
                values = counts.values(start.topology.by_pair())
                best = start.congestion, values, counts.factors(design.worth())
            while not self._clock.expired:
                values = self._rounded(least.copy(), most.copy())
                if best is None or design.congestion <= best[0] * (1 + 1e-9):
                    best = design.congestion, values, counts.factors(design.worth())
                topology = counts.topology(values)
                if problem.breach(topology) or topology.stranded(problem.traffic).any():
                    yield None
                elif problem.size > MOST_STATIONS_FOR_LP:
                    yield self._solution(topology)
                else:
                    yield design.congestion, topology
                freed = self._some_stations(best[2])
                least = np.where(freed, counts.least, best[1])
                most = np.where(freed, counts.most, best[1])
                design.confine(least, most)
                self._solve(1)

    def _solution(self, topology: Topology) -> Solution:
        """Take the LP's own routing, since a fresh one would take as long as the whole search."""
        program, pairs = self._design.program, self._design.pairs
        ends = topology.sources, topology.targets
        weights = enumerate(pairs.by_pair(each)[ends] for each in self._design.weights)
        routings = (program.routing_on(topology, s, SMALLEST_SHARE, own) for s, own in weights)
        return Solution(tuple(routings))

    def _solve(self, rounds: int) -> None:
        if not self._design.program.is_large:
            self._design.program.solve()
        for _ in range(rounds * self._design.program.is_large):
            self._design.program.advance()

    def _rounded(self, least: Floats, most: Floats) -> Floats:
        """Round the LP's solution to whole counts between these limits."""
        design, slack = self._design, 0.02 if self._design.program.is_large else 1e-6
        while not self._clock.expired:
            floor = np.maximum(np.floor(design.values + slack), least)
            parts = design.values - floor
            open_ones = np.flatnonzero((parts > slack) & (floor < most))
            noise = 0.2 * self._random.random(len(open_ones))
            order = open_ones[np.argsort(-parts[open_ones] - noise)]
            batch = order[: int(_SHARE_AT_ONCE * len(order)) + 1]
            if not len(batch):
                break
            self._raise(least, batch, floor[batch] + 1)
            most[batch] = np.where(least[batch] > floor[batch], most[batch], floor[batch])
            design.confine(least, most)
            self._solve(1)
        order = np.argsort(least - design.values)
        self._raise(least, order, np.minimum(np.floor(design.values + slack), most)[order])
        worth = self._counts.factors(design.worth())
        order = np.lexsort((-worth, np.round(least - design.values, 1)))
        self._raise(least, order, np.minimum(least + 1, self._counts.most)[order])
        design.confine(least, least)
        self._solve(_LAST_ROUNDS)
        return least

    def _raise(self, least: Floats, variables: np.ndarray, wanted: Floats) -> None:
        """Raise each of `least` in turn to what is `wanted`, if the ports and the rules allow."""
        matrix, sides = self._counts.rows
        room, columns = sides - matrix @ least, matrix.tocsc()
        for variable, value in zip(variables.tolist(), wanted.tolist(), strict=True):
            if (more := value - least[variable]) > 0:
                span = slice(*columns.indptr[variable : variable + 2])
                rows, needs = columns.indices[span], more * columns.data[span]
                if (needs <= room[rows]).all():
                    room[rows] -= needs
                    least[variable] = value

    def _some_stations(self, worth: Floats) -> np.ndarray:
        """Mark the variables among a few stations, two of which could use another link."""
        counts, size = self._counts, self._problem.size
        seed = self._random.choice(len(worth), p=(worth + 1e-9) / (worth + 1e-9).sum())
        some = self._random.permutation(size)[: self._random.integers(size // 4, size // 2 + 2)]
        chosen = np.isin(np.arange(size), some)
        chosen[[counts.sources[seed], counts.targets[seed]]] = True
        return np.asarray(chosen[counts.sources] & chosen[counts.targets])
