"""Estimate the least delay of a topology, by the method of `lwm.routing.estimate`.

A link of load f adds toll·f + q(f), with q(f) = K·f / (C − f). Only the weights' step changes:
it is the proximal step of q's conjugate, q*(w) = (√(wC) − √K)².
"""

import numpy as np

from lwm.routing.estimate import (
    OVER_RELAXATION,
    Iterate,
    Workspace,
    lagrangian,
    step_flows,
    step_potentials,
    weight_step,
)
from lwm.support.arrays import Integers, Singles
from lwm.support.compiling import kernel
from lwm.support.simd import LANES, load, maximum, splat, store

_NEWTON_STEPS = 10


@kernel
def relax_delay(
    heads: Integers, work: Workspace, point: Iterate, steps: int, capacity: float, packet: float
) -> float:
    """Estimate the least Σ (toll·f + q(f)) per link, with K = `packet`. Overload makes it grow."""
    step = weight_step(work.scales)
    for _ in range(steps):
        step_flows(heads, point.flows, point.potentials, point.weights, work)
        step_potentials(point.potentials, heads.shape[1], work)
        _step_queue_weights(point.weights, work.loads, step, capacity, packet)
    conjugate = np.float64(0)
    for link in range(heads.size):
        conjugate += (np.sqrt(max(point.weights[link], 0.0) * capacity) - np.sqrt(packet)) ** 2
    return lagrangian(heads, work, point) - conjugate / heads.size


@kernel
def _step_queue_weights(
    weights: Singles, loads: Singles, step: float, capacity: float, packet: float
) -> None:
    """Set each weight to q'(f) = KC / s², where spare capacity s solves s³ + a·s² = KC / step.

    Newton's method falls to that root from any point above it.
    """
    constant = packet * capacity / step
    for at in range(0, len(weights), LANES):
        old = load(weights, at)
        a = old * splat(1 / step) + load(loads, at) - splat(capacity)
        spare = maximum(splat(0) - a, splat(0)) + splat(constant ** (1 / 3))
        for _ in range(_NEWTON_STEPS):
            excess = spare * spare * (spare + a) - splat(constant)
            spare = spare - excess / (spare * (splat(3) * spare + a + a))
        new = splat(packet * capacity) / (spare * spare)
        store(weights, at, old + splat(OVER_RELAXATION) * (new - old))
