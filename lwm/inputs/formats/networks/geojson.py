"""Read GeoJSON (RFC 7946), whose points are the nodes and whose lines are the edges."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lwm.inputs.formats.foreign import refusing_damage
from lwm.inputs.formats.networks.network import Attributes, Network
from lwm.inputs.instances.globe import great_circle
from lwm.inputs.tables.ends import any_end_columns
from lwm.inputs.tables.headings import names_station
from lwm.inputs.tables.renaming import Renaming
from lwm.inputs.tables.validation import checked_coordinates
from lwm.support.arrays import Floats
from lwm.support.errors import InputError
from lwm.support.inputs import error_at, inside

Places = Mapping[str, Sequence[float]]
"""`Places` maps each site's name to its longitude and latitude."""
_SAME_SITE_KM = 1.0


@refusing_damage("is broken GeoJSON ({error!r}); export it again")
def map_network(value: Attributes, kind: str, stations: Places, rename: Renaming) -> Network:
    """Take the lines of one `kind`, if they have kinds as in lwm's own files, or else all."""
    network, lines, sites = Network(geographic=True), [], dict(stations)
    for number, feature in enumerate(value["features"], 1):
        place, geometry = f"feature {number}", feature.get("geometry") or {"type": "LineString"}
        own = dict(feature.get("properties") or {})
        if geometry["type"] == "Point":
            names = (own[key] for key in own if names_station(key) and own[key] is not None)
            id = own.get("id", feature.get("id", next(names, place)))
            sites[str(id)] = _positions([geometry["coordinates"]], place)[0].tolist()
            network.add_node(place, id, own | {"pos": sites[str(id)]})
        elif geometry["type"] in ("LineString", "MultiLineString"):
            parts = geometry.get("coordinates") or []
            parts = [parts] if parts and geometry["type"] == "LineString" else parts
            lines.append((place, own, [_positions(part, place) for part in parts]))
        else:
            network.notes[:] = [f"ignored what is no point or line, such as {place}"]
    lines = [line for line in lines if line[1].get("kind") == kind] or lines
    keys = list(dict.fromkeys(key for _, own, _ in lines for key in own))
    ends = [keys[at] for at in any_end_columns(rename.headings(keys)) or ()] or ["source", "target"]
    for place, own, parts in lines:
        km = sum(float(great_circle(part[:-1], part[1:]).sum()) for part in parts)
        if parts and None in map(own.get, ends):
            path = np.concatenate(parts)
            if great_circle(path[:-1], path[1:]).sum() > km + _SAME_SITE_KM:
                raise error_at(place, "the parts of the line do not join; make each a feature")
            for end, point in zip(ends, path[[0, -1]], strict=True):
                own[end] = _site_at(point, sites) if own.get(end) is None else own[end]
        network.add_edge(place, own)
        network.drawn_lengths |= {len(network.edges): km} if parts else {}
    return network


def _positions(given: Any, place: str) -> Floats:
    with inside(place):
        return checked_coordinates([position[:2] for position in given], len(given), True)


def _site_at(point: Floats, sites: Places) -> str:
    """Return the site at which a line ends. Far from any, it is a junction named by its place."""
    if not sites:
        raise InputError(
            "its lines do not name their ends; add a named point for each site, give `stations=` "
            'with their coordinates, or name two properties as in `rename="OLD=source"`'
        )
    km = great_circle(point, list(sites.values()))
    return list(sites)[km.argmin()] if km.min() <= _SAME_SITE_KM else "{:.4f} {:.4f}".format(*point)
