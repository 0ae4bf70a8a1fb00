"""The best solution and the best bound of a run so far."""

import math
import threading
from collections.abc import Callable
from typing import Any

from lwm.resolved.feasibility import capacity_in_words
from lwm.resolved.problem import Resolved
from lwm.solutions.solution import PlacedLinks, Solution, lit
from lwm.solutions.tuning import bound_on_links
from lwm.solutions.verification import TOLERANCE
from lwm.support.clock import Clock
from lwm.support.errors import NoDesignError
from lwm.support.text import counted

PROOF_MARGIN = 2e-7
OUT_OF_TIME = "no design was found, though it is not proven that none exists; allow more time"
_SECONDS_BETWEEN_TICKS = 0.1
_SAME = 1e-7  # a difference this small is the routing's tolerance, not an improvement


Listener = Callable[[str, str | None], None]
"""A listener is told the stage of a run, and any note for the user."""


class Incumbent:
    """The best of a run so far. Every method offers its finds here, so all report and end alike."""

    def __init__(
        self,
        problem: Resolved,
        clock: Clock,
        method: str = "",
        seed: int | None = None,
        listener: Listener | None = None,
    ) -> None:
        self.problem, self.clock, self.method, self.seed = problem, clock, method, seed
        self.solution: Solution | None = None
        self.start: PlacedLinks | None = None
        """The user's links, at which every search begins."""
        self.bound = 0.0
        self.least = 0.0
        """No design that fits costs less, or has fewer links, where that is the objective."""
        self.gap = 0.0
        """The run may end once the bound is within this share of the congestion."""
        self.candidates = 0
        self.share_done: float | None = None
        self._has_lost_cluster = False
        self.found: dict[str, Any] = {}
        """When and where the solution was found, as its `Run` has it."""
        self._unlit: Solution | None = None
        """The last solution that was turned down for its wavelengths."""
        self.seconds_to_take = 0.0
        """How long it took to light or check the last solution. A search leaves time for that."""
        self._listener = listener
        self._lock = threading.RLock()
        self._stage = "starting"
        self._trace: list[tuple[float, float, float]] = []
        self._last_tick = -math.inf

    @property
    def congestion(self) -> float:
        return math.inf if self.solution is None else self.solution.congestion

    @property
    def cutoff(self) -> float:
        """The congestion below which a proof must rule out all designs. It only ever falls.

        Its margin is a fifth of `optimal`'s gap, and twice the margin of `Problem.fits`. A
        `gap` that the user accepts widens the margin.
        """
        capacity = self.problem.ceiling
        if capacity is None or self.problem.fits(self.congestion):
            return self.congestion * (1 - max(PROOF_MARGIN, self.gap - PROOF_MARGIN))
        return capacity * (1 + PROOF_MARGIN)

    @property
    def is_buying(self) -> bool:
        """Whether the run buys single links, so that `bound` is about its solution's links only."""
        return self.problem.objective.sets_budget and self.problem.hardware.has_free_ports

    @property
    def value(self) -> float:
        """The objective's value for the solution, or infinity if none fits."""
        if self.solution is None or not self.problem.fits(self.congestion):
            return math.inf
        return self.problem.objective.value(self.solution)

    @property
    def meets_least(self) -> bool:
        """Whether the cost or the number of links is proven least."""
        is_met = math.inf > self.least >= self.value * (1 - TOLERANCE)
        return self.problem.objective.sets_budget and is_met

    @property
    def meets_bound(self) -> bool:
        if self.is_buying:
            return self.meets_least
        met = self.bound >= self.congestion * (1 - TOLERANCE)
        return met and not self.problem.objective.queues and self.problem.fits(self.congestion)

    @property
    def is_within_gap(self) -> bool:
        """Whether the user gave a `gap`, and a solution that fits is proven to be within it."""
        if not self.gap or self.solution is None or not self.problem.fits(self.congestion):
            return False
        if self.is_buying:
            return self.least >= self.value * (1 - self.gap)
        return self.bound >= self.congestion * (1 - self.gap)

    @property
    def settled(self) -> bool:
        """Whether searching is pointless: the bound is met or near enough, or above the capacity.

        Where the objective sets the budget, any design within the budget that fits is enough,
        unless the run `is_buying`.
        """
        if self.is_buying:
            return self.meets_least or self.is_within_gap or math.isinf(self.least)
        if self.problem.objective.sets_budget and self.problem.fits(self.congestion):
            return True
        is_met = self.meets_bound or self.is_within_gap
        return is_met or math.isinf(self.bound) or not self.problem.fits(self.bound)

    def offer(self, solution: Solution, **found: float) -> bool:
        """Keep `solution` if it is the best so far. `found` goes into its `Run`."""
        with self._lock:
            if self.solution is not None and not self._beats(solution, self.solution):
                return False
            began, limit = self.clock.elapsed, self.problem.wavelengths
            solution = lit(self.problem, solution, self.clock.overtime)
            self.seconds_to_take = self.clock.elapsed - began
            if limit and solution.lighting and solution.lighting.wavelengths > limit:
                self._unlit = solution
                return False
            self.solution = solution
            if self.is_buying:
                self.bound = bound_on_links(self.problem, solution)
            self.found = {"found_at": round(self.clock.elapsed, 3), **found}
            self._changed()
            return True

    def backdate(self, second: float) -> None:
        """Record that the solution which was just kept had been found at an earlier `second`."""
        self.found["found_at"] = second
        self._trace[-1] = (second, *self._trace[-1][1:])

    def raise_bound(self, bound: float) -> None:
        with self._lock:
            if bound > self.bound:
                self.bound = float(bound)
                self._changed()

    def raise_least(self, least: float) -> None:
        """Raise the bound on the cost or on the links. Infinity proves that no design fits."""
        with self._lock:
            if least > self.least:
                self.least = float(least)
                self._changed()

    def prove_by_routing(self) -> None:
        """Take the routings' bounds as the run's, which is sound if no other links are allowed."""
        if self.solution is not None:
            self.raise_bound(bound_on_links(self.problem, self.solution))

    def tick(self, stage: str | None = None) -> None:
        """Show that the run is alive, and what it is doing."""
        self._stage = stage or self._stage
        if self.clock.elapsed >= self._last_tick + _SECONDS_BETWEEN_TICKS:
            self._report()

    def note(self, text: str) -> None:
        self._report(text)

    def hear(self, stage: str, note: str | None) -> None:
        """Pass on the news of a part of this run that has an incumbent of its own."""
        self.tick(stage)
        if note is not None:
            self.note(note)

    def lose_cluster(self, cause: Exception) -> None:
        """Tell why the run ends early, and keep that as its `stop`."""
        self._has_lost_cluster = True
        self.note(f"{cause}; the run ends with its best design so far")

    def fitting_solution(self, finished: bool) -> Solution:
        """Return the solution, or raise an error that says why none fits and if that is proven."""
        if self.solution is None or not self.problem.fits(self.congestion):
            raise self._nothing_found(finished)
        return self.solution

    def _beats(self, new: Solution, old: Solution) -> bool:
        """Compare by the objective, then any inventory's cost and congestion, changes and trips."""
        problem = self.problem
        if (fits := problem.fits(new.congestion)) != problem.fits(old.congestion):
            return fits
        both = new, old
        costs = [problem.objective.rank(one) if fits else one.congestion for one in both]
        if not math.isclose(*costs, rel_tol=_SAME):
            return costs[0] < costs[1]
        costs = [sum(circuit.cost for circuit in one.inventory) for one in both]
        for ours, theirs in (costs, [one.congestion for one in both]) if new.inventory else ():
            if not math.isclose(ours, theirs, rel_tol=_SAME):
                return ours < theirs
        if (retuning := problem.rule_set.retuning) is not None:
            changes = [(retuning.changes(one.topology), -one.topology.counts.sum()) for one in both]
            if changes[0] != changes[1]:
                return changes[0] < changes[1]
        return _total_flow(new) < _total_flow(old) * (1 - _SAME)

    def _changed(self) -> None:
        if self.solution is not None:
            now = round(self.clock.elapsed, 3)
            point = now, self.congestion, min(self.bound, self.congestion)
            # An LP bound creeps up in many small steps, of which the trace needs only the last.
            if len(self._trace) > 1 and self._trace[-2][1] == self._trace[-1][1] == point[1]:
                self._trace.pop()
            self._trace.append(point)
        self._report()

    def _report(self, note: str | None = None) -> None:
        self._last_tick = self.clock.elapsed
        if self._listener is not None:
            self._listener(self._stage, note)

    def _nothing_found(self, finished: bool) -> NoDesignError:
        problem, (limit, more) = self.problem, capacity_in_words(self.problem)
        bound = 0.0 if self.is_buying else self.bound
        always = " after every failure" * bool(problem.protect)
        if math.isinf(self.least):
            fault = f"no design carries the traffic{always} with these links, ports and rules"
            return NoDesignError(f"{fault}; this is proven. Relax one of them", proven=True)
        if math.isinf(bound):
            fault = f"no design gives every demand a path{always}"
            fault += " with these ports, rules and hop limit"
            return NoDesignError(f"{fault}; this is proven. Relax one of them", proven=True)
        if not problem.fits(bound):
            why = f"this is proven: every design has a congestion of at least {self.bound:.9g}"
            return NoDesignError(f"no design fits {limit}; {why}. Raise {more}", proven=True)
        if self.solution is None and (lighting := self._unlit and self._unlit.lighting):
            proven = problem.given and lighting.bound > (problem.wavelengths or 0)
            remedy = "Allow more wavelengths" + ("" if problem.given else " or more time")
            return NoDesignError(
                f"no design was found within {counted(problem.wavelengths or 0, 'wavelength')}"
                f"{'; this is proven' if proven else ', though none is proven impossible'}: the "
                f"links tried took {lighting.wavelengths}. {remedy}",
                proven=proven,
            )
        if self.solution is None or math.isinf(self.congestion):
            return NoDesignError(OUT_OF_TIME + ", or prove it with `exact=True`" * self.is_buying)
        remedy = "Raise" if finished else "Allow more time, or raise"
        return NoDesignError(
            f"no design was found that fits {limit}{always}, though it is not proven "
            f"that none does: the best has congestion {self.congestion:.9g} and the bound is "
            f"{bound:.9g}. {remedy} {more}"
        )


def _total_flow(solution: Solution) -> float:
    """Add up all loads, in traffic-kilometres where lengths are known."""
    lengths = solution.topology.kilometres or 1
    return sum(float((routing.loads * lengths).sum()) for routing in solution.routings)
