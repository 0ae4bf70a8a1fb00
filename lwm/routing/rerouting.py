"""Close in on the least congestion from both sides, only as far as a question needs."""

import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csc_array

from lwm.routing.linear_program import FlowProgram
from lwm.routing.router import MOST_STATIONS_FOR_LP, route, routing_program
from lwm.routing.routing import Routing, weighted_bound
from lwm.support.arrays import Floats
from lwm.support.clock import Clock
from lwm.topologies.topology import Topology

if TYPE_CHECKING:
    from lwm.routing.halpern import HalpernRouter

_MOST_STATIONS_FOR_LP_ALONE = 10
_SHORTEST_ROUND, _MOST_STEPS = 50, 8000
_STEPS_WITH_TOLL, _TOLL = 400, 0.5


def warm_start(traffic: Floats, topology: Topology, clock: Clock) -> "HalpernRouter | None":
    """Route roughly on the whole network, unless first-order steps cannot or need not serve it."""
    if topology.max_hops or topology.size <= _MOST_STATIONS_FOR_LP_ALONE:
        return None
    from lwm.routing.halpern import HalpernRouter

    if not (carried := np.where(topology.stranded(traffic), 0, traffic)).any():
        return None
    router = HalpernRouter(carried, topology)
    list(_rounds(router, _STEPS_WITH_TOLL, _TOLL, clock))
    return router


class Rerouting:
    """The least congestion of the demands that have a path lies from `bound` to `congestion`.

    Both ends are proven by arithmetic. Each method raises `TimeoutError` once the clock expires.
    """

    def __init__(
        self, traffic: Floats, topology: Topology, clock: Clock, near: "HalpernRouter | None" = None
    ) -> None:
        """`near` is a `warm_start` on these links, or on more. Without it, the LP does all."""
        self.traffic = traffic
        self.lost = np.where(topology.stranded(traffic), traffic, 0)
        self._carried, self._topology, self._clock = traffic - self.lost, topology, clock
        self.bound, self.congestion = 0.0, math.inf if self._carried.any() else 0.0
        self._flows = np.zeros((topology.size, len(topology.links)))
        self._weights: Floats | None = None
        self._shorten: Callable[[], Routing] | None = None
        self._near = near if self.congestion else None
        self._router = self._near and self._near.moved_to(self._carried, topology)

    def narrow(
        self, gap: float, fits: Callable[[float], bool] = lambda _: True, harmless: float = 0.0
    ) -> None:
        """Make the two ends agree on what `fits`, and bring them within `gap` or to `harmless`."""

        def is_decided() -> bool:
            return fits(self.congestion) == fits(self.bound)

        def is_settled() -> bool:
            is_close = self.congestion - self.bound <= gap * self.congestion
            return is_decided() and (is_close or self.congestion <= harmless)

        traffic, topology, clock = self._carried, self._topology, self._clock
        if not traffic.any():
            return
        for routing in _rounds(self._router, _MOST_STEPS, 0, clock):
            self._take(routing)
            if is_settled():
                return
        if topology.size > MOST_STATIONS_FOR_LP:
            self._take(nearly := route(traffic, topology, clock, gap))
            self._shorten = lambda: nearly
            if is_decided() and not clock.expired:
                return
        program = routing_program(traffic, topology, clock)
        if self._near and isinstance(program, FlowProgram):
            program.start_near(self._flows)
        program.solve()
        self._take(program.routing(program.weights()))
        self._shorten = program.least_flow_routing

    def short_routing(self, gap: float) -> Routing:
        """Route within `gap` of the bound that `narrow` found, with few detours and rough flows."""
        traffic, topology, clock = self._carried, self._topology, self._clock
        if self._shorten:
            return self._shorten()
        if self._near and self._router:
            tolled = self._near.moved_to(traffic, topology)
            list(_rounds(tolled, _STEPS_WITH_TOLL, _TOLL, clock))
            # The router's dual is optimal already, so it moves these flows no more than it must.
            self._router.take_flows(tolled)
        for routing in _rounds(self._router, _MOST_STEPS, 0, clock):
            if proven_congestion(traffic, routing) * (1 - gap) <= self.bound:
                return Routing(topology, routing.flows, self._weights)
        return route(traffic, topology, clock, gap)

    def _take(self, routing: Routing) -> None:
        assert routing.weights is not None
        if (congestion := proven_congestion(self._carried, routing)) < self.congestion:
            self.congestion, self._flows = congestion, routing.flows
        if (bound := weighted_bound(self._carried, self._topology, routing.weights)) > self.bound:
            self.bound, self._weights = bound, routing.weights


def proven_congestion(traffic: Floats, rough: Routing) -> float:
    """Return a congestion at which all traffic can be routed, given any flows of at least 0.

    The flows hold paths for all traffic but the sum of the stations' shortfalls. That remainder
    can take any simple paths, so it adds no more than its own amount to any link.
    """
    topology = rough.topology
    # A dense product would wake BLAS's threads, which then spin on the search's cores.
    ends, starts = np.c_[topology.targets, topology.sources], 2 * np.arange(len(rough.loads) + 1)
    signs = np.tile([1.0, -1.0], len(ends))
    incidence = csc_array((signs, ends.ravel(), starts), (topology.size, len(ends)))
    shortfalls = np.maximum(traffic - (incidence @ rough.flows.T).T, 0)
    np.fill_diagonal(shortfalls, 0)
    return float(((rough.loads + shortfalls.sum()) / topology.sizes).max())


def _rounds(
    router: "HalpernRouter | None", steps: int, toll: float, clock: Clock
) -> Iterator[Routing]:
    """Yield rough flows after every two rounds. An LP that takes many steps needs longer rounds."""
    done = 0
    while router and done < steps:
        if clock.expired:
            raise TimeoutError
        length = max(_SHORTEST_ROUND, done // 12)
        router.advance(length, toll)
        router.advance(length, toll)
        done += 2 * length
        yield router.routing()
