"""Drive a MIP solver, and believe it only as far as its solutions bear it out."""

import math
from abc import ABC, abstractmethod

import pyomo.environ as pyo

from lwm.formulations.pieces import Model, add_cut
from lwm.formulations.reading_back import Choice, choice_of, decisions
from lwm.formulations.solvers import Outcome, Solver, Watcher
from lwm.support.clock import Clock
from lwm.topologies.topology import Topology

MOST_EXCLUSIONS = 25


class MipDriver(ABC):
    """A driver solves a model again and again, until its answer holds.

    Within its tolerances a solver lets a little flow cross closed links. A tiny demand can then
    lack a path, which gets a cut; or the choice is worse than it claims, and is excluded.
    Rules that have no rows get their cuts in the same way.
    """

    def __init__(
        self, model: Model, solver: Solver, clock: Clock, ceiling: float = math.inf
    ) -> None:
        """Add a list of cuts to `model`, which says nothing of designs dearer than `ceiling`."""
        self.model, self.solver, self.clock = model, solver, clock
        self.bound = -math.inf
        """A bound on every design's cost.

        Each claim of the solver passes through `_raise_bound`.
        """
        self.outcome = Outcome()
        """The outcome of the last solve."""
        self.needed_paths = False
        self.binaries = list(model.nth.values()) if hasattr(model, "nth") else decisions(model)
        """The variables whose values are excluded together."""
        self._least_outside = ceiling
        model.add_component("lwm_cuts", pyo.ConstraintList())

    @abstractmethod
    def _settle(self, choice: Choice) -> float:
        """Make a design of `choice`, and give a bound on the cost of any with these binaries."""

    @abstractmethod
    def _bound_rose(self) -> None: ...

    @abstractmethod
    def _is_closed(self) -> bool:
        """Whether the bound leaves nothing to search for."""

    def run(self, warm: bool = False, stream: bool = False) -> bool:
        """Tell whether the solver came to its end. With `stream`, settle each solution it finds."""
        chosen, exclusions = decisions(self.model), 0
        watcher = Watcher(chosen if stream else (), self._take, self._raise_bound)
        # An exclusion cannot close a gap that the solver is allowed to leave.
        most_exclusions = 0 if self.solver.is_loose or self.solver.doubt else MOST_EXCLUSIONS
        while not self.clock.expired:
            self.outcome = outcome = self.solver.solve(self.model, self.clock, watcher, warm)
            if outcome.infeasible:
                self._raise_bound(-math.inf if outcome.doubt else math.inf)
                return True
            self._raise_bound(outcome.bound)
            if not outcome.loaded:
                return outcome.gave_up
            values = [variable.value or 0.0 for variable in chosen]
            others = [1 - each if each.value > 0.5 else each for each in self.binaries]
            least = self._take(values)
            if not outcome.solved:
                return outcome.gave_up
            if least is None:
                self._add_cuts(choice_of(self.model, values)[0])
            elif self._is_closed() or not others or exclusions == most_exclusions:
                return True
            else:
                self.model.lwm_cuts.add(sum(others) >= 1)
                self._least_outside = min(self._least_outside, max(least, self.bound))
                exclusions, warm = exclusions + 1, False
        return False

    def _take(self, values: list[float]) -> float | None:
        choice = choice_of(self.model, values)
        return None if self.model.lwm_problem.cuts(choice[0]) else self._settle(choice)

    def _raise_bound(self, of_model: float) -> None:
        self.bound = max(self.bound, min(of_model, self._least_outside))
        self._bound_rose()

    def _add_cuts(self, topology: Topology) -> None:
        self.needed_paths = True
        for cut in self.model.lwm_problem.cuts(topology):
            add_cut(self.model, cut)
