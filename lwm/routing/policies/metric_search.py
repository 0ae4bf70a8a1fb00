"""Search for the whole metrics under which ECMP has the least congestion in its worst state.

No one scale of metrics or temperature suits all networks. So short rounds try many, long rounds go
on from the best, and the last rounds look for equally good metrics with fewer changes and detours.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from lwm.routing.ecmp import MOST_METRIC
from lwm.routing.policies.forwarding import Network, padded_traffic
from lwm.routing.policies.metric_walk import (
    EQUAL,
    WALK_NUMBERS,
    States,
    Walk,
    anneal,
    is_better,
    press,
)
from lwm.routing.policies.searching import Effort, State
from lwm.support.arrays import Floats, Integers, new_record
from lwm.support.randomness import new_random_state
from lwm.topologies.topology import Topology

_SCALES, _HEATS, _PRICES = (2, 40), (7e-4, 3e-2), (5e-4, 1e-2)
"""The ranges from which a round draws its typical metric, its temperature, and a change's price."""
_BOLDNESS, _COOLING, _HEADROOM = (0.05, 1.0), 0.25, 4
_SQUARINGS, _PRESSING_SQUARINGS, _PRESSING_HEAT = (4, 6), 3, 1e-3
_AMBITION, _FINE = 0.005, 0.03
"""Pressing aims this share below the best congestion. Tidying fines each link that passes it."""
_FIRST_MOVES_PER_LINK, _MOVES_PER_PAIR_OF_LINKS = 40, 400
"""A small network needs no more moves in a stage than the second times its links squared."""
_WORK_IN_A_STEP = 10_000_000
"""So many products of moves, links, stations and states take about 20 ms."""


class Recipe(NamedTuple):
    """How one round goes. The `WALK_NUMBERS` explain the boldness and the price."""

    boldness: float = 1.0
    soft_share: float = 0.0
    """This share of the round anneals a soft maximum, and the rest presses."""
    heat: float = _PRESSING_HEAT
    price: float = 0.0
    is_tidying: bool = False

    def step(
        self,
        network: Network,
        states: States,
        walk: Walk,
        moves: int,
        progress: float,
        least: float,
    ) -> None:
        """Make some of the round's moves. `least` is the best congestion of earlier rounds."""
        numbers = walk.numbers
        numbers.boldness, numbers.price = self.boldness, self.price
        peak = walk.scores[0, walk.order[: int(numbers.watched)], 1].max()
        if peak == math.inf:  # A state that was not watched has broken the hop limit.
            walk.metrics[:], peak = walk.best, numbers.congestion
        if progress < self.soft_share:
            # A gentle power first finds the broad shape, and keeps every penalty in range.
            progress /= self.soft_share
            numbers.squarings = min(_SQUARINGS[0] + int(6 * progress), _SQUARINGS[1])
            numbers.floor, numbers.fine, numbers.unit = 0, 0, peak
            anneal(network, states, walk, moves, self.heat * _COOLING**progress, True)
            return
        numbers.floor, numbers.squarings = 1, _PRESSING_SQUARINGS
        if self.is_tidying:
            numbers.unit, numbers.fine = least * (1 + EQUAL / 2), _FINE
        else:
            numbers.unit, numbers.fine = numbers.congestion * (1 - _AMBITION), 0
        press(network, states, walk, moves, self.heat if self.is_tidying else _PRESSING_HEAT)


class Found(NamedTuple):
    metrics: Integers
    congestion: float
    clutter: float
    recipe: Recipe


