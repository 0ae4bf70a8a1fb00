"""Bounds that only sort and add, so they are always affordable."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import linear_sum_assignment

from lwm.resolved.candidates import Candidates
from lwm.resolved.feasibility import needed_ports
from lwm.resolved.problem import Resolved
from lwm.routing.trees import least_flows, reach, tree_hops
from lwm.support.arrays import Floats
from lwm.topologies.topology import Topology

_ROUNDING = 1e-12


def own_traffic(traffic: Floats) -> Floats:
    """For each station, what it sends or what it receives, whichever is more."""
    return np.asarray(np.maximum(traffic.sum(axis=0), traffic.sum(axis=1)))


def node_bound(traffic: Floats, candidates: Candidates) -> float:
    """All that a station sends, or receives, crosses its own links."""
    own, sizes = own_traffic(traffic), candidates.station_capacity
    return float((own[sizes > 0] / sizes[sizes > 0]).max(initial=0))


def flow_tree_bound(traffic: Floats, candidates: Candidates) -> float:
    """The least total flow, by origin or by destination, shared evenly by all links."""
    within = reach(candidates.hardware.ports, candidates.hardware.duplex)
    flow = max(float((side * tree_hops(side, within)).sum()) for side in (traffic, traffic.T))
    return flow / candidates.total_capacity


def idle_capacity(traffic: Floats) -> float:
    """Capacity that no routing can use, so that N·p·F ≥ total flow + this.

    A station that receives d more than it sends has d less on its outgoing links than on its
    incoming ones. Those carry at most p·F, so the outgoing ones carry at most p·F − d. With
    other hardware, p is the station's size. An odd port is idle both ways, so the same holds.
    """
    return float(np.maximum(traffic.sum(axis=0) - traffic.sum(axis=1), 0).sum())


def imbalance_bound(traffic: Floats, candidates: Candidates) -> float:
    """The flow-tree bound with `idle_capacity` added: far higher for one-way traffic."""
    flow = flow_tree_bound(traffic, candidates) * candidates.total_capacity + idle_capacity(traffic)
    # Of a budget for one-way links, a station's idle side takes nothing. So all ports must count.
    return flow / (
        candidates.total_capacity
        if candidates.hardware.duplex
        else float(candidates.station_capacity.sum()) or 1.0
    )


def counted_links(problem: Resolved, congestion: float) -> float:
    """A bound on the links that reach a congestion, counting each direction.

    Each station needs whole ports. And L links carry at most the L largest pieces of demands in
    one hop, where a piece fills no more than a link; the rest takes two hops or more.
    """
    needs, full = needed_ports(problem, congestion), congestion * problem.candidates.fastest
    least = float(needs.max(axis=0).sum() if problem.hardware.duplex else needs.sum(axis=1).max())
    allowed = ~problem.rule_set.forbidden
    for traffic in problem.matrices:
        demands = traffic[allowed & (traffic > 0)] / full
        whole = np.floor(demands) if problem.hardware.parallel else (demands >= 1) * 1.0
        parts = np.sort(np.where(problem.hardware.parallel | (demands < 1), demands - whole, 0))[
            ::-1
        ]
        # A link gives 1 of capacity, and saves the second hop of its piece.
        links = np.append(0, whole.sum() + np.arange(len(parts) + 1))
        served = links + np.append(0, whole.sum() + np.append(0, parts.cumsum()))
        flow = (2 * traffic.sum() + idle_capacity(traffic) * problem.hardware.duplex) / full
        least = max(least, float(np.interp(flow, served, links) + max(flow - served[-1], 0)))
    return least * (1 - _ROUNDING)


def budget_bound(problem: Resolved, known: float) -> float:
    """The congestion below which `counted_links` is more than there can be; at least `known`."""
    most = problem.candidates.most_directions
    return highest_refuted(lambda trial: counted_links(problem, trial) > most, known, 1e-8)


def highest_refuted(refuted: Callable[[float], bool], known: float, precision: float) -> float:
    """The highest congestion above `known` that is refuted, to within a share of `precision`."""
    low, step = known, 0.03
    while 0 < low < known * 1e12 and refuted(low * (1 + step)):
        low, step = low * (1 + step), 2 * step
    while low and (step := step / 2) > precision:
        low *= 1 + step * refuted(low * (1 + step))
    return low


def placement_bound(traffic: Floats, graph: Topology) -> float:
    """The flow-tree bound with a regular graph's own distances (Gilmore, 1962; Lawler, 1963).

    A station at a location causes at least the flow of its largest demand on the shortest trip
    from there, its next largest on the next, and so on. Each location takes one station, so the
    cheapest assignment bounds the total flow of every placement.
    """
    least = 0.0
    for demands, hops in ((traffic, graph.hops), (traffic.T, graph.hops.T)):
        flow = least_flows(demands, hops)
        least = max(least, float(flow[linear_sum_assignment(flow)].sum()))
    return least / len(graph.links)
