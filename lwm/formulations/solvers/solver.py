"""Run a solver of Pyomo's new interface, and keep only those of its claims that can be believed."""

import math
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TextIO

import pyomo.environ as pyo
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.common.util import IncompatibleModelError

from lwm.formulations.pieces import Model
from lwm.formulations.restating import Restatement
from lwm.formulations.solvers.options import TIGHT, loose_gaps, unsound_options
from lwm.solutions.verification import TOLERANCE
from lwm.support.clock import Clock
from lwm.support.errors import InputError, LwmError

FEASIBILITY = 1e-8
"""Big-M times a solver's integrality tolerance is the flow that can cross a closed link."""
_INFINITE = 1e20
_FARTHEST_FROM_WHOLE = 1e-3
_ONE_AT_A_TIME = threading.RLock()
"""Pyomo redirects stdout while it solves, and two solves that do so at once hang."""
_INFEASIBLE = (
    TerminationCondition.provenInfeasible,
    TerminationCondition.infeasibleOrUnbounded,
    TerminationCondition.unbounded,
)


@dataclass(frozen=True)
class Outcome:
    bound: float = -math.inf
    """This bound is proven. It is on the objective as a cost to minimise, in the model's units."""
    solved: bool = False
    """Whether the solver closed its gap, as far as it was asked to."""
    infeasible: bool = False
    """Whether the model is infeasible or unbounded. That is proven unless there is `doubt`."""
    loaded: bool = False
    """Whether the model's variables now hold a solution."""
    doubt: str | None = None
    """Why no claim of the solver counts, in words for the user."""
    resolution: float = 0.0
    """See `Restatement.resolution`."""
    gave_up: bool = False
    """Whether the solver ended with time to spare, by a failure or a limit that the user set."""


@dataclass(frozen=True)
class Watcher:
    """Callbacks that follow a solve as it goes. Only HiGHS, Gurobi and SCIP report any finds."""

    variables: Sequence[Any] = ()
    on_solution: Callable[[list[float]], object] = lambda values: None
    """This is called with the values of the integer `variables` in each better solution."""
    on_bound: Callable[[float], None] = lambda bound: None
    """This is called with each `Outcome.bound` so far."""


class Claim(NamedTuple):
    """What a solver says of the restated model. The fields mean what they do in `Outcome`."""

    bound: float | None = None
    solved: bool = False
    infeasible: bool = False
    loaded: bool = False
    gave_up: bool = False


