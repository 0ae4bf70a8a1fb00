"""Layouts that obey a problem's rules, for any search to start from. None needs a kernel."""

import numpy as np

from lwm.heuristics.layout import Layout
from lwm.heuristics.selection import lawful_topology
from lwm.instances.instance import Instance
from lwm.problems.problem import Problem
from lwm.problems.rules.named import Rules
from lwm.problems.rules.rule import marked
from lwm.support.arrays import Floats
from lwm.support.errors import NoDesignError
from lwm.topologies.composite import Composite
from lwm.topologies.families import default_family, regular_graph
from lwm.topologies.starts import simple
from lwm.topologies.topology import Topology


def first_layout(problem: Problem, random: np.random.Generator) -> Layout:
    """Raises a proven `NoDesignError` if no layout obeys the rules."""
    size, degree, rules, graph = problem.size, problem.max_degree, problem.rule_set, problem.graph
    if problem.rules.survivable and (degree == 1 or (graph and rules.breach(graph.topology))):
        what = "degree 1" if degree == 1 else f"the {graph} graph"
        raise NoDesignError(
            f"with {what}, some link's failure always disconnects the network; "
            "raise the degree, or take another topology",
            proven=True,
        )
    if graph is not None:
        return Layout(graph.heads(), random.permutation(size))
    if isinstance(problem.structure, Composite):
        return _composite_layout(problem, problem.structure, random)
    if rules:  # as near the old links as the rules allow
        old = marked(size, rules.retuning.old if rules.retuning else ())
        topology = lawful_topology(problem, random.random((size, size)) + size * degree * old)
        return Layout(topology.to_heads(), np.arange(size))
    return regular_layout(problem, default_family(size, degree), random)


def lawful_layout(problem: Problem, layout: Layout, value: Floats) -> Layout:
    """`layout`, or else one that obeys the rules and keeps most of its links; then most `value`."""
    topology = Topology.from_heads(*layout)
    if problem.rule_set.breach(topology) is None:
        return layout
    worth = value / (2 * abs(value).max() or 1) + marked(problem.size, topology.links)
    return Layout(lawful_topology(problem, worth).to_heads(), np.arange(problem.size))


def regular_layout(problem: Problem, family: str, random: np.random.Generator) -> Layout:
    heads = regular_graph(family, problem.size, problem.max_degree).heads()
    return Layout(simple(heads, random), random.permutation(problem.size))


def _composite_layout(problem: Problem, parts: Composite, random: np.random.Generator) -> Layout:
    placement, fixed = parts.first_placement, set(parts.topology.links)
    names = [problem.stations[station] for station in placement]
    required = [(names[i], names[j]) for i, j in fixed]
    rules = Rules(require=required, survivable=problem.rules.survivable)
    by_location = Problem(Instance(1 - np.eye(problem.size), names), problem.degree, rules=rules)
    links = lawful_topology(by_location, random.random((problem.size, problem.size))).links
    ordered = sorted(links, key=lambda link: (link[0], link not in fixed))
    return Layout(np.array([head for _, head in ordered]).reshape(problem.size, -1), placement)
