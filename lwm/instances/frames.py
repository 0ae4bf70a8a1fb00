"""Traffic in a pandas DataFrame: a square matrix, or a list of demands."""

from typing import TYPE_CHECKING

import numpy as np

from lwm.instances.demands import Gathered, Pairs
from lwm.instances.headings import end_columns, names_demand, names_identifier
from lwm.instances.limits import check_station_count
from lwm.instances.names import Directory, checked_names, quoted
from lwm.instances.validation import checked_demands
from lwm.support.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_SHAPES = (
    "give a square frame with the stations as its index and its columns, "
    "or one with the columns source, target and demand"
)


def from_frame(frame: "pd.DataFrame") -> Gathered:
    headings = [str(heading) for heading in frame.columns]
    ends = end_columns(headings)
    if ends and set(headings) != set(map(str, frame.index[: len(headings)])):
        return _from_list(frame, headings, ends)
    if len(frame) != len(headings):
        raise InputError(f"the frame has shape {frame.shape}; {_SHAPES}")
    return _from_square(frame, headings)


def _from_square(frame: "pd.DataFrame", headings: list[str]) -> Gathered:
    check_station_count(len(frame))
    rows, columns = checked_names(frame.index), checked_names(headings)
    traffic = checked_demands(
        frame.to_numpy(),
        lambda row, column: f"row {quoted(rows[row])}, column {quoted(columns[column])}",
    )
    numbered = tuple(map(str, range(len(rows))))
    if set(rows) != set(columns) and numbered in (rows, columns):
        named = columns if rows == numbered else rows
        return Gathered(traffic, list(named), ["matched rows to columns by position"])
    order = list(map(Directory(rows).find, columns))
    for position, name in enumerate(columns):
        if order[position] is None or order[position] in order[:position]:
            raise InputError(f"the column {quoted(name)} has no row of its own; {_SHAPES}")
    stations = None if rows == columns == numbered else list(columns)
    return Gathered(traffic[np.array(order)], stations, [])


def _from_list(frame: "pd.DataFrame", headings: list[str], ends: tuple[int, int]) -> Gathered:
    others = [
        column
        for column, heading in enumerate(headings)
        if column not in ends and not names_identifier(heading)
    ]
    named = [column for column in others if names_demand(headings[column])]
    if len(named or others) != 1:
        raise InputError(
            "cannot tell which column holds the demands; keep only source, target and demand"
        )
    [column] = named or others
    notes = [] if named else [f"took the column {quoted(headings[column])} as the demand"]
    names = frame.iloc[:, list(ends)].astype(object)
    pairs = Pairs()
    for label, source, target in names.where(names.notna(), "").itertuples():
        pairs.add(str(source), str(target), f"row {label}")
    demands = checked_demands(
        frame.iloc[:, column].to_numpy(), lambda row: f"row {frame.index[row]}"
    )
    gathered = pairs.gather(demands)
    return Gathered(gathered.traffic, gathered.stations, notes + gathered.notes)
