"""Solve a model that a user has built, and perhaps extended, and give a verified `Design`."""

import math
import threading
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.gdp import Disjunct

from lwm.bounds.best import quick_bound
from lwm.designs.design import Design
from lwm.designs.figures import ModelResult, built_links
from lwm.designs.incumbent import Incumbent, ProgressCallback
from lwm.designs.solution import Solution, routed
from lwm.designs.verification import TOLERANCE, check_links
from lwm.exact.mip.driver import MipDriver
from lwm.exact.mip.polishing import route_inside
from lwm.models.admitting import admit
from lwm.models.assumptions import minimises_largest_load, needs_no_cycles
from lwm.models.forms import cost_now
from lwm.models.pieces import Model, has_flows
from lwm.models.preparing import can_prepare
from lwm.models.reading_back import Choice, choice_of, decisions
from lwm.models.restating import Restatement, only_objective
from lwm.models.solvers import Solver, find_solver
from lwm.problems.problem import GIVEN, Problem
from lwm.problems.rules.named import Rules, describe
from lwm.support.clock import Clock, worker_count
from lwm.support.errors import InputError, LwmError, NoDesignError, VerificationError


def solve_model(
    model: Model,
    *,
    solver: str = "highs",
    time_limit: float | None = None,
    workers: int | None = None,
    progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> Design:
    """Solve a model from `lwm.models`. It is left as it was, to be changed and solved again.

    With FWA, RFWA and RP the design is routed inside the model, so added constraints hold for its
    flows too. CP and QA have no flows: their links get the best routing. The design's
    `model_result` has the values of the model's own variables and objective.

    Args:
        model: What a builder such as `build_fwa` gave, with any changes of your own.
        solver: `highs`, `gurobi`, or another name in `pyomo.contrib.solver`.
        time_limit: Seconds; none by default.
        workers: The solver's threads.
        progress: Called with a `Progress`, from any thread.
        stop: An event that ends the run.
    """
    if not isinstance(getattr(model, "problem", None), Problem):
        raise InputError("this is not a model of lwm; build one with lwm.models.build_fwa")
    engine = find_solver(solver, None if workers is None else worker_count(workers))
    clock = Clock(time_limit, stop)
    if not can_prepare(3 * model.nvariables(), clock):
        raise NoDesignError("there is too little time to hand this model to a solver; allow more")
    news = Incumbent(model.problem, clock, model.name.lower(), progress=progress)
    with clock.catching_interrupts():
        return _ModelDriver(model.clone(), engine, news, progress).design()


class _Find(NamedTuple):
    cost: float
    solution: Solution
    values: dict[str, Any]


class _ModelDriver(MipDriver):
    """Keeps the solution of least cost, whatever its congestion."""

    def __init__(
        self, model: Model, solver: Solver, news: Incumbent, progress: ProgressCallback | None
    ) -> None:
        kinds, inside = (pyo.Var, pyo.BooleanVar), (pyo.Block, Disjunct)
        self._own_variables = list(model.component_objects(kinds, descend_into=inside))
        self._notes = admit(model, solver)
        self._news, self._progress = news, progress
        self._has_flows = has_flows(model)
        self._bounds_congestion = minimises_largest_load(model)
        self._best: _Find | None = None
        self._broken: str | None = None
        super().__init__(model, solver, news.clock)
        self._integers = [
            each for each in Restatement(model, Clock()).variables if each.is_integer()
        ]
        # Only binaries can be excluded, and only all together. They settle the counts of links.
        counts = set(map(id, decisions(model))) if model.problem.parallel else set()
        others = [each for each in self._integers if id(each) not in counts]
        self.binaries = others if all(map(_is_binary, others)) else []

    def design(self) -> Design:
        if not decisions(self.model):
            self._check_paths()
        self._news.tick(f"solving with {self.solver.name.split('_')[0]}")
        finished = self.run()
        if self._best is None:
            raise self._nothing_found()
        problem = self._problem_of(self._best.solution)
        result = self._result(self._best)
        incumbent = Incumbent(problem, self.clock, self._news.method, progress=self._progress)
        incumbent.offer(self._best.solution)
        incumbent.raise_bound(quick_bound(problem))
        if self._bounds_congestion:
            incumbent.raise_bound(min(result.bound, incumbent.congestion, self._largest_congestion))
        for note in result.notes:
            incumbent.note(note)
        return replace(incumbent.design("proven" if finished else "time"), model_result=result)

    @property
    def _largest_load(self) -> float:
        """FWA's big-M: the model says nothing of designs that have a load above it."""
        return float(self.model.largest_load.value) if self.model.formulation == "FWA" else math.inf

    @cached_property
    def _largest_congestion(self) -> float:
        """Above this, a design may be missing from the model, because of its big-M."""
        limit = self._largest_load / float(self.model.problem.hardware.fastest)
        return limit if self._may_need_larger_loads() else math.inf

    def _settle(self, choice: Choice) -> float:
        least, solution = self.outcome.bound, None
        if self._has_flows:
            least, solution = route_inside(
                self.model, choice, self._integers, self.solver, self.clock
            )
        else:
            solution = routed(self.model.problem, *choice, clock=self.clock)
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

    def _result(self, best: _Find) -> ModelResult:
        notes, proven = list(self._notes), self._meets(best.cost)
        if self.outcome.doubt:
            notes.append(f"nothing is proven: {_out_of_range(self.outcome.doubt)}")
        elif not (proven or self.clock.expired):
            notes.append("no proof: the solver's optimum holds only within its tolerances")
        if self.needed_paths and not self._has_flows:
            notes.append("only links that give every demand a path were allowed")
        # A bound above a verified solution is false, and the solver is not believed at all.
        bound = min(self.bound, best.cost) if proven or self.bound < best.cost else -math.inf
        sign = 1 if only_objective(self.model).is_minimizing() else -1
        return ModelResult(sign * best.cost, sign * bound, proven, best.values, tuple(notes))

    def _problem_of(self, solution: Solution) -> Problem:
        """The model's problem; or if the user has lifted its limits, that of these links."""
        problem: Problem = self.model.problem
        if not problem.fits(solution.congestion):
            problem = problem.with_capacity(None)
        try:
            check_links(problem, solution)
        except VerificationError as error:
            self._notes.append(f"the design's links count as given, because {error}")
            counts = solution.topology.by_pair()
            return replace(
                problem,
                degree=None,
                topology=GIVEN,
                rules=Rules(),
                budget=None,
                reach=None,
                links=built_links(problem, solution.topology),
                duplex=problem.duplex and np.array_equal(counts, counts.T),
                stations=problem.stations
                and [replace(row, ports=None) for row in problem.stations],
            )
        return problem

    def _check_paths(self) -> None:
        problem = self.model.problem
        for demand in np.argwhere(choice_of(self.model, [])[0].stranded(problem.traffic))[:1]:
            raise NoDesignError(
                f"the model's links give no path to the demand "
                f"{describe(tuple(demand), problem.names)}; add links that connect it",
                proven=True,
            )

    def _nothing_found(self) -> LwmError:
        unproven = "no design was found, though it is not proven that none exists"
        if self.outcome.infeasible and not self._broken and self._is_unbounded():
            return InputError("the model's objective is unbounded; bound it, or reverse its sense")
        if self.clock.expired:
            return NoDesignError(f"{unproven}; allow more time")
        if self.outcome.doubt:
            return NoDesignError(f"{unproven}: {_out_of_range(self.outcome.doubt)}")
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
            and model.congestion.ub * model.problem.hardware.fastest <= most
        ):
            return False
        total = max(each.total for each in model.problem.scenarios)
        return most < total or not needs_no_cycles(model)


def _is_binary(variable: Any) -> bool:
    return None not in variable.bounds and variable.lb >= 0 and variable.ub <= 1


def _out_of_range(component: str) -> str:
    return (
        f"{component} is nonlinear, or its numbers are too far apart for a solver's tolerances. "
        "Tighten its big-M, bound its variables, or count traffic in a larger unit"
    )


def _values(variable: Any) -> Any:
    if variable.is_indexed():
        return {index: _values(each) for index, each in variable.items()}
    if (
        variable.ctype is pyo.BooleanVar
        and (binary := variable.get_associated_binary()) is not None
    ):
        return None if binary.value is None else bool(binary.value)
    return variable.value
