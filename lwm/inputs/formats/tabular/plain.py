"""A block of numbers without names: one matrix, several, or one on each line."""

import math
from dataclasses import replace

import numpy as np

from lwm.inputs.formats.contents import Contents
from lwm.inputs.instances.instance import Instance
from lwm.inputs.tables.grid import Grid
from lwm.inputs.tables.limits import check_station_count
from lwm.inputs.tables.numbers import filled_columns, matrix_without_blanks
from lwm.inputs.tables.totals import without_unnamed_totals
from lwm.support.arrays import Floats
from lwm.support.errors import InputError
from lwm.support.text import quoted

# Yin Zhang's Abilene files follow each of their 144 measured demands with four estimates of it.
_ABILENE_WIDTH, _ABILENE_STEP = 720, 5


def without_blank_margins(grid: Grid) -> Grid:
    """`grid` without the blank columns at its edges that stop it from being square."""
    values = grid.values
    filled = filled_columns(values)
    first, last = 0, len(filled)
    while last - first > 1 and last - first != len(values) and not filled[last - 1]:
        last -= 1
    while last - first > 1 and last - first != len(values) and not filled[first]:
        first += 1
    return replace(grid, values=values[:, first:last])


def is_numbered_list(values: Floats) -> bool:
    """Whether `values` are three columns of which the first two could number the stations."""
    ends = values[:, :2]
    return values.shape[1] == 3 and bool((ends == np.floor(ends)).all())


def plain_matrices(grid: Grid, header: bool | None) -> Contents | None:
    """The square matrix in `grid`, or the ones stacked in it, if it has any."""
    values, notes = without_unnamed_totals(grid.values)
    rows, columns = values.shape
    stations = None
    if header is None and rows == columns + 1 and _is_numbering(values[0], values[1:]):
        stations, values = values[0], values[1:]
        notes.append("took the first row as the stations' numbers; `header=False` says otherwise")
    elif header is None and columns == rows + 1 and _is_numbering(values[:, 0], values[:, 1:]):
        stations, values = values[:, 0], values[:, 1:]
        notes.append(
            "took the first column as the stations' numbers; `header=False` says otherwise"
        )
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


def doubts_about_square(values: Floats) -> list[str]:
    """The other layout that a square of numbers may have."""
    if len(values) != values.shape[1]:
        return []
    top, side = values[0, 1:], values[1:, 0]
    if len(top) > 2 and np.array_equal(top, side) and (np.diff(top) == 1).all():
        return ["read the first row and column as demands; if they are names, use `header=True`"]
    if _have_no_diagonal(values):
        return []
    if is_numbered_list(values):
        return ['read as a matrix; if each line is source, target, demand, use `format="list"`']
    if _side(len(values)):
        return [
            'read as one matrix; if each line is a whole matrix, use `format="trace"`, '
            "and if it is one demand, `columns=`"
        ]
    return []


def is_clearly_a_trace(values: Floats) -> bool:
    """Whether each line has the zeros of a flattened diagonal, and a square would not have its."""
    side = _side(values.shape[1])
    if not side or not _have_no_diagonal(values.reshape(-1, side, side)):
        return False
    return len(values) != values.shape[1] or not _have_no_diagonal(values)


def is_nearly_square(values: Floats) -> bool:
    """Whether `values` look like a matrix that has lost or gained a row."""
    rows, columns = values.shape
    if columns == 3:
        return rows in (2, 4) and _have_no_diagonal(values)
    square = values[:, 1:] if columns == rows + 1 and not _have_no_diagonal(values) else values
    return columns == 4 or (rows > 2 and _have_no_diagonal(square) and bool(np.nansum(square)))


def trace(grid: Grid) -> Contents | None:
    """The matrices on the lines of `grid`, if the lines have the length for it."""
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
    """N, if `count` is N² for two stations or more; else 0."""
    side = math.isqrt(max(count, 0))
    return side if side > 1 and side * side == count else 0


def _have_no_diagonal(matrices: Floats) -> bool:
    return not (matrices.diagonal(axis1=-2, axis2=-1) > 0).any()


def _is_numbering(edge: Floats, rest: Floats) -> bool:
    steps = np.arange(len(edge))
    counts = np.array_equal(edge, steps) or np.array_equal(edge, steps + 1)
    return counts and len(edge) > 1 and _have_no_diagonal(rest)


def _refuse_shifted_triangle(values: Floats) -> None:
    """Half a matrix has one blank row. Without it, the demands slide onto the diagonal."""
    below = np.tri(len(values), k=-1, dtype=bool)
    blank = np.isnan(values)
    is_half = len(values) > 1 and (blank[below].all() or blank[below.T].all())
    if is_half and not _have_no_diagonal(values):
        raise InputError(
            "half of the matrix is blank, and its diagonal cannot be found; write 0 on the diagonal"
        )
