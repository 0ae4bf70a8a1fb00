"""What the stations' equipment can do: ports, kinds of link, speeds and a hop limit."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lwm.routing.trees import reach
from lwm.support.arrays import Flags, Floats, Integers
from lwm.support.errors import InputError
from lwm.support.text import quoted
from lwm.topologies.topology import Link, Topology

MOST_LINKS, MOST_PORTS = 100_000, 4096


@dataclass(frozen=True, eq=False)
class Hardware:
    """The equipment of all stations. A port is one transmitter and one receiver."""

    names: tuple[str, ...]
    degree: int | None
    own_ports: tuple[int | None, ...] = ()
    """Each station's ports in the table of stations, if that gives any. They beat the degree."""
    existing_ports: tuple[int, ...] = ()
    """The ports of a running network. They count only if there is no degree and no budget."""
    is_plain: bool = True
    """Whether this is the paper's hardware: p ports each, all in use, and none of what follows."""
    duplex: bool = False
    parallel: bool = False
    max_hops: int | None = None
    budget: int | None = None
    speeds: Floats | None = None
    """[n, source, target]: the capacity of each pair's nth link, as `topology.layers` reads it.

    With a catalogue it is only an upper limit, since each link has the capacity of its own type.
    """
    has_free_ports: bool = False
    """Whether a station without stated ports has all that it needs, even with no budget."""

    @cached_property
    def stated_ports(self) -> tuple[int | None, ...]:
        """The ports of each station, or None where nothing but a budget limits them."""
        default: tuple[int | None, ...] = (self.degree,) * len(self.names)
        if self.degree is None and self.budget is None and not self.has_free_ports:
            default = self.existing_ports or default
        pairs = zip(self.own_ports or default, default, strict=True)
        return tuple(otherwise if own is None else own for own, otherwise in pairs)

    @cached_property
    def ports(self) -> Integers:
        """The ports that each station could use. Without parallel links that is at most N − 1."""
        if None in self.stated_ports and self.budget is None and not self.has_free_ports:
            some = any(self.stated_ports)
            whose = f"station {quoted(self.names[self.stated_ports.index(None)])}" if some else ""
            raise InputError(f"the ports of {whose or 'the stations'} are missing; give `degree=`")
        free = self.budget or (MOST_PORTS if self.has_free_ports else None)
        limits = [{stated, free} for stated in self.stated_ports]
        ports = np.array([min(n for n in each if n is not None) for each in limits])
        return ports if self.parallel else np.minimum(ports, len(ports) - 1)

    @cached_property
    def within_hops(self) -> Integers:
        """[station, h]: the most other stations that can be within h + 1 hops of it."""
        return reach(self.ports, self.duplex)

    def by_pool(self, needs: Integers) -> Integers:
        """Turn the links that stations need, as [out or in, station], into [pool, station].

        One-way links draw on two pools of ports: the transmitters and the receivers. A duplex link
        takes one of each, so there is then a single pool, which must meet the larger need.
        """
        return np.asarray(needs.max(axis=0, keepdims=True)) if self.duplex else needs

    @property
    def directions(self) -> int:
        """How many ordered pairs one link joins."""
        return 2 if self.duplex else 1

    @property
    def listed_pairs(self) -> Flags:
        """[source, target]: where links are listed, so that a duplex link stands only once."""
        apart = ~np.eye(len(self.names), dtype=bool)
        return np.triu(apart) if self.duplex else apart

    def count(self, counts: Integers) -> int:
        """Add up the links of all ordered pairs, so that a duplex link counts once."""
        return int(counts.sum()) // self.directions

    def layers_for(self, links: int) -> int:
        """Return how many layers a table needs to tell that many links of one pair apart."""
        return links if self.parallel else 1

    def describe(self, link: Link) -> str:
        return f"{quoted(self.names[link[0]])} → {quoted(self.names[link[1]])}"

    def breach(self, topology: Topology, uses_all: bool) -> str | None:
        """Say how `topology` cannot be built, if it cannot."""
        counts = topology.by_pair()
        for axis, side in ((1, "outgoing"), (0, "incoming")):
            used = counts.sum(axis)
            too_many = (used > self.ports) & (self.ports != self.budget)  # the budget's rule tells
            for station in np.flatnonzero(used != self.ports if uses_all else too_many):
                has = f"station {quoted(self.names[station])} has {used[station]} {side} links"
                allowed = "the degree is" if self.is_plain else "its ports are"
                return f"{has}, but {allowed} {self.ports[station]}"
        for i, j in np.argwhere((counts > 1) & (not self.parallel)):
            return f"{self.describe((i, j))} has parallel links, which are not allowed"
        for i, j in np.argwhere((counts > counts.T) & self.duplex):
            return f"the link {self.describe((i, j))} is not duplex"
        return None
