"""The five models, each composed from `lwm.models.pieces`.

None breaks a symmetry, and only FWA has a big-M, so that users can add constraints.
"""

import math
from dataclasses import replace

import pyomo.environ as pyo

from lwm.designs.given import Links, given_topology
from lwm.designs.problem import Problem, Traffic, pose, scenarios_of, unsupported
from lwm.instances.instance import Instance
from lwm.models.pieces import (
    Model,
    add_flows,
    carry_flow_on_open_links,
    choose_links,
    conserve_flow,
    demands,
    linearise_placement,
    maximise_one_hop_traffic,
    minimise_congestion,
    network_model,
    obey_rules,
    place_stations,
    placed_arrivals,
    scenario_blocks,
)
from lwm.support.errors import InputError
from lwm.topologies.rules import Rules
from lwm.topologies.topology import Topology

MOST_VARIABLES = 1_100_000
"""FWA reaches it at 103 stations, and then takes about 3 GB."""


def build_fwa(
    instance: Traffic, degree: int, capacity: float | None = None, rules: Rules | None = None
) -> Model:
    """Choose links and routing together: equations (1)-(5)."""
    return fwa(pose(instance, degree, capacity=capacity, rules=rules))


def build_rfwa(
    instance: Traffic, degree: int, topology: str, capacity: float | None = None
) -> Model:
    """Place the stations on a regular graph, and route: equations (12)-(15)."""
    return rfwa(pose(instance, degree, topology, capacity))


def build_cp(instance: Instance, degree: int) -> Model:
    """Choose the links that carry the most traffic in one hop: (6), (7). It is an LP."""
    return cp(pose(instance, degree))


def build_qa(instance: Instance, degree: int, topology: str) -> Model:
    """Place the stations for the most traffic in one hop: (16), (17), linearised."""
    return qa(pose(instance, degree, topology))


def build_rp(instance: Traffic, links: Links, capacity: float | None = None) -> Model:
    """Route on fixed links: (8), (9). With a placement's links it is (18), (19)."""
    topology = given_topology(links, scenarios_of(instance)[0].stations)
    return rp(replace(pose(instance, topology.degree, capacity=capacity), given=True), topology)


def fwa(problem: Problem) -> Model:
    if problem.rules.survivable:
        raise unsupported("an exact model", "survivability", "use lwm heuristic")
    check_size(variable_count(problem))
    model = network_model("FWA", problem)
    choose_links(model, problem.degree)  # (4), (5)
    obey_rules(model, problem.rules)
    minimise_congestion(model, problem.capacity)
    # Without cycles, no link carries more than all the traffic there is.
    most = min(max(each.total for each in problem.scenarios), problem.capacity or math.inf)
    model.largest_load = pyo.Param(initialize=most, mutable=True)
    for block, instance in scenario_blocks(model):
        add_flows(block)  # (1)
        carry_flow_on_open_links(block)  # (2)
        conserve_flow(block, demands(instance))  # (3)
    return model


def rfwa(problem: Problem) -> Model:
    graph = _graph(problem)
    check_size(variable_count(problem))
    model = network_model("RFWA", problem)
    place_stations(model, graph.links)  # (14), (15)
    minimise_congestion(model, problem.capacity)
    for block, instance in scenario_blocks(model):
        add_flows(block)  # (12)
        conserve_flow(block, placed_arrivals(model, instance))  # (13)
    return model


def cp(problem: Problem) -> Model:
    check_size(problem.size**2)
    model = network_model("CP", problem)
    choose_links(model, problem.degree, domain=pyo.UnitInterval)  # (7)
    maximise_one_hop_traffic(model, problem.scenarios[0], lambda k, n: model.link[k, n])  # (6)
    return model


def qa(problem: Problem) -> Model:
    graph = _graph(problem)
    check_size(len(graph.links) * problem.size**2)
    model = network_model("QA", problem)
    place_stations(model, graph.links)  # (17)
    linearise_placement(model)
    maximise_one_hop_traffic(  # (16)
        model,
        problem.scenarios[0],
        lambda k, n: pyo.quicksum(model.pair[i, j, k, n] for i, j in model.pairs),  # (20)
    )
    return model


def rp(problem: Problem, topology: Topology) -> Model:
    check_size(len(problem.scenarios) * problem.size * len(topology.links))
    model = network_model("RP", problem)
    names = problem.stations
    model.pairs = pyo.Set(initialize=[(names[i], names[j]) for i, j in topology.links])
    minimise_congestion(model, problem.capacity)
    for block, instance in scenario_blocks(model):
        add_flows(block)  # (8)
        conserve_flow(block, demands(instance))  # (9)
    return model


def variable_count(problem: Problem) -> int:
    """FWA's flows. RFWA has fewer, but as many terms in equation (13), so it counts the same."""
    return len(problem.scenarios) * problem.size**2 * (problem.size - 1)


def check_size(variables: int) -> None:
    if variables > MOST_VARIABLES:
        raise InputError(
            f"this model's size would be {variables:,}, above the limit of {MOST_VARIABLES:,} "
            "variables; use lwm heuristic"
        )


def _graph(problem: Problem) -> Topology:
    if problem.graph is None:
        raise InputError("this model places stations on a regular graph; name one with --topology")
    return problem.graph.topology
