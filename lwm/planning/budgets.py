"""The fewest links that fit a capacity: the search and the proofs, on one budget after another."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from lwm.bounds.links import LinkBound
from lwm.designs.design import Design
from lwm.designs.progress import ProgressCallback, Reporter
from lwm.exact.proving import prove
from lwm.heuristics.circuits.running import suits_single_links
from lwm.heuristics.finishing.pruning import prune_changes
from lwm.heuristics.finishing.shortening import shorten_trips
from lwm.heuristics.running import improve, running
from lwm.heuristics.starts.quick import hub_networks, trimmed
from lwm.planning.aim import LEAP, Aim
from lwm.planning.buying import buy
from lwm.problems.problem import Problem
from lwm.resolved.hardware import MOST_LINKS
from lwm.resolved.problem import Resolved
from lwm.routing.router import TARGET_GAP
from lwm.solutions.incumbent import Incumbent
from lwm.solutions.solution import Solution, routed
from lwm.solving.method import Options
from lwm.solving.proposals import Proposal
from lwm.solving.starting import start_from
from lwm.support.clock import Clock
from lwm.support.errors import InputError, NoDesignError
from lwm.support.text import counted
from lwm.topologies.topology import Topology

_SHARE_FOR_THE_BOUND, _SHARE_FOR_A_GLANCE, _SHARE_TO_LIGHT = 0.15, 0.02, 0.02
_NEAR = 0.1
"""A design is the start for a budget if their links differ by at most this share."""

_SECONDS_TO_SAVE = 3e-6
"""For each station and each link of the bound, this much is left to route and save a design."""
_SECONDS_TO_SPREAD, _SECONDS_WORTH_SAVING = 0.5, 0.2

TOO_MANY_LINKS = (
    f"this takes more than the limit of {MOST_LINKS:,} links; check that the capacity is in the "
    "traffic's unit"
)

_Method = Callable[[Incumbent], object]


def fewest_links(
    problem: Problem,
    clock: Clock,
    seconds: float,
    exact: bool,
    start: Proposal | None,
    options: Options,
) -> Design:
    """Search for that many `seconds`, or for the options' iterations, and then prove if `exact`."""
    run = _Dimensioning(problem, clock, options.seed, options.progress)
    iterations, threads = options.iterations, options.threads

    def search(probe: Incumbent) -> None:
        improve(probe, None, iterations, threads, False, run.start_for(probe.problem))

    with running(run.best):
        run.best.tick("bounding the number of links")
        is_by_budget = not suits_single_links(problem.resolved)
        share = _SHARE_FOR_THE_BOUND if is_by_budget else _SHARE_FOR_A_GLANCE
        run.bound.tighten(clock if iterations else clock.within(share * seconds))
        if is_by_budget:
            if start is not None:
                run.begin_at(start, threads)
            run.search(search, math.inf if iterations else seconds)
        elif not run.is_hopeless:
            run.buy(seconds if exact else math.inf, start, options)
        while exact and not run.is_over:
            least = run.bound.least
            budget = run.count - 1 if run.best.solution else min(2 * least, run.bound.most)
            outcome = run.attempt(budget, lambda probe: prove(probe, threads), math.inf)
            if not outcome.fits and run.bound.least == least:
                break
        best = run.result()
        prune_changes(best)
        shorten_trips(best, options.shorten, iterations is not None, threads)
        return best.design("iterations" if iterations and not clock.expired else "time")


class _Outcome(NamedTuple):
    """What came of an attempt at one budget."""

    fits: bool
    use: float | None
    """The congestion over the capacity, or None if the attempt showed nothing."""


