"""The five models, each composed from `lwm.formulations.pieces`.

None breaks a symmetry, and only FWA has a big-M, so that users can add constraints.
"""

import math

import numpy as np
import pyomo.environ as pyo

from lwm.formulations.pieces import (
    Model,
    add_flows,
    by_name,
    carry_flow_on_open_links,
    check_size,
    choose_links,
    conserve_flow,
    count_parallel_links,
    demands,
    limit_loads,
    maximise_one_hop_traffic,
    minimise_congestion,
    network_model,
    obey_rules,
    scenario_blocks,
    states,
    topology_after,
    variable_count,
)
from lwm.formulations.placing import (
    keep_within_reach,
    linearise_placement,
    place_stations,
    placed_arrivals,
)
from lwm.formulations.policies import DEFAULT_MOST_METRIC, choose_metrics, follow_policy
from lwm.resolved.failures import failures_of
from lwm.resolved.problem import Resolved
from lwm.routing.policies.policy import Ecmp, RouterPolicy
from lwm.solutions.solution import stocked
from lwm.support.clock import Clock
from lwm.topologies.topology import Topology


def fwa(problem: Resolved, ceiling: float | None = None) -> Model:
    """Build FWA. `ceiling` limits the congestion, in place of the problem's own."""
    ceiling = ceiling or problem.ceiling
    check_size(variable_count(problem))
    model = network_model("FWA", problem)
    choose_links(model)  # (4), (5)
    if problem.hardware.parallel:
        count_parallel_links(model)
    obey_rules(model, problem.rule_set)
    minimise_congestion(model, ceiling)
    # Without cycles, no link carries more than all the traffic there is.
    most = max(float(each.sum()) for each in problem.matrices)
    most = min(most, (ceiling or math.inf) * problem.candidates.fastest)
    model.largest_load = pyo.Param(initialize=most, mutable=True)
    for block, traffic in scenario_blocks(model):
        add_flows(block)
        carry_flow_on_open_links(block)  # (1), (2)
        conserve_flow(block, demands(model, traffic))  # (3)
    return model


def rfwa(problem: Resolved, ceiling: float | None = None) -> Model:
    graph = _graph(problem)
    check_size(variable_count(problem))
    model = network_model("RFWA", problem)
    place_stations(model, graph.links)  # (14), (15)
    keep_within_reach(model)
    _keep_paths(model)
    minimise_congestion(model, ceiling or problem.ceiling)
    for block, traffic in scenario_blocks(model):
        add_flows(block)
        limit_loads(block)  # (12)
        conserve_flow(block, placed_arrivals(model, traffic))  # (13)
    return model


def cp(problem: Resolved) -> Model:
    check_size(problem.size**2)
    model = network_model("CP", problem)
    choose_links(model, domain=pyo.UnitInterval)  # (7)
    obey_rules(model, problem.rule_set)
    maximise_one_hop_traffic(model, problem.matrices[0], lambda k, n: model.link[k, n])  # (6)
    return model


def qa(problem: Resolved) -> Model:
    graph = _graph(problem)
    check_size(len(graph.links) * problem.size**2)
    model = network_model("QA", problem)
    place_stations(model, graph.links)  # (17)
    keep_within_reach(model)
    _keep_paths(model)
    linearise_placement(model)
    maximise_one_hop_traffic(  # (16)
        model,
        problem.matrices[0],
        lambda k, n: pyo.quicksum(model.pair[i, j, k, n] for i, j in model.pairs),  # (20)
    )
    return model


def rp(problem: Resolved, most_metric: int = DEFAULT_MOST_METRIC) -> Model:
    assert problem.given_links is not None
    topology, inventory = problem.candidates.equip(problem.given_links), problem.given_circuits
    if problem.has_inventory and not topology.stranded(problem.traffic).any():
        inventory = stocked(problem, inventory, clock=Clock()).inventory  # A cut needs the routes.
    failures = failures_of(problem, inventory, problem.protect)
    check_size((1 + len(failures)) * len(problem.matrices) * problem.size * len(topology.links))
    model = network_model("RP", problem)
    names, model.lwm_inventory = problem.names, inventory
    model.pairs = pyo.Set(initialize=[(names[i], names[j]) for i, j in topology.links])
    minimise_congestion(model, problem.ceiling)
    if isinstance(problem.policy, Ecmp):
        choose_metrics(model, most_metric)
    for state, failure in states(model, failures):
        left = topology_after(problem, inventory, failure) if problem.has_inventory else topology
        for block, traffic in scenario_blocks(state, failure):
            add_flows(block)
            limit_loads(block, by_name(model, left.by_pair(left.sizes)))  # (8)
            conserve_flow(block, demands(model, traffic))  # (9)
        if isinstance(problem.policy, RouterPolicy):
            follow_policy(state, failure, left)
    return model


def _keep_paths(model: Model) -> None:
    """Where no link leaves a set of locations, a station in it has all its targets there too.

    QA has no flows to ensure that, and a solver's tolerances let RFWA lose a tiny demand.
    """
    problem, place = model.lwm_problem, model.place
    if not len(dead_ends := _graph(problem).dead_ends):
        return
    pairs = [pair for pair, amount in demands(model, problem.traffic).items() if amount]
    check_size(int(dead_ends.sum()) * len(pairs))
    model.has_path = pyo.ConstraintList()
    for inside in (np.flatnonzero(each).tolist() for each in dead_ends):
        for source, target in pairs:
            model.has_path.add(sum(place[i, source] - place[i, target] for i in inside) <= 0)


def _graph(problem: Resolved) -> Topology:
    assert problem.graph is not None
    return problem.graph.topology
