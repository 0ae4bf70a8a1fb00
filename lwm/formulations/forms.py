"""A row or an objective of a Pyomo model, as plain numbers."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from pyomo.common.errors import PyomoException
from pyomo.core.expr import identify_variables, value
from pyomo.repn import generate_standard_repn

from lwm.support.errors import InputError

_ROUNDING = 1e-9


class Form(NamedTuple):
    """A form states lower ≤ Σ factor·Π variables + rest ≤ upper. Fixed variables are constants."""

    component: Any
    terms: list[tuple[float, tuple[Any, ...]]]
    """Each term is a factor and one variable, or two."""
    rest: Any
    """What is neither linear nor quadratic, or None."""
    lower: float
    upper: float

    @property
    def degree(self) -> float:
        if self.rest is not None:
            return math.inf
        return max((len(variables) for _, variables in self.terms), default=0)

    @property
    def values(self) -> list[float]:
        """The current value of each term, and then of the rest."""
        terms = [factor * math.prod(each.value for each in some) for factor, some in self.terms]
        return terms if self.rest is None else [*terms, value(self.rest)]

    @property
    def variables(self) -> list[Any]:
        others = () if self.rest is None else identify_variables(self.rest, include_fixed=False)
        return [*(each for _, variables in self.terms for each in variables), *others]


def row_form(row: Any) -> Form:
    """Return a row's form. If all its variables are fixed and it nearly holds, its sides are 0."""
    with _evaluating(row):
        form, constant = _form(row, row.body)
        lower = -math.inf if row.lb is None else row.lb - constant
        upper = math.inf if row.ub is None else row.ub - constant
    if not form.degree and max(lower, -upper) <= _ROUNDING * _largest_term(row.body, constant):
        lower = upper = 0.0
    return form._replace(lower=lower, upper=upper)


def with_fixed(form: Form) -> Form:
    """Update a linear row's form for the variables that were fixed after it was made."""
    terms = [term for term in form.terms if not term[1][0].fixed]
    if len(terms) == len(form.terms):
        return form
    constants = [factor * each.value for factor, (each,) in form.terms if each.fixed and each.value]
    lower, upper = form.lower - sum(constants), form.upper - sum(constants)
    if not terms and max(lower, -upper) <= _ROUNDING * max(map(abs, constants), default=0):
        lower = upper = 0.0
    return Form(form.component, terms, None, lower, upper)


def cost_form(objective: Any) -> Form:
    """The objective as a cost to minimise. Both sides are minus its constant."""
    with _evaluating(objective):
        form, constant = _form(objective, cost_of(objective))
    return form._replace(lower=-constant, upper=-constant)


def cost_of(objective: Any) -> Any:
    return objective.expr if objective.is_minimizing() else -objective.expr


def cost_now(objective: Any) -> float:
    """Evaluate the cost at the variables' values. A variable whose factor is 0 needs no value."""
    form = cost_form(objective)
    return float(sum(form.values) - form.lower)


@contextmanager
def _evaluating(component: Any) -> Iterator[None]:
    try:
        yield
    except (ValueError, TypeError, ZeroDivisionError, PyomoException) as error:
        raise InputError(
            f"{component.name} cannot be evaluated ({error}); give its parameters and fixed "
            "variables finite values, and keep variables out of the sides of a range"
        ) from None


def _form(component: Any, expression: Any) -> tuple[Form, float]:
    parts = generate_standard_repn(expression)
    terms = [
        *zip(parts.linear_coefs, zip(parts.linear_vars), strict=True),
        *zip(parts.quadratic_coefs, parts.quadratic_vars, strict=True),
    ]
    if not math.isfinite(parts.constant + sum(factor for factor, _ in terms)):
        raise ValueError("a number is not finite")
    terms = [term for term in terms if term[0]]
    return Form(component, terms, parts.nonlinear_expr, 0.0, 0.0), parts.constant


def _largest_term(body: Any, constant: float) -> float:
    """Return the size of a row's largest term, which the constant hides if fixed terms cancel."""
    fixed = [variable for variable in identify_variables(body) if variable.fixed]
    for variable in fixed:
        variable.unfix()
    parts = generate_standard_repn(body, quadratic=False)
    for variable in fixed:
        variable.fix()
    terms = zip(parts.linear_coefs, parts.linear_vars, strict=True)
    return max(map(abs, [constant, *(factor * (each.value or 0) for factor, each in terms)]))
