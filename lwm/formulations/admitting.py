"""Make a user's model one that the solver sees whole, or refuse it and name the component."""

from typing import Protocol

import pyomo.environ as pyo
from pyomo.common.errors import PyomoException
from pyomo.core.base.block import BlockData
from pyomo.gdp import Disjunct, Disjunction, GDP_Error

from lwm.formulations.assumptions import bound_flows
from lwm.formulations.forms import cost_form
from lwm.formulations.pieces import Model, has_circuits, link_binaries
from lwm.formulations.reading_back import decisions
from lwm.formulations.restating import active, only_objective, row_forms
from lwm.formulations.strong_models import withdraw_strengthening
from lwm.support.clock import Clock
from lwm.support.errors import InputError

_UNDERSTOOD = (
    *(pyo.Block, pyo.Constraint, pyo.SOSConstraint, pyo.Objective, pyo.Var, pyo.BooleanVar),
    *(pyo.Param, pyo.Expression, pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.Suffix),
    *(pyo.BuildAction, pyo.BuildCheck, pyo.ExternalFunction),
)


class Recipient(Protocol):
    """A solver, or a file for one."""

    @property
    def name(self) -> str: ...
    @property
    def takes_sets(self) -> bool: ...
    @property
    def most_degree(self) -> float: ...


def admit(model: Model, solver: Recipient, clock: Clock) -> list[str]:
    """Change `model` in place, and give notes on what was assumed."""
    notes = [] if has_circuits(model) else _make_decisions_binary(model)
    _transform_logic(model)
    notes += withdraw_strengthening(model)
    for component in model.component_objects(active=True):
        is_spent = component.ctype in (Disjunct, Disjunction, pyo.LogicalConstraint) and not any(
            each.active for each in component.values()
        )
        if component.ctype not in _UNDERSTOOD and not is_spent:
            raise InputError(
                f"{solver.name} would skip {component.name}, a {component.ctype.__name__}; turn it "
                "into constraints with its Pyomo transformation first, or deactivate it"
            )
        if component.ctype is pyo.Suffix and component.local_name != "BigM":
            notes.append(f"the suffix {component.name} is neither read nor filled")
    for members in [] if solver.takes_sets else active(model, pyo.SOSConstraint):
        raise InputError(
            f"{solver.name} cannot take the SOS constraint {members.name}; write it with binary "
            'variables, or use solver="gurobi"'
        )
    rows = row_forms(model, clock)
    model.lwm_forms = {id(form.component): form for form in rows if form.degree <= 1}
    for form in (*rows, cost_form(only_objective(model))):
        if form.degree > solver.most_degree:
            kind = "quadratic" if form.degree == 2 else "nonlinear"
            able = "gurobi" if form.degree == 2 else "gurobi_direct_minlp"
            raise InputError(
                f"{solver.name} cannot take {form.component.name}, which is {kind}; linearise it, "
                f'or use solver="{able}"'
            )
    return notes


def _make_decisions_binary(model: Model) -> list[str]:
    """Make the links and placements binary. Even CP's are integral only without added rows."""
    relaxed = False
    for each in link_binaries(model).values() if model.formulation == "FWA" else decisions(model):
        lower, upper = (each.value,) * 2 if each.fixed else each.bounds
        if None in (lower, upper) or lower < 0 or upper > 1 or (each.fixed and upper % 1):
            raise InputError(
                f"{each.name} can be other than 0 or 1, as in no design; make it binary"
            )
        relaxed |= each.is_continuous()
        each.domain = pyo.Binary
    note = "fractional links or placements are no design, so they were taken as binary"
    return [note] if relaxed and model.formulation != "CP" else []


def _transform_logic(model: Model) -> None:
    every = list(model.component_data_objects(Disjunction))
    in_use = {id(each) for either in every if either.active for each in either.disjuncts}
    for disjunct in (each for either in every for each in either.disjuncts):
        if disjunct.active and id(disjunct) not in in_use:
            BlockData.deactivate(disjunct)  # a disjunct's own method would fix its indicator too
    if not (active(model, Disjunction) or active(model, pyo.LogicalConstraint)):
        return
    bound_flows(model)
    try:
        pyo.TransformationFactory("contrib.logical_to_disjunctive").apply_to(model)
        pyo.TransformationFactory("gdp.bigm").apply_to(model)
    except (GDP_Error, PyomoException, ValueError, KeyError) as error:
        raise InputError(
            f"a disjunction or logical constraint cannot be transformed: {error!r}. Bound its "
            "variables, or transform it before solving"
        ) from None
