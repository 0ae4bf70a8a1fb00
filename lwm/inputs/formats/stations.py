"""Read what each station has: its ports, their speed, and its place on the globe."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, dataclass, fields
from difflib import get_close_matches
from typing import Any

from lwm.inputs.formats.inventory import NUMBER_OF, Inventory, about, headed, opened
from lwm.inputs.formats.rates import rate_columns, read_rates
from lwm.inputs.tables.limits import check_station_limit
from lwm.inputs.tables.names import Directory, checked_names, loose, tidied
from lwm.inputs.tables.numbers import is_blank
from lwm.inputs.tables.table import Row, Table, frame_records, record_table
from lwm.support.errors import InputError
from lwm.support.inputs import naming, read_bytes
from lwm.support.json_files import json_object_in
from lwm.support.text import listed, quoted

_NAME = "(?:station|node|site|city|pop|router|switch|host|location)s?(?: name| id| code)?|name|id"
_PORTS = f"{NUMBER_OF}(?:ports|degree|transceivers|interfaces|radix)|(?:port|transceiver)s? count"
_IN_DEGREES = "(?: in)?(?: decimal)?(?: deg| degrees| dd| wgs 84)?"
_LATITUDE = f"(?:latitude|lat){_IN_DEGREES}(?: n)?"
_LONGITUDE = f"(?:longitude|lon|long|lng){_IN_DEGREES}(?: e)?"
_DEGREES = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d+)?) ?°? ?([NSEW]?)")
_COLUMNS = "head its columns station and any of ports, speed, latitude and longitude"
_MOST_SHOWN = 60


@dataclass(frozen=True)
class Station:
    """What one station has. None is not stated."""

    name: str
    ports: int | None = None
    speed: float | None = None
    """Of each port, in the traffic's unit."""
    latitude: float | None = None
    longitude: float | None = None


def read_stations(
    table: Any, known: Sequence[str], unit: str | None = None
) -> tuple[tuple[Station, ...], list[str]]:
    """The stations of `table` in its order, and what was assumed.

    Args:
        table: A path, a DataFrame, `Station`s, or a mapping from each name to its ports or to a
            dict with the other fields of a `Station`.
        known: The traffic's stations, whose spelling is returned. Any other only forwards.
        unit: The traffic's unit, into which speeds are converted.
    """
    notes: list[str] = []
    if isinstance(table, str | os.PathLike):
        data = read_bytes(table)
        if json_object_in(data, table) is not None:
            raise InputError(
                f"{table} is JSON, and no table of stations; lwm export writes a design's as .xlsx"
            )
        with naming(table), opened(data, ["stations", "nodes", "sites"], _is_header, notes) as rows:
            return _stations(rows, known, unit, notes), about(table, notes)
    with naming("stations"):
        if hasattr(table, "columns"):
            stations = _stations(_frame_table(table), known, unit, notes)
        elif hasattr(table, "items"):
            stations = _stations(_mapping_table(table), known, unit, notes, is_exact=True)
        else:
            stations = _stations(_station_table(table), known, None, notes, is_exact=True)
    return stations, about("stations", notes)


def _frame_table(frame: Any) -> Table:
    labels, index = list(frame.index), frame.index
    if any(index.names) or index.dtype.kind not in "iu":
        frame = frame.rename_axis([name or "name" for name in index.names])
        frame = frame.reset_index(allow_duplicates=True)
    elif not headed(list(map(str, frame.columns)), _NAME):
        frame = frame.reset_index(names="")
    return frame_records(frame, labels)


def _mapping_table(mapping: Any) -> Table:
    names = [name for name, _ in mapping.items()]
    values = [each if isinstance(each, Mapping) else {"ports": each} for _, each in mapping.items()]
    keys = list(dict.fromkeys(key for each in values for key in each)) or ["ports"]
    records = [[name, *map(each.get, keys)] for name, each in zip(names, values, strict=True)]
    return record_table(["station", *keys], lambda: records, lambda line: quoted(names[line - 1]))


def _station_table(given: Any) -> Table:
    stations: list[Any] = list(given) if isinstance(given, Iterable) else [None]
    if not all(isinstance(station, Station) for station in stations):
        raise InputError(
            "give a file, a DataFrame, a dict from name to ports, or a list of Station"
        )
    headings = [field.name for field in fields(Station)]
    return record_table(headings, lambda: map(astuple, stations), "item {}".format)


def _value_columns(row: Row) -> dict[str, list[int]]:
    return {
        "ports": headed(row.cells, _PORTS),
        "speed": rate_columns(row.cells),
        "latitude": headed(row.cells, _LATITUDE),
        "longitude": headed(row.cells, _LONGITUDE),
    }


def _name_columns(row: Row) -> list[int]:
    """pandas writes no heading above an index."""
    return headed(row.cells, _NAME) or ([] if row.cell(0) else [0])


