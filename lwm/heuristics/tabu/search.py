"""The tabu search of Skorin-Kapov and Labourdette (1997), for any `Strategy`."""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np

from lwm.heuristics.annealing.cooling import repaired
from lwm.heuristics.layouts.layout import Layout
from lwm.heuristics.layouts.moves import Move
from lwm.heuristics.pacing.effort import Effort
from lwm.heuristics.pacing.routing_queue import RoutingQueue
from lwm.heuristics.scoring.space import SearchSpace, needs_lp
from lwm.heuristics.starts.first import lawful_layout, layout_of, valuable_layout
from lwm.heuristics.tabu.scorers import Candidate, EstimatingScorer, ExactScorer
from lwm.heuristics.tabu.settings import Tabu, paper_settings, tuned_settings
from lwm.heuristics.tabu.strategies import Strategy, connectivity_start
from lwm.resolved.problem import Resolved
from lwm.support.clock import Clock
from lwm.topologies.families import RegularGraph, default_family, regular_graph

_ITERATIONS_PER_TURN = 10
_SECONDS_PER_TURN, _LEAST_SECONDS = 0.1, 0.3
_NOISE, _NOISE_OF_OTHER_SEARCHES = 1e-6, 0.1
"""Noise in the values that starts get breaks ties, and gives each seed and worker its own path."""


class TabuPlan(NamedTuple):
    strategy: Strategy
    settings: Tabu
    start_graph: RegularGraph
    paper: bool
    """Whether to run one search, and score by the routing LP."""

    @classmethod
    def of(
        cls,
        problem: Resolved,
        strategy: Strategy,
        settings: Tabu | None = None,
        paper: bool = False,
        start_family: str | None = None,
    ) -> "TabuPlan":
        """Fill in what the user left open with what suits the problem's size."""
        size, degree = problem.size, max(min(problem.max_degree, problem.size - 1), 1)
        family = start_family or default_family(size, degree)
        graph = problem.graph or regular_graph(family, size, degree)
        defaults = paper_settings(size) if paper else tuned_settings(size, degree)
        return cls(strategy, (settings or Tabu()).over(defaults), graph, paper)


class Visit(NamedTuple):
    cost: float
    layout: Layout
    iteration: int
    """The iteration since the last start, which is itself iteration 0."""
    restart: int


