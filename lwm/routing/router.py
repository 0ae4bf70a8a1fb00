"""Route traffic on given links by the method that suits their size."""

from contextlib import suppress
from itertools import count

import numpy as np

from lwm.routing.highs import RoutingProgram
from lwm.routing.linear_program import FlowProgram
from lwm.routing.path_program import PathProgram
from lwm.routing.routing import Paths, Routing, hop_load, weighted_bound
from lwm.support.arrays import Floats
from lwm.support.clock import Clock
from lwm.topologies.topology import Topology

MOST_STATIONS_FOR_LP = 64
"""The LP routes up to this size. Beyond it, a routing is feasible and its weights prove its gap."""
TARGET_GAP, _GAP_BEFORE_SIMPLEX = 1e-3, 5e-4
_MOST_FLOWS_FOR_WHOLE_LP = 5000
_MOST_FLOWS_TO_TRY_LP = 300_000
_MOST_STATIONS_TO_INSIST = 10
"""Under a hop limit, only the LP of so few stations is quick enough to need no clock."""
_MOST_HOP_FLOWS_FOR_OVERTIME = 70_000
"""Beyond this product of stations, links and hops, the LP over paths takes several seconds."""
_MOST_ROUNDS = 10
"""After this many rounds of adding the flows that are missing, all flows are added."""


def is_always_optimal(topology: Topology) -> bool:
    """Whether these links get the LP's routing, however little time there is."""
    most = _MOST_STATIONS_TO_INSIST if topology.max_hops else MOST_STATIONS_FOR_LP
    return topology.size <= most


def route(
    traffic: Floats, topology: Topology, clock: Clock, gap: float = TARGET_GAP, needed: bool = True
) -> Routing:
    """Route for least congestion, and then least `Topology.tolls`. Every demand needs a path.

    Where a routing `is_always_optimal`, one that is `needed` takes as long as it must, and any
    other raises `TimeoutError` when the overtime ends. Elsewhere `clock` and `gap` end the work.
    A gap of 0 asks for the LP on a large network too, if half the time left is enough.
    """
    size, links, max_hops = topology.size, len(topology.links), topology.max_hops
    if not traffic.any():
        return route_shortest(traffic, topology)
    if is_always_optimal(topology):
        return _route_by_lp(traffic, topology, Clock() if needed else clock.overtime)
    is_quick = size * links * (max_hops or 0) <= _MOST_HOP_FLOWS_FOR_OVERTIME
    if is_quick and size <= MOST_STATIONS_FOR_LP and not (needed and clock.overtime.expired):
        return _route_on_paths(traffic, topology, clock.overtime, needed)
    is_asked = gap == 0 and max_hops is None and size * links <= _MOST_FLOWS_TO_TRY_LP
    if (is_asked or size <= MOST_STATIONS_FOR_LP) and not clock.expired:
        with suppress(TimeoutError):
            return _route_by_lp(traffic, topology, clock.within(clock.remaining / 2))
    if max_hops is None:
        from lwm.routing.first_order import route_nearly

        return route_nearly(traffic, topology, gap or TARGET_GAP, clock)
    if gap < 1 and not clock.expired:
        return PathProgram([traffic], topology, clock).approach(gap or TARGET_GAP)
    return route_shortest(traffic, topology)


def route_shortest(traffic: Floats, topology: Topology) -> Routing:
    """Send each demand along one shortest path, which takes no time to speak of."""
    paths = np.zeros((0, 2), int)
    if traffic.any():
        paths = topology.shortest_paths(1 / topology.sizes, *np.nonzero(traffic))
    return Routing.along(topology, Paths(paths, traffic[traffic > 0]), np.ones(len(topology.links)))


def routing_program(traffic: Floats, topology: Topology, clock: Clock) -> RoutingProgram:
    if topology.max_hops is None:
        return FlowProgram(traffic, topology, clock)
    program = PathProgram([traffic], topology, clock)
    if program.is_large:
        program.approach(_GAP_BEFORE_SIMPLEX)
    return program


def least_congestion(traffic: Floats, topology: Topology, clock: Clock) -> tuple[float, Floats]:
    """Return the routing LP's optimum and its link weights. Every demand must have a path."""
    if not traffic.any():
        return 0.0, np.ones(len(topology.links))
    program = routing_program(traffic, topology, clock)
    program.solve()
    return program.congestion(), program.weights()


def _route_by_lp(traffic: Floats, topology: Topology, clock: Clock) -> Routing:
    if topology.size * len(topology.links) > _MOST_FLOWS_FOR_WHOLE_LP and not topology.max_hops:
        return _route_on_promising_flows(traffic, topology, clock)
    program = routing_program(traffic, topology, clock)
    program.solve()
    return program.least_flow_routing()


def _route_on_paths(traffic: Floats, topology: Topology, clock: Clock, needed: bool) -> Routing:
    """Solve the LP over paths. If time runs out, a `needed` routing is as good as it has got."""
    program = PathProgram([traffic], topology, clock)
    rough = program.approach(_GAP_BEFORE_SIMPLEX) if program.is_large else None
    try:
        program.solve()
        return program.least_flow_routing()
    except TimeoutError:
        if not needed:
            raise
        return rough or program.routing(np.ones(len(topology.links)))


def _route_on_promising_flows(traffic: Floats, topology: Topology, clock: Clock) -> Routing:
    """Solve the LP over the flows that a first-order method uses, and add any that are missing.

    The weights' bound is over all paths, so when it meets the congestion nothing is missing.
    """
    from lwm.routing.first_order import FirstOrderRouter
    from lwm.routing.repair import exact_flows

    router = FirstOrderRouter(traffic, topology)
    router.advance(500, 0.3, clock)
    short, _ = router.advance(500, 0.3, clock)
    router.advance(2000, 0.01, clock)
    balanced, _ = router.advance(1000, 0.01, clock)
    rough = np.maximum(short, balanced)
    usable = exact_flows(traffic, topology, np.where(rough > 1e-8 * traffic.mean(), rough, 0)) > 0
    for rounds in count(1):
        program = FlowProgram(traffic, topology, clock, usable)
        program.solve()
        weights, enough = program.weights(), program.congestion() * (1 - 1e-7)
        if weighted_bound(traffic, topology, weights) >= enough:
            break
        # Where all links are full, the LP has countless weights, and few of them prove anything.
        if hop_load(traffic, topology) >= enough:
            return program.routing(np.ones(len(weights)))
        lengths = weights + 1e-9
        distances = np.minimum(topology.distances(lengths), lengths.sum())
        arrival = distances[:, topology.sources] + lengths
        shortest = arrival <= distances[:, topology.targets] + 1e-12
        if not (shortest & ~usable).any():
            break
        usable |= shortest | (rounds >= _MOST_ROUNDS)
    return program.least_flow_routing()
