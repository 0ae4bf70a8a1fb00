"""Many designs meet the bound. Look among them for the one with the fewest traffic-kilometres.

This is the search for least delay, with a capacity just above the congestion and queues that cost
next to nothing until a link is full. The incumbent takes a find only if it ties in congestion.
"""

import math

import numpy as np

from lwm.heuristics.annealing.population import Population
from lwm.heuristics.pacing.effort import Effort
from lwm.heuristics.pacing.routing_queue import RoutingQueue
from lwm.heuristics.scoring.space import SearchSpace, why_not_shorten
from lwm.heuristics.starts.first import layout_of
from lwm.heuristics.starts.quick import narrowed
from lwm.solutions.incumbent import Incumbent

_DEFAULT_SECONDS = 1.0
_SWEEPS = 100
"""Shortening ends by default after this many moves for each pair of links."""
_SLOWER_MOVES = 10
"""A move for shortening takes this many times as long as one for least congestion."""
_MOST_SCENARIOS = 24


def shorten_trips(incumbent: Incumbent, seconds: float | None, counted: bool, workers: int) -> None:
    """Shorten the trips within the run's limit, or for a user's `seconds` on top of it."""
    problem, solution, clock = incumbent.problem, incumbent.solution, incumbent.clock
    if solution is None or seconds == 0 or clock.interrupted:
        return
    unmet = None if incumbent.meets_bound else "the bound on congestion is not met"
    if reason := why_not_shorten(problem) or unmet:
        if seconds is not None:
            incumbent.note(f"`shorten=` is not used: {reason}")
        return
    if seconds is not None:
        clock.prolong(seconds)
    lengths = problem.traffic * np.asarray(problem.kilometres)
    if problem.has_one_topology or not lengths.any() or clock.expired:
        return
    problem = narrowed(problem, solution.topology.degree)
    scenarios = range(min(len(problem.matrices), _MOST_SCENARIOS))
    space = SearchSpace(problem, active=scenarios, shortest_at=solution.congestion)
    per_move = space.seconds_per_move * _SLOWER_MOVES
    seconds = seconds or min(_DEFAULT_SECONDS, _SWEEPS * space.links**2 * per_move)
    queue, found = _Queue(incumbent, workers, counted), incumbent.found
    queue.best_layout = layout = layout_of(problem, solution.topology, solution.placement)
    if counted:
        effort = Effort.of(math.ceil(seconds / per_move), clock)
    else:
        effort = Effort.of(None, clock.within(0.9 * min(seconds, clock.remaining)))
    random = np.random.default_rng(incumbent.seed or 0)
    incumbent.tick("shortening the trips")
    Population.at(space, layout, random, workers).cool(effort, queue, random)
    queue.finish()
    incumbent.found = found


class _Queue(RoutingQueue):
    def _rank_of_incumbent(self) -> float:
        """Use the incumbent's estimate, since no routing tells what the estimate's queues cost."""
        return self.best_rank
