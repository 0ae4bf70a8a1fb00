"""The five models, each composed from `lwm.models.pieces`.

None breaks a symmetry, and only FWA has a big-M, so that users can add constraints.
"""

import math

import pyomo.environ as pyo

from lwm.designs.given import Links, with_given_links
from lwm.inputs.instances.instance import Instance
from lwm.models.pieces import (
    Model,
    add_flows,
    by_name,
    carry_flow_on_open_links,
    choose_links,
    conserve_flow,
    demands,
    keep_within_reach,
    limit_loads,
    linearise_placement,
    maximise_one_hop_traffic,
    minimise_congestion,
    network_model,
    obey_rules,
    place_stations,
    placed_arrivals,
    scenario_blocks,
)
from lwm.problems.problem import Problem, as_problem
from lwm.problems.rules.named import Rules
from lwm.problems.scenarios import Traffic
from lwm.support.errors import InputError
from lwm.topologies.families import ARBITRARY
from lwm.topologies.topology import Topology

MOST_VARIABLES = 1_100_000
"""FWA reaches it at 103 stations, and then takes about 3 GB."""


def build_fwa(
    instance: Problem | Traffic,
    degree: int | None = None,
    capacity: float | None = None,
    rules: Rules | None = None,
) -> Model:
    """Choose links and routing together: equations (1)-(5).

    Args:
        instance: A `Problem`. Or its traffic, as shorthand, with `degree`, `capacity` and `rules`.
    """
    return fwa(_taken_by("fwa", as_problem(instance, degree, capacity=capacity, rules=rules)))


def build_rfwa(
    instance: Problem | Traffic,
    degree: int | None = None,
    topology: str = ARBITRARY,
    capacity: float | None = None,
) -> Model:
    """Place the stations on a regular graph, and route: equations (12)-(15).

    Args:
        instance: A `Problem`. Or its traffic, with `degree`, `topology` and `capacity`.
    """
    return rfwa(
        _taken_by("rfwa", as_problem(instance, degree, topology=topology, capacity=capacity))
    )


def build_cp(instance: Problem | Instance, degree: int | None = None) -> Model:
    """Choose the links that carry the most traffic in one hop: (6), (7). It is an LP.

    Args:
        instance: A `Problem`. Or its traffic, as shorthand, with `degree`.
    """
    return cp(_taken_by("cp", as_problem(instance, degree)))


def build_qa(
    instance: Problem | Instance, degree: int | None = None, topology: str = ARBITRARY
) -> Model:
    """Place the stations for the most traffic in one hop: (16), (17), linearised.

    Args:
        instance: A `Problem`. Or its traffic, as shorthand, with `degree` and `topology`.
    """
    return qa(_taken_by("qa", as_problem(instance, degree, topology=topology)))


def build_rp(instance: Problem | Traffic, links: Links, capacity: float | None = None) -> Model:
    """Route on fixed links: (8), (9). With a placement's links it is (18), (19).

    Args:
        instance: A `Problem`. Or its traffic, as shorthand, with `capacity`.
        links: As `lwm.route` takes them.
    """
    problem, topology = with_given_links(as_problem(instance, capacity=capacity), links)
    return rp(_taken_by("rp", problem), topology)


def _taken_by(model: str, problem: Problem) -> Problem:
    if model in ("rfwa", "qa"):
        _graph(problem)
    problem.check_support(f"the model {model}")
    return problem


def fwa(problem: Problem, ceiling: float | None = None) -> Model:
    """`ceiling` limits the congestion, in place of the problem's own."""
    ceiling = ceiling or problem.ceiling
    check_size(variable_count(problem))
    model = network_model("FWA", problem)
    choose_links(model)  # (4), (5)
    obey_rules(model, problem.rule_set)
    minimise_congestion(model, ceiling)
    # Without cycles, no link carries more than all the traffic there is.
    most = max(each.total for each in problem.scenarios)
    most = min(most, (ceiling or math.inf) * problem.hardware.fastest)
    model.largest_load = pyo.Param(initialize=most, mutable=True)
    for block, instance in scenario_blocks(model):
        add_flows(block)
        carry_flow_on_open_links(block)  # (1), (2)
        conserve_flow(block, demands(instance))  # (3)
    return model


def rfwa(problem: Problem, ceiling: float | None = None) -> Model:
    graph = _graph(problem)
    check_size(variable_count(problem))
    model = network_model("RFWA", problem)
    place_stations(model, graph.links)  # (14), (15)
    keep_within_reach(model)
    minimise_congestion(model, ceiling or problem.ceiling)
    for block, instance in scenario_blocks(model):
        add_flows(block)
        limit_loads(block)  # (12)
        conserve_flow(block, placed_arrivals(model, instance))  # (13)
    return model


def cp(problem: Problem) -> Model:
    check_size(problem.size**2)
    model = network_model("CP", problem)
    choose_links(model, domain=pyo.UnitInterval)  # (7)
    obey_rules(model, problem.rule_set)
    maximise_one_hop_traffic(model, problem.scenarios[0], lambda k, n: model.link[k, n])  # (6)
    return model


def qa(problem: Problem) -> Model:
    graph = _graph(problem)
    check_size(len(graph.links) * problem.size**2)
    model = network_model("QA", problem)
    place_stations(model, graph.links)  # (17)
    keep_within_reach(model)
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
    names = problem.names
    model.pairs = pyo.Set(initialize=[(names[i], names[j]) for i, j in topology.links])
    minimise_congestion(model, problem.ceiling)
    for block, instance in scenario_blocks(model):
        add_flows(block)
        limit_loads(block, by_name(model, topology.by_pair(topology.sizes)))  # (8)
        conserve_flow(block, demands(instance))  # (9)
    return model


def variable_count(problem: Problem) -> int:
    """FWA's flows. RFWA has fewer, but as many terms in equation (13), so it counts the same."""
    layers = (
        min(problem.max_hops or 1, problem.size - 1)
        + problem.parallel * problem.max_degree // problem.size
    )
    return len(problem.scenarios) * problem.size**2 * (problem.size - 1) * layers


def check_size(variables: int) -> None:
    if variables > MOST_VARIABLES:
        raise InputError(
            f"this model's size would be {variables:,}, above the limit of {MOST_VARIABLES:,} "
            "variables; use `solve_heuristic()`"
        )


def _graph(problem: Problem) -> Topology:
    if problem.graph is None:
        raise InputError("this model places stations on a regular graph; name one with `topology=`")
    return problem.graph.topology
