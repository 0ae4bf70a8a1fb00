"""Read traffic in a pandas DataFrame: a square matrix, or a list of demands."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from lwm.inputs.tables.demand_list import ListColumns, read_list
from lwm.inputs.tables.demands import Gathered, Pairs
from lwm.inputs.tables.doubts import is_filled_like_a_list, is_headed_like_a_list
from lwm.inputs.tables.ends import has_targets_as_rows
from lwm.inputs.tables.grid import Grid, Label
from lwm.inputs.tables.headings import names_total
from lwm.inputs.tables.labelled import labelled_matrix
from lwm.inputs.tables.limits import check_station_count
from lwm.inputs.tables.list_columns import columns_by_heading, unclear_columns
from lwm.inputs.tables.names import checked_names, tidied
from lwm.inputs.tables.options import Options
from lwm.inputs.tables.quantities import TRAFFIC, Quantity
from lwm.inputs.tables.table import as_cell, frame_table
from lwm.inputs.tables.validation import checked_demand, checked_demands
from lwm.support.errors import InputError
from lwm.support.text import quoted

if TYPE_CHECKING:
    import pandas as pd

_SHAPES = (
    "give a square frame with the stations as its index and its columns, "
    "or one with the columns source, target and demand"
)


def from_frame(frame: "pd.DataFrame", quantity: Quantity = TRAFFIC) -> Gathered:
    headings = [str(heading) for heading in frame.columns]
    if set(headings) != set(map(str, frame.index[: len(headings)])):
        if gathered := _from_list(frame, Options(quantity=quantity, offers_columns=False)):
            return gathered
        if len(headings) > 2 and set(map(str, frame.iloc[:, 0])) == set(headings[1:]):
            return from_frame(frame.set_index(frame.columns[0]), quantity)
    if abs(len(frame) - len(headings)) > 1:  # One more row or column may hold totals.
        raise InputError(f"the frame has shape {frame.shape}; {_SHAPES}")
    return _from_square(frame, headings)


def _from_square(frame: "pd.DataFrame", headings: list[str]) -> Gathered:
    check_station_count(min(frame.shape))
    rows, columns = checked_names(frame.index), checked_names(headings)
    sides = [Label(name, f"row {quoted(name)}") for name in rows]
    tops = [Label(name, f"column {quoted(name)}") for name in columns]
    is_transposed = has_targets_as_rows(str(frame.index.name or ""))
    # A pivot has NaN from each station to itself.
    vacant = frame.isna().to_numpy() & np.equal.outer(np.array(rows, str), np.array(columns, str))
    cells = np.where(vacant, 0, frame.to_numpy())
    values = checked_demands(cells, lambda i, j: f"{sides[i].place}, {tops[j].place}")
    numbered = tuple(map(str, range(len(rows))))
    if rows == columns == numbered and not is_transposed:
        return Gathered(values, None, [])
    if len(rows) == len(columns) and set(rows) != set(columns) and numbered in (rows, columns):
        is_list = is_headed_like_a_list(headings) or is_filled_like_a_list(values)
        if is_list and rows == numbered and values.diagonal().any():
            raise InputError(f"cannot tell the source from the target; {_SHAPES}")
        named = columns if rows == numbered else rows
        return Gathered(values, list(named), ["matched rows to columns by position"])
    grid = Grid(np.where(vacant, np.nan, values), sides, tops, unit=None, notes=[])
    if is_transposed:
        grid = grid.transposed().noting("read the rows as targets, as the axes are named")
    return labelled_matrix(grid)


def _from_list(frame: "pd.DataFrame", options: Options) -> Gathered | None:
    """Read the frame like any other list of demands, if it is headed like one."""
    if frame.index.nlevels > 1:  # `groupby` leaves the ends in the index.
        frame = frame.reset_index(allow_duplicates=True)
    table = frame_table(frame, frame.index)
    if not (columns := columns_by_heading(table, options)) or columns.start != 1:
        return None
    if len(columns.demands) > 1:
        problem = f"cannot tell which column holds the {options.quantity.noun}s"
        raise unclear_columns(table, table.head[0], options, problem)
    [demand] = columns.demands
    for label in frame.index[frame.iloc[:, demand].isna()][:1]:
        checked_demand(math.nan, f"row {label}")
    return _in_bulk(frame, columns, options.quantity) or read_list(table, columns, demand, options)


def _in_bulk(frame: "pd.DataFrame", columns: ListColumns, quantity: Quantity) -> Gathered | None:
    """Read the frame quickly, if it has just three columns and every row is a demand."""
    ends = frame.iloc[:, [columns.source, columns.target]]
    values = frame.iloc[:, columns.demands[0]]
    if frame.shape[1] > 3 or values.dtype.kind not in "iuf" or ends.isna().any(axis=None):
        return None
    names = [as_cell(name) for name in ends.to_numpy(object).flat]
    if not names or any(names_total(name) or not tidied(name) for name in set(names)):
        return None
    pairs = Pairs()
    for source, target in zip(names[::2], names[1::2], strict=True):
        pairs.add(source, target, "")
    demands = checked_demands(values.to_numpy(float), lambda row: f"row {frame.index[row]}")
    found, unit = pairs.gather(demands, quantity), quantity.unit_in([str(values.name)])
    return replace(found, notes=columns.notes + found.notes, unit=unit)
