"""The table of links between stations: its columns, and what its rows must obey."""

import re
from collections.abc import Sequence
from functools import partial
from typing import Any

from lwm.inputs.formats.headed import amounts
from lwm.inputs.formats.headed.description import Column, Context, Description, Sheet
from lwm.inputs.formats.headed.reader import Record, read_headed
from lwm.inputs.rows import NamedLink, Rate, unit_of
from lwm.inputs.tables.headings import NUMBER_OF, matching, words
from lwm.inputs.tables.renaming import Renaming
from lwm.support.inputs import error_at
from lwm.support.text import counted, from_to, listed, quoted

_BUNDLE = re.compile(r"([1-9]\d{0,2}) ?[x×*] ?(\d.*)", re.I)
_names_count = matching(
    f"{NUMBER_OF}(?:parallel )?(?:links|lambdas|wavelengths|circuits)|multiplicity|anzahl"
    "|(?:(?:link|lambda|wavelength|circuit)s? )?(?:count|quantity|qty)"
)
_speaks_of_count = matching(
    r"(?!.*\b(?:id|hops?)\b)(?:(?:number|num|nb|n)\b.*|(?:no|nr) .+|lag|bundle|.*\b(?:count|qty|"
    r"quantity|members?|(?:lag|bundle) size|parallel|links|lambdas|waves|wavelengths|circuits"
    r"|channels|lightpaths|trunks|ports|lanes)\b.*)"
)


def _counts(sheet: Sheet, column: int) -> dict[int, int]:
    """A blank count is 1. A row with 0 is left out, before its other cells are read."""
    counts = amounts.read_wholes(sheet, column, "links")
    if empty := [sheet.table.place(line) for line, count in counts.items() if not count]:
        sheet.note(f"left out {listed(empty)}, where the count is 0")
        sheet.rows = [row for row in sheet.rows if counts.get(row.line, 1)]
    return {row.line: counts.get(row.line, 1) for row in sheet.rows}


def _capacities(sheet: Sheet, column: int) -> dict[int, tuple[int | None, float, bool]]:
    """Read each rate, the count before it as in `4x100G`, and whether it is the row's total."""
    bundles = {
        row.line: found for row in sheet.rows if (found := _BUNDLE.fullmatch(row.cell(column)))
    }
    rates = amounts.read_rates(sheet, column, "capacity", {at: bundles[at][2] for at in bundles})
    is_total = "total" in words(sheet.header.cell(column))
    return {
        at: (int(bundles[at][1]) if at in bundles else None, rates[at], is_total) for at in rates
    }


LINKS = Description(
    "links",
    ["links", "edges"],
    [
        Column("count", [_names_count], _counts, _speaks_of_count, "each row is one link"),
        Column(
            "capacity",
            amounts.RATE_HEADINGS,
            _capacities,
            amounts.speaks_of_rate,
            "all links are alike",
        ),
    ],
    fields=["source", "target"],
    bare_numbers="number",
)


def read_links(
    given: Any,
    stations: Sequence[str] = (),
    *,
    parallel: bool = False,
    rename: Renaming | None = None,
) -> tuple[list[NamedLink], list[str]]:
    """Return a link for each row of a table, or each edge of a network, and what was assumed.

    Args:
        given: A path, a DataFrame or a networkx graph.
        stations: The names that links may have at their ends. Without any, all names are taken.
        parallel: Whether a file's table may repeat a pair, even without a column of counts.
    """
    context = Context(stations, rename or Renaming())
    return read_headed(given, LINKS, context, partial(_links, parallel=parallel))


def _links(sheet: Sheet, records: list[Record], parallel: bool) -> list[NamedLink]:
    links, places, network = [], dict[tuple[str, str], str](), sheet.source.network
    for _, place, ends, (count, rate) in records:
        source, target = pair = _station(sheet, ends[0], place), _station(sheet, ends[1], place)
        bundle, capacity, is_total = rate or (None, None, False)
        if count not in (None, 1, bundle) and bundle:
            raise error_at(place, f"has a count of {count} and a bundle of {bundle}; state one")
        if source == target:
            raise error_at(place, f"links {quoted(source)} to itself; remove it")
        may_repeat = parallel or count or bundle or sheet.source.is_exact
        if places.setdefault(pair, place) != place and not may_repeat:
            raise error_at(
                place,
                f"repeats the link {from_to(*pair)} of {places[pair]}; give `parallel=True` if "
                "the pair has several links, or else remove one",
            )
        shares = count if is_total and count and not bundle else 1
        each = capacity and Rate.of(capacity / shares, unit_of(capacity))
        links.append(NamedLink(*pair, bundle or count, each))
    if network is None:
        return links
    ways = ", each in both directions" * sheet.runs_both_ways
    stated = sum(bool(link.capacity) for link in links)
    sheet.note(f"took {counted(len(links), 'link')}{ways}, {stated:,} with a capacity")
    if ways:
        links = [way for link in links for way in (link, NamedLink(*link[1::-1], *link[2:]))]
    if len({link[:2] for link in links}) == len(links):
        return links
    sheet.note("took several links between one pair as parallel links")
    return [link._replace(number=link.number or 1) for link in links]


def _station(sheet: Sheet, name: str, place: str) -> str:
    stations = sheet.context.stations
    if (position := sheet.context.directory.find(name)) is not None:
        return stations[position]
    if not name:
        raise error_at(place, "a link lacks an end; name both stations")
    if not stations:
        return name
    raise error_at(
        place,
        f"no station is called {quoted(name)}; use one of {listed(list(map(quoted, stations)))}, "
        'or head the right columns as in `rename="OLD=source"`; a station that only forwards goes '
        "in a table given with `stations=`",
    )
