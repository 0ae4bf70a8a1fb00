"""The table of what each station has: its ports, their speed, and its place on the globe."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from functools import partial
from typing import Any

from lwm.inputs.formats.headed import amounts
from lwm.inputs.formats.headed.description import Column, Context, Description, Sheet, Source
from lwm.inputs.formats.headed.reader import Record, read_headed, records_of
from lwm.inputs.rows import Station
from lwm.inputs.tables.headings import NUMBER_OF, matching, names_latitude, names_longitude, words
from lwm.inputs.tables.limits import check_station_limit
from lwm.inputs.tables.names import checked_names, loose, tidied
from lwm.inputs.tables.numbers import is_blank
from lwm.inputs.tables.renaming import Renaming
from lwm.inputs.tables.table import Table
from lwm.support.inputs import error_at
from lwm.support.text import listed, quoted

_MOST_SHOWN = 60
_FIGURE = r"(\d+\.?\d*|\.\d+)"
_ANGLE = re.compile(
    rf"([NSEW]?) ?([+-]?)(?:({_FIGURE[1:-1]})(E[+-]?\d+)?|(\d+) ?[°º: ] ?([0-5]?\d(?:\.\d+)?)"
    r"(?: ?[^\w.] ?([0-5]?\d(?:\.\d+)?))?)[^\w.]*([NSEW]?)"
)
_PARTS = (
    "min|mins|minutes?|m",
    "sec|secs|seconds?|s",
    "hem|hemi|hemisphere|dir|direction|ref|ns|ew|n s|e w",
)
_names_ports = matching(
    f"{NUMBER_OF}(?:ports|degree|transceivers|interfaces|radix)|(?:port|transceiver)s? count"
)
_speaks_of_ports = matching(r"(?!.*\bused\b).*\b(?:ports|transceivers|transponders|interfaces)\b.*")


def _degrees(sheet: Sheet, column: int, noun: str, limit: int, sides: str) -> dict[int, float]:
    """Read angles. Minutes, seconds and the hemisphere may be in the cell or in further columns."""
    columns, prefix = (
        [column],
        "(?:lat|latitude)" if noun == "latitude" else "(?:long?|lng|longitude)",
    )
    for part in _PARTS:
        is_own, is_next = matching(f".*{prefix} (?:{part})"), matching(part)
        is_side = part is _PARTS[-1]
        found = [
            at
            for at in sheet.unused()
            if is_own(heading := sheet.header.cell(at))
            or (at == columns[-1] + 1 and is_next(heading))
            or (
                is_side
                and set(sides) >= {cell.upper() for cell in sheet.cells(at)} != set()
                and (at == columns[-1] + 1 or is_next(heading))
            )
        ]
        columns += [at for at in [sheet.take(found, noun)] if at is not None]
    named = {
        word[0].upper()
        for word in words(sheet.header.cell(column))
        if re.fullmatch("[nsew]|north|south|east|west", word)
    }
    usual = named.pop() if len(named) == 1 else ""
    angles = {}
    for row in (row for row in sheet.rows if not is_blank(row.cell(column))):
        cell = " ".join(filter(None, map(row.cell, columns)))
        # No coordinate has thousands, so a comma is a decimal mark.
        if parts := _ANGLE.fullmatch(cell[:100].upper().replace(",", ".").replace("−", "-")):
            before, sign, decimal, power, *whole, after = parts.groups("")
            angle = float(decimal + power or 0) + sum(
                float(each or 0) / 60**at for at, each in enumerate(whole)
            )
            side = before + after or usual * (usual != sides[0])
            if angle <= limit and side in ("", *sides) and not (side and sign == "-"):
                angles[row.line] = -angle if sign == "-" or side == sides[1] else angle
                continue
        remedy = f"write degrees from -{limit} to {limit}"
        if usual or columns[1:]:
            remedy += f" under a plain heading, as {sheet.advice(column, noun)} gives"
        raise sheet.table.error(row, f"{quoted(cell)} is no {noun}; {remedy}", column)
    return angles


_PLACE = [
    Column(
        "latitude",
        [names_latitude],
        partial(_degrees, noun="latitude", limit=90, sides="NS"),
        matching(r".*\b(?:lat|latitude)\b.*"),
    ),
    Column(
        "longitude",
        [names_longitude],
        partial(_degrees, noun="longitude", limit=180, sides="EW"),
        matching(r".*\b(?:lon|lng|longitude)\b.*"),
    ),
]
STATIONS = Description(
    "stations",
    ["stations", "nodes", "sites"],
    [
        Column(
            "ports",
            [_names_ports],
            partial(amounts.read_wholes, noun="ports"),
            _speaks_of_ports,
            "`degree=` or the links give them",
        ),
        Column(
            "speed",
            amounts.RATE_HEADINGS,
            partial(amounts.read_rates, noun="speed"),
            amounts.speaks_of_rate,
        ),
        *_PLACE,
    ],
)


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
        # As cells, the speeds lose their units. Each row gets its own back.
        rows, notes = read_headed(given, STATIONS, Context(known, Renaming()), _stations)
        pairs = zip(rows, given, strict=True)
        return tuple(replace(row, speed=row.speed and old.speed) for row, old in pairs), notes
    if hasattr(given, "items") and not hasattr(given, "columns"):
        given = [
            {"station": name, **(each if isinstance(each, Mapping) else {"ports": each})}
            for name, each in given.items()
        ]
    return read_headed(given, STATIONS, Context(known, rename or Renaming()), _stations)


def node_places(nodes: Table) -> dict[str, list[float]]:
    """Return the longitude and latitude of each node of a network that has both."""
    _, records = records_of(
        Source(nodes), replace(STATIONS, columns=_PLACE), Context((), Renaming())
    )
    return {each.names[0]: each.values[::-1] for each in records if None not in each.values}


def _stations(sheet: Sheet, records: list[Record]) -> tuple[Station, ...]:
    known, stations, places = sheet.context.stations, [], dict[int | str, str]()
    for _, place, (cell,), values in records:
        if not (name := tidied(cell)):
            raise error_at(place, "a station has no name; give it one")
        position = sheet.context.directory.find(cell)
        if (
            first := places.setdefault(loose(name) if position is None else position, place)
        ) != place:
            raise error_at(place, f"repeats the station {quoted(name)} of {first}; keep one row")
        stations.append(row := Station(name if position is None else known[position], *values))
        if (row.latitude is None) != (row.longitude is None):
            raise error_at(place, "has only one of latitude and longitude; add the other")
    names = checked_names(station.name for station in stations)
    check_station_limit(len({*names, *known}))
    sheet.context.notes += _forwarding_notes(names, known) if names else ["lists no station"]
    return tuple(stations)


def _forwarding_notes(names: Sequence[str], known: Sequence[str]) -> list[str]:
    others, absent = set(names) - set(known), set(known) - set(names)
    extra = [name for name in names if name in others]
    missing = {loose(name): name for name in known if name in absent}
    shown = listed(list(map(quoted, extra)), _MOST_SHOWN)
    return [f"stations that the traffic lacks only forward: {shown}"] * bool(extra) + [
        f"{quoted(name)} may be a misspelling of {quoted(missing[close])}, which the table lacks"
        for name in extra[:_MOST_SHOWN]
        for close in get_close_matches(loose(name), missing, 1, 0.7)
    ]
