"""Describe the table of links between stations: its columns, and what its rows must obey."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from numbers import Real
from typing import Any

from lwm.inputs.formats.headed.amounts import (
    RATE_HEADINGS,
    are_unlike_rates,
    read_rates,
    read_wholes,
    speaks_of_rate,
)
from lwm.inputs.formats.headed.description import Column, Context, Description, Sheet, read_texts
from lwm.inputs.formats.headed.reader import read_headed
from lwm.inputs.rows import NamedLink
from lwm.inputs.tables.headings import NUMBER_OF, matching
from lwm.inputs.tables.names import loose, split_list, tidied
from lwm.inputs.tables.numbers import readings
from lwm.inputs.tables.renaming import Renaming
from lwm.inputs.tables.table import Row
from lwm.support.checks import check_count, check_type
from lwm.support.errors import InputError
from lwm.support.text import counted, from_to, listed, quoted

_MOST_METRIC = 65_535
_BETWEEN_SITES = " > ", "->|=>|[>→]", " [–-] ", "[;|]", ",", "/", "[–-]"
_BETWEEN_SPANS = ("[ >,;]+",)
_BUNDLE = r"([1-9]\d{0,2}) ?[xX×*] ?(?=\d)"
_names_count = matching(
    f"{NUMBER_OF}(?:parallel )?(?:links|lambdas|wavelengths|circuits)|multiplicity|anzahl"
    "|(?:(?:link|lambda|wavelength|circuit)s? )?(?:count|quantity|qty)"
)
_speaks_of_count = matching(
    r"(?!.*\b(?:id|hops?)\b)(?:(?:number|num|nb|n)\b.*|(?:no|nr) .+|lag|bundle|.*\b(?:count|qty|"
    r"quantity|members?|(?:lag|bundle) size|parallel|links|lambdas|waves|wavelengths|circuits|cnt"
    r"|channels|lightpaths|trunks|ports|lanes|nlinks|carriers|transponders)\b.*|(?:of )?\d+ gb?e?)"
)


def read_links(
    given: Any,
    stations: Sequence[str] = (),
    *,
    parallel: bool = False,
    is_installed: bool = False,
    has_catalogue: bool = False,
    sheet: str | None = None,
    rename: Renaming | None = None,
) -> tuple[list[NamedLink], list[str]]:
    """Return a link for each row of a table, or each edge of a network, and what was assumed.

    Args:
        given: A path, a DataFrame or a networkx graph.
        stations: The names that links may have at their ends. Without any, all names are taken.
        parallel: Whether a file's table may repeat a pair, even without a column of counts.
        is_installed: Whether the links must stay as they are lit, so that no route or wavelength
            may be passed over.
        has_catalogue: Whether a type gives its link a capacity.
        sheet: The title of the sheet to take in a workbook, in place of the usual ones.
    """
    context = Context(stations, rename or Renaming(), {}, parallel)
    context.is_installed, context.has_catalogue = is_installed, has_catalogue
    return read_headed(given, replace(LINKS, sheets=[sheet]) if sheet else LINKS, context)


def checked_detail(key: str, value: Any) -> Any:
    """Check a link's `type`, `route`, `wavelength`, `spans` or `metric`, as text or as a value."""
    if key == "type":
        return str(value)
    if key in ("wavelength", "metric"):
        return _whole(f"the {key}", value, 1)
    if isinstance(value, str):
        value = split_list(value, _BETWEEN_SITES if key == "route" else _BETWEEN_SPANS)
    value = [value] if isinstance(value, Real) else value
    check_type(f"a link's {key}", value, list | tuple, "a list")
    if key == "spans":
        return tuple(_whole("a span's position", each, 0) for each in value)
    if len(value) < 2:
        raise InputError(f"{quoted(' '.join(map(str, value)))} is no route; write it as A > B > C")
    return tuple(tidied(str(site)) for site in value)


def _whole(name: str, value: Any, least: int) -> int:
    if isinstance(value, str):
        wholes = [each for each in readings(value).values() if each.is_integer()]
        value = max(wholes, default=str(value))
    value = int(value) if isinstance(value, float) and value.is_integer() else value
    return check_count(name, value, least, _MOST_METRIC)


def _types(sheet: Sheet, column: int, noun: str) -> dict[int, str]:
    """Read the types, unless they are all that tells of the links' different speeds."""
    has_speeds = sheet.values[1] or sheet.context.has_catalogue
    if not has_speeds and are_unlike_rates(sheet.cells(column)):
        sheet.used.discard(column)
        return {}
    return read_texts(sheet, column, noun)


