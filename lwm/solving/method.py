"""What every method has in common, and the one way in which any of them is run."""

import threading
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any

from lwm.designs.design import Design
from lwm.designs.progress import ProgressCallback, Reporter
from lwm.heuristics.finishing.pruning import prune_changes
from lwm.heuristics.finishing.shortening import shorten_trips
from lwm.heuristics.running import running
from lwm.problems.problem import Problem
from lwm.resolved.features import ARBITRARY
from lwm.routing.policies.policy import RouterPolicy
from lwm.solving.proposals import Proposal
from lwm.solving.scopes import Scope
from lwm.solving.starting import Start, read_start, start_from
from lwm.solving.under_policy import Contest
from lwm.support.checks import check_count, check_gap, check_positive
from lwm.support.clock import Clock, worker_count
from lwm.support.errors import InputError
from lwm.topologies.families import default_family

DEFAULT_SECONDS = 10.0


@dataclass(frozen=True)
class Options:
    """How a method is run, whichever it is. `solve_heuristic` explains each."""

    time_limit: float | None = None
    iterations: int | None = None
    shorten: float | None = None
    seed: int = 0
    workers: int | None = None
    client: Any = None
    progress: ProgressCallback | None = None
    stop: threading.Event | None = None
    start: Start | None = None
    gap: float | None = None

    def __post_init__(self) -> None:
        if self.shorten is not None and (self.shorten != 0 or isinstance(self.shorten, bool)):
            check_positive("the time for shortening", self.shorten)
        if self.iterations is not None:
            vars(self).update(iterations=check_count("iterations", self.iterations, 1))
        check_gap(self.gap)
        vars(self).update(seed=check_count("the seed", self.seed, 0))

    @property
    def threads(self) -> int:
        return worker_count(self.workers)


class Method(ABC):
    """A way to find a design. Its own parameters, such as a solver, are its attributes."""

    is_search = False
    """A search takes a seed and a count of iterations, and does not end by itself."""
    is_users = False
    """A user's method knows nothing of lwm's incumbent, and is judged by its own links alone."""
    name: str
    """The name by which `compare` and a design's `run` call the method."""
    scope: Scope
    is_from_paper = False
    """A method from the paper runs to its own end, and does not shorten the trips afterwards."""

    @property
    def key(self) -> str:
        """What identifies the method in a run's id, under any label."""
        return self.name

    @property
    def takes_iterations(self) -> bool:
        return self.is_search

    @abstractmethod
    def run(self, incumbent: Reporter, options: Options) -> str:
        """Offer solutions and bounds to `incumbent`, and return why the run ended."""

    def adapt(self, problem: Problem) -> Problem:
        """Give a method that only places stations a regular family, if the user named none."""
        resolved = problem.resolved
        if ARBITRARY in self.scope.takes or ARBITRARY not in resolved.features:
            return problem
        degree = max(min(resolved.max_degree, resolved.size - 1), 1)
        return replace(problem, topology=default_family(resolved.size, degree))

    def reporter(
        self, problem: Problem, clock: Clock, seed: int | None, options: Options
    ) -> Reporter:
        return Reporter(problem, clock, self.name, seed, options.progress)

    def solve(self, problem: Problem, options: Options) -> Design:
        problem, seconds = self.adapt(problem), self.time_limit(options)
        self.scope.check(problem.resolved)
        objective = problem.resolved.objective
        if options.gap and (objective.queues or objective.sets_budget):
            raise InputError("a gap is on congestion, which is not the objective; leave out `gap=`")
        start = options.start
        proposal = None if start is None else read_start(problem, start, options.progress)
        clock, seed = Clock(seconds, options.stop), options.seed if self.is_search else None
        incumbent = self.reporter(problem, clock, seed, options)
        incumbent.gap = check_gap(options.gap)

        def search(reporter: Reporter) -> str:
            if proposal is not None:
                self.begin(reporter, proposal, options)
            ending = self.run(reporter, options)
            self.finish(reporter, options)
            return ending

        with running(incumbent):
            if self.is_search and isinstance(problem.resolved.policy, RouterPolicy):
                design = proposal and proposal.design
                contest = Contest(incumbent, options.iterations, options.threads, design)
                return incumbent.design(contest.run(search))
            return incumbent.design(search(incumbent))

    def time_limit(self, options: Options) -> float | None:
        """Return the user's limit, or the default for a method that would not end without one."""
        is_endless = self.is_search and not (options.iterations or self.is_from_paper)
        return DEFAULT_SECONDS if options.time_limit is None and is_endless else options.time_limit

    def begin(self, incumbent: Reporter, start: Proposal, options: Options) -> None:
        start_from(incumbent, start, options.threads)

    def finish(self, incumbent: Reporter, options: Options) -> None:
        """Break ties with the run's design, by fewer changes and by shorter trips."""
        prune_changes(incumbent)
        if options.shorten or not self.is_from_paper:
            is_counted = bool(options.iterations) if self.is_search else not options.shorten
            shorten_trips(incumbent, options.shorten, is_counted, options.threads)
