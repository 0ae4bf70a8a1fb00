"""HiGHS, Gurobi and SCIP, whose callbacks report progress and let a run be stopped at any time."""

import logging
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any

import highspy
from pyomo.common.tee import capture_output

from lwm.formulations.pieces import Model
from lwm.formulations.solvers.solver import FEASIBILITY, Solver, Watcher
from lwm.support.clock import Clock
from lwm.support.errors import InputError

_GUROBI_SIZE_LIMIT = 10010
_SECONDS_BETWEEN_POLLS = 0.05

# Pyomo logs to stdout, and warns there whenever we stop HiGHS.
logging.getLogger("pyomo.contrib.solver.solvers.highs").addFilter(
    lambda record: "kInterrupt" not in record.getMessage()
)


def _native(interface: Any) -> tuple[Any, Any]:
    """Return the solver's own model, and a map from Pyomo's variables to its own.

    Callbacks need both, and Pyomo has no public way to them: hence its upper pin.
    """
    return interface._solver_model, interface._pyomo_var_to_solver_var_map


class Highs(Solver):
    most_degree, takes_sets = 1, False

    def check_options(self) -> None:
        """HiGHS skips an option that it cannot take, and Pyomo does not look."""
        highs = highspy.Highs()
        for key, value in self.options.items():
            highs.setOptionValue("output_flag", False)
            try:
                status = highs.setOptionValue(key, value)
            except TypeError:
                status = None
            if status != highspy.HighsStatus.kOk:
                raise self._refusal(key, "its name is unknown, or its value is not allowed")

    def _own_options(self) -> dict[str, Any]:
        return {"mip_feasibility_tolerance": FEASIBILITY}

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


class Gurobi(Solver):
    most_degree = 2

    def check_options(self) -> None:
        try:
            super().check_options()
        except TypeError as error:  # A value is of the wrong type.
            raise self._failure(error) from None

    def _own_options(self) -> dict[str, Any]:
        return {"IntFeasTol": FEASIBILITY, "FeasibilityTol": FEASIBILITY}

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
            raise self._failure(error) from None


class _StoppableScip:
    """SCIP's model, which solves in a thread. Otherwise it holds the GIL, and hears no stop."""

    def __init__(self, scip: Any, clock: Clock) -> None:
        self._scip, self._clock = scip, clock

    def __getattr__(self, name: str) -> Any:
        return getattr(self._scip, name)

    def optimize(self) -> None:
        from pyscipopt import SCIP_STAGE

        with ThreadPoolExecutor(1) as pool:
            solving = pool.submit(self._scip.optimizeNogil)
            while wait([solving], _SECONDS_BETWEEN_POLLS).not_done:
                if self._clock.expired and self._scip.getStage() == SCIP_STAGE.SOLVING:
                    self._scip.interruptSolve()
        solving.result()


class Scip(Solver):
    def check_options(self) -> None:
        import pyscipopt

        scip = pyscipopt.Model()
        for key, value in self.options.items():
            try:
                with capture_output(capture_fd=True):
                    scip.setParam(key, value)
            except (KeyError, TypeError, ValueError, OverflowError) as error:
                raise self._refusal(key, error.args[0]) from None

    def _own_options(self) -> dict[str, Any]:
        return {
            "numerics/feastol": FEASIBILITY,
            # A warm start gives only the integers, and SCIP would skip one that gives so little.
            "heuristics/completesol/maxunknownrate": 1.0,
            # These cuts take most of the time on flow models, and gain little.
            "separating/aggregation/freq": -1,
        }

    @contextmanager
    def _watching(
        self, interface: Any, model: Model, clock: Clock, watcher: Watcher
    ) -> Iterator[None]:
        from pyscipopt import SCIP_EVENTTYPE

        found, create = SCIP_EVENTTYPE.BESTSOLFOUND, interface._create_solver_model
        steps = [SCIP_EVENTTYPE.PRESOLVEROUND, SCIP_EVENTTYPE.LPEVENT, SCIP_EVENTTYPE.NODESOLVED]
        errors: list[BaseException] = []

        def on_event(scip: Any, event: Any) -> None:
            try:
                watcher.on_bound(scip.getDualbound())
                if event.getType() == found and watcher.variables:
                    best, column = scip.getBestSol(), _native(interface)[1]
                    watcher.on_solution([best[column[each]] for each in watcher.variables])
            except BaseException as error:  # It cannot pass through SCIP, so it is raised later.
                errors.append(error)
            if clock.expired or errors:
                scip.interruptSolve()

        def create_watched(*arguments: Any) -> Any:
            scip, *rest = create(*arguments)
            scip.attachEventHandlerCallback(on_event, [found, *steps])
            return _StoppableScip(scip, clock), *rest

        def start_warm() -> None:
            """Pyomo's own warm start fails on an integer that has no value."""
            scip, columns = _native(interface)
            start = scip.createPartialSol()
            for variable, column in columns.items():
                if variable.is_integer() and variable.value is not None:
                    start[column] = variable.value
            scip.addSol(start)

        interface._create_solver_model, interface._mipstart = create_watched, start_warm
        with super()._watching(interface, model, clock, watcher):
            yield
        if errors:
            raise errors[0]