class MetricSearch:
    """One set of metrics for all `states`, of which the first has nothing failed.

    `today` has 0 where a link has no metric. Some rounds start near the link `weights` of the best
    split routing.
    """

    def __init__(
        self,
        topology: Topology,
        states: Sequence[State],
        duplex: bool,
        today: Integers | None = None,
        weights: Floats | None = None,
    ) -> None:
        self._weights = weights
        self.topology, links = topology, np.arange(len(topology.links))
        matrices = {id(each.traffic): each.traffic for each in states}
        position = {key: at for at, key in enumerate(matrices)}
        most, largest = max(each.max() for each in matrices.values()) or 1.0, topology.sizes.max()
        self._unit = most / largest
        wanted = states[0].traffic * np.isfinite(topology.hops) / most
        least_tolls = (
            wanted.ravel() @ np.nan_to_num(topology.distances(topology.tolls), posinf=0).ravel()
        )
        self.states = States(
            np.array([each.sizes / largest for each in states], np.float32),
            np.array([padded_traffic(each / most) for each in matrices.values()]),
            np.array([position[id(each.traffic)] for each in states]),
            topology.by_pair(links)[topology.targets, topology.sources] if duplex else links,
            np.zeros_like(links) if today is None else today.copy(),
            topology.tolls * topology.sizes / largest / (least_tolls or 1),
        )
        self._today = None
        if today is not None and today.any():
            self._today = np.where(today > 0, today, int(np.median(today[today > 0])))
        self.best = self._scored(np.ones_like(links))
        if self._today is not None:
            self.offer(self._today)

    @property
    def congestion(self) -> float:
        """The best metrics' congestion, as float32 gives it."""
        return float(self.best.congestion * self._unit)

    @property
    def setting(self) -> Integers:
        return self.best.metrics

    def offer(self, metrics: Integers) -> None:
        self._keep(self._scored(metrics))

    def lower(self, effort: Effort, enough: float) -> None:
        links, random = len(self.topology.links), np.random.default_rng(effort.seed)
        most, goal = _MOVES_PER_PAIR_OF_LINKS * links**2, enough / self._unit * (1 + EQUAL)

        def afresh(random: np.random.Generator) -> tuple[Integers, Recipe]:
            boldness, soft_share = _drawn(_BOLDNESS, random), random.uniform(0.2, 0.9)
            recipe = Recipe(boldness, soft_share, _drawn(_HEATS, random) * boldness**0.5)
            if self._today is not None and random.random() < 0.4:
                return self._today, recipe._replace(price=_PRESSING_HEAT * random.uniform(0, 3))
            return self._start(random), recipe

        def onward(random: np.random.Generator) -> tuple[Integers, Recipe]:
            """Press on from the best. Small steps suit finer metrics."""
            metrics, boldness = self.best.metrics, float(random.choice(_BOLDNESS))
            if boldness < 1:
                finer = min(_SCALES[1] // np.median(metrics), MOST_METRIC // metrics.max())
                metrics = metrics * max(int(finer), 1)
            return metrics, Recipe(boldness)

        first, afresh_share = _FIRST_MOVES_PER_LINK * links, 0.4
        rest = effort if effort.iterations is None else effort.share(1 - afresh_share)
        for stage, plan, length in (
            (effort.share(afresh_share), afresh, first),
            (rest, onward, 15 * first),
        ):
            for moves in stage.rounds(length, 1.15, most):
                if not goal < self.best.congestion < math.inf:
                    return
                self._round(stage, moves, plan, goal, random)

    def tidy(self, effort: Effort) -> None:
        """Look for equally good metrics with fewer changes from today's, and then fewer tolls."""
        links, random = len(self.topology.links), np.random.default_rng(effort.seed)

        def plan(random: np.random.Generator) -> tuple[Integers, Recipe]:
            price = _drawn(_PRICES, random)
            tidying = Recipe(price=price, is_tidying=True)
            if self._today is None:
                return self.best.metrics, tidying._replace(heat=price / 1000)
            if random.random() < 0.5:
                return self.best.metrics, tidying._replace(heat=price / 4)
            return self._today, tidying._replace(heat=price / 4, soft_share=0.4)

        if not 0 < self.best.congestion < math.inf:
            return
        most = _FIRST_MOVES_PER_LINK * links * (4 if self._today is None else links)
        for moves in effort.rounds(most if self._today is None else 8 * links, 1.3, most):
            if self._today is not None and np.array_equal(self._today, self.best.metrics):
                return
            self._round(effort, moves, plan, 0, random)
        today, twins, clock = self.states.today, self.states.twins, effort.clock.at_least(0.2)
        for link in np.flatnonzero((today > 0) & (today != self.best.metrics)):
            if not clock.expired:
                metrics = self.best.metrics.copy()
                metrics[[link, twins[link]]] = today[link]
                self.offer(metrics)

    def _start(self, random: np.random.Generator) -> Integers:
        """Draw metrics that are equal, or lean to fast links, or to those of little weight."""
        lengths, scale = np.ones(len(self.topology.links)), _drawn(_SCALES, random)
        is_by_speed = random.random() < 0.3
        leaning = 1 / self.topology.sizes if self._weights is None or is_by_speed else self._weights
        # Only hop counts are sure to keep to a hop limit.
        if leaning.any() and not self.topology.max_hops and random.random() < 0.6:
            lengths = (1 + np.minimum(leaning / leaning.mean(), 10)) / 2
        return np.ceil(scale * (lengths + lengths[self.states.twins]) / 2).astype(np.int64)

    def _round(
        self,
        effort: Effort,
        moves: int,
        plan: Callable[[np.random.Generator], tuple[Integers, Recipe]],
        goal: float,
        random: np.random.Generator,
    ) -> None:
        """Anneal once on each worker, from the metrics and by the recipe that `plan` gives it."""

        def work(random: np.random.Generator) -> Found:
            start, recipe = plan(random)
            network, walk = self._walk(start, random)
            numbers, size = walk.numbers, self.topology.size * len(start) * min(len(walk.order), 8)
            highest = max(_HEADROOM * np.median(start), start.max(), self.states.today.max(), 8)
            numbers.highest, least = min(highest, MOST_METRIC), self.best.congestion
            for progress, count in effort.steps(moves, _WORK_IN_A_STEP // size):
                if not goal < numbers.congestion < math.inf:
                    break
                recipe.step(network, self.states, walk, count, progress, least)
            return Found(walk.best, numbers.congestion, numbers.clutter, recipe)

        for found in effort.on_each_worker(work, random):
            self._keep(found)

    def _keep(self, found: Found) -> None:
        if is_better(found.congestion, found.clutter, self.best.congestion, self.best.clutter):
            self.best = found

    def _scored(self, metrics: Integers) -> Found:
        numbers = self._walk(metrics, np.random.default_rng(0))[1].numbers
        return Found(metrics, numbers.congestion, numbers.clutter, Recipe())

    def _walk(self, metrics: Integers, random: np.random.Generator) -> tuple[Network, Walk]:
        """Begin a walk, with these metrics scored as its best."""
        count, numbers = len(self.states.sizes), new_record(WALK_NUMBERS, 1.0)
        numbers.congestion = numbers.clutter = math.inf
        network = Network.of(self.topology)
        walk = Walk(
            metrics.copy(),
            metrics.copy(),
            metrics.copy(),
            np.arange(count),
            np.zeros((2, count, len(metrics)), np.float32),
            np.zeros((2, count, 3)),
            np.ones((count, len(metrics)), np.float32),
            new_random_state(random),
            numbers,
        )
        anneal(network, self.states, walk, 0, 0.0, True)
        return network, walk


def _drawn(between: tuple[float, float], random: np.random.Generator) -> float:
    return math.exp(random.uniform(*np.log(between)))
