"""Decide whether a table is a matrix, a list of demands or a trace, and read it as that."""

import numpy as np

from lwm.instances.contents import Contents
from lwm.instances.instance import Instance
from lwm.instances.names import counts_up
from lwm.instances.options import TABLE_LAYOUTS, Options
from lwm.instances.quantities import names_quantity
from lwm.instances.tables import plain
from lwm.instances.tables.demand_list import demand_lists
from lwm.instances.tables.grid import Grid, read_grid
from lwm.instances.tables.labelled import labelled_matrix, not_square
from lwm.instances.tables.list_columns import columns_by_heading, columns_by_position
from lwm.instances.tables.survey import Survey, survey_by_kinds, survey_by_names
from lwm.instances.tables.table import Table
from lwm.support.errors import InputError


def read_table(table: Table, options: Options) -> Contents:
    """The strongest evidence decides: names that match, then headings, then the shape."""
    layout = options.format if options.format in TABLE_LAYOUTS else None
    if options.header is not False:
        if layout in (None, "matrix") and (named := survey_by_names(table, options.header)):
            return _labelled(read_grid(table, named, options))
        if layout in (None, "list") and (columns := columns_by_heading(table, options.quantity)):
            return demand_lists(table, columns, options)
    survey = survey_by_kinds(table, options.header)
    if layout == "list" or (layout is None and _has_two_columns_of_names(survey)):
        return _list_by_position(table, survey, options)
    grid = read_grid(table, survey, options)
    if grid.rows is None and grid.columns is None:
        grid = plain.without_blank_margins(grid)
    if layout == "trace":
        return _trace(grid)
    if layout is None and _is_headed_like_a_list(grid):
        return _list_by_position(table, survey, options)
    if contents := _matrices(grid, layout, options.header):
        return contents
    if layout is None and not plain.is_nearly_square(grid.values):
        if grid.rows is None and plain.is_numbered_list(grid.values):
            return _list_by_position(table, survey, options)
        if not _has_named_columns(grid) and (contents := plain.trace(grid)):
            return contents
    if grid.rows or grid.columns:
        return _labelled(grid)
    raise not_square(grid)


def _matrices(grid: Grid, layout: str | None, header: bool | None) -> Contents | None:
    """What `grid` holds, if its names or its shape leave no doubt."""
    rows, columns = grid.values.shape
    if grid.rows or grid.columns:
        is_square = abs(rows - columns) <= (0 if columns == 3 else 1)
        return _labelled(grid) if is_square else None
    if layout is None and plain.is_clearly_a_trace(grid.values):
        return plain.trace(grid)
    contents = plain.plain_matrices(grid, header)
    if contents and layout is None and contents[0].size == rows:
        return contents.noting(plain.doubts_about_square(grid.values))
    return contents


def _labelled(grid: Grid) -> Contents:
    matrix = labelled_matrix(grid)
    instance = Instance(matrix.traffic, matrix.stations, unit=matrix.unit, notes=matrix.notes)
    return Contents.single("matrix", instance)


def _is_headed_like_a_list(grid: Grid) -> bool:
    """Three numbered demands under `u, v, demand` are also a square with named columns."""
    if grid.rows is not None or grid.columns is None or not plain.is_numbered_list(grid.values):
        return False
    return names_quantity(grid.columns[2].text) and bool(np.nansum(grid.values.diagonal()))


def _has_named_columns(grid: Grid) -> bool:
    """Names may put the pairs of a trace in any order, and numbers cannot."""
    return grid.columns is not None and not counts_up([label.text for label in grid.columns])


def _has_two_columns_of_names(survey: Survey) -> bool:
    return len(survey.text_columns) > 1 and survey.extent - survey.text_columns[1] <= 3


def _list_by_position(table: Table, survey: Survey, options: Options) -> Contents:
    return demand_lists(table, columns_by_position(table, survey, options.quantity), options)


def _trace(grid: Grid) -> Contents:
    if contents := plain.trace(grid):
        return contents
    raise InputError(
        f"a trace has N² values on each line, and this has {grid.values.shape[1]:,}; "
        "remove any other columns, or leave out --format"
    )
