"""The fibre map: which sites are joined by a pair of fibres, and how long it is."""

import math
import re
from collections.abc import Sequence
from statistics import median
from typing import Any

from lwm.fibres.plant import Span
from lwm.inputs.formats.headed.amounts import amounts
from lwm.inputs.formats.headed.description import Column, Context, Description, Sheet
from lwm.inputs.formats.headed.reader import Record, read_headed
from lwm.inputs.formats.networks.geojson import Places
from lwm.inputs.formats.stations import node_places
from lwm.inputs.instances.globe import great_circle
from lwm.inputs.tables.headings import matching, names_identifier, vocabulary, words
from lwm.inputs.tables.names import checked_names, loose, tidied
from lwm.inputs.tables.numbers import is_blank
from lwm.inputs.tables.quantities import DISTANCE, KILOMETRES_IN, names_neither
from lwm.inputs.tables.renaming import Renaming
from lwm.support.errors import InputError
from lwm.support.inputs import error_at
from lwm.support.text import counted, from_to, listed, quoted

_NO_LENGTH = vocabulary("per loss attenuation db unit units wave")
_OTHER_UNIT = re.compile(r"[(\[]|(?<![a-z])(?:[cdhmn]m|nmi|kft|yds?|yards?|[mu]s|hops|deg)$", re.I)
_is_weight = matching("weight")
_Lengths = dict[tuple[str, str], list[float | None]]


def _unit(text: str) -> str | None:
    """Find a unit of length, also in `m` alone, `lengthKm` and `Length (M)`."""
    return DISTANCE.unit_in([text.lower(), f"({' '.join(words(text)[-1:])})"])


def _names_length(heading: str) -> bool:
    is_other = names_neither(heading) or names_identifier(heading) or heading[:1].isdecimal()
    is_named = DISTANCE.is_clearly_named_by(heading) or _unit(heading)
    return bool(is_named) and not is_other and _NO_LENGTH.isdisjoint(words(heading))


def _lengths(sheet: Sheet, column: int) -> dict[int, float]:
    """Read kilometres. Lengths without a unit must fit what the map shows, if there is one."""
    heading, network, mapped = sheet.header.cell(column), sheet.source.network, _mapped(sheet)
    advice = f"name it, as {sheet.advice(column, 'km')} or {sheet.advice(column, 'm')} does"
    if not _unit(heading) and _OTHER_UNIT.search(heading):
        raise sheet.table.error(sheet.header, f"{quoted(heading)} has no known unit; {advice}")
    # topohub works out a `dist` even from pixels, and the `weight` of a map may be anything.
    is_pixels = heading == "dist" and network and network.points is not None and not mapped
    if is_pixels or (
        _is_weight(heading) and ((network and mapped) or set(sheet.cells(column)) == {"1"})
    ):
        sheet.note(f"took {quoted(heading)} for no length; {sheet.advice(column, 'km')} does")
        return {}
    found = list(amounts(sheet, column, "length", DISTANCE, _unit, {}))
    for row, _, own in (
        each for each in found if each[2] and (words(each[2])[1:] or not _unit(each[2]))
    ):
        raise sheet.table.error(
            row, f"{quoted(own)} is no unit of length; use km, m, miles or ft", column
        )
    ratios = [
        value / mapped[row.line] for row, value, own in found if not own and mapped.get(row.line)
    ]
    if ratios and not 0.05 < median(ratios) < 100:
        problem = f"{quoted(heading)} has no unit, and in km it does not fit the coordinates"
        raise sheet.table.error(
            sheet.header, f"{problem}; {advice}, or drop it: {sheet.advice(column)}"
        )
    units = {_unit(own) for *_, own in found}
    if None in units:
        sheet.note(f"took {quoted(heading)} as lengths in km, where it has no unit")
    if converted := sorted(filter(None, units - {"km"})):
        sheet.note(f"converted {listed(converted)} to kilometres")
    return {row.line: value * KILOMETRES_IN[_unit(own) or "km"] for row, value, own in found}


def _mapped(sheet: Sheet) -> dict[int, float]:
    """Return the kilometres of each row on the map: along its line, or else the great circle."""
    source = sheet.source
    places = node_places(source.nodes) if source.nodes else sheet.context.places
    ends = {
        line: [places[end] for end in pair]
        for line, pair in sheet.names.items()
        if set(pair) <= places.keys()
    }
    drawn = enumerate(source.network.drawn_lengths if source.network else (), 1)
    circles = {line: float(great_circle(*pair)) for line, pair in ends.items()}
    return circles | {line: km for line, km in drawn if km is not None}


SPANS = Description(
    "spans",
    ["fibres", "fibers", "spans", "links", "edges"],
    [
        Column(
            "km",
            [_names_length, _is_weight],
            _lengths,
            None,
            "great circles stand in where known",
            True,
        )
    ],
    fields=Span._fields,
    bare_numbers="length",
    is_fibre_map=True,
)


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
    return read_headed(given, SPANS, Context(stations, rename or Renaming(), places or {}), _spans)


def _spans(sheet: Sheet, records: list[Record]) -> tuple[Span, ...]:
    """Keep the shortest of a pair's spans in one direction, and the longer of two directions."""
    if not (lengths := _by_direction(sheet, records)):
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
    remarks = {
        ("added the way back to", "one-way fibre"): [
            pair for pair in lengths if is_directed and pair[::-1] not in lengths
        ],
        (
            "lwm models one pair of fibres between two sites, so it kept only the shortest for",
            "repeated span",
        ): [pair for pair in lengths if lengths[pair][1:]],
        ("took the longer of two unequal directions for", "span"): unequal,
    }
    for (remark, noun), pairs in remarks.items():
        if pairs:
            sheet.note(f"{remark} {counted(len(pairs), noun)}, such as {from_to(*pairs[0])}")
    return tuple(Span(*pair, km) for pair, km in spans.items())


def _by_direction(sheet: Sheet, records: list[Record]) -> _Lengths:
    context, network, spellings = sheet.context, sheet.source.network, dict[str, str]()

    def site(name: str) -> str:
        if (position := context.directory.find(name)) is not None:
            return context.stations[position]
        if sheet.source.is_exact:
            return tidied(name)
        return "" if is_blank(name) else spellings.setdefault(loose(name), tidied(name))

    missing = {each.line for each in records if network and each.values == [None]}
    mapped = _mapped(sheet) if missing else {}
    if filled := len(missing & mapped.keys()):
        sheet.note(f"took the length of {counted(filled, 'span')} from the coordinates")
    elif missing and network and network.points is not None:
        sheet.note("took no lengths, because the coordinates are only positions in a drawing")
    lengths: _Lengths = {}
    for line, place, ends, (km,) in records:
        source, target = map(site, ends)
        if not (source and target):
            raise error_at(place, "a span lacks an end; name both sites")
        if source == target:
            raise error_at(place, f"the span joins {quoted(source)} to itself; remove it")
        if km is not None and not 0 <= km < math.inf:
            raise error_at(place, f"the length is {km:g} km; give a finite one of 0 or more")
        if sheet.runs_both_ways and (target, source) in lengths:
            source, target = target, source
        lengths.setdefault((source, target), []).append(mapped.get(line) if km is None else km)
    checked_names({site for pair in lengths for site in pair})
    return lengths
