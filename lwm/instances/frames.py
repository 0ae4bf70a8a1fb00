"""Traffic in a pandas DataFrame: a square matrix, or a list of demands."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from lwm.instances.demands import Gathered, Pairs
from lwm.instances.ends import end_columns, has_targets_as_rows
from lwm.instances.limits import check_station_count
from lwm.instances.names import checked_names, listed, quoted
from lwm.instances.quantities import TRAFFIC, Quantity, names_quantity
from lwm.instances.tables.grid import Grid, Label
from lwm.instances.tables.labelled import labelled_matrix
from lwm.instances.tables.numbers import is_number
from lwm.instances.validation import checked_demands
from lwm.support.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_SHAPES = (
    "give a square frame with the stations as its index and its columns, "
    "or one with the columns source, target and demand"
)


def from_frame(frame: "pd.DataFrame", quantity: Quantity = TRAFFIC) -> Gathered:
    headings = [str(heading) for heading in frame.columns]
    if set(headings) != set(map(str, frame.index[: len(headings)])):
        example = [str(cell) for cell in frame.iloc[0]] if len(frame) else []
        if ends := end_columns(headings, example):
            return _from_list(frame, headings, ends, quantity)
        if (
            frame.shape == (3, 3)
            and names_quantity(headings[2])
            and frame.to_numpy().diagonal().any()
        ):
            raise InputError(f"cannot tell the source from the target; {_SHAPES}")
    if abs(len(frame) - len(headings)) > 1:  # one more may hold totals
        raise InputError(f"the frame has shape {frame.shape}; {_SHAPES}")
    return _from_square(frame, headings)


def _from_square(frame: "pd.DataFrame", headings: list[str]) -> Gathered:
    check_station_count(min(frame.shape))
    rows, columns = checked_names(frame.index), checked_names(headings)
    # A pivot has NaN from each station to itself.
    vacant = frame.isna().to_numpy() & np.equal.outer(np.array(rows, str), np.array(columns, str))
    values = checked_demands(
        np.where(vacant, 0, frame.to_numpy()),
        lambda row, column: f"row {quoted(rows[row])}, column {quoted(columns[column])}",
    )
    numbered = tuple(map(str, range(len(rows))))
    if rows == columns == numbered and not _is_transposed(frame):
        return Gathered(values, None, [])
    if len(rows) == len(columns) and set(rows) != set(columns) and numbered in (rows, columns):
        named = columns if rows == numbered else rows
        return Gathered(values, list(named), ["matched rows to columns by position"])
    grid = Grid(
        np.where(vacant, np.nan, values),
        [Label(name, f"row {quoted(name)}") for name in rows],
        [Label(name, f"column {quoted(name)}") for name in columns],
        None,
        [],
    )
    if _is_transposed(frame):
        grid = replace(grid.transposed(), notes=["read the rows as targets, as the axes are named"])
    return labelled_matrix(grid)


def _is_transposed(frame: "pd.DataFrame") -> bool:
    return has_targets_as_rows(str(frame.index.name or ""))


def _holds_numbers(column: "pd.Series") -> bool:
    return all(is_number(str(cell)) for cell in column.dropna().iloc[:1])


def _from_list(
    frame: "pd.DataFrame", headings: list[str], ends: tuple[int, int], quantity: Quantity
) -> Gathered:
    others = [column for column in range(len(headings)) if column not in ends]
    numeric = [column for column in others if _holds_numbers(frame.iloc[:, column])]
    columns = quantity.columns(headings, others, numeric or others)
    if len(columns) != 1:
        noun = quantity.noun
        raise InputError(
            f"cannot tell which column holds the {noun}s; keep only source, target and {noun}"
        )
    [column], notes = columns, []
    if not quantity.is_named_by(headings[column]):
        notes.append(f"took the column {quoted(headings[column])} as the {quantity.noun}")
    if ignored := [quoted(headings[other]) for other in others if other != column]:
        notes.append(f"ignored the column {listed(ignored)}")
    names = frame.iloc[:, list(ends)].astype(object)
    pairs = Pairs()
    for label, source, target in names.where(names.notna(), "").itertuples():
        pairs.add(str(source), str(target), f"row {label}")
    demands = checked_demands(
        frame.iloc[:, column].to_numpy(), lambda row: f"row {frame.index[row]}"
    )
    gathered = pairs.gather(demands, quantity)
    unit = quantity.unit_in([headings[column]])
    return replace(gathered, notes=notes + gathered.notes, unit=unit)
