"""Prove an optimum with FWA or RFWA, in the paper's form or the strong one."""

import math

import numpy as np

from lwm.exact.mip.driver import MipDriver
from lwm.formulations.paper import fwa, rfwa
from lwm.formulations.pieces import Model, variable_count
from lwm.formulations.preparing import can_prepare
from lwm.formulations.reading_back import Choice, decisions, values_of
from lwm.formulations.solvers import Solver
from lwm.formulations.strengthening import strengthen_fwa, strengthen_rfwa
from lwm.solutions.incumbent import Incumbent
from lwm.solutions.solution import Solution, routed
from lwm.solutions.verification import TOLERANCE
from lwm.topologies.symmetry import canonical_placement, previous_twins

_SLACK = 1e-5
"""This slack keeps a design at the very edge of a model's limit on congestion well inside it."""


def solve_formulation(incumbent: Incumbent, solver: Solver, strong: bool) -> bool:
    """Build the problem's model and solve it. Tell whether the solver came to its end."""
    problem = incumbent.problem
    if not can_prepare(variable_count(problem) * (3 if strong else 1), incumbent.clock):
        incumbent.note("there is too little time to build the MIP, so the solver was not started")
        return False
    incumbent.tick("building the model")
    ceiling = min(problem.ceiling or math.inf, incumbent.congestion if strong else math.inf)
    ceiling *= 1 + _SLACK
    model = (rfwa if problem.graph else fwa)(problem, ceiling if ceiling < math.inf else None)
    if strong:
        (strengthen_rfwa if problem.graph else strengthen_fwa)(model, incumbent.bound)
    warm = (strong or incumbent.start is not None) and incumbent.congestion <= ceiling
    if warm and incumbent.solution is not None:
        _warm_start(model, incumbent.solution)
    known = incumbent.bound
    driver = _CongestionDriver(model, incumbent, solver, ceiling)
    finished = driver.run(warm, stream=True)
    if driver.bound > incumbent.congestion * (1 + TOLERANCE):  # a design refutes the solver
        incumbent.bound = known
        return solve_formulation(incumbent, solver, strong=False) if strong else finished
    return finished


def _warm_start(model: Model, solution: Solution) -> None:
    placement = None
    if (graph := model.lwm_problem.graph) is not None:
        twins = previous_twins(model.lwm_problem.pair_tables)
        placement = canonical_placement(np.array(solution.placement), graph.topology, twins)
    values = values_of(model, (solution.topology, placement))
    for variable, value in zip(decisions(model), values, strict=True):
        variable.set_value(value)
    for (i, j, n), binary in model.nth.items() if hasattr(model, "nth") else ():
        binary.set_value(int(model.link[i, j].value > n))


class _CongestionDriver(MipDriver):
    """A driver that routes each choice outside the model, which has no design above `ceiling`."""

    def __init__(self, model: Model, incumbent: Incumbent, solver: Solver, ceiling: float) -> None:
        super().__init__(model, solver, incumbent.clock, ceiling)
        self._incumbent = incumbent
        incumbent.tick(f"solving with {solver.name.split('_')[0]}")

    def _settle(self, choice: Choice) -> float:
        problem = self._incumbent.problem
        solution = routed(problem, *choice, clock=self._incumbent.clock)
        self._incumbent.offer(solution)
        return solution.routing_bound(problem.matrices)

    def _bound_rose(self) -> None:
        if self.bound <= self._incumbent.congestion * (1 + TOLERANCE):
            self._incumbent.raise_bound(min(self.bound, self._incumbent.congestion))
        self._incumbent.tick()

    def _is_closed(self) -> bool:
        return self._incumbent.settled or self.bound > self._incumbent.congestion
