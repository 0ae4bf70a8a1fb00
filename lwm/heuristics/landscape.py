"""A problem as the kernels see it, and the settings that suit its size and traffic."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from lwm.bounds.counting import imbalance_bound, node_bound
from lwm.designs.problem import Problem
from lwm.heuristics.chain import HOP_LOAD, Chain, Limits, Queues, new_chain
from lwm.heuristics.layout import Layout
from lwm.heuristics.scoring import ROUNDS, Scoring, hop_load, rescore
from lwm.routing.delay import KILOMETRES_PER_MILLISECOND
from lwm.routing.estimate import demand_unit
from lwm.topologies.composite import Composite

_REFERENCE_SIZE = 24
_STATIONS_PER_DRAW = 4
_MOST_STATIONS_TO_ESTIMATE_EVEN_SWAPS = 160
_MOST_EVEN_SPREAD = 0.05
"""Of the stations' traffic: its standard deviation, as a share of its mean."""
FROM_COLD = 2 * ROUNDS
"""The rounds that an estimate needs when it has no neighbour's to start from."""


class Landscape:
    def __init__(self, problem: Problem, bound: float = 0.0, active: Sequence[int] = (0,)) -> None:
        """`active` lists the scenarios that chains are scored on."""
        self.problem, self.active = problem, list(active)
        self.size, self.links = problem.size, problem.size * problem.degree
        self.unit = demand_unit(problem.traffic)
        self.limits = _limits(problem)
        # Larger networks run cooler, so their estimates must be finer.
        steps = round(10 * min(max(self.size / _REFERENCE_SIZE, 1), 2))
        queues, self.rank_unit = _objective(problem, self.unit)
        self.scoring = Scoring(steps, 0.0 if queues.capacity else bound / self.unit, queues)

    @cached_property
    def skew(self) -> float:
        """0 where the total flow sets the congestion; 1 where a few busy stations do."""
        traffic, degree = self.problem.traffic, self.problem.degree
        ratio = node_bound(traffic, degree) / (imbalance_bound(traffic, degree) or 1.0)
        return float(np.clip((ratio - 0.6) / 0.4, 0, 1))

    @cached_property
    def draws(self) -> int:
        """How many rotations to forecast for each one scored: more, the more that scoring costs.

        The forecast knows nothing of delay, nor of the links that rules leave.
        """
        blind = self.scoring.queues.capacity or self.limits.prices.size or self.limits.pinned.any()
        return 1 if blind else int(np.clip(self.size // _STATIONS_PER_DRAW, 4, 32))

    @cached_property
    def estimates_swaps(self) -> bool:
        """Otherwise the link weights judge them, which steer traffic off the busy links.

        That is far quicker, but holds only while no swap changes which links are busy.
        """
        matrices = [self.problem.scenarios[index].traffic for index in self.active]
        volumes = [matrix.sum(axis=axis) / self.unit for matrix in matrices for axis in (0, 1)]
        uneven = any(each.std() > _MOST_EVEN_SPREAD * each.mean() for each in volumes)
        return self.size <= _MOST_STATIONS_TO_ESTIMATE_EVEN_SWAPS or uneven or self.skew > 0

    @property
    def seconds_per_move(self) -> float:
        """Roughly, on one core. It only sizes the population and the stages."""
        return 1e-6 * math.pow(max(self.size / _REFERENCE_SIZE, 0.5), 1.6)

    @property
    def seconds_per_estimate(self) -> float:
        """Roughly, on one core, for one that is not cut short."""
        flows = len(self.active) * self.size * self.links
        return 3e-10 * flows * self.scoring.steps * ROUNDS

    @property
    def first_temperature(self) -> float:
        """Near where swaps freeze, and below where a regular start would melt."""
        demands = self.problem.traffic[~np.eye(self.size, dtype=bool)] / self.unit
        return float(demands.std() * math.sqrt(self.size) + demands.mean()) / (2 * self.links)

    def chain(self, layout: Layout, random: np.random.Generator, rounds: int = 0) -> Chain:
        """A chain at `layout` with its hop load, and with its estimate after `rounds`, if any."""
        matrices = [self.problem.scenarios[index].traffic for index in self.active]
        # The mean of all scenarios: it needs every path that any of them does.
        guide = self.problem.traffic if len(self.problem.scenarios) > 1 else None
        chain = new_chain(layout, matrices, guide, self.unit, random)
        chain.scores[HOP_LOAD] = hop_load(chain.now, chain.space, self.scoring.queues)
        if rounds:
            rescore(chain, self.scoring, rounds)
        return chain


def _limits(problem: Problem) -> Limits:
    size, degree, structure = problem.size, problem.degree, problem.structure
    prices, budget = np.zeros((0, 0), dtype=np.int64), 0
    if problem.rules.names_links:
        prices, budget = problem.rules.prices(size, degree)
    pinned = np.full((size, degree), problem.graph is not None)
    cluster = np.zeros(size, dtype=np.int64)
    if isinstance(structure, Composite):
        # A composite start puts each location's fixed links first.
        pinned = np.arange(degree) < np.bincount(structure.topology.tails, minlength=size)[:, None]
        cluster = structure.cluster_of_location
    return Limits(prices, budget, problem.rules.survivable, pinned.ravel(), cluster)


def _objective(problem: Problem, unit: float) -> tuple[Queues, float]:
    """The kernels' objective, and what an estimate of 1 is in traffic units or milliseconds."""
    if problem.objective != "delay" or (delay := problem.delay) is None:
        return Queues(0.0, 0.0, np.zeros((0, 0), dtype=np.float32)), unit
    flight = delay.kilometres / KILOMETRES_PER_MILLISECOND
    # The step lengths suit links of length about 1, so measure time by a half-full, short link.
    typical = float(flight.mean()) / 2 + 4 * delay.packet_time / delay.capacity
    packet = delay.packet_time / unit / typical
    queues = Queues(delay.capacity / unit, packet, (flight / typical).astype(np.float32))
    return queues, typical * problem.degree / problem.size
