"""Read the table of what each station has: its ports, their speed, and its place on the globe."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

from lwm.inputs.formats.headed.amounts import RATE_HEADINGS, read_rates, read_wholes, speaks_of_rate
from lwm.inputs.formats.headed.description import Column, Context, Description, Sheet, Source
from lwm.inputs.formats.headed.reader import read_headed
from lwm.inputs.rows import Station
from lwm.inputs.tables.headings import NUMBER_OF, matching, names_latitude, names_longitude
from lwm.inputs.tables.limits import check_station_limit
from lwm.inputs.tables.names import checked_names, loose, tidied
from lwm.inputs.tables.numbers import is_blank
from lwm.inputs.tables.renaming import Renaming
from lwm.inputs.tables.table import MOST_SHOWN
from lwm.support.errors import InputError
from lwm.support.text import listed, quoted

_MARK = "[ °º:'\"\u2032\u2033\u2019\u201d]"
_AS_PLAIN = str.maketrans(",\uff0e−", "..-")
_ANGLE = re.compile(
    r"([NSEW]?) ?([+-]?)(?:((?:\d+\.?\d*|\.\d+)(?:E[+-]?\d+)?)|(\d+) ?[°º: ] ?([0-5]?\d(?:\.\d+)?)"
    rf"(?:{_MARK}+([0-5]?\d(?:\.\d+)?))?){_MARK}*([NSEW]?)"
)
_AXES = {"latitude": (90, "NS", "lat|latitude"), "longitude": (180, "EW", "long?|lng|longitude")}
_PARTS = "min|mins|minutes?|m", "sec|secs|seconds?|s", "hem|hemi|hemisphere|dir|direction|ref"
_speaks_of_part = matching(r".*\b(?:minutes|seconds|hemisphere|(?:lat|lon|lng)\w* (?:min|sec))\b.*")
_names_south_or_west = matching(r"(?!.*\b(?:n|e|north|east)\b).*\b(?:s|w|south|west)\b.*")
_are_sides = matching("(?:(?:[ns]|north|south) ?)+|(?:(?:[ns]?[ew]|east|west) ?)+")
_names_whole_degrees = matching("(?:lat|latitude) (?:d|deg|degrees)")
"""This heading goes first, since a `Lat S` beside it holds seconds, and no southern latitude."""
_names_packed = matching(r".*\b(?:dms|mmss)\b.*")
"""Surveyors and calculators write 41°30'15" as 41.3015."""
_names_pair = matching(
    "(?:(?:gps|geo) )?(?:coordinates|coords)|gps|(?:(?:gps|coordinates|coords|position) )?"
    "(?:lat(?:itude)? ?(?:long?|lng|longitude)|(?:long?|lng|longitude) ?lat(?:itude)?)"
)
_BETWEEN_ANGLES = "[;/]|, ", ",", "(?<=[NSEW]) ", " +"
_names_ports = matching(
    f"{NUMBER_OF}(?:ports|degree|transceivers|interfaces|radix)|(?:port|transceiver)s? count"
)
_speaks_of_latitude = matching(r".*\b(?:lat|latitude)\b.*")
_speaks_of_longitude = matching(r".*\b(?:lon|lng|longitude)\b.*")
_speaks_of_ports = matching(r"(?!.*\bused\b).*\b(?:ports|transceivers|transponders|interfaces)\b.*")


def read_stations(
    given: Any, known: Sequence[str], rename: Renaming | None = None
) -> tuple[tuple[Station, ...], list[str]]:
    """Return the stations of a table in its order, and what was assumed.

    Args:
        given: A path, a DataFrame, a networkx graph, `Station`s, or a mapping from each name to
            its ports or to a dict with the other fields of a `Station`.
        known: The traffic's stations, whose spelling is returned. Any other only forwards.
    """
    if isinstance(given, list | tuple) and all(isinstance(each, Station) for each in given):
        # Speeds lose their units when they become cells, so each row gets its own back.
        rows, notes = read_headed(given, STATIONS, Context(known, Renaming()))
        pairs = zip(rows, given, strict=True)
        return tuple(replace(row, speed=row.speed and old.speed) for row, old in pairs), notes
    if hasattr(given, "items") and not hasattr(given, "columns"):
        given = [
            {"station": name, **(each if isinstance(each, Mapping) else {"ports": each})}
            for name, each in given.items()
        ]
    return read_headed(given, STATIONS, Context(known, rename or Renaming()))


