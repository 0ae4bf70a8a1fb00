"""Strengthen a model that a user may extend, and withdraw what the extensions make false."""

from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo

from lwm.formulations.assumptions import (
    Expressions,
    as_built,
    expressions_in,
    keeps_all_built,
    needs_no_cycles,
    stated_rows,
    unchanged_rows,
)
from lwm.formulations.forms import cost_form
from lwm.formulations.pieces import Model, scenario_blocks
from lwm.formulations.restating import active, only_objective
from lwm.formulations.strengthening import strengthen_fwa, strengthen_rfwa


@dataclass
class _Strengthening:
    """What a strong model looked like when it was built."""

    added: Expressions
    ceiling: float | None


def strengthen(model: Model) -> None:
    """Add rows to FWA or RFWA. They use no bound on the congestion, which a user could undo."""
    (strengthen_fwa if model.formulation == "FWA" else strengthen_rfwa)(model, 0.0)
    every = expressions_in(model)
    added = {name: rows for name, rows in every.items() if name not in model.lwm_built}
    model.lwm_strengthening = _Strengthening(added, model.congestion.ub)


def withdraw_strengthening(model: Model) -> list[str]:
    """Deactivate the added rows that could cut off the user's optimum, and return notes on them."""
    if (built := getattr(model, "lwm_strengthening", None)) is None:
        return []
    rows = unchanged_rows(model, built.added)
    if not keeps_all_built(model) or _is_widened(model, built.ceiling):
        reason = "the equations or bounds that it follows from were changed"
    elif model.formulation == "FWA" and not (needs_no_cycles(model) and _gains_no_cycle(model)):
        rows = [row for row in rows if row.parent_component().local_name == "origin_limit"]
        reason = "your additions may need flow round a cycle"
    elif model.formulation == "RFWA" and not _is_symmetric(model):
        rows = [row for row in rows if row.parent_component().local_name == "symmetry"]
        reason = "your additions may tell symmetric placements apart"
    else:
        return []
    for row in rows:
        row.deactivate()
    names = ", ".join(dict.fromkeys(row.parent_component().local_name for row in rows))
    return [f"the strengthening by {names} was left out, because {reason}"] if rows else []


def _amounts(model: Model, *names: str) -> list[Any]:
    """Return the variables of these names in every scenario."""
    families = (block.component(name) for block, _ in scenario_blocks(model) for name in names)
    return [each for family in families if family is not None for each in family.values()]


def _is_widened(model: Model, ceiling: float | None) -> bool:
    """Whether the congestion may pass its limit as built, or a flow may be negative."""
    most = model.congestion.value if model.congestion.fixed else model.congestion.ub
    if ceiling is not None and (most is None or most > ceiling):
        return True
    least = (each.value if each.fixed else each.lb for each in _amounts(model, "flow", "share"))
    return any(each is None or each < 0 for each in least)


def _gains_no_cycle(model: Model) -> bool:
    """Whether taking a cycle out of the flows never makes the objective worse."""
    cost = cost_form(only_objective(model))
    flows, hops = (set(map(id, _amounts(model, name))) for name in ("flow", "hop"))
    if cost.degree > 1:
        return (flows | hops).isdisjoint(map(id, cost.variables))
    return not any(
        id(variables[0]) in hops or (factor < 0 and id(variables[0]) in flows)
        for factor, variables in cost.terms
    )


def _is_symmetric(model: Model) -> bool:
    """Whether RFWA has no addition that could name a station or a location."""
    cost = cost_form(only_objective(model))
    return (
        as_built(model).issuperset(map(id, stated_rows(model)))
        and not active(model, pyo.SOSConstraint)
        and all(each is model.congestion for each in cost.variables)
        and all(not each.fixed and each.bounds == (0, 1) for each in model.place.values())
        and all(
            not each.fixed and each.is_continuous() and each.bounds == (0, None)
            for each in _amounts(model, "flow", "hop")
        )
    )
