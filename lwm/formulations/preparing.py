"""Whether there is time to build a model and hand it to a solver, which nothing can interrupt."""

import math
import time

import pyomo.environ as pyo

from lwm.support.clock import Clock

_SAMPLE = 2000
_WORK_PER_SAMPLED_VARIABLE = 35
"""Building, restating and loading a model take this many times as long as making its variables."""


def can_prepare(variables: int, clock: Clock) -> bool:
    """Say whether a model of this size can be prepared in time, by timing a sample of it."""
    if clock.expired or math.isinf(clock.deadline) or variables <= _SAMPLE:
        return not clock.expired
    seconds = min(_seconds_for_sample() for _ in range(3))
    return seconds * _WORK_PER_SAMPLED_VARIABLE * variables / _SAMPLE < clock.remaining


def _seconds_for_sample() -> float:
    start, model = time.perf_counter(), pyo.ConcreteModel()
    model.sample = pyo.Var(range(_SAMPLE))
    pyo.quicksum(model.sample[index] for index in range(_SAMPLE))
    return time.perf_counter() - start
