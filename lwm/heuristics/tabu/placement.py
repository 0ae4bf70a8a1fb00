"""The placement problem (QA): put stations on a regular graph for the most one-hop traffic."""

import numpy as np
from scipy.sparse import csr_array

from lwm.heuristics.layouts.moves import swap_changes
from lwm.support.arrays import Floats, Integers

_MOST_OPERATIONS = 2e9
_MOST_STATIONS_DENSE = 64
"""BLAS gives larger products to several threads, which crawl where the cores are busy."""


def search_placement(value: Floats, heads: Integers, random: np.random.Generator) -> Integers:
    """Place stations for a high Σ value[k, l] over linked ones, by Taillard's tabu search (1991).

    A swap is tabu while it would return both stations to locations that they left lately.
    """
    size = len(heads)
    locations = np.arange(size)
    graph = np.zeros((size, size))
    graph[locations[:, None], heads] = 1
    np.fill_diagonal(graph, 0)
    links = graph if size <= _MOST_STATIONS_DENSE else csr_array(graph)
    value = value * (1 - np.eye(size))
    best = placement = random.permutation(size)
    gain = best_gain = 0.0
    free_from = np.zeros((size, size), dtype=np.int64)  # [station, location]
    for iteration in range(int(min(20 * size, _MOST_OPERATIONS / size**3 + 1))):
        changes = swap_changes(value[np.ix_(placement, placement)], links)
        banned = free_from[placement] > iteration
        changes[banned & banned.T & (gain + changes <= best_gain)] = -np.inf
        np.fill_diagonal(changes, -np.inf)
        u, v = np.unravel_index(changes.argmax(), changes.shape)
        if np.isinf(changes[u, v]):
            continue
        free_from[placement[[u, v]], [u, v]] = iteration + random.integers(size, 2 * size, 2)
        placement = placement.copy()
        placement[[u, v]] = placement[[v, u]]
        gain += changes[u, v]
        if gain > best_gain:
            best, best_gain = placement, gain
    return best
