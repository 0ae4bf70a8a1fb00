"""The families of variables and constraints that the models share.

Equation numbers are those of Skorin-Kapov and Labourdette (1997). Stations are indexed by name and
locations from 0. Flows, loads and congestion are in the units of the traffic matrix.

Rows are given as dicts. Pyomo would keep a rule that is a function, and could not pickle it.
"""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo

from lwm.instances.instance import Instance
from lwm.problems.problem import Problem
from lwm.problems.rules.rule_set import RuleSet

Model = Any
"""A Pyomo `ConcreteModel`, or one of its blocks."""


def network_model(name: str, problem: Problem) -> Model:
    model = pyo.ConcreteModel(name=name)
    model.problem, model.formulation = problem, name  # users may reuse our components' names
    model.unit = problem.scenarios[0].unit
    model.stations = pyo.Set(initialize=problem.stations)
    return model


def has_flows(model: Model) -> bool:
    return model.formulation not in ("CP", "QA")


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
    model.link = link = pyo.Var(model.pairs, domain=domain)
    model.transmitters = pyo.Constraint(
        stations, rule={i: sum(link[i, j] for j in stations if j != i) == degree for i in stations}
    )
    model.receivers = pyo.Constraint(
        stations, rule={i: sum(link[j, i] for j in stations if j != i) == degree for i in stations}
    )


def obey_rules(model: Model, rules: RuleSet) -> None:
    """Required and forbidden links, and each limit on the sum of the links' prices."""
    names = list(model.stations)
    if rules.names_links:
        model.rules = pyo.ConstraintList()
    for marks, value in ((rules.required, 1), (rules.forbidden, 0)):
        for i, j in np.argwhere(marks).tolist():
            model.rules.add(model.link[names[i], names[j]] == value)
    for prices, most, _ in rules.limits:
        price = prices[~np.eye(len(names), dtype=bool)].tolist()
        terms = zip(price, model.link.values(), strict=True)
        model.rules.add(relation(sum(each * link for each, link in terms) <= most))


def place_stations(model: Model, links: Iterable[tuple[int, int]]) -> None:
    """`place[i, k]` puts station k at location i, as a permutation: (14), (15). `pairs` is β."""
    stations = model.stations
    model.locations = locations = pyo.RangeSet(0, len(stations) - 1)
    model.pairs = pyo.Set(initialize=list(links))
    model.place = place = pyo.Var(locations, stations, domain=pyo.Binary)
    model.one_station = pyo.Constraint(
        locations, rule={i: sum(place[i, k] for k in stations) == 1 for i in locations}
    )
    model.one_location = pyo.Constraint(
        stations, rule={k: sum(place[i, k] for i in locations) == 1 for k in stations}
    )


def minimise_congestion(model: Model, capacity: float | None) -> None:
    model.congestion = pyo.Var(bounds=(0, capacity))
    model.objective = pyo.Objective(expr=model.congestion)


def add_flows(block: Model) -> None:
    """`flow[k, i, j]` starts at k and crosses (i, j). No load exceeds F: (1), (8), (12), (18)."""
    model = block.model()
    stations, pairs = model.stations, model.pairs
    block.flow = flow = pyo.Var(stations, pairs, domain=pyo.NonNegativeReals)
    block.link_load = load = pyo.Expression(
        pairs, rule={(i, j): pyo.quicksum(flow[k, i, j] for k in stations) for i, j in pairs}
    )
    block.load_limit = pyo.Constraint(
        pairs, rule={(i, j): load[i, j] <= model.congestion for i, j in pairs}
    )


def carry_flow_on_open_links(block: Model) -> None:
    """(2), with `largest_load` for C."""
    model, load = block.model(), block.link_load
    block.open_links = pyo.Constraint(
        model.pairs,
        rule={(i, j): load[i, j] <= model.largest_load * model.link[i, j] for i, j in model.pairs},
    )


def conserve_flow(block: Model, arrivals: Mapping[tuple[str, Any], Any]) -> None:
    """Inflow − outflow of k's traffic at j is `arrivals[k, j]`: (3), (9), (13), (19)."""
    sides: dict[Hashable, tuple[list[Any], list[Any]]] = {j: ([], []) for _, j in arrivals}
    for i, j in block.model().pairs:
        sides[j][0].append(i)
        sides[i][1].append(j)

    def balance(k: str, j: Hashable) -> Any:
        inflow = pyo.quicksum(block.flow[k, i, j] for i in sides[j][0])
        outflow = pyo.quicksum(block.flow[k, j, i] for i in sides[j][1])
        return relation(inflow - outflow == arrivals[k, j])

    block.conservation = pyo.Constraint(
        list(arrivals), rule={(k, j): balance(k, j) for k, j in arrivals}
    )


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
    model.pair = pair = pyo.Var(model.pairs, model.station_pairs, bounds=(0, 1))
    at_tail, at_head = {}, {}
    for i, j, k in model.pairs * stations:
        others = [n for n in stations if n != k]
        at_tail[i, j, k] = sum(pair[i, j, k, n] for n in others) == model.place[i, k]
        at_head[i, j, k] = sum(pair[i, j, n, k] for n in others) == model.place[j, k]
    model.at_tail = pyo.Constraint(model.pairs, stations, rule=at_tail)
    model.at_head = pyo.Constraint(model.pairs, stations, rule=at_head)
