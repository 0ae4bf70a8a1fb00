"""The fewest links that fit a capacity: the search and the proofs, on one budget after another."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace

from lwm.bounds.links import LinkBound
from lwm.designs.design import Design
from lwm.designs.incumbent import Incumbent, Progress, ProgressCallback, tell
from lwm.designs.solution import Solution
from lwm.exact.solve import prove
from lwm.heuristics.hardware_starts import trimmed
from lwm.heuristics.pruning import prune_changes
from lwm.heuristics.running import improve, running
from lwm.heuristics.shortening import check_shortening, shorten_trips
from lwm.problems.problem import MOST_LINKS, Problem, as_problem
from lwm.problems.scenarios import Traffic
from lwm.support.checks import check_count, check_flag
from lwm.support.clock import Clock, worker_count
from lwm.support.errors import InputError, NoDesignError
from lwm.support.text import counted
from lwm.topologies.topology import Topology

DEFAULT_SECONDS = 30.0
_SHARE_FOR_THE_BOUND, _SHARE_FOR_A_GLANCE, _SHARE_TO_LIGHT = 0.15, 0.02, 0.02
_LEAP = 1.2
"""The most by which the budget grows after a failure."""
_ATTEMPTS_IN_OVERTIME = 4
"""Each routes a start, so that even a short run is likely to give some design."""
_NEAR = 0.1
"""The share of its links by which a design may differ from a budget, and be its start."""
_GROWTH = 3
"""Of the time for each budget, once the last has told all that it can."""
_SECONDS_BEFORE_PROVING = 4e-4
"""Times the stations cubed, up to half the time."""


def dimension(
    instance: Problem | Traffic,
    *,
    capacity: float | None = None,
    exact: bool = False,
    time_limit: float | None = None,
    iterations: int | None = None,
    shorten: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> Design:
    """The fewest links whose congestion fits the capacity, and a proven bound on their number.

    The design has them as `link_count` and `link_bound`, and each station's `ports`.

    Args:
        instance: A `Problem`, whose degree, ports and budget are upper limits, if it has any. Or
            its traffic, as shorthand, with `capacity`.
        exact: Whether to go on until the number is proven fewest.
        time_limit: Seconds; 30 unless `iterations` or `exact` is given.
        iterations: Work for each worker on each budget that is tried, in place of a time.
        shorten, seed, workers, progress, stop: As `solve_heuristic` takes them.
    """
    problem = as_problem(instance, capacity=capacity)
    problem.check_support("dimensioning")
    problem = replace(problem, objective="links")
    if problem.states_all_speeds:
        if (problem.capacity or 0) > 1:
            tell(progress, ["`capacity=` is not used: every station has a speed"])
        problem = replace(problem, capacity=problem.ceiling)
    if problem.ceiling is None:
        raise InputError("the fewest links depend on the capacity of a link; give `capacity=`")
    check_shortening(shorten)
    exact, threads = check_flag("exact", exact), worker_count(workers)
    if iterations is not None:
        iterations = check_count("iterations", iterations, 1)
    elif time_limit is None and not exact:
        time_limit = DEFAULT_SECONDS
    clock, seed = Clock(time_limit, stop), check_count("the seed", seed, 0)
    run = _Dimensioning(problem, clock, seed, progress)
    with running(run.best):
        seconds = DEFAULT_SECONDS if math.isinf(clock.deadline) else clock.remaining
        if exact:
            seconds = min(seconds / 2, _SECONDS_BEFORE_PROVING * problem.size**3)
        run.best.tick("bounding the number of links")
        run.bound.tighten(clock if iterations else clock.within(_SHARE_FOR_THE_BOUND * seconds))
        run.search(
            lambda probe: improve(
                probe, None, iterations, threads, False, run.start_for(probe.problem)
            ),
            math.inf if iterations else seconds,
        )
        while exact and not run.is_over:
            least = run.bound.least
            budget = run.count - 1 if run.best.solution else min(2 * least, run.bound.most)
            fits, _ = run.attempt(budget, lambda probe: prove(probe, threads), math.inf)
            if not fits and run.bound.least == least:
                break
        best = run.result()
        prune_changes(best)
        shorten_trips(best, shorten, iterations is not None, threads)
        return best.design("iterations" if iterations and not clock.expired else "time")


class _Dimensioning:
    def __init__(
        self, problem: Problem, clock: Clock, seed: int, progress: ProgressCallback | None
    ) -> None:
        self._clock, self._seed, self._progress = clock, seed, progress
        self.bound = LinkBound(problem)
        if self.bound.least > self.bound.most == MOST_LINKS:
            raise InputError(
                f"this takes more than the limit of {MOST_LINKS:,} links; check that the capacity "
                "is in the traffic's unit"
            )
        self.best = Incumbent(self.bound.within(self.bound.least), clock, "auto", seed, progress)
        self.count = self.bound.most + 1
        """The links of the best design; without one, more than there can be."""
        self._candidates = self._attempts = 0
        self._last: Solution | None = None
        self._refusal: NoDesignError | None = None

    @property
    def is_over(self) -> bool:
        return self.bound.least >= self.count or self._clock.expired

    def search(self, method: Callable[[Incumbent], object], seconds: float) -> None:
        """Close in on the fewest with glances at each budget, then look ever longer below it."""
        clock = self._clock.within((1 - _SHARE_TO_LIGHT) * seconds - self._clock.elapsed)
        effort, step, longest_step = _SHARE_FOR_A_GLANCE * seconds, 1, MOST_LINKS
        failed, guess = self.bound.least - 1, math.ceil(self.bound.least * _LEAP)
        overtime = _ATTEMPTS_IN_OVERTIME
        while overtime > 0 and not clock.interrupted:
            budget, allowed = min(max(guess, failed + 1), self.count - 1), effort
            if clock.remaining < 2 * effort and self.best.solution is not None:
                budget, allowed = max(budget, self.count - math.ceil(step / 2)), clock.remaining
            fits, use = self.attempt(budget, method, allowed)
            if fits:
                guess = self.count - math.ceil(max(step, self.count * (1 - (use or 1)) / 2))
                step = min(2 * step, longest_step)
            elif use is None:  # no design at all, which is for want of time more than of links
                guess, effort = math.ceil(budget * _LEAP), effort * _GROWTH
                overtime -= math.isinf(effort)
            else:
                failed, step = budget, 1
                guess = math.ceil(
                    budget * (_LEAP * min(use, 2) if clock.expired else min(use, _LEAP))
                )
            failed = max(failed, self.bound.least - 1)
            is_closed = failed + 1 >= self.count
            if self.bound.least >= self.count or (is_closed and math.isinf(seconds)):
                return
            if clock.expired and (is_closed or self.best.solution is not None):
                return
            overtime -= clock.expired
            if is_closed:
                failed, guess, effort = self.bound.least - 1, self.count, effort * _GROWTH
                longest_step = math.ceil(self.count / 100)

    def attempt(
        self, budget: int, method: Callable[[Incumbent], object], seconds: float
    ) -> tuple[bool, float | None]:
        """Whether a design within the budget fits, and what is known of congestion / capacity."""
        problem, self._attempts = self.bound.within(budget), self._attempts + 1

        def hear(news: Progress) -> None:
            self.best.tick(f"trying {counted(budget, 'link')}: {news.stage}")
            if news.note is not None:
                self.best.note(news.note)

        seed, clock = self._seed + self._attempts, self._clock.within(seconds)
        probe = Incumbent(problem, clock, "auto", seed, self._progress and hear)
        try:
            method(probe)
            solution = probe.fitting_solution(finished=False)
        except NoDesignError as refusal:
            self._refusal = refusal
            if refusal.proven:
                self.bound.least = max(self.bound.least, budget + 1)
                self.best.link_bound = self.bound.least
            if probe.solution is None:
                return False, _LEAP if refusal.proven else None
            return False, probe.congestion / (problem.ceiling or 1)
        finally:
            self._last = probe.solution or self._last
            self._candidates += probe.candidates
            self.best.method = probe.method
        self._adopt(solution, probe)
        return True, probe.congestion / (problem.ceiling or 1)

    def start_for(self, problem: Problem) -> Topology | None:
        """From the best design or from the last attempt, whichever has nearer its links."""
        known = [each.topology for each in (self.best.solution, self._last) if each is not None]
        budget = problem.budget or 0
        known.sort(key=lambda each: abs(each.link_count(problem.duplex) - budget))
        is_near = known and abs(known[0].link_count(problem.duplex) - budget) <= _NEAR * budget + 1
        return trimmed(problem, known[0]) if is_near and not self._clock.expired else None

    def _adopt(self, solution: Solution, probe: Incumbent) -> None:
        self.count = solution.topology.link_count(probe.problem.duplex)
        problem = self.bound.within(self.count)
        self.best = Incumbent(problem, self._clock, probe.method, self._seed, self._progress)
        self.best.link_bound = self.bound.least
        self.best.raise_bound(probe.bound)
        self.best.offer(solution)

    def result(self) -> Incumbent:
        if self.best.solution is None and (refusal := self._refusal) is not None:
            if refusal.proven or self.bound.least <= self.bound.most:
                raise refusal
            raise NoDesignError(
                f"no design fits the capacity with the {counted(self.bound.most, 'link')} that "
                "there can be; this is proven. Raise the capacity, or another limit",
                proven=True,
            )
        self.best.candidates = self._candidates
        self.best.raise_bound(self.bound.on_congestion(self.best.problem))
        return self.best
