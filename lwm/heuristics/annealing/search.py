"""The strategy `auto`: annealing runs of growing length, then fewer hops if the bound is met."""

import numpy as np

from lwm.heuristics.annealing.cooling import Thermostat
from lwm.heuristics.annealing.population import Population, hop_share
from lwm.heuristics.annealing.starts import Start, starts_for
from lwm.heuristics.layouts.layout import Layout
from lwm.heuristics.pacing.effort import Effort
from lwm.heuristics.pacing.routing_queue import RoutingQueue
from lwm.heuristics.scoring.space import SearchSpace, why_not_shorten
from lwm.solutions.incumbent import Incumbent

_SHORTEST_RUN = 150_000
"""In moves; and never fewer than `_SWEEPS` for each pair of links."""
_SWEEPS = 10
_GROWTH = 8
_MOST_SECONDS_POLISHING = 0.3


def search(
    queue: RoutingQueue,
    first: Layout,
    effort: Effort,
    random: np.random.Generator,
    workers: int,
    is_warm: bool,
) -> None:
    """If `is_warm`, `first` is good already, and is the only start."""
    incumbent = queue.incumbent
    if incumbent.problem.objective.queues:
        _search_for_delay(queue, first, effort, random, workers)
        return
    if is_warm:
        space = SearchSpace(queue.problem, incumbent.bound)
        Population.at(space, first, random, workers).cool(effort, queue, random)
        return
    _anneal(queue, starts_for(queue.problem, first), effort, random, workers)
    if incumbent.meets_bound and not effort.clock.expired and why_not_shorten(queue.problem):
        _shorten_paths(queue, effort, random, workers)


def _anneal(
    queue: RoutingQueue,
    starts: list[Start],
    effort: Effort,
    random: np.random.Generator,
    workers: int,
) -> None:
    """Short runs come first: they settle easy problems at once, and cost the last run little."""
    incumbent = queue.incumbent
    space = SearchSpace(queue.problem)
    shortest = max(_SHORTEST_RUN, _SWEEPS * space.links**2)
    shares = [1.0]
    while effort.moves(space.seconds_per_move) * shares[0] / _GROWTH >= shortest:
        shares.insert(0, shares[0] / _GROWTH)
    for share in shares:
        if incumbent.settled or incumbent.clock.interrupted:
            return
        run = effort.stage(share) if share < 1 else effort.rest(1 - sum(shares[:-1]))
        space = SearchSpace(queue.problem, incumbent.bound, space.active)
        population = Population.grown(space, starts, run, random, workers)
        population.cool(run.rest(1 - hop_share(space)), queue, random)


def _shorten_paths(
    queue: RoutingQueue, effort: Effort, random: np.random.Generator, workers: int
) -> None:
    """Many topologies meet the bound; spend a moment looking for one with fewer hops."""
    problem = queue.problem
    if queue.best_layout is None or len(problem.matrices) > 1 or not problem.traffic.any():
        return
    space = SearchSpace(problem, queue.incumbent.bound)
    wanted = min(200 * space.links**2, _MOST_SECONDS_POLISHING / space.seconds_per_move)
    moment = effort.times(min(wanted / effort.moves(space.seconds_per_move), 0.1))
    population = Population.at(space, queue.best_layout, random, workers)
    population.thermostat = Thermostat(space.first_temperature / 4, space, space.draws)
    population.cool(moment, queue, random, begin=0.3)


def _search_for_delay(
    queue: RoutingQueue, first: Layout, effort: Effort, random: np.random.Generator, workers: int
) -> None:
    """Delay is finite only below the capacity, so start from a design of little congestion."""
    incumbent = queue.incumbent
    problem = queue.problem.for_congestion()
    scout = RoutingQueue(Incumbent(problem, incumbent.clock, "auto"), workers, effort.counted)
    scout.incumbent.raise_bound(incumbent.bound)
    scout.start_from(first)
    share = 0.2
    while True:
        _anneal(scout, starts_for(problem, first), effort.stage(share), random, workers)
        scout.finish()
        # A counted effort has no clock to end the retries, so it gets none.
        if incumbent.problem.fits(scout.incumbent.congestion) or effort.counted:
            break
        if effort.clock.expired or scout.incumbent.settled:
            break
    start = scout.best_layout or first
    queue.start_from(start)
    if incumbent.problem.fits(incumbent.congestion):
        _anneal(queue, [lambda *_: start], effort.rest(1 - share), random, workers)
