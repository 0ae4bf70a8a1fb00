"""The user's own graph on locations, from any table of links, a network, or Python's pairs."""

import os
import re
from collections.abc import Iterable, Mapping, Sized
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from lwm.inputs.formats.headed.description import Context, Sheet
from lwm.inputs.formats.headed.reader import read_headed
from lwm.inputs.formats.links import LINKS
from lwm.inputs.instances.conversion import is_graph
from lwm.inputs.rows import unit_of
from lwm.inputs.tables.names import told_apart
from lwm.inputs.tables.renaming import Renaming
from lwm.inputs.tables.table import Row, as_cell
from lwm.support.errors import InputError
from lwm.support.text import counted, from_to
from lwm.topologies.families import ARBITRARY, FAMILIES
from lwm.topologies.topology import Link, Topology


@dataclass(frozen=True)
class LocationGraph:
    """A graph as a `Problem` holds it. A design's `placement` is in the order of `locations`."""

    locations: tuple[str, ...]
    """The names of the graph's nodes."""
    links: tuple[Link, ...]
    """One-way links, as pairs of positions in `locations`."""
    name: str = field(default="", compare=False)
    """What a comparison calls the graph."""

    def __post_init__(self) -> None:
        positions = range(len(self.locations))
        links = tuple(sorted((tail, head) for tail, head in self.links))
        if not links:
            raise InputError("the graph has no links; give at least one source,target pair")
        is_simple = len({(i, j) for i, j in links if i != j}) == len(links)
        if not (is_simple and all(end in positions for link in links for end in link)):
            raise InputError("the graph must list each link once, between two of its locations")
        vars(self).update(locations=tuple(map(str, self.locations)), links=links)

    def topology(self, duplex: bool) -> Topology:
        """Return the links. With `duplex`, each stands for both directions."""
        backwards = [link[::-1] for link in self.links] if duplex else []
        return Topology.of(len(self.locations), [*self.links, *backwards])


TopologyLike = str | os.PathLike[str] | Iterable[Any] | LocationGraph
"""A name, a file or a DataFrame of links, a networkx graph, or pairs of locations."""


def gives_graph(given: object) -> bool:
    """Tell a graph, or its file, from the name of a topology, which may be misspelt."""
    if not isinstance(given, str):
        return isinstance(given, os.PathLike | Iterable | LocationGraph)
    name = given.strip().lower()
    if name.partition(":")[0] in (ARBITRARY, *FAMILIES):
        return False
    return not re.fullmatch(r"\w*(?::\d\S*)?", name)


def is_pair(item: Any) -> bool:
    is_graph_itself = is_graph(item) or hasattr(item, "columns")
    return isinstance(item, Sized) and len(item) == 2 and not (is_graph_itself or type(item) is str)


def read_topology(
    given: Any, rename: Renaming | None = None
) -> tuple[str | LocationGraph, list[str]]:
    """Return a topology's name in lower case, or else the graph; and what was assumed."""
    if isinstance(given, LocationGraph):
        return given, []
    if not gives_graph(given):
        return str(given).strip().lower(), []
    name = ""
    if isinstance(given, str | os.PathLike):
        name = Path(given).stem
    elif is_graph(given):
        name, given = str(given.name), _with_named_nodes(given)
    elif not (isinstance(given, Mapping) or hasattr(given, "columns")):
        given = list(map(_with_named_ends, given))
    graph, notes = read_headed(given, _GRAPH, Context((), rename or Renaming()))
    return replace(graph, name=name), notes


def _with_named_nodes(graph: Any) -> Any:
    """Copy a graph with text for its nodes. Those that read alike, as 1 and "1" do, stay apart."""
    import networkx as nx

    names = told_apart({str(at): as_cell(node) for at, node in enumerate(graph)})
    named = nx.relabel_nodes(graph, dict(zip(graph, names.values(), strict=True)))
    for attributes in named.nodes.values():
        attributes.clear()  # The reader would prefer an attribute `name` to the node itself.
    return named


def _with_named_ends(item: Any) -> Any:
    return list(map(as_cell, item)) if is_pair(item) and not isinstance(item, Mapping) else item


def _graph(sheet: Sheet) -> LocationGraph:
    rows, loops = dict[tuple[str, str], Row](), 0
    for row, (source, target), (count, _) in sheet.records():
        if not (source and target):
            raise sheet.error(row, "a link lacks an end; name both of its locations")
        if source == target:
            loops += 1
            continue
        for link in [(source, target), (target, source)][: 1 + sheet.runs_both_ways]:
            if rows.setdefault(link, row) is not row or (count or 1) > 1:
                problem = f"makes {from_to(*link)} several links"
                raise sheet.error(row, f"{problem}, but a fixed graph has one at most; keep one")
    if loops:
        sheet.note(f"left out {counted(loops, 'link')} from a location to itself")
    if not sheet.source.is_exact and rows.keys().isdisjoint((j, i) for i, j in rows):
        sheet.note("no link has a reverse; only `duplex=True` reads each row both ways")
    _check_capacities(sheet)
    position = {name: at for at, name in enumerate(_locations(sheet))}
    return LocationGraph(tuple(position), tuple((position[i], position[j]) for i, j in rows))


def _check_capacities(sheet: Sheet) -> None:
    """The links of a fixed graph are all alike, so capacities that differ cannot be honoured."""
    rates = [(values[1], unit_of(values[1])) for *_, values in sheet.records()]
    if row := next((sheet.rows[at] for at, rate in enumerate(rates) if rate != rates[0]), None):
        drop = sheet.advice(_GRAPH.columns[1].among(sheet.header.cells)[0])
        problem = "has another capacity than the first link, but a fixed graph's links are alike"
        raise sheet.error(row, f"{problem}; drop the capacities with {drop}")
    if sheet.values[1]:
        sheet.note("the links' one capacity is not used; `capacity=` makes it a limit")


def _locations(sheet: Sheet) -> list[str]:
    """List the nodes: whole numbers in ascending order, and other names as they first appear."""
    network = sheet.source.network
    nodes = [sheet.source.names[id] for id in network.nodes] if network else []
    names = list(dict.fromkeys([*nodes, *(end for ends in sheet.names.values() for end in ends)]))
    are_numbers = all(re.fullmatch(r"-?\d{1,18}", name) for name in names)
    return sorted(names, key=int) if are_numbers else names


_GRAPH = replace(LINKS, columns=LINKS.columns[:2], finish=_graph)
