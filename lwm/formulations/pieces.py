"""The families of variables and constraints that the models share.

Equation numbers are those of Skorin-Kapov and Labourdette (1997). Stations are indexed by name and
locations from 0. Flows, loads and congestion are in the units of the traffic matrix.

Rows are given as dicts. Pyomo would keep a rule that is a function, and could not pickle it.
"""

import operator
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import permutations
from typing import Any

import numpy as np
import pyomo.environ as pyo

from lwm.resolved.failures import Failure
from lwm.resolved.inventory import Inventory
from lwm.resolved.problem import Resolved
from lwm.resolved.rules.rule import Cut
from lwm.resolved.rules.rule_set import RuleSet
from lwm.solutions.circuits import equipped
from lwm.support.arrays import Floats
from lwm.support.errors import InputError
from lwm.topologies.topology import Topology

Model = Any
"""A Pyomo `ConcreteModel`, or one of its blocks."""
MOST_VARIABLES = 1_100_000
"""FWA reaches this limit at 103 stations, and then takes about 3 GB."""


def network_model(name: str, problem: Resolved) -> Model:
    model = pyo.ConcreteModel(name=name)
    model.lwm_problem, model.formulation = problem, name  # users may reuse our components' names
    model.stations = pyo.Set(initialize=problem.names)
    return model


def has_flows(model: Model) -> bool:
    return model.formulation not in ("CP", "QA")


def has_congestion(model: Model) -> bool:
    return model.formulation in ("FWA", "RFWA", "RP")


def has_circuits(model: Model) -> bool:
    """Tell whether a model builds single links, each with its own type and route."""
    return hasattr(model, "lwm_columns")


def demands(model: Model, traffic: Floats) -> dict[tuple[str, str], float]:
    """Return the demand T[k, l] of each pair k ≠ l, by the stations' names."""
    pairs = permutations(enumerate(model.stations), 2)
    return {(source, target): float(traffic[i, j]) for (i, source), (j, target) in pairs}


def scenario_blocks(state: Model, failure: Failure | None = None) -> list[tuple[Model, Floats]]:
    """Pair each matrix with the block of its flows: `state`, or with several, its `scenario[s]`.

    The state is the model itself with nothing failed, and otherwise the block of `failure`.
    """
    scenarios = traffic_after(state.model().lwm_problem, failure)
    if len(scenarios) == 1:
        return [(state, scenarios[0])]
    if state.component("scenario") is None:
        state.scenario = pyo.Block(range(len(scenarios)))
    return list(zip(state.scenario.values(), scenarios, strict=True))


def traffic_after(problem: Resolved, failure: Failure | None) -> Sequence[Floats]:
    if failure is None or failure.exempt is None:
        return problem.matrices
    return [np.where(failure.exempt, 0, traffic) for traffic in problem.matrices]


def topology_after(problem: Resolved, inventory: Inventory, failure: Failure | None) -> Topology:
    down = failure.down(inventory) if failure else []
    return equipped(problem, tuple(each for at, each in enumerate(inventory) if at not in down))


def states(model: Model, failures: Sequence[Failure]) -> list[tuple[Model, Failure | None]]:
    """Pair the model with the intact state, and a new block `failure[n]` with `failures[n]`."""
    if not failures:
        return [(model, None)]
    model.failures = model.lwm_failures = list(failures)
    model.failure = pyo.Block(range(len(failures)))
    return [(model, None), *zip(model.failure.values(), failures, strict=True)]


def failure_flows(model: Model) -> Iterator[Any]:
    """Yield every flow of every failure state."""
    for state in model.failure.values() if hasattr(model, "lwm_failures") else ():
        for block, _ in scenario_blocks(state):
            yield from block.flow.values()


def relation(expression: Any) -> Any:
    """Make a row of `expression`. An empty sum makes it a plain bool, which Pyomo refuses."""
    if isinstance(expression, bool):
        return pyo.Constraint.Skip if expression else pyo.Constraint.Infeasible
    return expression


