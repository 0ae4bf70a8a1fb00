"""The families of variables and constraints that the models share.

Equation numbers are those of Skorin-Kapov and Labourdette (1997). Stations are indexed by name and
locations from 0. Flows, loads and congestion are in the units of the traffic matrix.
"""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import pyomo.environ as pyo

from lwm.designs.problem import Problem
from lwm.instances.instance import Instance
from lwm.topologies.rules import LinkRules

Model = Any
"""A Pyomo `ConcreteModel`, or one of its blocks."""


def network_model(name: str, problem: Problem) -> Model:
    model = pyo.ConcreteModel(name=name)
    model.problem = problem
    model.unit = problem.scenarios[0].unit
    model.stations = pyo.Set(initialize=problem.stations)
    return model


def demands(instance: Instance) -> dict[tuple[str, str], float]:
    """T[k, l] for k ≠ l."""
    return {
        (source, target): amount
        for source, row in zip(instance.stations, instance.traffic.tolist(), strict=True)
        for target, amount in zip(instance.stations, row, strict=True)
        if source != target
    }


def scenario_blocks(model: Model) -> list[tuple[Model, Instance]]:
    """Where each matrix's flows live: on the model itself, or with several, on `scenario[s]`."""
    scenarios = model.problem.scenarios
    if len(scenarios) == 1:
        return [(model, scenarios[0])]
    if model.component("scenario") is None:
        model.scenario = pyo.Block(range(len(scenarios)))
    return list(zip(model.scenario.values(), scenarios, strict=True))


def relation(expression: Any) -> Any:
    """An empty sum makes a relation a plain bool, which Pyomo refuses."""
    if isinstance(expression, bool):
        return pyo.Constraint.Skip if expression else pyo.Constraint.Infeasible
    return expression


def choose_links(model: Model, degree: int, domain: Any = pyo.Binary) -> None:
    """`link[i, j]`, the paper's z, with p links out of (4) and into (5) each station."""
    stations = model.stations
    model.pairs = pyo.Set(initialize=[(i, j) for i in stations for j in stations if i != j])
    model.link = pyo.Var(model.pairs, domain=domain)
    model.transmitters = pyo.Constraint(
        stations, rule=lambda m, i: sum(m.link[i, j] for j in stations if j != i) == degree
    )
    model.receivers = pyo.Constraint(
        stations, rule=lambda m, i: sum(m.link[j, i] for j in stations if j != i) == degree
    )


def obey_rules(model: Model, rules: LinkRules) -> None:
    """Required and forbidden links, and the limit on new ones."""
    names = list(model.stations)

    def links(pairs: Iterable[tuple[int, int]]) -> list[Any]:
        return [model.link[names[i], names[j]] for i, j in sorted(pairs)]

    if rules.names_links:
        model.rules = pyo.ConstraintList()
    for link in links(rules.required):
        model.rules.add(link == 1)
    for link in links(rules.forbidden):
        model.rules.add(link == 0)
    if rules.max_changes is not None:
        model.rules.add(sum(model.link.values()) - sum(links(rules.old)) <= rules.max_changes)


def place_stations(model: Model, links: Iterable[tuple[int, int]]) -> None:
    """`place[i, k]` puts station k at location i, as a permutation: (14), (15). `pairs` is β."""
    model.locations = pyo.RangeSet(0, len(model.stations) - 1)
    model.pairs = pyo.Set(initialize=list(links))
    model.place = pyo.Var(model.locations, model.stations, domain=pyo.Binary)
    model.one_station = pyo.Constraint(
        model.locations, rule=lambda m, i: sum(m.place[i, k] for k in m.stations) == 1
    )
    model.one_location = pyo.Constraint(
        model.stations, rule=lambda m, k: sum(m.place[i, k] for i in m.locations) == 1
    )


def minimise_congestion(model: Model, capacity: float | None) -> None:
    model.congestion = pyo.Var(bounds=(0, capacity))
    model.objective = pyo.Objective(expr=model.congestion)


def add_flows(block: Model) -> None:
    """`flow[k, i, j]` starts at k and crosses (i, j). No load exceeds F: (1), (8), (12), (18)."""
    model = block.model()
    block.flow = pyo.Var(model.stations, model.pairs, domain=pyo.NonNegativeReals)
    block.link_load = pyo.Expression(
        model.pairs, rule=lambda b, i, j: pyo.quicksum(b.flow[k, i, j] for k in model.stations)
    )
    block.load_limit = pyo.Constraint(
        model.pairs, rule=lambda b, i, j: b.link_load[i, j] <= model.congestion
    )


def carry_flow_on_open_links(block: Model, most: float) -> None:
    """(2), with `most` for C."""
    model = block.model()
    block.open_links = pyo.Constraint(
        model.pairs, rule=lambda b, i, j: b.link_load[i, j] <= most * model.link[i, j]
    )


def conserve_flow(block: Model, arrivals: Mapping[tuple[str, Any], Any]) -> None:
    """Inflow − outflow of k's traffic at j is `arrivals[k, j]`: (3), (9), (13), (19)."""
    sides: dict[Hashable, tuple[list[Any], list[Any]]] = {j: ([], []) for _, j in arrivals}
    for i, j in block.model().pairs:
        sides[j][0].append(i)
        sides[i][1].append(j)

    def balance(b: Model, k: str, j: Hashable) -> Any:
        inflow = pyo.quicksum(b.flow[k, i, j] for i in sides[j][0])
        outflow = pyo.quicksum(b.flow[k, j, i] for i in sides[j][1])
        return relation(inflow - outflow == arrivals[k, j])

    block.conservation = pyo.Constraint(list(arrivals), rule=balance)


def placed_arrivals(model: Model, instance: Instance) -> dict[tuple[str, int], Any]:
    """The right side of (13): what k sends to location j, less all it sends if it is there."""
    traffic, place = demands(instance), model.place
    return {
        (k, j): pyo.quicksum(
            traffic[k, other] * (place[j, other] - place[j, k])
            for other in model.stations
            if other != k and traffic[k, other]
        )
        for k in model.stations
        for j in model.locations
    }


def maximise_one_hop_traffic(model: Model, instance: Instance, linked: Any) -> None:
    """(6), (16). `linked(k, l)` is 1 where a link joins stations k and l."""
    terms = (amount * linked(*pair) for pair, amount in demands(instance).items())
    model.objective = pyo.Objective(expr=pyo.quicksum(terms), sense=pyo.maximize)


def linearise_placement(model: Model) -> None:
    """`pair[i, j, k, l]` stands for place[i, k]·place[j, l] on each link (Adams and Johnson, 1994).

    Summing a product over one of its stations gives the other factor. With binary placements that
    leaves a single 1 per link, in the right place.
    """
    stations = model.stations
    model.station_pairs = pyo.Set(initialize=[(k, n) for k in stations for n in stations if k != n])
    model.pair = pyo.Var(model.pairs, model.station_pairs, bounds=(0, 1))
    model.at_tail = pyo.Constraint(
        model.pairs,
        stations,
        rule=lambda m, i, j, k: (
            sum(m.pair[i, j, k, n] for n in stations if n != k) == m.place[i, k]
        ),
    )
    model.at_head = pyo.Constraint(
        model.pairs,
        stations,
        rule=lambda m, i, j, n: (
            sum(m.pair[i, j, k, n] for k in stations if k != n) == m.place[j, n]
        ),
    )
