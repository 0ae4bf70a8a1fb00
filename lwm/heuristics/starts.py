"""Layouts that obey a problem's rules, for any search to start from. None needs a kernel."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lwm.bounds.counting import own_traffic
from lwm.heuristics.layout import Layout
from lwm.heuristics.selection import lawful_placement, lawful_topology
from lwm.instances.instance import Instance
from lwm.problems.feasibility import check_feasible, needed_ports
from lwm.problems.problem import Problem
from lwm.problems.rules.budget import Budget
from lwm.problems.rules.named import MOST_PORTS, Rules
from lwm.problems.rules.survivability import weak_side
from lwm.support.arrays import Floats, Integers
from lwm.support.errors import NoDesignError
from lwm.topologies.composite import Composite
from lwm.topologies.families import default_family, regular_graph
from lwm.topologies.starts import random_counts, simple
from lwm.topologies.topology import Topology

_MOST_STATIONS_TO_PROVE = 8
"""Up to here a MIP finds a start within the hop limit, or proves that there is none."""
_TRIES = 5
_FORWARDED = 0.5
"""By each station, as a share of the mean of their own traffic."""
_SPARE_PORTS, _MOST_STATIONS_FOR_ANY_HUB = 1.8, 12


def first_layout(problem: Problem, random: np.random.Generator) -> Layout:
    """Raises a proven `NoDesignError` if no layout obeys the rules."""
    size, degree, rules, graph = problem.size, problem.max_degree, problem.rule_set, problem.graph
    check_feasible(problem)
    if problem.rules.survivable and (degree <= 1 or (graph and weak_side(graph.topology))):
        what = f"degree {degree}" if degree <= 1 else f"the {graph} graph"
        raise NoDesignError(
            f"with {what}, some link's failure always disconnects the network; "
            "raise the degree, or take another topology",
            proven=True,
        )
    if graph is not None:
        return Layout(graph.heads(), lawful_placement(problem, random.permutation(size)))
    if isinstance(problem.structure, Composite):
        return _composite_layout(problem, problem.structure, random)
    if problem.hardware.is_plain and not rules:
        return regular_layout(problem, default_family(size, degree), random)
    if rules.retuning is not None:  # as near the old links as the rules allow
        old = rules.retuning.old
        is_old = np.arange(old.max() + 1)[:, None, None] < old
        topology = lawful_topology(problem, size * degree * is_old - random.random((size, size)))
    else:
        topology = random_topology(problem, random) or lawful_topology(
            problem, random.random((1, size, size))
        )
    return start_layout(problem, topology)


def start_layout(
    problem: Problem, topology: Topology, placement: Sequence[int] | None = None
) -> Layout:
    """With room for as many ports as a search from there is likely to use."""
    return layout_of(narrowed(problem, topology.degree), topology, placement)


def random_topology(problem: Problem, random: np.random.Generator) -> Topology | None:
    """For hardware that is not plain, if chance gives one that obeys the rules."""
    hardware, ports = problem.hardware, _planned_ports(problem)
    most = hardware.most_links * ~problem.rule_set.forbidden
    for _ in range(0 if hardware.is_plain else _TRIES):
        topology = Topology.from_counts(random_counts(ports, most, problem.duplex, random))
        topology = hardware.equip(topology)
        for_hops = problem.size <= _MOST_STATIONS_TO_PROVE
        if not (problem.breach(topology) or problem.cuts(topology, for_hops)):
            return topology
    return None


def trimmed(problem: Problem, topology: Topology) -> Topology | None:
    """Within the budget, less the links that have least traffic of their own; if it can be."""
    counts, directions = topology.by_pair(), 1 + problem.duplex
    others = [rule for rule in problem.rule_set if not isinstance(rule, Budget)]
    needs = needed_ports(problem, problem.ceiling or math.inf)
    needs = needs.max(axis=0, keepdims=True).repeat(2, axis=0) if problem.duplex else needs
    own = (problem.traffic + problem.traffic.T * problem.duplex)[topology.sources, topology.targets]
    for link in np.argsort(own / topology.counts, kind="stable").tolist():
        if counts.sum() <= (problem.budget or math.inf) * directions:
            break
        (i, j), fewer = topology.links[link], counts.copy()
        if counts[i, j] and counts[i].sum() > needs[0, i] and counts[:, j].sum() > needs[1, j]:
            fewer[[i, j][:directions], [j, i][:directions]] -= 1
            left = problem.hardware.equip(Topology.from_counts(fewer))
            if not (any(rule.breach(left) for rule in others) or problem.cuts(left)):
                counts = fewer
    left = problem.hardware.equip(Topology.from_counts(counts))
    return None if problem.breach(left) else left


def _planned_ports(problem: Problem) -> Integers:
    """A budget is shared out by each station's own traffic, and an equal part for forwarding."""
    hardware = problem.hardware
    if problem.budget is None:
        return hardware.ports
    own = own_traffic(problem.traffic)
    weights = own + _FORWARDED * own.mean()
    rank = np.arange(min(problem.max_degree, hardware.most_in_all))
    claims = (
        np.where(rank <= problem.rules.survivable, own.max() * 10 + 1, 0.0) * (own > 0)[:, None]
    )
    claims = claims + weights[:, None] / (rank + 0.5)
    claims = np.where(rank < hardware.ports[:, None], claims, -1)
    granted = np.argsort(-claims, axis=None, kind="stable")[: hardware.most_in_all]
    return np.bincount(granted // max(len(rank), 1), minlength=problem.size)


def narrowed(problem: Problem, least: int) -> Problem:
    """With no more free ports than a search is likely to use, since each costs it time."""
    if problem.budget is None:
        return problem
    likely = math.ceil(_SPARE_PORTS * _planned_ports(problem).max()) + 2
    if problem.max_hops is not None or problem.size <= _MOST_STATIONS_FOR_ANY_HUB:
        likely = max(likely, problem.size - 1)
    degree = min(max(likely, least), problem.degree or MOST_PORTS, max(problem.max_degree, 1))
    return replace(problem, degree=degree)


def lawful_layout(problem: Problem, layout: Layout, value: Floats) -> Layout:
    """`layout`, or else one that obeys the rules and keeps most of its links; then most `value`."""
    topology = Topology.from_heads(*layout)
    if problem.rule_set.breach(topology) is None:
        return layout
    if problem.graph is not None:
        return Layout(layout.heads, lawful_placement(problem, layout.placement))
    worth = value / (2 * abs(value).max() or 1) + topology.by_pair()
    return layout_of(problem, lawful_topology(problem, worth[None]))


def valuable_layout(problem: Problem, value: Floats) -> Layout:
    """CP's start, for any hardware: each further link of a pair is worth less."""
    depth = math.ceil(2 * problem.max_degree / problem.size) + 1
    worth = (value - value.min()) / (np.ptp(value) or 1) + 0.01
    return layout_of(
        problem, lawful_topology(problem, worth / np.arange(1, depth + 1)[:, None, None])
    )


def layout_of(
    problem: Problem, topology: Topology, placement: Sequence[int] | None = None
) -> Layout:
    """`placement` is for a problem with a structure."""
    if problem.structure is None or placement is None:
        return Layout(topology.to_heads(max(problem.max_degree, 1)), np.arange(problem.size))
    if problem.graph is not None:
        return Layout(problem.graph.heads(), np.array(placement))
    location, fixed = np.argsort(placement).tolist(), set(problem.structure.topology.links)
    links = [(location[i], location[j]) for i, j in topology.links]
    heads = [head for _, head in sorted(links, key=lambda link: (link[0], link not in fixed))]
    return Layout(np.array(heads).reshape(problem.size, -1), np.array(placement))


def regular_layout(problem: Problem, family: str, random: np.random.Generator) -> Layout:
    heads = regular_graph(family, problem.size, problem.max_degree).heads()
    return Layout(simple(heads, random), random.permutation(problem.size))


def _composite_layout(problem: Problem, parts: Composite, random: np.random.Generator) -> Layout:
    placement, fixed = parts.first_placement, set(parts.topology.links)
    names = [problem.names[station] for station in placement]
    required = [(names[i], names[j]) for i, j in fixed]
    rules = Rules(require=required, survivable=problem.rules.survivable)
    by_location = Problem(Instance(1 - np.eye(problem.size), names), problem.degree, rules=rules)
    links = lawful_topology(by_location, random.random((1, problem.size, problem.size))).links
    topology = Topology.of(problem.size, placement[np.array(links)])
    return layout_of(problem, topology, placement.tolist())
