"""Run any of lwm's methods on a model that a user has built, and perhaps extended."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from lwm.bounds.best import quick_bound
from lwm.designs.design import Design
from lwm.designs.progress import Reporter
from lwm.exact.mip.custom_circuits import CircuitDriver
from lwm.exact.mip.neighbourhoods import search_neighbourhoods
from lwm.exact.proving import is_worth_enumerating, search_first
from lwm.formulations.additions import model_digest
from lwm.formulations.pieces import Model, has_circuits
from lwm.formulations.preparing import can_prepare
from lwm.formulations.reading_back import decisions
from lwm.heuristics.pacing.effort import Effort
from lwm.problems.problem import Problem
from lwm.resolved.features import unsupported
from lwm.solutions.solution import PlacedLinks, as_lit
from lwm.solving.method import DEFAULT_SECONDS, Method, Options
from lwm.solving.model_reporter import ModelReporter
from lwm.solving.proofs import Enumeration, Exact, Mip
from lwm.solving.proposals import Proposal, fault, placed
from lwm.solving.scopes import CHEAPEST, Scope
from lwm.solving.searches import Annealing
from lwm.solving.solver_choice import SolverChoice
from lwm.support.clock import Clock
from lwm.support.errors import NoDesignError
from lwm.support.text import listed

_SHARE_WITHOUT_FLOWS, _SECONDS_WITHOUT_FLOWS = 0.03, (0.5, 10.0)
_SHARE_FOR_A_FIRST_DESIGN, _SHARE_BESIDE_THE_SOLVER = 0.15, 0.6
_SHARE_BEFORE_THE_SOLVER, _MOST_STATIONS_WITHOUT_SEARCH = 0.4, 5


@dataclass
class OnModel(Method):
    """One of lwm's methods on a user's model. Without a `method`, the solver alone solves it."""

    model: Model
    method: Method | None
    solver: SolverChoice = field(default_factory=SolverChoice)

    def __post_init__(self) -> None:
        method, problem = self.method, self.model.lwm_problem
        if method is None or not decisions(self.model):  # RP leaves a search nothing to choose.
            self.name, self.method = self.model.name.lower(), None
            self.scope = Scope("a model", frozenset(problem.features))
        elif method.is_search or method.is_users or isinstance(method, Exact | Enumeration | Mip):
            self.name, self.scope = method.name, method.scope
            self.is_search, self.is_from_paper = method.is_search, method.is_from_paper
            self.is_users = method.is_users
            if has_circuits(self.model) and isinstance(method, Annealing | Exact | Mip):
                self.scope = method.scope._replace(takes=method.scope.takes | CHEAPEST.takes)
        else:
            raise unsupported(method.scope.label, "a model of your own")

    def adapt(self, problem: Problem) -> Problem:
        return problem

    def solve(self, problem: Problem, options: Options) -> Design:
        if options.shorten:
            raise unsupported("a model of your own", "`shorten=`", "put lengths in its objective")
        if options.start is not None and not decisions(self.model):
            raise unsupported("a model whose links are given", "`start=`")
        return super().solve(problem, options)

    def time_limit(self, options: Options) -> float | None:
        return self.method.time_limit(options) if self.method else options.time_limit

    def begin(self, incumbent: Reporter, start: Proposal, options: Options) -> None:
        """The model alone says whether the start is a solution. A search begins there anyway."""
        assert isinstance(incumbent, ModelReporter)
        start = placed(incumbent.problem, start, incumbent.clock.overtime)
        choice = start.topology, None if start.placement is None else np.array(start.placement)
        is_placed = incumbent.problem.structure is None or start.placement is not None
        if is_placed and not incumbent.try_choice(choice):
            reason = incumbent.driver.objection(choice)
            incumbent.note(f"the start's links are no solution, so they may change: {reason}")
        if not fault(incumbent.problem, start):
            incumbent.start = PlacedLinks(start.topology, start.placement)
        elif incumbent.solution is None:
            super().begin(incumbent, start, options)

    def finish(self, incumbent: Reporter, options: Options) -> None:
        """Only the model's objective may choose between designs."""

    def reporter(
        self, problem: Problem, clock: Clock, seed: int | None, options: Options
    ) -> Reporter:
        if self.is_search and options.client is not None:
            raise unsupported("a search on a model of your own", "a cluster")
        # A user's method is timed only while it runs, so the model gets a clock of its own.
        own = Clock(stop=clock.stop) if self.is_users else clock
        if not can_prepare(self.model.nvariables() * (1 if self.method else 3), own):
            raise NoDesignError(
                "there is too little time to hand this model to a solver; allow more"
            )
        reporter = ModelReporter(problem, own, self.name, seed, options.progress)
        with clock.catching_interrupts():
            reporter.take(self.model, self.solver.find(reporter, options))
        if self.is_users:
            reporter.clock, reporter.insists = Clock(self.time_limit(options), clock.stop), True
        return reporter

    def run(self, incumbent: Reporter, options: Options) -> str:
        assert isinstance(incumbent, ModelReporter)
        if self.method is None:
            return "proven" if incumbent.driver.solve() else "time"
        if self.is_users:
            return self.method.run(incumbent, options)
        if isinstance(incumbent.driver, CircuitDriver):
            return self._run_on_circuits(incumbent, incumbent.driver, options)
        clock = incumbent.clock
        seconds = np.clip(_SHARE_WITHOUT_FLOWS * clock.remaining, *_SECONDS_WITHOUT_FLOWS)
        incumbent.raise_bound(quick_bound(incumbent.problem))
        if start := incumbent.driver.solve_without_flows(clock.within(seconds)):
            incumbent.try_choice(start)
        if self.is_search:
            return _search(incumbent, self.method, options)
        return self._prove(incumbent, self.method, options)

    def _run_on_circuits(
        self, incumbent: ModelReporter, driver: CircuitDriver, options: Options
    ) -> str:
        """Search without the user's additions, and let the solver go on from that design."""
        problem, clock, found = incumbent.stated.resolved, incumbent.clock, None
        can_search = problem.has_inventory or not problem.objective.sets_budget
        if can_search and (self.is_search or problem.size > _MOST_STATIONS_WITHOUT_SEARCH):
            incumbent.tick("searching")
            share = clock.within(_SHARE_BEFORE_THE_SOLVER * clock.remaining)
            plain = Reporter(incumbent.stated, share, self.name, options.seed)
            plain.start = incumbent.start
            if self.method and self.is_search:
                self.method.run(plain, options)
            else:
                search_first(plain, False, options.threads)
            incumbent.raise_least(plain.least)
            incumbent.raise_bound(0.0 if plain.is_buying else plain.bound)
            if found := plain.solution:
                driver.try_inventory(as_lit(problem, found))
        if not self.is_search:
            incumbent.method = Mip.name
            return "proven" if incumbent.settled or driver.solve() else "time"
        driver.notes.append("the search does not know your additions; the solver holds to them")
        incumbent.last_tried = found.choice if found else incumbent.last_tried
        return _free_stations(incumbent, clock, options)

    def _prove(self, incumbent: ModelReporter, method: Method, options: Options) -> str:
        """Enumerate where only rows on links were added. Otherwise a search warms the MIP."""
        problem, sorting = incumbent.problem, incumbent.driver.sorting
        if not incumbent.driver.bounds_congestion:
            incumbent.gap = 0.0  # The user's gap is on the objective, and a tree's on congestion.
        if isinstance(method, Enumeration):
            if not sorting.has_only_rows_on_choices:
                raise unsupported("enumeration", "more than rows on links", 'use `method="mip"`')
            return replace(method, changes=model_digest(self.model)).run(incumbent, options)
        if (
            isinstance(method, Exact)
            and sorting.has_only_rows_on_choices
            and is_worth_enumerating(problem)
        ):
            return method.run(incumbent, options)
        if problem.size > _MOST_STATIONS_WITHOUT_SEARCH and sorting.restricts:
            search_first(incumbent, problem.size <= 8, options.threads)
        incumbent.method = Mip.name
        return "proven" if incumbent.settled or incumbent.driver.solve() else "time"


