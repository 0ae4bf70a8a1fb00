"""One round of the search for metrics: it anneals a soft maximum, and then presses."""

import math
from typing import NamedTuple

import numpy as np

from lwm.routing.ecmp import MOST_METRIC
from lwm.routing.policies.forwarding import Network
from lwm.routing.policies.metric_walk import EQUAL, WALK_NUMBERS, States, Walk, anneal, press
from lwm.routing.policies.searching import Effort
from lwm.support.arrays import Integers, new_record
from lwm.support.randomness import new_random_state
from lwm.topologies.topology import Topology

_COOLING, _SOFT_SQUARINGS = 0.25, (4, 6)
_PRESSING_HEAT, _PRESSING_SQUARINGS, _AMBITION = 1e-3, 3, 0.005
"""Pressing aims this last share below the best congestion."""
_FINE = 0.03
_HEADROOM, _LEAST_HIGHEST = 4, 8
"""Metrics may rise to the first times their median, or to the second."""
_WORK_IN_A_STEP, _TYPICAL_WATCHED = 10_000_000, 8
"""So many products of moves, links, stations and watched states take about 20 ms."""


class Found(NamedTuple):
    metrics: Integers
    congestion: float
    clutter: float


class Recipe(NamedTuple):
    """How a round goes. The `WALK_NUMBERS` explain the boldness and the price."""

    boldness: float = 1.0
    soft_share: float = 0.0
    """This share of the round anneals a soft maximum, and the rest presses."""
    heat: float = _PRESSING_HEAT
    price: float = 0.0
    must_equal: float | None = None
    """A round for less clutter presses for this congestion, and no lower."""

    def follow(
        self,
        topology: Topology,
        states: States,
        start: Integers,
        effort: Effort,
        moves: int,
        goal: float,
        random: np.random.Generator,
    ) -> Found:
        """Make `moves` from `start`, unless the effort ends or the congestion meets `goal`."""
        network, walk = Network.of(topology), _walk_from(start, states, random)
        numbers = walk.numbers
        highest = max(_HEADROOM * np.median(start), start.max(), states.today.max(), _LEAST_HIGHEST)
        numbers.highest = min(highest, MOST_METRIC)
        numbers.boldness, numbers.price = self.boldness, self.price
        anneal(network, states, walk, 0, 0.0, True)
        work = topology.size * len(start) * min(len(walk.order), _TYPICAL_WATCHED)
        for progress, count in effort.steps(moves, _WORK_IN_A_STEP // work):
            if not goal < numbers.congestion < math.inf:
                break
            self._step(network, states, walk, count, progress)
        return Found(walk.best, numbers.congestion, numbers.clutter)

    def _step(
        self, network: Network, states: States, walk: Walk, moves: int, progress: float
    ) -> None:
        numbers = walk.numbers
        peak = walk.scores[0, walk.order[: int(numbers.watched)], 1].max()
        if peak == math.inf:  # A state that was not watched has broken the hop limit.
            walk.metrics[:], peak = walk.best, numbers.congestion
        if progress < self.soft_share:
            # A gentle power first finds the broad shape, and keeps every penalty in range.
            progress, (gentlest, sharpest) = progress / self.soft_share, _SOFT_SQUARINGS
            numbers.squarings = min(gentlest + int(6 * progress), sharpest)
            numbers.floor, numbers.fine, numbers.unit = 0, 0, peak
            anneal(network, states, walk, moves, self.heat * _COOLING**progress, True)
            return
        numbers.floor, numbers.squarings = 1, _PRESSING_SQUARINGS
        if self.must_equal is None:
            numbers.unit, numbers.fine = numbers.congestion * (1 - _AMBITION), 0
            press(network, states, walk, moves, _PRESSING_HEAT)
        else:
            numbers.unit, numbers.fine = self.must_equal * (1 + EQUAL / 2), _FINE
            press(network, states, walk, moves, self.heat)


def scored(topology: Topology, states: States, metrics: Integers) -> Found:
    walk = _walk_from(metrics, states, np.random.default_rng(0))
    anneal(Network.of(topology), states, walk, 0, 0.0, True)
    return Found(metrics, walk.numbers.congestion, walk.numbers.clutter)


def _walk_from(metrics: Integers, states: States, random: np.random.Generator) -> Walk:
    count, numbers = len(states.sizes), new_record(WALK_NUMBERS, 1.0)
    numbers.congestion = numbers.clutter = math.inf
    return Walk(
        metrics=metrics.copy(),
        trial=metrics.copy(),
        best=metrics.copy(),
        order=np.arange(count),
        penalties=np.zeros((2, count, len(metrics)), np.float32),
        scores=np.zeros((2, count, 3)),
        emphasis=np.ones((count, len(metrics)), np.float32),
        rng=new_random_state(random),
        numbers=numbers,
    )
