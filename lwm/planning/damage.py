"""What becomes of the traffic on links that may leave some demands without a path."""

from typing import NamedTuple

import numpy as np

from lwm.designs.figures import overloads
from lwm.problems.problem import Problem
from lwm.routing.linear_program import least_congestion
from lwm.routing.router import MOST_STATIONS_FOR_LP, route
from lwm.support.clock import Clock
from lwm.support.text import listed
from lwm.topologies.topology import Topology

_LARGE_NETWORK_GAP = 5e-3


class Damage(NamedTuple):
    congestion: float
    """Of the traffic that still has a path, at its best routing."""
    lost_traffic: float
    lost_share: float
    overloaded: str = ""
    """The links that then carry more than they can, where capacities are known."""


def damage(problem: Problem, topology: Topology) -> Damage:
    """With several matrices, each figure is the worst over them."""
    figures = []
    for scenario in problem.scenarios:
        stranded = topology.stranded(scenario.traffic)
        carried, lost = np.where(stranded, 0, scenario.traffic), scenario.traffic[stranded].sum()
        congestion, overloaded = np.inf, []
        if problem.size <= MOST_STATIONS_FOR_LP:
            congestion, _ = least_congestion(carried, topology, Clock())
        if congestion == np.inf or congestion > (problem.full or np.inf):
            routing = route(carried, topology, Clock(), _LARGE_NETWORK_GAP)
            congestion, overloaded = routing.congestion, overloads(problem, routing)
        figures.append(
            Damage(congestion, float(lost), lost / (scenario.total or 1.0), listed(overloaded))
        )
    return max(figures)._replace(
        **{
            key: max(getattr(each, key) for each in figures)
            for key in ("lost_traffic", "lost_share")
        }
    )
