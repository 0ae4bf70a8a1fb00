"""Estimate a network's overflow: the least total load above capacity that any routing leaves.

It is the saddle value, over flows x, potentials y and link weights w between 0 and 1, of

    L = Σ w·(load(x) − capacity) + Σ y·(supply + inflow − outflow).

The steps are those of `lwm.routing.estimate`. Here one signed flow serves both directions between
two stations, which halves the work. An estimate guides; it is never reported.
"""

from typing import NamedTuple

import numpy as np

from lwm.support.arrays import Integers, Singles
from lwm.support.compiling import kernel
from lwm.support.simd import LANES, load, maximum, minimum, splat, store, total

_OVER_RELAXATION = 1.8
_FLOOR = 1e-15
"""Values decay towards this, not 0, since subnormal numbers are slow on some processors."""
_BARRED = 1e6
"""This weight keeps all flow out of a direction that has no link."""


class Points(NamedTuple):
    """Points on the way to a saddle, one in each row. An edge is two stations with links."""

    flows: Singles
    """[row, edge, lane]: from the edge's first station to its second, for each destination."""
    potentials: Singles
    """[row, station, lane]"""
    weights: Singles
    """[row, direction, edge]"""
    loads: Singles
    capacities: Singles
    """[row, direction, edge]: the capacities for which the point was found."""


class Graph(NamedTuple):
    """The network in one state, with the scratch space to estimate its overflow."""

    ends: Integers
    """[edge]: its two stations."""
    capacities: Singles
    """[direction, edge]"""
    scales: Singles
    """[lane]: the size of the flows to that destination, which sets their step lengths."""
    is_mirrored: bool
    """Whether only half of a symmetric matrix is routed, so that both directions share a limit."""
    live: Integers
    """The edges that are up."""
    gains: Singles
    """[edge]: how much longer than `scales` its flows' steps are."""
    weight_steps: Singles
    bars: Singles
    """[direction, edge]: a toll that keeps all flow out of a direction without a link."""
    station_steps: Singles
    imbalance: Singles
    lanes: Singles


@kernel
def begin(graph: Graph, edges: int, points: Points, source: int, row: int) -> int:
    """Copy the point in `source` to `row`, fit it to `graph`, and count the edges that are up."""
    width, count, steps = points.flows.shape[2], 0, graph.station_steps
    old, new, everything = points.flows[source], points.flows[row], splat(0)
    for block in range(0, width, LANES):
        everything = everything + load(graph.scales, block)
    weight_step = np.float32(_OVER_RELAXATION) / total(everything)
    for station in range(len(steps)):
        steps[station] = 1e-6
    for edge in range(edges):
        gain = np.sqrt(max(graph.capacities[0, edge], graph.capacities[1, edge]))
        graph.gains[edge] = gain * np.float32(1 / 3)
        graph.weight_steps[edge] = weight_step / (gain + np.float32(1e-6))
        steps[np.uint64(graph.ends[edge, 0])] += gain
        steps[np.uint64(graph.ends[edge, 1])] += gain
        graph.live[np.uint64(count)] = edge
        count += gain > 0
        kept = splat(1.0 if gain > 0 else 0.0)
        for at in range(edge * width, (edge + 1) * width, LANES):
            store(new, at, load(old, at) * kept)
    for station in range(len(steps)):
        steps[station] = np.float32(_OVER_RELAXATION) / steps[station]
    for at in range(0, graph.capacities.size, LANES):
        is_up = minimum(load(graph.capacities, at) * splat(1e30), splat(1))
        store(points.weights[row], at, load(points.weights[source], at) * is_up)
        store(points.capacities[row], at, load(graph.capacities, at))
        store(points.loads[row], at, splat(0))
        store(graph.bars, at, (splat(1) - is_up) * splat(_BARRED))
    old, new = points.potentials[source], points.potentials[row]
    for block in range(0, width, LANES):
        first = load(old, block)  # Only differences matter, and this keeps them from drifting.
        for at in range(block, new.size, width):
            store(new, at, load(old, at) - first)
    return count


@kernel
def relax(
    graph: Graph, live: int, supplies: Singles, points: Points, row: int, steps: int
) -> tuple[float, float]:
    """Move a point towards the saddle. Return L, and the square of the last step's length."""
    flows, potentials, weights = points.flows[row], points.potentials[row], points.weights[row]
    loads, width, imbalance = points.loads[row], flows.shape[1], graph.imbalance
    value, moved, zero = splat(0), splat(0), splat(0)
    back_side = 0 if graph.is_mirrored else 1
    for _ in range(steps):
        for index in range(live):
            edge = np.uint64(graph.live[np.uint64(index)])
            tail, head = graph.ends[edge, 0] * width, graph.ends[edge, 1] * width
            at, gain = np.int64(edge) * width, splat(graph.gains[edge])
            toll = splat(weights[0, edge] + graph.bars[0, edge])
            back_toll = splat(-weights[np.uint64(back_side), edge] - graph.bars[1, edge])
            gross, net, block = zero, zero, 0
            while True:
                old, step = load(flows, at + block), load(graph.scales, block) * gain
                fall = load(potentials, tail + block) - load(potentials, head + block)
                pushed = old + step * fall
                new = pushed - minimum(maximum(pushed, step * back_toll), step * toll)
                change = new - old
                store(flows, at + block, old + splat(_FLOOR) + splat(_OVER_RELAXATION) * change)
                ahead = new + change
                store(imbalance, head + block, load(imbalance, head + block) + ahead)
                store(imbalance, tail + block, load(imbalance, tail + block) - ahead)
                sign = maximum(minimum(new * splat(1e20), splat(1)), splat(-1))
                gross, net, block = gross + ahead * sign, net + ahead, block + LANES
                if block >= width:
                    break
            if graph.is_mirrored:
                loads[0, edge] = total(gross)
            else:
                loads[0, edge] = total(gross + net) * np.float32(0.5)
                loads[1, edge] = total(gross - net) * np.float32(0.5)
        value, moved = zero, zero
        for block in range(0, width, LANES):
            step = splat(1) / load(graph.scales, block)
            for station in range(len(potentials)):
                at = station * width + block
                excess = load(imbalance, at) + load(supplies, at)
                change = step * excess * splat(graph.station_steps[np.uint64(station)])
                raised = load(potentials, at) + change
                store(potentials, at, raised)
                store(imbalance, at, zero)
                value, moved = value + raised * excess, moved + change * excess
        for side in range(back_side + 1):
            for first in range(0, graph.live[live - 1] + 1 if live else 0, LANES):
                at = side * weights.shape[1] + first
                excess, old = load(loads, at) - load(graph.capacities, at), load(weights, at)
                most = maximum(splat(1) - load(graph.bars, at), zero)
                raised = minimum(
                    maximum(old + load(graph.weight_steps, first) * excess, zero), most
                )
                store(weights, at, raised)
                value, moved = value + raised * excess, moved + (raised - old) * excess
    return np.float64(total(value)), np.float64(total(moved))


@kernel
def worth(graph: Graph, potentials: Singles, source: int, target: int) -> float:
    """Bound the overflow that one unit of capacity from `source` to `target` could relieve."""
    width, steepest = potentials.shape[1], splat(0)
    for block in range(0, width, LANES):
        fall = load(potentials, source * width + block) - load(potentials, target * width + block)
        steepest = maximum(
            steepest, maximum(fall, splat(-1.0 if graph.is_mirrored else 0.0) * fall)
        )
    store(graph.lanes, 0, steepest)
    most = np.float32(0)
    for lane in range(LANES):
        most = max(most, graph.lanes[lane])
    return min(np.float64(most), 1.0)
