"""A `Network` holds the nodes, edges and any demands of a file or a networkx graph."""

from collections.abc import Iterable, Mapping, Sized
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from lwm.inputs.formats.contents import instance_of
from lwm.inputs.instances.instance import Instance
from lwm.inputs.tables.demands import Pairs
from lwm.inputs.tables.headings import names_latitude
from lwm.inputs.tables.names import tidied, told_apart
from lwm.inputs.tables.table import as_cell
from lwm.inputs.tables.validation import checked_coordinates, fit_the_globe, look_geographic
from lwm.support.arrays import Floats
from lwm.support.inputs import error_at
from lwm.support.text import quoted

Attributes = dict[str, Any]
RENAMED_NOTE = "added the id to node names that repeat or are blank"


@dataclass
class Network:
    is_directed: bool | None = None
    """None leaves it to the user whether an edge runs both ways, as in a table."""
    geographic: bool | None = None
    """`geographic` is true if the file calls `x` and `y` longitude and latitude."""
    unit: str | None = None
    """`unit` is the unit of the demands."""
    nodes: dict[str, Attributes] = field(default_factory=dict)
    """`nodes` maps each node's id to its attributes."""
    edges: list[tuple[str, Attributes]] = field(default_factory=list)
    """`edges` holds each edge's place in the file, and its attributes, among which are its ends."""
    drawn_lengths: dict[int, float] = field(default_factory=dict)
    """`drawn_lengths` maps each edge's number, from 1, to the kilometres along its line."""
    shares: dict[int, float] = field(default_factory=dict)
    """`shares` maps the number of each edge that is a piece of a line to its share of that line."""
    notes: list[str] = field(default_factory=list)
    """`notes` says what was assumed about the edges."""
    demand_notes: list[str] = field(default_factory=list)
    modules: list[tuple[str, Attributes]] = field(default_factory=list)
    """`modules` holds what can be bought for the edges, as places and rows of a catalogue."""
    module_notes: list[str] = field(default_factory=list)

    def add_node(self, place: str, id: object, attributes: Mapping[str, Any]) -> None:
        node = _stated(attributes)
        if isinstance(pos := node.get("pos"), Sized) and not isinstance(pos, str) and len(pos) == 2:
            node["x"], node["y"] = node.pop("pos")
        if self.nodes.setdefault(tidied(as_cell(id)), node) is not node:
            raise error_at(place, f"duplicate node {quoted(id)}; no two may have the same id")

    def add_edge(self, place: str, attributes: Mapping[str, Any]) -> None:
        self.edges.append((place, _stated(attributes)))

    def add_demand(self, place: str, ends: Iterable[str], demand: float) -> None:
        """Add a demand between the nodes with two ids. All nodes must have been added."""
        source, target = (name_of(self.names, end, place) for end in ends)
        self._pairs.add(source, target, place, demand)

    @cached_property
    def names(self) -> dict[str, str]:
        """Return the name of each node as a station of the traffic, by its id."""
        return told_apart({id: as_cell(node.get("name", id)) for id, node in self.nodes.items()})

    @cached_property
    def _pairs(self) -> Pairs:
        return Pairs(self.names.values() or None)

    @cached_property
    def points(self) -> Floats | None:
        """Return the x and y of the nodes that have them, unless they all lie on one spot."""
        given = [(node["x"], node["y"]) for node in self.nodes.values() if {"x", "y"} <= set(node)]
        points = checked_coordinates(given, len(given), False) if given else None
        return None if points is None or (points == points[0]).all() else points

    @cached_property
    def is_on_the_globe(self) -> bool:
        """Tell whether `points` are places. Programs that lay a graph out keep within ±1."""
        if (points := self.points) is None or self.geographic is False:
            return False
        looks_so = look_geographic(points) and bool(abs(points).max() > 1)
        return fit_the_globe(points) if self.geographic else looks_so

    def node(self, id: str) -> Attributes:
        """Return a node's attributes and id, with x and y called longitude and latitude if so."""
        axes = {"x": "longitude", "y": "latitude"} if self._has_places_as_points else {}
        return {axes.get(key, key): value for key, value in self.nodes[id].items()} | {"id": id}

    @cached_property
    def _has_places_as_points(self) -> bool:
        keys = {key for node in self.nodes.values() for key in node}
        return not any(map(names_latitude, keys)) and self.is_on_the_globe

    def instance(self) -> Instance:
        """Return the demands as traffic, with every node as a station."""
        gathered, points = self._pairs.gather(), self.points
        is_renamed = any(node.get("name", id) != self.names[id] for id, node in self.nodes.items())
        gathered.notes[:0] = [RENAMED_NOTE] * is_renamed + self.demand_notes
        instance = instance_of(gathered, self.unit)
        if points is None or len(points) < len(self.nodes):
            return instance
        return replace(instance, coordinates=points, geographic=self.is_on_the_globe)


def name_of(names: Mapping[str, str], id: str, place: str) -> str:
    """Return the name of the node with `id`. Where a file lists no nodes, ids are names."""
    if (name := names.get(id) or names.get(tidied(id))) is None and names:
        raise error_at(place, f"no node has the id {quoted(id)}; add it, or correct the id")
    return name or id


def _stated(attributes: Mapping[str, Any]) -> Attributes:
    """Leave out what is None, or NaN as pandas writes a missing value."""
    return {str(key): each for key, each in attributes.items() if not _is_missing(each)}


def _is_missing(value: object) -> bool:
    return value is None or (isinstance(value, float) and value != value)
