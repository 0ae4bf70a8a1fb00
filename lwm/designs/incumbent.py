"""The best solution and the best bound of a run so far, and the news of them."""

import math
import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from lwm.designs.design import Design
from lwm.designs.figures import Run
from lwm.designs.solution import Solution, lit, mean_delays
from lwm.designs.verification import TOLERANCE
from lwm.problems.problem import Problem
from lwm.routing.routing import weighted_bound
from lwm.support.clock import Clock
from lwm.support.errors import NoDesignError
from lwm.support.text import counted

PROOF_MARGIN = 2e-7
_SECONDS_BETWEEN_TICKS = 0.1
_SHARE_OF_TIME_SHOWING = 0.01
_LEAST_SECONDS_LIGHTING = 0.3
_SAME = 1e-7  # a difference this small is the routing's tolerance, not an improvement


@dataclass(frozen=True)
class Progress:
    """What a `progress` callback is told, on every improvement and several times a second.

    Args:
        stage: What is being done, in words for a person.
        seconds: Since the run began.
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


class Incumbent:
    """Every method offers its finds here, so that all report and end in the same way."""

    def __init__(
        self,
        problem: Problem,
        clock: Clock,
        method: str,
        seed: int | None = None,
        progress: ProgressCallback | None = None,
    ) -> None:
        self.problem, self.clock, self.method, self.seed = problem, clock, method, seed
        self.solution: Solution | None = None
        self.bound = 0.0
        self.link_bound = 0 if problem.objective == "links" else None
        self.candidates = 0
        self.share_done: float | None = None
        self._has_lost_cluster = False
        self.found: dict[str, Any] = {}
        """When and where the solution was found, as its `Run` has it."""
        self._unlit: Solution | None = None
        """The last that was turned down for its wavelengths."""
        self._seconds_lighting = 0.0
        self._progress = progress
        self._lock = threading.RLock()
        self._stage = "starting"
        self._trace: list[tuple[float, float, float]] = []
        self._shown: Design | None = None
        self._shown_is_stale, self._next_showing = False, 0.0
        self._last_tick = -math.inf

    @property
    def congestion(self) -> float:
        return math.inf if self.solution is None else self.solution.congestion

    @property
    def cutoff(self) -> float:
        """A proof that no design is below this settles the problem. It only falls.

        Its margin is a fifth of `optimal`'s gap, and twice the margin of `Problem.fits`.
        """
        capacity = self.problem.ceiling
        if capacity is None or self.problem.fits(self.congestion):
            return self.congestion * (1 - PROOF_MARGIN)
        return capacity * (1 + PROOF_MARGIN)

    @property
    def meets_bound(self) -> bool:
        met = self.bound >= self.congestion * (1 - TOLERANCE)
        return met and self.problem.objective != "delay" and self.problem.fits(self.congestion)

    @property
    def settled(self) -> bool:
        """Whether searching is pointless: the bound is met, or is above the capacity.

        Where the fewest links are wanted, any design within the budget that fits is enough.
        """
        if self.problem.objective == "links" and self.problem.fits(self.congestion):
            return True
        return self.meets_bound or math.isinf(self.bound) or not self.problem.fits(self.bound)

    def offer(self, solution: Solution, **found: float) -> bool:
        """Keep `solution` if it is the best so far. `found` goes into its `Run`."""
        with self._lock:
            if self.solution is not None and not self._beats(solution, self.solution):
                return False
            began, limit = self.clock.elapsed, self.problem.wavelengths
            solution = lit(self.problem, solution, self.clock.overtime)
            self._seconds_lighting = self.clock.elapsed - began
            if limit and solution.lighting and solution.lighting.wavelengths > limit:
                self._unlit = solution
                return False
            self.solution = solution
            self.found = {"found_at": round(self.clock.elapsed, 3), **found}
            self._next_showing = 0.0
            self._changed()
            return True

    def raise_bound(self, bound: float) -> None:
        with self._lock:
            if bound > self.bound:
                self.bound = float(bound)
                self._changed()

    def prove_by_routing(self) -> None:
        """Where the solution's links are the only ones allowed, its routings' bounds are ours."""
        routings = self.solution.routings if self.solution else ()
        for scenario, routing in zip(self.problem.scenarios, routings, strict=False):
            if routing.weights is not None:
                self.raise_bound(
                    weighted_bound(scenario.traffic, routing.topology, routing.weights)
                )

    def tick(self, stage: str | None = None) -> None:
        """Show that the run is alive, and what it is doing."""
        self._stage = stage or self._stage
        if self.clock.elapsed >= self._last_tick + _SECONDS_BETWEEN_TICKS:
            self._report()

    def note(self, text: str) -> None:
        self._report(text)

    def lose_cluster(self, cause: Exception) -> None:
        """Tell why the run ends early, and keep that as its `stop`."""
        self._has_lost_cluster = True
        self.note(f"{cause}; the run ends with its best design so far")

    def design(self, stop: str) -> Design:
        """The result. `stop` is why the method ended, unless an interrupt or the bound did."""
        solution = self.fitting_solution(finished=stop == "proven")
        if self.link_bound == solution.topology.link_count(self.problem.duplex):
            stop = "proven"
        elif self.meets_bound and self.link_bound is None:
            stop = "proven" if stop == "proven" else "bound"
        elif self._has_lost_cluster:
            stop = "cluster"
        elif stop == "proven":
            stop = "done"
        clock = self.clock.at_least(_LEAST_SECONDS_LIGHTING)
        if not self.clock.interrupted and self._seconds_lighting < clock.overtime.remaining / 2:
            self.solution = solution = lit(self.problem, solution, clock, thorough=True)
        return self._design(solution, "interrupted" if self.clock.interrupted else stop)

    def fitting_solution(self, finished: bool) -> Solution:
        """Or else an error that says why there is none, and whether that is proven."""
        if self.solution is None or not self.problem.fits(self.congestion):
            raise self._nothing_found(finished)
        return self.solution

    def _beats(self, new: Solution, old: Solution) -> bool:
        """By the objective; at a tie, by fewer changes of a retuning, then by shorter trips."""
        problem = self.problem
        if (fits := problem.fits(new.congestion)) != problem.fits(old.congestion):
            return fits
        if problem.objective == "delay" and fits:
            costs = _delay(problem, new), _delay(problem, old)
        else:
            costs = new.congestion, old.congestion
        if not math.isclose(*costs, rel_tol=_SAME):
            return costs[0] < costs[1]
        if (retuning := problem.rule_set.retuning) is not None:
            changes = [
                (retuning.changes(each.topology), -each.topology.counts.sum())
                for each in (new, old)
            ]
            if changes[0] != changes[1]:
                return changes[0] < changes[1]
        return _total_flow(new) < _total_flow(old) * (1 - _SAME)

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
        return Design(self.problem, solution, bound, run, link_bound=self.link_bound)

    def _changed(self) -> None:
        if self.solution is not None:
            now = round(self.clock.elapsed, 3)
            point = now, self.congestion, min(self.bound, self.congestion)
            # An LP bound creeps up in many small steps, of which the trace needs only the last.
            if len(self._trace) > 1 and self._trace[-2][1] == self._trace[-1][1] == point[1]:
                self._trace.pop()
            self._trace.append(point)
            self._shown_is_stale = self.problem.fits(self.congestion)
        self._report()

    def _report(self, note: str | None = None) -> None:
        self._last_tick = self.clock.elapsed
        if self._progress is not None:
            self._refresh_shown()
            self._progress(Progress(self._stage, self._last_tick, self.bound, self._shown, note))

    def _refresh_shown(self) -> None:
        """Making a design verifies it, so one that is only news of the bound may have to wait."""
        with self._lock:
            start = self.clock.elapsed
            if self.solution is not None and self._shown_is_stale and start >= self._next_showing:
                self._shown, self._shown_is_stale = self._design(self.solution, "running"), False
                self._next_showing = start + (self.clock.elapsed - start) / _SHARE_OF_TIME_SHOWING

    def _nothing_found(self, finished: bool) -> NoDesignError:
        capacity = self.problem.ceiling or 0
        more = f"the capacity or the {'budget' if self.problem.budget else 'degree'}"
        if self.link_bound is not None:
            more = "the capacity, or any limit on ports or links"
        limit = f"the capacity {capacity:.9g}"
        if self.problem.hardware.speeds is not None:
            needs = ", as a finite delay needs" * (self.problem.delay is not None)
            limit, more = f"the links' speeds{needs}", "the speeds or the ports"
        if math.isinf(self.bound):
            return NoDesignError(
                "no design gives every demand a path with these ports, rules and hop limit; this "
                "is proven. Relax one of them",
                proven=True,
            )
        if not self.problem.fits(self.bound):
            return NoDesignError(
                f"no design fits {limit}; this is proven: every design has "
                f"a congestion of at least {self.bound:.9g}. Raise {more}",
                proven=True,
            )
        if self.solution is None and (lighting := self._unlit and self._unlit.lighting):
            proven = self.problem.given and lighting.bound > (self.problem.wavelengths or 0)
            return NoDesignError(
                f"no design was found within {counted(self.problem.wavelengths or 0, 'wavelength')}"
                f"{'; this is proven' if proven else ', though none is proven impossible'}: the "
                f"links tried took {lighting.wavelengths}. Allow more wavelengths"
                + " or more time"
                * (not self.problem.given),
                proven=proven,
            )
        if self.solution is None:
            return NoDesignError(
                "no design was found, though it is not proven that none exists; allow more time"
            )
        remedy = "Raise" if finished else "Allow more time, or raise"
        return NoDesignError(
            f"no design was found that fits {limit}, though it is not proven "
            f"that none does: the best has congestion {self.congestion:.9g} and the bound is "
            f"{self.bound:.9g}. {remedy} {more}"
        )


def _total_flow(solution: Solution) -> float:
    """In traffic-kilometres, where lengths are known."""
    lengths = solution.topology.kilometres or 1
    return sum(float((routing.loads * lengths).sum()) for routing in solution.routings)


def _delay(problem: Problem, solution: Solution) -> float:
    return sum(mean_delays(problem, solution) or ())
