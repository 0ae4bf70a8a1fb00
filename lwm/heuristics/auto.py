"""The strategy `auto`: annealing runs of growing length, then fewer hops if the bound is met."""

from dataclasses import replace

import numpy as np

from lwm.designs.incumbent import Incumbent
from lwm.heuristics.budget import Budget
from lwm.heuristics.landscape import FROM_COLD, Landscape
from lwm.heuristics.layout import Layout
from lwm.heuristics.population import Population, hop_share
from lwm.heuristics.referee import Referee
from lwm.heuristics.scenarios import likely_binding
from lwm.heuristics.seeding import Seed, seeds_for

_SHORTEST_RUN = 150_000
"""In moves; and never fewer than `_SWEEPS` for each pair of links."""
_SWEEPS = 10
_GROWTH = 8
_MOST_SECONDS_POLISHING = 0.3


def search(
    referee: Referee, first: Layout, budget: Budget, random: np.random.Generator, workers: int
) -> None:
    incumbent = referee.incumbent
    if incumbent.problem.objective == "delay":
        _search_for_delay(referee, first, budget, random, workers)
        return
    _anneal(referee, seeds_for(incumbent.problem, first), budget, random, workers)
    if incumbent.meets_bound and not budget.clock.expired:
        _shorten_paths(referee, budget, random, workers)


def _anneal(
    referee: Referee, seeds: list[Seed], budget: Budget, random: np.random.Generator, workers: int
) -> None:
    """Short runs come first: they settle easy problems at once, and cost the last run little."""
    incumbent = referee.incumbent
    active = likely_binding(incumbent.problem)
    landscape = Landscape(incumbent.problem)
    shortest = max(_SHORTEST_RUN, _SWEEPS * landscape.links**2)
    shares = [1.0]
    while budget.moves(landscape.seconds_per_move) * shares[0] / _GROWTH >= shortest:
        shares.insert(0, shares[0] / _GROWTH)
    for share in shares:
        if incumbent.settled or incumbent.clock.interrupted:
            return
        run = budget.stage(share) if share < 1 else budget.rest(1 - sum(shares[:-1]))
        landscape = Landscape(incumbent.problem, incumbent.bound, active)
        population = Population.grown(landscape, seeds, run, random, workers)
        population.cool(run.rest(1 - hop_share(landscape)), referee, random)
        active = landscape.active


def _shorten_paths(
    referee: Referee, budget: Budget, random: np.random.Generator, workers: int
) -> None:
    """Many topologies meet the bound; spend a moment looking for one with fewer hops."""
    problem = referee.incumbent.problem
    if referee.champion is None or len(problem.scenarios) > 1 or not problem.traffic.any():
        return
    landscape = Landscape(problem, referee.incumbent.bound)
    wanted = min(200 * landscape.links**2, _MOST_SECONDS_POLISHING / landscape.seconds_per_move)
    moment = budget.times(min(wanted / budget.moves(landscape.seconds_per_move), 0.1))
    chains = [landscape.chain(referee.champion, each, FROM_COLD) for each in random.spawn(workers)]
    population = Population(landscape, chains, landscape.first_temperature / 4, workers)
    population.cool(moment, referee, random, begin=0.3)


def _search_for_delay(
    referee: Referee, first: Layout, budget: Budget, random: np.random.Generator, workers: int
) -> None:
    """Delay is finite only below the capacity, so start from a design of little congestion."""
    incumbent = referee.incumbent
    problem = replace(incumbent.problem, objective="congestion", capacity=None, delay=None)
    scout = Referee(Incumbent(problem, incumbent.clock, "auto"), workers, budget.counted)
    scout.incumbent.raise_bound(incumbent.bound)
    scout.start_from(first)
    share = 0.2
    while True:
        _anneal(scout, seeds_for(problem, first), budget.stage(share), random, workers)
        scout.finish()
        # A counted budget has no clock to end the retries, so it gets none.
        if incumbent.problem.fits(scout.incumbent.congestion) or budget.counted:
            break
        if budget.clock.expired or scout.incumbent.settled:
            break
    start = scout.champion or first
    referee.start_from(start)
    if incumbent.problem.fits(incumbent.congestion):
        _anneal(referee, [lambda *_: start], budget.rest(1 - share), random, workers)
