"""Read GeoJSON (RFC 7946), whose points are the nodes and whose lines are the edges."""

from collections.abc import Mapping, Sequence
from itertools import groupby, pairwise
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
_SAME_POINT_DEGREES = 2e-4
"""A vertex lies on a site within about 20 m. A line that only runs nearby does not stop there."""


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
    passable = _Sites({id: [at["x"], at["y"]] for id, at in network.nodes.items()} or stations)
    for place, own, parts in lines if kind != "station" else ():
        if not parts:
            network.add_edge(place, own)
            continue
        path, named = np.concatenate(parts), [own.get(end) for end in ends]
        steps = [np.r_[0, great_circle(part[:-1], part[1:])] for part in parts]
        km = np.concatenate(steps).cumsum()
        # A link that names its ends may pass other stations without stopping.
        stops = passable.along(path) if kind == "span" or None in named else {}
        if stops and kind != "span":
            problem = "the line passes through sites, so it may be one link or several"
            raise error_at(place, f"{problem}; name its source and target, or split it there")
        if stops or None in named:
            if great_circle(path[:-1], path[1:]).sum() > km[-1] + _SAME_SITE_KM:
                raise error_at(place, "the parts of the line do not join; make each a feature")
            drawn = [_site_at(point, sites) for point in path[[0, -1]]]
            if stops and any(named) and not sites.keys() >= set(drawn):
                problem = "the line passes through sites, but does not end at two"
                raise error_at(place, f"{problem}; add a named point at each of its ends")
            # A line may be drawn from its target, so its pieces take their ends from the map.
            named = [drawn[at] if stops or named[at] is None else named[at] for at in (0, 1)]
        for (start, i), (stop, j) in pairwise([(0, named[0]), *stops.items(), (-1, named[1])]):
            network.add_edge(place, own | {ends[0]: i, ends[1]: j})
            network.drawn_lengths[len(network.edges)] = length = float(km[stop] - km[start])
            network.shares |= {len(network.edges): length / float(km[-1] or 1)} if stops else {}
    return network


class _Sites:
    """This index finds the sites on which the vertices of a line lie."""

    def __init__(self, places: Places) -> None:
        from scipy.spatial import KDTree

        self.places, self.names = places, list(places)
        self.tree = KDTree(np.reshape(list(places.values()), (-1, 2)))

    def along(self, path: Floats) -> dict[int, str]:
        """Return the sites that `path` passes between its two ends, by the index of the vertex."""
        _, nearest = self.tree.query(path, distance_upper_bound=_SAME_POINT_DEGREES)
        met = {at: self.names[site] for at, site in enumerate(nearest) if site < len(self.names)}
        if not met:
            return {}
        met |= {at: _site_at(path[at], self.places) for at in (0, len(path) - 1)}
        visits = [next(vertices) for _, vertices in groupby(sorted(met), met.get)]
        return {at: met[at] for at in visits[1:-1]}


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
