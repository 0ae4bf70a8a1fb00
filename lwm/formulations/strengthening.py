"""Inequalities that cut off fractional points of FWA and RFWA, but no optimum.

They assume a routing without cycles, which a user's constraints might rule out. `strong_models`
withdraws them from a user's model where that is so.
"""

import math

import pyomo.environ as pyo

from lwm.formulations.pieces import Model, demands, relation, scenario_blocks
from lwm.resolved.feasibility import needed_ports
from lwm.routing.trees import least_flows, level_sizes
from lwm.support.arrays import Floats
from lwm.topologies.symmetry import orbit_leaders, previous_twins


def strengthen_fwa(model: Model, lower: float) -> None:
    """Add every inequality that suits the hardware. `lower` is a proven bound on the congestion."""
    model.congestion.setlb(lower)
    if not model.lwm_problem.hardware.is_plain:
        require_ports(model)
        for block, traffic in scenario_blocks(model):
            limit_each_origin(block, traffic)
            limit_each_station(block)
        return
    add_hop_levels(model)
    for block, traffic in scenario_blocks(model):
        if lower:
            idle_closed_links(block, lower)
        limit_each_origin(block, traffic)
        limit_each_station(block)
        require_flux(block, traffic)


def require_ports(model: Model) -> None:
    """Each station has whole links enough for its own traffic, at the most congestion allowed."""
    model.needed_ports, link = pyo.ConstraintList(), model.link
    needs = needed_ports(model.lwm_problem, model.congestion.ub or math.inf)
    for i, sends, receives in zip(model.stations, *needs.tolist(), strict=True):
        model.needed_ports.add(sum(link[i, j] for j in model.stations if j != i) >= sends)
        model.needed_ports.add(sum(link[j, i] for j in model.stations if j != i) >= receives)


def idle_closed_links(block: Model, lower: float) -> None:
    """Add load ≤ F − lower·(1 − z). An open link meets it by (1), a closed one as F ≥ lower."""
    model = block.model()
    block.load_limit.deactivate()
    room = {pair: model.congestion - lower * (1 - model.link[pair]) for pair in model.pairs}
    rows = {pair: block.link_load[pair] <= most for pair, most in room.items()}
    block.closed_links = pyo.Constraint(model.pairs, rule=rows)


def limit_each_origin(block: Model, traffic: Floats) -> None:
    """Bound k's flow on each link: it never returns to k, and what leaves i is not bound for i."""
    model, demand = block.model(), demands(block.model(), traffic)
    sent = dict(zip(model.stations, traffic.sum(axis=1).tolist(), strict=True))
    block.origin_limit = pyo.ConstraintList()
    for (k, i, j), flow in block.flow.items():
        most = 0 if j == k else max(sent[k] - demand.get((k, i), 0), 0)
        if most == 0:
            block.origin_limit.add(flow <= 0)
        elif most < model.largest_load.value:
            block.origin_limit.add(flow <= most * model.link[i, j])


def limit_each_station(block: Model) -> None:
    """The p links out of a station carry at most p·F, and so do the p links into it.

    With other hardware, p is the most that the sizes of its links can add up to.
    """
    model = block.model()
    block.station_limit = pyo.ConstraintList()
    sizes = model.lwm_problem.candidates.station_capacity.tolist()
    for i, size in zip(model.stations, sizes, strict=True):
        others = [j for j in model.stations if j != i]
        for pairs in ([(i, j) for j in others], [(j, i) for j in others]):
            carried = pyo.quicksum(block.link_load[pair] for pair in pairs)
            block.station_limit.add(carried <= size * model.congestion)


def add_hop_levels(model: Model) -> None:
    """`level[k, j, h]` is 1 where the fewest hops from k to j are h ≥ 2; `link` is level 1.

    A pair has at most one level. Each station h hops from k is linked from one of those h − 1
    hops from k, so each level has at most p times the stations of the last; likewise towards k.
    """
    stations, degree = model.stations, model.lwm_problem.max_degree
    model.depths = pyo.RangeSet(2, max(len(level_sizes(len(stations), degree)) - 1, 1))
    model.level = pyo.Var(model.pairs, model.depths, bounds=(0, 1))
    model.levels = pyo.ConstraintList()
    if not len(model.depths):
        return
    for pair in model.pairs:
        model.levels.add(model.link[pair] + sum(model.level[*pair, h] for h in model.depths) <= 1)
    for k in stations:
        others = [j for j in stations if j != k]
        for pairs in ([(k, j) for j in others], [(j, k) for j in others]):
            for h in model.depths:
                model.levels.add(sum(model.level[*pair, h] for pair in pairs) <= degree**h)


def require_flux(block: Model, traffic: Floats) -> None:
    """The flux inequality (Bienstock and Günlük, 1995), with levels in place of fixed trip lengths.

    Each unit from k to j crosses at least as many links as j's level, and a pair without a level
    is at least one hop beyond the deepest. So k's total flow is at least Σ T[k, j]·hops.
    """
    model, demand = block.model(), demands(block.model(), traffic)
    beyond = len(model.depths) + 2

    def flux(b: Model, k: str) -> object:
        least = pyo.quicksum(
            demand[k, j] * (beyond - (beyond - 1) * model.link[k, j])
            - demand[k, j] * sum((beyond - h) * model.level[k, j, h] for h in model.depths)
            for j in model.stations
            if j != k and demand[k, j]
        )
        return relation(pyo.quicksum(b.flow[k, i, j] for i, j in model.pairs) >= least)

    block.flux = pyo.Constraint(model.stations, rule={k: flux(block, k) for k in model.stations})


def strengthen_rfwa(model: Model, lower: float) -> None:
    model.congestion.setlb(lower)
    for block, traffic in scenario_blocks(model):
        require_placed_flux(block, traffic)
    break_symmetry(model)


def require_placed_flux(block: Model, traffic: Floats) -> None:
    """Require k's total flow at location i to be at least its largest demands on the shortest
    trips.

    And all that the station at i sends leaves by i's links, which a fractional placement hides.
    """
    model = block.model()
    graph = model.lwm_problem.graph.topology
    least = least_flows(traffic, graph.hops).tolist()
    block.flux = pyo.ConstraintList()
    for k, flows, sent in zip(model.stations, least, traffic.sum(axis=1).tolist(), strict=True):
        carried = pyo.quicksum(block.flow[k, i, j] for i, j in model.pairs)
        block.flux.add(carried >= sum(flows[i] * model.place[i, k] for i in model.locations))
        for i in model.locations:
            leaving = sum(block.flow[k, i, j] for j in graph.targets[graph.sources == i].tolist())
            block.flux.add(relation(leaving >= sent * model.place[i, k]))


def break_symmetry(model: Model) -> None:
    """Keep one of each set of placements that differ by a symmetry. See `topologies.symmetry`."""
    problem = model.lwm_problem
    names, leaders = problem.names, orbit_leaders(problem.graph.topology)
    model.symmetry = pyo.ConstraintList()
    model.symmetry.add(sum(model.place[i, names[0]] for i in leaders) == 1)
    for station, twin in enumerate(previous_twins(problem.pair_tables)):
        if twin > 0:
            later, earlier = (
                sum(i * model.place[i, names[k]] for i in model.locations) for k in (station, twin)
            )
            model.symmetry.add(later >= earlier + 1)