def _search(incumbent: ModelReporter, method: Method, options: Options) -> str:
    """Search with the kernels; and with the solver too, if they do not know the whole model."""
    driver, sorting = incumbent.driver, incumbent.driver.sorting
    for how, names in sorting.treatments.items():
        driver.notes.append(f"{how}: {listed(list(names), 20)}")
    if sorting.is_exact and incumbent.solution is None:
        _run_kernels(incumbent, method, options, _SHARE_FOR_A_FIRST_DESIGN)
    is_enough = sorting.is_exact and incumbent.solution is not None
    ending = _run_kernels(
        incumbent, method, options, 1.0 if is_enough else _SHARE_BESIDE_THE_SOLVER
    )
    if is_enough:
        return ending
    clock = incumbent.clock
    if method.is_from_paper and not options.iterations and math.isinf(clock.deadline):
        clock = clock.within(DEFAULT_SECONDS)  # The paper's rule ends only the kernels' search.
    return _free_stations(incumbent, clock, options)


def _free_stations(incumbent: ModelReporter, clock: Clock, options: Options) -> str:
    incumbent.tick("freeing a few stations at a time")
    effort, random = Effort.of(options.iterations, clock), np.random.default_rng(options.seed)
    search_neighbourhoods(incumbent.driver, incumbent.last_tried, effort, random)
    return "time" if clock.expired else "iterations" if options.iterations else "done"


def _run_kernels(incumbent: ModelReporter, method: Method, options: Options, share: float) -> str:
    whole = incumbent.clock
    incumbent.clock = whole.within(share * whole.remaining)
    try:
        return "done" if incumbent.settled else method.run(incumbent, options)
    except NoDesignError as error:
        # What rules out every design of the problem says nothing of a model that allows more.
        if error.proven and incumbent.driver.sorting.restricts:
            raise
        return "done"
    finally:
        incumbent.clock = whole
