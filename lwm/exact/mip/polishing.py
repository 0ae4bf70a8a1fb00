"""Turn a MIP solver's solution of a user's model into flows that deliver every demand."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from lwm.designs.solution import Solution
from lwm.designs.verification import undelivered
from lwm.instances.instance import Instance
from lwm.models.forms import cost_now, cost_of
from lwm.models.pieces import Model, scenario_blocks
from lwm.models.reading_back import Choice, flow_variables
from lwm.models.restating import only_objective
from lwm.models.scaling import traffic_unit
from lwm.models.solvers import Solver
from lwm.problems.rules.named import describe
from lwm.routing.repair import exact_flows
from lwm.routing.routing import Routing
from lwm.support.clock import Clock
from lwm.support.errors import InputError
from lwm.topologies.topology import Topology

_SLACK = 1e-12
_MOST_LEAKED = 1e-3
"""In `traffic_unit`. A larger shortfall is no solver's tolerance, but the model's own doing."""


def route_inside(
    model: Model, choice: Choice, integers: Sequence[Any], solver: Solver
) -> tuple[float, Solution]:
    """Solve again with the integers as they are; then, at that cost, for the least total flow.

    Gives a bound on the cost with these integers, and the solution, which the variables hold too.
    """
    bounds = [(each.lower, each.upper) for each in integers]
    for each in integers:
        each.bounds = each.value, each.value
    outcome = solver.solve(model, Clock(), relaxed=False)
    least = outcome.bound
    if outcome.loaded:
        _least_total_flow(model, solver)
    elif (relaxed := solver.solve(model, Clock())).infeasible and not relaxed.doubt:
        least = math.inf
    for each, sides in zip(integers, bounds, strict=True):
        each.bounds = sides
    topology, placement = choice
    routings = tuple(
        _delivering(model, instance, topology, flow_variables(block, choice))
        for block, instance in scenario_blocks(model)
    )
    return least, Solution(routings, None if placement is None else tuple(placement.tolist()))


def _least_total_flow(model: Model, solver: Solver) -> None:
    objective = only_objective(model)
    cost, flows = cost_of(objective), [block.flow for block, _ in scenario_blocks(model)]
    least = cost_now(objective)
    objective.deactivate()
    model.lwm_second = second = pyo.Block()
    if pyo.is_potentially_variable(cost):
        second.cost = pyo.Constraint(expr=cost <= least + _SLACK * abs(least))
    second.objective = pyo.Objective(expr=sum(pyo.quicksum(flow.values()) for flow in flows))
    solver.solve(model, Clock(), relaxed=False)
    model.del_component(second)
    objective.activate()


def _delivering(model: Model, instance: Instance, topology: Topology, variables: Any) -> Routing:
    """The solver's own flows where they hold: a repair would drop a cycle that a user asked for."""
    flows = np.reshape([max(each.value or 0.0, 0.0) for each in variables.flat], variables.shape)
    if (fault := undelivered(instance.traffic, Routing(topology, flows))) is None:
        return Routing(topology, flows)
    demand, arrives = fault
    if abs(arrives - instance.traffic[demand]) > _MOST_LEAKED * traffic_unit(model.problem):
        raise InputError(
            f"the model's solution is no design: the demand {describe(demand, instance.stations)} "
            f"is {instance.traffic[demand]:g}, but {arrives:g} arrives over open links. Keep the "
            "rows conservation and open_links, and flows that are not negative"
        )
    flows = exact_flows(instance.traffic, topology, flows)
    for variable, value in zip(variables.flat, flows.ravel().tolist(), strict=True):
        variable.set_value(value, skip_validation=True)
    return Routing(topology, flows)
