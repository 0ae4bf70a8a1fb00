"""A quick test of whether a layout's links fit a limit on wavelengths.

Each link in turn takes the lowest wavelength that is free along one of a few fixed routes. This
only steers a search. A design gets its lightpaths from `lwm.fibres`, which packs them better.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from lwm.heuristics.layouts.layout import Layout
from lwm.resolved.problem import Resolved
from lwm.support.arrays import Integers
from lwm.support.compiling import kernel

_TREES, _BITS = 6, 62
_NONE = -1


class Routes(NamedTuple):
    """The routes that a link may take over the fibres, as a few trees from each station."""

    previous: Integers
    """[tree, source, site]: the site before, or `_NONE` at the source and beyond the reach."""
    fibres: Integers
    """[tree, source, site]: the fibre from there. A duplex span has one number."""
    fibre_count: int
    wavelengths: int
    """The wavelengths on each fibre, or 0 if that limit cannot bind."""
    duplex: bool


def routes_of(problem: Resolved) -> Routes:
    plant, limit, duplex = problem.plant, problem.wavelengths, problem.hardware.duplex
    if plant is None or limit is None or limit >= problem.candidates.most_directions:
        none = np.zeros((0, 0, 0), np.int64)
        return Routes(none, none, 0, 0, False)
    network, random = plant.topology, np.random.default_rng(0)
    number = network.by_pair(np.arange(len(network.links)))
    number = np.minimum(number, number.T) if duplex else number
    costs = [plant.lengths]
    if not problem.delay_follows_fibres:  # routes over few fibres come first
        noise = random.random((_TREES - 1, len(network.links)))
        costs = [*(1 + noise**3 * 1.5 * np.arange(_TREES - 1)[:, None] + noise / 100), *costs]
    trees, sites, length = [], np.arange(network.size), network.by_pair(plant.lengths)
    for cost in costs:
        _, previous = dijkstra(network.graph(cost), True, range(problem.size), True)
        previous = np.where(previous < 0, sites, previous)
        travelled, above = length[previous, sites], previous
        for _ in range(network.size.bit_length()):  # each round doubles the hops that are summed
            travelled = travelled + np.take_along_axis(travelled, above, axis=1)
            above = np.take_along_axis(above, above, axis=1)
        is_end = (previous == sites) | (travelled > plant.longest_route)
        trees.append(np.where(is_end, _NONE, previous))
    previous = np.array(trees, dtype=np.int64)
    return Routes(previous, number[previous, sites], len(network.links), limit, duplex)


def scratch_size(routes: Routes) -> int:
    """Count the words that hold a bit for each wavelength on each fibre."""
    return routes.fibre_count * -(-routes.wavelengths // _BITS)


@kernel
def unlit_links(layout: Layout, routes: Routes, taken: Integers) -> int:
    """Count the links that find no wavelength. `taken` is scratch of `scratch_size` words."""
    (heads, placement), unlit = layout, 0
    for at in range(len(taken)):
        taken[at] = 0
    for tail in range(len(heads)):
        for slot in range(heads.shape[1]):
            source, target = placement[tail], placement[heads[tail, slot]]
            if source < target or (source > target and not routes.duplex):
                unlit += not _light(routes, source, target, taken)
    return unlit


@kernel
def _light(routes: Routes, source: int, target: int, taken: Integers) -> bool:
    for tree in range(len(routes.previous)):
        previous, fibres = routes.previous[tree, source], routes.fibres[tree, source]
        for first in range(0, routes.wavelengths if previous[target] != _NONE else 0, _BITS):
            word = first // _BITS * routes.fibre_count
            free, site = (1 << min(routes.wavelengths - first, _BITS)) - 1, target
            while site != source:
                free &= ~taken[word + fibres[site]]
                site = previous[site]
            site = target
            while free and site != source:
                taken[word + fibres[site]] |= free & -free
                site = previous[site]
            if free:
                return True
    return False
