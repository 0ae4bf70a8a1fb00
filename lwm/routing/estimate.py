"""Estimate the congestion of a topology in microseconds, without an LP solver.

The routing LP is the saddle point, over flows x ≥ 0, potentials y and link weights w ≥ 0 that sum
to the number of links m, of

    L(x, y, w) = (Σ (w + toll)·load(x) + Σ y·(demand + inflow − outflow)) / m.

Tolls are 0 unless flow has a cost of its own. `relax` approaches the saddle by over-relaxed
primal-dual steps (Chambolle and Pock, 2011; Condat, 2013). Neighbouring topologies have close
saddle points, so a search starts each from the last. The error of L is the product of the primal
and the dual error, which makes it a far quicker estimate than the flows' own congestion or the
weights' own bound. An estimate guides; it is never reported.
"""

from typing import Any, NamedTuple

import numpy as np

from lwm.routing.distances import find_distances, inner_product
from lwm.support.arrays import Floats, Integers, Singles
from lwm.support.compiling import kernel
from lwm.support.simd import LANES, load, maximum, minimum, padded_rows, splat, store, total

OVER_RELAXATION = 1.8
# Over-relaxed values decay geometrically towards their floor. A floor of 0 would take them
# through the subnormal numbers, which some processors handle a hundred times slower.
_FLOOR = 1e-20
_SMALLEST_DEMAND = 1e-12


class Iterate(NamedTuple):
    """A point on the way to the saddle."""

    flows: Singles
    """[link, destination]"""
    potentials: Singles
    """[station, destination]"""
    weights: Singles
    """[link]"""


class Workspace(NamedTuple):
    """The traffic as the kernels see it, and their scratch space. One thread uses each."""

    demands: Singles
    """[station, destination], in units of `demand_unit`."""
    arrivals: Singles
    """[destination]: the sum of its demands."""
    scales: Singles
    """[destination]: the size of its flows, which sets its step lengths."""
    tolls: Singles
    """[link]"""
    inverse_capacity: Singles
    """[link]: 1 / capacity of each link, with the slowest link as 1. Loads are scaled by it."""
    step_scale: Singles
    """[station]: the columns of `heads`, divided by the most links that the station can have."""
    imbalance: Singles
    loads: Singles
    lengths: Singles
    distances: Singles
    unreached: Integers
    surcharge: Any = None
    """What a search adds for a user's own model. See `lwm.heuristics.scoring.surcharge`."""


def demand_unit(traffic: Floats) -> float:
    """The traffic that the kernels count as 1."""
    return float(traffic.mean()) or 1.0


def new_workspace(traffic: Floats, degree: int, unit: float, stride: float = 1.4) -> Workspace:
    """Allocate a workspace. `stride` lengthens the flows' steps and shortens the dual steps.

    The default settles fastest from a neighbour's saddle; from nothing, a shorter one does.
    """
    size, links = len(traffic), len(traffic) * degree
    workspace = Workspace(
        demands=padded_rows(size, size),
        arrivals=padded_rows(1, size)[0],
        scales=padded_rows(1, size)[0],
        tolls=np.zeros(links, np.float32),
        inverse_capacity=np.ones(links, np.float32),
        step_scale=np.ones(size, np.float32),
        imbalance=padded_rows(size, size),
        loads=padded_rows(1, links)[0],
        lengths=np.ones(links, np.float32),
        distances=padded_rows(size, size),
        unreached=np.zeros((2, size), np.int64),
    )
    demands = traffic / unit
    # However small, a demand must survive in float32: it still needs a path.
    workspace.demands[:, :size] = np.where(traffic > 0, np.maximum(demands, _SMALLEST_DEMAND), 0)
    workspace.arrivals[:] = workspace.demands.sum(axis=0, dtype=float)
    workspace.scales[:] = stride * np.maximum(workspace.arrivals / size, 0.01)
    return workspace


