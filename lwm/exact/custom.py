"""Solve a model that a user has built, and perhaps extended, and give a verified `Design`."""

import threading
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo

from lwm.bounds.best import quick_bound
from lwm.designs.design import Design
from lwm.designs.incumbent import Incumbent, ProgressCallback
from lwm.designs.problem import Problem
from lwm.designs.solution import Solution, routed
from lwm.designs.verification import undelivered
from lwm.exact.mip import MipDriver
from lwm.models.pieces import Model, scenario_blocks
from lwm.models.reading_back import Choice, choice_of, decisions, flows_of, values_of
from lwm.models.scaling import solver_unit
from lwm.models.solvers import Solver, find_solver
from lwm.routing.repair import exact_flows
from lwm.routing.routing import Routing
from lwm.support.arrays import Floats
from lwm.support.clock import Clock
from lwm.support.errors import InputError, NoDesignError
from lwm.topologies.rules import describe
from lwm.topologies.topology import Topology

_SLACK = 1e-8


def solve_model(
    model: Model,
    *,
    solver: str = "highs",
    time_limit: float | None = None,
    progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> Design:
    """Solve a model from `lwm.models`. It is left as it was, to be changed and solved again.

    With FWA, RFWA and RP the design is routed inside the model, so added constraints hold for its
    flows too. CP and QA have no flows: their links get the best routing.
    """
    if not isinstance(getattr(model, "problem", None), Problem):
        raise InputError("this is not a model of lwm; build one with lwm.models.build_fwa")
    engine, clock = find_solver(solver), Clock(time_limit, stop)
    problem, model = replace(model.problem, custom=True), model.clone()
    incumbent = Incumbent(problem, clock, model.name.lower(), progress=progress)
    has_flows = model.component("congestion") is not None
    for variable in decisions(model):  # CP's vertices are integral only without added rows
        variable.domain = pyo.Binary
    if not decisions(model):
        _check_paths(problem, choice_of(model, [])[0])

    def route(choice: Choice) -> Solution | None:
        return _route_inside(model, choice, engine) if has_flows else routed(problem, *choice)

    own_objective = _minimises_congestion(model)
    driver = MipDriver(model, incumbent, engine, route)
    incumbent.raise_bound(quick_bound(problem))
    with clock.catching_interrupts():
        finished = driver.run(warm=False, stream=False, bounds=own_objective)
    if driver.infeasible and incumbent.solution is None:
        if not own_objective and _has_a_solution(model, engine, clock):
            raise InputError("the model's objective is unbounded; bound it, or reverse its sense")
        raise NoDesignError(
            "the solver proves that no design meets the model's constraints; relax one", proven=True
        )
    return incumbent.design("proven" if finished else "time")


def _minimises_congestion(model: Model) -> bool:
    """Under any other objective, the solver's bound says nothing of congestion."""
    active = list(model.component_data_objects(pyo.Objective, active=True))
    if len(active) != 1:
        raise InputError(f"the model has {len(active)} active objectives; keep exactly one")
    return bool(active[0].expr is model.component("congestion") and active[0].is_minimizing())


def _has_a_solution(model: Model, solver: Solver, clock: Clock) -> bool:
    """A solver's presolve does not tell an infeasible model from an unbounded one."""
    next(model.component_data_objects(pyo.Objective, active=True)).set_value(0)
    return solver.solve(model, clock).loaded


def _check_paths(problem: Problem, topology: Topology) -> None:
    for demand in np.argwhere(topology.stranded(problem.traffic))[:1]:
        raise NoDesignError(
            f"the model's links give no path to the demand "
            f"{describe(tuple(demand), problem.stations)}; add links that connect it",
            proven=True,
        )


def _route_inside(model: Model, choice: Choice, solver: Solver) -> Solution | None:
    """Fix the rounded choice and solve again; then, at that objective, for the least total flow."""
    fixed, unhurried = model.clone(), Clock()
    if variables := decisions(fixed):
        for variable, value in zip(variables, values_of(fixed, choice), strict=True):
            variable.bounds = value, value
    if not solver.solve(fixed, unhurried).loaded:
        return None
    flows = flows_of(fixed, choice)
    objective = next(fixed.component_data_objects(pyo.Objective, active=True))
    cost = objective.expr if objective.is_minimizing() else -objective.expr
    best = pyo.value(cost)
    fixed.lwm_cuts.add(cost <= best + _SLACK * abs(best))
    objective.set_value(sum(sum(block.flow.values()) for block, _ in scenario_blocks(fixed)))
    objective.sense = pyo.minimize
    if solver.solve(fixed, unhurried).loaded:
        flows = flows_of(fixed, choice)
    topology, placement = choice
    routings = tuple(
        _delivering(instance.traffic, topology, rough * solver_unit(model.problem))
        for instance, rough in zip(model.problem.scenarios, flows, strict=True)
    )
    return Solution(routings, None if placement is None else tuple(placement.tolist()))


def _delivering(traffic: Floats, topology: Topology, flows: Floats) -> Routing:
    """The solver's own flows where they hold: a repair would drop a cycle that a user asked for."""
    routing = Routing(topology, np.maximum(flows, 0))
    if undelivered(traffic, routing) is None:
        return routing
    return Routing(topology, exact_flows(traffic, topology, flows))
