"""Where the annealing starts: random, greedy and regular layouts, and lifts of small graphs."""

import math
from collections.abc import Callable

import numpy as np

from lwm.designs.problem import Problem
from lwm.heuristics.budget import Budget
from lwm.heuristics.chain import ESTIMATE
from lwm.heuristics.cooling import cool_on_hops
from lwm.heuristics.landscape import Landscape
from lwm.heuristics.layout import Layout
from lwm.heuristics.scoring import ROUNDS
from lwm.instances.instance import Instance
from lwm.support.arrays import Integers
from lwm.support.errors import NoDesignError
from lwm.topologies.composite import Composite
from lwm.topologies.families import default_family, regular_graph
from lwm.topologies.rules import LinkRules, weak_side
from lwm.topologies.selection import lawful_topology, most_valuable_links
from lwm.topologies.starts import connected, line_digraph, random_heads, simple, without_stations
from lwm.topologies.topology import Topology

Seed = Callable[[Problem, np.random.Generator, Budget], Layout]
_FEWEST_STATIONS_TO_LIFT = 32


def first_layout(problem: Problem, random: np.random.Generator) -> Layout:
    """A lawful layout, found without any kernel. Raises `NoDesignError` if none exists."""
    size, degree, rules = problem.size, problem.degree, problem.rules
    if rules.survivable and (degree == 1 or (problem.graph and weak_side(problem.graph.topology))):
        what = "degree 1" if degree == 1 else f"the {problem.graph} graph"
        raise NoDesignError(
            f"with {what}, some link's failure always disconnects the network; "
            "raise the degree, or take another topology",
            proven=True,
        )
    if problem.graph is not None:
        return Layout(problem.graph.heads(), random.permutation(size))
    if isinstance(problem.structure, Composite):
        return _composite_layout(problem, problem.structure, random)
    if rules:
        value = random.random((size, size))
        for link in rules.old:
            value[link] += size * degree  # begin as near the old links as the rules allow
        topology = lawful_topology(value, degree, rules, problem.traffic, problem.stations)
        return Layout(topology.to_heads(), np.arange(size))
    return _regular_layout(problem, default_family(size, degree), random)


def _composite_layout(problem: Problem, parts: Composite, random: np.random.Generator) -> Layout:
    placement, fixed = parts.first_placement, frozenset(parts.topology.links)
    rules = LinkRules(required=fixed, survivable=problem.rules.survivable)
    everywhere = 1 - np.eye(problem.size)
    names = [problem.stations[station] for station in placement]
    value = random.random(everywhere.shape)
    links = lawful_topology(value, problem.degree, rules, everywhere, names).links
    ordered = sorted(links, key=lambda link: (link[0], link not in fixed))
    return Layout(np.array([head for _, head in ordered]).reshape(problem.size, -1), placement)


def _regular_layout(problem: Problem, family: str, random: np.random.Generator) -> Layout:
    heads = regular_graph(family, problem.size, problem.degree).heads()
    return Layout(simple(heads, random), random.permutation(problem.size))


def seeds_for(problem: Problem, first: Layout) -> list[Seed]:
    """The kinds of start worth trying, to be taken in turn."""
    if problem.graph is not None:
        return [lambda problem, random, _: first_layout(problem, random)]
    if problem.rules or problem.structure is not None:
        return [lambda *_: first]
    if problem.size < _FEWEST_STATIONS_TO_LIFT or not 1 < problem.degree <= problem.size // 4:
        return [_random, _random, _greedy, _regular]
    return [_lifted, _greedy, _lifted, _random, _lifted, _regular]


def _random(problem: Problem, random: np.random.Generator, _: Budget) -> Layout:
    return Layout(random_heads(problem.size, problem.degree, random), np.arange(problem.size))


def _greedy(problem: Problem, random: np.random.Generator, _: Budget) -> Layout:
    """Most one-hop traffic (CP), with noise so that no two are alike."""
    value = problem.traffic * random.uniform(0.8, 1.2, problem.traffic.shape)
    heads = most_valuable_links(value, problem.degree).to_heads()
    return Layout(connected(heads, value), np.arange(problem.size))


def _regular(problem: Problem, random: np.random.Generator, _: Budget) -> Layout:
    return _regular_layout(problem, "gemnet", random)


def _lifted(problem: Problem, random: np.random.Generator, budget: Budget) -> Layout:
    """The best of a few line digraphs of small, annealed graphs."""
    landscape, tries, best = Landscape(problem), 8, None
    for _ in budget.portions(budget.amount / tries):
        heads = _lift(problem.size, problem.degree, random, budget.times(0.5 / tries))
        chain = landscape.chain(Layout(heads, np.arange(problem.size)), random, ROUNDS // 2)
        if best is None or chain.scores[ESTIMATE] < best.scores[ESTIMATE]:
            best = chain
    assert best is not None
    return best.now


def _lift(size: int, degree: int, random: np.random.Generator, budget: Budget) -> Integers:
    small = math.ceil(size / degree)
    if small <= degree:
        return simple(regular_graph("kautz", size, degree).heads(), random)
    # Annealing finds a near-perfect graph only when that is small, so a large base is a lift too.
    if small >= _FEWEST_STATIONS_TO_LIFT:
        base = _lift(small, degree, random, budget.times(0.5))
    else:
        base = random_heads(small, degree, random)
    uniform = Landscape(Problem((Instance(1 - np.eye(small)),), degree))
    chain = uniform.chain(Layout(base, np.arange(small)), random)
    cool_on_hops(uniform, chain, budget.times(0.5), until=1.0)
    lifted = line_digraph(Topology.from_heads(*chain.now).to_heads())
    return simple(without_stations(lifted, size, random), random)
