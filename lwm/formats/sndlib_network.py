"""What SNDlib's native and XML files both describe: nodes, and demands between them."""

from dataclasses import replace

import numpy as np

from lwm.formats import literals
from lwm.formats.contents import instance_of
from lwm.instances.instance import Instance
from lwm.support.inputs import error_at
from lwm.support.text import counted
from lwm.tables.demands import Pairs
from lwm.tables.limits import check_station_limit
from lwm.tables.names import quoted, tidied
from lwm.tables.validation import fit_the_globe


class Network:
    """Takes all the nodes, and then the demands."""

    def __init__(self) -> None:
        self._points: dict[str, list[float] | None] = {}
        self._pairs: Pairs | None = None
        self._in_other_units = 0

    def add_node(self, name: str, point: tuple[str, str] | None, place: str) -> None:
        if self._pairs is not None:
            raise error_at(place, "a node follows the demands; list the nodes first")
        if (name := tidied(name)) in self._points:
            raise error_at(place, f"duplicate node {quoted(name)}; give each its own name")
        check_station_limit(len(self._points) + 1)
        self._points[name] = point and [literals.number(text, place) for text in point]

    def add_demand(
        self, source: str, target: str, value: str, routing_unit: str, place: str
    ) -> None:
        demand = literals.demand(value, place)
        self._in_other_units += literals.number(routing_unit, place) != 1
        self._listed_pairs().add(source, target, place, demand)

    def instance(self, unit: str | None, geographic: bool | None = None) -> Instance:
        """`geographic` is what the file says of its coordinates, if anything."""
        gathered = self._listed_pairs().gather()
        if self._in_other_units:
            gathered.notes.append(
                f"took the value of {counted(self._in_other_units, 'demand')} as listed, "
                "although the routing unit is not 1"
            )
        points = list(self._points.values())
        coordinates = np.array(points) if points and all(points) else None
        instance = instance_of(gathered, unit or None, coordinates)
        if geographic is None or coordinates is None:
            return instance
        return replace(instance, geographic=geographic and fit_the_globe(coordinates))

    def _listed_pairs(self) -> Pairs:
        if self._pairs is None:
            self._pairs = Pairs(self._points or None)
        return self._pairs
