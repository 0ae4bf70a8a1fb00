"""Composite topologies: clusters of stations, each on a regular graph, joined by chosen links."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lwm.support.arrays import Floats, Integers
from lwm.support.checks import check_count, check_type
from lwm.support.errors import InputError
from lwm.support.text import quoted
from lwm.topologies.families import RegularGraph, default_family, regular_graph
from lwm.topologies.topology import Topology

COMPOSITE = "composite"
Clusters = int | Sequence[Sequence[object]]


@dataclass(frozen=True)
class Composite:
    """Regular graphs of degree p − 1, on consecutive locations.

    Each station's last transceiver pair, and any that its graph leaves idle, is free.
    """

    parts: tuple[RegularGraph, ...]
    members: tuple[tuple[int, ...], ...]
    """The stations of each part, which may take its locations in any order."""

    @cached_property
    def topology(self) -> Topology:
        """The parts' links, between locations."""
        starts = np.cumsum([0, *map(len, self.members)])
        shifted = [part.heads() + start for part, start in zip(self.parts, starts, strict=False)]
        return Topology.from_heads(np.concatenate(shifted))

    @property
    def first_placement(self) -> Integers:
        return np.concatenate(self.members)

    @property
    def cluster_of_location(self) -> Integers:
        return np.repeat(np.arange(len(self.members)), [len(group) for group in self.members])


def composite(
    clusters: Clusters, family: str | None, traffic: Floats, stations: Sequence[str], degree: int
) -> Composite:
    """Build the structure. `clusters` is a number of clusters to find, or lists of names."""
    if degree < 2:
        raise InputError("a composite topology needs a degree of 2 or more; raise it")
    if isinstance(clusters, Sequence):
        members = _named_clusters(clusters, stations)
    else:
        most = len(stations) // degree
        if most < 2:
            raise InputError(
                f"two clusters of degree {degree} need {2 * degree} stations; lower it"
            )
        count = check_count("the number of clusters", clusters, 2, most)
        members = find_clusters(traffic, count)
    parts = []
    for group in members:
        if len(group) < degree:
            raise InputError(
                f"the cluster of station {quoted(stations[group[0]])} has {len(group)} of the "
                f"{degree} stations that this degree needs; merge it with another"
            )
        name = family or default_family(len(group), degree - 1)
        parts.append(regular_graph(name, len(group), degree - 1))
    return Composite(tuple(parts), tuple(map(tuple, members)))


def find_clusters(traffic: Floats, count: int) -> list[list[int]]:
    """Find clusters of equal size, to within one station, that keep much of the traffic inside.

    Spectral ordering, then Kernighan and Lin's exchange of pairs for as long as one gains.
    """
    affinity = (traffic + traffic.T) / (traffic.max() or 1)
    scale = 1 / np.sqrt(affinity.sum(axis=1) + 1e-9)
    order = np.argsort(scale * np.linalg.eigh(scale[:, None] * affinity * scale)[1][:, -2])
    cluster = np.argsort(order) * count // len(order)
    while True:
        # Entry [u, v] is the traffic from u to v's cluster.
        pull = (affinity @ np.eye(count)[cluster])[:, cluster]
        gain = pull - pull.diagonal()[:, None] - affinity
        u, v = np.unravel_index((gain + gain.T).argmax(), gain.shape)
        if gain[u, v] + gain[v, u] <= 1e-9:
            return sorted(np.flatnonzero(cluster == index).tolist() for index in range(count))
        cluster[[u, v]] = cluster[[v, u]]


def _named_clusters(
    clusters: Sequence[Sequence[object]], stations: Sequence[str]
) -> list[list[int]]:
    waiting = {name: index for index, name in enumerate(stations)}
    members: list[list[int]] = []
    for group in clusters:
        check_type("a cluster", group, Iterable, "a list of station names")
        members.append([])
        for name in map(str, group):
            if name not in waiting:
                fault = "is in two clusters" if name in stations else "is not a station"
                raise InputError(f"{quoted(name)} {fault}; list each station once")
            members[-1].append(waiting.pop(name))
    if waiting:
        raise InputError(f"station {quoted(next(iter(waiting)))} is in no cluster; add it to one")
    return [group for group in members if group]
