"""Restate a model inside the range of numbers that solvers' tolerances are made for.

Each variable is counted in its own unit and each row is divided by a constant, which changes
nothing. Numbers that are then still tiny, such as a demand ten orders below the largest, make
solvers prove wrong optima. They are rounded outwards, which only adds solutions, so a bound stays
true. Where neither helps, the solver's claims are not used.
"""

import math
from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import replace_expressions

from lwm.formulations.forms import Form, cost_form, row_form, with_fixed
from lwm.formulations.pieces import Model
from lwm.formulations.scaling import variable_units
from lwm.support.clock import Clock
from lwm.support.errors import InputError

_TINY, _HUGE = 1e-4, 1e8
_TINY_SIDE = 1e-6
"""A side below this is tiny. It is a hundred times the solvers' tolerance on a row."""
_WIDEST_SPREAD = 1e6
"""A row of integers, or an objective, is divided until no factor is above this."""
_TOLERANCE, _NOISE = 1e-6, 1e-8


class Restatement:
    """`restated` is a model of its own, which minimises. The original is only read.

    Without `relaxed`, tiny numbers stay. Raises `TimeoutError` once `clock` has expired.
    """

    def __init__(self, model: Model, clock: Clock, relaxed: bool = True) -> None:
        self._relaxed = relaxed
        self.doubt: str | None = None
        """The first component that is still out of range. Then no claim of a solver counts."""
        self.impossible = False
        """Whether fixed variables alone break a row."""
        self._rows = rows = row_forms(model, clock)
        cost, sets = cost_form(only_objective(model)), active(model, pyo.SOSConstraint)
        self.variables = variables_in(model, rows)
        self._units = variable_units(model, self.variables, rows)
        self.restated = restated = pyo.ConcreteModel()
        restated.columns = pyo.VarList()
        self._columns = {
            id(each): self._add_column(each, model) for each in clock.pacing(self.variables)
        }
        restated.rows = pyo.ConstraintList()
        for row in clock.pacing(rows):
            self._add_row(row)
        for number, members in enumerate(sets):
            items = [(self._columns[id(each)], weight) for each, weight in members.get_items()]
            columns, weights = map(list, zip(*items, strict=True))
            special = pyo.SOSConstraint(
                rule=lambda _, both=(columns, weights): both, sos=members.level
            )
            restated.add_component(f"set_{number}", special)
        self.cost_unit = self._divisor(cost, by_continuous=False)
        self.resolution = _NOISE * min((abs(self._factor(*term)) for term in cost.terms), default=0)
        """Costs that differ by less are equal but for the solver's noise."""
        body, _, shift = self._restated(cost, self.cost_unit)
        restated.cost = pyo.Objective(expr=body - shift)

    def column(self, variable: Any) -> Any:
        return self._columns[id(variable)]

    def load(self) -> None:
        """Give the original variables the solution: integers whole, and all within their bounds."""
        for each in self.variables:
            value = (self.column(each).value or 0.0) * self._units[id(each)]
            lower, upper = sides_of(each)
            if not each.fixed:
                value = min(max(value, lower), upper)
                each.set_value(value if each.is_continuous() else round(value), True)

    def broken(self) -> str | None:
        """Name the first row or bound that the original variables' values break, by arithmetic."""
        bounds = (Form(each, [(1.0, (each,))], None, *sides_of(each)) for each in self.variables)
        for form in (*(each for each in bounds if not each.component.fixed), *self._rows):
            values = form.values
            side = min(max(sum(values), form.lower), form.upper)
            size = max(map(abs, [side, *values]))
            # Where only continuous terms balance, all of them may be the solver's noise.
            terms = zip(values, form.terms, strict=False)
            is_firm = side or any(value and not term[1][0].is_continuous() for value, term in terms)
            noise = 0.0 if is_firm else _NOISE * self._divisor(form, by_continuous=True)
            if abs(sum(values) - side) > _TOLERANCE * size + noise:
                return str(form.component.name)
        return None

    def _add_column(self, variable: Any, model: Model) -> Any:
        if variable.model() is not model:
            raise InputError(f"{variable.name} is a variable of another model; use this one's")
        if not (variable.is_continuous() or variable.is_integer()):
            raise InputError(
                f"the domain of {variable.name} is neither an interval nor a range of integers; "
                "choose among its values with binary variables"
            )
        column, unit = self.restated.columns.add(), self._units[id(variable)]
        column.domain = pyo.Reals if variable.is_continuous() else pyo.Integers
        lower, upper = (variable.value,) * 2 if variable.fixed else sides_of(variable)
        column.bounds = self._outwards(lower / unit, upper / unit, variable)
        if variable.value is not None:
            column.set_value(variable.value / unit, skip_validation=True)
        return column

    def _add_row(self, row: Form) -> None:
        body, lower, upper = self._restated(row, self._divisor(row, by_continuous=True))
        if not pyo.is_potentially_variable(body):
            self.impossible |= not lower <= 0 <= upper
        elif (sides := self._outwards(lower, upper, row.component)) != (None, None):
            least, most = sides
            self.restated.rows.add(body == most if least == most else (least, body, most))

    def _divisor(self, form: Form, by_continuous: bool) -> float:
        """Choose a row's divisor, so that its tolerance is that of any continuous variables."""
        sizes = [(abs(self._factor(*term)), term[1]) for term in form.terms]
        continuous = [size for size, variables in sizes if variables[0].is_continuous()]
        if continuous and by_continuous:
            return min(max(continuous), max(min(continuous) * 1e3, max(continuous) / 1e4))
        every = [size for size, _ in sizes] or [1.0]
        return max(min(every), max(every) / _WIDEST_SPREAD)

    def _factor(self, factor: float, variables: tuple[Any, ...]) -> float:
        for each in variables:
            factor *= self._units[id(each)]
        return factor

    def _restated(self, form: Form, divisor: float) -> tuple[Any, float, float]:
        """Return the body and its sides. A tiny term leaves, and the sides widen by its range."""
        terms, lower, upper = [], form.lower / divisor, form.upper / divisor
        for factor, variables in form.terms:
            factor = self._factor(factor, variables) / divisor
            column = self.column(variables[0])
            if not _TINY <= abs(factor) <= _HUGE:
                ends = [factor * side for side in sides_of(column)]
                if self._relaxed and len(variables) == 1 and max(map(abs, ends)) < _TINY:
                    lower, upper = lower - max(ends), upper - min(ends)
                    continue
                self.doubt = self.doubt or form.component.name
            product = column if len(variables) == 1 else column * self.column(variables[1])
            terms.append(factor * product)
        if form.rest is not None:  # its factors change with the variables, so they have no range
            self.doubt = self.doubt or form.component.name
            swap = {id(each): self._units[id(each)] * self.column(each) for each in form.variables}
            terms.append(replace_expressions(form.rest, swap) / divisor)
        return pyo.quicksum(terms), lower, upper

    def _outwards(
        self, lower: float, upper: float, component: Any
    ) -> tuple[float | None, float | None]:
        if lower > _HUGE or upper < -_HUGE:
            self.doubt = self.doubt or component.name
        if self._relaxed and 0 < abs(lower) < _TINY_SIDE:
            lower = 0.0 if lower > 0 else -_TINY_SIDE
        if self._relaxed and 0 < abs(upper) < _TINY_SIDE:
            upper = _TINY_SIDE if upper > 0 else 0.0
        return (lower if lower > -math.inf else None), (upper if upper < math.inf else None)


def row_forms(model: Model, clock: Clock) -> list[Form]:
    """Give the form of each active row. Those kept in `lwm_forms` are not worked out again."""
    kept = getattr(model, "lwm_forms", {})
    rows = clock.pacing(active(model, pyo.Constraint))
    return [with_fixed(kept[id(row)]) if id(row) in kept else row_form(row) for row in rows]


def variables_in(model: Model, rows: Sequence[Form]) -> list[Any]:
    """List the variables of these rows, of the objective and of any special ordered sets."""
    used = [each for form in [*rows, cost_form(only_objective(model))] for each in form.variables]
    used += [each for some in active(model, pyo.SOSConstraint) for each in some.get_variables()]
    return list({id(each): each for each in used}.values())


def active(model: Model, kind: type) -> list[Any]:
    return list(model.component_data_objects(kind, active=True))


def only_objective(model: Model) -> Any:
    if len(objectives := active(model, pyo.Objective)) != 1:
        raise InputError(f"the model has {len(objectives)} active objectives; keep exactly one")
    return objectives[0]


def sides_of(component: Any) -> tuple[float, float]:
    lower, upper = component.lb, component.ub
    return -math.inf if lower is None else lower, math.inf if upper is None else upper
