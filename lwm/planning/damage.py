"""What becomes of the traffic on links that may leave some demands without a path."""

from typing import NamedTuple

from lwm.designs.figures import overloads
from lwm.resolved.problem import Resolved
from lwm.routing.rerouting import Rerouting
from lwm.routing.router import MOST_STATIONS_FOR_LP
from lwm.support.clock import Clock
from lwm.support.text import listed
from lwm.topologies.topology import Topology

_GAP, _LARGE_NETWORK_GAP = 5e-8, 5e-3


class Damage(NamedTuple):
    congestion: float
    """The congestion of the traffic that still has a path, at its best routing."""
    lost_traffic: float
    lost_share: float
    overloaded: str = ""
    """The links that then carry more than they can, where capacities are known."""


def damage(problem: Resolved, topology: Topology) -> Damage:
    """Reroute the traffic on `topology`. With several matrices, each figure is the worst."""
    reroutings = (Rerouting(traffic, topology, Clock()) for traffic in problem.matrices)
    return worst_of([assess(problem, each) for each in reroutings])


def assess(problem: Resolved, rerouting: Rerouting) -> Damage:
    """Find what becomes of one matrix."""
    gap = _GAP if problem.size <= MOST_STATIONS_FOR_LP else _LARGE_NETWORK_GAP
    rerouting.narrow(gap)
    full, lost = problem.full_link_congestion, float(rerouting.lost.sum())
    is_over = full is not None and rerouting.congestion * (1 - _GAP) > full
    overloaded = overloads(problem, rerouting.short_routing(gap)) if is_over else []
    share = lost / (float(rerouting.traffic.sum()) or 1.0)
    return Damage(rerouting.congestion, lost, share, listed(overloaded))


def worst_of(matrices: list[Damage]) -> Damage:
    _, lost_traffic, lost_share, _ = map(max, zip(*matrices, strict=True))
    return max(matrices)._replace(lost_traffic=lost_traffic, lost_share=lost_share)
