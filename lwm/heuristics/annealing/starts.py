"""Where the annealing starts: random, greedy and regular layouts, and lifts of small graphs."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from lwm.heuristics.annealing.cooling import anneal_at, cool_on_hops
from lwm.heuristics.annealing.metropolis import Heat
from lwm.heuristics.annealing.symmetric import rotations, symmetric_heads
from lwm.heuristics.layouts.layout import Layout
from lwm.heuristics.pacing.effort import Effort
from lwm.heuristics.scoring.estimating import ROUNDS
from lwm.heuristics.scoring.space import FROM_COLD, SearchSpace
from lwm.heuristics.scoring.state import State
from lwm.heuristics.starts.first import lawful_layout, layout_of, regular_layout
from lwm.heuristics.starts.quick import random_topology
from lwm.heuristics.starts.selection import most_valuable_links
from lwm.resolved.problem import Resolved
from lwm.support.arrays import Integers
from lwm.topologies.families import regular_graph
from lwm.topologies.starts import connected, line_digraph, random_heads, simple, without_stations
from lwm.topologies.topology import Topology

Start = Callable[[Resolved, np.random.Generator, Effort], Layout]
_FEWEST_STATIONS_TO_LIFT, _MOST_STATIONS_TO_BALANCE = 32, 128


def starts_for(problem: Resolved, first: Layout) -> list[Start]:
    """List the kinds of start that suit the problem's hardware and rules, to be taken in turn."""
    hardware, rules, size = problem.hardware, problem.rule_set, problem.size
    if problem.graph is not None:
        at_random = partial(_placed_at_random, first)
        return [(lambda *_: first) if rules.names_links else at_random]
    if hardware.budget is not None and not (rules.retuning or problem.wavelengths):
        return [lambda *_: first, partial(_with_planned_ports, first)]
    if rules or problem.wavelengths or problem.structure is not None:
        return [lambda *_: first]
    if not hardware.is_plain:
        ports = hardware.ports
        is_even = np.ptp(ports) == 0 and 2 < ports[0] <= size // 4 and hardware.speeds is None
        copies = rotations(size, ports[0], hardware.duplex) if is_even else []
        return [*(partial(_symmetric, each, first) for each in copies), lambda *_: first]
    if problem.size < _FEWEST_STATIONS_TO_LIFT or not 1 < problem.max_degree <= problem.size // 4:
        return [_random, _random, _greedy, _regular]
    return [_lifted, _greedy, _lifted, _random, _lifted, _regular]


def _symmetric(
    copies: int, otherwise: Layout, problem: Resolved, random: np.random.Generator, effort: Effort
) -> Layout:
    size, degree = problem.size, problem.max_degree
    heads = symmetric_heads(size, degree, problem.hardware.duplex, copies, random, effort)
    return otherwise if heads is None else Layout(heads, np.arange(problem.size))


def _with_planned_ports(
    otherwise: Layout, problem: Resolved, random: np.random.Generator, _: Effort
) -> Layout:
    topology = random_topology(problem, random)
    return otherwise if topology is None else layout_of(problem, topology)


def _placed_at_random(
    otherwise: Layout, problem: Resolved, random: np.random.Generator, effort: Effort
) -> Layout:
    layout = Layout(otherwise.heads, random.permutation(problem.size))
    try:
        return lawful_layout(problem, layout, problem.traffic, effort.clock)
    except TimeoutError:
        return otherwise


def _random(problem: Resolved, random: np.random.Generator, _: Effort) -> Layout:
    return Layout(random_heads(problem.size, problem.max_degree, random), np.arange(problem.size))


def _greedy(problem: Resolved, random: np.random.Generator, effort: Effort) -> Layout:
    """Link for the most one-hop traffic (CP), with noise so that no two starts are alike."""
    value = problem.traffic * random.uniform(0.8, 1.2, problem.traffic.shape)
    try:
        heads = most_valuable_links(value, problem.max_degree, effort.clock).to_heads()
    except TimeoutError:
        return _random(problem, random, effort)
    return Layout(connected(heads, value), np.arange(problem.size))


def _regular(problem: Resolved, random: np.random.Generator, _: Effort) -> Layout:
    return regular_layout(problem, "gemnet", random)


def _lifted(problem: Resolved, random: np.random.Generator, effort: Effort) -> Layout:
    """Take the line digraph of an annealed graph, or the best of a few if the size allows."""
    small = math.ceil(problem.size / problem.max_degree)
    if problem.size > _MOST_STATIONS_TO_BALANCE and small > 2 * problem.max_degree:
        base = _balanced(small, problem.max_degree, random, effort)
        return Layout(_line_graph(base, problem.size, random), np.arange(problem.size))
    space, tries = SearchSpace(problem), 8

    def lift(_: float) -> State:
        heads = _lift(problem.size, problem.max_degree, random, effort.times(0.5 / tries))
        return space.state(Layout(heads, np.arange(problem.size)), random, ROUNDS // 2)

    chains = map(lift, effort.portions(effort.amount / tries))
    return min(chains, key=lambda chain: float(chain.scores.estimate)).now


def _lift(size: int, degree: int, random: np.random.Generator, effort: Effort) -> Integers:
    small = math.ceil(size / degree)
    if small <= degree:
        return simple(regular_graph("kautz", size, degree).heads(), random)
    # Annealing finds a near-perfect graph only when that is small, so a large base is a lift too.
    if small >= _FEWEST_STATIONS_TO_LIFT:
        base = _lift(small, degree, random, effort.times(0.5))
    else:
        base = random_heads(small, degree, random)
    uniform = _uniform_space(small, degree)
    chain = uniform.state(Layout(base, np.arange(small)), random)
    cool_on_hops(uniform, chain, effort.times(0.5), until=1.0)
    return _line_graph(chain.now, size, random)


def _balanced(size: int, degree: int, random: np.random.Generator, effort: Effort) -> Layout:
    """Anneal a base graph under equal demands, since a line digraph inherits its even loads."""
    space, effort = _uniform_space(size, degree), effort.stage(1.0)
    if size > _MOST_STATIONS_TO_BALANCE:
        return _lifted(space.problem, random, effort)
    chain = space.state(_lifted(space.problem, random, effort.times(0.1)), random, FROM_COLD)
    anneal_at(space, chain, effort.rest(0.9), Heat(space.first_temperature, 0.0, 0.3, True))
    return chain.best if math.isfinite(chain.scores.best) else chain.now


def _uniform_space(size: int, degree: int) -> SearchSpace:
    return SearchSpace(Resolved.plain(1 - np.eye(size), degree))


def _line_graph(base: Layout, size: int, random: np.random.Generator) -> Integers:
    lifted = line_digraph(Topology.from_heads(*base).to_heads())
    return simple(without_stations(lifted, size, random), random)
