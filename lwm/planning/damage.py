"""What becomes of the traffic on links that may leave some demands without a path."""

from typing import NamedTuple

from lwm.designs.figures import overloads
from lwm.resolved.inventory import Inventory, topology_of
from lwm.resolved.problem import Resolved
from lwm.routing.policies.policy import RouterPolicy
from lwm.routing.rerouting import Rerouting
from lwm.routing.router import MOST_STATIONS_FOR_LP
from lwm.routing.routing import Routing
from lwm.solutions.solution import Solution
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


def assess_setting(
    problem: Resolved, solution: Solution, circuits: Inventory, down: list[int]
) -> list[Damage]:
    """Find what becomes of each matrix under a solution's own metrics or paths."""
    assert isinstance(problem.policy, RouterPolicy)
    left = topology_of(problem.hardware, (c for at, c in enumerate(circuits) if at not in down))
    left, damages = problem.candidates.equip(left), []
    every = problem.policy.loads_after(problem.matrices, solution.routings, left)
    for traffic, loads in zip(problem.matrices, every, strict=True):
        routing, lost = Routing(left, loads[None]), float(traffic[left.stranded(traffic)].sum())
        overloaded = listed(overloads(problem, routing))
        damages.append(Damage(routing.congestion, lost, lost / (traffic.sum() or 1.0), overloaded))
    return damages


def worst_of(matrices: list[Damage]) -> Damage:
    _, lost_traffic, lost_share, _ = map(max, zip(*matrices, strict=True))
    return max(matrices)._replace(lost_traffic=lost_traffic, lost_share=lost_share)
