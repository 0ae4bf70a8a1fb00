"""Population annealing: chains cool together, and those ahead replace those behind."""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import Self

import numpy as np

from lwm.heuristics.budget import Budget
from lwm.heuristics.chain import BEST, ESTIMATE, HOP_LOAD, LINK_MOVES, SWAPS, Chain, copy_state
from lwm.heuristics.cooling import Thermostat, cool_on_hops, hold, recipe_for
from lwm.heuristics.landscape import FROM_COLD, Landscape
from lwm.heuristics.referee import Referee
from lwm.heuristics.scenarios import binding_scenarios
from lwm.heuristics.scoring import keep_if_best, rescore
from lwm.heuristics.seeding import Seed
from lwm.support.arrays import Floats, Integers

_MOVES_PER_CHAIN_AND_LINK_PAIR = 700
_MOST_CHAINS = 256
_MOST_EPOCHS = 100
_FEWEST_MOVES_PER_TURN = 6000
_HEAT_PER_EXCESS = 0.6
_SELECTION = 1.0
"""Over a whole run, a lead of one temperature multiplies a chain's offspring by e to this."""


class Population:
    """Chains at one temperature. Each epoch, every chain has a turn on one of the workers."""

    def __init__(
        self, landscape: Landscape, chains: list[Chain], temperature: float, workers: int
    ) -> None:
        self.landscape, self.chains, self.workers = landscape, chains, workers
        self.thermostat = Thermostat(temperature, landscape, landscape.draws)

    @classmethod
    def grown(
        cls,
        landscape: Landscape,
        seeds: list[Seed],
        budget: Budget,
        random: np.random.Generator,
        workers: int,
    ) -> Self:
        """Anneal a start of each kind on hop load, with the share `hop_share` of the budget."""
        room = budget.moves(landscape.seconds_per_move) / landscape.links**2
        size = workers * max(
            int(min(room / _MOVES_PER_CHAIN_AND_LINK_PAIR, _MOST_CHAINS / workers)), 1
        )
        starts = workers * math.ceil(max(size, len(seeds)) / workers)
        each = budget.times(hop_share(landscape) * workers / starts)

        def grow(index: int, random: np.random.Generator) -> tuple[Chain, float] | None:
            if index and budget.clock.expired:
                return None
            start = each.stage(1.0)
            layout = seeds[index % len(seeds)](landscape.problem, random, start.times(0.5))
            chain = landscape.chain(layout, random)
            temperature = landscape.first_temperature
            if landscape.problem.objective == "congestion":  # for delay, it could overload a link
                temperature = cool_on_hops(landscape, chain, start.rest(0.5), until=0.6)
            rescore(chain, landscape.scoring, FROM_COLD)
            return chain, temperature

        with ThreadPoolExecutor(workers) as pool:
            grown = [each for each in pool.map(grow, range(starts), random.spawn(starts)) if each]
        grown = sorted(grown, key=lambda each: _energy(landscape, each[0]))[:size]
        chains = [chain for chain, _ in grown]
        for_hops = float(np.median([temperature for _, temperature in grown]))
        return cls(landscape, chains, _opening_temperature(landscape, chains[0], for_hops), workers)

    def cool(
        self, budget: Budget, referee: Referee, random: np.random.Generator, begin: float = 0.0
    ) -> None:
        """Run the schedule from `begin` to 1, or until the incumbent settles the problem."""
        incumbent, polishing = referee.incumbent, referee.incumbent.meets_bound
        turns = math.ceil(len(self.chains) / self.workers)
        room = budget.moves(self.landscape.seconds_per_move) / turns / _FEWEST_MOVES_PER_TURN
        epochs = int(np.clip(room, 10, _MOST_EPOCHS))
        turn = budget.times(1 / (epochs * turns))
        with ThreadPoolExecutor(self.workers) as pool:
            for progress in budget.portions(budget.amount / epochs):
                counts = self._epoch(pool, turn, referee.bar / self.landscape.rank_unit)
                incumbent.candidates += int(counts[LINK_MOVES] + counts[SWAPS])
                self._report(referee, random)
                if incumbent.settled and not polishing:
                    return
                self.thermostat.adjust(counts, begin + (1 - begin) * progress)
                self._resample(_SELECTION / epochs / self.thermostat.temperature, random)

    def _epoch(self, pool: ThreadPoolExecutor, turn: Budget, bar: float) -> Integers:
        def take_turn(chain: Chain) -> None:
            chain.counts[:], chain.scores[BEST] = 0, bar
            if not turn.clock.expired:
                hold(self.landscape, chain, turn, self.thermostat.temperature)
            keep_if_best(chain, self.landscape.scoring)
            chain.scores[BEST] = chain.scores[BEST] if chain.scores[BEST] < bar else np.inf

        list(pool.map(take_turn, self.chains))
        return np.asarray(np.sum([chain.counts for chain in self.chains], axis=0))

    def _report(self, referee: Referee, random: np.random.Generator) -> None:
        leader = min(self.chains, key=lambda chain: float(chain.scores[BEST]))
        if math.isfinite(rank := float(leader.scores[BEST])):
            landscape, worst, active = self.landscape, 0.0, self.landscape.active
            if len(active) < len(landscape.problem.scenarios):
                worst, active = binding_scenarios(landscape, leader.best)
            referee.enter(max(rank, worst) * landscape.rank_unit, leader.best)
            if active != landscape.active:
                landscape.active = active
                self.chains = [landscape.chain(c.now, random, FROM_COLD) for c in self.chains]
        referee.review()

    def _resample(self, pressure: float, random: np.random.Generator) -> None:
        """Systematic resampling, which copies no chain unless another has fallen behind."""
        energies: Floats = np.array([_energy(self.landscape, chain) for chain in self.chains])
        weights = np.exp(-pressure * (energies - energies.min()))
        marks = np.append(0, np.cumsum(weights) * (len(weights) / weights.sum()))
        offspring = np.diff(np.floor(marks + random.random())).astype(int)
        parents = np.repeat(np.arange(len(weights)), np.maximum(offspring - 1, 0))
        for parent, vacancy in zip(parents, np.flatnonzero(offspring == 0), strict=False):
            copy_state(self.chains[parent], self.chains[vacancy])


def hop_share(landscape: Landscape) -> float:
    """Large networks need longer to find out which start is best."""
    return 0.1 if landscape.size < 32 else 0.3


def _opening_temperature(landscape: Landscape, leader: Chain, for_hops: float) -> float:
    """Hop load freezes at the scale of the smallest stations: too cold to unload the busiest."""
    excess = float(leader.scores[ESTIMATE] - leader.scores[HOP_LOAD]) / landscape.links
    return max((1 + recipe_for(landscape).hop_weight) * for_hops, _HEAT_PER_EXCESS * excess)


def _energy(landscape: Landscape, chain: Chain) -> float:
    return float(chain.scores[ESTIMATE] + recipe_for(landscape).hop_weight * chain.scores[HOP_LOAD])
