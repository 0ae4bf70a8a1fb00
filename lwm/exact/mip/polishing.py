"""Turn a MIP solver's solution of a user's model into flows that deliver every demand."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from lwm.formulations.forms import cost_now, cost_of
from lwm.formulations.pieces import Model, scenario_blocks
from lwm.formulations.policies import setting_in
from lwm.formulations.reading_back import Choice, flow_variables
from lwm.formulations.restating import only_objective
from lwm.formulations.scaling import traffic_unit
from lwm.formulations.solvers import Solver
from lwm.routing.policies.policy import RouterPolicy
from lwm.routing.repair import exact_flows
from lwm.routing.router import route
from lwm.routing.routing import Paths, Routing
from lwm.solutions.solution import Solution
from lwm.solutions.tuning import configured
from lwm.solutions.verification import undelivered
from lwm.support.arrays import Floats
from lwm.support.clock import Clock
from lwm.support.errors import InputError
from lwm.topologies.topology import Topology

_SLACK = 1e-12
_MOST_LEAKED = 1e-3
"""A shortfall above this, in `traffic_unit`, is no solver's tolerance but the model's own doing."""


def route_inside(
    model: Model, choice: Choice, integers: Sequence[Any], solver: Solver, clock: Clock
) -> tuple[float, Solution]:
    """Solve again with the integers as they are; then, at that cost, for the least total flow.

    Return a bound on the cost with these integers, and the solution, which the variables hold too.
    There is no design without the first solve, so only the second ends with the overtime.
    """
    bounds = [(each.lower, each.upper) for each in integers]
    for each in integers:
        each.bounds = each.value, each.value
    outcome = solver.solve(model, Clock(), relaxed=False)
    least = outcome.bound
    if outcome.loaded:
        _least_total_flow(model, solver, clock.overtime)
    elif (relaxed := solver.solve(model, Clock())).infeasible and not relaxed.doubt:
        least = math.inf
    for each, sides in zip(integers, bounds, strict=True):
        each.bounds = sides
    topology, placement = choice
    routings = tuple(
        delivering(block, traffic, topology, flow_variables(block, choice))
        for block, traffic in scenario_blocks(model)
    )
    return least, Solution(routings, None if placement is None else tuple(placement.tolist()))


def by_policy(model: Model, solution: Solution, clock: Clock) -> Solution:
    """Route by the model's metrics or paths, if it has any. Split routing gives their bound."""
    problem, topology = model.lwm_problem, solution.topology
    if not isinstance(problem.policy, RouterPolicy):
        return solution
    split = tuple(route(traffic, topology, clock) for traffic in problem.matrices)
    return configured(problem, replace(solution, routings=split), setting_in(model, topology))


def _least_total_flow(model: Model, solver: Solver, clock: Clock) -> None:
    objective = only_objective(model)
    cost, flows = cost_of(objective), [block.flow for block, _ in scenario_blocks(model)]
    least = cost_now(objective)
    objective.deactivate()
    model.lwm_second = second = pyo.Block()
    if pyo.is_potentially_variable(cost):
        second.cost = pyo.Constraint(expr=cost <= least + _SLACK * abs(least))
    second.objective = pyo.Objective(expr=sum(pyo.quicksum(flow.values()) for flow in flows))
    solver.solve(model, clock, relaxed=False)
    model.del_component(second)
    objective.activate()


def delivering(block: Model, traffic: Floats, topology: Topology, variables: Any) -> Routing:
    """Keep the solver's flows if they deliver, as a repair would drop a cycle that a user wants."""
    flows = np.reshape([max(each.value or 0.0, 0.0) for each in variables.flat], variables.shape)
    fault = undelivered(traffic, Routing(topology, flows))
    if fault is None and topology.max_hops is None:
        return Routing(topology, flows)
    problem = block.model().lwm_problem
    demand, arrives = fault or ((0, 0), 0.0)
    if abs(arrives - traffic[demand]) > _MOST_LEAKED * traffic_unit(problem):
        raise InputError(
            f"the model's solution is no design: the demand {problem.hardware.describe(demand)} "
            f"is {traffic[demand]:g}, but {arrives:g} arrives over open links. Keep the "
            "rows conservation and open_links, and flows that are not negative"
        )
    if topology.max_hops is None:
        routing = Routing(topology, exact_flows(traffic, topology, flows))
    else:
        routing = Routing.along(topology, _paths_by_hop(block, traffic, topology), None)
    for variable, value in zip(variables.flat, routing.flows.ravel().tolist(), strict=True):
        variable.set_value(value, skip_validation=True)
    return routing


def _paths_by_hop(block: Model, traffic: Floats, topology: Topology) -> Paths:
    """Split `hop` into paths, from the last hops back, and make the variables agree with them."""
    names, width = list(block.model().stations), min(topology.max_hops or 0, len(traffic) - 1) + 1
    left = np.zeros((len(traffic), width, len(traffic), len(traffic)))
    for (k, h, i, j), variable in block.hop.items():
        left[names.index(k), h, names.index(i), names.index(j)] = max(variable.value or 0, 0)
        variable.set_value(0)
    left *= topology.by_pair() > 0
    found: dict[tuple[int, int], list[tuple[list[int], float]]] = defaultdict(list)
    for origin, hops in ((k, h) for k in range(len(traffic)) for h in range(width - 1, 0, -1)):
        while (last := left[origin, hops]).any():
            path = list(np.unravel_index(last.argmax(), last.shape))
            for earlier in range(hops - 1, 0, -1):
                path.insert(0, left[origin, earlier, :, path[0]].argmax())
            steps = origin, np.arange(1, hops + 1), path[:-1], path[1:]
            if amount := left[steps].min():
                found[origin, int(path[-1])].append((path, amount))
            left[steps] -= amount
            last[path[-2], path[-1]] *= amount > 0  # what nothing feeds is the solver's noise
    origins, ends = np.nonzero(traffic)
    shortest = topology.shortest_paths(np.ones(len(topology.links)), origins, ends).tolist()
    rows, amounts = [], []
    for origin, end, fallback in zip(origins.tolist(), ends.tolist(), shortest, strict=True):
        paths = found[origin, end] or [(list(dict.fromkeys(fallback)), 1.0)]
        for path, amount in paths:
            rows.append(path + path[-1:] * (width - len(path)))
            amounts.append(amount * traffic[origin, end] / sum(each for _, each in paths))
            for hop, (i, j) in enumerate(pairwise(path), start=1):
                block.hop[names[origin], hop, names[i], names[j]].value += amounts[-1]
    return Paths(np.array(rows, int).reshape(-1, width), np.array(amounts))
