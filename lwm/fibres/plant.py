"""The fibres that links must follow."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, zip_longest
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, csgraph_from_dense, dijkstra

from lwm.support.arrays import Flags, Floats, Integers, frozen
from lwm.support.checks import check_positive
from lwm.support.errors import InputError
from lwm.support.text import counted, listed, quoted
from lwm.topologies.topology import Topology

ROUNDING = 1e-9
"""A sum of lengths may exceed the reach by this share: 0.1 + 0.2 is within 0.3."""
Route = tuple[int, ...]
"""A route lists the positions of the spans that a link crosses, from its source on."""


class Span(NamedTuple):
    """A pair of fibres, one each way."""

    source: str
    target: str
    km: float | None = None


@dataclass(frozen=True, eq=False)
class Plant:
    """Sites, and the spans between them. The stations are the first sites."""

    spans: tuple[Span, ...]
    stations: tuple[str, ...]
    reach: float | None
    risks: tuple[tuple[str, ...], ...] = ()
    """[span]: the names of the risks that it shares with others, if any span has one."""

    @classmethod
    def of(cls, spans: Sequence[Span], stations: Sequence[str], reach: float | None) -> Self:
        """Make the plant, and refuse spans that cannot join the stations."""
        reach = None if reach is None else check_positive("the reach", reach)
        plant = cls(tuple(spans), tuple(stations), reach)
        on_spans = dict.fromkeys(site for span in spans for site in span[:2])
        if absent := [quoted(name) for name in stations if name not in on_spans]:
            others = listed([quoted(site) for site in plant.sites[len(stations) :]])
            raise InputError(
                f"no span reaches the station {listed(absent)}; add one to the fibres"
                + f", or spell it as they do: their other sites are {others}" * bool(others)
            )
        for apart in np.flatnonzero(np.isinf(plant.distances[0, : len(stations)])).tolist():
            raise InputError(
                f"the fibres fall into separate parts: no route leads from {quoted(stations[0])} "
                f"to {quoted(stations[apart])}; add a span that joins them"
            )
        if reach is not None and (unknown := plant.spans_without_length()):
            raise InputError(f"a reach needs lengths, but {unknown}; give the km of every span")
        return plant

    @cached_property
    def sites(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self.stations, *(end for s in self.spans for end in s[:2])]))

    @cached_property
    def fibres(self) -> dict[tuple[int, int], float | None]:
        """The kilometres of the shortest span from each site to each neighbour."""
        ends = list(map(tuple, self.span_ends.tolist()))
        pairs = [*ends, *((j, i) for i, j in ends)]
        return {pair: self.spans[self.spans_along(pair)[0]].km for pair in pairs}

    @cached_property
    def topology(self) -> Topology:
        """The sites as a topology, in which neighbours are linked both ways."""
        return Topology.of(len(self.sites), self.fibres)

    @cached_property
    def has_lengths(self) -> bool:
        return all(span.km is not None for span in self.spans)

    @cached_property
    def lengths(self) -> Floats:
        """[link of `topology`]: kilometres; or 1 for each, if some are not known."""
        lengths = [self.fibres[each] if self.has_lengths else 1 for each in self.topology.links]
        return frozen(np.array(lengths, dtype=float))

    @cached_property
    def distances(self) -> Floats:
        """[station, site]: the length of the shortest route, in the unit of `lengths`."""
        graph = self.topology.graph(self.lengths)
        return frozen(np.asarray(dijkstra(graph, indices=range(len(self.stations)))))

    @cached_property
    def span_ends(self) -> Integers:
        """[span]: the positions of its two sites."""
        position = {name: index for index, name in enumerate(self.sites)}
        return frozen(np.array([[position[end] for end in span[:2]] for span in self.spans]))

    @cached_property
    def span_lengths(self) -> Floats:
        """[span]: kilometres; or 1 for each, if some are not known."""
        return frozen(np.array([span.km if self.has_lengths else 1 for span in self.spans], float))

    @cached_property
    def spans_at(self) -> list[list[tuple[int, int]]]:
        """[site]: each span there, with the site at its other end."""
        spans: list[list[tuple[int, int]]] = [[] for _ in self.sites]
        for span, (one, other) in enumerate(self.span_ends.tolist()):
            spans[one].append((span, other))
            spans[other].append((span, one))
        return spans

    @cached_property
    def cuts(self) -> list[tuple[str, frozenset[int]]]:
        """The name and the spans of each cut: every span alone, and those of each risk together."""
        alone = [(f"{s.source} – {s.target}", frozenset([at])) for at, s in enumerate(self.spans)]
        shared: dict[str, set[int]] = {}
        for at, names in enumerate(self.risks):
            for name in names:
                shared.setdefault(name, set()).add(at)
        return alone + [
            (name, frozenset(spans)) for name, spans in shared.items() if len(spans) > 1
        ]

    def joined_without(self, cut: Collection[int]) -> Flags:
        """[station, station]: whether the fibres still join the two when these spans are cut."""
        left, sites = np.delete(self.span_ends, list(cut), axis=0), len(self.sites)
        graph = csr_array((np.ones(len(left)), tuple(left.T.astype(np.int32))), (sites, sites))
        parts = connected_components(graph, directed=False)[1][: len(self.stations)]
        return np.asarray(parts[:, None] == parts)

    def distances_without(self, cut: Collection[int]) -> Floats:
        """[site, site]: the kilometres when these spans are cut; 0 where lengths are not known."""
        left = np.delete(np.arange(len(self.spans)), list(cut))
        lengths = np.full((len(self.sites),) * 2, np.inf)
        kilometres = self.span_lengths[left] * self.has_lengths
        np.minimum.at(lengths, tuple(self.span_ends[left].T), kilometres)
        return np.asarray(dijkstra(csgraph_from_dense(lengths, np.inf), directed=False))

    def sites_along(self, source: int, route: Route) -> tuple[int, ...]:
        """List the sites that light passes on `route`, from `source` to its end."""
        sites = [source]
        for one, other in self.span_ends[list(route)].tolist():
            sites.append(other if one == sites[-1] else one)
        return tuple(sites)

    def spans_along(self, sites: Sequence[int]) -> Route:
        """Take the shortest span from each site to the next. Each step must have one."""
        steps = ([at for at, end in self.spans_at[i] if end == j] for i, j in pairwise(sites))
        return tuple(min(spans, key=self.span_lengths.__getitem__) for spans in steps)

    @property
    def has_parallel_spans(self) -> bool:
        return len(self.fibres) < 2 * len(self.spans)

    @property
    def longest_route(self) -> float:
        return (self.reach or math.inf) * (1 + ROUNDING)

    def km_of(self, route: Route) -> float:
        return sum(self.spans[at].km or 0.0 for at in route)

    def entries(self) -> list[dict[str, Any]]:
        """List the spans as a design file has them."""
        return [
            {"source": span.source, "target": span.target, "km": span.km}
            | ({"risks": list(risks)} if risks else {})
            for span, risks in zip_longest(self.spans, self.risks)
        ]

    def spans_without_length(self) -> str:
        """Name the spans that have no length, or return empty text if there is none."""
        unknown = [f"{quoted(a)} – {quoted(b)}" for a, b, km in self.spans if km is None]
        words = f"none is known for {counted(len(unknown), 'span')} ({listed(unknown, 3)})"
        return words if unknown else ""
