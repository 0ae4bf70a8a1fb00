"""Read any table of links, stations or the like, by a description of its columns."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from lwm.inputs.formats.headed.amounts import RATE_HEADINGS, unit_suffix
from lwm.inputs.formats.headed.description import Column, Context, Description, Sheet, Source
from lwm.inputs.formats.headed.layout import named_rows, paired_rows
from lwm.inputs.formats.headed.sources import Document, find_source, opened
from lwm.inputs.formats.networks.network import name_of
from lwm.inputs.tables.columns import UnusedColumns
from lwm.inputs.tables.headings import matching, names_identifier, names_total
from lwm.inputs.tables.names import counts_up
from lwm.inputs.tables.numbers import is_blank, is_number, is_text
from lwm.inputs.tables.quantities import DISTANCE, TRAFFIC
from lwm.inputs.tables.table import SPACE
from lwm.inputs.tables.units import is_unit
from lwm.support.inputs import about, inside, naming
from lwm.support.text import counted, listed

_Result = TypeVar("_Result")
_FOOTNOTE = re.compile(r"\*|.*: |(?:\S+ +){3}")
_is_explained = matching(
    r".*\b(?:load|utili[sz]ation|capacity|speed|lightpaths|wavelength|metric|delay|loss|att|pmd"
    r"|lat|latitude|lon|longitude|x|y|used|sent|received|forwarded|internal)\b.*"
)


class Record(NamedTuple):
    line: int
    place: str
    names: list[str]
    """The two ends, or the one name."""
    values: list[Any]
    """A value for each column of the description, or None where it is not stated."""


def read_headed(
    given: Any,
    description: Description,
    context: Context,
    finish: Callable[[Sheet, list[Record]], _Result],
) -> tuple[_Result, list[str]]:
    """Return what `finish` makes of the table in a file or a Python value, and what was assumed."""
    given = opened(given)
    name = given.name if isinstance(given, Document) else description.sheets[0]
    with naming(name):
        source = find_source(given, description, context)
        with inside(source.part):
            return finish(*records_of(source, description, context)), about(name, context.notes)


def records_of(
    source: Source, description: Description, context: Context
) -> tuple[Sheet, list[Record]]:
    sheet, keys = (paired_rows if description.fields else named_rows)(source, description, context)
    if not source.is_exact:
        _set_aside(sheet, keys)
    for row in sheet.rows:
        place = sheet.table.place(row.line)
        sheet.names[row.line] = [name_of(source.names, row.cell(at), place) for at in keys]
    loops = [line for line, names in sheet.names.items() if names[1:] == names[:1]]
    if source.network and loops:
        sheet.note(f"left out {counted(len(loops), 'edge')} from a node to itself")
        sheet.rows = [row for row in sheet.rows if row.line not in loops]
    headings = ["" if at in keys else text for at, text in enumerate(sheet.header.cells)]
    if description.is_fibre_map or any(each.among(headings) for each in description.columns):
        _check_widths(sheet)
    values = [_values(sheet, column, column.among(headings)) for column in description.columns]
    unused = UnusedColumns(sheet.header, sheet.used)
    for row in sheet.rows:
        unused.see(row)
    context.notes += sheet.table.skipping_notes(sheet.asides) + unused.notes()
    _weigh_the_rest(
        sheet, [each for each, read in zip(description.columns, values, strict=True) if not read]
    )
    return sheet, [
        Record(
            line, sheet.table.place(line), sheet.names[line], [each.get(line) for each in values]
        )
        for line, _ in sheet.rows
    ]


def _values(sheet: Sheet, column: Column, found: list[int]) -> Mapping[int, Any]:
    headings = sheet.header.cells
    if column.has_way_back and "Node Z" in headings and len({headings[at] for at in found}) == 1:
        sheet.used.update(found)
        ways = [column.read(sheet, at) for at in found]
        return {line: max(way.get(line, 0) for way in ways) for each in ways for line in each}
    return {} if (at := sheet.take(found, column.heading)) is None else column.read(sheet, at)


def _set_aside(sheet: Sheet, keys: Sequence[int]) -> None:
    """Drop totals, footnotes, rows of units and repeated headers, which name no station."""
    rows, sheet.rows = sheet.rows, []
    for row in rows:
        first, *rest = row.filled
        named = [row.cell(column) for column in keys if not is_blank(row.cell(column))]
        are_units = not any(cell[0].isdecimal() or is_number(cell) for cell in row.filled)
        is_aside = not any(map(sheet.context.knows, named)) and (
            row.filled == sheet.header.filled
            or (not rest and _FOOTNOTE.match(first))
            or (names_total(first) and named in ([], [first]))
            or (not named and row is rows[0] and are_units)
        )
        (sheet.asides if is_aside else sheet.rows).append(row)


def _check_widths(sheet: Sheet) -> None:
    """A separator inside a name or a number would move the values to other columns."""
    table, width = sheet.table, sheet.header.extent
    for row in sheet.rows if table.separator in (",", SPACE) else ():
        extra = row.cell(width)
        if extra[:1].isdecimal() or (extra and table.separator == SPACE and not is_unit(extra)):
            raise table.ragged(row, width)
        if table.separator == SPACE and len(row.cells) < width:
            raise table.error(row, "has fewer values than headings; set them apart by commas")


def _weigh_the_rest(sheet: Sheet, missing: Sequence[Column]) -> None:
    """Refuse unused numbers whose heading speaks of a missing column, and offer to use others."""
    spare = []
    for at in sheet.unused():
        heading, cells = sheet.header.cell(at), sheet.cells(at)
        has_amounts = any(is_number(cell) or cell[0].isdigit() for cell in cells)
        # Neither row numbers nor a column of ones can change a result.
        if (
            not has_amounts
            or set(cells) == {"1"}
            or (counts_up(cells) and names_identifier(heading))
        ):
            continue
        for column in (each for each in missing if each.sign and each.sign(heading)):
            new = column.heading + unit_suffix(heading) * (column.tests is RATE_HEADINGS)
            raise sheet.table.error(
                sheet.header,
                f"the column {sheet.called(at)} may hold the {column.heading}; "
                f"use it with {sheet.advice(at, new)}, or drop it with {sheet.advice(at)}",
            )
        is_other = any(each.is_clearly_named_by(heading) for each in (TRAFFIC, DISTANCE))
        if not (is_other or names_identifier(heading) or _is_explained(heading)):
            spare += [at] * (2 * sum(map(is_text, cells)) < len(cells) or not heading)
    for column in (each for each in missing if each.stand_in and spare):
        offers = [f"{sheet.advice(at, column.heading)} uses {sheet.called(at)}" for at in spare]
        sheet.note(
            f"no column gives the {column.heading}, so {column.stand_in}; {listed(offers, 3)}"
        )
