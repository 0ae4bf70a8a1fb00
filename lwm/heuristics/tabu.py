"""The tabu search of Skorin-Kapov and Labourdette (1997), for any `Strategy`."""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from lwm.heuristics.budget import Budget
from lwm.heuristics.judges import EstimatingJudge, ExactJudge, Judge, Verdict
from lwm.heuristics.layout import Layout
from lwm.heuristics.referee import Referee
from lwm.heuristics.settings import Tabu
from lwm.heuristics.strategies import Move, Strategy
from lwm.support.arrays import Floats, Integers

_ITERATIONS_PER_TURN = 10
_SECONDS_PER_TURN = 0.1
_NOISE, _NOISE_OF_OTHER_WORKERS = 1e-6, 0.1
"""On the values that starts get. It breaks ties, and keeps workers from all walking one path."""


class Visit(NamedTuple):
    congestion: float
    layout: Layout
    iteration: int
    """0 is the start itself."""
    restart: int


@dataclass
class TabuSearch:
    traffic: Floats
    regular: Integers
    """The heads of the regular graph that starts may use."""
    strategy: Strategy
    settings: Tabu
    judge: Judge
    random: np.random.Generator
    noise: float = _NOISE
    best: float = math.inf

    def visits(self) -> Iterator[Visit]:
        """Each solution that the search moves to, in order."""
        size, restarts = len(self.traffic), self.settings.restarts
        used, seen = np.zeros((size, size)), 0
        for restart in count() if restarts is None else range(restarts + 1):
            # Long-term memory: a link that was always in use loses as much as the largest demand.
            penalty = used / max(seen, 1) + self.noise * self.random.random((size, size))
            value = self.traffic - penalty * self.traffic.max()
            start = self.strategy.restart if restart else self.strategy.first_start
            for iteration, verdict in enumerate(
                self._walk(start(value, self.regular, self.random))
            ):
                heads, placement = verdict.layout
                used[placement[:, None], placement[heads]] += 1
                seen += 1
                self.best = min(self.best, verdict.congestion)
                yield Visit(verdict.congestion, verdict.layout, iteration, restart)

    def _walk(self, start: Layout) -> Iterator[Verdict]:
        current = self.judge.verdict(start, None)
        yield current
        tabu_until: dict[tuple[int, int], int] = {}
        for iteration in range(self.settings.max_iter or 0):
            tabu = {pair for pair, last in tabu_until.items() if last >= iteration}
            choices = list(self._admissible(current, tabu))
            if not choices:
                return
            current, move = min(choices, key=lambda choice: choice[0].merit)
            tabu_until = {pair: tabu_until[pair] for pair in tabu}
            tabu_until |= dict.fromkeys(move.broken, iteration + (self.settings.tabu_size or 0))
            yield current

    def _admissible(
        self, current: Verdict, tabu: set[tuple[int, int]]
    ) -> Iterator[tuple[Verdict, Move]]:
        """The candidate list: the most promising moves that are not tabu.

        Aspiration: as many tabu moves again may be scored, and count if they beat the best so far.
        """
        room = dict.fromkeys((False, True), self.settings.candidates or 1)
        for move in self.strategy.moves(current.layout, self.traffic, self.random):
            is_tabu = not tabu.isdisjoint(move.made)
            if room[is_tabu]:
                room[is_tabu] -= 1
                verdict = self.judge.verdict(move.layout, current)
                if verdict.congestion < (
                    self.best * (1 - self.judge.error) if is_tabu else math.inf
                ):
                    yield verdict, move
            if not room[False]:
                return


def search(
    referee: Referee,
    regular: Integers,
    strategy: Strategy,
    settings: Tabu,
    budget: Budget,
    seeds: list[np.random.Generator],
    exact: bool,
) -> bool:
    """Run one independent search for each seed, side by side. Tell whether all ran to their end."""
    incumbent, traffic = referee.incumbent, referee.incumbent.problem.traffic
    judges = [ExactJudge(traffic) if exact else EstimatingJudge(traffic) for _ in seeds]
    noises = [_NOISE] + [_NOISE_OF_OTHER_WORKERS] * (len(seeds) - 1)
    walks = [
        TabuSearch(traffic, regular, strategy, settings, *worker).visits()
        for worker in zip(judges, seeds, noises, strict=True)
    ]
    size = min(_ITERATIONS_PER_TURN, budget.amount) if budget.counted else _SECONDS_PER_TURN

    def take_turn(walk: Iterator[Visit]) -> Visit | None:
        turn = Budget(size, budget.counted, budget.clock).portions(1)
        visits = (visit for _, visit in zip(turn, walk, strict=False))
        return min(visits, key=lambda visit: visit.congestion, default=None)

    with ThreadPoolExecutor(len(walks)) as pool:
        for _ in budget.portions(size):
            finds = [visit for visit in pool.map(take_turn, walks) if visit is not None]
            for visit in finds:
                if visit.congestion < referee.bar * (1 - 1e-7):
                    found = {"iteration": visit.iteration, "restart": visit.restart}
                    referee.enter(visit.congestion, visit.layout, **found)
            incumbent.candidates = sum(judge.verdicts for judge in judges)
            referee.review()
            if not finds or incumbent.settled:
                return True
    return False
