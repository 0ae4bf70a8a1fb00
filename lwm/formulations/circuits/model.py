"""The cheapest network, and FWA with protection or installed links.

`build[c]` counts the links of the column `offers[c]`, and `link[i, j]` adds them up for a pair.
Each failure has a block of flows of its own, over the links that it leaves.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from lwm.formulations.circuits.columns import Column, Offering, columns_of, full_load, offering_of
from lwm.formulations.circuits.wavelengths import (
    can_choose_wavelengths,
    choose_wavelengths,
    limit_wavelengths,
)
from lwm.formulations.pieces import (
    Model,
    add_flows,
    check_size,
    choose_links,
    conserve_flow,
    count_parallel_links,
    demands,
    minimise_congestion,
    network_model,
    obey_rules,
    relation,
    scenario_blocks,
    states,
)
from lwm.resolved.failures import LINKS, Failure, failures_of
from lwm.resolved.problem import Resolved
from lwm.support.clock import Clock
from lwm.support.errors import InputError

CHEAPEST = "Cheapest"


def circuit_model(
    problem: Resolved,
    offering: Offering,
    failures: Sequence[Failure] | None = None,
    is_tight: bool = False,
) -> Model:
    """Build the model of the problem's own objective, with all `failures` or just those given.

    A model that `is_tight` is smaller, but is right only as long as no user adds to it.
    """
    columns = columns_of(problem, offering.circuits, is_tight)
    if failures is None:
        failures = failures_of(problem, tuple(each.circuit for each in columns), problem.protect)
    pairs = _linkable_pairs(problem, columns, only_offered=is_tight or bool(problem.catalogue))
    check_size(flow_count(problem, len(pairs), len(failures)) + len(columns))
    model = network_model(CHEAPEST if problem.objective.sets_budget else "FWA", problem)
    model.lwm_doubt = offering.doubt
    choose_links(model, pairs=pairs)
    build_links(model, columns)
    if problem.hardware.parallel and any(len(each.prices) > 1 for each in problem.rule_set.limits):
        count_parallel_links(model)
    obey_rules(model, problem.rule_set)
    limit_wavelengths(model)
    if problem.objective.sets_budget:
        minimise_cost(model, is_tight)
    else:
        minimise_worst_congestion(model)
    for block, failure in states(model, failures):
        carry_traffic(block, failure, is_tight)
    return model


def open_model(problem: Resolved) -> Model:
    """Build the whole model, to which a user may add any row."""
    offering = offering_of(problem, Clock())
    if not (offering.circuits or problem.installed):
        raise InputError("no link is on offer between any two stations; check the reach and rules")
    model = circuit_model(problem, offering)
    if can_choose_wavelengths(model):
        choose_wavelengths(model)
    return model


def _linkable_pairs(
    problem: Resolved, columns: Sequence[Column], only_offered: bool
) -> list[tuple[str, str]]:
    wanted = problem.candidates.least > 0 if only_offered else ~np.eye(problem.size, dtype=bool)
    for circuit, _ in columns:
        wanted[circuit.link] = True
    listed = np.argwhere(problem.candidates.in_either_direction(wanted)).tolist()
    return [(problem.names[i], problem.names[j]) for i, j in listed]


def flow_count(problem: Resolved, pairs: int, failures: int) -> int:
    layers = min(problem.hardware.max_hops or 1, problem.size - 1)
    return (1 + failures) * len(problem.matrices) * problem.size * pairs * layers


def build_links(model: Model, columns: Sequence[Column]) -> None:
    """Add `build[c]`, and make `link[i, j]` the sum over the columns that join i to j."""
    problem, names = model.lwm_problem, model.lwm_problem.names
    model.lwm_circuits = circuits = [circuit for circuit, _ in columns]
    model.offers = [c._replace(source=names[c.source], target=names[c.target]) for c in circuits]
    limits = {at: (int(circuit.installed), most) for at, (circuit, most) in enumerate(columns)}
    model.build = build = pyo.Var(list(limits), domain=pyo.NonNegativeIntegers, bounds=limits)
    model.lwm_columns, model.lwm_joining = columns, defaultdict(list)
    for at, circuit in enumerate(circuits):
        for i, j in problem.candidates.directions_of(circuit.link):
            model.lwm_joining[names[i], names[j]].append(at)
    totals = {
        pair: model.link[pair] == pyo.quicksum(build[at] for at in model.lwm_joining[pair])
        for pair in model.pairs
    }
    model.built = pyo.Constraint(model.pairs, rule=totals)
    in_order = {
        at: build[at] <= most * build[at - 1]
        for at, (circuit, most) in enumerate(columns)
        if at and circuit == circuits[at - 1]
    }
    model.first_copy = pyo.Constraint(list(limits), rule=in_order)


def minimise_cost(model: Model, is_tight: bool) -> None:
    """Add `room[c]`, the load that a column's links can carry, and minimise what they cost."""
    problem, offers, build = model.lwm_problem, model.lwm_circuits, model.build
    ceiling = problem.ceiling
    loads = [full_load(problem, c, ceiling) if is_tight else c.capacity * ceiling for c in offers]
    model.room = pyo.Expression(list(build), rule={at: loads[at] * build[at] for at in build})
    prices = (circuit.cost if problem.catalogue else 1 for circuit in offers)
    model.objective = pyo.Objective(expr=pyo.quicksum(p * build[c] for c, p in enumerate(prices)))
    model.lwm_cost = model.objective.expr


