"""Solve the routing LP by first-order steps, as precisely as an LP solver would.

The saddle point is that of `lwm.routing.estimate`, which is built for a quick guess. Here the
numbers are doubles, and each step is a reflected Halpern step (Lu and Yang, 2024), which is drawn
back towards the point where its round began. The error then falls by a like factor in each round.
"""

from typing import NamedTuple

import numpy as np

from lwm.routing.routing import Routing
from lwm.support.arrays import Floats, Integers
from lwm.support.compiling import kernel
from lwm.support.simd import DOUBLE_LANES, load, maximum, padded_rows, splat_double, store
from lwm.topologies.topology import Topology

_FIRST_STRIDE = 0.05
"""A larger stride lengthens the flows' steps and shortens the dual ones."""
_STRIDES = 1e-4, 1e2
_ADAPTATION = 0.3
"""After a round, the stride goes this share of the way to the one that suited that round."""


class _Point(NamedTuple):
    flows: Floats
    """[link, origin]"""
    potentials: Floats
    """[station, origin]"""
    weights: Floats
    """[link]"""


class _Network(NamedTuple):
    sources: Integers
    targets: Integers
    sizes: Floats
    """[link]: its capacity, with a mean of 1."""
    degrees: Floats
    """[station]: its links in and out."""
    demands: Floats
    """[station, origin]: what must arrive. An origin's own entry is minus all that it sends."""


class HalpernRouter:
    """This router comes nearer the best routing of one matrix with each round of steps."""

    def __init__(self, traffic: Floats, topology: Topology, unit: float | None = None) -> None:
        """Every demand needs a path, and some must be above 0. The kernel counts `unit` as 1."""
        size, ends = topology.size, (topology.sources, topology.targets)
        self._topology, self._stride = topology, _FIRST_STRIDE
        self._unit = unit or float(traffic.mean())
        demands, sizes = _doubles(size, size), topology.sizes / topology.sizes.mean()
        demands[:, :size] = (traffic.T - np.diag(traffic.sum(axis=1))) / self._unit
        degrees = np.maximum(np.bincount(np.concatenate(ends), minlength=size), 1.0)
        self._network = _Network(*ends, sizes, degrees, demands)
        self._scales = np.maximum(-demands.min(axis=0) / size, 0.01)
        self._point, self._anchor, self._scratch = (
            _Point(_doubles(len(sizes), size), _doubles(size, size), np.ones(len(sizes)))
            for _ in range(3)
        )

    def moved_to(self, traffic: Floats, topology: Topology) -> "HalpernRouter":
        """Make a router for some of these links, which starts where this one is."""
        numbers = self._topology.by_pair(np.arange(len(self._topology.links)))
        kept = numbers[topology.sources, topology.targets]
        moved = HalpernRouter(traffic, topology, self._unit)
        moved._point.flows[:] = self._point.flows[kept]
        moved._point.potentials[:] = self._point.potentials
        moved._point.weights[:] = self._point.weights[kept]
        return moved

    def take_flows(self, other: "HalpernRouter") -> None:
        self._point.flows[:] = other._point.flows

    def advance(self, steps: int, toll: float) -> None:
        """Take a round of steps. A `toll` keeps flow off detours that relieve nothing."""
        topology, point, anchor, scales = self._topology, self._point, self._anchor, self._scales
        for start, now in zip(anchor, point, strict=True):
            start[:] = now
        tolls = toll * topology.tolls
        _round(self._network, tolls, self._stride * scales, point, anchor, self._scratch, steps)
        flows, potentials, weights = (
            (now - old) ** 2 for now, old in zip(point, anchor, strict=True)
        )
        primal = 3 * (flows / scales).sum()
        dual = self._network.degrees @ potentials @ scales + weights.sum() * scales.sum()
        if primal and dual:
            suited = np.clip(np.sqrt(primal / dual), *_STRIDES)
            self._stride *= (suited / self._stride) ** _ADAPTATION

    def routing(self) -> Routing:
        """Return the link weights, and flows that deliver the demands only roughly."""
        rough = self._point.flows[:, : self._topology.size].T * self._unit
        return Routing(self._topology, np.maximum(rough, 0), np.maximum(self._point.weights, 0))


def _doubles(rows: int, columns: int) -> Floats:
    return padded_rows(rows, 2 * columns).view(np.float64)


@kernel
def _round(
    network: _Network,
    tolls: Floats,
    scales: Floats,
    point: _Point,
    anchor: _Point,
    scratch: _Point,
    steps: int,
) -> None:
    """Take `steps` steps from `anchor`, where `point` starts. The last is a plain one."""
    flows, potentials, weights = point
    width, arrivals, raised = flows.shape[1], scratch.potentials, scratch.weights
    weight_step, lanes = 1 / scales.sum(), scratch.flows[0, :DOUBLE_LANES]
    for step in range(steps):
        pull, reach = (1 / (step + 2), 2.0) if step < steps - 1 else (0.0, 1.0)
        back, keep, ahead = splat_double(pull), splat_double(1 - pull), splat_double(reach)
        for link in range(len(weights)):
            length, carried = splat_double(weights[link] + tolls[link]), splat_double(0)
            tail, head = network.sources[link] * width, network.targets[link] * width
            for block in range(0, width, DOUBLE_LANES):
                at, leaves, enters = link * width + block, tail + block, head + block
                cost = length + load(potentials, leaves) - load(potentials, enters)
                old, stride = load(flows, at), load(scales, block) * splat_double(1 / 3)
                change = maximum(old - stride * cost, splat_double(0)) - old
                store(flows, at, keep * (old + ahead * change) + back * load(anchor.flows, at))
                reflected = old + change + change
                store(arrivals, enters, load(arrivals, enters) + reflected)
                store(arrivals, leaves, load(arrivals, leaves) - reflected)
                carried = carried + reflected
            store(lanes, 0, carried)
            raised[link] = weights[link] + weight_step * lanes.sum()
        for block in range(0, width, DOUBLE_LANES):
            stride = ahead / load(scales, block)
            for station in range(len(potentials)):
                at, share = station * width + block, splat_double(1 / network.degrees[station])
                rise = stride * share * (load(network.demands, at) - load(arrivals, at))
                moved = keep * (load(potentials, at) + rise)
                store(potentials, at, moved + back * load(anchor.potentials, at))
                store(arrivals, at, splat_double(0))
        level = _level(raised, network.sizes)
        for link in range(len(weights)):
            change = max(raised[link] - level * network.sizes[link], 0) - weights[link]
            moved_weight = (1 - pull) * (weights[link] + reach * change)
            weights[link] = moved_weight + pull * anchor.weights[link]


@kernel
def _level(raised: Floats, sizes: Floats) -> float:
    """Find the level at which Σ size·max(raised − level·size, 0) is the number of links."""
    level, active = -np.inf, len(sizes) + 1
    while True:
        above, squares, count = 0.0, 0.0, 0
        for link in range(len(sizes)):
            if raised[link] > level * sizes[link]:
                above += raised[link] * sizes[link]
                squares += sizes[link] ** 2
                count += 1
        if not 0 < count < active:
            return level
        level, active = (above - len(sizes)) / squares, count
