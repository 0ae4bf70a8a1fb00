"""Make the resolved problem from the stated one, and refuse parts that do not go together."""

from dataclasses import replace

from lwm.problems.delay import delay_model, stated_kilometres
from lwm.problems.equipment import hardware_of
from lwm.problems.geography import Geography
from lwm.problems.rules import LinkLists, Rules, unused_columns
from lwm.problems.scenarios import scenarios_of
from lwm.problems.statement import Statement
from lwm.problems.units import rates_of
from lwm.resolved import features
from lwm.resolved.features import unsupported
from lwm.resolved.hardware import Hardware
from lwm.resolved.objectives import OBJECTIVES
from lwm.resolved.problem import GIVEN, Resolved
from lwm.resolved.rules.listed import ListedLinks
from lwm.resolved.rules.reach import Reach
from lwm.resolved.rules.retuning import Retuning
from lwm.resolved.rules.rule import Rule
from lwm.resolved.rules.survivability import Survivability
from lwm.support.errors import InputError
from lwm.topologies.composite import COMPOSITE, Composite, composite
from lwm.topologies.families import ARBITRARY, RegularGraph, regular_graph
from lwm.topologies.topology import Topology


def resolve(stated: Statement) -> tuple[Resolved, list[str]]:
    """Return the problem by station position, and notes on what was assumed."""
    instance, notes = stated.scenarios[0], scenarios_of(stated.instance)[1]
    if any(row.latitude is not None for row in stated.station_rows) and not instance.geographic:
        notes.append("some stations have no latitude and longitude, so none are used")
    if stated.wavelengths is not None and stated.fibres is None:
        raise InputError("a limit on wavelengths needs the fibres; give `fibres=`")
    for_delay = stated.delay and stated.delay.distances
    distances = stated_kilometres(stated.distances if for_delay is None else for_delay, instance)
    geography = Geography.of(instance, stated.fibres, stated.reach, distances)
    rates, lists = rates_of(stated), stated.lists
    hardware, assumed = hardware_of(stated, rates, lists, geography)
    ceiling = _ceiling(stated, hardware)
    kilometres = geography.kilometres if distances is None else distances
    given = Topology.from_counts(lists.counts(rates.links)) if stated.topology == GIVEN else None
    problem = Resolved(
        matrices=tuple(each.traffic for each in stated.scenarios),
        hardware=hardware,
        rules=_rules(stated.reach, rates.rules, hardware, lists, geography),
        objective_kind=OBJECTIVES[stated.objective],
        given_links=given,
        full_link_congestion=stated.capacity if hardware.speeds is None else 1.0,
        ceiling=ceiling,
        kilometres=geography.kilometres,
        plant=geography.plant,
        wavelengths=stated.wavelengths,
        delay_model=delay_model(stated.delay, instance, ceiling, kilometres),
    )
    if structure := _structure(stated, problem):
        problem = replace(problem, structure=structure)
    return problem, notes + rates.notes + geography.notes + assumed + unused_columns(stated.rules)


def _rules(
    reach: float | None, rules: Rules, hardware: Hardware, lists: LinkLists, geography: Geography
) -> tuple[Rule, ...]:
    return (
        ListedLinks(hardware, lists.counts(rules.require), lists.counts(rules.forbid)),
        Retuning(hardware, lists.counts(rules.old_links), rules.max_changes),
        Survivability(hardware, rules.survivable),
        Reach(hardware, reach, geography.too_far),
    )


def _ceiling(stated: Statement, hardware: Hardware) -> float | None:
    """Return the congestion above which no design counts.

    With speeds, congestion is a utilisation, and only delay or a price forbids an overload.
    """
    if hardware.speeds is None:
        return stated.capacity
    if not OBJECTIVES[stated.objective].sets_budget:
        return None if stated.delay is None else 1.0
    # Where the capacity stands in for no station's speed, it can only be a utilisation.
    has_all_speeds = all(row.speed for row in stated.station_rows)
    return min(stated.capacity or 1.0, 1.0) if has_all_speeds else 1.0


def _structure(stated: Statement, problem: Resolved) -> RegularGraph | Composite | None:
    family = None if stated.topology in (ARBITRARY, GIVEN) else stated.topology
    if family is None and stated.clusters is None:
        return None
    name, degree = f"the topology {family or COMPOSITE}", problem.max_degree
    is_regular = stated.clusters is None
    graph = regular_graph(stated.topology, problem.size, degree) if is_regular else None
    for rule in problem.rule_set:
        if rule.names_links and not (rule.feature == features.REACH and graph):
            raise unsupported(rule.feature, name)
    for feature in problem.hardware_features:
        if not (feature == features.DUPLEX and graph and graph.is_duplex):
            remedy = "take torus" if feature == features.DUPLEX else "drop one of them"
            raise unsupported(feature, name, remedy)
    if stated.clusters is None:
        return graph
    return composite(stated.clusters, family, problem.traffic, problem.names, degree)
