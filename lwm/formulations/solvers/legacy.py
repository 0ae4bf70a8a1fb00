"""The solvers of Pyomo's old interface, most of which run as a process that reads a file."""

import io
import math
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, TextIO

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.common.tee import TeeStream, capture_output
from pyomo.common.tempfiles import TempfileManager
from pyomo.opt import ProblemFormat, SolverStatus
from pyomo.opt import TerminationCondition as Ending
from pyomo.opt.solver import SystemCallSolver

from lwm.formulations.pieces import Model
from lwm.formulations.solvers.options import loose_gaps, relative_gaps, time_limits
from lwm.formulations.solvers.solver import FEASIBILITY, Claim, Solver, Watcher
from lwm.support.clock import Clock

_SECONDS_BETWEEN_POLLS, _SECONDS_OF_GRACE = 0.05, 1.2
_INTERRUPT = signal.SIGINT if os.name == "posix" else signal.SIGTERM
_INFEASIBLE = (Ending.infeasible, Ending.unbounded, Ending.infeasibleOrUnbounded)
_WITHOUT_SOLUTION = (*_INFEASIBLE, Ending.intermediateNonInteger, Ending.noSolution, Ending.error)


class _Dialect(NamedTuple):
    """A solver's own names for the options that the old interface does not translate."""

    gap: str
    seconds: str
    threads: str | None


_DIALECTS = {
    "cbc": _Dialect("ratioGap", "seconds", "threads"),
    "glpk": _Dialect("mipgap", "tmlim", None),
    "cplex": _Dialect("mipgap", "timelimit", "threads"),
    "gurobi": _Dialect("MIPGap", "TimeLimit", "Threads"),
    "scip": _Dialect("limits/gap", "limits/time", None),
    "xpress": _Dialect("miprelstop", "maxtime", "threads"),
}


class _DiedError(Exception):
    """The solver's process ended without an answer. The argument is the signal that ended it."""