def minimise_worst_congestion(model: Model) -> None:
    """Add `room[c]`, which is at most F times the link's speed, and 0 if it is not built."""
    problem, offers, build = model.lwm_problem, model.lwm_circuits, model.build
    minimise_congestion(model, problem.ceiling)
    most = max((full_load(problem, circuit, problem.ceiling) for circuit in offers), default=0)
    model.largest_load = pyo.Param(initialize=most, mutable=True)
    model.room = room = pyo.Var(list(build), domain=pyo.NonNegativeReals)
    within_speed = {at: room[at] <= offers[at].capacity * model.congestion for at in build}
    only_if_open = {at: room[at] <= model.largest_load * build[at] for at in build}
    model.load_limit = pyo.Constraint(list(build), rule=within_speed)
    model.open_links = pyo.Constraint(list(build), rule=only_if_open)


def carry_traffic(state: Model, failure: Failure | None, may_halve: bool) -> None:
    """Route every matrix within the room that `failure` leaves. None is the intact state.

    On duplex links, symmetric traffic can return the way it came. So it is enough to route half
    of it, with both directions of a link sharing its room.
    """
    model = state.model()
    rooms = {pair: _room_left(state, failure, pair) for pair in model.pairs}
    for block, traffic in scenario_blocks(state, failure):
        add_flows(block)
        loads = block.link_load
        if may_halve and model.lwm_problem.hardware.duplex and (traffic == traffic.T).all():
            loads = {(i, j): loads[i, j] + loads[j, i] for i, j in model.pairs if i < j}
            traffic = np.triu(traffic)
        rows = {pair: relation(load <= rooms[pair]) for pair, load in loads.items()}
        block.within_room = pyo.Constraint(model.pairs, rule=rows)
        conserve_flow(block, demands(model, traffic))


def _room_left(state: Model, failure: Failure | None, pair: tuple[str, str]) -> Any:
    model = state.model()
    joining = model.lwm_joining[pair]
    exposed = {at for at in joining if failure and failure.hits(model.lwm_circuits[at])}
    if not (exposed and failure and failure.kind == LINKS and model.lwm_problem.hardware.parallel):
        return pyo.quicksum(model.room[at] for at in joining if at not in exposed)
    if state.component("lost") is None:  # It is the room of the pair's fastest link.
        state.lost = pyo.Var(domain=pyo.NonNegativeReals)
        singles = [at for at in joining if model.build[at].ub == 1]
        state.fastest = pyo.Constraint(
            singles, rule={c: state.lost >= model.room[c] for c in singles}
        )
    return pyo.quicksum(model.room[at] for at in joining) - state.lost
