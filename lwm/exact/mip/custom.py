"""Solve a model that a user has built, and perhaps extended, for its own objective."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.gdp import Disjunct

from lwm.exact.mip.driver import MipDriver
from lwm.exact.mip.holding import fixed, held, left_out
from lwm.exact.mip.polishing import by_policy, route_inside
from lwm.formulations.additions import Sorting
from lwm.formulations.admitting import admit
from lwm.formulations.assumptions import minimises_largest_load, needs_no_cycles, stated_forms
from lwm.formulations.forms import cost_form, cost_now
from lwm.formulations.pieces import Model, has_flows
from lwm.formulations.reading_back import Choice, choice_of, decisions
from lwm.formulations.restating import Restatement, only_objective, row_forms, variables_in
from lwm.formulations.solvers import Outcome, Solver
from lwm.solutions.incumbent import Incumbent
from lwm.solutions.model_result import ModelResult
from lwm.solutions.solution import Solution, routed
from lwm.solutions.verification import TOLERANCE
from lwm.support.arrays import Flags
from lwm.support.clock import Clock
from lwm.support.errors import InputError, LwmError, NoDesignError

_MOST_ROUNDS_OF_CUTS = 10


class _Find(NamedTuple):
    cost: float
    solution: Solution
    values: dict[str, Any]
    integers: list[float | None]


class ModelDriver(MipDriver):
    """Solves a user's model, whole or around given links, and keeps its solution of least cost."""

    def __init__(self, model: Model, solver: Solver, news: Incumbent) -> None:
        """`news` is offered each better solution. Raises `TimeoutError` if its clock runs out."""
        kinds, inside = (pyo.Var, pyo.BooleanVar), (pyo.Block, Disjunct)
        self._own_variables = list(model.component_objects(kinds, descend_into=inside))
        self.notes = admit(model, solver, news.clock)
        self._news = news
        self._has_flows = has_flows(model)
        most_metric = getattr(model, "lwm_most_metric", None)
        if most_metric and not model.lwm_problem.policy.keeps_metrics:
            self.notes.append(f"the model's bound holds only for metrics up to {most_metric}")
        self.bounds_congestion = minimises_largest_load(model) and not most_metric
        """Whether `bound` is a bound on the congestion too."""
        self.best: _Find | None = None
        self._broken: str | None = None
        self._rows = row_forms(model, news.clock)
        self.sorting = Sorting(model, stated_forms(model, self._rows))
        self._cost_beside, self._congestion_cost = -math.inf, 0.0
        """A bound on the cost apart from that of the congestion, and the cost of a unit of it."""
        super().__init__(model, solver, news.clock)
        self._integers = [each for each in variables_in(model, self._rows) if each.is_integer()]
        # Only binaries can be excluded, and only all together. They settle the counts of links.
        counts = set(map(id, decisions(model))) if model.lwm_problem.hardware.parallel else set()
        others = [each for each in self._integers if id(each) not in counts]
        self.binaries = others if all(map(_is_binary, others)) else []

    def solve(self) -> bool:
        """Solve the whole model from the best solution so far, and tell whether that ended."""
        if not decisions(self.model):
            self._check_paths()
        self._news.tick(f"solving with {self.solver.name.split('_')[0]}")
        return self.run(warm=self._warm_up())

    def solve_near(self, choice: Choice, free: Flags, clock: Clock) -> Outcome:
        """Solve the model with the links of `choice`, but for those of the `free` stations."""
        warm = bool(free.any()) and self._warm_up()
        with held(self.model, choice, free) as is_possible:
            if not is_possible:
                return Outcome(infeasible=True)
            outcome = self.solver.solve(self.model, clock, warm=warm)
            if outcome.loaded:
                self._take([each.value or 0.0 for each in decisions(self.model)])
        return outcome

    def objection(self, choice: Choice) -> str:
        """Say why the model has no solution with these links, by a row on them alone if any."""
        with held(self.model, choice, np.zeros(self.model.lwm_problem.size, bool)) as is_possible:
            if not is_possible:
                return "they differ from a link or a placement that the model has fixed"
            for form in self._rows:
                row = form.component
                if all(each.fixed for each in form.variables) and row.slack() < -TOLERANCE:
                    return f"they break {row.name}"
        return "no solution of the model was found with them"

    def solve_without_flows(self, clock: Clock) -> Choice | None:
        """Solve the relaxation that has no traffic, for a bound and links that obey the rows."""
        model, cost = self.model, cost_form(only_objective(self.model))
        factor = self.sorting.additions().congestion_cost
        is_apart = self.sorting.restricts and cost.degree <= 1 and not model.congestion.fixed
        apart = [(model.congestion, 0.0)] if is_apart and factor > 0 else []
        rows = [form.component for form in self._rows if self.sorting.is_about_flows(form)]
        with fixed(apart), left_out(rows):
            for _ in range(_MOST_ROUNDS_OF_CUTS):
                outcome = self.solver.solve(model, clock)
                if outcome.infeasible and not outcome.doubt and self._is_infeasible(clock):
                    raise NoDesignError(
                        "the solver proves that no links meet the model's constraints; relax one",
                        proven=True,
                    )
                self._cost_beside = max(self._cost_beside, outcome.bound)
                self._congestion_cost = factor if apart else 0.0
                if not outcome.loaded:
                    break
                choice = choice_of(model, [each.value or 0.0 for each in decisions(model)])
                if not model.lwm_problem.cuts(choice[0]):
                    return choice
                if model.lwm_problem.graph:
                    return None
                self._add_cuts(choice[0])
        return None

    @property
    def cost_bound(self) -> float:
        """The better of the solver's bound and of what lwm's bound on congestion implies."""
        congestion = self._congestion_cost and self._congestion_cost * self._news.bound
        return max(self.bound, self._cost_beside + congestion)

    @property
    def congestion_bound(self) -> float:
        """What the bound on the cost says of the congestion of every design in the model."""
        bound = self.result().bound if self.bounds_congestion else 0.0
        return max(min(bound, self._largest_congestion), 0.0)

    @property
    def is_proven(self) -> bool:
        return self.best is not None and self._meets(self.best.cost)

    @property
    def breaks_symmetry(self) -> bool:
        """Whether a strong RFWA keeps only one of each set of symmetric placements."""
        is_strong = hasattr(self.model, "lwm_strengthening") and self.model.formulation == "RFWA"
        return is_strong and any(row.active for row in self.model.symmetry.values())

    @property
    def is_settled(self) -> bool:
        return self._news.settled

    def is_within(self, gap: float) -> bool:
        """Tell whether the best cost is proven to be within that share of the least."""
        cost = self.best.cost if self.best else math.nan
        return 0 <= cost - self.cost_bound <= gap * abs(cost)

    def _warm_up(self) -> bool:
        """Give the integers their values in the best solution, and tell whether there is one."""
        for each, value in zip(
            self._integers, self.best.integers if self.best else (), strict=False
        ):
            each.set_value(value, skip_validation=True)
        return self.best is not None

    @property
    def _largest_load(self) -> float:
        """FWA's big-M: the model says nothing of designs that have a load above it."""
        return float(self.model.largest_load.value) if self.model.formulation == "FWA" else math.inf

    @cached_property
    def _largest_congestion(self) -> float:
        """Above this, a design may be missing from the model, because of its big-M."""
        limit = self._largest_load / float(self.model.lwm_problem.candidates.fastest)
        return limit if self._may_need_larger_loads() else math.inf

    def _routed(self, choice: Choice) -> tuple[float, Solution]:
        """Return a bound on the cost with these integers, and their solution."""
        if self._has_flows:
            return route_inside(self.model, choice, self._integers, self.solver, self.clock)
        return self.outcome.bound, routed(self.model.lwm_problem, *choice, clock=self.clock)

    def _settle(self, choice: Choice) -> float:
        least, solution = self._routed(choice)
        if broken := Restatement(self.model, Clock(), relaxed=False).broken():
            self._broken = broken
            return least
        cost = cost_now(only_objective(self.model))
        if self.best is None or cost < self.best.cost:
            values = {each.name: _values(each) for each in self._own_variables}
            integers = [each.value for each in self._integers]
            solution = replace(by_policy(self.model, solution, self.clock), custom=True)
            self.best = _Find(cost, solution, values, integers)
            self._news.offer(self.best.solution)
        return min(least, cost)

    def _bound_rose(self) -> None:
        if self.bounds_congestion and self.bound < math.inf:
            most = self.best.solution.congestion if self.best else math.inf
            self._news.raise_bound(min(self.bound, self._largest_congestion, most))
        self._news.tick()

    def _is_closed(self) -> bool:
        return self.best is not None and (bool(self.outcome.doubt) or self._meets(self.best.cost))

    def _meets(self, cost: float) -> bool:
        return abs(cost - self.cost_bound) <= TOLERANCE * abs(cost) + self.outcome.resolution

    def result(self) -> ModelResult:
        best = self.best
        assert best is not None
        notes, proven = list(self.notes), self._meets(best.cost)
        if self.outcome.doubt:
            notes.append(f"nothing is proven: {self.outcome.doubt}")
        elif (self.outcome.solved or self.outcome.infeasible) and not (
            proven or self.solver.is_loose
        ):
            notes.append("no proof: the solver's optimum holds only within its tolerances")
        if self.needed_paths and not self._has_flows:
            notes.append("only links that give every demand a path were allowed")
        # A bound above a verified solution is false, and the solver is not believed at all.
        bound = (
            min(self.cost_bound, best.cost) if proven or self.cost_bound < best.cost else -math.inf
        )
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

    def nothing_found(self) -> LwmError:
        unproven = "no design was found, though it is not proven that none exists"
        is_unclear = self.outcome.infeasible and not self._broken
        is_unbounded = is_unclear and not self._is_infeasible(self.clock)
        if is_unbounded and not self.clock.expired:
            return InputError("the model's objective is unbounded; bound it, or reverse its sense")
        if self.clock.expired:
            return NoDesignError(f"{unproven}; allow more time")
        if self.outcome.doubt:
            return NoDesignError(f"{unproven}: {self.outcome.doubt}")
        if self.bound < math.inf:
            ending = "run ended at a limit of its own" if self.outcome.gave_up else "run failed"
            cause = f"solutions break {self._broken}" if self._broken else ending
            return NoDesignError(f"{unproven}: the solver's {cause}; try another solver")
        if self._may_need_larger_loads():
            return NoDesignError(
                f"{unproven}: none meets the model's constraints with every load at most "
                f"{self._largest_load:g}. If they need more, raise model.largest_load"
            )
        return NoDesignError(
            "the solver proves that no design meets the model's constraints; relax one", proven=True
        )

    def _is_infeasible(self, clock: Clock) -> bool:
        """A solver's presolve does not tell an infeasible model from an unbounded one."""
        if self.bounds_congestion:
            return True
        objective = only_objective(self.model)
        cost = objective.expr
        objective.set_value(0)
        outcome = self.solver.solve(self.model, clock)
        objective.set_value(cost)
        return outcome.infeasible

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
