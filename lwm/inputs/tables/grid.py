"""Read the block of numbers in a table, with whatever names stand above and beside it."""

import math
from dataclasses import dataclass, replace

from lwm.inputs.tables.ends import has_targets_as_rows, puts_targets_first
from lwm.inputs.tables.headings import words
from lwm.inputs.tables.limits import check_station_limit
from lwm.inputs.tables.names import loose, tidied
from lwm.inputs.tables.numbers import DemandReader, filled_columns, has_numbers, is_blank, is_text
from lwm.inputs.tables.options import Options
from lwm.inputs.tables.survey import Survey
from lwm.inputs.tables.table import Row, Table, UnusedColumns
from lwm.inputs.tables.units import is_unit, same_unit
from lwm.support.arrays import Floats
from lwm.support.text import quoted

_SPARE_COLUMNS = 3
"""A matrix may have this many extra columns, for a margin, numbered labels and totals."""
_NOT_APPLICABLE = frozenset({"x", "×", "*", "/", "\\", "na", "n/a", "#n/a", "nan", "null"})


@dataclass(frozen=True)
class Label:
    text: str
    place: str


@dataclass(frozen=True)
class Grid:
    values: Floats
    """`values` has the shape (rows, columns), with NaN for a blank."""
    rows: list[Label] | None
    columns: list[Label] | None
    unit: str | None
    notes: list[str]
    follows_rows: bool = False
    """The stations take the order of the rows if this is true, and else that of the columns."""
    columns_remedy: str = Options(offers_columns=False).columns_remedy

    def noting(self, *notes: str) -> "Grid":
        return replace(self, notes=[*self.notes, *notes])

    def transposed(self) -> "Grid":
        return replace(self, values=self.values.T, rows=self.columns, columns=self.rows)


def read_grid(table: Table, survey: Survey, options: Options) -> Grid:
    header, label_column = survey.header, survey.label_column
    _check_width(survey)
    remarks = _remark_columns(table, survey)
    columns = [column for column in range(survey.width) if column not in {label_column, *remarks}]
    headings = {loose(text): at for at, text in enumerate(header.cells) if text} if header else {}
    reader = DemandReader(table, options.decimal)
    labels: list[Label] = []
    skipped = list(survey.titles)
    count, unit = 0, None
    unused = UnusedColumns(header, {label_column, *columns})
    for row in table.rows_from(survey.start):
        if _is_aside(row, survey, headings):
            skipped.append(row)
            continue
        cells = _cells(table, survey, row)
        if remarks:
            unused.see(row)
            unit = _unit_among(table, row, remarks, unit)
        if label_column is not None:
            cells = _with_blank_diagonal(cells, headings.get(loose(row.cell(label_column))))
        if len(columns) < survey.width:
            cells = [cells[column] for column in columns]
        reader.add(row, columns, cells)
        count += 1
        if label_column is not None:
            labels.append(Label(tidied(row.cell(label_column)), table.place(row.line)))
    for row in skipped:
        if all(map(is_unit, row.filled[1:])):  # This row gives each column's unit.
            unit = _unit_among(table, row, columns, unit)
    values, notes = reader.finish()
    values = values.reshape(count, len(columns))
    notes = table.skipping_notes(skipped) + unused.notes() + notes
    context = [" ".join(row.filled) for row in skipped + table.comments()]
    corner = "" if header is None or label_column is None else header.cell(label_column)
    unit = unit or options.quantity.unit_in([corner, *context])
    grid = Grid(values, labels or None, None, unit, notes, columns_remedy=options.columns_remedy)
    if header is None:
        return grid

    if options.header is None and (label_column is None or not any(map(is_text, header.cells))):
        place = table.place(header.line)
        grid = grid.noting(f"took {place} as the header; `header=False` says otherwise")
    if puts_targets_first(corner):
        grid = grid.noting(f"rows were read as sources, although the corner says {quoted(corner)}")
    filled = filled_columns(values)
    used = {at: column for at, column in enumerate(columns) if header.cell(column) or filled[at]}
    tops = [Label(tidied(header.cell(at)), table.place(header.line, at)) for at in used.values()]
    labelled_on_the_right = bool(used) and (label_column or 0) > min(used.values())
    values = values if len(used) == len(columns) else values[:, list(used)]
    grid = replace(grid, values=values, columns=tops, follows_rows=labelled_on_the_right)
    if label_column is None or not has_targets_as_rows(corner, _captions(table, survey, skipped)):
        return grid
    note = "read the rows as targets, as their heading says; head them 'source' if they are not"
    return grid.transposed().noting(note)


def _unit_among(table: Table, row: Row, columns: list[int], unit: str | None) -> str | None:
    for column in columns:
        if is_unit(row.cell(column)):
            unit = same_unit(unit, row.cell(column), table.place(row.line, column))
    return unit


def _captions(table: Table, survey: Survey, skipped: list[Row]) -> list[str]:
    """Return what stands below the corner, or before the names of the rows."""
    column = survey.label_column or 0
    body = table.head[survey.start :]
    below = [row.cell(column) for row in body[:1] if row in skipped]
    return below + [cell for row in body if has_numbers(row) for cell in row.cells[:column]]


def _with_blank_diagonal(cells: list[str], column: int | None) -> list[str]:
    """Blank the cell from a station to itself, if somebody has crossed it out."""
    if column is None or column >= len(cells) or cells[column].casefold() not in _NOT_APPLICABLE:
        return cells
    return [*cells[:column], "", *cells[column + 1 :]]


def _check_width(survey: Survey) -> None:
    """Refuse too many stations from the first rows. Only a trace is wider than it has stations."""
    width = survey.extent - len(survey.text_columns)
    if width > 0 and width - math.isqrt(width) ** 2 > _SPARE_COLUMNS:
        check_station_limit(width - _SPARE_COLUMNS)


def _remark_columns(table: Table, survey: Survey) -> list[int]:
    """Return the columns beside a labelled matrix: of text, or of numbers for its rows."""
    if survey.header is None or (label := survey.label_column) is None:
        return []
    labels = {loose(row.cell(label)) for row in table.head[survey.start :]} - {""}
    numbering = [*range(label)] if 2 * label < survey.extent else []
    numbering += [label + 1] * (words(survey.header.cell(label + 1)) in (["id"], ["index"]))
    beside = sorted({*survey.text_columns, *numbering} - {label})
    # Text under a station's name is no remark, but an error.
    return [column for column in beside if loose(survey.header.cell(column)) not in labels]


def _is_aside(row: Row, survey: Survey, headings: dict[str, int]) -> bool:
    """Tell whether `row` holds units or a footnote, and is no station's row."""
    if survey.label_column is None or not headings:
        return survey.label_column is None and len(row.filled) == 1 and is_text(row.filled[0])
    return not has_numbers(row) and loose(row.cell(survey.label_column)) not in headings


def _cells(table: Table, survey: Survey, row: Row) -> list[str]:
    """Return exactly `survey.width` cells."""
    if len(row.cells) == survey.width:
        return row.cells
    if not table.is_sheet and (len(row.cells) < survey.extent or row.extent > survey.width):
        raise table.ragged(row, survey.extent)
    for column in range(survey.width, len(row.cells)):
        if not is_blank(row.cells[column]):
            raise table.error(row, "lies outside the table; clear it, or head its column", column)
    return (row.cells + [""] * survey.width)[: survey.width]
