"""Run any of lwm's methods on a model that a user has built, and perhaps extended."""

from dataclasses import dataclass, field, replace

import numpy as np

from lwm.bounds.best import quick_bound
from lwm.designs.design import Design
from lwm.designs.progress import Reporter
from lwm.exact.mip.neighbourhoods import search_neighbourhoods
from lwm.exact.proving import is_worth_enumerating, search_first
from lwm.formulations.additions import model_digest
from lwm.formulations.pieces import Model
from lwm.formulations.preparing import can_prepare
from lwm.formulations.reading_back import decisions
from lwm.heuristics.pacing.effort import Effort
from lwm.problems.problem import Problem
from lwm.resolved.features import unsupported
from lwm.solving.method import Method, Options
from lwm.solving.model_reporter import ModelReporter
from lwm.solving.proofs import Enumeration, Exact, Mip, SolverChoice
from lwm.solving.scopes import Scope
from lwm.support.clock import Clock
from lwm.support.errors import NoDesignError
from lwm.support.text import listed

_SHARE_WITHOUT_FLOWS, _SECONDS_WITHOUT_FLOWS = 0.03, (0.5, 10.0)
_SHARE_FOR_A_FIRST_DESIGN, _SHARE_BESIDE_THE_SOLVER = 0.15, 0.6
_MOST_STATIONS_WITHOUT_SEARCH = 5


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
        elif method.is_search or isinstance(method, Exact | Enumeration | Mip):
            self.name, self.scope = method.name, method.scope
            self.is_search, self.is_from_paper = method.is_search, method.is_from_paper
        else:
            raise unsupported(method.scope.label, "a model of your own")

    def adapt(self, problem: Problem) -> Problem:
        return problem

    def solve(self, problem: Problem, options: Options) -> Design:
        if options.shorten:
            raise unsupported("a model of your own", "`shorten=`", "put lengths in its objective")
        return super().solve(problem, replace(options, shorten=0))

    def reporter(
        self, problem: Problem, clock: Clock, seed: int | None, options: Options
    ) -> Reporter:
        if self.is_search and options.client is not None:
            raise unsupported("a search on a model of your own", "a cluster")
        if not can_prepare(self.model.nvariables() * (1 if self.method else 3), clock):
            raise NoDesignError(
                "there is too little time to hand this model to a solver; allow more"
            )
        reporter = ModelReporter(problem, clock, self.name, seed, options.progress)
        with clock.catching_interrupts():
            reporter.take(self.model, self.solver.find(reporter, options))
        return reporter

    def run(self, incumbent: Reporter, options: Options) -> str:
        assert isinstance(incumbent, ModelReporter)
        if self.method is None:
            return "proven" if incumbent.driver.solve() else "time"
        clock = incumbent.clock
        seconds = np.clip(_SHARE_WITHOUT_FLOWS * clock.remaining, *_SECONDS_WITHOUT_FLOWS)
        incumbent.raise_bound(quick_bound(incumbent.problem))
        if start := incumbent.driver.solve_without_flows(clock.within(seconds)):
            incumbent.try_choice(start)
        if self.is_search:
            return _search(incumbent, self.method, options)
        return self._prove(incumbent, self.method, options)

    def _prove(self, incumbent: ModelReporter, method: Method, options: Options) -> str:
        """Enumerate where only rows on links were added. Otherwise a search warms the MIP."""
        problem, sorting = incumbent.problem, incumbent.driver.sorting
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
    incumbent.tick("freeing a few stations at a time")
    effort, random = (
        Effort.of(options.iterations, incumbent.clock),
        np.random.default_rng(options.seed),
    )
    search_neighbourhoods(driver, incumbent.last_tried, effort, random)
    return "time" if incumbent.clock.expired else "iterations" if options.iterations else "done"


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
