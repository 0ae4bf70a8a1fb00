"""Solve a model that a user has built, and perhaps extended, for its own objective."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.gdp import Disjunct

from lwm.exact.mip.driver import MipDriver
from lwm.exact.mip.polishing import route_inside
from lwm.formulations.admitting import admit
from lwm.formulations.assumptions import minimises_largest_load, needs_no_cycles
from lwm.formulations.forms import cost_now
from lwm.formulations.pieces import Model, has_flows
from lwm.formulations.reading_back import Choice, choice_of, decisions
from lwm.formulations.restating import Restatement, only_objective
from lwm.formulations.solvers import Solver
from lwm.solutions.incumbent import Incumbent
from lwm.solutions.model_result import ModelResult
from lwm.solutions.solution import Solution, routed
from lwm.solutions.verification import TOLERANCE
from lwm.support.clock import Clock
from lwm.support.errors import InputError, LwmError, NoDesignError


class _Find(NamedTuple):
    cost: float
    solution: Solution
    values: dict[str, Any]


class ModelDriver(MipDriver):
    """Keeps the solution of least cost, whatever its congestion."""

    def __init__(self, model: Model, solver: Solver, news: Incumbent) -> None:
        kinds, inside = (pyo.Var, pyo.BooleanVar), (pyo.Block, Disjunct)
        self._own_variables = list(model.component_objects(kinds, descend_into=inside))
        self._notes = admit(model, solver)
        self._news = news
        self._has_flows = has_flows(model)
        self._bounds_congestion = minimises_largest_load(model)
        self._best: _Find | None = None
        self._broken: str | None = None
        super().__init__(model, solver, news.clock)
        self._integers = [
            each for each in Restatement(model, Clock()).variables if each.is_integer()
        ]
        # Only binaries can be excluded, and only all together. They settle the counts of links.
        counts = set(map(id, decisions(model))) if model.lwm_problem.hardware.parallel else set()
        others = [each for each in self._integers if id(each) not in counts]
        self.binaries = others if all(map(_is_binary, others)) else []

    def solve(self) -> tuple[Solution, bool]:
        """Return the solution of least cost, and whether the solver came to its end."""
        if not decisions(self.model):
            self._check_paths()
        self._news.tick(f"solving with {self.solver.name.split('_')[0]}")
        finished = self.run()
        if self._best is None:
            raise self._nothing_found()
        return self._best.solution, finished

    @property
    def congestion_bound(self) -> float:
        """What the solver's bound says of the congestion of every design in the model."""
        return (
            min(self.result().bound, self._largest_congestion) if self._bounds_congestion else 0.0
        )

    @property
    def _largest_load(self) -> float:
        """FWA's big-M: the model says nothing of designs that have a load above it."""
        return float(self.model.largest_load.value) if self.model.formulation == "FWA" else math.inf

    @cached_property
    def _largest_congestion(self) -> float:
        """Above this, a design may be missing from the model, because of its big-M."""
        limit = self._largest_load / float(self.model.lwm_problem.candidates.fastest)
        return limit if self._may_need_larger_loads() else math.inf

    def _settle(self, choice: Choice) -> float:
        least, solution = self.outcome.bound, None
        if self._has_flows:
            least, solution = route_inside(
                self.model, choice, self._integers, self.solver, self.clock
            )
        else:
            solution = routed(self.model.lwm_problem, *choice, clock=self.clock)
        if broken := Restatement(self.model, Clock(), relaxed=False).broken():
            self._broken = broken
            return least
        cost = cost_now(only_objective(self.model))
        if self._best is None or cost < self._best.cost:
            values = {each.name: _values(each) for each in self._own_variables}
            self._best = _Find(cost, replace(solution, custom=True), values)
        return min(least, cost)

    def _bound_rose(self) -> None:
        if self._bounds_congestion and self.bound < math.inf:
            self._news.raise_bound(min(self.bound, self._largest_congestion))
        self._news.tick()

    def _is_closed(self) -> bool:
        return self._best is not None and (bool(self.outcome.doubt) or self._meets(self._best.cost))

    def _meets(self, cost: float) -> bool:
        return abs(cost - self.bound) <= TOLERANCE * abs(cost) + self.outcome.resolution

    def result(self) -> ModelResult:
        best = self._best
        assert best is not None
        notes, proven = list(self._notes), self._meets(best.cost)
        if self.outcome.doubt:
            notes.append(f"nothing is proven: {self.outcome.doubt}")
        elif not (proven or self.clock.expired or self.solver.is_loose or self.outcome.gave_up):
            notes.append("no proof: the solver's optimum holds only within its tolerances")
        if self.needed_paths and not self._has_flows:
            notes.append("only links that give every demand a path were allowed")
        # A bound above a verified solution is false, and the solver is not believed at all.
        bound = min(self.bound, best.cost) if proven or self.bound < best.cost else -math.inf
        sign = 1 if only_objective(self.model).is_minimizing() else -1
        return ModelResult(
            sign * best.cost, sign * bound, proven, best.values, tuple(notes), maximises=sign < 0
        )

    def _check_paths(self) -> None:
        problem = self.model.lwm_problem
        for demand in np.argwhere(choice_of(self.model, [])[0].stranded(problem.traffic))[:1]:
            raise NoDesignError(
                f"the model's links give no path to the demand "
                f"{problem.hardware.describe(tuple(demand))}; add links that connect it",
                proven=True,
            )

    def _nothing_found(self) -> LwmError:
        unproven = "no design was found, though it is not proven that none exists"
        if self.outcome.infeasible and not self._broken and self._is_unbounded():
            return InputError("the model's objective is unbounded; bound it, or reverse its sense")
        if self.clock.expired:
            return NoDesignError(f"{unproven}; allow more time")
        if self.outcome.doubt:
            return NoDesignError(f"{unproven}: {self.outcome.doubt}")
        if self.bound < math.inf:
            cause = f"solutions break {self._broken}" if self._broken else "run ended in an error"
            return NoDesignError(f"{unproven}: the solver's {cause}; try another solver")
        if self._may_need_larger_loads():
            return NoDesignError(
                f"{unproven}: none meets the model's constraints with every load at most "
                f"{self._largest_load:g}. If they need more, raise model.largest_load"
            )
        return NoDesignError(
            "the solver proves that no design meets the model's constraints; relax one", proven=True
        )

    def _is_unbounded(self) -> bool:
        """A solver's presolve does not tell an infeasible model from an unbounded one."""
        if self._bounds_congestion:
            return False
        only_objective(self.model).set_value(0)
        return self.solver.solve(self.model, self.clock).loaded

    def _may_need_larger_loads(self) -> bool:
        model, most = self.model, self._largest_load
        if math.isinf(most):
            return False
        if (
            model.congestion.ub is not None
            and model.congestion.ub * model.lwm_problem.candidates.fastest <= most
        ):
            return False
        total = max(each.sum() for each in model.lwm_problem.matrices)
        return most < total or not needs_no_cycles(model)


def _is_binary(variable: Any) -> bool:
    return None not in variable.bounds and variable.lb >= 0 and variable.ub <= 1


def _values(variable: Any) -> Any:
    if variable.is_indexed():
        return {index: _values(each) for index, each in variable.items()}
    if (
        variable.ctype is pyo.BooleanVar
        and (binary := variable.get_associated_binary()) is not None
    ):
        return None if binary.value is None else bool(binary.value)
    return variable.value
