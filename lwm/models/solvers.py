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

from lwm.models.pieces import Model
from lwm.support.checks import check_choice
from lwm.support.clock import Clock
from lwm.support.errors import InputError

_GAP = 1e-7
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
    bound: float
    """On the objective. −∞ where the solver has none."""
    solved: bool
    """Whether it closed its gap."""
    infeasible: bool
    """Or unbounded, which only a user's objective can be."""
    loaded: bool
    """Whether the model's variables now hold a solution."""


@dataclass(frozen=True)
class Watcher:
    """What to tell of a run as it goes. Only HiGHS and Gurobi tell anything."""

    variables: Sequence[Any] = ()
    on_solution: Callable[[list[float]], object] = lambda values: None
    """Gets the values of `variables` in each improved solution."""
    on_bound: Callable[[float], None] = lambda bound: None


class Solver:
    """Works with solvers that offer no callbacks: only their own time limit ends them."""

    def __init__(self, name: str, threads: int | None) -> None:
        self.name, self.threads = name, threads

    def solve(
        self, model: Model, clock: Clock, watcher: Watcher | None = None, warm: bool = False
    ) -> Outcome:
        """Solve `model` in the time left. With `warm`, start from its binaries' values."""
        # A new one each time: limits and clocks persist on a solver object.
        interface = SolverFactory(self.name)
        try:
            with _ONE_AT_A_TIME, self._watching(interface, model, clock, watcher or Watcher()):
                if clock.expired:  # loading a large model takes seconds
                    return Outcome(-math.inf, solved=False, infeasible=False, loaded=False)
                wanted = {
                    "time_limit": clock.remaining if math.isfinite(clock.remaining) else None,
                    "threads": self.threads,
                    "rel_gap": _GAP,
                    "abs_gap": 0.0,
                    "warmstart_discrete_vars": warm,
                }
                results = interface.solve(
                    model,
                    load_solutions=False,
                    raise_exception_on_nonoptimal_result=False,
                    solver_options=self._options(),
                    **{key: value for key, value in wanted.items() if key in interface.config},
                )
        except IncompatibleModelError as error:
            raise InputError(
                f"{self.name} cannot take this model: {error} Linearise it, or use another solver"
            ) from error
        if loaded := results.incumbent_objective is not None:
            results.solution_loader.load_vars()
        ending, bound = results.termination_condition, results.objective_bound
        if ending == TerminationCondition.interrupted and not clock.expired:
            clock.stop.set()  # Gurobi takes Ctrl-C for itself while it runs
        return Outcome(
            bound if bound is not None and math.isfinite(bound) else -math.inf,
            solved=ending == TerminationCondition.convergenceCriteriaSatisfied,
            infeasible=ending in _INFEASIBLE,
            loaded=loaded,
        )

    def _options(self) -> dict[str, Any]:
        return {}

    @contextmanager
    def _watching(
        self, interface: Any, model: Model, clock: Clock, watcher: Watcher
    ) -> Iterator[None]:
        yield


class _Highs(Solver):
    def _options(self) -> dict[str, Any]:
        # Big-M times the integrality tolerance is the flow that can cross a closed link.
        return {"mip_feasibility_tolerance": 1e-8}

    @contextmanager
    def _watching(
        self, interface: Any, model: Model, clock: Clock, watcher: Watcher
    ) -> Iterator[None]:
        # HiGHS refuses to run if its thread count differs from that of the last run.
        highspy.Highs.resetThreadScheduler(True)
        interface.set_instance(model)
        # Pyomo has no public way to HiGHS's callbacks.
        highs, column = interface._solver_model, interface._pyomo_var_to_solver_var_map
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

        if not any(variable.is_integer() for variable, *_ in interface._vars.values()):
            # These relaxations are degenerate: simplex takes ten times as long.
            highs.setOptionValue("solver", "ipm")
        highs.cbMipInterrupt.subscribe(on_poll)
        highs.cbSimplexInterrupt.subscribe(on_step)
        highs.cbIpmInterrupt.subscribe(on_step)
        if columns:
            highs.cbMipImprovingSolution.subscribe(on_solution)
        yield


class _Gurobi(Solver):
    def _options(self) -> dict[str, Any]:
        return {"IntFeasTol": 1e-8, "FeasibilityTol": 1e-8}

    @contextmanager
    def _watching(
        self, interface: Any, model: Model, clock: Clock, watcher: Watcher
    ) -> Iterator[None]:
        import gurobipy

        codes = gurobipy.GRB.Callback

        def callback(_: Model, __: Any, where: int) -> None:
            running = interface._solver_model
            if where == codes.MIP:
                watcher.on_bound(running.cbGet(codes.MIP_OBJBND))
            elif where == codes.MIPSOL and watcher.variables:
                column = interface._pyomo_var_to_solver_var_map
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
                    "variables and 2,000 constraints; use --solver highs, or a full licence"
                ) from None
            raise InputError(f"Gurobi failed: {error}; mend that, or use --solver highs") from None


def find_solver(name: str, threads: int | None = None) -> Solver:
    """The solver of that name, once it is known to be installed."""
    check_choice("solver", name, ["highs", "gurobi", *sorted(set(SolverFactory) - {"highs"})])
    if name == "highs":
        return _Highs(name, threads)
    if name in ("gurobi", "gurobi_persistent"):
        try:
            import gurobipy  # noqa: F401
        except ImportError:
            raise InputError(
                "Gurobi needs the package gurobipy; install lwm with its extra "
                "(pip install '.[gurobi]'), or use --solver highs"
            ) from None
        return _Gurobi("gurobi_persistent", threads)
    if not SolverFactory(name).available():
        raise InputError(f"the solver {name} is not installed; install it, or use --solver highs")
    return Solver(name, threads)
