"""The spans in a table of source, target and length."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from lwm.inputs.formats.inventory import Inventory, headed, link_layout
from lwm.inputs.formats.network_links import NetworkLink
from lwm.inputs.formats.rates import column_numbers, number_and_unit
from lwm.inputs.tables.headings import names_identifier, vocabulary, words
from lwm.inputs.tables.names import Directory, loose
from lwm.inputs.tables.numbers import is_blank, is_number, readings
from lwm.inputs.tables.quantities import DISTANCE, KILOMETRES_IN, names_neither
from lwm.inputs.tables.table import Row, Table
from lwm.support.text import listed, quoted

_NO_LENGTH = vocabulary("per loss attenuation db unit units wave")
_OTHER_UNIT = re.compile(r"[(\[]|(?<![a-z])(?:[cmn]m|nmi|yds?|yards?|[mu]s|hops)$", re.I)
_NO_ENDS = "cannot tell the two ends of a span; head their columns source and target"
_UNITS = "use km, m, miles or ft"


def table_spans(
    table: Table, stations: Sequence[str], notes: list[str], is_exact: bool = False
) -> list[NetworkLink]:
    """`is_exact` says that the first row is the header, and each other a span."""
    directory = Directory(stations)
    inventory, ends = _inventory(table, stations, notes, is_exact)
    inventory.used.update(ends)
    column = inventory.take([at for at in _lengths(inventory.header) if at not in ends], "length")
    if not is_exact:
        inventory.set_aside(directory, ends)
    inventory.check_widths()
    lengths = {} if column is None else _kilometres(inventory, column)
    inventory.note_the_rest()
    spellings: dict[str, str] = {}

    def site(name: str) -> str:
        if is_exact or directory.find(name) is not None:
            return name
        return "" if is_blank(name) else spellings.setdefault(loose(name), name)

    return [
        NetworkLink(
            table.place(row.line),
            site(row.cell(ends[0])),
            site(row.cell(ends[1])),
            km=lengths.get(row.line),
        )
        for row in inventory.rows
    ]


def _sites(table: Table, stations: Sequence[str]) -> list[str]:
    """Names that are no headings, even if like `Site A`: they recur, or stand before a length."""
    rows = {tuple(row.filled) for row in table.head}
    uses = Counter(cell for row in rows for cell in row[:2])
    measured = {cell for row in rows if row[2:] and is_number(row[2]) for cell in row[:2]}
    return [*stations, *(cell for cell in uses if uses[cell] > 1 or cell in measured)]


def _inventory(
    table: Table, stations: Sequence[str], notes: list[str], is_exact: bool
) -> tuple[Inventory, tuple[int, int]]:
    layout = replace(table, rows=lambda: iter(table.head[:1])) if is_exact else table
    sites = Directory([] if is_exact else _sites(table, stations))
    start, header, ends = link_layout(layout, sites, "spans")
    first = header or table.head[start]
    if header is None and (is_exact or any(at > ends[1] for at in _lengths(first))):
        start, header = start + 1, first
        if first.extent != ends[1] + 1 + len(_lengths(first)):
            raise table.error(first, _NO_ENDS)
        notes.append(f"took {listed([quoted(first.cell(at)) for at in ends])} as the ends")
    elif header is None and _is_unknown_header(first, table, stations):
        start += 1
    inventory = Inventory(table, start, header, notes)
    if header is None:
        # Names beside nothing but numbers are one end and its length.
        rows = [row for row in inventory.rows[bool(_lengths(first)) :] if row.cell(ends[1])]
        kinds = {tuple(is_number(row.cell(at)) for at in ends) for row in rows}
        if kinds == {(False, True)} and not any(map(is_number, stations)):
            raise table.error(first, _NO_ENDS)
        has_lengths = any(row.cell(ends[1] + 1) for row in inventory.rows)
        inventory.header = Row(0, [""] * ends[0] + ["source", "target"] + ["length"] * has_lengths)
    return inventory, ends


def _is_unknown_header(first: Row, table: Table, stations: Sequence[str]) -> bool:
    """Two words that occur nowhere else would be a span that no light can reach."""
    if len(first.filled) != 2 or _lengths(first):
        return False
    below = [cell for row in table.rows() if row.line > first.line for cell in row.filled]
    elsewhere = set(map(loose, [*stations, *below]))
    return bool(below) and elsewhere.isdisjoint(map(loose, first.filled))


def _lengths(header: Row) -> list[int]:
    return [
        at
        for at, text in enumerate(header.cells)
        if (DISTANCE.is_clearly_named_by(text) or _unit(text))
        and not (
            names_neither(text) or names_identifier(text) or is_number(number_and_unit(text)[0])
        )
        and _NO_LENGTH.isdisjoint(words(text))
    ]


def _unit(text: str) -> str | None:
    """Also for `m` alone, `lengthKm` and `Length (M)`."""
    return DISTANCE.unit_in([text.lower(), f"({' '.join(words(text)[-1:])})"])


def _kilometres(inventory: Inventory, column: int) -> dict[int, float]:
    """By line. The unit stands in the cell, beside it, in the heading, or else in a remark."""
    header, table = inventory.header, inventory.table
    heading = header.cell(column)
    if not _unit(heading) and _OTHER_UNIT.search(heading):
        raise inventory.refusal(header, f"{quoted(heading)} has no known unit; {_UNITS}", column)
    remarks = [cell for row in inventory.asides + table.comments() for cell in row.filled]
    below = filter(None, (_unit(row.cell(column)) for row in (header, *inventory.asides)))
    stated = next(below, DISTANCE.unit_in([*remarks, *table.captions.values()]))
    columns = headed(header.cells, "(?:length |distance )?units?")
    columns = [at for at in columns if at == column + 1 or words(header.cell(at))[1:]]
    beside = inventory.take(columns, "unit")
    cells, units = [], []
    for row in inventory.rows:
        if is_blank(cell := row.cell(column)):
            continue
        number, own = number_and_unit(cell)
        if not readings(number):
            problem = f"{quoted(cell)} is no length; write one like 80.5, or leave it blank"
            raise inventory.refusal(row, problem, column)
        own = own or ("" if beside is None else row.cell(beside))
        if own and (len(words(own)) > 1 or not _unit(own)):
            raise inventory.refusal(row, f"{quoted(own)} is no unit of length; {_UNITS}", column)
        cells.append((row, number))
        units.append(_unit(own) if own else stated)
    if None in units:
        inventory.notes.append("took lengths without a unit to be in km")
    if converted := sorted({unit for unit in units if unit} - {"km"}):
        inventory.notes.append(f"converted {listed(converted)} to kilometres")
    values = zip(cells, column_numbers(inventory, column, cells), units, strict=True)
    return {row.line: value * KILOMETRES_IN[unit or "km"] for (row, _), value, unit in values}
