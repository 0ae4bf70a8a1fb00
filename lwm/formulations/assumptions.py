"""Which of the builders' assumptions a user's rows have left true."""

import math
from collections import Counter
from itertools import product
from typing import Any

import pyomo.environ as pyo

from lwm.formulations.forms import Form, cost_form
from lwm.formulations.pieces import Model, failure_flows, has_congestion, scenario_blocks
from lwm.formulations.restating import active, only_objective, row_forms
from lwm.support.clock import Clock

Expressions = dict[str, dict[Any, Any]]
"""The expression of each row or named expression, by its component's name and its index."""
_KINDS = pyo.Constraint, pyo.Expression


def minimises_largest_load(model: Model) -> bool:
    """Whether a bound on the objective is a bound on the congestion of the model's designs.

    It is if the objective is `congestion`, and nothing but the loads keeps that variable up.
    """
    cost = cost_form(only_objective(model))
    if not has_congestion(model) or cost.degree != 1 or len(cost.terms) > 1 or cost.lower:
        return False
    (factor, [variable]), congestion = cost.terms[0], model.congestion
    if variable is not congestion or factor != 1 or not _can_fall_freely(congestion):
        return False
    link_of = {
        id(flow): (number, i, j)
        for number, (block, _) in enumerate(scenario_blocks(model))
        for (_, i, j), flow in block.flow.items()
    }

    def is_load_limit(row: Form) -> bool:
        """Whether it says no more than: some flows on one link ≤ congestion."""
        own = sum(factor for factor, variables in row.terms if variables[0] is congestion)
        flows = [term for term in row.terms if term[1][0] is not congestion]
        links = {link_of.get(id(variables[0])) for _, variables in flows}
        side = row.upper if own < 0 else -row.lower
        small = all(-factor / own <= 1 for factor, _ in flows)
        return row.degree == 1 and len(links) <= 1 and None not in links and small and side >= 0

    rows = _rows_beside(model, "load_limit")
    is_plain = model.lwm_problem.hardware.is_plain
    return all(is_plain and is_load_limit(row) for row in rows if _holds_up(row, {id(congestion)}))


def needs_no_cycles(model: Model) -> bool:
    """Whether taking a cycle out of the flows keeps every row true.

    Then some solution, if there is any, has no load above the total traffic.
    """
    blocks = [block for block, _ in scenario_blocks(model)]
    flows = [*(flow for block in blocks for flow in block.flow.values()), *failure_flows(model)]
    rows = _rows_beside(model, "conservation", "by_hop", "onward")
    keys = set(map(id, flows))
    # A shorter path has other numbers for its hops, so no row of a user's may depend on them.
    hops = {
        id(each)
        for family in model.lwm_variables
        if family.local_name == "hop"
        for each in family.values()
    }
    return all(not flow.fixed and flow.lb == 0 for flow in flows) and not any(
        _holds_up(form, keys) or hops & set(map(id, form.variables)) for form in rows
    )


def stated_rows(model: Model) -> list[Any]:
    """Return the active rows, but for those that `formulation="strong"` derived from the others."""
    built = getattr(model, "lwm_strengthening", None)
    derived = set(map(id, unchanged_rows(model, built.added))) if built else set()
    return [row for row in active(model, pyo.Constraint) if id(row) not in derived]


def expressions_in(model: Model) -> Expressions:
    """Record the model without holding its rows, since a deleted row cannot be copied."""
    return {
        family.name: {index: row.expr for index, row in family.items()}
        for family in model.component_objects(_KINDS)
    }


def unchanged_rows(model: Model, built: Expressions) -> list[Any]:
    """Return the active rows whose expression is the one that `built` has by name and index."""
    return [
        row
        for family in model.component_objects(_KINDS, active=True)
        if (expressions := built.get(family.name))
        for index, row in family.items()
        if row.active and expressions.get(index) is row.expr
    ]


def bound_flows(model: Model) -> None:
    """Give each flow the bound that its rows imply, so that Pyomo can work out each big-M."""
    if not (has_congestion(model) and model.lwm_problem.hardware.is_plain):
        return
    limits = {"load_limit": model.congestion.ub}
    if model.formulation == "FWA":
        limits["open_links"] = model.largest_load.value
    for (block, _), (name, most) in product(scenario_blocks(model), limits.items()):
        rows = {} if most is None else block.component(name) or {}
        for (_, i, j), flow in block.flow.items():
            if (i, j) in rows and rows[i, j].active:
                flow.setub(most if flow.ub is None else min(flow.ub, most))


def record_as_built(model: Model) -> None:
    """Keep what the builder made, so that `as_built` can tell what a user has changed since."""
    model.lwm_built = expressions_in(model)
    model.lwm_variables = list(model.component_objects(pyo.Var))


def as_built(model: Model) -> set[int]:
    """Return the `id` of each of the builder's rows and expressions that still holds unchanged."""
    return set(map(id, unchanged_rows(model, model.lwm_built)))


def keeps_all_built(model: Model) -> bool:
    """Whether the user has changed, switched off or deleted none of the builder's rows."""
    return changed_family(model) is None


def changed_family(model: Model) -> str | None:
    """Name a family of the builder's rows of which the user has changed one, if there is any."""
    kept = Counter(row.parent_component().name for row in unchanged_rows(model, model.lwm_built))
    return next((name for name, rows in model.lwm_built.items() if kept[name] < len(rows)), None)


def restricted_variables(model: Model, forms: list[Form]) -> list[Any]:
    """List the builder's variables that the user's rows, bounds or objective may hold back."""
    built = as_built(model)
    own = [
        *(form for form in forms if id(form.component) not in built),
        cost_form(only_objective(model)),
    ]
    used = {id(each) for form in own for each in form.variables}
    used |= {id(each) for some in active(model, pyo.SOSConstraint) for each in some.get_variables()}
    return [
        each
        for family in model.lwm_variables
        for each in family.values()
        if id(each) in used or each.fixed or each.bounds != (0, None) or each.is_integer()
    ]


def stated_forms(model: Model, forms: list[Form]) -> list[Form]:
    stated = set(map(id, stated_rows(model)))
    return [form for form in forms if id(form.component) in stated]


def _rows_beside(model: Model, *families: str) -> list[Form]:
    """Return every row but those of these families that the user has left as they were built."""
    built = as_built(model)
    return [
        form
        for form in stated_forms(model, row_forms(model, Clock()))
        if id(row := form.component) not in built
        or row.parent_component().local_name not in families
    ]


def _can_fall_freely(variable: Any) -> bool:
    return bool(variable.is_continuous() and (variable.lb or 0) <= 0)


def _holds_up(row: Form, keys: set[int]) -> bool:
    """Whether lowering one of these variables could break `row`."""
    if row.degree > 1:
        return any(id(each) in keys for each in row.variables)
    return any(
        id(variables[0]) in keys and math.isfinite(row.lower if factor > 0 else row.upper)
        for factor, variables in row.terms
    )
