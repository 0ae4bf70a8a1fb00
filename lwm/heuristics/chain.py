"""One annealing chain: a topology, and all that a kernel needs to change and score it.

A chain works on locations. Swapping two stations permutes the traffic and leaves the graph alone,
so one form serves arbitrary, regular and composite topologies, and a warm start stays warm.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lwm.heuristics.layout import Layout
from lwm.heuristics.memory import Memory, new_memory
from lwm.routing.estimate import Iterate, Workspace, new_iterate, new_workspace
from lwm.support.arrays import Flags, Floats, Integers, Singles
from lwm.support.compiling import kernel
from lwm.support.dice import Dice, new_dice
from lwm.support.simd import padded_rows
from lwm.topologies.moves import new_pairs

HOP_LOAD, ESTIMATE, BEST = range(3)
"""Positions in `Chain.scores`."""
LINK_MOVES, SWAPS, ESTIMATES, UPHILL_LINK_MOVES, UPHILL_SWAPS = range(5)
"""Positions in `Chain.counts`: the candidates, those estimated, and the worse ones accepted."""


class Limits(NamedTuple):
    """What moves must respect. All chains of a search share one."""

    prices: Integers
    """[source, target] and `budget`: see `LinkRules.prices`. Empty without such rules."""
    budget: int
    survivable: bool
    pinned: Flags
    """[link]: whether it belongs to a regular graph."""
    cluster: Integers
    """[location]: stations swap only within one."""


class Queues(NamedTuple):
    """The delay objective in the kernels' units. A capacity of 0 stands for congestion instead."""

    capacity: float
    packet: float
    flight: Singles
    """[source, target]"""


class Chain(NamedTuple):
    now: Layout
    best: Layout
    scores: Floats
    counts: Integers
    traffic: Singles
    """[layer, row, destination]. A layer for each scenario, then the guide if there is one.
    Rows: the demands from each location, then `Workspace.arrivals` and `Workspace.scales`."""
    reverse: Singles
    """The demands of the last layer, transposed."""
    space: Workspace
    """With the traffic of the last layer."""
    points: Iterate
    """Each array has a leading axis of scenarios, as in `trials`."""
    trials: Iterate
    distances: Singles
    reverse_distances: Singles
    pairs: Integers
    dice: Dice
    memory: Memory


def new_chain(
    layout: Layout,
    matrices: Sequence[Floats],
    guide: Floats | None,
    unit: float,
    random: np.random.Generator,
) -> Chain:
    """Its scores start infinite. Hop load is taken on `guide`, or else on the only matrix."""
    size, degree = layout.heads.shape
    layers = matrices if guide is None else [*matrices, guide]
    traffic = _stacked(len(layers), padded_rows(size + 2, size))
    for layer, matrix in zip(traffic, layers, strict=True):
        space = new_workspace(matrix[np.ix_(layout.placement, layout.placement)], degree, unit)
        layer[:] = np.vstack([space.demands, space.arrivals, space.scales])
    reverse = padded_rows(size, size)
    reverse[:, :size] = space.demands[:, :size].T
    blank = new_iterate(size, degree)
    return Chain(
        now=layout.copy(),
        best=layout.copy(),
        scores=np.full(3, np.inf),
        counts=np.zeros(5, dtype=np.int64),
        traffic=traffic,
        reverse=reverse,
        space=space._replace(demands=layer[:size], arrivals=layer[size], scales=layer[size + 1]),
        points=Iterate(*(_stacked(len(matrices), array) for array in blank)),
        trials=Iterate(*(_stacked(len(matrices), array) for array in blank)),
        distances=padded_rows(size, size),
        reverse_distances=padded_rows(size, size),
        pairs=new_pairs(degree),
        dice=new_dice(random),
        memory=new_memory(),
    )


def _stacked(count: int, array: Singles) -> Singles:
    copies = padded_rows(count, array.size).reshape(count, *array.shape)
    copies[:] = array
    return copies


def copy_state(source: Chain, target: Chain) -> None:
    """Move `target` to where `source` is. It keeps its own dice, memory and best."""
    for original, copy in zip(_state(source), _state(target), strict=True):
        copy[...] = original


def _state(chain: Chain) -> tuple[np.ndarray, ...]:
    return (*chain.now, chain.scores[:BEST], chain.traffic, chain.reverse, *chain.points)


@kernel
def scenario_space(traffic: Singles, space: Workspace, scenario: int) -> Workspace:
    layer, size = traffic[scenario], len(space.demands)
    return Workspace(
        layer[:size],
        layer[size],
        layer[size + 1],
        space.tolls,
        space.imbalance,
        space.loads,
        space.lengths,
        space.distances,
        space.unreached,
    )


@kernel
def scenario_point(points: Iterate, scenario: int) -> Iterate:
    return Iterate(points.flows[scenario], points.potentials[scenario], points.weights[scenario])


@kernel
def swap_stations(traffic: Singles, reverse: Singles, placement: Integers, u: int, v: int) -> None:
    """Exchange the stations at locations u and v."""
    placement[u], placement[v] = placement[v], placement[u]
    for layer in range(len(traffic) + 1):
        matrix = traffic[layer] if layer < len(traffic) else reverse
        for column in range(len(placement)):
            matrix[u, column], matrix[v, column] = matrix[v, column], matrix[u, column]
        for row in range(len(matrix)):
            matrix[row, u], matrix[row, v] = matrix[row, v], matrix[row, u]
