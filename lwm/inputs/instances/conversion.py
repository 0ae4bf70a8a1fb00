"""Turn whatever a Python caller holds into a checked matrix and its stations' names."""

import sys
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from lwm.inputs.tables.demands import Gathered, Pairs
from lwm.inputs.tables.frames import from_frame
from lwm.inputs.tables.limits import check_station_count
from lwm.inputs.tables.names import checked_names, ignored
from lwm.inputs.tables.units import same_unit
from lwm.inputs.tables.validation import checked_demand, checked_demands, square_array
from lwm.support.errors import InputError
from lwm.support.inputs import error_at
from lwm.support.text import from_to, quoted

UNDIRECTED_NOTE = "the graph is undirected, so each edge is a demand in both directions"
_ATTRIBUTES = ("demand", "traffic", "weight")


def converted(traffic: Any, stations: Iterable[object] | None) -> Gathered:
    """Return a new (N, N) matrix, the N names, and what was assumed."""
    if isinstance(stations, str | set | frozenset) or not isinstance(stations, Iterable | None):
        raise InputError("stations must be a list of names, in the order of the rows")
    names = None if stations is None else checked_names(stations)
    if is_graph(traffic):
        return _by_name(_from_graph(traffic), names)
    if not _is_a(traffic, "pandas", "DataFrame"):
        return _by_position(traffic, names)
    gathered = from_frame(traffic)
    if gathered.stations is None:
        return _by_position(gathered.traffic, names)
    return _by_name(gathered, names)


def is_graph(traffic: Any) -> bool:
    return _is_a(traffic, "networkx", "Graph")


def _is_a(value: object, module: str, name: str) -> bool:
    """Do `isinstance` without an import, since no value comes from a module that is not loaded."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _by_position(traffic: Any, given: tuple[str, ...] | None) -> Gathered:
    values = square_array(traffic)
    names = tuple(map(str, range(len(values)))) if given is None else given
    if len(names) != len(values):
        raise InputError(f"{len(names)} names for {len(values)} stations; give one for each row")

    def place(row: int, column: int) -> str:
        return f"traffic[{row}, {column}], {from_to(names[row], names[column])}"

    return Gathered(checked_demands(values, place), list(names), [])


def _by_name(gathered: Gathered, given: tuple[str, ...] | None) -> Gathered:
    """Put traffic that has its own names in the order of `given`, which may add idle stations."""
    own = checked_names(gathered.stations or ())
    names = own if given is None else given
    check_station_count(len(names))
    position = {name: index for index, name in enumerate(names)}
    for name in own:
        if name not in position:
            raise InputError(f"the traffic names {quoted(name)}; add it to the stations")
    places = np.array([position[name] for name in own], int)
    traffic = np.zeros((len(names), len(names)))
    traffic[np.ix_(places, places)] = gathered.traffic
    return replace(gathered, traffic=traffic, stations=list(names))


def _from_graph(graph: Any) -> Gathered:
    """Read the edges as demands, each way if they are undirected. Every node is a station."""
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
    """Return the `pos` attribute of each of `stations`, if they all have one."""
    positions = {str(node): position for node, position in graph.nodes(data="pos")}
    found = [positions.get(station) for station in stations]
    return None if any(position is None for position in found) else found
