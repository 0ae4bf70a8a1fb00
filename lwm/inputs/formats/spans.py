"""Read the fibre map: which sites are joined by a pair of fibres, and how long it is."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from statistics import median
from typing import Any

from lwm.fibres.plant import Span
from lwm.inputs.formats.headed.amounts import amounts, unit_in
from lwm.inputs.formats.headed.description import Column, Context, Description, Sheet
from lwm.inputs.formats.headed.reader import read_headed
from lwm.inputs.formats.networks.geojson import Places
from lwm.inputs.formats.stations import read_places
from lwm.inputs.instances.globe import great_circle
from lwm.inputs.tables.headings import NUMBER_OF, matching, names_identifier, vocabulary, words
from lwm.inputs.tables.names import checked_names, loose, tidied
from lwm.inputs.tables.numbers import is_blank, readings
from lwm.inputs.tables.quantities import DISTANCE, KILOMETRES_IN, names_neither
from lwm.inputs.tables.renaming import Renaming
from lwm.support.errors import InputError
from lwm.support.text import counted, from_to, listed, quoted

_NO_LENGTH = vocabulary("per loss attenuation db unit units uom wave prefix queue admin")
_OTHER_UNIT = re.compile(r"[(\[]|(?<![a-z])(?:[cdhmn]m|nmi|kft|yds?|yards?|[mu]s|hops|deg)$", re.I)
_UNITS = "use km, m, miles or ft"
_STAND_IN = "any great circles stand in"
_counts_spans = matching(f"{NUMBER_OF}spans|span count")
_is_weight = matching("weight")
_Lengths = dict[tuple[str, str], list[float | None]]


def read_spans(
    given: Any,
    stations: Sequence[str] = (),
    places: Places | None = None,
    rename: Renaming | None = None,
) -> tuple[tuple[Span, ...], list[str]]:
    """Return one span for each pair of sites that `given` joins, and what was assumed.

    Args:
        given: A path, a name such as `sndlib:polska`, a DataFrame, a networkx graph, or tuples or
            dicts of source, target and km.
        stations: Those of the traffic, whose spelling is returned. Light only passes other sites.
        places: The longitude and latitude of the stations, if they are known.
    """
    return read_headed(given, SPANS, Context(stations, rename or Renaming(), places or {}))


def _names_length(heading: str) -> bool:
    is_other = names_neither(heading) or names_identifier(heading) or heading[:1].isdecimal()
    is_named = DISTANCE.is_clearly_named_by(heading) or unit_in(heading)
    return bool(is_named) and not is_other and _NO_LENGTH.isdisjoint(words(heading))


def _lengths(sheet: Sheet, column: int, _: str) -> dict[int, float]:
    """Read kilometres. Lengths without a unit must fit what the map shows, if there is one."""
    heading, network, mapped = sheet.header.cell(column), sheet.source.network, dict[int, float]()
    with suppress(InputError):  # Wrong coordinates matter only to a span without a length.
        mapped = _mapped(sheet)
    as_km, as_m, drop = (sheet.advice(column, new) for new in ("km", "m", "-"))
    remedy = f"name its unit, as {as_km} or {as_m} does, or drop it with {drop}"
    if not unit_in(heading) and _OTHER_UNIT.search(heading):
        raise sheet.error(sheet.header, f"{quoted(heading)} has no known unit; {remedy}")
    if "span" in words(heading) and any(map(_counts_spans, sheet.header.cells)):
        problem = f"{quoted(heading)} may be the length of only one of a row's several spans"
        raise sheet.error(sheet.header, f"{problem}; give the whole length, or use it with {as_km}")
    # topohub works out a `dist` even from pixels, and the `weight` of a graph may be a metric.
    is_pixels = heading == "dist" and network and network.points is not None and not mapped
    is_metric = _is_weight(heading) and (network or set(sheet.cells(column)) == {"1"})
    if is_metric and not mapped and _could_be_km(sheet, column):
        raise sheet.error(sheet.header, f"{quoted(heading)} may be a length or a metric; {remedy}")
    if is_pixels or is_metric:
        sheet.note(f"did not take {quoted(heading)} as the length, so {_STAND_IN}; {as_km} does")
        return {}
    lengths, units, ratios = {}, set(), []
    for row, value, own in amounts(sheet, column, "length", DISTANCE):
        if own and (words(own)[1:] or not unit_in(own)):
            raise sheet.error(row, f"{quoted(own)} is no unit of length; {_UNITS}", column)
        units.add(unit := unit_in(own))
        value *= network.shares.get(row.line, 1) if network else 1
        lengths[row.line] = value * KILOMETRES_IN[unit or "km"]
        ratios += [value / mapped[row.line]] if not unit and mapped.get(row.line) else []
    if ratios and not 0.05 < median(ratios) < 100:
        raise sheet.error(sheet.header, f"in km, {quoted(heading)} is far from the map; {remedy}")
    if None in units and not (network and heading == "dist"):
        sheet.note(f"took {quoted(heading)} as lengths in km, where it has no unit")
    if converted := sorted(filter(None, units - {"km"})):
        sheet.note(f"converted {listed(converted)} to kilometres")
    return lengths


def _could_be_km(sheet: Sheet, column: int) -> bool:
    """Tell whether each number in `column` fits a route between the places of its two stations."""
    circles = _great_circles(sheet, sheet.context.places)
    values = {row.line: readings(row.cell(column)).get(".", 0) for row in sheet.rows}
    return bool(circles) and all(0.9 * km <= values[at] <= 10 * km for at, km in circles.items())


def _mapped(sheet: Sheet) -> dict[int, float]:
    """Return the kilometres of each row on the map: along its line, or else the great circle."""
    nodes, network = sheet.source.nodes, sheet.source.network
    if not (nodes and network):
        return _great_circles(sheet, sheet.context.places)
    return _great_circles(sheet, read_places(nodes)) | network.drawn_lengths


def _great_circles(sheet: Sheet, places: Places) -> dict[int, float]:
    placed = {line: ends for line, ends in sheet.names.items() if places.keys() >= set(ends)}
    return {line: float(great_circle(places[a], places[b])) for line, (a, b) in placed.items()}


def _spans(sheet: Sheet) -> tuple[Span, ...]:
    """Keep the shortest of a pair's spans in one direction, and the longer of two directions."""
    if not (lengths := _by_direction(sheet)):
        raise InputError("holds no spans; give the source, target and perhaps km of each")
    spans: dict[tuple[str, str], float | None] = {}
    unequal = []
    for pair, stated in lengths.items():
        km = min((each for each in stated if each is not None), default=None)
        if (reverse := pair[::-1]) not in spans:
            spans[pair] = km
        elif km is not None:
            if (other := spans[reverse]) is not None and not math.isclose(km, other):
                unequal.append(reverse)
            spans[reverse] = max(km, other or 0.0)
    is_directed = sheet.source.network and sheet.source.network.is_directed
    if is_directed and (lone := [pair for pair in lengths if pair[::-1] not in lengths]):
        sheet.note(f"added the way back to {_some(lone, 'one-way fibre')}")
    if repeated := [pair for pair in lengths if lengths[pair][1:]]:
        cause = "lwm models one pair of fibres between two sites"
        sheet.note(f"{cause}, so it kept only the shortest for {_some(repeated, 'repeated span')}")
    if unequal:
        sheet.note(f"took the longer of two unequal directions for {_some(unequal, 'span')}")
    return tuple(Span(*pair, km) for pair, km in spans.items())


