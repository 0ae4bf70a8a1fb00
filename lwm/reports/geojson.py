"""A design as GeoJSON (RFC 7946), for a GIS."""

import json
import math
from typing import Any

import pandas as pd

from lwm.designs.design import Design, with_capacity_unit
from lwm.designs.facts import link_congestions
from lwm.designs.figures import parts_of, terms_of
from lwm.reports.tables import inventory_table, link_table, span_table, station_table
from lwm.support.errors import InputError
from lwm.support.files import PathLike, write_text
from lwm.support.spreadsheets import frame_rows
from lwm.support.text import listed, quoted

_Position = list[float]
"""A position is a longitude and then a latitude."""


def write_geojson(design: Design, path: PathLike) -> list[str]:
    """Write a feature for each station, link and span, with its row as properties. Return notes."""
    instance, plant = design.instance, design.problem.resolved.plant
    if instance.coordinates is None or not instance.geographic:
        raise InputError(
            f"{path} needs each station's latitude and longitude, and this design has none; "
            "solve or route it with a `stations=` table that has those columns, or write .graphml"
        )
    places = dict(zip(instance.stations, instance.coordinates.tolist(), strict=True))
    tables = {"link": _links(design)} | ({"span": span_table(design)} if plant else {})
    features = [
        _feature(kind, row, _line(places.get(row["source"]), places.get(row["target"])))
        for kind, table in tables.items()
        for row in _records(table)
    ]
    for row in _records(station_table(design)):
        point = {"type": "Point", "coordinates": places[row["station"]]}
        features.append(_feature("station", row, point))
    collection = {"type": "FeatureCollection", "features": features}
    write_text(path, json.dumps(collection, allow_nan=False) + "\n")
    unplaced = [quoted(site) for site in (plant.sites if plant else ()) if site not in places]
    note = f"spans that end at {listed(unplaced)} have no line, as only stations have coordinates"
    return [note] if unplaced else []


def _links(design: Design) -> pd.DataFrame:
    """Tabulate the links. Those of an inventory stand singly, so that their costs add up."""
    problem, solution = parts_of(design)
    if not problem.has_inventory:
        return with_capacity_unit(link_table(design), design.instance.unit)
    by_pair = solution.topology.by_pair(link_congestions(design))
    busier = problem.candidates.in_either_direction(by_pair)
    values = [busier[circuit.link] for circuit in solution.inventory]
    return inventory_table(design).assign(**{terms_of(design).measure: values})


def _records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    headings, *rows = frame_rows(table)
    return [dict(zip(headings, row, strict=True)) for row in rows]


def _feature(kind: str, row: dict[str, Any], geometry: dict[str, Any] | None) -> dict[str, Any]:
    return {"type": "Feature", "geometry": geometry, "properties": {"kind": kind, **row}}


def _line(start: _Position | None, end: _Position | None) -> dict[str, Any] | None:
    """Draw a line the short way round the globe, cut in two where it crosses the antimeridian."""
    if start is None or end is None:
        return None
    # A place on the antimeridian has two longitudes, and the nearer one needs no cut.
    if abs(start[0]) == 180:
        start = [math.copysign(180, end[0]), start[1]]
    if abs(end[0]) == 180:
        end = [math.copysign(180, start[0]), end[1]]
    if (apart := abs(end[0] - start[0])) <= 180:
        return {"type": "LineString", "coordinates": [start, end]}
    edge = math.copysign(180, start[0])
    latitude = start[1] + (end[1] - start[1]) * abs(edge - start[0]) / (360 - apart)
    parts = [[start, [edge, latitude]], [[-edge, latitude], end]]
    return {"type": "MultiLineString", "coordinates": parts}
