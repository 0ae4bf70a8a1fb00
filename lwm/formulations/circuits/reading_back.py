"""Turn the values of a model's single links into a lit and routed solution, and back."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import Any

from lwm.formulations.circuits.columns import counts_of
from lwm.formulations.pieces import Model
from lwm.resolved.inventory import Circuit, Inventory
from lwm.resolved.problem import Resolved
from lwm.solutions.solution import Solution, stocked
from lwm.support.clock import Clock


def choices(model: Model) -> list[Any]:
    """List the variables that settle the inventory: `build`, and then any `lit`."""
    return [*model.build.values(), *(model.lit.values() if hasattr(model, "lwm_is_lit") else ())]


def start_at(model: Model, inventory: Inventory) -> None:
    """Give `build` and `link` the values that stand for `inventory`, as a solver's warm start."""
    counts = counts_of(model.lwm_columns, inventory)
    model.build.set_values(dict(enumerate(counts)))
    for pair, link in model.link.items():
        link.set_value(sum(counts[at] for at in model.lwm_joining[pair]), skip_validation=True)


def inventory_of(model: Model, values: Sequence[float]) -> Inventory:
    """Round the `values` of `choices(model)` into single links, with no new wavelength."""
    counted = zip(model.lwm_circuits, values, strict=False)
    return tuple(circuit for circuit, count in counted for _ in range(round(count)))


def solution_of(model: Model, values: Sequence[float], clock: Clock, workers: int = 1) -> Solution:
    """Light and route the links. They take the model's wavelengths only if lwm's are too many."""
    problem = model.lwm_problem
    stock = partial(stocked, problem, clock=clock, workers=workers, needed=False)
    solution = stock(inventory_of(model, values))
    if is_lit(problem, solution) or not hasattr(model, "lwm_is_lit"):
        return solution
    chosen: dict[int, list[Circuit]] = defaultdict(list)
    for (at, wavelength), value in zip(model.lit, values[len(model.lwm_circuits) :], strict=True):
        chosen[at] += [model.lwm_circuits[at]._replace(wavelength=wavelength)] * round(value)
    return stock(circuit for circuits in chosen.values() for circuit in circuits)


def is_lit(problem: Resolved, solution: Solution) -> bool:
    used = solution.lighting.wavelengths if solution.lighting else 0
    return used <= (problem.wavelengths or math.inf)