def new_iterate(size: int, degree: int, multipliers: int = 0) -> Iterate:
    """The weights have room for that many `multipliers` after their own padding."""
    links = size * degree
    weights = padded_rows(1, -(-links // LANES) * LANES + multipliers)[0]
    iterate = Iterate(padded_rows(links, size), padded_rows(size, size), weights)
    iterate.weights[:links] = 1
    return iterate


@kernel
def copy_iterate(source: Iterate, target: Iterate) -> None:
    for at in range(0, source.flows.size, LANES):
        store(target.flows, at, load(source.flows, at))
    for at in range(0, source.potentials.size, LANES):
        store(target.potentials, at, load(source.potentials, at))
    for at in range(0, source.weights.size, LANES):
        store(target.weights, at, load(source.weights, at))


@kernel
def relax(heads: Integers, work: Workspace, point: Iterate, steps: int) -> float:
    """Move `point` towards the saddle of this topology, and give the value of L there."""
    step = weight_step(work.scales)
    for _ in range(steps):
        step_flows(heads, point.flows, point.potentials, point.weights, work)
        step_potentials(point.potentials, heads.shape[1], work)
        step_weights(point.weights, work.loads, heads.size, step)
    return lagrangian(heads, work, point)


@kernel
def weight_step(scales: Singles) -> float:
    """Return the weights' step length, chosen so that the method converges on every graph."""
    everything = splat(0)
    for block in range(0, len(scales), LANES):
        everything = everything + load(scales, block)
    return 1 / np.float64(total(everything))


@kernel
def step_potentials(potentials: Singles, degree: int, work: Workspace) -> None:
    """Ascend on the potentials, using up the imbalances that `step_flows` left."""
    size, width = potentials.shape
    for station in range(size):
        work.imbalance[station, station] -= work.arrivals[station]
    for block in range(0, width, LANES):
        step = splat(OVER_RELAXATION / (2 * degree)) / load(work.scales, block)
        for station in range(size):
            at = station * width + block
            excess = (load(work.imbalance, at) + load(work.demands, at)) * splat(
                work.step_scale[np.uint64(station)]
            )
            store(potentials, at, load(potentials, at) + step * excess)
            store(work.imbalance, at, splat(0))


@kernel
def step_flows(
    heads: Integers, flows: Singles, potentials: Singles, weights: Singles, work: Workspace
) -> None:
    """Descend on the flows, and leave the loads and imbalances of their extrapolation."""
    size, degree = heads.shape
    width, imbalance = flows.shape[1], work.imbalance
    for tail in range(size):
        for slot in range(degree):
            link = tail * degree + slot
            if heads[tail, slot] == tail:
                work.loads[np.uint64(link)] = 0
                continue
            inverse_capacity = work.inverse_capacity[np.uint64(link)]
            weight = splat(
                weights[np.uint64(link)] * inverse_capacity + work.tolls[np.uint64(link)]
            )
            carried = splat(0)
            for block in range(0, width, LANES):
                leaves, enters = tail * width + block, heads[tail, slot] * width + block
                cost = weight + load(potentials, enters) - load(potentials, leaves)
                old = load(flows, link * width + block)
                step = load(work.scales, block) * splat(1 / 3)
                change = maximum(old - step * cost, splat(_FLOOR)) - old
                store(flows, link * width + block, old + splat(OVER_RELAXATION) * change)
                ahead = old + splat(2) * change
                store(imbalance, enters, load(imbalance, enters) + ahead)
                store(imbalance, leaves, load(imbalance, leaves) - ahead)
                carried = carried + ahead
            work.loads[np.uint64(link)] = total(carried) * inverse_capacity


@kernel
def step_weights(weights: Singles, loads: Singles, links: int, step: float) -> None:
    """Ascend on the weights, and project them onto the simplex by Michelot's method (1986)."""
    raised, everything = loads, splat(0)
    for at in range(0, links, LANES):
        store(raised, at, load(weights, at) + splat(step) * load(loads, at))
        everything = everything + load(raised, at)
    level, active = (total(everything) - np.float32(links)) / np.float32(links), np.float32(links)
    for padding in range(links, len(raised)):
        raised[padding] = -1e30
    while True:
        above, count = splat(0), splat(0)
        for at in range(0, links, LANES):
            excess = maximum(load(raised, at) - splat(level), splat(0))
            above = above + excess
            count = count + minimum(excess * splat(1e30), splat(1))
        if not 0 < total(count) < active:
            break
        active = total(count)
        level += (total(above) - np.float32(links)) / active
    for at in range(0, links, LANES):
        old = load(weights, at)
        change = maximum(load(raised, at) - splat(level), splat(_FLOOR)) - old
        store(weights, at, old + splat(OVER_RELAXATION) * change)
    for padding in range(links, len(raised)):
        raised[padding] = 0


@kernel
def lagrangian(heads: Integers, work: Workspace, point: Iterate) -> float:
    """Evaluate L at `point`, after shifting each destination's potentials so that its own is 0.

    Only differences of potential matter. Pinning them at every step would leave one slow mode,
    N times worse conditioned than the rest; never pinning them would let them drift.
    """
    size, degree = heads.shape
    potentials, width = point.potentials, point.potentials.shape[1]
    own = work.distances[0]
    for destination in range(width):
        own[destination] = potentials[destination, destination] if destination < size else 0
    for block in range(0, width, LANES):
        for at in range(block, size * width, width):
            store(potentials, at, load(potentials, at) - load(own, block))
    slack = splat(0)
    for tail in range(size):
        for slot in range(degree):
            link, head = tail * degree + slot, heads[tail, slot]
            weight = splat(point.weights[link] * work.inverse_capacity[link] + work.tolls[link])
            for block in range(0, width if head != tail else 0, LANES):
                rise = load(potentials, head * width + block) - load(
                    potentials, tail * width + block
                )
                slack = slack + (weight + rise) * load(point.flows, link * width + block)
    return (inner_product(work.demands, potentials) + np.float64(total(slack))) / heads.size


@kernel
def weighted_bound(heads: Integers, work: Workspace, weights: Singles) -> float:
    """Bound the congestion by Σ demand·distance / Σ length, with the weights as lengths.

    It is computed in float32. The lengths that it used stay in `work.lengths`.
    """
    whole = np.float64(0)
    for link in range(heads.size):
        work.lengths[link] = max(weights[link], np.float32(0))
        whole += work.lengths[link]
    find_distances(heads, work.lengths, work.distances)
    return inner_product(work.demands, work.distances) / whole
