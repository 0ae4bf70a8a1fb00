"""Decide whether a table is a matrix, a list of demands or a trace, and read it as that."""

import re
from functools import lru_cache

import numpy as np

from lwm.inputs.formats.contents import Contents, instance_of
from lwm.inputs.formats.tabular import plain
from lwm.inputs.instances.instance import Instance
from lwm.inputs.tables import doubts
from lwm.inputs.tables.columns import ListColumns
from lwm.inputs.tables.demand_list import read_list
from lwm.inputs.tables.grid import Grid, read_grid
from lwm.inputs.tables.labelled import labelled_matrix, not_square
from lwm.inputs.tables.list_columns import columns_as_told, columns_by_heading, columns_by_position
from lwm.inputs.tables.options import TABLE_LAYOUTS, Options
from lwm.inputs.tables.survey import Survey, names_or_demands, survey_by_kinds, survey_by_names
from lwm.inputs.tables.table import Table
from lwm.support.errors import InputError
from lwm.support.text import quoted

_NUMBERED = re.compile(r"(\D*)([0-9]{1,9})(?:\.0+|)")


def read_table(table: Table, options: Options) -> Contents:
    """The strongest evidence decides: the user's word, names that match, headings, the shape."""
    layout = options.format if options.format in TABLE_LAYOUTS else None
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
        grid = plain.without_blank_margins(grid)
    may_be_a_trace = layout is None and not _has_named_columns(grid)
    if layout == "trace" or (may_be_a_trace and plain.is_clearly_a_trace(grid.values)):
        return _trace(grid)
    if layout is None and _is_a_list(grid, options):
        return _lists(table, columns_by_position(table, survey, options), options)
    is_bare = options.header is None and not (grid.rows or grid.columns)
    if is_bare and doubts.may_be_headed_by_numbers(grid.values):
        raise names_or_demands(table, table.head[survey.start])
    if contents := _matrices(grid, layout, options.header):
        return contents
    if layout is None and not plain.is_nearly_square(grid.values):
        if grid.rows is None and plain.is_numbered_list(grid.values):
            return _lists(table, columns_by_position(table, survey, options), options)
        if may_be_a_trace and (contents := plain.trace(grid)):
            return contents
    if grid.rows or grid.columns:
        return _labelled(grid)
    raise not_square(grid)


def _lists(table: Table, columns: ListColumns, options: Options) -> Contents:
    """One matrix for each column of demands. Among several, the user has to choose."""
    header, demands = columns.header, columns.demands
    titles = [f"column {quoted(header.cell(column))}" for column in demands] if header else []

    @lru_cache(1)
    def load(index: int) -> Instance:
        return instance_of(read_list(table, columns, demands[index], options))

    return Contents("list", len(demands), load, titles, default=0 if len(demands) == 1 else None)


def _matrices(grid: Grid, layout: str | None, header: bool | None) -> Contents | None:
    """What `grid` holds, if its names or its shape leave no doubt."""
    rows, columns = grid.values.shape
    if grid.rows or grid.columns:
        is_square = abs(rows - columns) <= (0 if columns == 3 else 1)
        return _labelled(grid) if is_square else None
    contents = plain.plain_matrices(grid, header)
    if contents and layout is None and contents[0].size == rows:
        return contents.noting(plain.doubts_about_square(grid.values))
    return contents


def _labelled(grid: Grid) -> Contents:
    return Contents.single("matrix", instance_of(labelled_matrix(grid)))


def _is_a_list(grid: Grid, options: Options) -> bool:
    """A list may happen to be square, but then it has no zeros down its diagonal."""
    if not np.nansum(grid.values.diagonal()):
        return False
    headings = [top.text for top in grid.columns or ()]
    if _has_named_columns(grid) and doubts.is_headed_like_a_list(headings):
        return True
    if grid.rows is None and doubts.is_filled_like_a_list(grid.values):
        raise InputError(
            "may be a matrix, or a list of demands between numbered stations; for a list, "
            f'{options.columns_remedy}; for a matrix, use `format="matrix"`'
        )
    return False


def _has_named_columns(grid: Grid) -> bool:
    """Names may put the pairs of a trace in any order. `1, 2, …` or `V1, V2, …` cannot."""
    found = [_NUMBERED.fullmatch(label.text) for label in grid.columns or ()]
    series = {each and (each[1], int(each[2]) - step) for step, each in enumerate(found)}
    return len(series) > 1 or None in series


def _has_names_like_a_list(survey: Survey) -> bool:
    names, header = survey.text_columns, survey.header
    if len(names) > 1 and (header is None or survey.extent - names[1] <= 3):
        return True
    is_labelled = not names or (names == [survey.label_column] and survey.extent > 2)
    return not is_labelled and header is not None and doubts.is_headed_like_a_list(header.cells[1:])


def _trace(grid: Grid) -> Contents:
    if contents := plain.trace(grid):
        return contents
    raise InputError(
        f"a trace has N² values on each line, and this has {grid.values.shape[1]:,}; "
        "remove any other columns, or leave out `format=`"
    )
