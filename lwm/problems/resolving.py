"""Make the resolved problem from the stated one, and refuse parts that do not go together."""

from collections.abc import Iterator
from dataclasses import replace

from lwm.inputs.formats.locations import LocationGraph
from lwm.problems.delay import delay_model, stated_kilometres
from lwm.problems.equipment import hardware_of
from lwm.problems.geography import Geography
from lwm.problems.inventory import Circuits, link_types
from lwm.problems.policy import policy_of
from lwm.problems.rules import LinkLists, unused_columns
from lwm.problems.scenarios import scenarios_of
from lwm.problems.statement import Statement
from lwm.problems.units import Rates, rates_of
from lwm.resolved import features
from lwm.resolved.features import unsupported
from lwm.resolved.hardware import Hardware
from lwm.resolved.objectives import OBJECTIVES, LeastCost
from lwm.resolved.problem import GIVEN, Resolved
from lwm.resolved.rules.listed import InstalledLinks, ListedLinks
from lwm.resolved.rules.reach import Reach
from lwm.resolved.rules.retuning import Retuning
from lwm.resolved.rules.rule import Rule
from lwm.resolved.rules.survivability import Survivability
from lwm.support.errors import InputError
from lwm.support.text import counted, quoted
from lwm.topologies.composite import COMPOSITE, Composite, composite
from lwm.topologies.families import ARBITRARY, GRAPH, RegularGraph, regular_graph
from lwm.topologies.topology import Topology


def resolve(stated: Statement) -> tuple[Resolved, list[str]]:
    """Return the problem by station position, and notes on what was assumed."""
    instance, notes = stated.scenarios[0], scenarios_of(stated.instance)[1]
    if stated.growth not in (None, 1):
        notes.append(instance.notes[-1])
    if any(row.latitude is not None for row in stated.station_rows) and not instance.geographic:
        notes.append("some stations have no latitude and longitude, so none are used")
    if stated.objective == LeastCost.name and not stated.catalogue:
        raise InputError("the least cost needs prices; give `catalogue=`")
    if stated.wavelengths is not None and stated.fibres is None:
        raise InputError("a limit on wavelengths needs the fibres; give `fibres=`")
    own = stated_kilometres(stated.distances, instance)
    for_delay = stated_kilometres(stated.delay and stated.delay.distances, instance)
    geography = Geography.of(
        instance, stated.fibres, stated.reach, for_delay if own is None else own
    )
    if own is not None and not stated.delay and geography.plant and geography.plant.has_lengths:
        notes.append("`distances=` is not used: without a delay, all lengths are the fibres'")
    rates, lists = rates_of(stated), stated.lists
    hardware, assumed = hardware_of(stated, rates, lists, geography)
    full, ceiling = stated.capacity if hardware.speeds is None else 1.0, _ceiling(stated, hardware)
    kilometres = next((each for each in (for_delay, own) if each is not None), geography.kilometres)
    given = Topology.from_counts(lists.counts(rates.links)) if stated.topology == GIVEN else None
    policy, on_metrics = policy_of(stated)
    assumed += on_metrics
    problem = Resolved(
        matrices=tuple(each.traffic for each in stated.scenarios),
        hardware=hardware,
        rules=_rules(stated.reach, rates, hardware, lists, geography),
        objective_kind=OBJECTIVES[stated.objective],
        given_links=given,
        full_link_congestion=full,
        ceiling=ceiling,
        kilometres=geography.kilometres,
        plant=geography.plant,
        wavelengths=stated.wavelengths,
        delay_model=delay_model(
            stated.delay, instance, full if stated.max_utilisation else ceiling, kilometres
        ),
        catalogue=tuple(link_types(stated, rates.offers, geography.kilometres is not None)),
        protect=tuple(stated.protect),
        policy=policy,
    )
    if stated.installed or stated.links:
        circuits = Circuits(stated, rates, problem)
        installed = circuits.installed()
        problem = replace(problem, installed=installed, given_circuits=circuits.given(installed))
        assumed += circuits.notes
    if structure := _structure(stated, problem):
        problem = replace(problem, structure=structure)
    assumed += _graph_notes(stated, problem)
    return problem, notes + rates.notes + geography.notes + assumed + unused_columns(stated.rules)


