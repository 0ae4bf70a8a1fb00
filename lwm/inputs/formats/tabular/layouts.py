"""Decide whether a table is a matrix, a list of demands or a trace, and read it as that."""

import math
import re
from dataclasses import replace
from functools import lru_cache

import numpy as np

from lwm.inputs.formats.contents import Contents, instance_of
from lwm.inputs.instances.instance import Instance
from lwm.inputs.tables import doubts
from lwm.inputs.tables.demand_list import ListColumns, read_list
from lwm.inputs.tables.grid import Grid, read_grid
from lwm.inputs.tables.labelled import labelled_matrix, not_square, without_unnamed_totals
from lwm.inputs.tables.limits import check_station_count
from lwm.inputs.tables.list_columns import columns_as_told, columns_by_heading, columns_by_position
from lwm.inputs.tables.numbers import filled_columns, matrix_without_blanks, without_infinities
from lwm.inputs.tables.options import TABLE_LAYOUTS, Options
from lwm.inputs.tables.quantities import DISTANCE
from lwm.inputs.tables.survey import Survey, is_matrix, survey_by_kinds, survey_by_names
from lwm.inputs.tables.table import Table
from lwm.support.arrays import Floats
from lwm.support.errors import InputError
from lwm.support.text import quoted

_NUMBERED = re.compile(r"(\D*)([0-9]{1,9})(?:\.0+|)")
# Yin Zhang's Abilene files follow each of their 144 measured demands with four estimates of it.
_ABILENE_WIDTH, _ABILENE_STEP = 720, 5
_NUMBERING_NOTE = "took the first {} as the stations' numbers; `header=False` says otherwise"


def read_table(table: Table, options: Options) -> Contents:
    """Read `table` as a matrix, a list of demands or a trace.

    The strongest evidence decides: the user's word, names that match, headings, the shape.
    """
    layout = options.format if options.format in TABLE_LAYOUTS else None
    if options.quantity is DISTANCE and is_matrix(finite := without_infinities(table)):
        table = finite
    if options.columns:
        return _lists(table, columns_as_told(table, options.columns, options), options)
    if options.header is not False:
        if layout in (None, "matrix") and (named := survey_by_names(table, options.header)):
            return _labelled(read_grid(table, named, options))
        if layout in (None, "list") and (columns := columns_by_heading(table, options)):
            return _lists(table, columns, options)
    survey = survey_by_kinds(table, options.header)
    if layout == "list" or (layout is None and _has_names_like_a_list(survey)):
        return _lists(table, columns_by_position(table, survey, options), options)
    grid = read_grid(table, survey, options)
    if grid.rows is None and grid.columns is None:
        grid = _without_blank_margins(grid)
    may_be_a_trace = layout is None and not _has_named_columns(grid)
    if layout == "trace" or (may_be_a_trace and _is_clearly_a_trace(grid.values)):
        if contents := _trace(grid):
            return contents
        problem = f"a trace has N² values on each line, and this has {grid.values.shape[1]:,}"
        raise InputError(f"{problem}; remove any other columns, or leave out `format=`")
    if layout is None and _is_a_list(grid, options):
        return _lists(table, columns_by_position(table, survey, options), options)
    is_bare = options.header is None and not (grid.rows or grid.columns)
    if is_bare and doubts.may_be_headed_by_numbers(grid.values):
        raise table.header_in_doubt(table.head[survey.start])
    if contents := _matrices(grid, layout, options.header):
        return contents
    if layout is None and not _is_nearly_square(grid.values):
        if grid.rows is None and _is_numbered_list(grid.values):
            return _lists(table, columns_by_position(table, survey, options), options)
        if may_be_a_trace and (contents := _trace(grid)):
            return contents
    if grid.rows or grid.columns:
        return _labelled(grid)
    raise not_square(grid)


def _lists(table: Table, columns: ListColumns, options: Options) -> Contents:
    """Return one matrix for each column of demands. Among several, the user has to choose."""
    header, demands = columns.header, columns.demands
    titles = [f"column {quoted(header.cell(column))}" for column in demands] if header else []

    @lru_cache(1)
    def load(index: int) -> Instance:
        return instance_of(read_list(table, columns, demands[index], options))

    return Contents("list", len(demands), load, titles, default=0 if len(demands) == 1 else None)


