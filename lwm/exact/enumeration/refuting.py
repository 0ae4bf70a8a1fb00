"""Prove, without an LP, that a topology's congestion is at least some cutoff.

The proof is a set of link weights: see `lwm.routing.routing.weighted_bound`. They are found in
float32, and then checked in float64, where rounding is a billion times below the cutoff's margin.
"""

from typing import NamedTuple, Self

import numpy as np

from lwm.routing.estimate import (
    Iterate,
    Workspace,
    demand_unit,
    new_iterate,
    new_workspace,
    relax,
    weighted_bound,
)
from lwm.support.arrays import Floats, Integers, Singles
from lwm.support.compiling import kernel

EXHAUSTED, PAUSED, SURVIVOR = range(3)
"""Why a tree's kernel returned. After `SURVIVOR`, it is at a leaf that it could not refute."""
_STEPS = 6
_MOST_ROUNDS = 150
_ROUNDS_BETWEEN_ROUNDINGS = 15
_FLOAT32_ERROR = 1e-5
_SMALL_DENOMINATORS = 12


class Refuter(NamedTuple):
    """One worker's state. Consecutive topologies are alike, so each starts from the last."""

    traffic: Floats
    """The demands by location, in the unit of `work`."""
    work: Workspace
    point: Iterate
    last_proof: Singles
    rounded: Singles
    distances: Floats

    @classmethod
    def of(cls, traffic: Floats, degree: int) -> Self:
        size, unit = len(traffic), demand_unit(traffic)
        work, point = new_workspace(traffic, degree, unit), new_iterate(size, degree)
        last_proof, rounded = point.weights.copy(), point.weights.copy()
        return cls(traffic / unit, work, point, last_proof, rounded, np.zeros((size, size)))


@kernel
def refuted(heads: Integers, refuter: Refuter, cutoff: float) -> bool:
    """Whether the congestion is proven to be at least `cutoff`. False proves nothing."""
    weights = refuter.point.weights
    if _proves(heads, refuter, refuter.last_proof, cutoff):
        return True
    for done in range(1, _MOST_ROUNDS + 1):
        estimate = relax(heads, refuter.work, refuter.point, _STEPS)
        if estimate > 0.98 * cutoff and _proves(heads, refuter, weights, cutoff):
            return True
        if done % _ROUNDS_BETWEEN_ROUNDINGS == 0:
            if estimate < 0.995 * cutoff:
                return False
            # A topology that ties with the incumbent needs its exact dual, which a first-order
            # method only approaches. That dual is often in small whole numbers.
            largest = np.float32(0)
            for link in range(heads.size):
                largest = max(largest, weights[link])
            for denominator in range(1, _SMALL_DENOMINATORS + 1):
                for link in range(heads.size):
                    refuter.rounded[link] = np.rint(weights[link] / largest * denominator)
                if _proves(heads, refuter, refuter.rounded, cutoff):
                    return True
    return False


@kernel
def _proves(heads: Integers, refuter: Refuter, weights: Singles, cutoff: float) -> bool:
    work = refuter.work
    if weighted_bound(heads, work, weights) < cutoff * (1 - _FLOAT32_ERROR):
        return False
    if not precise_bound(heads, work.lengths, refuter.traffic, refuter.distances) >= cutoff:
        return False
    for link in range(heads.size):
        refuter.last_proof[link] = work.lengths[link]
    return True


@kernel
def precise_bound(heads: Integers, lengths: Singles, traffic: Floats, distances: Floats) -> float:
    """Compute Σ demand·distance / Σ length in float64, by Floyd and Warshall, ignoring loops."""
    size, degree = heads.shape
    whole = flow = np.float64(0)
    for start in range(size):
        for end in range(size):
            distances[start, end] = 0 if start == end else np.inf
        for slot in range(degree):
            if heads[start, slot] != start:
                distances[start, heads[start, slot]] = lengths[start * degree + slot]
                whole += lengths[start * degree + slot]
    for middle in range(size):
        for start in range(size):
            so_far = distances[start, middle]
            for end in range(size):
                distances[start, end] = min(distances[start, end], so_far + distances[middle, end])
    for start in range(size):
        for end in range(size):
            if traffic[start, end] > 0:
                flow += traffic[start, end] * distances[start, end]
    return flow / whole
