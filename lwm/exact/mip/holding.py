"""Hold part of a model still for a while, so that a solver has only the rest to solve."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from lwm.formulations.pieces import Model, has_flows, scenario_blocks
from lwm.formulations.reading_back import Choice, decisions, station_pairs, values_of
from lwm.formulations.restating import sides_of
from lwm.support.arrays import Flags


@contextmanager
def held(model: Model, choice: Choice, free: Flags) -> Iterator[bool]:
    """Fix the links of `choice`, but for those between the `free` stations and their neighbours.

    On a fixed graph the free stations may trade places. Yields whether the model's bounds allow it.
    """
    topology, placement = choice
    chosen = list(zip(decisions(model), values_of(model, choice), strict=True))
    if placement is not None:
        is_free = np.outer(free[placement], free).ravel()
    else:
        linked = topology.by_pair() > 0
        near = np.outer(free, free | linked[free].any(axis=0) | linked[:, free].any(axis=1))
        is_free = (near | near.T)[tuple(station_pairs(model, None).T)]
    values = [each for each, is_open in zip(chosen, is_free, strict=True) if not is_open]
    if placement is None and has_flows(model):
        closed = [variable.index() for variable, value in values if not value]
        flows = (block.flow for block, _ in scenario_blocks(model))
        values += [
            (flow[k, i, j], 0.0) for flow in flows for k in model.stations for i, j in closed
        ]
    with held_at(values) as is_possible:
        yield is_possible


@contextmanager
def held_at(values: Sequence[tuple[Any, float]]) -> Iterator[bool]:
    """Fix each variable at its value, and yield whether the model's bounds allow that."""
    with fixed(values):
        yield all(_allows(variable, value) for variable, value in values)


def _allows(variable: Any, value: float) -> bool:
    lower, upper = sides_of(variable)
    return bool(lower <= value <= upper and variable.value == value)


@contextmanager
def fixed(values: Iterable[tuple[Any, float]]) -> Iterator[None]:
    """Fix each variable at its value. One that the user has fixed stays as it is."""
    values = [(variable, value) for variable, value in values if not variable.fixed]
    for variable, value in values:
        variable.fix(value, skip_validation=True)
    try:
        yield
    finally:
        for variable, _ in values:
            variable.unfix()


@contextmanager
def left_out(rows: Sequence[Any]) -> Iterator[None]:
    for row in rows:
        row.deactivate()
    try:
        yield
    finally:
        for row in rows:
            row.activate()
