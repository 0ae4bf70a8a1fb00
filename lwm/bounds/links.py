"""How many links it takes at least to fit a capacity."""

import math
from collections.abc import Callable
from functools import partial

from lwm.bounds.best import MOST_STATIONS, hardest_matrix, quick_bound
from lwm.bounds.budget import SECONDS_TO_APPLY, Refutation, counted_links, refutations
from lwm.bounds.cost import cost_bounds
from lwm.bounds.counting import highest_refuted
from lwm.resolved.feasibility import fewest_links
from lwm.resolved.hardware import MOST_LINKS
from lwm.resolved.problem import Resolved
from lwm.solutions.incumbent import PROOF_MARGIN
from lwm.support.clock import Clock
from lwm.support.compiling import compiling_off_the_clock

_ROUNDS_WITHOUT_GAIN = 3
_PRECISION = 2e-4


class LinkBound:
    """A bound on the links: at least `least` are needed, and none fit if that is above `most`."""

    def __init__(self, problem: Resolved) -> None:
        """Start from counting. Any budget of the problem is an upper limit, as its ports are."""
        assert problem.ceiling is not None
        self._problem, self._congestion = problem, problem.ceiling * (1 + PROOF_MARGIN)
        self._refutation: Refutation | None = None
        directions, most = problem.hardware.directions, problem.unbudgeted().most_directions
        if problem.plant is not None and problem.wavelengths is not None:  # a link takes a fibre
            most = min(most, problem.wavelengths * 2 * len(problem.plant.spans))
        self.most = max(most // directions, 1)
        counted = min(counted_links(problem, self._congestion) / directions, MOST_LINKS + 1)
        self.least = max(fewest_links(problem), math.ceil(counted))

    def within(self, budget: int) -> Resolved:
        return self._problem.with_hardware(budget=min(max(budget, 1), self.most), is_plain=False)

    def tighten(self, clock: Clock) -> None:
        """Raise `least` by the bounds on congestion and, if the size allows, by two LPs."""
        if not self._problem.traffic.any():
            return
        problem, stalled = self.within(2 * self.least), 0
        counting = clock.at_least(SECONDS_TO_APPLY)
        self._raise_past(lambda each: not counting.expired and quick_bound(each) > self._congestion)
        if problem.size > MOST_STATIONS["budget_lp"] or self.least > self.most or clock.expired:
            return
        traffic = hardest_matrix(problem)
        for found in refutations(problem, traffic, lambda: self._congestion, clock):
            before, applying = self.least, clock.at_least(SECONDS_TO_APPLY)
            self._raise_past(partial(found.refutes, congestion=self._congestion, clock=applying))
            stalled = stalled + 1 if self.least == before else 0
            if not (stalled and self._refutation):
                self._refutation = found
            if stalled == _ROUNDS_WITHOUT_GAIN:
                break
        if math.isfinite(clock.deadline):  # A run that counts its work has no time to spare.
            self._raise_by_cost(clock)

    def on_congestion(self, problem: Resolved, clock: Clock) -> float:
        """Bound the congestion within one budget, by the prices that have been found so far."""
        bound, found = quick_bound(problem), self._refutation
        if found is None:
            return bound
        refutes = partial(found.refutes, problem, clock=clock.at_least(SECONDS_TO_APPLY))
        return highest_refuted(refutes, bound, _PRECISION)

    def _raise_by_cost(self, clock: Clock) -> None:
        """Raise `least` by the LP for the cost, which knows long paths but no limit on changes."""
        with compiling_off_the_clock(clock):
            bounds = cost_bounds(self.within(self.most), clock, lambda: self.most + 1)
            self.least = max(self.least, math.ceil(min(max(bounds), self.most + 1)))

    def _raise_past(self, refuted: Callable[[Resolved], bool]) -> None:
        """Raise `least` past a budget that is refuted. Every smaller one then is too."""
        step = 1
        while step and self.least <= self.most:
            budget = min(self.least + step - 1, self.most)
            if refuted(self.within(budget)):
                self.least, step = budget + 1, 2 * step
            else:
                step //= 2
