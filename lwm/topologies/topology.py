"""Directed links between stations, as the traffic sees them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from lwm.support.arrays import Flags, Floats, Integers, frozen

Link = tuple[int, int]


@dataclass(frozen=True)
class Topology:
    """The linked pairs of stations 0 … size − 1: sorted, with no loop and no repeat.

    A duplex link is a pair in each direction. Parallel links are one pair, and share its load.
    """

    size: int
    links: tuple[Link, ...]
    repeats: tuple[int, ...] = ()
    """How many links each pair has, unless all have one."""
    capacities: tuple[float, ...] = ()
    """The capacity of each pair's links together, where speeds are given."""
    max_hops: int | None = None
    kilometres: tuple[float, ...] = field(default=(), compare=False)
    """The length of each pair's shortest route, where lengths are known."""

    @classmethod
    def of(cls, size: int, links: Iterable[Iterable[int]]) -> "Topology":
        """Make a topology of these links. Loops are idle transceivers, so they are dropped."""
        return cls(size, tuple(sorted({(int(i), int(j)) for i, j in links if i != j})))

    @classmethod
    def from_counts(cls, counts: Integers) -> "Topology":
        sources, targets = np.nonzero(counts)
        repeats = counts[sources, targets][sources != targets].tolist()
        pairs = zip(sources.tolist(), targets.tolist(), strict=True)
        links = tuple((i, j) for i, j in pairs if i != j)
        return cls(len(counts), links, tuple(repeats) if max(repeats, default=1) > 1 else ())

    @classmethod
    def from_heads(cls, heads: Integers, placement: Integers | None = None) -> "Topology":
        """Read the kernels' form. `placement[i]` is the station at location i: equation (20)."""
        station = np.arange(len(heads)) if placement is None else placement
        counts = np.zeros((len(heads), len(heads)), dtype=np.int64)
        np.add.at(counts, (station[:, None], station[heads]), 1)
        return cls.from_counts(counts)

    @cached_property
    def sources(self) -> Integers:
        return frozen(np.array([source for source, _ in self.links], dtype=np.int64))

    @cached_property
    def targets(self) -> Integers:
        return frozen(np.array([target for _, target in self.links], dtype=np.int64))

    @cached_property
    def counts(self) -> Integers:
        return frozen(np.array(self.repeats or [1] * len(self.links), dtype=np.int64))

    @cached_property
    def sizes(self) -> Floats:
        """What each pair's load is divided by to give its congestion."""
        return frozen(np.array(self.capacities or self.counts, dtype=float))

    @cached_property
    def tolls(self) -> Floats:
        """What routings of equal congestion minimise: kilometres if known, and else hops.

        Their mean is about 1. None is 0, so that no flow goes round in circles.
        """
        lengths = np.array(self.kilometres or [0.0] * len(self.links))
        tolls: Floats = lengths / lengths.mean() + 1e-4 if lengths.any() else lengths + 1
        return frozen(tolls)

    def by_pair(self, values: Any = None, elsewhere: int = 0) -> Any:
        """Spread one value for each link, by default its count, over an (N, N) matrix."""
        values = self.counts if values is None else values
        matrix = np.full((self.size, self.size), elsewhere, dtype=values.dtype)
        matrix[self.sources, self.targets] = values
        return matrix

    @property
    def ports(self) -> Integers:
        """The ports that each station uses: its links out or its links in, whichever are more."""
        used = (np.bincount(ends, self.counts, self.size) for ends in (self.sources, self.targets))
        return np.asarray(np.maximum(*used), dtype=np.int64)

    @property
    def degree(self) -> int:
        return int(self.ports.max())

    def arriving_links(self) -> Integers:
        """(N, width): the pairs that enter each station, padded with −1. `to_heads` is as wide."""
        order = np.argsort(self.targets, kind="stable")
        ordered = self.targets[order]
        table = np.full((self.size, self._width), -1, dtype=np.int64)
        table[ordered, np.arange(len(order)) - np.searchsorted(ordered, ordered)] = order
        return table

    def to_heads(self, ports: int | None = None) -> Integers:
        """The kernels' form: where each station's links lead, padded with loops.

        It has a column for each of `ports`, or else parallel links count once.
        """
        table = np.repeat(np.arange(self.size)[:, None], ports or self._width, axis=1)
        sources = np.repeat(self.sources, self.counts if ports else 1)
        slots = np.arange(len(sources)) - np.searchsorted(sources, sources)
        table[sources, slots] = np.repeat(self.targets, self.counts if ports else 1)
        return table

    def graph(self, lengths: Floats) -> csr_array:
        """Return the links as SciPy's sparse graph, in which a link of length 0 is still a link."""
        starts = np.searchsorted(self.sources, np.arange(self.size + 1)).astype(np.int32)
        return csr_array((lengths, self.targets.astype(np.int32), starts), (self.size, self.size))

    def distances(self, lengths: Floats) -> Floats:
        """(N, N) shortest distances within the hop limit, for one length per link."""
        if self.max_hops is None:
            return np.asarray(dijkstra(self.graph(lengths)))
        *_, (distances, _) = self._hop_by_hop(lengths)
        return distances

    def shortest_paths(self, lengths: Floats, origins: Integers, ends: Integers) -> Integers:
        """Return each trip's stations within the hop limit, as [trip, step], padded by repeats."""
        steps = [ends]
        for _, previous in reversed(list(self._hop_by_hop(lengths))):
            steps.insert(0, previous[origins, steps[0]])
        return np.column_stack(steps)

    @cached_property
    def hops(self) -> Floats:
        """The fewest hops between each pair of stations, whatever the hop limit."""
        return frozen(np.asarray(dijkstra(self.graph(np.ones(len(self.links))))))

    @cached_property
    def dead_ends(self) -> Flags:
        """[set, station]: the distinct sets that some station can reach, unless that is all.

        No link leaves such a set, so it must hold the target of every demand that starts in it.
        """
        reached = np.isfinite(self.hops)
        return frozen(np.unique(reached[~reached.all(axis=1)], axis=0))

    def stranded(self, traffic: Floats) -> Flags:
        """(N, N): the demands that have no path within the hop limit."""
        return np.asarray((self.hops > (self.max_hops or self.size)) & (traffic > 0))

    @property
    def _width(self) -> int:
        return int(max(np.bincount(ends).max(initial=1) for ends in (self.sources, self.targets)))

    def _hop_by_hop(self, lengths: Floats) -> Iterator[tuple[Floats, Integers]]:
        """Yield the distances after each round of Bellman-Ford, and each trip's last station but
        one.
        """
        sources, lengths = np.append(self.sources, 0), np.append(lengths, np.inf)
        distances, slots = np.where(np.eye(self.size), 0.0, np.inf), self.arriving_links().T
        for _ in range(self.max_hops or self.size):
            before, previous = distances, np.tile(np.arange(self.size), (self.size, 1))
            for links in slots:
                onward = before[:, sources[links]] + lengths[links]
                previous = np.where(onward < distances, sources[links], previous)
                distances = np.minimum(distances, onward)
            yield distances, previous
            if np.array_equal(distances, before):
                return


def layers(table: Any, depth: int) -> Any:
    """The first `depth` layers of a table [n, source, target] about each pair's nth link.

    The last layer of such a table stands for all later ones too.
    """
    return table[np.minimum(np.arange(depth), len(table) - 1)]


def summed(table: Any, counts: Integers) -> Any:
    """Sum a table [n, source, target] over each pair's links, into an (N, N) matrix."""
    first = sum(layer * (counts > n) for n, layer in enumerate(table[:-1]))
    return first + table[-1] * np.maximum(counts - len(table) + 1, 0)
