"""The one table of the links that may be built. Models, bounds, starts and kernels all draw on it.

A column is an array [layer, source, target], or [source, target] if all layers share it. Layer n
describes each pair's nth link, and the last layer stands for all later links too. Another kind of
link between the same stations, such as another type or route, would be a further layer.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from lwm.resolved.hardware import Hardware
from lwm.resolved.rules.budget import Budget
from lwm.resolved.rules.rule import Rule
from lwm.resolved.rules.rule_set import RuleSet
from lwm.support.arrays import Flags, Floats, Integers
from lwm.topologies.topology import Link, Topology, layers, summed


@dataclass(frozen=True, eq=False)
class Candidates:
    """Each possible link's capacity, price and length, and how many of it there may be."""

    hardware: Hardware
    stated_rules: tuple[Rule, ...]
    kilometres: Floats | None
    """[source, target]: the length of the shortest route, where lengths are known."""
    has_inventory: bool = False
    """Whether links have capacities of their own, which `equip` leaves as they are."""

    @cached_property
    def rules(self) -> RuleSet:
        """The stated rules, and any budget as a limit on the sum of `price`."""
        budget = self.hardware.budget
        limits = [Budget(self.price, budget)] if budget else []
        return RuleSet([*self.stated_rules, *limits], self.hardware)

    @cached_property
    def capacity(self) -> Floats:
        """[layer, source, target]: what a link's load is divided by to give its congestion.

        It is the link's speed. Where no speed is given it is 1, so congestion is then a load.
        """
        speeds, size = self.hardware.speeds, len(self.hardware.names)
        return np.broadcast_to(1.0, (1, size, size)) if speeds is None else speeds

    @property
    def price(self) -> Integers:
        """[layer, source, target]: every link costs 1, and a duplex link is charged one way."""
        return self.hardware.listed_pairs[None].astype(np.int64)

    @property
    def least(self) -> Integers:
        """[source, target]: the links that every design must have."""
        return self.rules.required

    @cached_property
    def room(self) -> Integers:
        """[source, target]: the most links for which both ends have ports."""
        ports = self.hardware.ports
        most = np.minimum.outer(ports, ports) * ~np.eye(len(ports), dtype=bool)
        return np.asarray(most if self.hardware.parallel else np.minimum(most, 1))

    @cached_property
    def most(self) -> Integers:
        """[source, target]: the most links that the ports and the rules allow."""
        return np.asarray(self.room * ~self.rules.forbidden)

    @property
    def allowed(self) -> Flags:
        return self.most > 0

    @cached_property
    def possible_pairs(self) -> Topology:
        """One link of capacity 1 for each pair that may be linked, under the hop limit."""
        return replace(Topology.from_counts(self.allowed * 1), max_hops=self.hardware.max_hops)

    @cached_property
    def fastest(self) -> float:
        """The largest capacity of one link."""
        return float(self.capacity.max())

    @cached_property
    def station_capacity(self) -> Floats:
        """[station]: an upper limit on the capacity of all its links out, or of all those in."""
        ports, speeds = self.hardware.ports, self.hardware.speeds
        if speeds is None:
            return np.asarray(np.minimum(ports, self.room.sum(axis=1)), dtype=float)
        depth, capacities = len(speeds), []
        for station, most in enumerate(self.room):
            copies = np.clip(most - np.arange(depth)[:, None], 0, 1)
            copies[-1] = np.maximum(most - depth + 1, 0)
            sides = speeds[:, station], speeds[:, :, station]
            offers = (np.sort(np.repeat(side.ravel(), copies.ravel()))[::-1] for side in sides)
            capacities.append(max(each[: ports[station]].sum() for each in offers))
        return np.array(capacities)

    @property
    def most_links(self) -> int:
        """The most links in all that the ports and the budget allow."""
        by_ports = int(self.hardware.ports.sum()) // self.hardware.directions
        return min(by_ports, self.hardware.budget or by_ports)

    @property
    def most_directions(self) -> int:
        """The same as `most_links`, but with a duplex link counted once for each direction."""
        return self.most_links * self.hardware.directions

    @cached_property
    def total_capacity(self) -> float:
        """An upper limit on the capacity of all links together. It is always above 0."""
        return min(float(self.station_capacity.sum()), self.most_directions * self.fastest) or 1.0

    @property
    def capacity_with_idle(self) -> float:
        """An upper limit on the total capacity, with the ports that one-way traffic leaves idle.

        A station's idle side takes nothing from a budget of one-way links, so all ports count.
        """
        by_ports = float(self.station_capacity.sum()) or 1.0
        return self.total_capacity if self.hardware.duplex else by_ports

    def cost(self, counts: Integers) -> int:
        """Add up the prices of `counts[source, target]` links. At 1 each, that counts them."""
        return int(summed(self.price, counts).sum())

    def directions_of(self, link: tuple[Any, Any]) -> list[tuple[Any, Any]]:
        """List the ordered pairs that one link joins. Its ends may also be arrays of stations."""
        return [link, link[::-1]][: self.hardware.directions]

    def in_either_direction(self, values: Any) -> Any:
        """Give each pair the largest value among the directions that one of its links serves."""
        return np.maximum(values, np.transpose(values)) if self.hardware.duplex else values

    def capacities_of(self, link: Link, count: int) -> list[float]:
        """List the capacity of each of a pair's first `count` links."""
        return list(layers(self.capacity[:, link[0], link[1]], count).tolist())

    def equip(self, topology: Topology) -> Topology:
        """Give these links their capacities, their lengths and the hop limit."""
        ends, hardware = (topology.sources, topology.targets), self.hardware
        if self.kilometres is not None:
            topology = replace(topology, kilometres=tuple(self.kilometres[ends].tolist()))
        if hardware.speeds is not None and not (self.has_inventory and topology.capacities):
            capacities = summed(self.capacity, topology.by_pair())[ends]
            topology = replace(topology, capacities=tuple(capacities.tolist()))
        if hardware.max_hops is not None:
            topology = replace(topology, max_hops=hardware.max_hops)
        return topology

    def build(self, counts: Integers) -> Topology:
        """Make the equipped topology that has `counts[source, target]` links for each pair."""
        return self.equip(Topology.from_counts(counts))
