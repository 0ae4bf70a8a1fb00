"""Route traffic on given links by the method that suits their size."""

from contextlib import suppress
from itertools import count

import numpy as np

from lwm.routing.linear_program import FlowProgram, routing_program
from lwm.routing.path_program import PathProgram
from lwm.routing.routing import Paths, Routing, hop_load, weighted_bound
from lwm.support.arrays import Floats
from lwm.support.clock import Clock
from lwm.topologies.topology import Topology

MOST_STATIONS_FOR_LP = 64
"""Up to here a routing is optimal. Beyond, it is feasible and its weights certify its gap."""
TARGET_GAP = 1e-3
_MOST_FLOWS_FOR_WHOLE_LP = 5000
_MOST_FLOWS_TO_TRY_LP = 300_000
_MOST_ROUNDS = 10
"""Of adding the flows that are missing. Then all are added."""


def route(traffic: Floats, topology: Topology, clock: Clock, gap: float = TARGET_GAP) -> Routing:
    """Least congestion, then least `Topology.tolls`. Every demand must have a path.

    `clock` and `gap` apply above `MOST_STATIONS_FOR_LP` only. A gap of 0 asks for the LP there
    too, if the network is not huge and half the time left is enough.
    """
    size, links = topology.size, len(topology.links)
    if not traffic.any():
        return Routing.along(topology, Paths(np.zeros((0, 2), int), np.zeros(0)), np.ones(links))
    if size > MOST_STATIONS_FOR_LP and topology.max_hops is not None:
        return PathProgram([traffic], topology, clock).approach(gap or TARGET_GAP)
    if size > MOST_STATIONS_FOR_LP:
        from lwm.routing.first_order import route_nearly

        if gap == 0 and size * links <= _MOST_FLOWS_TO_TRY_LP:
            with suppress(TimeoutError):
                return _route_on_promising_flows(
                    traffic, topology, clock.within(clock.remaining / 2)
                )
        return route_nearly(traffic, topology, gap or TARGET_GAP, clock)
    if size * links > _MOST_FLOWS_FOR_WHOLE_LP and topology.max_hops is None:
        return _route_on_promising_flows(traffic, topology, Clock())
    program = routing_program(traffic, topology)
    program.solve()
    return program.least_flow_routing()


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
        program = FlowProgram(traffic, topology, usable, clock)
        program.solve()
        weights, enough = program.weights(), program.congestion() * (1 - 1e-7)
        if weighted_bound(traffic, topology, weights) >= enough:
            break
        # Where all links are full, the LP has countless weights, and few of them prove anything.
        if hop_load(traffic, topology) >= enough:
            return program.routing(np.ones(len(weights)))
        lengths = weights + 1e-9
        distances = np.minimum(topology.distances(lengths), lengths.sum())
        shortest = (
            distances[:, topology.sources] + lengths <= distances[:, topology.targets] + 1e-12
        )
        if not (shortest & ~usable).any():
            break
        usable |= shortest | (rounds >= _MOST_ROUNDS)
    return program.least_flow_routing()
