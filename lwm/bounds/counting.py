"""Bounds that only sort and add, so they are always affordable."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import linear_sum_assignment

from lwm.resolved.candidates import Candidates
from lwm.routing.trees import least_flows, tree_hops
from lwm.support.arrays import Floats
from lwm.topologies.topology import Topology


def own_traffic(traffic: Floats) -> Floats:
    """Return what each station sends or what it receives, whichever is more."""
    return np.asarray(np.maximum(traffic.sum(axis=0), traffic.sum(axis=1)))


def node_bound(traffic: Floats, candidates: Candidates) -> float:
    """Bound the congestion by each station's own traffic, all of which crosses its own links."""
    own, sizes = own_traffic(traffic), candidates.station_capacity
    return float((own[sizes > 0] / sizes[sizes > 0]).max(initial=0))


def flow_tree_bound(traffic: Floats, candidates: Candidates) -> float:
    """Bound the congestion by the least total flow, shared evenly by all links."""
    within = candidates.hardware.within_hops
    flow = max(float((side * tree_hops(side, within)).sum()) for side in (traffic, traffic.T))
    return flow / candidates.total_capacity


def idle_capacity(traffic: Floats) -> float:
    """Return the capacity that no routing can use, so that N·p·F ≥ total flow + this.

    A station that receives d more than it sends has d less on its outgoing links than on its
    incoming ones. Those carry at most p·F, so the outgoing ones carry at most p·F − d. With
    other hardware, p is the station's size. An odd port is idle both ways, so the same holds.
    """
    return float(np.maximum(traffic.sum(axis=0) - traffic.sum(axis=1), 0).sum())


def imbalance_bound(traffic: Floats, candidates: Candidates) -> float:
    """Add `idle_capacity` to the flow-tree bound, which raises it far for one-way traffic."""
    flow = flow_tree_bound(traffic, candidates) * candidates.total_capacity + idle_capacity(traffic)
    return flow / candidates.capacity_with_idle


def highest_refuted(refuted: Callable[[float], bool], known: float, precision: float) -> float:
    """Find the highest refuted congestion above `known`, to within the share `precision`."""
    low, step = known, 0.03
    while 0 < low < known * 1e12 and refuted(low * (1 + step)):
        low, step = low * (1 + step), 2 * step
    while low and (step := step / 2) > precision:
        low *= 1 + step * refuted(low * (1 + step))
    return low


def placement_bound(traffic: Floats, graph: Topology) -> float:
    """Bound the congestion by a fixed graph's own distances (Gilmore, 1962; Lawler, 1963).

    A station at a location causes at least the flow of its largest demand on the shortest trip
    from there, its next largest on the next, and so on. Each location takes one station, so the
    cheapest assignment bounds the total flow of every placement. Where degrees differ, a
    station's own traffic fares best if the busiest stations take the locations with most links.
    """
    least = 0.0
    sides = (traffic, graph.hops, graph.sources), (traffic.T, graph.hops.T, graph.targets)
    for demands, hops, ends in sides:
        flow, degrees = least_flows(demands, hops), np.bincount(ends, minlength=graph.size)
        own = np.sort(demands.sum(axis=1)) / np.maximum(np.sort(degrees), 1)
        least = max(least, flow[linear_sum_assignment(flow)].sum() / len(graph.links), own.max())
    return float(least)
