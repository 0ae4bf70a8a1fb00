"""Layouts that obey a problem's rules, for any search to start from. None needs a kernel."""

import math
from collections.abc import Sequence

import numpy as np

from lwm.heuristics.layouts.layout import Layout
from lwm.heuristics.starts.quick import narrowed, quick_topology
from lwm.heuristics.starts.selection import lawful_placement, lawful_topology
from lwm.resolved.feasibility import check_feasible
from lwm.resolved.problem import Resolved
from lwm.resolved.rules.listed import ListedLinks
from lwm.resolved.rules.survivability import weak_side
from lwm.solutions.incumbent import OUT_OF_TIME
from lwm.solutions.solution import lacks_wavelengths
from lwm.support.arrays import Floats
from lwm.support.clock import Clock
from lwm.support.errors import NoDesignError
from lwm.topologies.composite import Composite
from lwm.topologies.families import default_family, regular_graph
from lwm.topologies.starts import simple
from lwm.topologies.topology import Topology


def first_layout(problem: Resolved, random: np.random.Generator, clock: Clock) -> Layout:
    """Find a layout that obeys the rules. No run can do without one, so this may use overtime.

    Raises a `NoDesignError`, which is proven unless it was the time that ran out.
    """
    try:
        return _first_layout(problem, random, clock.overtime)
    except TimeoutError:
        raise NoDesignError(OUT_OF_TIME) from None


def _first_layout(problem: Resolved, random: np.random.Generator, clock: Clock) -> Layout:
    size, degree, rules, graph = problem.size, problem.max_degree, problem.rule_set, problem.graph
    check_feasible(problem)
    if rules.survivable and (degree <= 1 or (graph and weak_side(graph.topology))):
        what = f"degree {degree}" if degree <= 1 else f"the {graph} graph"
        fault = f"with {what}, some link's failure always disconnects the network"
        raise NoDesignError(f"{fault}; raise the degree, or take another topology", proven=True)
    if graph is not None:
        return Layout(graph.heads(), lawful_placement(problem, random.permutation(size), clock))
    if isinstance(problem.structure, Composite):
        return _composite_layout(problem, problem.structure, random, clock)
    if problem.uses_all and not rules:
        return regular_layout(problem, default_family(size, degree), random)
    if rules.retuning is not None:  # as near the old links as the rules allow
        old = rules.retuning.old
        is_old = np.arange(old.max() + 1)[:, None, None] < old
        value = size * degree * is_old - random.random((size, size))
        return start_layout(problem, lawful_topology(problem, value, clock))
    value = random.random((1, size, size))
    topology = quick_topology(problem, random) or lawful_topology(problem, value, clock)
    if problem.plant is not None and lacks_wavelengths(problem, topology):
        # One link between neighbours on the fibres, and others only where they must be.
        value = 1.4 + value / 2 - problem.plant.topology.hops[:size, :size]
        value = np.concatenate([value, value - 1][: problem.hardware.layers_for(2)])
        topology = lawful_topology(problem, value, clock)
    return start_layout(problem, topology)


def start_layout(
    problem: Resolved, topology: Topology, placement: Sequence[int] | None = None
) -> Layout:
    """Lay out `topology`, with room for as many ports as a search from there is likely to use."""
    return layout_of(narrowed(problem, topology.degree), topology, placement)


def lawful_layout(problem: Resolved, layout: Layout, value: Floats, clock: Clock) -> Layout:
    """Return `layout` if it obeys the rules, or else one that does and keeps most of its links.

    Ties go to the links of most `value`.
    """
    if problem.graph is not None:
        try:
            return Layout(layout.heads, lawful_placement(problem, layout.placement, clock))
        except NoDesignError:  # A run has its first design by now, so only the time was short.
            raise TimeoutError from None
    topology = Topology.from_heads(*layout)
    if problem.rule_set.breach(topology) is None:
        return layout
    worth = value / (2 * abs(value).max() or 1) + topology.by_pair()
    return layout_of(problem, lawful_topology(problem, worth[None], clock))


def valuable_layout(problem: Resolved, value: Floats, clock: Clock) -> Layout:
    """Choose the links of most value on any hardware. Each further link of a pair is worth less."""
    depth = math.ceil(2 * problem.max_degree / problem.size) + 1
    worth = (value - value.min()) / (np.ptp(value) or 1) + 0.01
    worth = worth / np.arange(1, depth + 1)[:, None, None]
    return layout_of(problem, lawful_topology(problem, worth, clock))


def layout_of(
    problem: Resolved, topology: Topology, placement: Sequence[int] | None = None
) -> Layout:
    """Turn `topology` into a layout. Only a problem with a structure uses `placement`."""
    if problem.structure is None or placement is None:
        return Layout(topology.to_heads(max(problem.max_degree, 1)), np.arange(problem.size))
    if problem.graph is not None:
        return Layout(problem.graph.heads(), np.array(placement))
    location, fixed = np.argsort(placement).tolist(), set(problem.structure.topology.links)
    links = [(location[i], location[j]) for i, j in topology.links]
    heads = [head for _, head in sorted(links, key=lambda link: (link[0], link not in fixed))]
    return Layout(np.array(heads).reshape(problem.size, -1), np.array(placement))


def regular_layout(problem: Resolved, family: str, random: np.random.Generator) -> Layout:
    heads = regular_graph(family, problem.size, problem.max_degree).heads()
    return Layout(simple(heads, random), random.permutation(problem.size))


def _composite_layout(
    problem: Resolved, parts: Composite, random: np.random.Generator, clock: Clock
) -> Layout:
    placement, hardware = parts.first_placement, problem.hardware
    fixed, value = parts.topology.by_pair(), random.random((1, problem.size, problem.size))
    rules = (*problem.rules, ListedLinks(hardware, fixed, 0 * fixed))
    by_location = Resolved((1 - np.eye(problem.size),), hardware, rules)
    links = lawful_topology(by_location, value, clock).links
    topology = Topology.of(problem.size, placement[np.array(links)])
    return layout_of(problem, topology, placement.tolist())
