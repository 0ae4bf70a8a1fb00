"""Sort what a user did to a built model by what it touches, for the fastest right treatment."""

import hashlib
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction
from scipy.sparse import csr_array, dok_array

from lwm.formulations.assumptions import as_built, keeps_all_built
from lwm.formulations.forms import Form, cost_form
from lwm.formulations.pieces import Model, has_congestion, has_flows
from lwm.formulations.reading_back import decisions
from lwm.formulations.restating import active, only_objective, sides_of
from lwm.resolved.additions import Additions

ON_CHOICES, ON_LOADS = (
    "rows on links, checked in the kernels",
    "rows on loads, priced in the kernels",
)
PROPAGATED = "rows on your variables, propagated in the kernels"
IN_ENERGY, BY_SOLVER = "minimised in the kernels", "left to the solver"
_CHOICE, _LOAD, _OWN, _CONGESTION, _OTHER = range(5)
_Parts = list[dict[int, float]]
"""For each kind of variable, the factor of each column."""


class Sorting:
    """The user's rows, variables and objective, each with the treatment that it gets."""

    def __init__(self, model: Model, rows: Sequence[Form]) -> None:
        """`rows` are all that are active in the model."""
        self._model, self._problem = model, model.lwm_problem
        self._columns, self._own = dict(self._built_columns()), list[Any]()
        self._rows: list[tuple[_Parts, float]] = []
        self.treatments: dict[str, dict[str, None]] = defaultdict(dict)
        """The names of the components that get each treatment."""
        built = as_built(model)
        self.restricts = has_flows(model) and keeps_all_built(model)
        """Whether every solution is a design of the problem, with `congestion` at least its own."""
        self.ceiling: float | None = None
        for form in (*self._changed_bounds(), *(r for r in rows if id(r.component) not in built)):
            self._add_row(form)
        for special in active(model, pyo.SOSConstraint):
            self._treat(BY_SOLVER, special)
        self._cost = self._add_cost(cost_form(only_objective(model)))

    @property
    def is_exact(self) -> bool:
        """Whether the kernels know all of the model, so that the solver has only to confirm."""
        return self.restricts and BY_SOLVER not in self.treatments and self._variables_follow()

    @property
    def has_only_rows_on_choices(self) -> bool:
        """Whether the best routing of any links that obey the rows is a solution of the model."""
        is_simple = self.treatments.keys() <= {ON_CHOICES, IN_ENERGY} and self.restricts
        return is_simple and not self.additions().is_priced

    def additions(self) -> Additions:
        widths = self._problem.size**2, self._problem.size**2, len(self._own)
        every = [*(parts for parts, _ in self._rows), self._cost]
        tables = [dok_array((len(every), width)) for width in widths]
        for row, parts in enumerate(every):
            for table, factors in zip(tables, parts, strict=False):
                for column, factor in factors.items():
                    table[row, column] = factor
        matrices = list(map(csr_array, tables))
        lower, upper = np.reshape(list(map(sides_of, self._own)), (-1, 2)).T
        choice_costs, load_costs, variable_costs = (each[-1:].toarray()[0] for each in matrices)
        return Additions(
            on_choices=matrices[_CHOICE][:-1],
            on_loads=matrices[_LOAD][:-1],
            on_variables=matrices[_OWN][:-1],
            sides=np.array([side for _, side in self._rows]),
            lower=lower,
            upper=upper,
            is_whole=np.array([each.is_integer() for each in self._own], dtype=bool),
            congestion_cost=self._cost[_CONGESTION].get(0, 0.0),
            choice_costs=choice_costs,
            load_costs=load_costs,
            variable_costs=variable_costs,
        )

    def is_about_flows(self, form: Form) -> bool:
        """Whether a row has a flow, the congestion, or another of the builder's amounts."""
        kinds = ((self._columns.get(id(each), (_OWN,))[0], each) for each in form.variables)
        return any(
            kind in (_LOAD, _CONGESTION) or (kind == _OTHER and each.is_continuous())
            for kind, each in kinds
        )

    def _built_columns(self) -> Iterator[tuple[int, tuple[int, int]]]:
        """Give the kind and the column of each of the builder's variables, by its `id`."""
        model, size = self._model, self._problem.size
        position = {name: index for index, name in enumerate(self._problem.names)}

        def column(first: Any, second: Any) -> int:
            return int(position.get(first, first) * size + position.get(second, second))

        for variable in model.lwm_variables:
            yield from ((id(each), (_OTHER, 0)) for each in variable.values())
        yield from ((id(each), (_CHOICE, column(*each.index()))) for each in decisions(model))
        if has_congestion(model):
            yield id(model.congestion), (_CONGESTION, 0)
        if has_flows(model) and len(self._problem.matrices) == 1:
            yield from ((id(each), (_LOAD, column(*at[1:]))) for at, each in model.flow.items())

    def _changed_bounds(self) -> Iterator[Form]:
        """State each bound of a choice as a row, and take note of the other variables' bounds."""
        model, problem = self._model, self._problem
        most_load = model.largest_load.value if model.formulation == "FWA" else math.inf
        for variable in (each for family in model.lwm_variables for each in family.values()):
            kind, column = self._columns[id(variable)]
            lower, upper = (variable.value,) * 2 if variable.fixed else sides_of(variable)
            if kind == _CHOICE:
                room = 1 if problem.graph else problem.candidates.room.flat[column]
                sides = lower if lower > 0 else -math.inf, upper if upper < room else math.inf
                yield Form(variable, [(1.0, (variable,))], None, *sides)
            elif kind == _CONGESTION:
                self._limit_congestion(upper)
                if lower > 0 or not variable.is_continuous():
                    self._treat(BY_SOLVER, variable)
            elif lower != 0 or (upper < most_load if variable.is_continuous() else upper < 1):
                self.restricts &= lower >= 0
                self._treat(BY_SOLVER, variable)
            elif kind == _LOAD and not variable.is_continuous():
                self._treat(BY_SOLVER, variable)
        if most_load < max(each.sum() for each in problem.matrices):
            self._limit_congestion(most_load / problem.candidates.capacity.min())

    def _limit_congestion(self, most: float) -> None:
        if most < (self.ceiling or math.inf):
            self.ceiling = max(float(most), math.ulp(0))

    def _add_row(self, form: Form) -> None:
        sides = [
            (sign, side) for sign, side in ((1, form.upper), (-1, -form.lower)) if side < math.inf
        ]
        parts = self._split(form)
        for sign, side in sides:
            signed = [{column: sign * each for column, each in part.items()} for part in parts]
            if len(form.terms) == 1 and signed[_CONGESTION].get(0, 0) > 0:
                self._limit_congestion(side / signed[_CONGESTION][0])
                self._treat(ON_LOADS, form.component)
            elif parts[_CONGESTION] or parts[_OTHER]:
                self._treat(BY_SOLVER, form.component)
            else:
                self._rows.append((signed, side))
                how = ON_LOADS if parts[_LOAD] else PROPAGATED if parts[_OWN] else ON_CHOICES
                self._treat(how, form.component)

    def _add_cost(self, form: Form) -> _Parts:
        """Keep the terms that the kernels can minimise. They aim at congestion for the others."""
        parts = self._split(form)
        factor = parts[_CONGESTION].get(0, 0.0)
        can_toll = factor > 0 and min(parts[_LOAD].values(), default=0) >= 0
        if parts[_OTHER] or factor < 0 or (parts[_LOAD] and not can_toll):
            self._treat(BY_SOLVER, form.component)
            parts[_LOAD], parts[_CONGESTION] = {}, {0: max(factor, 0.0)}
        elif parts[_CHOICE] or parts[_LOAD] or parts[_OWN]:
            self._treat(IN_ENERGY, form.component)
        return parts

    def _split(self, form: Form) -> _Parts:
        """A load stands in a row only if the flows of all origins on its pair have one factor."""
        parts: _Parts = [{} for _ in range(5)]
        flows = defaultdict[int, list[float]](list)
        for factor, (variable, *_) in form.terms if form.degree <= 1 else ():
            if id(variable) not in self._columns:
                self._columns[id(variable)] = _OWN, len(self._own)
                self._own.append(variable)
            kind, column = self._columns[id(variable)]
            parts[kind][column] = factor
            flows[column] += [factor] * (kind == _LOAD)
        is_whole = all(
            flows[at] == [each] * self._problem.size for at, each in parts[_LOAD].items()
        )
        if form.degree > 1 or not is_whole:
            parts[_LOAD], parts[_OTHER] = {}, {0: 1.0}
        return parts

    def _variables_follow(self) -> bool:
        """Whether each of the user's variables is best at a bound that the choices give it."""
        signs = defaultdict(set)
        for parts in (self._cost, *(p for p, _ in self._rows if len(p[_OWN]) > 1 or p[_LOAD])):
            for column, factor in parts[_OWN].items():
                signs[column].add(factor > 0)
        return all(len(each) == 1 for each in signs.values())

    def _treat(self, how: str, part: Any) -> None:
        self.treatments[how][part.parent_component().name] = None


def model_digest(model: Model) -> str:
    """Digest all that a user has changed in a model. Its problem has a fingerprint of its own."""
    built, parts = as_built(model), [model.formulation]
    for each in model.component_data_objects(active=True, descend_into=(pyo.Block, Disjunct)):
        kind = getattr(each, "ctype", None)  # A constant parameter is a plain value.
        if kind in (pyo.Var, pyo.BooleanVar):
            parts.append((each.domain.name, getattr(each, "bounds", 0), each.fixed and each.value))
        elif kind is pyo.Param:
            parts.append(each(exception=False))
        elif kind is pyo.Suffix:
            parts.append([(str(key), value) for key, value in each.items()])
        elif kind is pyo.SOSConstraint:
            parts.append([each.level, *((member.name, at) for member, at in each.get_items())])
        elif kind is Disjunction:
            parts.append([each.xor, *(disjunct.name for disjunct in each.disjuncts)])
        elif id(each) in built:
            parts.append((each.parent_component().local_name, each.index()))
        elif hasattr(each, "expr"):
            parts.append((each.name, str(each.expr), str(getattr(each, "sense", ""))))
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]
