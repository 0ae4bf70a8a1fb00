"""Turn the state of a run into news for the user, and at its end into a verified design."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from lwm.designs.design import Design
from lwm.designs.figures import Run
from lwm.problems.problem import Problem
from lwm.problems.statement import Statement
from lwm.solutions.incumbent import Incumbent
from lwm.solutions.solution import Solution, lit
from lwm.solutions.verification import TOLERANCE
from lwm.support.clock import Clock

_SHARE_OF_TIME_SHOWING = 0.01
_LEAST_SECONDS_LIGHTING = 0.3
_Stated = TypeVar("_Stated", bound=Statement)


@dataclass(frozen=True)
class Progress:
    """What a `progress` callback is told, on every improvement and several times a second.

    Args:
        stage: What is being done, in words for a person.
        seconds: The time since the run began.
        lower_bound: The best that is proven so far.
        design: The best so far, verified, if there is one.
        note: Something that the user should be told, once.
    """

    stage: str
    seconds: float
    lower_bound: float
    design: Design | None
    note: str | None = None


ProgressCallback = Callable[[Progress], None]


def tell(progress: ProgressCallback | None, notes: Iterable[str]) -> None:
    """Pass on notes from before a run has started."""
    if progress is not None:
        for note in notes:
            progress(Progress("reading", 0.0, 0.0, None, note))


def varied(problem: _Stated, progress: ProgressCallback | None, **changes: Any) -> _Stated:
    """Return a variant of `problem`, and pass on the notes that only the variant has."""
    variant = replace(problem, **changes)
    tell(progress, (note for note in variant.notes if note not in problem.notes))
    return variant


class Reporter(Incumbent):
    """The incumbent of a user's run. Unlike the methods, it knows the problem as it was stated."""

    lifts_limits = False
    """Whether the `subject` is a model that may allow designs which the problem does not."""

    def __init__(
        self,
        problem: Problem,
        clock: Clock,
        method: str,
        seed: int | None = None,
        progress: ProgressCallback | None = None,
    ) -> None:
        super().__init__(problem.resolved, clock, method, seed, self._tell)
        self.stated, self._progress = problem, progress
        self.subject: object = problem
        """What the user gave to be solved: the problem, or a model of it."""
        self._shown: Design | None = None
        self._shown_solution: Solution | None = None
        self._shown_bounds, self._next_showing = (0.0, 0.0), 0.0

    def design(self, stop: str) -> Design:
        """Give the result. `stop` is why the method ended, unless an interrupt or a bound did."""
        solution = self.fitting_solution(finished=stop == "proven")
        if self.meets_least:
            stop = "proven"
        elif self.meets_bound and not self.problem.objective.sets_budget:
            stop = "proven" if stop == "proven" else "bound"
        elif self.is_within_gap:
            stop = "gap"
        elif self._has_lost_cluster:
            stop = "cluster"
        elif stop == "proven":
            stop = "done"
        clock = self.clock.at_least(_LEAST_SECONDS_LIGHTING)
        if not self.clock.interrupted and self.seconds_to_take < clock.overtime.remaining / 2:
            self.solution = solution = lit(self.problem, solution, clock, thorough=True)
        return self._design(solution, "interrupted" if self.clock.interrupted else stop)

    def _design(self, solution: Solution, stop: str) -> Design:
        # Rounding may lift a bound just above the optimum. More than that fails verification.
        rounding = math.isclose(self.bound, solution.congestion, rel_tol=TOLERANCE)
        bound = min(self.bound, solution.congestion) if rounding else self.bound
        run = Run(
            self.method,
            self.seed,
            round(self.clock.elapsed, 3),
            stop,
            candidates=self.candidates or None,
            share_done=self.share_done,
            trace=tuple(self._trace),
            **self.found,
        )
        return self._verified(solution, bound, run)

    def _verified(self, solution: Solution, bound: float, run: Run) -> Design:
        return Design(self.stated, solution, bound, run, **self._least_by_name())

    def _least_by_name(self) -> dict[str, Any]:
        """Give `least` under the name that a design has for it, if the objective has one."""
        objective, least = self.problem.objective, self.least
        if self.meets_least and least <= self.value * (1 + TOLERANCE):
            least = min(least, self.value)
        links = math.ceil(least * (1 - TOLERANCE)) if objective.bound_key == "link_bound" else None
        cost = least if objective.bound_key == "cost_bound" else None
        return {"link_bound": links, "cost_bound": cost}

    def _tell(self, stage: str, note: str | None) -> None:
        if self._progress is not None:
            self._refresh_shown()
            self._progress(Progress(stage, self._last_tick, self.bound, self._shown, note))

    def _refresh_shown(self) -> None:
        """Renew the design that is shown. That verifies it, so news of the bound alone may wait."""
        with self._lock:
            start, solution = self.clock.elapsed, self.solution
            is_new = solution is not self._shown_solution
            bounds = self.bound, self.least
            is_due = bounds != self._shown_bounds and start >= self._next_showing
            if solution and (is_new or is_due) and self.problem.fits(solution.congestion):
                self._shown = self._design(solution, "running")
                self._shown_solution, self._shown_bounds = solution, bounds
                self._next_showing = start + (self.clock.elapsed - start) / _SHARE_OF_TIME_SHOWING