def _is_header(row: Row) -> bool:
    return bool(_name_columns(row)) and any(_value_columns(row).values())


def _stations(
    table: Table, known: Sequence[str], unit: str | None, notes: list[str], is_exact: bool = False
) -> tuple[Station, ...]:
    """`is_exact` says that each row is a station, and none a total or a footnote."""
    directory = Directory(known)
    header = next(filter(_is_header, table.head), None)
    # A bare list of names can still add stations that only forward.
    bare = [row for row in table.head[:1] if row.extent == 1 and _name_columns(row)]
    if not header and bare and any(directory.find(row.cell(0)) is None for row in table.head[1:]):
        header = bare[0]
    if not header:
        raise InputError(f"is no table of stations; {_COLUMNS}")
    inventory = Inventory(table, table.head.index(header) + 1, header, notes)
    name = _name_column(inventory, directory)
    ports, speed, latitude, longitude = (
        inventory.take(columns, meaning) for meaning, columns in _value_columns(header).items()
    )
    if (latitude is None) != (longitude is None):
        raise inventory.refusal(header, "has only one of latitude and longitude; add the other")
    if not is_exact:
        inventory.set_aside(directory, [name])
    inventory.check_widths()
    names = _names(inventory, name, directory, known)
    speeds = read_rates(inventory, speed, unit, "speed")
    stations = []
    for row, own, rate in zip(inventory.rows, names, speeds, strict=True):
        north = _degrees(inventory, row, latitude, "latitude", 90, "NS")
        east = _degrees(inventory, row, longitude, "longitude", 180, "EW")
        if (north is None) != (east is None):
            raise inventory.refusal(row, "has only one of latitude and longitude; add the other")
        stations.append(Station(own, inventory.whole(row, ports, "ports"), rate, north, east))
    inventory.note_the_rest()
    notes += _forwarding_notes(names, known)
    return tuple(stations)


def _name_column(inventory: Inventory, directory: Directory) -> int:
    """Of `site` and `city`, the one that has more of the traffic's names."""
    header, rows = inventory.header, inventory.rows
    ranks = {
        at: (
            len({directory.find(row.cell(at)) for row in rows} - {None}),
            loose(header.cell(at)) == "station",
        )
        for at in _name_columns(header)
    }
    best = [at for at, rank in ranks.items() if rank == max(ranks.values())]
    if not header.cell(best[0]) and not ranks[best[0]][0]:
        raise inventory.refusal(header, f"no column names the stations; {_COLUMNS}")
    are_alike = all(len({loose(row.cell(at)) for at in best}) == 1 for row in rows)
    inventory.take(best[:1] if are_alike else best, "station")
    return best[0]


def _names(
    inventory: Inventory, column: int, directory: Directory, known: Sequence[str]
) -> tuple[str, ...]:
    lines: dict[int | str, int] = {}
    names = []
    for row in inventory.rows:
        if not (name := tidied(row.cell(column))):
            raise inventory.refusal(row, "a station has no name; give it one", column)
        position = directory.find(row.cell(column))
        first = lines.setdefault(loose(name) if position is None else position, row.line)
        if first != row.line:
            raise inventory.refusal(
                row,
                f"repeats the station {quoted(name)} of {inventory.table.place(first)}; "
                "give each station one row",
            )
        names.append(name if position is None else known[position])
    check_station_limit(len({*names, *known}))
    return checked_names(names)


def _degrees(
    inventory: Inventory, row: Row, column: int | None, noun: str, limit: int, sides: str
) -> float | None:
    """No coordinate has thousands, so a comma is a decimal mark."""
    if column is None or is_blank(cell := row.cell(column)):
        return None
    found = _DEGREES.fullmatch(cell[:100].upper().replace(",", ".").replace("−", "-"))
    if found and found[2] in sides and not (found[2] and cell[0] in "-−"):
        degrees = float(found[1])
        if abs(degrees) <= limit:
            return -degrees if found[2] == sides[1] else degrees
    raise inventory.refusal(
        row, f"{quoted(cell)} is no {noun}; write decimal degrees from -{limit} to {limit}", column
    )


def _forwarding_notes(names: Sequence[str], known: Sequence[str]) -> list[str]:
    others, absent = set(names) - set(known), set(known) - set(names)
    extra = [name for name in names if name in others]
    missing = {loose(name): name for name in known if name in absent}
    shown = listed(list(map(quoted, extra)), _MOST_SHOWN)
    notes = [f"stations that the traffic lacks only forward: {shown}"] if extra else []
    for name in extra[:_MOST_SHOWN]:
        for close in get_close_matches(loose(name), missing, 1, 0.7):
            notes.append(
                f"{quoted(name)} may be a misspelling of {quoted(missing[close])}, "
                "which the table lacks"
            )
    return notes
