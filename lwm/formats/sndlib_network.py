"""What SNDlib's native and XML files both describe: nodes, and demands between them."""

from array import array

import numpy as np

from lwm.formats import literals
from lwm.instances.instance import Instance
from lwm.support.inputs import error_at
from lwm.support.text import counted
from lwm.tables.coordinates import fit_the_globe, look_geographic
from lwm.tables.demands import Pairs
from lwm.tables.limits import MAX_STATIONS, too_many_stations
from lwm.tables.names import quoted, tidied


class Network:
    """Takes all the nodes, and then the demands."""

    def __init__(self) -> None:
        self._points: dict[str, list[float] | None] = {}
        self._pairs: Pairs | None = None
        self._demands = array("d")
        self._in_other_units = 0

    def add_node(self, name: str, point: tuple[str, str] | None, place: str) -> None:
        if self._pairs is not None:
            raise error_at(place, "a node follows the demands; list the nodes first")
        if (name := tidied(name)) in self._points:
            raise error_at(place, f"duplicate node {quoted(name)}; give each its own name")
        if len(self._points) == MAX_STATIONS:
            raise too_many_stations()
        self._points[name] = point and [literals.number(text, place) for text in point]

    def add_demand(
        self, source: str, target: str, value: str, routing_unit: str, place: str
    ) -> None:
        self._demands.append(literals.demand(value, place))
        self._in_other_units += literals.number(routing_unit, place) != 1
        self._listed_pairs().add(source, target, place)

    def instance(self, unit: str | None, geographic: bool | None = None) -> Instance:
        """`geographic` is what the file says of its coordinates, if anything."""
        gathered = self._listed_pairs().gather(self._demands)
        if self._in_other_units:
            gathered.notes.append(
                f"took the value of {counted(self._in_other_units, 'demand')} as listed, "
                "although the routing unit is not 1"
            )
        points = list(self._points.values())
        coordinates = np.array(points) if points and all(points) else None
        is_geographic = look_geographic if geographic is None else fit_the_globe
        return Instance(
            gathered.traffic,
            gathered.stations,
            unit=unit or None,
            coordinates=coordinates,
            geographic=coordinates is not None
            and geographic is not False
            and is_geographic(coordinates),
            notes=gathered.notes,
        )

    def _listed_pairs(self) -> Pairs:
        if self._pairs is None:
            self._pairs = Pairs(self._points or None)
        return self._pairs
