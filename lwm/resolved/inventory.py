"""Links one by one, each with its own type, cost and route: what is on offer, and what is built.

A `Topology` knows only how much capacity joins each pair. That is all that routing needs, but a
price, a failure or an order is about single links.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lwm.fibres.plant import ROUNDING, Route
from lwm.resolved.hardware import Hardware
from lwm.topologies.topology import Link, Topology


class Circuit(NamedTuple):
    """One single link. A duplex link is listed once, and its source is its first station."""

    source: int
    target: int
    capacity: float = 1.0
    """The link's speed. Where links have no speeds it is 1, so congestion is then a load."""
    type: str | None = None
    cost: float = 0.0
    spans: Route | None = None
    """The link's route, which nothing may then move. None leaves the choice to the lighting."""
    wavelength: int | None = None
    """The link's wavelength, which nothing may then change."""
    installed: bool = False

    @property
    def link(self) -> Link:
        return self.source, self.target


Inventory = tuple[Circuit, ...]


class LinkType(NamedTuple):
    """One row of a catalogue, with its capacity in the traffic's unit."""

    name: str
    capacity: float
    cost: float
    reach: float = math.inf
    cost_per_km: float = 0.0
    ends: Link | None = None
    """The only pair for which this is on offer, if there is one. Duplex ends are in order."""

    def cost_at(self, kilometres: float) -> float:
        """Price a link of this length. Beyond the reach, the price is infinite."""
        is_near = kilometres <= self.reach * (1 + ROUNDING)
        return self.cost + self.cost_per_km * kilometres if is_near else math.inf


def topology_of(hardware: Hardware, circuits: Iterable[Circuit]) -> Topology:
    """Add up single links into what the traffic sees."""
    size = len(hardware.names)
    counts, sizes = np.zeros((size, size), np.int64), np.zeros((size, size))
    for circuit in circuits:
        for link in (circuit.link, circuit.link[::-1])[: hardware.directions]:
            counts[link] += 1
            sizes[link] += circuit.capacity
    topology = replace(Topology.from_counts(counts), max_hops=hardware.max_hops)
    if hardware.speeds is None:
        return topology
    return replace(topology, capacities=tuple(sizes[topology.sources, topology.targets].tolist()))
