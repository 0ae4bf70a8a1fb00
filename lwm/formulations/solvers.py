"""One way to run HiGHS, Gurobi, or any other solver that Pyomo's solver interface lists."""

import logging
import math
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import highspy
import pyomo.environ  # noqa: F401  (it registers the solvers)
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.common.util import IncompatibleModelError

from lwm.formulations.pieces import Model
from lwm.formulations.restating import Restatement
from lwm.support.checks import check_choice
from lwm.support.clock import Clock
from lwm.support.errors import InputError

_GAP, _TOLERANCE, _INFINITE = 1e-7, 1e-8, 1e20
_ONE_AT_A_TIME = threading.RLock()
"""Pyomo redirects stdout while it solves, and two solves that do so at once hang."""
_GUROBI_SIZE_LIMIT = 10010
_INFEASIBLE = (
    TerminationCondition.provenInfeasible,
    TerminationCondition.infeasibleOrUnbounded,
    TerminationCondition.unbounded,
)

# Pyomo logs to stdout, and warns there whenever we stop HiGHS.
logging.getLogger("pyomo.contrib.solver.solvers.highs").addFilter(
    lambda record: "kInterrupt" not in record.getMessage()
)


@dataclass(frozen=True)
class Outcome:
    bound: float = -math.inf
    """The proven bound on the objective, as a cost to minimise, in the model's own units."""
    solved: bool = False
    """Whether the solver closed its gap."""
    infeasible: bool = False
    """Whether the model is infeasible, or a user's objective unbounded. See also `doubt`."""
    loaded: bool = False
    """Whether the model's variables now hold a solution."""
    doubt: str | None = None
    """See `Restatement.doubt`."""
    resolution: float = 0.0
    """See `Restatement.resolution`."""


@dataclass(frozen=True)
class Watcher:
    """Callbacks that follow a solve as it goes. Only HiGHS and Gurobi call them."""

    variables: Sequence[Any] = ()
    on_solution: Callable[[list[float]], object] = lambda values: None
    """This is called with the values of `variables`, which are integers, in each better solution.
    """
    on_bound: Callable[[float], None] = lambda bound: None
    """This is called with each `Outcome.bound` so far."""


class Solver:
    """The base of all solvers. One without callbacks is ended only by its own time limit."""

    most_degree = math.inf
    """The highest polynomial degree of an expression that the solver takes."""
    takes_sets = True
    """Whether it takes SOS constraints."""

    def __init__(self, name: str, threads: int | None) -> None:
        self.name, self.threads = name, threads

    def solve(
        self,
        model: Model,
        clock: Clock,
        watcher: Watcher | None = None,
        warm: bool = False,
        relaxed: bool = True,
    ) -> Outcome:
        """Solve the `Restatement` of `model` in the time left, and load its solution.

        With `warm`, start from the integers' values.
        """
        watcher = watcher or Watcher()
        try:
            restatement = Restatement(model, clock, relaxed)
        except TimeoutError:
            return Outcome()
        if restatement.impossible:
            return Outcome(infeasible=True)

        def proven(bound: float | None) -> float:
            """Return the solver's bound. On an infeasible model, HiGHS gives ∞ and Gurobi 1e100."""
            if bound is None or not abs(bound) < _INFINITE or restatement.doubt:
                return -math.inf
            return restatement.cost_unit * bound

        inner = Watcher(
            [restatement.column(variable) for variable in watcher.variables],
            watcher.on_solution,
            lambda bound: watcher.on_bound(proven(bound)),
        )
        if (results := self._run(restatement.restated, clock, inner, warm)) is None:
            return Outcome()
        if loaded := results.incumbent_objective is not None:
            results.solution_loader.load_vars()
            restatement.load()
        ending = results.termination_condition
        if ending == TerminationCondition.interrupted and not clock.expired:
            clock.stop.set()  # Gurobi takes Ctrl-C for itself while it runs
        return Outcome(
            -math.inf if ending in _INFEASIBLE else proven(results.objective_bound),
            solved=ending == TerminationCondition.convergenceCriteriaSatisfied,
            infeasible=ending in _INFEASIBLE,
            loaded=loaded,
            doubt=restatement.doubt,
            resolution=restatement.resolution,
        )

    def _run(self, model: Model, clock: Clock, watcher: Watcher, warm: bool) -> Any:
        # Each solve gets a new solver object, since limits and clocks persist on one.
        interface = SolverFactory(self.name)
        try:
            with _ONE_AT_A_TIME, self._watching(interface, model, clock, watcher):
                if clock.expired:  # loading a large model takes seconds
                    return None
                wanted = {
                    "time_limit": clock.remaining if math.isfinite(clock.remaining) else None,
                    "threads": self.threads,
                    "rel_gap": _GAP,
                    "abs_gap": 0.0,
                    "warmstart_discrete_vars": warm,
                }
                return interface.solve(
                    model,
                    load_solutions=False,
                    raise_exception_on_nonoptimal_result=False,
                    solver_options=self._options(),
                    **{key: value for key, value in wanted.items() if key in interface.config},
                )
        except (IncompatibleModelError, NotImplementedError) as error:
            raise InputError(
                f"{self.name} cannot take this model ({error}); linearise it, or use another solver"
            ) from error

    def _options(self) -> dict[str, Any]:
        return {}

    @contextmanager
    def _watching(
        self, interface: Any, model: Model, clock: Clock, watcher: Watcher
    ) -> Iterator[None]:
        yield


