"""Which tree suits a problem, and its division into parts that can be searched anywhere."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from lwm.exact.enumeration.topology_tree import MOST_CHOICES, MOST_STATIONS, count_topologies
from lwm.resolved.features import ENUMERATED, unsupported
from lwm.resolved.problem import Resolved
from lwm.support.clock import Clock
from lwm.support.errors import InputError
from lwm.topologies.shapes import Shapes, shapes
from lwm.topologies.symmetry import orbit_leaders, previous_twins

_MOST_STATIONS_FOR_SHAPES = {False: {1: 14, 2: 11}, True: {2: 14, 3: 14, 4: 10}}
"""Listing the shapes takes seconds up to this size, by whether links are duplex and by degree.

One-way links at a higher degree have too many for shapes to pay.
"""
_MOST_STATIONS_AT_ANY_DEGREE, _MOST_OWN_FACTORS = 8, 2_000_000
_FEWEST_TOPOLOGIES_FOR_SHAPES, _FEWEST_PER_SHAPE = 1e6, 300
_MOST_SUBTREES, _FEWEST_PARTS, _MOST_PARTS = 30_000, 64, 4096


class Part(NamedTuple):
    prefixes: list[tuple[int, ...]]
    """The first stations' choices."""
    graphs: Shapes | None
    """The graphs to place the stations on below each prefix, or None if stations choose links."""


def obstacle(problem: Resolved) -> InputError | None:
    """Return an error that says why this problem cannot be enumerated, if it cannot."""
    remedy = 'use `method="mip"`, or `solve_heuristic()`'
    for feature in (each for each in problem.features if each not in ENUMERATED):
        return unsupported("enumeration", feature, remedy)
    if problem.additions and (
        problem.graph or np.prod(problem.additions.on_choices.shape) > _MOST_OWN_FACTORS
    ):
        return unsupported("enumeration", "rows on placements, or so many rows on links", remedy)
    choices = problem.size if problem.graph else math.comb(problem.size, problem.max_degree)
    if problem.size > MOST_STATIONS or choices > MOST_CHOICES:
        return InputError(
            f"enumeration is limited to {MOST_STATIONS} stations and {MOST_CHOICES:,} choices of "
            f"links for each; {remedy}"
        )
    if problem.hardware.duplex and not problem.graph and not goes_by_shape(problem):
        most, fault = _most_for_shapes(problem), "needs traffic that connects all stations"
        fault = "takes no rule that names links" if problem.names_links else fault
        fault = f"is limited to {most} stations at this degree" if problem.size > most else fault
        return InputError(f"enumeration of duplex links {fault}; {remedy}")
    return None


def goes_by_shape(problem: Resolved) -> bool:
    """Tell whether to list the graphs' shapes first, and then place the stations on each.

    That needs a connected design and no rule that names links, as shapes have no station names.
    """
    size, degree = problem.size, problem.max_degree
    is_connected = problem.rule_set.survivable or connected_components(problem.traffic > 0)[0] == 1
    if problem.graph or problem.names_links or not is_connected:
        return False
    if problem.hardware.duplex or size > _most_for_shapes(problem):
        return size <= _most_for_shapes(problem)
    each = count_topologies(size, degree) / math.factorial(size) * _FEWEST_PER_SHAPE
    return tree_size(problem) > max(each, _FEWEST_TOPOLOGIES_FOR_SHAPES)


def _most_for_shapes(problem: Resolved) -> int:
    by_degree = _MOST_STATIONS_FOR_SHAPES[problem.hardware.duplex]
    return by_degree.get(problem.max_degree, _MOST_STATIONS_AT_ANY_DEGREE * problem.hardware.duplex)


def tree_size(problem: Resolved) -> float:
    """Estimate how many topologies are left to tell apart, once symmetry and rules are used."""
    size, degree, retuning = problem.size, problem.max_degree, problem.rule_set.retuning
    count = float(math.factorial(size)) if problem.graph else count_topologies(size, degree)
    if problem.hardware.duplex and not problem.graph:  # it has half the links to choose
        count = math.sqrt(count) * math.factorial(size) ** 0.15
    if retuning and (changes := retuning.most) is not None and changes < size * degree:
        # Any K links may go, and be joined up again in any order.
        return min(count, float(min(math.perm(size * degree, changes), 10**300)))
    rank = np.ones(size)  # of each station among its twins; their product counts their orders
    for station, twin in enumerate(previous_twins(problem.matrices)):
        rank[station] += rank[twin] * (twin >= 0 and not problem.names_links)
    return count / float(rank.prod())


def divide(problem: Resolved, clock: Clock) -> list[Part]:
    """Divide the tree into parts, each a fair sample of it and the same on every run.

    This may raise a `TimeoutError`.
    """
    size, graphs = problem.size, None
    if (graph := problem.graph) is not None:
        locations = clock.wait_for(lambda: orbit_leaders(graph.topology))
        leaders = sum(1 << location for location in locations)
        graphs = Shapes(graph.heads()[None], np.array([leaders]))
    elif goes_by_shape(problem):
        graphs = shapes(size, problem.max_degree, problem.hardware.duplex, clock)
    wanted = int(np.clip(math.sqrt(tree_size(problem)) / 400, _FEWEST_PARTS, _MOST_PARTS))
    choices = size if graphs else math.comb(size, problem.max_degree)
    subtrees = 4 * wanted / len(graphs.heads) if graphs else _MOST_SUBTREES
    depth = min(int(math.log(max(subtrees, 1), choices)), size // 3)
    prefixes = list(product(range(choices), repeat=depth if graphs else max(depth, 1)))
    groups = min(wanted, len(graphs.heads)) if graphs else 1
    slices = min(-(-wanted // groups), len(prefixes))
    # A stride with no factor in common with the choices spreads each choice over all slices.
    while slices > 1 and math.gcd(slices, choices) > 1:
        slices -= 1
    return [
        Part(prefixes[first::slices], graphs and Shapes(*(each[group::groups] for each in graphs)))
        for first, group in product(range(slices), range(groups))
    ]