def read_places(nodes: Source) -> dict[str, Sequence[float]]:
    """Return the longitude and latitude of each of a network's nodes that has both."""
    places = Description("nodes", ["nodes"], [replace(each, sign=None) for each in _PLACE], _places)
    return dict(read_headed(nodes, places, Context((), Renaming()))[0])


def _places(sheet: Sheet) -> dict[str, Sequence[float]]:
    return {name: place[::-1] for _, (name,), place in sheet.records() if None not in place}


def _degrees(sheet: Sheet, column: int, noun: str) -> dict[int, float]:
    """Read angles. The heading may give the hemisphere, as in `Long (W)`, or the notation."""
    (limit, sides, _), columns, angles = _AXES[noun], _parts_of_angle(sheet, column, noun), {}
    heading = sheet.header.cell(column)
    headed = sides[1] if _names_south_or_west(heading) else ""
    is_pair, is_packed = _names_pair(heading), _names_packed(heading)
    for row in (row for row in sheet.rows if not is_blank(row.cell(column))):
        cell = " ".join(filter(None, map(row.cell, columns)))
        cell = _half_of_pair(sheet, column, cell[:100], noun) if is_pair else cell
        # No coordinate has thousands, so a comma is a decimal mark.
        plain = re.sub("ORTH|OUTH|AST|EST", "", cell[:100].upper().translate(_AS_PLAIN))
        if is_packed and (packed := re.fullmatch(r"(\D*\d+)\.(\d+)(\D*)", plain)):
            digits = packed[2].ljust(5, "0")
            plain = f"{packed[1]} {digits[:2]} {digits[2:4]}.{digits[4:]}{packed[3]}"
        if parts := _ANGLE.fullmatch(plain):
            before, sign, decimal, whole, minutes, seconds, after = parts.groups("")
            angle = float(decimal or whole) + float(minutes or 0) / 60 + float(seconds or 0) / 3600
            side = before + after or headed
            if angle <= limit and side in ("", *sides) and not (side and sign == "-"):
                angles[row.line] = -angle if sign == "-" or side == sides[1] else angle
                continue
        plain = f" under a plain heading, as {sheet.advice(column, noun)} gives"
        remedy = f"write degrees from -{limit} to {limit}{plain * bool(headed or is_packed)}"
        raise sheet.error(row, f"{quoted(cell)} is no {noun}; {remedy}", column)
    return angles


def _half_of_pair(sheet: Sheet, column: int, cell: str, noun: str) -> str:
    """Return the latitude or the longitude in a cell that holds both, in the heading's order."""
    order = re.findall("lat|lon|lng", sheet.header.cell(column).lower())
    if not order:
        ways = " or ".join(sheet.advice(column, new) for new in ("lat lon", "lon lat", "-"))
        problem = f"cannot tell the order of the angles in {sheet.called(column)}"
        raise sheet.error(sheet.header, f"{problem}; state it or drop them, with {ways}")
    splits = (re.split(mark, cell.strip("()[] ")) for mark in _BETWEEN_ANGLES)
    if not (halves := next((each for each in splits if len(each) == 2), None)):
        raise InputError(f"{quoted(cell)} is no pair of angles; write one like 45.76, 4.84")
    return halves[0 if (order[0] == "lat") == (noun == "latitude") else 1].strip()