def _matrices(grid: Grid, layout: str | None, header: bool | None) -> Contents | None:
    """Return the matrices in `grid`, if its names or its shape leave no doubt."""
    rows, columns = grid.values.shape
    if grid.rows or grid.columns:
        is_square = abs(rows - columns) <= (0 if columns == 3 else 1)
        return _labelled(grid) if is_square else None
    contents = _plain_matrices(grid, header)
    if contents and layout is None and contents[0].size == rows:
        return contents.noting(_doubts_about_square(grid.values))
    return contents


def _labelled(grid: Grid) -> Contents:
    return Contents.single("matrix", instance_of(labelled_matrix(grid)))


def _is_a_list(grid: Grid, options: Options) -> bool:
    """Tell whether `grid` is a list, which even if square has no zeros down its diagonal."""
    if not np.nansum(grid.values.diagonal()):
        return False
    headings = [top.text for top in grid.columns or ()]
    if _has_named_columns(grid) and doubts.is_headed_like_a_list(headings):
        return True
    if grid.rows is None and doubts.is_filled_like_a_list(grid.values):
        problem = "may be a matrix, or a list of demands between numbered stations"
        remedy = f'for a list, {options.columns_remedy}; for a matrix, use `format="matrix"`'
        raise InputError(f"{problem}; {remedy}")
    return False


def _has_named_columns(grid: Grid) -> bool:
    """Tell whether the columns have real names, and are not merely numbered.

    Names may put the pairs of a trace in any order. `1, 2, …` or `V1, V2, …` cannot.
    """
    found = [_NUMBERED.fullmatch(label.text) for label in grid.columns or ()]
    series = {each and (each[1], int(each[2]) - step) for step, each in enumerate(found)}
    return len(series) > 1 or None in series


def _has_names_like_a_list(survey: Survey) -> bool:
    names, header = survey.text_columns, survey.header
    if len(names) > 1 and (header is None or survey.extent - names[1] <= 3):
        return True
    is_labelled = not names or (names == [survey.label_column] and survey.extent > 2)
    return not is_labelled and header is not None and doubts.is_headed_like_a_list(header.cells[1:])


def _without_blank_margins(grid: Grid) -> Grid:
    """Return `grid` without the blank columns at its edges that stop it from being square."""
    values = grid.values
    filled = filled_columns(values)
    first, last = 0, len(filled)
    while last - first > 1 and last - first != len(values) and not filled[last - 1]:
        last -= 1
    while last - first > 1 and last - first != len(values) and not filled[first]:
        first += 1
    return replace(grid, values=values[:, first:last])


def _is_numbered_list(values: Floats) -> bool:
    """Tell whether `values` are three columns of which the first two could number the stations."""
    ends = values[:, :2]
    return values.shape[1] == 3 and bool((ends == np.floor(ends)).all())


def _plain_matrices(grid: Grid, header: bool | None) -> Contents | None:
    """Return the square matrix in `grid`, or the ones stacked in it, if it has any."""
    values, notes = without_unnamed_totals(grid.values)
    rows, columns = values.shape
    stations = None
    if header is None and rows == columns + 1 and _is_numbering(values[0], values[1:]):
        stations, values = values[0], values[1:]
        notes.append(_NUMBERING_NOTE.format("row"))
    elif header is None and columns == rows + 1 and _is_numbering(values[:, 0], values[:, 1:]):
        stations, values = values[:, 0], values[:, 1:]
        notes.append(_NUMBERING_NOTE.format("column"))
    size = values.shape[1]
    if not values.size or len(values) % size:
        return None
    stack = values.reshape(-1, size, size)
    if len(stack) > 1 and (size < 2 or not _have_no_diagonal(stack)):
        return None
    if len(stack) == 1:
        _refuse_shifted_triangle(values)
    names = None if stations is None else [f"{station:.0f}" for station in stations]
    return _contents("matrix", stack, grid.noting(*notes), names)


