"""Read the fibre map: which sites are joined by a pair of fibres, and how long it is."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from itertools import zip_longest
from statistics import median
from typing import Any, NamedTuple, Self

from lwm.fibres.plant import Span
from lwm.inputs.formats.headed.amounts import amounts, unit_in
from lwm.inputs.formats.headed.description import Column, Context, Description, Sheet, read_texts
from lwm.inputs.formats.headed.reader import read_headed
from lwm.inputs.formats.networks.geojson import Places
from lwm.inputs.formats.stations import read_places
from lwm.inputs.instances.globe import great_circle
from lwm.inputs.tables.headings import NUMBER_OF, matching, names_identifier, vocabulary, words
from lwm.inputs.tables.names import checked_names, loose, split_list, tidied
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
_names_risks = matching(
    r"(?:shared )?risks?(?: (?:link )?groups?)?|(?:srlg|srg)s?(?: (?:id|name|group)s?)?"
)
_speaks_of_risks = matching(r".*\b(?:srlgs?|shared risks?)\b.*")
_names_no_risk = matching("|n a|na|nan|no|none|null")


class SharedSpan(Span):
    """This span has risks. They are no fourth value, since programs unpack a span into three."""

    risks: tuple[str, ...]


def risks_of(span: Span) -> tuple[str, ...]:
    return span.risks if isinstance(span, SharedSpan) else ()


def span_entry(span: Any) -> Any:
    """Turn a span that has risks into a dict, which cannot lose them. Leave any other as it is."""
    return span._asdict() | {"risks": span.risks} if isinstance(span, SharedSpan) else span


class Spans(tuple[Span, ...]):
    """These are the spans in use: `every` one that was read, or the shortest between two sites."""

    every: tuple[Span, ...]

    @classmethod
    def of(cls, every: tuple[Span, ...], keeps_repeats: bool) -> Self:
        shortest: dict[tuple[str, ...], Span] = {}
        for span in every:
            shortest[span[:2]] = min(shortest.get(span[:2], span), span, key=_known_length)
        spans = cls(every if keeps_repeats else shortest.values())
        spans.every = every
        return spans

    @property
    def notes(self) -> list[str]:
        counts = Counter(span[:2] for span in self.every)
        if not (repeated := [pair for pair, count in counts.items() if count > 1]):
            return []
        spans = _some(repeated, "repeated span")
        if len(self) == len(self.every):
            return [f"took each row as a cable of its own for {spans}"]
        return [f'kept only the shortest for {spans}; `protect="spans"` keeps them all']


class _Row(NamedTuple):
    km: float | None
    risks: tuple[str, ...]
    line: int


def _known_length(span: Span | _Row) -> float:
    return math.inf if span.km is None else span.km


def read_spans(
    given: Any,
    stations: Sequence[str] = (),
    places: Places | None = None,
    rename: Renaming | None = None,
) -> tuple[Spans, list[str]]:
    """Return one span for each pair of sites that `given` joins, and what was assumed.

    Args:
        given: A path, a name such as `sndlib:polska`, a DataFrame, a networkx graph, or tuples or
            dicts of source, target, km and risks.
        stations: Those of the traffic, whose spelling is returned. Light only passes other sites.
        places: The longitude and latitude of the stations, if they are known.
    """
    if isinstance(given, list | tuple):
        given = list(map(span_entry, getattr(given, "every", given)))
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


def _risks(sheet: Sheet, column: int, noun: str) -> dict[int, tuple[str, ...]]:
    """Read the names of each span's risks. Commas set them apart only if no semicolon does."""
    cells, risks, spellings = read_texts(sheet, column, noun), {}, dict[str, str]()
    if sheet.table.separator == ";" and column + 1 == sheet.header.extent:
        # Names that were typed without quotes have become cells of their own.
        cells = {row.line: ";".join(row.cells[column:]) for row in sheet.rows}
        sheet.used.update(range(column, sheet.width))
    separator = ";" if any(";" in cell for cell in cells.values()) else "[,|]"
    if separator != ";" and any(re.match(r"[^(\[].*[,|]", cell) for cell in cells.values()):
        sheet.note("took commas or bars to set the names of risks apart, as no semicolon does")
    for line, cell in cells.items():
        parts = (tidied(str(name)) for name in split_list(cell, [separator]))
        known = (
            spellings.setdefault(loose(name), name) for name in parts if not _names_no_risk(name)
        )
        risks[line] = tuple(dict.fromkeys(known))
    if spellings:
        names = listed(list(map(quoted, spellings.values())), 3)
        sheet.note(f"took spans to fail together where they share a risk: {names}")
    return risks


def _spans(sheet: Sheet) -> Spans:
    """Make one span of each row and its reverse, with the longer length and the risks of both."""
    if not (rows := _by_direction(sheet)):
        raise InputError("holds no spans; give the source, target and perhaps km of each")
    is_directed = sheet.source.network and sheet.source.network.is_directed
    if is_directed and (lone := [pair for pair in rows if pair[::-1] not in rows]):
        sheet.note(f"added the way back to {_some(lone, 'one-way fibre')}")
    by_line, unequal = dict[int, Span](), []
    for pair in list(rows):
        directions = (sorted(rows.pop(each, ()), key=_known_length) for each in (pair, pair[::-1]))
        for both in zip_longest(*directions):
            ways: list[_Row] = [way for way in both if way]
            lengths = [way.km for way in ways if way.km is not None]
            unequal += [pair] if lengths and not math.isclose(min(lengths), max(lengths)) else []
            span = Span(*pair, max(lengths, default=None))
            if risks := tuple(dict.fromkeys(name for way in ways for name in way.risks)):
                span = SharedSpan(*span)
                span.risks = risks
            by_line[min(way.line for way in ways)] = span
    if unequal:
        sheet.note(f"took the longer of two unequal directions for {_some(unequal, 'span')}")
    return Spans.of(tuple(by_line[line] for line in sorted(by_line)), keeps_repeats=False)


def _some(pairs: Sequence[tuple[str, str]], noun: str) -> str:
    return f"{counted(len(pairs), noun)}, such as {from_to(*pairs[0])}"


def _by_direction(sheet: Sheet) -> dict[tuple[str, str], list[_Row]]:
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
    lengths: dict[tuple[str, str], list[_Row]] = {}
    for row, ends, (km, risks) in sheet.records():
        source, target = map(site, ends)
        if not (source and target):
            raise sheet.error(row, "a span lacks an end; name both sites")
        if source == target:
            raise sheet.error(row, f"the span joins {quoted(source)} to itself; remove it")
        if km is not None and not 0 <= km < math.inf:
            raise sheet.error(row, f"the length is {km:g} km; give a finite one of 0 or more")
        if sheet.runs_both_ways and (target, source) in lengths:
            source, target = target, source
        km = mapped.get(row.line) if km is None else km
        lengths.setdefault((source, target), []).append(_Row(km, risks or (), row.line))
    checked_names({site for pair in lengths for site in pair})
    return lengths


_SHEETS = ["fibres", "fibers", "spans", "links", "edges"]
_KM = Column("km", [_names_length, _is_weight], _lengths, stand_in=_STAND_IN)
_RISKS = Column("risks", [_names_risks], _risks, _speaks_of_risks)
_FIELDS = *Span._fields, "risks"
SPANS = Description("spans", _SHEETS, [_KM, _RISKS], _spans, _FIELDS, "length", is_fibre_map=True)
