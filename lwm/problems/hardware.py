"""What the stations' equipment can do: ports, kinds of link, speeds and a hop limit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lwm.inputs.rows import Station
from lwm.problems.rules.named import LinkTable, describe
from lwm.support.arrays import Floats, Integers
from lwm.support.errors import InputError
from lwm.support.text import quoted
from lwm.topologies.topology import Topology, summed


@dataclass(frozen=True, eq=False)
class Hardware:
    """A port is one transmitter and one receiver."""

    stated_ports: tuple[int | None, ...]
    names: tuple[str, ...]
    is_plain: bool
    """Whether this is the paper's hardware: p ports each, all in use, and none of what follows."""
    duplex: bool
    parallel: bool
    max_hops: int | None
    speeds: Floats | None
    """[n, source, target]: the capacity of each pair's nth link. See `topology.layers`."""
    budget: int | None
    kilometres: Floats | None
    """[source, target], where lengths are known."""

    @cached_property
    def ports(self) -> Integers:
        """Those that each station could use: without parallel links, at most N − 1."""
        if None in self.stated_ports and self.budget is None:
            some = any(self.stated_ports)
            whose = f"station {quoted(self.names[self.stated_ports.index(None)])}" if some else ""
            raise InputError(f"the ports of {whose or 'the stations'} are missing; give `degree=`")
        limits = [{stated, self.budget} for stated in self.stated_ports]
        ports = np.array([min(n for n in each if n is not None) for each in limits])
        return ports if self.parallel else np.minimum(ports, len(ports) - 1)

    @cached_property
    def most_links(self) -> Integers:
        """[source, target]"""
        most = np.minimum.outer(self.ports, self.ports) * ~np.eye(len(self.ports), dtype=bool)
        return np.asarray(most if self.parallel else np.minimum(most, 1))

    @property
    def link_sizes(self) -> Floats:
        """As `speeds`, and all 1 where none are given."""
        return np.ones((1, *[len(self.names)] * 2)) if self.speeds is None else self.speeds

    @property
    def fastest(self) -> float:
        """The largest size that one link has."""
        return 1.0 if self.speeds is None else float(self.speeds.max())

    @cached_property
    def station_sizes(self) -> Floats:
        """For each station, no less than the size of all its links out, or of all its links in."""
        if self.speeds is None:
            return np.asarray(np.minimum(self.ports, self.most_links.sum(axis=1)), dtype=float)
        depth, sizes = len(self.speeds), []
        for station, (ports, most) in enumerate(zip(self.ports, self.most_links, strict=True)):
            copies = np.clip(most - np.arange(depth)[:, None], 0, 1)
            copies[-1] = np.maximum(most - depth + 1, 0)
            sides = self.speeds[:, station], self.speeds[:, :, station]
            offers = (np.sort(np.repeat(side.ravel(), copies.ravel()))[::-1] for side in sides)
            sizes.append(max(each[:ports].sum() for each in offers))
        return np.array(sizes)

    @property
    def most_in_all(self) -> int:
        """Links, counting each direction. Duplex ones take ports in pairs."""
        ports = int(self.ports.sum()) // (1 + self.duplex)
        return min(ports, self.budget or ports) * (1 + self.duplex)

    @cached_property
    def total_size(self) -> float:
        """No less than the size of all links together, and above 0."""
        return min(float(self.station_sizes.sum()), self.most_in_all * self.fastest) or 1.0

    def equip(self, topology: Topology) -> Topology:
        """These links, with their capacities, their lengths and the hop limit."""
        if self.kilometres is not None:
            lengths = self.kilometres[topology.sources, topology.targets]
            topology = replace(topology, kilometres=tuple(lengths.tolist()))
        if self.speeds is not None:
            sizes = summed(self.speeds, topology.by_pair())[topology.sources, topology.targets]
            topology = replace(topology, capacities=tuple(sizes.tolist()))
        return topology if self.max_hops is None else replace(topology, max_hops=self.max_hops)

    def breach(self, topology: Topology, uses_all: bool) -> str | None:
        """How `topology` cannot be built, if it cannot."""
        counts = topology.by_pair()
        for axis, side in ((1, "outgoing"), (0, "incoming")):
            used = counts.sum(axis)
            too_many = (used > self.ports) & (self.ports != self.budget)  # the budget's rule tells
            for station in np.flatnonzero(used != self.ports if uses_all else too_many):
                has = f"station {quoted(self.names[station])} has {used[station]} {side} links"
                allowed = "the degree is" if self.is_plain else "its ports are"
                return f"{has}, but {allowed} {self.ports[station]}"
        for i, j in np.argwhere((counts > 1) & (not self.parallel)):
            return f"{describe((i, j), self.names)} has parallel links, which are not allowed"
        for i, j in np.argwhere((counts > counts.T) & self.duplex):
            return f"the link {describe((i, j), self.names)} is not duplex"
        return None


def link_speeds(
    stations: Sequence[Station], existing: LinkTable, capacity: float | None
) -> tuple[Floats | None, list[str]]:
    """`Hardware.speeds` and notes. An existing link keeps its capacity, the fastest first."""
    known = {link: [each for each in row if each] for link, row in existing.items()}
    if not (any(station.speed for station in stations) or any(known.values())):
        return None, []
    own = np.array([station.speed or capacity or np.nan for station in stations])
    between = np.minimum.outer(own, own)
    depth = max(map(len, existing.values()), default=0) + 1 if any(known.values()) else 1
    speeds, notes = np.repeat(between[None], depth, axis=0), []
    for (i, j), row in existing.items() if depth > 1 else ():
        speeds[: len(row), i, j] = sorted((each or between[i, j] for each in row), reverse=True)
        if np.isnan(speeds[: len(row), i, j]).any():
            link = describe((i, j), [station.name for station in stations])
            raise InputError(
                f"the link {link} has no capacity, as others do; add it, or give `capacity=`"
            )
    for i, j in np.argwhere((speeds < between).any(axis=0))[:1]:
        notes.append(
            "a pair that stays linked keeps its links' capacities, so no design swaps "
            f"{describe((i, j), [station.name for station in stations])} or the like for a faster "
            "link; to try that, raise its capacity in the table"
        )
    for station in np.flatnonzero(np.isnan(own)).tolist():
        if not any(known.values()):
            name = quoted(stations[station].name)
            raise InputError(
                f"station {name} has no speed, as others do; add it, or give `capacity=`"
            )
        at_station = [each for link, row in known.items() if station in link for each in row]
        own[station] = min(at_station or [each for row in known.values() for each in row])
        notes.append("a station with no speed makes new links at that of its slowest link today")
    return np.where(np.isnan(speeds), np.minimum.outer(own, own), speeds), notes