def choose_links(
    model: Model, domain: Any = pyo.Binary, pairs: Sequence[tuple[str, str]] | None = None
) -> None:
    """Add `link[i, j]`, the paper's z, with p links out of (4) and into (5) each station.

    With other hardware, ports are upper limits, and `link` may count parallel links. By default
    all `pairs` can be linked.
    """
    stations, problem = model.stations, model.lwm_problem
    ports = dict(zip(stations, problem.hardware.ports.tolist(), strict=True))
    within = operator.eq if problem.uses_all else operator.le
    pairs = list(permutations(stations, 2)) if pairs is None else pairs
    model.pairs = pyo.Set(initialize=pairs, dimen=2)
    domain = pyo.NonNegativeIntegers if problem.hardware.parallel else domain
    model.link = link = pyo.Var(model.pairs, domain=domain)
    for end, name in enumerate(("transmitters", "receivers")):
        used = {i: sum(link[pair] for pair in pairs if pair[end] == i) for i in stations}
        rows = {i: relation(within(used[i], ports[i])) for i in stations}
        model.add_component(name, pyo.Constraint(stations, rule=rows))
    if problem.hardware.duplex:
        both_ways = {(i, j): link[i, j] == link[j, i] for i, j in pairs if i < j}
        model.duplex = pyo.Constraint(model.pairs, rule=both_ways)


def count_parallel_links(model: Model) -> None:
    """`nth[i, j, n]` is 1 where the pair has more than n links."""
    most = by_name(model, model.lwm_problem.candidates.room)
    slots = [(i, j, n) for i, j in model.pairs for n in range(most[i, j])]
    model.slots = pyo.Set(initialize=slots, dimen=3)
    model.nth = nth = pyo.Var(model.slots, domain=pyo.Binary)
    counted = {at: model.link[at] == sum(nth[*at, n] for n in range(most[at])) for at in most}
    model.counted = pyo.Constraint(model.pairs, rule=counted)
    in_order = {(i, j, n): nth[i, j, n] <= nth[i, j, n - 1] for i, j, n in slots if n}
    model.in_order = pyo.Constraint(model.slots, rule=in_order)
    for pair in model.pairs:
        model.link[pair].setub(most[pair])


def by_name(model: Model, table: Any) -> dict[tuple[str, str], Any]:
    """Index a matrix [source, target] by the model's pairs of names."""
    position = {name: index for index, name in enumerate(model.stations)}
    return {(i, j): table[position[i], position[j]].item() for i, j in model.pairs}


def link_binaries(model: Model) -> Any:
    """Return the variable that tells a pair's links apart, as far as the model does."""
    return model.nth if hasattr(model, "nth") else model.link


def single_links(model: Model, table: Any) -> Iterator[tuple[tuple[Any, ...], Any, Any]]:
    """Yield each possible link's index, binary, and value in a table [n, source, target]."""
    values = [by_name(model, layer) for layer in table]
    for index, binary in link_binaries(model).items():
        layer = min(index[2], len(values) - 1) if index[2:] else 0
        yield index, binary, values[layer][index[:2]]


def obey_rules(model: Model, rules: RuleSet) -> None:
    """Add rows for required and forbidden links, and for each limit on the links' prices."""
    names = list(model.stations)
    if rules.names_links:
        model.rules = pyo.ConstraintList()
    for i, j in np.argwhere(rules.required).tolist():
        model.rules.add(model.link[names[i], names[j]] >= int(rules.required[i, j]))
    for pair, is_forbidden in by_name(model, rules.forbidden).items():
        if is_forbidden:
            model.rules.add(model.link[pair] == 0)
    for prices, most, _ in rules.limits:
        total = sum(price * binary for _, binary, price in single_links(model, prices))
        model.rules.add(relation(total <= most))


def add_cut(model: Model, cut: Cut) -> None:
    joining = [model.link[pair] for pair, is_cut in by_name(model, cut.pairs).items() if is_cut]
    model.lwm_cuts.add(relation(sum(joining) >= cut.links))


def minimise_congestion(model: Model, capacity: float | None) -> None:
    model.congestion = pyo.Var(bounds=(0, capacity))
    model.objective = pyo.Objective(expr=model.congestion)


