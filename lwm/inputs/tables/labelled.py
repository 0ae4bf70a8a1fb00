"""Read a matrix with names above its columns or beside its rows, and drop any totals."""

from dataclasses import replace
from itertools import compress

import numpy as np

from lwm.inputs.tables.demands import Gathered
from lwm.inputs.tables.grid import Grid, Label
from lwm.inputs.tables.headings import names_nothing, names_statistic, names_total
from lwm.inputs.tables.names import Directory, counts_up
from lwm.inputs.tables.numbers import filled_columns, is_text, matrix_without_blanks
from lwm.support.arrays import Flags, Floats
from lwm.support.errors import InputError
from lwm.support.inputs import error_at
from lwm.support.text import counted, quoted

_ROUNDED = 0.01
"""A total may differ from a sum by this share, since a file often shows rounded values."""


def labelled_matrix(grid: Grid) -> Gathered:
    stations = _sure_stations(grid)
    grid = _without_other_rows(grid.transposed(), stations).transposed()
    grid = _without_other_rows(grid, stations)
    grid = _without_totals(_without_empty_extras(grid))
    if grid.rows is not None and grid.columns is not None:
        grid = _matched(grid, grid.rows, grid.columns)
    labels = grid.rows or grid.columns or []
    if len(grid.values) != grid.values.shape[1]:
        raise not_square(grid)
    _check_distinct(labels)
    traffic, notes = matrix_without_blanks(grid.values)
    return Gathered(traffic, [label.text for label in labels], grid.notes + notes, grid.unit)


def not_square(grid: Grid) -> InputError:
    rows, columns = grid.values.shape
    problem = f"{counted(rows, 'row')} of {counted(columns, 'value')} is no square matrix"
    remedy = f"give each station a row and a column or, if this is a list, {grid.columns_remedy}"
    return InputError(f"{problem}; {remedy}")


def _without_row(grid: Grid, index: int, note: str) -> Grid:
    rows = None if grid.rows is None else grid.rows[:index] + grid.rows[index + 1 :]
    values = np.delete(grid.values, index, axis=0)
    return replace(grid, values=values, rows=rows).noting(note)


def _sure_stations(grid: Grid) -> set[str]:
    """Return the names with a 0 on the diagonal, which are stations however they read."""
    if grid.values.shape[0] == grid.values.shape[1]:
        grid = replace(grid, rows=grid.rows or grid.columns, columns=grid.columns or grid.rows)
    columns = {label.text: index for index, label in enumerate(grid.columns or ())}
    rows = ((row, label.text) for row, label in enumerate(grid.rows or ()))
    return {name for row, name in rows if name in columns and grid.values[row, columns[name]] == 0}


def _without_other_rows(grid: Grid, stations: set[str]) -> Grid:
    """Drop what a spreadsheet adds beside the totals: averages, and a row for nothing."""
    for index, label in reversed(list(enumerate(grid.rows or ()))):
        is_void = names_nothing(label.text) and not np.nansum(grid.values[index])
        if is_void or (names_statistic(label.text) and label.text not in stations):
            grid = _without_row(grid, index, f"dropped {quoted(label.text)} at {label.place}")
    return grid


def _without_empty_extras(grid: Grid) -> Grid:
    """Drop blank columns that are no station's, such as one for remarks that nobody made."""
    if grid.rows is None:
        return grid
    keep = filled_columns(grid.values)
    if grid.columns is None:
        keep[: len(grid.rows)] = True
        return replace(grid, values=grid.values[:, keep])
    if len(grid.columns) <= len(grid.rows):
        return grid
    rows = Directory(label.text for label in grid.rows)
    keep |= [rows.find(label.text) is not None for label in grid.columns]
    columns = list(compress(grid.columns, keep))
    extras = (quoted(label.text) for label in compress(grid.columns, ~keep))
    notes = [f"ignored the column {name}, which is empty and has no row" for name in extras]
    return replace(grid, values=grid.values[:, keep], columns=columns).noting(*notes)


def _without_totals(grid: Grid) -> Grid:
    row, column = _total_among(grid.rows), _total_among(grid.columns)
    ways = (grid, row, column), (grid.transposed(), column, row)
    if any(at is not None and _is_station(way, at, across) for way, at, across in ways):
        note = "took the name that reads like a total as a station, since its demands are no sums"
        return grid.noting(note)
    if row is not None:
        grid = _without_total_row(grid, row, column)
    if column is not None:
        grid = _without_total_row(grid.transposed(), column, None).transposed()
    values, notes = without_unnamed_totals(grid.values)
    rows = grid.rows and grid.rows[: values.shape[0]]
    columns = grid.columns and grid.columns[: values.shape[1]]
    return replace(grid, values=values, rows=rows, columns=columns).noting(*notes)