@dataclass
class TabuSearch:
    plan: TabuPlan
    scorer: ExactScorer
    random: np.random.Generator
    noise: float = _NOISE
    first: Layout | None = None
    """The user's start, which takes the place of the strategy's first."""
    best: float = math.inf
    scored: int = 0

    def visits(self) -> Iterator[Visit]:
        """Yield each solution that the search moves to, until the scorer's clock expires."""
        with suppress(TimeoutError):
            yield from self._visits(self.scorer.clock)

    def _visits(self, clock: Clock) -> Iterator[Visit]:
        (strategy, settings, graph, _), problem = self.plan, self.scorer.space.problem
        traffic, restarts = problem.traffic, settings.restarts
        used, seen = np.zeros_like(traffic), 0
        for restart in count() if restarts is None else range(restarts + 1):
            # Long-term memory: a link that was always in use loses as much as the largest demand.
            penalty = used / max(seen, 1) + self.noise * self.random.random(traffic.shape)
            value = traffic - penalty * traffic.max()
            start = strategy.restart if restart else strategy.first_start
            if self.first is not None and not restart:
                layout = self.first
            elif self.scorer.space.exchanges_links or problem.graph:
                # A strategy's start, which may be a user's own, takes no clock.
                layout = clock.wait_for(partial(start, value, graph.heads(), self.random))
                layout = lawful_layout(problem, layout, value, clock)
            else:
                layout = valuable_layout(problem, value, clock)
            if problem.additions:
                layout = repaired(self.scorer.space, layout, self.random, clock)
            for iteration, current in enumerate(self._walk(layout)):
                heads, placement = current.layout
                used[placement[:, None], placement[heads]] += 1
                seen += 1
                self.best = min(self.best, current.cost)
                yield Visit(current.cost, current.layout, iteration, restart)

    def _walk(self, start: Layout) -> Iterator[Candidate]:
        current, settings = self._score(start, None), self.plan.settings
        yield current
        tabu_until: dict[tuple[int, int], int] = {}
        for iteration in range(settings.max_iter or 0):
            tabu = {pair for pair, last in tabu_until.items() if last >= iteration}
            choices = list(self._admissible(current, tabu))
            if not choices:
                return
            current, move = min(choices, key=lambda choice: choice[0].merit)
            tabu_until = {pair: tabu_until[pair] for pair in tabu}
            tabu_until |= dict.fromkeys(move.broken, iteration + (settings.tabu_size or 0))
            yield current

    def _admissible(
        self, current: Candidate, tabu: set[tuple[int, int]]
    ) -> Iterator[tuple[Candidate, Move]]:
        """Yield the most promising moves that obey the rules and are not tabu.

        As many tabu moves again may be scored, and count if they beat the best so far (aspiration).
        """
        space = self.scorer.space
        room = dict.fromkeys((False, True), self.plan.settings.candidates or 1)
        suits_strategy = space.exchanges_links or space.problem.graph
        moves = self.plan.strategy.moves if suits_strategy else space.port_moves
        for move in moves(current.layout, space.problem.traffic, self.random):
            if self.scorer.clock.expired:
                raise TimeoutError
            is_tabu = not tabu.isdisjoint(move.made)
            if room[is_tabu] and self.scorer.allows(move.layout, current):
                room[is_tabu] -= 1
                candidate = self._score(move.layout, current)
                is_record = candidate.cost < self.best * (1 - self.scorer.error)
                if is_record or (candidate.merit < math.inf and not is_tabu):
                    yield candidate, move
            if not room[False]:
                return

    def _score(self, layout: Layout, neighbour: Candidate | None) -> Candidate:
        self.scored += 1
        return self.scorer.score(layout, neighbour)


def search(
    queue: RoutingQueue, plan: TabuPlan, effort: Effort, random: np.random.Generator, workers: int
) -> bool:
    """Run an independent search on each worker. Tell whether all ran to their end."""
    incumbent, space = queue.incumbent, SearchSpace(queue.problem)
    is_exact = (plan.paper and not space.problem.additions) or needs_lp(space.problem)
    scorer = ExactScorer if is_exact else EstimatingScorer
    clock = effort.clock.at_least(_LEAST_SECONDS)
    is_repeat = incumbent.seed and plan.strategy.first_start is connectivity_start
    noise = _NOISE_OF_OTHER_SEARCHES if is_repeat else _NOISE  # That start draws nothing itself.
    first = incumbent.start and layout_of(queue.problem, *incumbent.start[:2])
    searches = [
        TabuSearch(
            plan, scorer(space, clock), each, _NOISE_OF_OTHER_SEARCHES if index else noise, first
        )
        for index, each in enumerate(random.spawn(1 if plan.paper else workers))
    ]
    walks, scored_before = [each.visits() for each in searches], incumbent.candidates
    size = min(_ITERATIONS_PER_TURN, effort.amount) if effort.counted else _SECONDS_PER_TURN

    def take_turn(walk: Iterator[Visit]) -> Visit | None:
        turn = Effort(size, effort.counted, effort.clock).portions(1)
        visits = (visit for _, visit in zip(turn, walk, strict=False))
        return min(visits, key=lambda visit: visit.cost, default=None)

    with ThreadPoolExecutor(len(walks)) as pool:
        for _ in effort.portions(size):
            finds = [visit for visit in pool.map(take_turn, walks) if visit is not None]
            for cost, layout, iteration, restart in finds:
                if cost < queue.bar * (1 - 1e-7):
                    cost = max(cost, space.activate_worst(layout))
                    queue.enter(cost, layout, iteration=iteration, restart=restart)
            incumbent.candidates = scored_before + sum(each.scored for each in searches)
            queue.review()
            if not finds or incumbent.settled:
                return incumbent.settled or not clock.expired
    return False
