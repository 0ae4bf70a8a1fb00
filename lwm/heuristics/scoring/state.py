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
from lwm.routing.estimate import Iterate, Workspace, new_iterate, new_workspace
from lwm.support.arrays import Floats, Integers, Record, Singles, new_record
from lwm.support.compiling import kernel
from lwm.support.randomness import RandomState, new_random_state
from lwm.support.simd import padded_rows

_SLOTS = 8192
_SCORES = "hop_load", "estimate", "best"
_COUNTS = "link_moves", "swaps", "estimates", "uphill"
"""A state counts its moves of both kinds, those it estimated, and the worse ones it accepted."""


class Layers(NamedTuple):
    """What differs between scenarios, by location.

    Each array has a layer for each scenario, and then one for the guide if there is one. A scenario
    in which some links are down would add its arrays here, and `scenario_work` would hand them to
    the estimate.
    """

    demands: Singles
    arrivals: Singles
    scales: Singles


class Queues(NamedTuple):
    """The delay objective in the kernels' units. A capacity of 0 stands for congestion instead."""

    capacity: float
    packet: float
    flight: Singles
    """[source, target]: the propagation delay of a link."""


class Rejected(NamedTuple):
    """The topologies that a state has turned down, each with a floor under its estimate.

    A cool state meets the same candidates again and again. A fingerprint has one slot, and takes it
    from whichever was there.
    """

    fingerprints: Integers
    floors: Floats


def new_rejected() -> Rejected:
    return Rejected(np.zeros(_SLOTS, dtype=np.int64), np.zeros(_SLOTS))


class State(NamedTuple):
    now: Layout
    best: Layout
    scores: Record
    counts: Record
    traffic: Layers
    reverse: Singles
    """The demands of the last layer, transposed."""
    work: Workspace
    """The estimate's workspace, which holds the traffic of the last layer."""
    points: Iterate
    """Where the last estimate stopped.

    Here and in `trials`, arrays have a first axis of scenarios.
    """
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
    multipliers: int = 0,
) -> State:
    """Make a state with infinite scores. Its hop load is that of `guide`, or of the only matrix."""
    size, degree = layout.heads.shape
    layers = matrices if guide is None else [*matrices, guide]
    by_location = np.ix_(layout.placement, layout.placement)
    works = [new_workspace(matrix[by_location], degree, unit) for matrix in layers]
    stacks = {name: _stacked([getattr(work, name) for work in works]) for name in Layers._fields}
    reverse = padded_rows(size, size)
    reverse[:, :size] = works[-1].demands[:, :size].T
    blank = new_iterate(size, degree, multipliers)
    return State(
        now=layout.copy(),
        best=layout.copy(),
        scores=new_record(_SCORES, np.inf),
        counts=new_record(_COUNTS, 0),
        traffic=Layers(**stacks),
        reverse=reverse,
        work=works[-1]._replace(**{name: array[-1] for name, array in stacks.items()}),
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
    if (surcharge := source.work.surcharge) is not None:
        sums = target.work.surcharge.sums
        sums.penalty, sums.scale = surcharge.sums.penalty, surcharge.sums.scale


def _arrays(state: State) -> tuple[np.ndarray, ...]:
    return (*state.now, *state.traffic, state.reverse, *state.points)


def move_to(state: State, layout: Layout) -> None:
    """Put `state` at `layout`. Its scores are then out of date."""
    heads, placement = state.now
    heads[:] = layout.heads
    for u in np.flatnonzero(placement != layout.placement):
        v = (placement == layout.placement[u]).argmax()
        swap_stations(state.traffic, state.reverse, placement, int(u), int(v))


def take_counts(state: State) -> Counter[str]:
    """Return the state's counts since the last call, and reset them."""
    counts = Counter(dict(zip(_COUNTS, state.counts.item(), strict=True)))
    for name in _COUNTS:
        state.counts[name] = 0
    return counts


@kernel
def scenario_work(traffic: Layers, work: Workspace, scenario: int) -> Workspace:
    """Return the workspace of one scenario: its own layer, and the arrays that all share.

    Every estimate gets its workspace here, so this and `Layers` are the one place to extend when
    scenarios differ in more than their traffic, as when some links are down.
    """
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
        None,  # A kernel cannot return the record in a surcharge.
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


@kernel
def remember(rejected: Rejected, fingerprint: int, floor: float) -> None:
    slot = fingerprint % _SLOTS
    rejected.fingerprints[slot], rejected.floors[slot] = fingerprint, floor


@kernel
def recall(rejected: Rejected, fingerprint: int) -> float:
    """Return what that topology's estimate was found to exceed, or 0 if it is not known."""
    slot = fingerprint % _SLOTS
    return np.float64(rejected.floors[slot] if rejected.fingerprints[slot] == fingerprint else 0)