def _native(interface: Any) -> tuple[Any, Any]:
    """Return the solver's own model, and a map from Pyomo's variables to its own.

    Callbacks need both, and Pyomo has no public way to them: hence its upper pin.
    """
    return interface._solver_model, interface._pyomo_var_to_solver_var_map


class _Highs(Solver):
    most_degree, takes_sets = 1, False

    def _options(self) -> dict[str, Any]:
        # Big-M times the integrality tolerance is the flow that can cross a closed link.
        return {"mip_feasibility_tolerance": _TOLERANCE}

    @contextmanager
    def _watching(
        self, interface: Any, model: Model, clock: Clock, watcher: Watcher
    ) -> Iterator[None]:
        # HiGHS refuses to run if its thread count differs from that of the last run.
        highspy.Highs.resetThreadScheduler(True)
        interface.set_instance(model)
        highs, column = _native(interface)
        columns = [column[id(variable)] for variable in watcher.variables]

        def on_poll(event: Any) -> None:
            watcher.on_bound(event.data_out.mip_dual_bound)
            on_step(event)

        def on_step(event: Any) -> None:
            if clock.expired:
                highs.cancelSolve()
                event.interrupt()

        def on_solution(event: Any) -> None:
            values = event.data_out.mip_solution
            watcher.on_solution([values[index] for index in columns])

        if not any(variable.is_integer() for variable in model.columns.values()):
            # These relaxations are degenerate: simplex takes ten times as long.
            highs.setOptionValue("solver", "ipm")
        highs.cbMipInterrupt.subscribe(on_poll)
        highs.cbSimplexInterrupt.subscribe(on_step)
        highs.cbIpmInterrupt.subscribe(on_step)
        if columns:
            highs.cbMipImprovingSolution.subscribe(on_solution)
        yield


class _Gurobi(Solver):
    most_degree = 2

    def _options(self) -> dict[str, Any]:
        return {"IntFeasTol": _TOLERANCE, "FeasibilityTol": _TOLERANCE}

    @contextmanager
    def _watching(
        self, interface: Any, model: Model, clock: Clock, watcher: Watcher
    ) -> Iterator[None]:
        import gurobipy

        codes = gurobipy.GRB.Callback

        def callback(_: Model, __: Any, where: int) -> None:
            running, column = _native(interface)
            if where == codes.MIP:
                watcher.on_bound(running.cbGet(codes.MIP_OBJBND))
            elif where == codes.MIPSOL and watcher.variables:
                watcher.on_solution(running.cbGetSolution([column[v] for v in watcher.variables]))
            if clock.expired:
                running.terminate()

        interface.set_callback(callback)
        try:
            yield
        except gurobipy.GurobiError as error:
            if error.errno == _GUROBI_SIZE_LIMIT:
                raise InputError(
                    "this model is too large for Gurobi's size-limited licence, which allows 2,000 "
                    "variables and 2,000 constraints, or 200 variables with a quadratic term; use "
                    '`solver="highs"`, or a full licence'
                ) from None
            raise InputError(f'Gurobi failed: {error}; mend it, or use `solver="highs"`') from None


def find_solver(name: str, threads: int | None = None) -> Solver:
    """Return the solver of that name, once it is known to be installed."""
    check_choice("solver", name, ["highs", "gurobi", *sorted(set(SolverFactory) - {"highs"})])
    if name == "highs":
        return _Highs(name, threads)
    if name in ("gurobi", "gurobi_persistent"):
        try:
            import gurobipy  # noqa: F401
        except ImportError:
            raise InputError(
                "Gurobi needs the package gurobipy; install lwm with its extra "
                '(pip install ".[gurobi]"), or use `solver="highs"`'
            ) from None
        return _Gurobi("gurobi_persistent", threads)
    if name == "ipopt":
        raise InputError('ipopt ignores integers, and proves nothing; use `solver="highs"`')
    if not SolverFactory(name).available():
        raise InputError(f'the solver {name} is not installed; install it, or use `solver="highs"`')
    return Solver(name, threads)
