"""Turn whatever a Python caller holds into a checked matrix and its stations' names."""

import sys
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from lwm.inputs.instances.graphs import from_graph
from lwm.inputs.tables.demands import Gathered
from lwm.inputs.tables.frames import from_frame
from lwm.inputs.tables.limits import check_station_count
from lwm.inputs.tables.names import checked_names
from lwm.inputs.tables.validation import checked_demands, square_array
from lwm.support.errors import InputError
from lwm.support.text import from_to, quoted


def converted(traffic: Any, stations: Iterable[object] | None) -> Gathered:
    """A new (N, N) matrix, the N names, and what was assumed."""
    if isinstance(stations, str | set | frozenset) or not isinstance(stations, Iterable | None):
        raise InputError("stations must be a list of names, in the order of the rows")
    names = None if stations is None else checked_names(stations)
    if is_graph(traffic):
        return _by_name(from_graph(traffic), names)
    if not _is_a(traffic, "pandas", "DataFrame"):
        return _by_position(traffic, names)
    gathered = from_frame(traffic)
    if gathered.stations is None:
        return _by_position(gathered.traffic, names)
    return _by_name(gathered, names)


def is_graph(traffic: Any) -> bool:
    return _is_a(traffic, "networkx", "Graph")


def _is_a(value: object, module: str, name: str) -> bool:
    """`isinstance` without the import: nobody holds a value from a module that is not loaded."""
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
    """Traffic that has names of its own: `given` then sets their order, and may add idle ones."""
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