def _some(pairs: Sequence[tuple[str, str]], noun: str) -> str:
    return f"{counted(len(pairs), noun)}, such as {from_to(*pairs[0])}"


def _by_direction(sheet: Sheet) -> _Lengths:
    context, network, spellings = sheet.context, sheet.source.network, dict[str, str]()

    def site(name: str) -> str:
        if (position := context.directory.find(name)) is not None:
            return context.stations[position]
        if sheet.source.is_exact:
            return tidied(name)
        return "" if is_blank(name) else spellings.setdefault(loose(name), tidied(name))

    missing = {row.line for row in sheet.rows if network} - sheet.values[0].keys()
    mapped = _mapped(sheet) if missing else {}
    if filled := len(missing & mapped.keys()):
        sheet.note(f"took the length of {counted(filled, 'span')} from the coordinates")
    elif missing and network and network.points is not None and not mapped:
        sheet.note("took no lengths, because the coordinates are only positions in a drawing")
    if network and network.shares:
        sheet.note("split lines at the sites on them, sharing any stated length as drawn")
    lengths: _Lengths = {}
    for row, ends, (km,) in sheet.records():
        source, target = map(site, ends)
        if not (source and target):
            raise sheet.error(row, "a span lacks an end; name both sites")
        if source == target:
            raise sheet.error(row, f"the span joins {quoted(source)} to itself; remove it")
        if km is not None and not 0 <= km < math.inf:
            raise sheet.error(row, f"the length is {km:g} km; give a finite one of 0 or more")
        if sheet.runs_both_ways and (target, source) in lengths:
            source, target = target, source
        lengths.setdefault((source, target), []).append(mapped.get(row.line) if km is None else km)
    checked_names({site for pair in lengths for site in pair})
    return lengths


_SHEETS = ["fibres", "fibers", "spans", "links", "edges"]
_KM = Column("km", [_names_length, _is_weight], _lengths, stand_in=_STAND_IN)
SPANS = Description("spans", _SHEETS, [_KM], _spans, Span._fields, "length", is_fibre_map=True)
