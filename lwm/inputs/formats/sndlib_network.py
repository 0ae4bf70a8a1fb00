"""What SNDlib's native and XML files both describe: nodes, and demands between them."""

from dataclasses import replace

import numpy as np

from lwm.inputs.formats import literals
from lwm.inputs.formats.contents import instance_of
from lwm.inputs.formats.network_links import DRAWING_NOTE, NetworkLink, NetworkLinks
from lwm.inputs.instances.globe import great_circles
from lwm.inputs.instances.instance import Instance
from lwm.inputs.tables.demands import Pairs
from lwm.inputs.tables.limits import check_station_limit
from lwm.inputs.tables.names import tidied
from lwm.inputs.tables.validation import fit_the_globe, look_geographic
from lwm.support.arrays import Floats
from lwm.support.inputs import error_at
from lwm.support.text import counted, quoted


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
        coordinates, geographic = self._coordinates(geographic)
        return replace(instance_of(gathered, unit or None, coordinates), geographic=geographic)

    def fibres(self, links: list[NetworkLink], geographic: bool | None = None) -> NetworkLinks:
        """`links` with the great circles as their lengths, if the nodes are places."""
        coordinates, geographic = self._coordinates(geographic)
        distances = great_circles(coordinates) if coordinates is not None and geographic else None
        positions = {name: at for at, name in enumerate(self._points)}
        fibres = []
        for link in links:
            ends = [tidied(link.source), tidied(link.target)]
            if unknown := [end for end in ends if end not in positions]:
                raise error_at(link.place, f"no node is called {quoted(unknown[0])}; add it")
            km = (
                None
                if distances is None
                else float(distances[positions[ends[0]], positions[ends[1]]])
            )
            fibres.append(link._replace(km=km))
        note = "took great circles as the lengths" if geographic else DRAWING_NOTE
        return NetworkLinks(fibres, notes=[] if coordinates is None else [note])

    def _coordinates(self, geographic: bool | None) -> tuple[Floats | None, bool]:
        """And whether they are longitudes and latitudes."""
        if not (points := list(self._points.values())) or not all(points):
            return None, False
        found = np.array(points)
        return found, look_geographic(
            found
        ) if geographic is None else geographic and fit_the_globe(found)

    def _listed_pairs(self) -> Pairs:
        if self._pairs is None:
            self._pairs = Pairs(self._points or None)
        return self._pairs