def _rules(
    reach: float | None, rates: Rates, hardware: Hardware, lists: LinkLists, geography: Geography
) -> tuple[Rule, ...]:
    rules, installed, too_far = rates.rules, lists.counts(rates.installed), geography.too_far
    if rates.installed and reach:
        too_far = too_far & (installed == 0)
    return (
        InstalledLinks(hardware, installed, 0 * installed),
        ListedLinks(hardware, lists.counts(rules.require), lists.counts(rules.forbid)),
        Retuning(hardware, lists.counts(rules.old_links), rules.max_changes),
        Survivability(hardware, rules.survivable),
        Reach(hardware, reach, too_far),
    )


def _ceiling(stated: Statement, hardware: Hardware) -> float | None:
    """Return the congestion above which no design counts.

    With speeds, congestion is a utilisation, and an overload may be just a result.
    """
    if hardware.speeds is None:
        if stated.max_utilisation and stated.capacity is None:
            raise InputError(
                "`max_utilisation=` needs capacities; give `capacity=` or `catalogue=`"
            )
        return stated.capacity and stated.capacity * (stated.max_utilisation or 1.0)
    if stated.max_utilisation or stated.catalogue:
        return stated.max_utilisation or 1.0
    if not OBJECTIVES[stated.objective].sets_budget:
        return None if stated.delay is None else 1.0
    # Where the capacity stands in for no station's speed, it can only be a utilisation.
    has_all_speeds = all(row.speed for row in stated.station_rows)
    return min(stated.capacity or 1.0, 1.0) if has_all_speeds else 1.0


def _structure(stated: Statement, problem: Resolved) -> RegularGraph | Composite | None:
    own, family = stated.own_graph, GRAPH if stated.own_graph else str(stated.topology)
    if stated.clusters is None and family in (ARBITRARY, GIVEN):
        return None
    named = None if family in (ARBITRARY, GIVEN) else family
    name = "a fixed graph" if own else f"the topology {named or COMPOSITE}"
    degree, graph = problem.max_degree, None
    if stated.clusters is None:
        graph = _fitted(own, problem) if own else regular_graph(family, problem.size, degree)
    elif own:
        raise unsupported("clusters", name, "name a family for them with `topology=`")
    for rule in problem.rule_set:
        if rule.names_links and not (rule.feature == features.REACH and graph):
            raise unsupported(rule.feature, name)
    for feature in problem.hardware_features:
        if not (feature == features.DUPLEX and graph and graph.is_duplex):
            remedy = "take torus" if feature == features.DUPLEX else "drop one of them"
            raise unsupported(feature, name, remedy)
    if stated.clusters is None:
        return graph
    return composite(stated.clusters, named, problem.traffic, problem.names, degree)


def _fitted(graph: LocationGraph, problem: Resolved) -> RegularGraph:
    """Check that the user's graph has a location for each station, and fits their ports."""
    topology, degree = graph.topology(problem.hardware.duplex), problem.max_degree
    if topology.size != problem.size:
        unlinked = "; a row from a location to itself adds one that has no link"
        raise InputError(
            f"the graph has {counted(topology.size, 'location')}, but there are {problem.size} "
            f"stations; give it one for each{unlinked * (topology.size < problem.size)}"
        )
    if topology.degree > degree:
        raise InputError(
            f"the graph's location {quoted(graph.locations[topology.ports.argmax()])} needs "
            f"{topology.degree} ports, but the degree is {degree}; raise it, or leave it out"
        )
    return RegularGraph(GRAPH, (problem.size,), degree, topology.links)


def _graph_notes(stated: Statement, problem: Resolved) -> Iterator[str]:
    if stated.own_graph is None or problem.graph is None:
        return
    topology = problem.graph.topology
    if topology.links != stated.own_graph.links:
        yield "links are duplex, so took each link of the graph in both directions"
    if topology.degree < problem.max_degree:
        yield f"the graph needs only a degree of {topology.degree}, so the other ports stay idle"
