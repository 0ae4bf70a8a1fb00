"""Routing at sizes where the LP is too slow: exactly feasible, with a certified gap."""

import math
from functools import partial

import numpy as np

from lwm.routing.estimate import demand_unit, new_iterate, new_workspace, relax
from lwm.routing.repair import exact_flows
from lwm.routing.routing import Routing, weighted_bound
from lwm.support.arrays import Floats
from lwm.support.clock import Clock
from lwm.topologies.topology import Topology

_STEPS_PER_SAMPLE = 10
_FIRST_ROUND, _LONGEST_ROUND = 200, 3200
_MOST_STEPS = 20_000
_SMALLEST_SHARE = 1e-3
_ROUGH_TOLL = 0.05
_TOLL_PER_GAP = 5
"""A lower toll gains next to nothing, and lets flow circle on links of no weight."""


class FirstOrderRouter:
    """This router runs `lwm.routing.estimate` for long, and averages out its flows' oscillation.

    The kernels group flows by destination and a design groups them by origin, so they are given
    the network with every link and demand reversed.
    """

    def __init__(self, traffic: Floats, topology: Topology) -> None:
        self._size = size = topology.size
        arriving = topology.arriving_links()
        self._heads = np.where(arriving < 0, np.arange(size)[:, None], topology.sources[arriving])
        # The kernels' index of each link. The padding, −1, sorts first.
        self._slots = np.argsort(arriving, axis=None)[-len(topology.links) :]
        # Measured: up to some 300 stations, and with more links at each, weights gain from longer
        # steps. Beyond, the flows do.
        self._unit, degree = demand_unit(traffic), arriving.shape[1]
        stride = min(max(5.6 / math.sqrt(size), math.sqrt(size) / 50), 0.7) * min(3 / degree, 1)
        self._space = new_workspace(traffic.T, degree, self._unit, stride)
        self._inverse_capacity = topology.sizes.min(initial=np.inf) / topology.sizes
        self._space.inverse_capacity[self._slots] = self._inverse_capacity
        self._tolls = topology.tolls
        self._point = new_iterate(*arriving.shape)

    def advance(self, steps: int, toll: float, clock: Clock) -> tuple[Floats, Floats]:
        """Take `steps` more steps, and return rough flows [origin, link] and link weights.

        The toll on every link keeps flow off detours that relieve nothing.
        """
        self._space.tolls[self._slots] = toll * self._tolls
        flows, samples = np.zeros_like(self._point.flows), 0
        while samples == 0 or (samples * _STEPS_PER_SAMPLE < steps and not clock.expired):
            relax(self._heads, self._space, self._point, _STEPS_PER_SAMPLE)
            flows += self._point.flows
            samples += 1
        weights = np.maximum(self._point.weights[self._slots], 0) * self._inverse_capacity
        rough = flows[self._slots, : self._size].T.astype(float, order="C")
        return rough * (self._unit / samples), weights.astype(float)


def route_nearly(traffic: Floats, topology: Topology, gap: float, clock: Clock) -> Routing:
    """Route to within `gap` of the best, as its own weights prove, or as well as time allows."""
    if gap >= 1 or clock.expired:
        return shortest_routing(traffic, topology)
    router, best = FirstOrderRouter(traffic, topology), None
    certificate = np.ones(len(topology.links))
    bound = weighted_bound(traffic, topology, certificate)
    steps, done, toll = _FIRST_ROUND, 0, 0.3
    while True:
        start = clock.elapsed
        rough, weights = router.advance(steps, toll, clock)
        affordable = steps * clock.remaining / max(clock.elapsed - start, 1e-9)
        for lengths in (weights, weights + toll * topology.tolls):
            if (value := weighted_bound(traffic, topology, lengths)) > bound:
                bound, certificate = value, lengths
        done += steps
        # A much shorter round would average less, and end worse than this one.
        last = done >= _MOST_STEPS or affordable < steps / 2 or clock.interrupted
        # Repairing costs as much as hundreds of steps, so wait until the rough loads promise.
        if last or (rough.sum(axis=0) / topology.sizes).max() * (1 - gap) <= bound:
            routing = Routing(topology, _repaired(traffic, topology, rough))
            best = min(best or routing, routing, key=lambda each: each.congestion)
            if last or best.congestion * (1 - gap) <= bound:
                return Routing(topology, best.flows, certificate)
        steps = int(min(done, _LONGEST_ROUND, affordable))
        toll = max(toll * 0.3, _TOLL_PER_GAP * gap)


def route_roughly(matrices: list[Floats], topology: Topology, steps: int) -> list[Routing]:
    """Route each matrix feasibly, after a fixed number of first-order steps."""
    rough, weights = [], []
    for traffic in matrices:
        router = FirstOrderRouter(traffic, topology)
        router.advance(steps // 2, _ROUGH_TOLL, Clock())
        flows, lengths = router.advance(steps // 2, _ROUGH_TOLL, Clock())
        rough.append(flows)
        weights.append(lengths)
    flows = _repaired(np.vstack(matrices), topology, np.vstack(rough))
    return list(map(partial(Routing, topology), np.split(flows, len(matrices)), weights))


def shortest_routing(traffic: Floats, topology: Topology) -> Routing:
    """Spread each demand evenly over its paths of fewest hops."""
    onward = topology.hops[:, topology.targets] == topology.hops[:, topology.sources] + 1
    flows = exact_flows(traffic, topology, onward.astype(float))
    return Routing(topology, flows, np.ones(len(topology.links)))


def _repaired(traffic: Floats, topology: Topology, rough: Floats) -> Floats:
    """Make rough flows exact, without the negligible shares that would swell the design file."""
    arriving = topology.arriving_links()
    largest = np.pad(rough, ((0, 0), (0, 1)))[:, arriving].max(axis=2)
    least = np.maximum(_SMALLEST_SHARE * largest[:, topology.targets], 1e-12 * rough.max())
    return exact_flows(traffic, topology, np.where(rough > least, rough, 0))