def _parts_of_angle(sheet: Sheet, column: int, noun: str) -> list[int]:
    """Return `column` and those of its minutes, its seconds and its hemisphere, if it has any."""
    (_, sides, prefix), columns = _AXES[noun], [column]
    for part in _PARTS:
        is_side, after = part == _PARTS[-1], columns[-1] + 1
        is_own = matching(f".*(?:{prefix}) (?:{part})" + f"|{' ?'.join(sides.lower())}" * is_side)
        found = [at for at in sheet.unused() if is_own(sheet.header.cell(at))]
        # A bare heading counts only beside the angle: a lone `m` may be a height, `dir` anything.
        heading, is_split = sheet.header.cell(after), "_" in sheet.header.cell(column)
        is_next = matching(part)(heading) and (len(heading) > 1 or is_split)
        if is_side:
            is_next = (is_next or not heading) and set() < set(sheet.cells(after)) <= set(sides)
        at = sheet.take(found or [after] * is_next, noun)
        columns += [] if at is None else [at]
    return columns


def _stations(sheet: Sheet) -> tuple[Station, ...]:
    known, stations, lines = sheet.context.stations, [], dict[int | str, int]()
    for at in sheet.unused() if sheet.values[-1] else ():
        heading, before = sheet.header.cell(at), sheet.header.cell(at - 1)
        follows = (names_latitude(before) or names_longitude(before)) and loose(heading) != "region"
        if _speaks_of_part(heading) or (follows and _are_sides(" ".join(set(sheet.cells(at))))):
            side = f"{'lat' if names_latitude(before) else 'lon'} hemisphere"
            ways = f"{sheet.advice(at, 'lat min')} or {sheet.advice(at, side)}"
            remedy = f"name it as {ways} does, or drop it with {sheet.advice(at)}"
            raise sheet.error(sheet.header, f"{sheet.called(at)} may be part of a place; {remedy}")
    for row, (cell,), values in sheet.records():
        if not (name := tidied(cell)):
            raise sheet.error(row, "a station has no name; give it one")
        position = sheet.context.directory.find(cell)
        spelling = name if sheet.source.is_exact else loose(name)  # A graph may have FI and Fi.
        first = lines.setdefault(spelling if position is None else position, row.line)
        if first != row.line:
            problem = f"repeats the station {quoted(name)} of {sheet.table.place(first)}"
            raise sheet.error(row, f"{problem}; give each station one row")
        if values[-2:].count(None) == 1:
            raise sheet.error(row, "has only one of latitude and longitude; add the other")
        stations.append(Station(name if position is None else known[position], *values))
    names = checked_names(station.name for station in stations)
    check_station_limit(len({*names, *known}))
    sheet.context.notes += _forwarding_notes(names, known) if names else ["lists no station"]
    return tuple(stations)


def _forwarding_notes(names: Sequence[str], known: Sequence[str]) -> list[str]:
    others, absent = set(names) - set(known), set(known) - set(names)
    extra = [name for name in names if name in others]
    missing = {loose(name): name for name in known if name in absent}
    shown = listed(list(map(quoted, extra)), MOST_SHOWN)
    notes = [f"stations that the traffic lacks only forward: {shown}"] if extra else []
    for name in extra[:MOST_SHOWN]:
        for close in get_close_matches(loose(name), missing, 1, 0.7):
            meant = quoted(missing[close])
            notes.append(f"{quoted(name)} may be a misspelling of {meant}, which the table lacks")
    return notes


_LATITUDES = _names_whole_degrees, names_latitude, _names_pair
_PLACE = [
    Column("latitude", _LATITUDES, _degrees, _speaks_of_latitude),
    Column("longitude", [names_longitude, _names_pair], _degrees, _speaks_of_longitude),
]
_COLUMNS = [
    Column("ports", [_names_ports], read_wholes, _speaks_of_ports, "`degree=` or links give them"),
    Column("speed", RATE_HEADINGS, read_rates, speaks_of_rate),
]
STATIONS = Description("stations", ["stations", "nodes", "sites"], _COLUMNS + _PLACE, _stations)
