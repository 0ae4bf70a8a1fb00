"""Bring a model's traffic into the range that solvers' tolerances are made for.

At 1e-6 times ordinary traffic, both solvers report an optimum of 0; at 1e12, infeasibility.
"""

import math
from typing import Any

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from lwm.designs.problem import Problem
from lwm.models.pieces import Model, scenario_blocks


def solver_unit(problem: Problem) -> float:
    """1 for moderate traffic; else the power of ten that makes the largest demand about 100."""
    largest = max(float(each.traffic.max()) for each in problem.scenarios)
    return 1.0 if largest == 0 or 1 <= largest < 1e4 else 10.0 ** round(math.log10(largest) - 2)


def rescale(model: Model) -> float:
    """Restate `model` in place with flows, congestion and objective in `solver_unit`; give that.

    Rows, a user's own too, are divided by their largest coefficient.
    """
    unit = solver_unit(model.problem)
    if unit == 1:
        return unit
    amounts: list[Any] = []
    if model.component("congestion") is not None:
        amounts = [model.congestion]
        amounts += [flow for block, _ in scenario_blocks(model) for flow in block.flow.values()]
    is_amount = set(map(id, amounts))

    def restated(expression: Any) -> tuple[Any, float]:
        """`expression` over the new variables, and what to divide it by."""
        form = generate_standard_repn(expression, quadratic=False)
        if not form.is_linear():
            swap = {id(amount): unit * amount for amount in amounts}
            return pyo.expr.replace_expressions(expression, swap), 1.0
        terms = [
            (factor * (unit if id(variable) in is_amount else 1), variable)
            for factor, variable in zip(form.linear_coefs, form.linear_vars, strict=True)
        ]
        of_amounts = [abs(factor) for factor, variable in terms if id(variable) in is_amount]
        divisor = max(of_amounts or [abs(factor) for factor, _ in terms] or [1.0])
        return pyo.quicksum(
            factor * variable for factor, variable in terms
        ) + form.constant, divisor

    for row in model.component_data_objects(pyo.Constraint, active=True):
        body, divisor = restated(row.body)
        lower, upper = (None if side is None else side / divisor for side in (row.lb, row.ub))
        row.set_value(body / divisor == upper if row.equality else (lower, body / divisor, upper))
    for objective in model.component_data_objects(pyo.Objective, active=True):
        objective.set_value(restated(objective.expr)[0] / unit)
    for amount in amounts:
        amount.bounds = tuple(None if side is None else side / unit for side in amount.bounds)
        if amount.value is not None:
            amount.set_value(amount.value / unit, skip_validation=True)
    return unit