def _doubts_about_square(values: Floats) -> list[str]:
    """Return a note on any other layout that a square of numbers may have."""
    if len(values) != values.shape[1]:
        return []
    top, side = values[0, 1:], values[1:, 0]
    if len(top) > 2 and np.array_equal(top, side) and (np.diff(top) == 1).all():
        return ["read the first row and column as demands; if they are names, use `header=True`"]
    if _have_no_diagonal(values):
        return []
    if _is_numbered_list(values):
        return ['read as a matrix; if each line is source, target, demand, use `format="list"`']
    if _side(len(values)):
        remedies = 'a whole matrix, use `format="trace"`, and if it is one demand, `columns=`'
        return [f"read as one matrix; if each line is {remedies}"]
    return []


def _is_clearly_a_trace(values: Floats) -> bool:
    """Tell whether `values` can only be a trace, with one whole matrix on each line.

    Each line then has the zeros of a flattened diagonal, and the block as a whole has none.
    """
    side = _side(values.shape[1])
    if not side or not _have_no_diagonal(values.reshape(-1, side, side)):
        return False
    return len(values) != values.shape[1] or not _have_no_diagonal(values)


def _is_nearly_square(values: Floats) -> bool:
    """Tell whether `values` look like a matrix that has lost or gained a row."""
    rows, columns = values.shape
    if columns == 3:
        return rows in (2, 4) and _have_no_diagonal(values)
    square = values[:, 1:] if columns == rows + 1 and not _have_no_diagonal(values) else values
    return columns == 4 or (rows > 2 and _have_no_diagonal(square) and bool(np.nansum(square)))


def _trace(grid: Grid) -> Contents | None:
    """Return the matrices on the lines of `grid`, if the lines have the length for it."""
    values, notes = grid.values, ["read each line as one matrix, row after row"]
    if grid.rows:
        notes.append(f"ignored the labels of the lines, such as {quoted(grid.rows[0].text)}")
    width = values.shape[1]
    if width == _ABILENE_WIDTH:
        values = values[:, ::_ABILENE_STEP]
        notes.append("took the measured demands of an Abilene trace, and not their four estimates")
    elif _side(width - 1) > 2 and len(values) > 1 and (np.diff(values[:, 0]) > 0).all():
        values = values[:, 1:]
        notes.append("ignored the first column, which counts up like a time")
    if not (side := _side(values.shape[1])) or not len(values):
        return None
    check_station_count(side)
    if len(values) > 1 and (np.diff(values[0]) == 1).all():
        notes.append("read the first line as demands; if it numbers the columns, use `header=True`")
    stack = values.reshape(-1, side, side)
    return _contents("trace", stack, grid.noting(*notes), None)


def _contents(format: str, stack: Floats, grid: Grid, stations: list[str] | None) -> Contents:
    def load(index: int) -> Instance:
        traffic, notes = matrix_without_blanks(stack[index])
        return Instance(traffic, stations, unit=grid.unit, notes=grid.notes + notes)

    return Contents(format, len(stack), load)


def _side(count: int) -> int:
    """Return N, if `count` is N² for two stations or more; else 0."""
    side = math.isqrt(max(count, 0))
    return side if side > 1 and side * side == count else 0


def _have_no_diagonal(matrices: Floats) -> bool:
    return not (matrices.diagonal(axis1=-2, axis2=-1) > 0).any()


def _is_numbering(edge: Floats, rest: Floats) -> bool:
    steps = np.arange(len(edge))
    counts = np.array_equal(edge, steps) or np.array_equal(edge, steps + 1)
    return counts and len(edge) > 1 and _have_no_diagonal(rest)


def _refuse_shifted_triangle(values: Floats) -> None:
    """Refuse half a matrix whose diagonal is not zero.

    Half a matrix has one blank row. Without it, the demands slide onto the diagonal.
    """
    below = np.tri(len(values), k=-1, dtype=bool)
    blank = np.isnan(values)
    is_half = len(values) > 1 and (blank[below].all() or blank[below.T].all())
    if is_half and not _have_no_diagonal(values):
        remedy = "write 0 on the diagonal"
        raise InputError(f"half of the matrix is blank, and its diagonal cannot be found; {remedy}")