def _details(sheet: Sheet, column: int, key: str) -> dict[int, Any]:
    """Read how each link is built or lit. A column that holds something else is left unused."""
    cells, values = read_texts(sheet, column, key), {}
    is_meant = any(_may_be(sheet, line, key, cell) for line, cell in cells.items())
    if not is_meant and (key == "spans" or not sheet.context.is_installed):
        sheet.used.discard(column)
        return {}
    for row in (row for row in sheet.rows if row.line in cells):
        try:
            values[row.line] = checked_detail(key, row.cell(column))
        except InputError as error:
            remedy = f"or drop the column with {sheet.advice(column)}"
            raise sheet.error(row, f"{error}, {remedy}", column) from None
    return values


def _may_be(sheet: Sheet, line: int, key: str, cell: str) -> bool:
    """Tell a route from a route's name, and the positions of spans from their number."""
    with suppress(InputError):
        value = checked_detail(key, cell)
        if key == "route":
            return not {*map(loose, value)}.isdisjoint(map(loose, sheet.names[line]))
        if key == "spans":
            routes = sheet.values[NamedLink._fields[2:].index("route")]
            return len(value) == len(routes.get(line, ())) - 1
        return True
    return False


def _counts(sheet: Sheet, column: int, _: str) -> dict[int, int]:
    """Read how many links each row stands for.

    A blank count is 1. A row with 0 is left out, before its other cells are read.
    """
    counts = read_wholes(sheet, column, "links")
    if empty := [sheet.table.place(line) for line, count in counts.items() if not count]:
        sheet.note(f"left out {listed(empty)}, where the count is 0")
        sheet.rows = [row for row in sheet.rows if counts.get(row.line, 1)]
    return {row.line: counts.get(row.line, 1) for row in sheet.rows}


def _capacities(sheet: Sheet, column: int, noun: str) -> dict[int, float]:
    """Read the rate of one link. The 4 of `4x100G` is the row's count."""
    rates, counts = read_rates(sheet, column, noun, _BUNDLE), dict(sheet.values[0])
    for row in sheet.rows:
        if bundle := re.match(_BUNDLE, row.cell(column)):
            if (count := counts.get(row.line, 1)) not in (1, int(bundle[1])):
                raise sheet.error(row, f"a count of {count} and a bundle of {bundle[1]}; state one")
            counts[row.line] = int(bundle[1])
    sheet.values[0] = counts
    return rates


def _links(sheet: Sheet) -> list[NamedLink]:
    links, firsts = [], dict[tuple[str, str], Row]()
    may_repeat = sheet.context.parallel or sheet.source.is_exact or sheet.values[0]
    for row, ends, values in sheet.records():
        source, target = pair = sheet.station(row, ends[0]), sheet.station(row, ends[1])
        if source == target:
            raise sheet.error(row, f"links {quoted(source)} to itself; remove it")
        if (first := firsts.setdefault(pair, row)) is not row and not may_repeat:
            problem = f"repeats the link {from_to(*pair)} of {sheet.table.place(first.line)}"
            remedy = "give `parallel=True` if the pair has several links, or else remove one"
            raise sheet.error(row, f"{problem}; {remedy}")
        links.append(NamedLink(*pair, *values))
    if sheet.source.network is None:
        return links
    ways = ", each in both directions" * sheet.runs_both_ways
    rated = len(sheet.values[1])
    sheet.note(f"took {counted(len(links), 'link')}{ways}, {rated:,} with a capacity")
    if ways:
        links = [way for link in links for way in (link, link.back())]
    if len({link[:2] for link in links}) == len(links):
        return links
    sheet.note("took several links between one pair as parallel links")
    return [link._replace(number=link.number or 1) for link in links]


_COLUMNS = [
    Column("count", [_names_count], _counts, _speaks_of_count, "each row is one link"),
    Column("capacity", RATE_HEADINGS, _capacities, speaks_of_rate, "all links are alike"),
    Column("type", [matching("type"), matching("link type")], _types),
    Column("route", [matching("(?:fib(?:re|er) )?route"), matching("(?:fib.. )?path")], _details),
    Column("wavelength", [matching("(?:wavelength|lambda|channel)(?: no| number)?")], _details),
    Column("spans", [matching("spans")], _details),
    Column("metric", [matching("(?:(?:igp|ospf|isis|is is) )?metric|(?:igp|ospf) cost")], _details),
]
LINKS = Description("links", ["links", "edges"], _COLUMNS, _links, ["source", "target"], "number")