def _total_among(labels: list[Label] | None) -> int | None:
    """Return the index of the last or else the first label, if it names a total."""
    ends = (len(labels) - 1, 0) if labels else ()
    return next((index for index in ends if labels and names_total(labels[index].text)), None)


def _is_station(grid: Grid, row: int, column: int | None) -> bool:
    """Tell whether a row named like `Total` is a station's, with a column and without sums."""
    if grid.columns is None and len(grid.values) == grid.values.shape[1]:
        column = row
    if column is None:
        return False
    if grid.values[row, column] > np.nanmax(np.delete(grid.values[row], column), initial=0):
        return False  # The corner holds a grand total.
    if grid.values[row, column] > 0 and grid.rows and grid.rows[row].text == "All":
        return False  # The margins of a pandas pivot are means by default.
    agrees = agrees_with_sums(np.delete(grid.values, column, axis=1), row)
    return len(grid.values) < 3 or not len(agrees) or 2 * agrees.sum() < len(agrees)


def _without_total_row(grid: Grid, index: int, corner: int | None) -> Grid:
    assert grid.rows is not None
    values = grid.values if corner is None else np.delete(grid.values, corner, axis=1)
    label = grid.rows[index]
    note = f"dropped the totals at {label.place} ({quoted(label.text)})"
    if not agrees_with_sums(values, index).all():
        note += ", which differ from the sums of the demands"
    return _without_row(grid, index, note)


def _matched(grid: Grid, rows: list[Label], columns: list[Label]) -> Grid:
    """Return `grid` with its rows and columns in one order, and named as the rows spell them."""
    row_names, column_names = ([label.text for label in labels] for labels in (rows, columns))
    order = list(map(Directory(row_names).find, column_names))
    if set(order) <= {None}:
        if len(rows) != len(columns):
            return grid
        for numbered, named in ((row_names, columns), (column_names, rows)):
            if counts_up(numbered) and any(is_text(label.text) for label in named):
                return replace(grid, rows=named).noting("matched rows to columns by position")
    _check_distinct(columns)
    _check_distinct(rows)
    column_of: dict[int, int] = {}
    for label, row in zip(columns, order, strict=True):
        if row is None or row in column_of:
            raise _unmatched(label, "column", "row")
        column_of[row] = len(column_of)
    for row, label in enumerate(rows):
        if row not in column_of:
            raise _unmatched(label, "row", "column")
    if grid.follows_rows:
        return replace(grid, values=grid.values[:, [column_of[row] for row in range(len(rows))]])
    return replace(grid, values=grid.values[list(column_of)], rows=[rows[row] for row in column_of])


def _unmatched(label: Label, this: str, other: str) -> InputError:
    problem = f"the {this} {quoted(label.text)} has no {other} of that name"
    remedy = f"spell them alike, add the {other} or remove the {this}"
    return error_at(label.place, f"{problem}; {remedy}")


def _check_distinct(labels: list[Label]) -> None:
    first: dict[str, Label] = {}
    for label in labels:
        if not label.text:
            raise error_at(label.place, "demands without a station's name; name it, or remove them")
        if (other := first.setdefault(label.text, label)) is not label:
            problem = f"duplicate label {quoted(label.text)}, also at {other.place}"
            raise error_at(label.place, f"{problem}; give each station its own name")


def agrees_with_sums(values: Floats, index: int) -> Flags:
    """Tell whether row `index` holds the sum of the other rows, in each column with traffic."""
    with np.errstate(over="ignore", invalid="ignore"):
        totals = np.nan_to_num(values[index])
        sums = np.nansum(values, axis=0) - totals
        agrees = np.isclose(totals, sums, rtol=_ROUNDED, atol=0)
    return np.asarray(agrees[(totals != 0) | (sums != 0)])


def without_unnamed_totals(values: Floats) -> tuple[Floats, list[str]]:
    """Drop the last row, the last column or both, if they are sums of the square that is left."""
    rows, columns = values.shape
    if rows == columns > 2 and _is_bordered_by_sums(values):
        return values[:-1, :-1], ["dropped the last row and column, which hold the totals"]
    if rows - 1 == columns > 2 and _ends_in_sums(values):
        return values[:-1], ["dropped the last row, which holds the totals"]
    if columns - 1 == rows > 2 and _ends_in_sums(values.T):
        return values[:, :-1], ["dropped the last column, which holds the totals"]
    return values, []


def _is_bordered_by_sums(square: Floats) -> bool:
    """Tell whether the last row and the last column both hold sums.

    The corner has the grand total, or is blank. A zero there makes it a station's.
    """
    end = -1 if np.isnan(square[-1, -1]) else None
    return _ends_in_sums(square[:, :end]) and _ends_in_sums(square.T[:, :end])


def _ends_in_sums(values: Floats) -> bool:
    agrees = agrees_with_sums(values, -1)
    return len(agrees) > 2 and bool(agrees.all())
