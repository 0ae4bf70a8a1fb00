"""Read any table of links, stations or the like, by a description of its columns."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from lwm.inputs.formats.headed.amounts import RATE_HEADINGS, are_unlike_rates, unit_suffix
from lwm.inputs.formats.headed.description import Column, Context, Description, Sheet
from lwm.inputs.formats.headed.layout import catalogue_rows, named_rows, paired_rows
from lwm.inputs.formats.headed.sources import Document, find_source, opened
from lwm.inputs.formats.networks.network import name_of
from lwm.inputs.tables.headings import matching, names_identifier, names_total
from lwm.inputs.tables.names import counts_up
from lwm.inputs.tables.numbers import is_blank, is_number, is_text
from lwm.inputs.tables.quantities import DISTANCE, TRAFFIC
from lwm.inputs.tables.table import SPACE, UnusedColumns
from lwm.inputs.tables.units import is_unit
from lwm.support.inputs import about, inside, naming
from lwm.support.text import counted, listed

_FOOTNOTE = re.compile(r"\*|.*: |(?:\S+ +){3}")
_is_explained = matching(
    r".*\b(?:load|utili[sz]ation|capacity|speed|lightpaths|wavelength|metric|delay|loss|att|pmd"
    r"|lat|latitude|lon|longitude|x|y|used|sent|received|forwarded|internal)\b.*"
)


def read_headed(given: Any, description: Description, context: Context) -> tuple[Any, list[str]]:
    """Return what `description` makes of a file or a Python value, and what was assumed."""
    given = opened(given)
    name = given.name if isinstance(given, Document) else description.sheets[0]
    with naming(name):
        source = find_source(given, description, context)
        with inside(source.part):
            lay_out = paired_rows if description.fields else named_rows
            lay_out = catalogue_rows if description.is_catalogue else lay_out
            sheet, keys = lay_out(source, description, context)
            _read_names(sheet, keys)
            _read_values(sheet, description)
            return description.finish(sheet), about(name, context.notes)


def _read_names(sheet: Sheet, keys: Sequence[int]) -> None:
    if not sheet.source.is_exact:
        _set_aside(sheet, keys)
    for row in sheet.rows:
        place = sheet.table.place(row.line)
        sheet.names[row.line] = [name_of(sheet.source.names, row.cell(at), place) for at in keys]
    loops = {line for line, names in sheet.names.items() if keys and names[1:] == names[:1]}
    if sheet.source.network and loops:
        sheet.note(f"left out {counted(len(loops), 'edge')} from a node to itself")
        sheet.rows = [row for row in sheet.rows if row.line not in loops]


def _read_values(sheet: Sheet, description: Description) -> None:
    """Read each column that is described, and account for all the others."""
    headings = ["" if at in sheet.used else text for at, text in enumerate(sheet.header.cells)]
    if description.is_fibre_map or any(each.among(headings) for each in description.columns):
        _check_widths(sheet)
    missing = []
    for column in description.columns:
        sheet.values.append(_values(sheet, column, column.among(headings)))
        missing += [] if sheet.values[-1] else [column]
    unused = UnusedColumns(sheet.header, sheet.used)
    for row in sheet.rows:
        unused.see(row)
    sheet.context.notes += sheet.table.skipping_notes(sheet.asides) + unused.notes()
    spare = [at for at in sheet.unused() if _is_spare(sheet, at, missing)]
    for column in (each for each in missing if each.stand_in and spare):
        offers = [f"{sheet.advice(at, column.heading)} uses {sheet.called(at)}" for at in spare]
        sheet.note(f"without a {column.heading} column, {column.stand_in}; {listed(offers, 3)}")


def _values(sheet: Sheet, column: Column, found: list[int]) -> Mapping[int, Any]:
    """Read the values of `column` by line, from the one of `found` that holds them.

    GNPy's workbook repeats its columns for the way from Z to A. The larger value holds.
    """
    has_way_back = "Node Z" in sheet.header.cells and len(set(map(sheet.called, found))) == 1
    taken = [sheet.take(each, column.heading) for each in (zip(found) if has_way_back else [found])]
    ways = [column.read(sheet, at, column.heading) for at in taken if at is not None]
    return {line: max(way[line] for way in ways if line in way) for each in ways for line in each}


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
    """Refuse a row in which a separator inside a name or a number has shifted the values."""
    table, width = sheet.table, sheet.header.extent
    for row in sheet.rows if table.separator in (",", SPACE) else ():
        extra = row.cell(width)
        if extra[:1].isdecimal() or (extra and table.separator == SPACE and not is_unit(extra)):
            raise table.ragged(row, width)
        if table.separator == SPACE and len(row.cells) < width:
            raise table.error(row, "has fewer values than headings; set them apart by commas")


def _is_spare(sheet: Sheet, at: int, missing: Sequence[Column]) -> bool:
    """Tell whether an unused column holds numbers of unknown meaning. Refuse a sign of more."""
    heading, cells = sheet.header.cell(at), sheet.cells(at)
    # Neither row numbers nor a column of ones can change a result.
    is_idle = set(cells) == {"1"} or (counts_up(cells) and names_identifier(heading))
    if is_idle or not any(is_number(cell) or cell[0].isdigit() for cell in cells):
        return False
    is_measure = any(each.is_clearly_named_by(heading) for each in (TRAFFIC, DISTANCE))
    is_known = is_measure or _is_explained(heading)
    rates = [each for each in missing if each.tests is RATE_HEADINGS]
    hinted = [each for each in missing if each.sign and each.sign(heading)]
    for column in hinted + (rates if not is_known and are_unlike_rates(cells) else []):
        new = column.heading + unit_suffix(heading) * (column in rates)
        problem = f"the column {sheet.called(at)} may hold the {column.heading}"
        remedy = f"use it with {sheet.advice(at, new)}, or drop it with {sheet.advice(at)}"
        raise sheet.error(sheet.header, f"{problem}; {remedy}")
    are_numbers = not heading or 2 * sum(map(is_text, cells)) < len(cells)
    return are_numbers and not is_known and not names_identifier(heading)