def add_flows(block: Model) -> None:
    """`flow[k, i, j]` starts at k and crosses (i, j)."""
    model = block.model()
    stations, pairs = model.stations, model.pairs
    block.flow = flow = pyo.Var(stations, pairs, domain=pyo.NonNegativeReals)
    loads = {(i, j): pyo.quicksum(flow[k, i, j] for k in stations) for i, j in pairs}
    block.link_load = pyo.Expression(pairs, rule=loads)
    if model.lwm_problem.hardware.max_hops is not None:
        limit_hops(block, model.lwm_problem.hardware.max_hops)


def limit_loads(block: Model, sizes: Mapping[Any, float] | None = None) -> None:
    """No load exceeds F times its pair's size, by default 1: (1), (8), (12), (18)."""
    model, load = block.model(), block.link_load
    rows = {at: load[at] <= (sizes[at] if sizes else 1) * model.congestion for at in model.pairs}
    block.load_limit = pyo.Constraint(model.pairs, rule=rows)


def carry_flow_on_open_links(block: Model) -> None:
    """Each link carries at most F times its speed (1), and nothing if closed (2).

    `largest_load` is the C of (2). Parallel links each take a `share` of their pair's load, which
    keeps F times their count out of the model.
    """
    model, carried, index = block.model(), block.link_load, block.model().pairs
    if model.lwm_problem.hardware.parallel:
        index, shares = model.slots, defaultdict(list)
        block.share = carried = pyo.Var(index, domain=pyo.NonNegativeReals)
        for (i, j, _), share in carried.items():
            shares[i, j].append(share)
        shared = {pair: block.link_load[pair] <= sum(shares[pair]) for pair in model.pairs}
        block.shared = pyo.Constraint(model.pairs, rule=shared)
    links = list(single_links(model, model.lwm_problem.candidates.capacity))
    within_speed = {key: carried[key] <= speed * model.congestion for key, _, speed in links}
    only_if_open = {key: carried[key] <= model.largest_load * binary for key, binary, _ in links}
    block.load_limit = pyo.Constraint(index, rule=within_speed)
    block.open_links = pyo.Constraint(index, rule=only_if_open)


def limit_hops(block: Model, most: int) -> None:
    """`hop[k, h, i, j]` is the part of `flow[k, i, j]` for which (i, j) is the hth link."""
    model = block.model()
    hops = range(1, min(most, len(model.stations) - 1) + 1)
    steps = [
        (k, h, i, j)
        for k in model.stations
        for h in hops
        for i, j in model.pairs
        if (i == k) == (h == 1) and j != k
    ]
    block.hop = hop = pyo.Var(steps, domain=pyo.NonNegativeReals)
    parts, leaving, entering = (defaultdict[Any, list[Any]](list) for _ in range(3))
    for k, h, i, j in steps:
        for sums, key in ((parts, (k, i, j)), (leaving, (k, h, i)), (entering, (k, h, j))):
            sums[key].append(hop[k, h, i, j])
    by_hop = {key: flow == sum(parts[key]) for key, flow in block.flow.items()}
    block.by_hop = pyo.Constraint(model.stations, model.pairs, rule=by_hop)
    onward = {
        (k, h, i): sum(out) <= sum(entering[k, h - 1, i])
        for (k, h, i), out in leaving.items()
        if h > 1
    }
    block.onward = pyo.Constraint(list(onward), rule=onward) if onward else pyo.ConstraintList()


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

    block.conservation = pyo.Constraint(list(arrivals), rule={at: balance(*at) for at in arrivals})


def maximise_one_hop_traffic(model: Model, traffic: Floats, linked: Any) -> None:
    """Set the objective (6), (16). `linked(k, l)` is 1 where a link joins stations k and l."""
    terms = (amount * linked(*pair) for pair, amount in demands(model, traffic).items())
    model.objective = pyo.Objective(expr=pyo.quicksum(terms), sense=pyo.maximize)


def variable_count(problem: Resolved) -> int:
    """Count FWA's flows. RFWA has fewer, but as many terms in (13), so it counts the same."""
    hardware, size = problem.hardware, problem.size
    layers = min(hardware.max_hops or 1, size - 1) + hardware.parallel * problem.max_degree // size
    return len(problem.matrices) * size**2 * (size - 1) * layers


def check_size(variables: int) -> None:
    if variables > MOST_VARIABLES:
        raise InputError(
            f"this model's size would be {variables:,}, above the limit of {MOST_VARIABLES:,} "
            "variables; use `solve_heuristic()`"
        )
