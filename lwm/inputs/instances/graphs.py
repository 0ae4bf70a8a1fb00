"""Traffic in a networkx graph, whose edges are the demands."""

from dataclasses import replace
from typing import Any

from lwm.inputs.tables.demands import Gathered, Pairs
from lwm.inputs.tables.names import ignored
from lwm.inputs.tables.units import same_unit
from lwm.inputs.tables.validation import checked_demand
from lwm.support.inputs import error_at
from lwm.support.text import from_to

UNDIRECTED_NOTE = "the graph is undirected, so each edge is a demand in both directions"
_ATTRIBUTES = ("demand", "traffic", "weight")


def from_graph(graph: Any) -> Gathered:
    """Every node is a station. An edge of an undirected graph is a demand each way."""
    edges = list(graph.edges(data=True))
    used = {key for _, _, attributes in edges for key in attributes}
    attribute = next((key for key in _ATTRIBUTES if key in used), _ATTRIBUTES[0])
    pairs = Pairs([str(node) for node in graph])
    unit = None
    for source, target, attributes in edges:
        place = f"the edge {from_to(source, target)}"
        if attribute not in attributes:
            raise error_at(place, f"no {attribute!r} attribute; give every edge its demand")
        demand = checked_demand(attributes[attribute], place)
        unit = same_unit(unit, str(attributes.get("unit") or ""), place)
        pairs.add(str(source), str(target), place, demand)
        if not graph.is_directed() and source != target:
            pairs.add(str(target), str(source), place, demand)
    gathered = pairs.gather()
    notes = gathered.notes + ignored("edge attribute", used - {attribute, "unit"})
    if attribute != _ATTRIBUTES[0]:
        notes.append(f"took the edge attribute {attribute!r} as the demand")
    if not graph.is_directed():
        notes.append(UNDIRECTED_NOTE)
    return replace(gathered, notes=notes, unit=unit)


def node_positions(graph: Any, stations: tuple[str, ...]) -> list[Any] | None:
    """The `pos` attribute of each of `stations`, if they all have one."""
    positions = {str(node): position for node, position in graph.nodes(data="pos")}
    found = [positions.get(station) for station in stations]
    return None if any(position is None for position in found) else found
