"""The unit in which a solver should count each variable.

At 1e-6 times ordinary traffic, both solvers report an optimum of 0; at 1e12, infeasibility.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import identify_variables

from lwm.formulations.forms import Form
from lwm.formulations.pieces import Model, failure_flows, has_congestion, has_flows, scenario_blocks
from lwm.resolved.problem import Resolved

_LEAST_OBJECTIVE_UNIT = 1e-4
"""A solver takes much smaller costs for zero, and calls any solution optimal."""


def traffic_unit(problem: Resolved) -> float:
    """The power of ten that makes the largest demand about 100."""
    largest = max(float(each.max()) for each in problem.matrices)
    return 10.0 ** round(math.log10(largest) - 2) if largest else 1.0


def variable_units(
    model: Model, variables: Sequence[Any], rows: Sequence[Form]
) -> dict[int, float]:
    """Return each variable's unit, by its `id`. An integer's is 1, which alone keeps it integer.

    Flows and congestion have the traffic's, unless some are integers. Any other variable takes
    its unit from the terms beside it.
    """
    problem, amounts = model.lwm_problem, []
    if has_flows(model):
        amounts = [each for block, _ in scenario_blocks(model) for each in block.flow.values()]
        amounts += failure_flows(model)
        amounts += [model.congestion] if has_congestion(model) else []
    unit = traffic_unit(problem) if all(each.is_continuous() for each in amounts) else 1.0
    units = dict.fromkeys(map(id, amounts), unit)
    if has_congestion(model) and problem.hardware.speeds is not None:  # a utilisation
        units[id(model.congestion)] = traffic_unit(problem) / problem.candidates.fastest
    units |= {id(each): 1.0 for each in variables if not each.is_continuous()}
    while unknown := [each for each in variables if id(each) not in units]:
        rows = [row for row in rows if any(id(each) not in units for each in row.variables)]
        sizes = _sizes(rows, units)
        for each in unknown:
            if id(each) in sizes or not sizes:
                limits = [abs(side) for side in each.bounds if side]
                units[id(each)] = _unit_for(sizes.get(id(each), []) + limits or [1.0])
    return units


def _unit_for(sizes: Sequence[float]) -> float:
    """Choose a unit near the smallest size, since the largest may be a big-M."""
    unit = min(sizes) * min(max(max(sizes) / min(sizes) / 1e6, 1), 100)
    return 1.0 if 1e-4 <= unit <= 1e3 else 2.0 ** round(math.log2(unit))


def _sizes(rows: Sequence[Form], units: dict[int, float]) -> dict[int, list[float]]:
    """List for each variable without a unit the values that would match its rows' known terms."""
    sizes = defaultdict(list)
    for row in rows:
        others = [abs(side) for side in (row.lower, row.upper) if math.isfinite(side)]
        continuous, open_terms = [], []
        for factor, variables in row.terms:
            size = abs(factor) * math.prod(units.get(id(each), 1.0) for each in variables)
            if unknown := [id(each) for each in variables if id(each) not in units]:
                open_terms.append((size, unknown))
            elif any(each.is_continuous() for each in variables):
                continuous.append(size)
            else:
                others.append(size)
        # A side, or an integer's factor, may be a big-M: a value far above any that is taken.
        largest = max(continuous or [min(size, max(size / 1e4, 100)) for size in others], default=0)
        for size, unknown in open_terms if largest else ():
            for key in unknown:
                sizes[key].append((largest / size) ** (1 / len(unknown)))
    return sizes


def rescale_for_export(model: Model) -> list[str]:
    """Count very large or small traffic in a unit that suits a solver, and return notes on it."""
    problem = model.lwm_problem
    if 1 <= max(each.max() for each in problem.matrices) < 1e4:
        return []
    unit, notes = traffic_unit(problem), []
    is_utilisation = problem.hardware.speeds is not None
    model.scaling_factor = factors = pyo.Suffix()
    if has_flows(model):
        share = model.congestion if is_utilisation and has_congestion(model) else None
        for variable in model.component_data_objects(pyo.Var):
            if variable.is_continuous() and variable is not share:
                factors[variable] = 1 / unit
        for row in model.component_data_objects(pyo.Constraint):
            if any(variable in factors for variable in identify_variables(row.body)):
                factors[row] = 1 / unit
        scaled = "flows" if is_utilisation or not has_congestion(model) else "flows and congestion"
        notes.append(f"{scaled} are in units of {unit:g}, as is any other continuous variable")
    if unit < _LEAST_OBJECTIVE_UNIT and not (is_utilisation or problem.objective.sets_budget):
        factors[next(model.component_data_objects(pyo.Objective, active=True))] = 1 / unit
        notes.append(f"the objective is in units of {unit:g}")
    pyo.TransformationFactory("core.scale_model").apply_to(model, rename=False)
    return notes
