"""The overflow that is left when routers forward by metrics, and the moves that change a metric.

It takes the place of the estimate for split routing, and is exact. More capacity on a pair helps in
all states at once, so mainly each edge's largest overflow counts, and all states share a penalty.
"""

from typing import NamedTuple

import numpy as np

from lwm.heuristics.circuits.overflow import Graph, Points
from lwm.routing.policies.forwarding import Network, forward
from lwm.routing.policies.metric_moves import draw_step
from lwm.support.arrays import Integers, Singles
from lwm.support.compiling import kernel, optional_kernel
from lwm.support.randomness import RandomState, below

USUAL_METRIC = 2
"""Small metrics often tie, and only ties let ECMP split a demand."""
BEFORE, AFTER = range(2)
_REPEATED = 0.2
"""Every overflow counts by this share, also where another state's is larger."""
_FULL, _LEAST_OVERFLOW = 1 + 1e-6, 5e-3
"""Any true overflow counts as at least this, which is more than an estimate's error."""


class Routers(NamedTuple):
    """Each ordered pair that may be linked has a metric, whether or not it has a link."""

    network: Network
    pair_of: Integers
    """[source, target]"""
    twins: Integers
    """[pair]: the pair that shares its metric: its reverse if links are duplex, or else itself."""
    metrics: Integers
    preferred: Integers
    """[pair]: today's metric, or under ECMP a usual one, as equal metrics tie most; or else 0."""
    highest: int
    changed: Integers
    """The pair whose metric the move changes, or −1, and the metric that it had."""
    worst: Singles
    """[before or after the move, edge]: the largest overflow in the states that were tried."""
    is_up: Singles
    loads: Singles


@optional_kernel
def find_loads(
    routers: Routers, graph: Graph, edges: int, demands: Singles, points: Points, old: int, row: int
) -> float:
    """Put the loads of `graph` into `row`, and return infinity if a path breaks the hop limit.

    They are those in the row `old`, if there is one and the traffic still takes the same ways.
    """
    loads, capacities = points.loads[row], points.capacities[row]
    is_rerouted = old < 0 or routers.changed[0] >= 0
    for side in range(2):
        for edge in range(edges):
            capacities[side, edge] = graph.capacities[side, edge]
            loads[side, edge] = points.loads[old, side, edge]
            is_rerouted |= (capacities[side, edge] > 0) != (points.capacities[old, side, edge] > 0)
    return _reroute(routers, graph, edges, demands, loads) if is_rerouted else 0.0


@optional_kernel
def further_overflow(routers: Routers, edges: int, points: Points, row: int, when: int) -> float:
    """Return what the loads in `row` add to those of the states so far, `BEFORE` or `AFTER`."""
    loads, capacities, further = points.loads[row], points.capacities[row], 0.0
    for edge in range(edges):
        overflow = np.float32(0)
        for side in range(2):
            overflow = max(overflow, loads[side, edge] - capacities[side, edge] * np.float32(_FULL))
        if overflow > 0:
            overflow += np.float32(_LEAST_OVERFLOW)
            further += float(max(overflow - routers.worst[when, edge], 0) + _REPEATED * overflow)
            routers.worst[when, edge] = max(overflow, routers.worst[when, edge])
    return further


@kernel
def _reroute(routers: Routers, graph: Graph, edges: int, demands: Singles, loads: Singles) -> float:
    """Fill in `loads`, and return what `forward` does."""
    is_up, ends = routers.is_up, graph.ends
    for edge in range(edges):
        for side in range(2):
            if graph.capacities[side, edge] > 0:
                is_up[routers.pair_of[ends[edge, side], ends[edge, 1 - side]]] = 1
    lost = forward(routers.network, routers.metrics, is_up, demands, routers.loads)
    for edge in range(edges):
        for side in range(2):
            loads[side, edge] = 0
            if graph.capacities[side, edge] > 0:
                pair = routers.pair_of[ends[edge, side], ends[edge, 1 - side]]
                loads[side, edge], is_up[pair] = routers.loads[pair], 0
    return lost


@optional_kernel
def retune(routers: Routers, i: int, j: int, sign: int, rng: RandomState) -> float:
    """Make it part of the move to raise, lower or restore a pair's metric. Return by how much."""
    pair = routers.pair_of[i, j]
    old, preferred = routers.metrics[pair], routers.preferred[pair]
    new = min(max(old + sign * draw_step(old, rng), 1), routers.highest)
    if preferred not in (0, old) and below(rng, 2):
        new = preferred
    routers.changed[0], routers.changed[1] = pair, old
    routers.metrics[pair] = routers.metrics[routers.twins[pair]] = new
    return float(abs(new - old))


@optional_kernel
def more_changes(routers: Routers) -> float:
    """Return 1 if the move leaves a preferred metric, −1 if it restores one, and else 0."""
    pair = routers.changed[0]
    if pair < 0:
        return 0.0
    preferred = routers.preferred[pair]
    return (
        1.0 if routers.changed[1] == preferred else -1.0 * bool(routers.metrics[pair] == preferred)
    )


@optional_kernel
def draw_metric(routers: Routers, i: int, j: int, rng: RandomState) -> float:
    """Give a pair that has no link its preferred metric, or else any."""
    pair = routers.pair_of[i, j]
    metric = routers.preferred[pair] or 1 + below(rng, routers.highest // 2)
    routers.metrics[pair] = routers.metrics[routers.twins[pair]] = metric
    return float(metric)


@optional_kernel
def end_routing(routers: Routers, is_kept: bool) -> float:
    """Keep the move's change of a metric or undo it, and forget the `worst` overflows."""
    pair = routers.changed[0]
    if pair >= 0 and not is_kept:
        routers.metrics[pair] = routers.metrics[routers.twins[pair]] = routers.changed[1]
    routers.changed[0] = -1
    for edge in range(routers.worst.shape[1]):
        routers.worst[BEFORE, edge] = routers.worst[AFTER, edge] = 0
    return 0.0
