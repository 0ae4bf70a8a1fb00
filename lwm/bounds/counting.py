"""Bounds that only sort and add, so they are always affordable."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from lwm.problems.hardware import Hardware
from lwm.routing.trees import least_flows, reach, tree_hops
from lwm.support.arrays import Floats
from lwm.topologies.topology import Topology


def node_bound(traffic: Floats, hardware: Hardware) -> float:
    """All that a station sends, or receives, crosses its own links."""
    own, sizes = np.maximum(traffic.sum(axis=0), traffic.sum(axis=1)), hardware.station_sizes
    return float((own[sizes > 0] / sizes[sizes > 0]).max(initial=0))


def flow_tree_bound(traffic: Floats, hardware: Hardware) -> float:
    """The least total flow, by origin or by destination, shared evenly by all links."""
    within = reach(hardware.ports, hardware.duplex)
    flow = max(float((side * tree_hops(side, within)).sum()) for side in (traffic, traffic.T))
    return flow / _total_size(hardware)


def _total_size(hardware: Hardware) -> float:
    """Duplex links take ports in pairs, so of an odd number one is idle."""
    total = float(hardware.station_sizes.sum())
    return (total - total % 2 if hardware.duplex and hardware.speeds is None else total) or 1.0


def idle_capacity(traffic: Floats) -> float:
    """Capacity that no routing can use, so that N·p·F ≥ total flow + this.

    A station that receives d more than it sends has d less on its outgoing links than on its
    incoming ones. Those carry at most p·F, so the outgoing ones carry at most p·F − d. With
    other hardware, p is the station's size. An odd port is idle both ways, so the same holds.
    """
    return float(np.maximum(traffic.sum(axis=0) - traffic.sum(axis=1), 0).sum())


def imbalance_bound(traffic: Floats, hardware: Hardware) -> float:
    """The flow-tree bound with `idle_capacity` added: far higher for one-way traffic."""
    return flow_tree_bound(traffic, hardware) + idle_capacity(traffic) / _total_size(hardware)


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
