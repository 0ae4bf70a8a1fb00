"""How tabu search scores a candidate: by the routing LP, as the paper does, or by an estimate."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from lwm.heuristics.layout import Layout
from lwm.routing.distances import traffic_hops
from lwm.routing.estimate import Iterate, demand_unit, new_iterate, new_workspace, relax
from lwm.routing.linear_program import least_congestion
from lwm.support.arrays import Floats, Integers
from lwm.topologies.topology import Topology

_STEPS = 100


class Verdict(NamedTuple):
    layout: Layout
    congestion: float
    """Infinite if some demand has no path."""
    merit: float
    """What the choice among candidates minimises."""
    point: Iterate | None = None


class Judge(Protocol):
    error: float
    """Congestions closer than this share cannot be told apart."""
    verdicts: int

    def verdict(self, layout: Layout, neighbour: Verdict | None) -> Verdict: ...


class ExactJudge:
    error = 1e-7

    def __init__(self, traffic: Floats) -> None:
        self._traffic, self.verdicts = traffic, 0

    def verdict(self, layout: Layout, neighbour: Verdict | None) -> Verdict:
        self.verdicts += 1
        topology = Topology.from_heads(*layout)
        if topology.stranded(self._traffic).any():
            return Verdict(layout, math.inf, math.inf)
        # Rounded, so that of two equal congestions the first stays the best.
        congestion = float(f"{least_congestion(self._traffic, topology)[0]:.9g}")
        return Verdict(layout, congestion, congestion)


class EstimatingJudge:
    """Its merit adds half the hop load, which tells candidates of equal congestion apart."""

    error = 1e-3

    def __init__(self, traffic: Floats) -> None:
        self._traffic, self._unit, self.verdicts = traffic, demand_unit(traffic), 0
        self._placement: Integers | None = None

    def verdict(self, layout: Layout, neighbour: Verdict | None) -> Verdict:
        self.verdicts += 1
        heads, placement = layout
        if placement is not self._placement:
            placed = self._traffic[np.ix_(placement, placement)]
            self._space = new_workspace(placed, heads.shape[1], self._unit)
            self._placement = placement
        hops = traffic_hops(heads, self._space.demands, self._space.unreached) / heads.size
        if math.isinf(hops):
            return Verdict(layout, math.inf, math.inf)
        if neighbour is None or neighbour.point is None:
            point, steps = new_iterate(*heads.shape), 3 * _STEPS
        else:
            point, steps = Iterate(*(array.copy() for array in neighbour.point)), _STEPS
        estimate = max(relax(heads, self._space, point, steps), hops)
        return Verdict(layout, estimate * self._unit, estimate + hops / 2, point)
