"""The words and columns that depend on the hardware, for the summary, pages, plots and workbook."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from lwm.inputs.rows import NamedLink, Rate
from lwm.resolved.hardware import Hardware
from lwm.resolved.problem import Resolved
from lwm.routing.routing import Routing
from lwm.support.text import counted, figure
from lwm.topologies.composite import Composite
from lwm.topologies.families import RegularGraph
from lwm.topologies.topology import Link, Topology


@dataclass(frozen=True)
class Terms:
    """How one design's links, ports and loads are described."""

    hardware: Hardware
    routing: Routing

    @property
    def degree(self) -> int:
        """The most ports at one station: those stated, or else those in use."""
        pairs = zip(self.hardware.stated_ports, self.routing.topology.ports.tolist(), strict=True)
        return int(max(used if stated is None else stated for stated, used in pairs))

    @property
    def equipment(self) -> list[str]:
        """The phrases that describe the hardware, with the degree or the ports first."""
        hardware = self.hardware
        if hardware.is_plain:
            return [f"degree {self.degree}"]
        ports = self.routing.topology.ports if self._has_open_ports else hardware.ports
        fewest, most = ports.min(), ports.max()
        words = [(f"{fewest} to " if fewest < most else "") + counted(most, "port")]
        words += ["duplex"] * hardware.duplex + ["parallel links"] * hardware.parallel
        words += [f"at most {counted(hardware.max_hops, 'hop')}"] if hardware.max_hops else []
        return words

    @property
    def _has_open_ports(self) -> bool:
        return self.hardware.budget is not None or self.hardware.has_free_ports

    @property
    def equipped(self) -> str:
        """The words that follow a design's name: `at degree 2`, or `with 2 to 4 ports`."""
        return f"{'at' if self.hardware.is_plain else 'with'} {self.equipment[0]}"

    @property
    def ports_in_use(self) -> str | None:
        """The number of ports in use, in words, unless the degree says it already."""
        if self.hardware.is_plain:
            return None
        used = self.routing.topology.ports.sum()
        if None in self.hardware.stated_ports:
            return counted(used, "port")
        return f"{used:,} of {counted(self.hardware.ports.sum(), 'port')}"

    @property
    def measure(self) -> str:
        """What congestion measures: `load`, or `utilisation` where links have speeds."""
        return "load" if self.hardware.speeds is None else "utilisation"

    def link_measure(self, unit: str | None) -> str:
        """Label a scale of single links' congestions."""
        if self.measure != "load":
            return self.measure
        return "load" + " per link" * self.hardware.parallel + f" ({unit})" * bool(unit)

    @property
    def link_noun(self) -> str:
        return "duplex link" if self.hardware.duplex else "link"

    @property
    def row_noun(self) -> str:
        """What a row of the table of links is called."""
        return "link" if self.hardware.is_plain else "direction"

    @property
    def row_count(self) -> str:
        """The number of rows in the table of links, with a noun if a link has two of them."""
        rows = len(self.routing.loads)
        return counted(rows, "direction") if self.hardware.duplex else str(rows)

    def link_columns(self) -> dict[str, Any]:
        """Return the load of each linked pair, and its count and capacity where those can vary."""
        topology, loads = self.routing.topology, self.routing.loads
        columns: dict[str, Any] = {"load": loads}
        if self.hardware.parallel:
            columns["count"] = topology.counts
        if self.routing.metrics is not None:
            columns["metric"] = self.routing.metrics
        if topology.capacities:
            columns["capacity"] = topology.sizes / topology.counts
            columns["utilisation"] = loads / topology.sizes
        return columns

    def link_cells(self, link: int) -> list[str]:
        """Describe one linked pair's load, and what carries it, as the cells of a row."""
        topology, load = self.routing.topology, self.routing.loads[link]
        source, target = (self.hardware.names[end] for end in topology.links[link])
        cells, size = [source, "→", target, figure(load)], topology.sizes[link]
        if topology.capacities:
            return [*cells, f"of {figure(size)}", f"{round(load / size, 6):.1%}"]
        return cells + [f"on {counted(topology.counts[link], 'link')}"] * self.hardware.parallel

    def station_cells(self) -> Iterator[list[str]]:
        """Describe each station's links as a row, with its ports if a budget placed them."""
        hardware, topology = self.hardware, self.routing.topology
        for name, ports, row in zip(
            hardware.names, topology.ports, topology.by_pair(), strict=True
        ):
            ends = (hardware.names[j] + f" ×{row[j]}" * int(row[j] > 1) for j in row.nonzero()[0])
            placed = [counted(ports, "port")] if self._has_open_ports else []
            yield [name, *placed, _arrow(hardware), ", ".join(ends)]


def link_name(hardware: Hardware, link: Link, one_way: bool = False) -> str:
    """Name a link by its ends. With `one_way`, name only that direction of a duplex link."""
    arrow = "→" if one_way else _arrow(hardware)
    return f"{hardware.names[link[0]]} {arrow} {hardware.names[link[1]]}"


def within_hop_limit(hardware: Hardware) -> str:
    """Return the words that follow "no path" where hops are limited."""
    return f" within {counted(hardware.max_hops, 'hop')}" if hardware.max_hops else ""


def _arrow(hardware: Hardware) -> str:
    return "–" if hardware.duplex else "→"


def built_links(problem: Resolved, topology: Topology, unit: str | None = None) -> list[NamedLink]:
    """List the links by name, with a row for each pair and speed, as `Rules` takes them."""
    names, links = problem.names, list[NamedLink]()
    for (i, j), count in zip(topology.links, topology.counts.tolist(), strict=True):
        each = problem.candidates.capacities_of((i, j), count)
        for capacity, number in Counter(each).items():
            count_stated = number if problem.hardware.parallel else None
            speed = Rate.of(capacity, unit) if topology.capacities else None
            links.append(NamedLink(names[i], names[j], count_stated, speed))
    return links


def named_clusters(problem: Resolved) -> Iterator[tuple[RegularGraph, list[str]]]:
    """Yield the graph and the stations of each cluster, if the topology is composite."""
    if isinstance(structure := problem.structure, Composite):
        for graph, members in zip(structure.parts, structure.members, strict=True):
            yield graph, [problem.names[station] for station in members]
