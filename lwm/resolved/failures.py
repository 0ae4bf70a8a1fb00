"""The single failures that a design may have to survive, and which demands count in each."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from lwm.resolved.inventory import Circuit, Inventory
from lwm.resolved.problem import Resolved
from lwm.support.arrays import Flags, Integers
from lwm.topologies.topology import Link

LINKS, SPANS, STATIONS = KINDS = "links", "spans", "stations"


class Failure(NamedTuple):
    """One failure state. It takes down each link that crosses its spans or ends at its station."""

    kind: str
    name: str
    spans: frozenset[int] = frozenset()
    station: int | None = None
    pair: Link | None = None
    """The stations between which links fail: all of them for `spans`, and one for `links`."""
    exempt: Flags | None = None
    """[source, target]: the demands that need not be carried, if there are any."""

    def hits(self, circuit: Circuit) -> bool:
        """Tell whether a link is exposed. Under `links`, only one exposed link fails."""
        if self.kind == LINKS:
            return circuit.link == self.pair
        if self.pair is not None:
            return {*circuit.link} == {*self.pair}
        return self.station in circuit.link or not self.spans.isdisjoint(circuit.spans or ())

    def hits_ends(self, ends: Integers) -> Flags:
        """Mark the links of `ends[source or target, link]` that are exposed on any route."""
        if self.pair is None:
            return np.asarray((ends == self.station).any(axis=0))
        is_exposed = self.pair == ends.T if self.kind == LINKS else np.isin(ends.T, self.pair)
        return np.asarray(np.all(is_exposed, axis=1))

    def down(self, inventory: Inventory) -> list[int]:
        """List the positions of the links that go down. Of parallel links, the fastest is worst."""
        exposed = [at for at, circuit in enumerate(inventory) if self.hits(circuit)]
        if self.kind == LINKS and exposed:
            return [max(exposed, key=lambda at: inventory[at].capacity)]
        return exposed


def failures_of(problem: Resolved, inventory: Inventory, kinds: Collection[str]) -> list[Failure]:
    """List every failure of these kinds that can befall `inventory`."""
    pairs = [circuit.link for circuit in inventory]
    return [*pair_failures(problem, pairs, kinds), *fixed_failures(problem, kinds)]


def pair_failures(
    problem: Resolved, pairs: Collection[Link], kinds: Collection[str]
) -> Iterator[Failure]:
    """Yield the failures that exist only where a pair is linked."""
    names, arrow = problem.names, "–" if problem.hardware.duplex else "→"
    for i, j in sorted(set(pairs)) if LINKS in kinds else ():
        yield Failure(LINKS, f"{names[i]} {arrow} {names[j]}", pair=(i, j))
    if SPANS in kinds and problem.plant is None:
        for i, j in sorted({(min(pair), max(pair)) for pair in pairs}):
            yield Failure(SPANS, f"{names[i]} – {names[j]}", pair=(i, j))


def fixed_failures(problem: Resolved, kinds: Collection[str]) -> Iterator[Failure]:
    """Yield the failures of stations and of the fibre map, which are the same for every design."""
    for station, name in enumerate(problem.names) if STATIONS in kinds else ():
        is_failed = np.arange(problem.size) == station
        yield Failure(STATIONS, name, station=station, exempt=is_failed[:, None] | is_failed)
    if SPANS in kinds and (plant := problem.plant) is not None:
        for name, spans in plant.cuts:
            apart = ~plant.joined_without(spans)
            yield Failure(SPANS, name, spans, exempt=apart if apart.any() else None)
