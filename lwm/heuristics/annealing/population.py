"""Population annealing: chains cool together, and those ahead replace those behind."""

import math
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from typing import Self

import numpy as np

from lwm.heuristics.annealing.cooling import Thermostat, anneal_at, cool_on_hops, schedule_for
from lwm.heuristics.annealing.starts import Start
from lwm.heuristics.layouts.layout import Layout
from lwm.heuristics.pacing.effort import Effort
from lwm.heuristics.pacing.routing_queue import RoutingQueue
from lwm.heuristics.scoring.charging import last_charge
from lwm.heuristics.scoring.estimating import STRANDED, keep_if_best, rescore
from lwm.heuristics.scoring.space import FROM_COLD, SearchSpace
from lwm.heuristics.scoring.state import State, copy_state, take_counts

_MOVES_PER_CHAIN_AND_LINK_PAIR = 700
_ESTIMATES_PER_START = 200
_MOST_CHAINS = 256
_MOST_EPOCHS = 100
_FEWEST_MOVES_PER_TURN = 6000
_HEAT_PER_EXCESS = 0.6
_WARMTH = 0.3
_SELECTION = 1.0
"""Over a whole run, a lead of one temperature multiplies a chain's offspring by e to this."""


class Population:
    """Chains at one temperature. Each epoch, every chain has a turn on one of the workers."""

    def __init__(
        self, space: SearchSpace, chains: list[State], temperature: float, workers: int
    ) -> None:
        self.space, self.chains, self.workers = space, chains, workers
        self.thermostat = Thermostat(temperature, space, space.draws)

    @classmethod
    def grown(
        cls,
        space: SearchSpace,
        starts: list[Start],
        effort: Effort,
        random: np.random.Generator,
        workers: int,
    ) -> Self:
        """Anneal a start of each kind on hop load, and keep the best of them as the chains."""
        room = effort.moves(space.seconds_per_move) / space.links**2
        per_worker = min(room / _MOVES_PER_CHAIN_AND_LINK_PAIR, _MOST_CHAINS / workers)
        size = workers * max(int(per_worker), 1)
        affordable = effort.moves(space.seconds_per_estimate) / _ESTIMATES_PER_START
        starts = starts[: int(np.clip(affordable, 2, len(starts) + 2))]
        count = workers * math.ceil(max(size, len(starts)) / workers)
        each = effort.times(space.start_share * workers / count)

        def grow(index: int, random: np.random.Generator) -> tuple[State, float] | None:
            if index and effort.clock.expired:
                return None
            start = each.stage(1.0)
            layout = starts[index % len(starts)](space.problem, random, start.times(0.5))
            chain = space.state(layout, random)
            temperature = space.first_temperature
            # Hop load alone would overload a link for delay, and gather a budget in one hub.
            if not (space.problem.objective.queues or space.restrictions.idle_ports):
                temperature = cool_on_hops(space, chain, start.rest(0.5), until=0.6)
            rescore(chain, space.scoring, FROM_COLD)
            return chain, temperature

        with ThreadPoolExecutor(workers) as pool:
            grown = [each for each in pool.map(grow, range(count), random.spawn(count)) if each]
        grown = sorted(grown, key=lambda each: _energy(space, each[0]))[:size]
        chains = [chain for chain, _ in grown]
        for_hops = float(np.median([temperature for _, temperature in grown]))
        return cls(space, chains, _opening_temperature(space, chains[0], for_hops), workers)

    @classmethod
    def at(
        cls, space: SearchSpace, layout: Layout, random: np.random.Generator, workers: int
    ) -> Self:
        """Put a chain for each worker at a good layout, warm enough to move but not to melt."""
        chains = [space.state(layout, each, FROM_COLD) for each in random.spawn(workers)]
        score = (chains[0].scores.estimate - last_charge(chains[0].work.surcharge)) % STRANDED
        return cls(space, chains, _WARMTH * (score or 1.0) / space.links, workers)

    def cool(
        self, effort: Effort, queue: RoutingQueue, random: np.random.Generator, begin: float = 0.0
    ) -> None:
        """Run the schedule from `begin` to 1, or until the incumbent settles the problem."""
        incumbent, polishing = queue.incumbent, queue.incumbent.meets_bound
        turns = math.ceil(len(self.chains) / self.workers)
        room = effort.moves(self.space.seconds_per_move) / turns / _FEWEST_MOVES_PER_TURN
        epochs = int(np.clip(room, 10, _MOST_EPOCHS))
        turn = effort.times(1 / (epochs * turns))
        with ThreadPoolExecutor(self.workers) as pool:
            for progress in effort.portions(effort.amount / epochs):
                counts = self._epoch(pool, turn, queue.bar / self.space.rank_unit)
                incumbent.candidates += counts["link_moves"] + counts["swaps"]
                self._report(queue, random)
                if incumbent.settled and not polishing:
                    return
                self.thermostat.adjust(counts, begin + (1 - begin) * progress)
                self._resample(_SELECTION / epochs / self.thermostat.temperature, random)

    def _epoch(self, pool: ThreadPoolExecutor, turn: Effort, bar: float) -> Counter[str]:
        def take_turn(chain: State) -> None:
            chain.scores.best = bar
            if not turn.clock.expired:
                anneal_at(self.space, chain, turn, self.thermostat.heat())
            keep_if_best(chain, self.space.scoring)
            chain.scores.best = chain.scores.best if chain.scores.best < bar else np.inf

        list(pool.map(take_turn, self.chains))
        return sum(map(take_counts, self.chains), Counter())

    def _report(self, queue: RoutingQueue, random: np.random.Generator) -> None:
        leader = min(self.chains, key=lambda chain: float(chain.scores.best))
        if math.isfinite(rank := float(leader.scores.best)):
            space, active = self.space, self.space.active
            queue.enter(max(rank * space.rank_unit, space.activate_worst(leader.best)), leader.best)
            if space.active != active:
                self.chains = [space.state(c.now, random, FROM_COLD) for c in self.chains]
        queue.review()

    def _resample(self, pressure: float, random: np.random.Generator) -> None:
        """Resample systematically, which copies no chain unless another has fallen behind."""
        energies = np.array([_energy(self.space, chain) for chain in self.chains])
        weights = np.exp(-pressure * (energies - energies.min()))
        marks = np.append(0, np.cumsum(weights) * (len(weights) / weights.sum()))
        offspring = np.diff(np.floor(marks + random.random())).astype(int)
        parents = np.repeat(np.arange(len(weights)), np.maximum(offspring - 1, 0))
        for parent, vacancy in zip(parents, np.flatnonzero(offspring == 0), strict=False):
            copy_state(self.chains[parent], self.chains[vacancy])


def _opening_temperature(space: SearchSpace, leader: State, for_hops: float) -> float:
    """Choose the first temperature for the estimate.

    Hop load freezes at the scale of the smallest stations, which is too cold to unload the busiest.
    """
    if not space.estimates_swaps:  # no station is busy, and heat would only melt the start
        return for_hops
    excess = float(leader.scores.estimate - leader.scores.hop_load) / space.links
    return max((1 + schedule_for(space).hop_weight) * for_hops, _HEAT_PER_EXCESS * excess)


def _energy(space: SearchSpace, chain: State) -> float:
    return float(chain.scores.estimate + schedule_for(space).hop_weight * chain.scores.hop_load)
