"""The strategy `auto`: annealing runs of growing length, then fewer hops if the bound is met."""

from dataclasses import dataclass, replace

import numpy as np

from lwm.heuristics.annealing.cooling import Thermostat
from lwm.heuristics.annealing.population import Population
from lwm.heuristics.annealing.starts import Start, starts_for
from lwm.heuristics.layouts.layout import Layout
from lwm.heuristics.pacing.effort import Effort
from lwm.heuristics.pacing.routing_queue import RoutingQueue
from lwm.heuristics.scoring.space import SearchSpace, why_not_shorten
from lwm.solutions.incumbent import Incumbent

_SHORTEST_RUN = 150_000
"""A run has at least this many moves, and at least `_SWEEPS` for each pair of links."""
_SWEEPS = 10
_GROWTH = 8
_SHARE_FOR_A_START = 0.5
_CHILL, _LATE_IN_THE_SCHEDULE = 0.1, 0.6
_MOST_SECONDS_POLISHING = 0.3


@dataclass
class Annealing:
    """One annealing search, which hands its finds to `queue`."""

    queue: RoutingQueue
    random: np.random.Generator
    workers: int

    def search(self, first: Layout, effort: Effort, is_warm: bool) -> None:
        """Anneal from `first` and other starts. If `is_warm`, `first` is good and the only one."""
        incumbent, problem = self.queue.incumbent, self.queue.problem
        can_move = not problem.objective.queues or problem.fits(incumbent.congestion)
        if incumbent.start is not None and can_move and not incumbent.settled:
            # The user's start may be poor, so the usual starts keep their chance.
            self._polish(first, effort.stage(_SHARE_FOR_A_START))
            first, effort = self.queue.best_layout or first, effort.rest(1 - _SHARE_FOR_A_START)
        if problem.objective.queues:
            self._search_for_delay(first, effort)
        elif is_warm:
            self._population_at(first).cool(effort, self.queue, self.random)
        else:
            self._anneal(starts_for(problem, first), effort)
            if incumbent.meets_bound and not effort.clock.expired and why_not_shorten(problem):
                self._shorten_paths(effort)

    def _population_at(self, layout: Layout) -> Population:
        space = SearchSpace(self.queue.problem, self.queue.incumbent.bound)
        return Population.at(space, layout, self.random, self.workers)

    def _polish(self, layout: Layout, effort: Effort) -> None:
        """Anneal from `layout` with little heat, since a whole schedule would melt a good one."""
        population = self._population_at(layout)
        population.thermostat.temperature *= _CHILL
        population.cool(effort, self.queue, self.random, _LATE_IN_THE_SCHEDULE)

    def _anneal(self, starts: list[Start], effort: Effort) -> None:
        """Make ever longer runs. Short ones settle easy problems, and cost the last run little."""
        incumbent, space = self.queue.incumbent, SearchSpace(self.queue.problem)
        shortest = max(_SHORTEST_RUN, _SWEEPS * space.links**2)
        shares = [1.0]
        while effort.moves(space.seconds_per_move) * shares[0] / _GROWTH >= shortest:
            shares.insert(0, shares[0] / _GROWTH)
        for share in shares:
            if incumbent.settled or incumbent.clock.interrupted:
                return
            run = effort.stage(share) if share < 1 else effort.rest(1 - sum(shares[:-1]))
            space = SearchSpace(self.queue.problem, incumbent.bound, space.active)
            population = Population.grown(space, starts, run, self.random, self.workers)
            population.cool(run.rest(1 - space.start_share), self.queue, self.random)

    def _shorten_paths(self, effort: Effort) -> None:
        """Spend a moment on finding fewer hops among the many topologies that meet the bound."""
        queue, problem = self.queue, self.queue.problem
        if queue.best_layout is None or len(problem.matrices) > 1 or not problem.traffic.any():
            return
        space = SearchSpace(problem, queue.incumbent.bound)
        wanted = min(200 * space.links**2, _MOST_SECONDS_POLISHING / space.seconds_per_move)
        moment = effort.times(min(wanted / effort.moves(space.seconds_per_move), 0.1))
        population = Population.at(space, queue.best_layout, self.random, self.workers)
        population.thermostat = Thermostat(space.first_temperature / 4, space, space.draws)
        population.cool(moment, queue, self.random, begin=0.3)

    def _search_for_delay(self, first: Layout, effort: Effort) -> None:
        """Search for little congestion first, since delay is finite only below the capacity."""
        incumbent, problem = self.queue.incumbent, self.queue.problem.for_congestion()
        scout = RoutingQueue(Incumbent(problem, incumbent.clock), self.workers, effort.counted)
        scout.incumbent.raise_bound(incumbent.bound)
        scout.start_from(first)
        share = 0.2
        while True:
            replace(self, queue=scout)._anneal(starts_for(problem, first), effort.stage(share))
            scout.finish()
            fits = incumbent.problem.fits(scout.incumbent.congestion)
            # A counted effort has no clock to end the retries, so it gets none.
            if fits or effort.counted or effort.clock.expired or scout.incumbent.settled:
                break
        start = scout.best_layout or first
        self.queue.start_from(start)
        if incumbent.problem.fits(incumbent.congestion):
            self._anneal([lambda *_: start], effort.rest(1 - share))