class _Dimensioning:
    def __init__(
        self, problem: Problem, clock: Clock, seed: int, progress: ProgressCallback | None
    ) -> None:
        self._stated, self._clock, self._seed, self._progress = problem, clock, seed, progress
        self.bound = LinkBound(problem.resolved)
        if self.bound.least > self.bound.most == MOST_LINKS:
            raise InputError(TOO_MANY_LINKS)
        self.best = self._reporter(self.bound.least, "auto")
        self.count = self.bound.most + 1
        """The number of links of the best design, or more than there can be if there is none yet.
        """
        self._candidates = self._attempts = 0
        self._last: Solution | None = None
        self._seconds_of_last = 0.0
        self._refusal: NoDesignError | None = None
        """The last attempt's error, if it is true of every budget."""

    @property
    def is_over(self) -> bool:
        return self.bound.least >= self.count or self._clock.expired

    @property
    def is_hopeless(self) -> bool:
        return self.bound.least > self.bound.most

    def buy(self, seconds: float, start: Proposal | None, options: Options) -> None:
        """Search over single links, of which each costs 1, and adopt each better design."""
        problem = self._stated.resolved.with_hardware(has_free_ports=True, is_plain=False)
        lock = threading.RLock()

        def hear(stage: str, note: str | None) -> None:
            with lock:
                least = math.ceil(min(probe.least, self.bound.most + 1))
                self.best.least = self.bound.least = max(self.bound.least, least)
                if (solution := probe.solution) is not None and probe.value < self.count:
                    self._adopt(replace(solution, inventory=()), "auto", 0.0)
            self.best.hear(stage, note)

        clock, saving = self._clock, self._seconds_to_save(self._clock.remaining)
        if saving > _SECONDS_WORTH_SAVING and not problem.policy.features:
            clock = clock.strictly_within(clock.remaining - saving)  # The hubs can stand in.
        probe = Incumbent(problem, clock, "auto", self._seed, hear)
        probe.least = self.bound.least
        buy(probe, seconds, start, options)
        self._candidates += probe.candidates
        if not problem.policy.features and (self.best.solution is None or self._clock.expired):
            self._try_hubs()

    def _seconds_to_save(self, seconds: float) -> float:
        """Estimate how much of a run of that length it takes to route and save its design."""
        return min(_SECONDS_TO_SAVE * self.best.problem.size * self.bound.least, seconds / 4)

    def begin_at(self, start: Proposal, workers: int) -> None:
        """Try the user's start within a budget of as many links as it has."""
        links = max(self.best.problem.hardware.count(start.topology.counts), self.bound.least)
        self.attempt(links, partial(start_from, start=start, workers=workers), math.inf)

    def search(self, method: _Method, seconds: float) -> None:
        """Close in on the fewest links with a glance at each budget, then look ever longer.

        With infinite `seconds`, `method` counts its own work, and one pass is all.
        """
        least, saving = self.bound.least, self._seconds_to_save(seconds)
        clock = self._clock.within((1 - _SHARE_TO_LIGHT) * seconds - saving - self._clock.elapsed)
        if least == 0:  # No budget is so small that it would force this.
            nothing = Topology.from_counts(np.zeros_like(self.best.problem.traffic, np.int64))
            self.attempt(0, partial(_offer_routed, nothing), 0.0)
        aim = Aim(least - 1, math.ceil(least * LEAP), _SHARE_FOR_A_GLANCE * seconds)
        if self._last is not None:  # The user gave a start.
            aim.guess = self.best.problem.hardware.count(self._last.topology.counts)
        if self.best.solution is None or not self.is_over:
            self._close_in(aim, method, clock)
        while math.isfinite(seconds) and not (clock.expired or self.is_over):
            aim.look_longer(self.bound.least, self.count)
            self._close_in(aim, method, clock)
        if self.best.solution is None or clock.expired:
            self._try_hubs()

    def _close_in(self, aim: Aim, method: _Method, clock: Clock) -> None:
        """Try budgets until none is left between a failure and the best design, or time is up."""
        while aim.chances > 0 and not clock.interrupted:
            self._try_next(aim, method, clock)
            if aim.too_few + 1 >= self.count or (clock.expired and not self._needs_overtime):
                return
            aim.chances -= clock.expired

    @property
    def _needs_overtime(self) -> bool:
        """Whether there is no design yet, and room for another attempt and for the hubs."""
        has_room = 3 * self._seconds_of_last < self._clock.overtime.remaining
        return self.best.solution is None and has_room

    def _try_next(self, aim: Aim, method: _Method, clock: Clock) -> None:
        budget, seconds = min(max(aim.guess, aim.too_few + 1), self.count - 1), aim.seconds
        if clock.remaining < 2 * seconds and self.best.solution is not None:
            # The last attempt gets all the time left, at a budget that is likely to fit.
            budget, seconds = max(budget, self.count - math.ceil(aim.step / 2)), clock.remaining
        fits, use = self.attempt(budget, method, seconds)
        if fits:
            aim.after_success(self.count, use or 1)
        elif use is None:
            aim.after_nothing(budget)
        else:
            aim.after_overload(budget, use, clock.expired)
        aim.too_few = max(aim.too_few, self.bound.least - 1)

    def _try_hubs(self) -> None:
        """Take a network around hubs, which needs no search, if one fits with fewer links."""
        for counts in hub_networks(self.best.problem):
            topology = self.best.problem.candidates.build(counts)
            links = self.best.problem.hardware.count(counts)
            if not self.bound.least <= links < self.count:
                continue
            problem = self.bound.within(links)
            if not (problem.breach(topology) or topology.stranded(problem.traffic).any()):
                fits, _ = self.attempt(links, partial(_offer_routed, topology), 0.0)
                if fits or self._clock.overtime.expired:
                    return

    def attempt(self, budget: int, method: _Method, seconds: float) -> _Outcome:
        """Run `method` within one budget. A refusal that it proves holds for no larger one."""
        problem, self._attempts = self.bound.within(budget), self._attempts + 1

        def hear(stage: str, note: str | None) -> None:
            self.best.hear(f"trying {counted(budget, 'link')}: {stage}", note)

        seed, clock = self._seed + self._attempts, self._clock.within(seconds)
        probe = Incumbent(problem, clock, "auto", seed, hear)
        began = clock.elapsed
        try:
            method(probe)
            solution = probe.fitting_solution(finished=False)
        except NoDesignError as refusal:
            is_general = budget >= self.bound.most or not (refusal.proven or probe.solution)
            self._refusal = refusal if is_general else None
            if refusal.proven:
                self.bound.least = max(self.bound.least, budget + 1)
                self.best.least = self.bound.least
            if probe.solution is None:
                return _Outcome(False, LEAP if refusal.proven else None)
            return _Outcome(False, probe.congestion / (problem.ceiling or 1))
        finally:
            self._last = probe.solution or self._last
            self._seconds_of_last = clock.elapsed - began
            self._candidates += probe.candidates
            self.best.method = probe.method
        self._adopt(solution, probe.method, probe.bound)
        return _Outcome(True, probe.congestion / (problem.ceiling or 1))

    def start_for(self, problem: Resolved) -> Topology | None:
        """Choose the start for a budget: the best design or the last attempt's, whichever is
        nearer.
        """
        known = [each.topology for each in (self.best.solution, self._last) if each is not None]
        budget, count = problem.hardware.budget or 0, problem.hardware.count
        known.sort(key=lambda each: abs(count(each.counts) - budget))
        is_near = known and abs(count(known[0].counts) - budget) <= _NEAR * budget + 1
        is_wanted = is_near and not self._clock.expired
        return trimmed(problem, known[0], self._clock) if is_wanted else None

    def _adopt(self, solution: Solution, method: str, bound: float) -> None:
        self.count = self.best.problem.hardware.count(solution.topology.counts)
        self.best = self._reporter(self.count, method)
        self.best.raise_bound(bound)
        self.best.offer(solution)

    def _reporter(self, budget: int, method: str) -> Reporter:
        """Start the record of a design with that many links, whose number is its budget."""
        problem = replace(self._stated, budget=self.bound.within(budget).hardware.budget)
        reporter = Reporter(problem, self._clock, method, self._seed, self._progress)
        reporter.least = self.bound.least
        return reporter

    def result(self) -> Reporter:
        if self.best.solution is None:
            raise self._nothing_found()
        self.best.candidates = self._candidates
        self.best.raise_bound(self.bound.on_congestion(self.best.problem, self._clock))
        return self.best

    def _nothing_found(self) -> NoDesignError:
        least, most = self.bound.least, self.bound.most
        if self._refusal is not None and self._refusal.proven == (least > most):
            return self._refusal
        if least > most:
            return NoDesignError(
                f"no design fits the capacity with the {counted(most, 'link')} that "
                "there can be; this is proven. Raise the capacity, or another limit",
                proven=True,
            )
        return NoDesignError(
            "no design was found that fits the capacity, though it is not proven that none does: "
            f"one needs at least {counted(least, 'link')}. Allow more time, or raise the capacity "
            "or another limit"
        )


def _offer_routed(topology: Topology, probe: Incumbent) -> None:
    """Offer a network of hubs, routed on shortest paths. Under a hop limit it needs balancing."""
    clock = probe.clock.at_least(_SECONDS_TO_SPREAD)
    gap = 1.0 if topology.max_hops is None else TARGET_GAP
    probe.offer(routed(probe.problem, topology, clock=clock, gap=gap))
