"""Topologies to start a search from, all in the kernels' form `heads` and of degree exactly p."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from lwm.support.arrays import Floats, Integers


def circulant(size: int, degree: int) -> Integers:
    """Link each station to the next p."""
    return (np.arange(size)[:, None] + np.arange(1, degree + 1)) % size


def random_heads(size: int, degree: int, random: np.random.Generator) -> Integers:
    """A strongly connected topology: a circulant, scrambled by branch exchanges."""
    rows = circulant(size, degree).tolist()
    tails = random.integers(size, size=(2 * size * degree, 2)).tolist()
    slots = random.integers(degree, size=(len(tails), 2)).tolist()
    for (a, c), (first, second) in zip(tails, slots, strict=True):
        b, d = rows[a][first], rows[c][second]
        if a != d and c != b and d not in rows[a] and b not in rows[c]:
            rows[a][first], rows[c][second] = d, b
    return connected(np.array(rows), random.random((size, size)))


def random_counts(
    ports: Integers, most: Integers, duplex: bool, wanted: Integers, random: np.random.Generator
) -> Integers:
    """Draw link counts within `most`: a ring, then the `wanted` pairs, then random links."""
    counts = np.zeros((len(ports),) * 2, dtype=np.int64)
    free = ports.copy(), ports.copy()
    free = (free[0], free[0]) if duplex else free

    def join(pairs: Iterable[tuple[int, int]]) -> None:
        for i, j in pairs:
            if free[0][i] and free[1][j] and counts[i, j] < most[i, j]:
                counts[i, j] += 1
                counts[j, i] += duplex
                free[0][i] -= 1
                free[1][j] -= 1

    ring = random.permutation(np.flatnonzero(ports > duplex))
    join(pairwise(ring))
    spare = random.permutation(np.repeat(ring, free[0][ring]))
    join(zip(np.flatnonzero((ports == 1) & duplex), spare, strict=False))
    join(zip(ring[-1:], ring[:1], strict=True))
    join(wanted.tolist())
    for _ in range(20):
        ends = (random.permutation(np.repeat(np.arange(len(ports)), side)) for side in free)
        join(zip(*ends, strict=True))
    return counts


def line_digraph(heads: Integers) -> Integers:
    """Make a station of each link, and link it to the p links that can follow it.

    It has p times the stations and is barely one hop wider, so it keeps a small graph's
    near-optimal distances at sizes where annealing cannot find them. Kautz and de Bruijn graphs
    are the special case that starts from a complete graph.
    """
    degree = heads.shape[1]
    return np.asarray(heads.reshape(-1, 1) * degree + np.arange(degree))


def without_stations(heads: Integers, size: int, random: np.random.Generator) -> Integers:
    """Shrink to `size` by bridging over random stations. It may leave loops and repeats."""
    heads = heads.copy()
    dropped = random.choice(len(heads), len(heads) - size, replace=False)
    for station in dropped:
        onward = heads[station][heads[station] != station]
        heads[station] = -1
        heads[heads == station] = random.permutation(onward)
    kept = np.setdiff1d(np.arange(len(heads)), dropped)
    return np.searchsorted(kept, heads[kept])


def simple(heads: Integers, random: np.random.Generator) -> Integers:
    """Rewire loops and repeated links, keeping as much of the rest as is easy."""
    size, degree = heads.shape
    rows = heads.tolist()

    def faulty(tail: int, slot: int) -> bool:
        return bool(rows[tail][slot] == tail or rows[tail].count(rows[tail][slot]) > 1)

    everywhere = [(tail, slot) for tail in range(size) for slot in range(degree)]
    while faults := [place for place in everywhere if faulty(*place)]:
        for a, first in faults:
            if not faulty(a, first):
                continue
            # Two faults mend each other at no cost. In a dense graph no exchange may mend this
            # one; then the last one tried moves it elsewhere, to be mended there.
            partners = [faults[index] for index in random.permutation(len(faults))]
            partners += [everywhere[index] for index in random.integers(heads.size, size=4 * size)]
            gains = [(c, s) for c, s in partners if rows[c][s] != a and rows[c][s] not in rows[a]]
            clean = (
                p for p in gains if p[0] != rows[a][first] and rows[a][first] not in rows[p[0]]
            )
            if gains:
                c, second = next(clean, gains[-1])
                rows[a][first], rows[c][second] = rows[c][second], rows[a][first]
    return connected(np.array(rows), random.random((size, size)))


def connected(heads: Integers, value: Floats) -> Integers:
    """Join separate parts by the branch exchanges that lose the least `value` [tail, head].

    Where every station has as many links in as out, each part is strongly connected, and an
    exchange between two parts makes one of them.
    """
    size, degree = heads.shape
    ends, tails = heads.flatten(), np.repeat(np.arange(size), degree)
    while True:
        graph = csr_array((np.ones(len(ends)), (tails, ends)), (size, size))
        count, part = connected_components(graph, connection="weak")
        if count == 1:
            return ends.reshape(size, degree)
        in_smallest = part[tails] == np.bincount(part).argmin()
        inside, outside = np.flatnonzero(in_smallest)[:, None], np.flatnonzero(~in_smallest)
        gain = value[tails[inside], ends[outside]] + value[tails[outside], ends[inside]]
        gain = gain - value[tails[inside], ends[inside]] - value[tails[outside], ends[outside]]
        row, column = np.unravel_index(gain.argmax(), gain.shape)
        first, second = inside[row, 0], outside[column]
        ends[first], ends[second] = ends[second], ends[first]
