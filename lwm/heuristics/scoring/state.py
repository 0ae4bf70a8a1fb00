"""Where a search stands: a topology, and all that a kernel needs to change and score it.

A state works on locations. Swapping two stations permutes the traffic and leaves the graph alone,
so one form serves arbitrary, regular and composite topologies, and a warm start stays warm.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lwm.heuristics.layouts.exchanges import new_pairs
from lwm.heuristics.layouts.layout import Layout
from lwm.heuristics.scoring.rejected import Rejected, new_rejected
from lwm.routing.estimate import Iterate, Workspace, new_iterate, new_workspace
from lwm.support.arrays import Floats, Integers, Record, Singles, new_record
from lwm.support.compiling import kernel
from lwm.support.randomness import RandomState, new_random_state
from lwm.support.simd import padded_rows

_SCORES = "hop_load", "estimate", "best"
_COUNTS = "link_moves", "swaps", "estimates", "uphill"
"""The candidates of both kinds, those that were estimated, and the worse ones accepted."""


class Layers(NamedTuple):
    """The traffic of a `Workspace`, by location: for each scenario, then for the guide if any."""

    demands: Singles
    arrivals: Singles
    scales: Singles


class Queues(NamedTuple):
    """The delay objective in the kernels' units. A capacity of 0 stands for congestion instead."""

    capacity: float
    packet: float
    flight: Singles
    """[source, target]"""


class State(NamedTuple):
    now: Layout
    best: Layout
    scores: Record
    counts: Record
    traffic: Layers
    reverse: Singles
    """The demands of the last layer, transposed."""
    work: Workspace
    """With the traffic of the last layer."""
    points: Iterate
    """Each array has a leading axis of scenarios, as in `trials`."""
    trials: Iterate
    distances: Singles
    reverse_distances: Singles
    pairs: Integers
    saved: Integers
    """Room for the heads before a move."""
    rng: RandomState
    rejected: Rejected


def new_state(
    layout: Layout,
    matrices: Sequence[Floats],
    guide: Floats | None,
    unit: float,
    random: np.random.Generator,
) -> State:
    """Its scores start infinite. Hop load is taken on `guide`, or else on the only matrix."""
    size, degree = layout.heads.shape
    layers = matrices if guide is None else [*matrices, guide]
    by_location = np.ix_(layout.placement, layout.placement)
    works = [new_workspace(matrix[by_location], degree, unit) for matrix in layers]
    traffic = Layers(
        *(_stacked([getattr(work, name) for work in works]) for name in Layers._fields)
    )
    reverse = padded_rows(size, size)
    reverse[:, :size] = works[-1].demands[:, :size].T
    blank = new_iterate(size, degree)
    return State(
        now=layout.copy(),
        best=layout.copy(),
        scores=new_record(_SCORES, np.inf),
        counts=new_record(_COUNTS, 0),
        traffic=traffic,
        reverse=reverse,
        work=works[-1]._replace(**{name: array[-1] for name, array in traffic._asdict().items()}),
        points=Iterate(*(_stacked([array] * len(matrices)) for array in blank)),
        trials=Iterate(*(_stacked([array] * len(matrices)) for array in blank)),
        distances=padded_rows(size, size),
        reverse_distances=padded_rows(size, size),
        pairs=new_pairs(degree),
        saved=layout.heads.copy(),
        rng=new_random_state(random),
        rejected=new_rejected(),
    )


def _stacked(arrays: Sequence[Singles]) -> Singles:
    copies = padded_rows(len(arrays), arrays[0].size).reshape(len(arrays), *arrays[0].shape)
    copies[:] = arrays
    return copies


def copy_state(source: State, target: State) -> None:
    """Move `target` to where `source` is. It keeps its own random numbers, rejects and best."""
    target.scores.hop_load, target.scores.estimate = source.scores.hop_load, source.scores.estimate
    for original, copy in zip(_arrays(source), _arrays(target), strict=True):
        copy[...] = original


def _arrays(state: State) -> tuple[np.ndarray, ...]:
    return (*state.now, *state.traffic, state.reverse, *state.points)


def move_to(state: State, layout: Layout) -> None:
    """Its scores are then out of date."""
    heads, placement = state.now
    heads[:] = layout.heads
    for u in np.flatnonzero(placement != layout.placement):
        v = (placement == layout.placement[u]).argmax()
        swap_stations(state.traffic, state.reverse, placement, int(u), int(v))


def take_counts(state: State) -> Counter[str]:
    """Those since the last call."""
    counts = Counter(dict(zip(_COUNTS, state.counts.item(), strict=True)))
    for name in _COUNTS:
        state.counts[name] = 0
    return counts


@kernel
def scenario_work(traffic: Layers, work: Workspace, scenario: int) -> Workspace:
    return Workspace(
        traffic.demands[scenario],
        traffic.arrivals[scenario],
        traffic.scales[scenario],
        work.tolls,
        work.inverse_capacity,
        work.step_scale,
        work.imbalance,
        work.loads,
        work.lengths,
        work.distances,
        work.unreached,
    )


@kernel
def scenario_point(points: Iterate, scenario: int) -> Iterate:
    return Iterate(points.flows[scenario], points.potentials[scenario], points.weights[scenario])


@kernel
def swap_stations(traffic: Layers, reverse: Singles, placement: Integers, u: int, v: int) -> None:
    """Exchange the stations at locations u and v."""
    placement[u], placement[v] = placement[v], placement[u]
    demands, arrivals, scales = traffic
    for layer in range(len(demands) + 1):
        matrix = demands[layer] if layer < len(demands) else reverse
        for other in range(len(placement)):
            matrix[u, other], matrix[v, other] = matrix[v, other], matrix[u, other]
        for other in range(len(placement)):
            matrix[other, u], matrix[other, v] = matrix[other, v], matrix[other, u]
    for layer in range(len(demands)):
        arrivals[layer, u], arrivals[layer, v] = arrivals[layer, v], arrivals[layer, u]
        scales[layer, u], scales[layer, v] = scales[layer, v], scales[layer, u]
