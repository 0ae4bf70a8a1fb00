"""What becomes of the traffic on links that may leave some demands without a path."""

from typing import NamedTuple

import numpy as np

from lwm.designs.figures import overloads
from lwm.resolved.problem import Resolved
from lwm.routing.router import MOST_STATIONS_FOR_LP, route, routing_program
from lwm.support.arrays import Floats
from lwm.support.clock import Clock
from lwm.support.text import listed
from lwm.topologies.topology import Topology

_LARGE_NETWORK_GAP = 5e-3


class Damage(NamedTuple):
    congestion: float
    """The congestion of the traffic that still has a path, at its best routing."""
    lost_traffic: float
    lost_share: float
    overloaded: str = ""
    """The links that then carry more than they can, where capacities are known."""


def damage(problem: Resolved, topology: Topology) -> Damage:
    """Reroute the traffic on `topology`. With several matrices, each figure is the worst."""
    figures = []
    for traffic in problem.matrices:
        stranded = topology.stranded(traffic)
        carried, lost = np.where(stranded, 0, traffic), traffic[stranded].sum()
        congestion, overloaded = _rerouted(problem, carried, topology)
        share = lost / (float(traffic.sum()) or 1.0)
        figures.append(Damage(congestion, float(lost), share, listed(overloaded)))
    _, lost_traffic, lost_share, _ = map(max, zip(*figures, strict=True))
    return max(figures)._replace(lost_traffic=lost_traffic, lost_share=lost_share)


def _rerouted(problem: Resolved, traffic: Floats, topology: Topology) -> tuple[float, list[str]]:
    """Return the least congestion and the overloaded links. Only those need the flows."""
    if problem.size > MOST_STATIONS_FOR_LP or not traffic.any():
        routing = route(traffic, topology, Clock(), _LARGE_NETWORK_GAP)
    else:
        program = routing_program(traffic, topology, Clock())
        program.solve()
        if program.congestion() <= (problem.full_link_congestion or np.inf):
            return program.congestion(), []
        routing = program.least_flow_routing()
    return routing.congestion, overloads(problem, routing)