@dataclass
class Solver:
    """A solver with the user's choices. Without callbacks, only its own time limit ends it."""

    name: str
    new_interface: Callable[[], Any]
    """Each solve gets its own object of Pyomo's, because limits and clocks persist on one."""
    threads: int | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    """The user's options, by the solver's own names."""
    config: Mapping[str, Any] = field(default_factory=dict)
    """The settings of the user's own solver object, by Pyomo's names."""
    gap: float = 0.0
    log: Path | None = None
    note: Callable[[str], None] = lambda text: None

    most_degree = math.inf
    """The highest degree of an expression that the solver takes."""
    takes_sets = True
    """Whether the solver takes SOS constraints."""

    @property
    def is_loose(self) -> bool:
        """Whether the user lets the solver stop short of a proof."""
        return self.gap > TOLERANCE or bool(loose_gaps({**self.config, **self.options}))

    @property
    def doubt(self) -> str | None:
        """Why none of this solver's claims count, whatever the model."""
        for key in self._unsound_options():
            return f"with the option {key}, {self.name} may prove what is false"
        return None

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
        doubt = self.doubt or getattr(model, "lwm_doubt", None)
        doubt = doubt or (restatement.doubt and _out_of_range(restatement.doubt))

        def proven(bound: float | None) -> float:
            """A model without solutions has the bound ∞ in HiGHS, and 1e100 in Gurobi."""
            if bound is None or not abs(bound) < _INFINITE or doubt:
                return -math.inf
            return restatement.cost_unit * bound

        inner = Watcher(
            [restatement.column(variable) for variable in watcher.variables],
            lambda values: _are_whole(values) and watcher.on_solution(values),
            lambda bound: watcher.on_bound(proven(bound)),
        )
        claim = self._claim(restatement.restated, clock, inner, warm)
        columns = restatement.restated.columns.values()
        if claim.loaded and not _are_whole(each.value for each in columns if each.is_integer()):
            self.note(f"the solution of {self.name} has fractional integers, so it is not used")
            claim = Claim(claim.bound, gave_up=True)
        if claim.loaded:
            restatement.load()
        return Outcome(
            -math.inf if claim.infeasible else proven(claim.bound),
            claim.solved,
            claim.infeasible,
            claim.loaded,
            doubt,
            restatement.resolution,
            claim.gave_up,
        )

    def check_options(self) -> None:
        """Solve a tiny model, so that an option which the solver refuses is an error at once."""
        model = pyo.ConcreteModel()
        model.columns = pyo.Var([0, 1], domain=pyo.Binary)
        model.row = pyo.Constraint(expr=pyo.quicksum(model.columns.values()) >= 1)
        model.cost = pyo.Objective(expr=model.columns[0] + 2 * model.columns[1])
        self._claim(model, Clock(), Watcher(), warm=False)

    def _claim(self, model: Model, clock: Clock, watcher: Watcher, warm: bool) -> Claim:
        try:
            with _ONE_AT_A_TIME, self._logs() as logs:
                return self._run(self.new_interface(), model, clock, watcher, warm, logs)
        except (IncompatibleModelError, NotImplementedError) as error:
            raise InputError(
                f"{self.name} cannot take this model ({error}); linearise it, or use another solver"
            ) from error

    def _run(
        self,
        interface: Any,
        model: Model,
        clock: Clock,
        watcher: Watcher,
        warm: bool,
        logs: list[TextIO],
    ) -> Claim:
        """Run the solver, and give the variables of `model` its solution."""
        if warm and "warmstart_discrete_vars" not in interface.config:
            self._note_cold_start()
        with self._watching(interface, model, clock, watcher):
            if clock.expired:  # Loading a large model takes seconds.
                return Claim()
            seconds = min(clock.remaining, self.config.get("time_limit") or math.inf)
            wanted = {
                "threads": self.threads,
                "rel_gap": self._aim,
                "abs_gap": 0.0,
                **self.config,
                "time_limit": seconds if math.isfinite(seconds) else None,
                "warmstart_discrete_vars": warm,
                "tee": [*logs, *self.config.get("tee", ())],
                "load_solutions": False,
                "raise_exception_on_nonoptimal_result": False,
                "solver_options": {**self._own_options(), **self.options},
            }
            results = interface.solve(
                model, **{key: value for key, value in wanted.items() if key in interface.config}
            )
        if loaded := results.incumbent_objective is not None:
            results.solution_loader.load_vars()
        ending = results.termination_condition
        if ending == TerminationCondition.interrupted and not clock.expired:
            clock.stop.set()  # Gurobi and SCIP take Ctrl-C for themselves while they run.
        solved = ending == TerminationCondition.convergenceCriteriaSatisfied
        is_early = not (solved or ending in _INFEASIBLE or clock.expired)
        gave_up = is_early and bool(self.options or self.config)
        return Claim(results.objective_bound, solved, ending in _INFEASIBLE, loaded, gave_up)

    @property
    def _aim(self) -> float:
        """The gap that the solver is asked for. It leaves room for routing the solution again."""
        return max(self.gap - TOLERANCE, TIGHT)

    def _own_options(self) -> dict[str, Any]:
        return {}

    def _unsound_options(self) -> list[str]:
        return unsound_options(self.options)

    def _note_cold_start(self) -> None:
        self.note(f"{self.name} takes no warm start, so it searches without the best design so far")

    @contextmanager
    def _watching(
        self, interface: Any, model: Model, clock: Clock, watcher: Watcher
    ) -> Iterator[None]:
        """Surround one solve: connect the callbacks, and explain the solver's errors."""
        try:
            yield
        except (LwmError, IncompatibleModelError, NotImplementedError):
            raise
        except Exception as error:  # Each solver has errors of its own.
            raise self._failure(error) from error

    def _failure(self, cause: object) -> InputError:
        remedy = f"check the options {', '.join(self.options)}" if self.options else "mend it"
        return InputError(f'{self.name} failed: {cause}; {remedy}, or use `solver="highs"`')

    def _refusal(self, key: str, cause: object) -> InputError:
        return InputError(
            f"{self.name} does not take the option {key}={self.options[key]} ({cause}); "
            "look up its name and its values in the solver's manual"
        )

    @contextmanager
    def _logs(self) -> Iterator[list[TextIO]]:
        if self.log is None:
            yield []
            return
        with self.log.open("a", buffering=1, encoding="utf-8") as file:
            yield [file]


def _are_whole(values: Iterable[float | None]) -> bool:
    return all(abs(each - round(each)) <= _FARTHEST_FROM_WHOLE for each in values if each)


def _out_of_range(component: str) -> str:
    return (
        f"{component} is nonlinear, or its numbers are too far apart for a solver's tolerances. "
        "Tighten its big-M, bound its variables, or count traffic in a larger unit"
    )
