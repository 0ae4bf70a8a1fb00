"""Drive a MIP solver on FWA or RFWA, and believe it only as far as routing bears it out."""

from collections.abc import Callable

import numpy as np
import pyomo.environ as pyo

from lwm.designs.incumbent import Incumbent
from lwm.designs.solution import Solution, routed
from lwm.models.formulations import fwa, rfwa
from lwm.models.pieces import Model
from lwm.models.reading_back import Choice, choice_of, decisions, values_of
from lwm.models.scaling import rescale
from lwm.models.solvers import Solver, Watcher
from lwm.models.strengthening import strengthen_fwa, strengthen_rfwa
from lwm.topologies.symmetry import canonical_placement, previous_twins
from lwm.topologies.topology import Topology

_SLACK = 1e-6
"""Keeps the warm start inside a bound that was taken from its own congestion."""
_MOST_EXCLUSIONS = 25


def solve_formulation(incumbent: Incumbent, solver: Solver, strong: bool) -> bool:
    """Build the problem's model and solve it. Tell whether the solver came to its end."""
    problem = incumbent.problem
    incumbent.tick("building the model")
    upper = incumbent.congestion * (1 + _SLACK) if strong else None
    model = rfwa(problem) if problem.graph else fwa(problem, upper)
    if upper is not None and not incumbent.clock.expired:
        (strengthen_rfwa if problem.graph else strengthen_fwa)(model, incumbent.bound, upper)
    if incumbent.clock.expired:
        return False
    warm = strong and incumbent.solution is not None and problem.fits(incumbent.congestion)
    if warm and incumbent.solution is not None:
        _warm_start(model, incumbent.solution)
    driver = MipDriver(model, incumbent, solver, lambda choice: routed(problem, *choice))
    finished = driver.run(warm, stream=True)
    if driver.is_refuted and strong:  # the paper's model has no coefficients of the demands' size
        return solve_formulation(incumbent, solver, strong=False)
    return finished


def _warm_start(model: Model, solution: Solution) -> None:
    placement = None
    if (graph := model.problem.graph) is not None:
        twins = previous_twins([each.traffic for each in model.problem.scenarios])
        placement = canonical_placement(np.array(solution.placement), graph.topology, twins)
    values = values_of(model, (solution.topology, placement))
    for variable, value in zip(decisions(model), values, strict=True):
        variable.set_value(value)


class MipDriver:
    """Solves a model that minimises congestion, again and again if its answer does not hold.

    Within its tolerances a solver lets a little flow cross closed links. A tiny demand can then
    lack a path, which gets a cut; or the links route worse than it claims, and are excluded.
    """

    def __init__(
        self,
        model: Model,
        incumbent: Incumbent,
        solver: Solver,
        route: Callable[[Choice], Solution | None],
    ) -> None:
        """The model is changed. `route` gives None for a choice that cannot be routed."""
        self._model, self._incumbent, self._solver, self._route = model, incumbent, solver, route
        self.unit = rescale(model)
        self._decisions = decisions(model)
        self.infeasible = False
        self.is_refuted = False
        """Whether the solver called the model infeasible although the incumbent is in it."""
        model.add_component("lwm_cuts", pyo.ConstraintList())

    def run(self, warm: bool, stream: bool, bounds: bool = True) -> bool:
        """With `stream`, offer each solution as it is found. With `bounds`, trust the solver's."""
        incumbent, exclusions = self._incumbent, 0
        on_bound = self._take_bound if bounds else lambda _: None
        watcher = Watcher(self._decisions if stream else (), self._take, on_bound)
        while not incumbent.clock.expired:
            incumbent.tick(f"solving with {self._solver.name.split('_')[0]}")
            outcome = self._solver.solve(self._model, incumbent.clock, watcher, warm)
            if outcome.infeasible:
                self.infeasible = True
                capacity = incumbent.problem.capacity
                has_design = incumbent.solution and incumbent.problem.fits(incumbent.congestion)
                self.is_refuted = bool(has_design) and not exclusions
                # Nothing is left below the capacity, or nothing that has not been routed.
                if (capacity is not None or exclusions) and not self.is_refuted:
                    on_bound((capacity or np.inf) * (1 + _SLACK) / self.unit)
                return True
            on_bound(outcome.bound)
            if not outcome.loaded:
                return False
            values = [variable.value or 0.0 for variable in self._decisions]
            connected = self._take(values)
            if not outcome.solved:
                return False
            if not connected and self._decisions:
                self._require_paths(choice_of(self._model, values)[0])
                continue
            unexplained = bounds and not incumbent.meets_bound
            if not (unexplained and self._decisions and exclusions < _MOST_EXCLUSIONS):
                return True
            chosen = [
                each for each, value in zip(self._decisions, values, strict=True) if value > 0.5
            ]
            self._model.lwm_cuts.add(sum(chosen) <= len(chosen) - 1)
            exclusions, warm = exclusions + 1, False
        return False

    def _take(self, values: list[float]) -> bool:
        choice = choice_of(self._model, values)
        if choice[0].stranded(self._incumbent.problem.traffic).any():
            return False
        if (solution := self._route(choice)) is not None:
            self._incumbent.offer(solution)
        return True

    def _take_bound(self, bound: float) -> None:
        """Excluded choices were all routed, so none of them beats the incumbent."""
        bound = min(bound * self.unit, self._incumbent.congestion)
        if np.isfinite(bound):
            self._incumbent.raise_bound(bound)
        self._incumbent.tick()

    def _require_paths(self, topology: Topology) -> None:
        """Some link must leave the stations that an origin with a stranded demand reaches."""
        names = np.array(self._incumbent.problem.stations, dtype=object)
        origins = topology.stranded(self._incumbent.problem.traffic).any(axis=1)
        for reached in np.unique(np.isfinite(topology.hops[origins]), axis=0):
            leaving = (self._model.link[i, j] for i in names[reached] for j in names[~reached])
            self._model.lwm_cuts.add(sum(leaving) >= 1)
