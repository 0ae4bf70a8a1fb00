"""Search for the whole metrics under which ECMP has the least congestion in its worst state.

No one scale of metrics or temperature suits all networks. So short rounds try many, long rounds go
on from the best, and the last rounds look for equally good metrics with fewer changes and detours.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from lwm.routing.ecmp import MOST_METRIC
from lwm.routing.policies.forwarding import padded_traffic
from lwm.routing.policies.metric_rounds import Found, Recipe, scored
from lwm.routing.policies.metric_walk import (
    EQUAL,
    States,
    is_better,
)
from lwm.routing.policies.searching import Effort, State
from lwm.support.arrays import Floats, Integers
from lwm.topologies.topology import Topology

_SCALES, _HEATS, _BOLDNESS, _PRICES = (2, 40), (7e-4, 3e-2), (0.05, 1.0), (5e-4, 1e-2)
"""A round draws its typical metric, and the fields of its `Recipe`, from these ranges."""
_SHARE_AFRESH = 0.4
_FIRST_MOVES_PER_LINK, _MOVES_PER_PAIR_OF_LINKS = 40, 400
"""A small network needs no more moves in a stage than the second times its links squared."""

_Plan = Callable[[np.random.Generator], tuple[Integers, Recipe]]
"""A plan draws the metrics at which a round starts, and how it goes."""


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
        distances = np.nan_to_num(topology.distances(topology.tolls), posinf=0)
        least_tolls = (states[0].traffic * distances).sum() / most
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
        self.best = scored(topology, self.states, np.ones_like(links))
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
        self._keep(scored(self.topology, self.states, metrics))

    def lower(self, effort: Effort, enough: float) -> None:
        links, goal = len(self.topology.links), enough / self._unit * (1 + EQUAL)
        first, most = _FIRST_MOVES_PER_LINK * links, _MOVES_PER_PAIR_OF_LINKS * links**2
        self._rounds(effort.share(_SHARE_AFRESH), self._afresh, first, most, goal)
        self._rounds(effort.rest(1 - _SHARE_AFRESH), self._onward, 15 * first, most, goal)

    def tidy(self, effort: Effort) -> None:
        """Look for equally good metrics with fewer changes from today's, and then fewer tolls."""
        links = len(self.topology.links)
        first = _FIRST_MOVES_PER_LINK * links
        if self._today is None:
            self._rounds(effort, self._tidier, 4 * first, 4 * first)
        elif not np.array_equal(self._today, self.best.metrics):
            self._rounds(effort, self._tidier, first // 4, first * links)
        today, twins, clock = self.states.today, self.states.twins, effort.clock.at_least(0.2)
        for link in np.flatnonzero((today > 0) & (today != self.best.metrics)):
            if not clock.expired:
                metrics = self.best.metrics.copy()
                metrics[[link, twins[link]]] = today[link]
                self.offer(metrics)

    def _afresh(self, random: np.random.Generator) -> tuple[Integers, Recipe]:
        """Start from today's metrics, or from equal ones, or lean to fast or cheap links."""
        boldness, soft_share = _drawn(_BOLDNESS, random), random.uniform(0.2, 0.9)
        recipe = Recipe(boldness, soft_share, _drawn(_HEATS, random) * boldness**0.5)
        if self._today is not None and random.random() < 0.4:
            return self._today, recipe._replace(price=_drawn(_PRICES, random) / 3)
        lengths, scale = np.ones(len(self.topology.links)), _drawn(_SCALES, random)
        is_by_speed = random.random() < 0.3
        leaning = 1 / self.topology.sizes if self._weights is None or is_by_speed else self._weights
        # Only hop counts are sure to keep to a hop limit.
        if leaning.any() and not self.topology.max_hops and random.random() < 0.6:
            lengths = (1 + np.minimum(leaning / leaning.mean(), 10)) / 2
        return np.ceil(scale * (lengths + lengths[self.states.twins]) / 2).astype(np.int64), recipe

    def _onward(self, random: np.random.Generator) -> tuple[Integers, Recipe]:
        """Press on from the best, with bold moves, or with small steps on finer metrics."""
        metrics = self.best.metrics
        if random.random() < 0.5:
            return metrics, Recipe()
        finer = min(_SCALES[1] // np.median(metrics), MOST_METRIC // metrics.max())
        return metrics * max(int(finer), 1), Recipe(boldness=_BOLDNESS[0])

    def _tidier(self, random: np.random.Generator) -> tuple[Integers, Recipe]:
        price = _drawn(_PRICES, random)
        recipe = Recipe(heat=price / 4, price=price, must_equal=self.best.congestion)
        if self._today is None:  # The clutter is then only tolls, which a move changes far less.
            return self.best.metrics, recipe._replace(heat=price / 1000)
        if random.random() < 0.5:
            return self.best.metrics, recipe
        return self._today, recipe._replace(soft_share=0.4)

    def _rounds(self, effort: Effort, plan: _Plan, first: int, most: int, goal: float = 0) -> None:
        """Run ever longer rounds on every worker, with `first` moves at first and `most` in all."""

        def work(moves: int, random: np.random.Generator) -> Found:
            start, recipe = plan(random)
            return recipe.follow(self.topology, self.states, start, effort, moves, goal, random)

        for moves in effort.rounds(first, 1.15, most):
            if not goal < self.best.congestion < math.inf:
                return
            for found in effort.on_each_worker(partial(work, moves)):
                self._keep(found)

    def _keep(self, found: Found) -> None:
        if is_better(found.congestion, found.clutter, self.best.congestion, self.best.clutter):
            self.best = found


def _drawn(between: tuple[float, float], random: np.random.Generator) -> float:
    return math.exp(random.uniform(*np.log(between)))
