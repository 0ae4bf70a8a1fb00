"""How tabu search scores a candidate: as annealing does, or by the routing LP as the paper does."""

import math
from typing import NamedTuple

import numpy as np

from lwm.heuristics.layouts.layout import Layout
from lwm.heuristics.scoring.charging import charge, own_rank
from lwm.heuristics.scoring.estimating import STRANDED, rescore
from lwm.heuristics.scoring.space import SearchSpace
from lwm.heuristics.scoring.state import move_to
from lwm.routing.estimate import Iterate
from lwm.routing.router import least_congestion
from lwm.solutions.solution import routed
from lwm.support.clock import Clock

_STEPS, _ROUNDS_FROM_COLD = 100, 3
_OVERLOADED = 1e15
"""An overloaded layout costs this times its congestion, which leads the search below the capacity.
"""


class Candidate(NamedTuple):
    layout: Layout
    cost: float
    """The congestion, or the delay. Infinite if some demand has no path."""
    merit: float
    """What the choice among candidates minimises."""
    points: Iterate | None = None
    violation: float = 0.0
    """How far it breaks a user's own rows."""


class ExactScorer:
    error = 1e-7
    """Costs closer than this share cannot be told apart."""

    def __init__(self, space: SearchSpace, clock: Clock) -> None:
        self.space, self.clock = space, clock

    def allows(self, layout: Layout, neighbour: Candidate) -> bool:
        return self.space.allows(layout)

    def score(self, layout: Layout, neighbour: Candidate | None) -> Candidate:
        problem = self.space.problem
        topology = problem.topology_of(*layout)
        if topology.stranded(problem.traffic).any():
            return Candidate(layout, math.inf, math.inf)
        if problem.wavelengths is not None:
            hops = float(self.space.state(layout, np.random.default_rng(0)).scores.hop_load)
            if hops >= STRANDED:
                return Candidate(layout, math.inf, hops * _OVERLOADED)
        matrices = (problem.matrices[index] for index in self.space.active)
        cost = max(least_congestion(traffic, topology, self.clock)[0] for traffic in matrices)
        if problem.objective.queues and problem.fits(cost):
            cost = problem.objective.rank(routed(problem, topology, clock=self.clock))
        elif problem.objective.queues:
            cost = _OVERLOADED * cost / (problem.ceiling or 1)
        cost = float(f"{cost:.9g}")  # so that of two equal costs the first stays the best
        return Candidate(layout, cost, cost)


class EstimatingScorer(ExactScorer):
    """A scorer by the estimate. Its merit adds half the hop load, to break ties in congestion."""

    error = 1e-3
    _active: list[int] | None = None

    def score(self, layout: Layout, neighbour: Candidate | None) -> Candidate:
        space, points = self.space, neighbour and neighbour.points
        if points is None or self._active != space.active:
            self._state = space.state(layout, np.random.default_rng(0))
            self._active, rounds = space.active, _ROUNDS_FROM_COLD
        else:
            move_to(self._state, layout)
            for target, source in zip(self._state.points, points, strict=True):
                target[: len(source)] = source
            rounds = 1
        rescore(self._state, space.scoring._replace(steps=_STEPS), rounds)
        hops, estimate = float(self._state.scores.hop_load), float(self._state.scores.estimate)
        if hops >= STRANDED:
            return Candidate(layout, math.inf, hops)
        merit = estimate if space.problem.objective.queues else estimate + hops / 2
        reached = Iterate(*(array.copy() for array in self._state.points))
        if (surcharge := self._state.work.surcharge) is None:
            return Candidate(layout, estimate * space.rank_unit, merit, reached)
        cost = own_rank(surcharge, estimate) * space.rank_unit
        return Candidate(layout, cost, merit, reached, surcharge.sums.violation)

    def allows(self, layout: Layout, neighbour: Candidate) -> bool:
        """A move may not break a user's rows further than the layout that it starts from."""
        charge(surcharge := self._state.work.surcharge, layout)
        is_worse = surcharge is not None and surcharge.sums.violation > neighbour.violation
        return not is_worse and self.space.allows(layout)