class LegacySolver(Solver):
    """The old interface calls a solution optimal within any gap, and may report it as the bound."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        known = (names for family, names in _DIALECTS.items() if family in self.name.lower())
        self._dialect = next(known, None)
        if hasattr(interface := self.new_interface(), "has_capability"):
            self.takes_sets &= bool(interface.has_capability("sos2"))
            if interface.problem_format() not in (ProblemFormat.nl, ProblemFormat.bar):
                degree = 2 if interface.has_capability("quadratic_constraint") else 1
                self.most_degree = min(self.most_degree, degree)

    @property
    def doubt(self) -> str | None:
        if self._dialect is None:
            return f"lwm cannot tell within which gap {self.name} calls a solution optimal"
        return super().doubt

    def _unsound_options(self) -> list[str]:
        allowed_for = relative_gaps(self.options)
        others = [key for key in loose_gaps(self.options) if key not in allowed_for]
        return [*super()._unsound_options(), *others]

    def _run(
        self,
        interface: Any,
        model: Model,
        clock: Clock,
        watcher: Watcher,
        warm: bool,
        logs: list[TextIO],
    ) -> Claim:
        if clock.expired:
            return Claim()
        keywords: dict[str, Any] = {"load_solutions": False, "tee": True}
        if warm and getattr(interface, "warm_start_capable", bool)():
            keywords["warmstart"] = True
        elif warm:
            self._note_cold_start()
        seconds = self._seconds(clock.remaining) if math.isfinite(clock.remaining) else None
        if seconds and self._dialect is None:
            keywords["timelimit"] = seconds
        keywords["options"] = {**self._limits(seconds), **self._own_options(), **self.options}
        if isinstance(interface, SystemCallSolver):
            overrun = (seconds or 0) - clock.remaining
            interface._execute_command = lambda job: self._execute(job, clock, watcher, overrun)
        log, began = io.StringIO(), time.monotonic()
        with self._watching(interface, model, clock, watcher):
            try:
                with (
                    capture_output(TeeStream(log, *logs)),
                    LoggingIntercept(log, "pyomo"),
                    TempfileManager,
                ):
                    if hasattr(interface, "set_instance"):
                        interface.set_instance(model)
                    results = interface.solve(model, **keywords)
            except _DiedError as death:
                if death.args[0] == signal.SIGINT and not clock.expired:
                    clock.stop.set()  # Ctrl-C in a terminal may reach the solver first.
                elif not clock.expired:
                    self.note(f"{self.name} crashed; try another solver")
                return Claim(gave_up=not clock.expired)
            ending = results.solver.termination_condition
            if loaded := len(results.solution) > 0 and ending not in _WITHOUT_SOLUTION:
                results.solver.status = SolverStatus.ok  # Pyomo loads nothing after a limit.
                model.solutions.load_from(results)
        cost = pyo.value(model.cost, exception=False) if loaded else None
        claim = self._read(results, log.getvalue(), cost)._replace(loaded=loaded)
        # CBC calls a model infeasible if it is stopped while it preprocesses.
        limit = min([seconds or math.inf, *time_limits(self.options)])
        if clock.expired or time.monotonic() - began >= limit:
            claim = claim._replace(infeasible=False)
        is_early = not (claim.solved or claim.infeasible or clock.expired)
        return claim._replace(gave_up=is_early and bool(self.options))

    def _seconds(self, remaining: float) -> float:
        """Some solvers take only whole seconds."""
        return max(math.ceil(remaining), 1)

    def _limits(self, seconds: float | None) -> dict[str, Any]:
        values = self._aim, seconds, self.threads
        pairs = zip(self._dialect or (), values, strict=False)
        return {key: value for key, value in pairs if key and value}

    def _read(self, results: Any, log: str, cost: float | None) -> Claim:
        """Tell what the solver claims, given the `cost` of its solution if it has one."""
        ending, bound = results.solver.termination_condition, results.problem.lower_bound
        if ending == Ending.optimal and cost is not None:
            least = self._least_within_gap(cost)
            is_reported = bound is not None and math.isfinite(bound)
            return Claim(min(bound, least) if is_reported else least, solved=True)
        is_open = bound is not None and (cost is None or bound < self._least_within_gap(cost))
        is_bound = is_open and ending == Ending.maxTimeLimit
        return Claim(bound if is_bound else None, infeasible=ending in _INFEASIBLE)

    def _least_within_gap(self, cost: float) -> float:
        """Solvers divide their gap by the cost or by the bound, and this allows for either."""
        gap = max([self._aim, *relative_gaps(self.options).values()])
        if gap >= 1:
            return -math.inf
        return min(cost * (1 - gap), cost / (1 - gap))

    def _execute(self, job: Any, clock: Clock, watcher: Watcher, overrun: float) -> tuple[int, str]:
        """Run the solver's process in Pyomo's place, and return its exit code and its output.

        A process that outlasts the clock is interrupted, so that it can save its best solution,
        and then killed. Its own time limit may lie `overrun` seconds after the clock's.
        """
        with tempfile.TemporaryDirectory() as folder:
            script, output = Path(folder, "script"), Path(folder, "output")
            script.write_text(job.script or "")
            with script.open() as given, output.open("w") as written, output.open() as shown:
                process = subprocess.Popen(
                    job.cmd, stdin=given, stdout=written, stderr=written, env=job.env, cwd=job.cwd
                )
                try:
                    while not (clock.expired or _ends(process, _SECONDS_BETWEEN_POLLS)):
                        sys.stdout.write(shown.read())
                        watcher.on_bound(-math.inf)
                    last_moment = time.monotonic() + overrun + _SECONDS_OF_GRACE / 4
                    while time.monotonic() < last_moment and not clock.interrupted:
                        if _ends(process, _SECONDS_BETWEEN_POLLS):
                            break
                    process.send_signal(_INTERRUPT)
                    _ends(process, _SECONDS_OF_GRACE)
                finally:
                    process.kill()
                    process.wait()
                sys.stdout.write(shown.read())
            log = output.read_text()
        if process.returncode < 0 or (process.returncode and clock.expired):
            raise _DiedError(-process.returncode)
        if process.returncode:
            raise self._failure(" ".join(log.strip().splitlines()[-2:]))
        return 0, log


def _ends(process: "subprocess.Popen[bytes]", seconds: float) -> bool:
    with suppress(subprocess.TimeoutExpired):
        process.wait(seconds)
    return process.returncode is not None


def _last_number(pattern: str, log: str) -> float | None:
    found = re.findall(pattern.format(number=r"(-?\d[\d.]*(?:e[-+]?\d+)?)"), log)
    return float(found[-1]) if found else None


class Cbc(LegacySolver):
    most_degree, takes_sets = 1, False

    def _seconds(self, remaining: float) -> float:
        return max(remaining, 0.01)

    def _own_options(self) -> dict[str, Any]:
        return {"timeMode": "elapsed", "integerTolerance": FEASIBILITY, "increment": FEASIBILITY}

    def _read(self, results: Any, log: str, cost: float | None) -> Claim:
        complaints = r"^(No match for|Short match for|Multiple matches for|<Possible options for)"
        if complaint := re.search(rf"{complaints}.*|.*(is illegal for|- valid range).*", log, re.M):
            raise self._failure(complaint[0].strip("<"))  # CBC itself only skips such an option.
        claim = super()._read(results, log, cost)
        if claim.solved and cost is not None:
            return claim._replace(bound=self._least_within_gap(cost))
        # Pyomo's bound may be that of an LP which was cut short.
        return Claim(
            _last_number(r"Partial search.*best possible {number}", log),
            infeasible=claim.infeasible and "Stopped on" not in log,
        )


class Glpk(LegacySolver):
    def _read(self, results: Any, log: str, cost: float | None) -> Claim:
        """Pyomo reads no bound of GLPK's, and takes an LP that was cut short for solved."""
        if cost is not None and re.search(r"OPTIMAL (LP )?SOLUTION FOUND", _last_phase(log)):
            return Claim(cost, solved=True)
        return Claim(
            _last_number(r"\n\+ *\d+:.* >= +{number}", log),
            solved="MIP GAP TOLERANCE REACHED" in log,
            infeasible=bool(re.search(r"HAS (NO (\w+ )?FEASIBLE|UNBOUNDED (\w+ )?)\s*SOL", log)),
        )


def _last_phase(log: str) -> str:
    """Return the end of GLPK's log, without the relaxation that comes before a MIP's search."""
    return log.rpartition("Integer optimization begins")[2]
