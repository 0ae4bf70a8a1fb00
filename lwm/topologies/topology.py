"""A set of directed links between stations."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from lwm.support.arrays import Flags, Floats, Integers, frozen

Link = tuple[int, int]


@dataclass(frozen=True)
class Topology:
    """Links between stations 0 … size − 1, sorted, with no loop and no repeat."""

    size: int
    links: tuple[Link, ...]

    @classmethod
    def of(cls, size: int, links: Iterable[Iterable[int]]) -> "Topology":
        """Loops are idle transceivers, so they are dropped."""
        return cls(size, tuple(sorted({(int(i), int(j)) for i, j in links if i != j})))

    @classmethod
    def from_heads(cls, heads: Integers, placement: Integers | None = None) -> "Topology":
        """From the kernels' form. `placement[i]` is the station at location i: equation (20)."""
        size, degree = heads.shape
        station = np.arange(size) if placement is None else placement
        tails = np.repeat(station, degree).tolist()
        return cls.of(size, zip(tails, station[heads].ravel().tolist(), strict=True))

    @cached_property
    def sources(self) -> Integers:
        return frozen(np.array([tail for tail, _ in self.links], dtype=np.int64))

    @cached_property
    def targets(self) -> Integers:
        return frozen(np.array([head for _, head in self.links], dtype=np.int64))

    @property
    def degree(self) -> int:
        """The most links that leave or enter one station."""
        return int(
            max(np.bincount(ends, minlength=1).max() for ends in (self.sources, self.targets))
        )

    def arriving_links(self) -> Integers:
        """(N, degree): the links that enter each station, padded with −1."""
        order = np.argsort(self.targets, kind="stable")
        ordered = self.targets[order]
        table = np.full((self.size, max(self.degree, 1)), -1, dtype=np.int64)
        table[ordered, np.arange(len(order)) - np.searchsorted(ordered, ordered)] = order
        return table

    def to_heads(self) -> Integers:
        """The kernels' form, (N, degree): where each station's links lead, padded with loops."""
        table = np.repeat(np.arange(self.size)[:, None], max(self.degree, 1), axis=1)
        slots = np.arange(len(self.links)) - np.searchsorted(self.sources, self.sources)
        table[self.sources, slots] = self.targets
        return table

    def distances(self, lengths: Floats | None = None) -> Floats:
        """(N, N) shortest distances, in hops unless `lengths` gives one per link."""
        values = np.ones(len(self.links)) if lengths is None else lengths
        # Built from its parts, the matrix keeps zero lengths as links.
        starts = np.searchsorted(self.sources, np.arange(self.size + 1)).astype(np.int32)
        graph = csr_array((values, self.targets.astype(np.int32), starts), (self.size, self.size))
        return np.asarray(dijkstra(graph))

    @cached_property
    def hops(self) -> Floats:
        return frozen(self.distances())

    def stranded(self, traffic: Floats) -> Flags:
        """(N, N): the demands that have no path."""
        return np.asarray(np.isinf(self.hops) & (traffic > 0))
