"""A list with a source, a target and a demand in each row."""

from statistics import mode

import numpy as np

from lwm.inputs.tables.columns import ListColumns, UnusedColumns
from lwm.inputs.tables.demands import Gathered, Pairs
from lwm.inputs.tables.headings import names_nothing, names_statistic, names_total
from lwm.inputs.tables.numbers import DemandReader, blanks_as_zero, could_be, is_number, is_text
from lwm.inputs.tables.options import Options
from lwm.inputs.tables.table import Row, Table
from lwm.inputs.tables.units import RowUnits
from lwm.support.arrays import Floats
from lwm.support.errors import InputError
from lwm.support.text import quoted


def read_list(table: Table, columns: ListColumns, demand: int, options: Options) -> Gathered:
    """The matrix of the column `demand`."""
    pairs, reader, quantity = Pairs(), DemandReader(table, options.decimal), options.quantity
    header, ends = columns.header, (columns.source, columns.target)
    skipped = table.head[: columns.start - bool(header)]
    groups, totals = _Groups(table), list[Row]()
    units = RowUnits(table, columns, demand, quantity)
    unused = UnusedColumns(header, {*ends, *columns.demands, units.column})
    for title in skipped:
        units.see_aside(title)
    last = max(*ends, demand)
    extents = [row.extent for row in ([header] if header else table.head[columns.start :])]
    extent = max(last + 1, mode(extents or [0]))
    for row in table.rows_from(columns.start):
        source, target = row.cell(columns.source), row.cell(columns.target)
        if not (source and target and row.cell(demand)) or source == target:
            if _is_total(row, source, target):
                totals.append(row)
                continue
            if _is_aside(row, source, target):
                skipped.append(row)
                units.see_aside(row)
                continue
        if header and source == header.cell(columns.source) and target == header.cell(ends[1]):
            raise table.error(row, "a second header; remove it if the list goes on")
        units.see(row)
        if len(row.cells) != extent and not table.is_sheet:
            _check_length(table, row, extent, last)
        source = groups.source_of(row, source) if table.is_sheet else source
        pairs.add(source, target, table.place(row.line))
        reader.add(row, (demand,), [row.cell(demand)])
        unused.see(row)
    if not pairs:
        raise InputError("the list has no demands; add a row with a source, a target and a demand")
    _check_none_is_a_demand(table, skipped, pairs)
    for comment in table.comments():
        units.see_aside(comment)
    values, number_notes = reader.finish()
    values, blank_notes = blanks_as_zero(values)
    gathered = pairs.gather(values, quantity)
    notes = [
        *table.skipping_notes(skipped + totals),
        *columns.notes,
        *groups.notes(),
        *unused.notes(),
        *_total_notes(table, totals, demand, values),
        *number_notes,
        *blank_notes,
        *gathered.notes,
        *_total_station_notes(gathered.stations or []),
    ]
    unit = units.unit or quantity.unit_in(" ".join(row.filled) for row in skipped)
    return Gathered(gathered.traffic, gathered.stations, notes, unit)


class _Groups:
    """A pivot table, or merged cells, name each source once, in the first of its rows."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._named: dict[str, None] = {}
        self._repeats = False
        self._first_blank: Row | None = None

    def source_of(self, row: Row, source: str) -> str:
        if source:
            self._repeats |= source in self._named
            self._named[source] = None
            return source
        self._first_blank = self._first_blank or row
        return next(reversed(self._named), "")

    def notes(self) -> list[str]:
        if self._first_blank is None:
            return []
        if self._repeats:  # so the blank is an omission
            raise self._table.error(self._first_blank, "a demand lacks its source; name it")
        place = self._table.place(self._first_blank.line)
        return [f"took a blank source, as in {place}, to be the one above it"]


def _is_total(row: Row, source: str, target: str) -> bool:
    """A total has a word like `Total`, or nothing, in place of a pair of stations."""
    if len(row.filled) == 1 and not (source or target) and is_number(row.filled[0]):
        return True
    if source and target and source != target:
        return len(row.cells) == 2 and names_total(source) and is_number(target)
    return any(map(names_total, row.filled[:2]))


def _total_notes(table: Table, totals: list[Row], column: int, demands: Floats) -> list[str]:
    """Only its value shows that a bare number is a total, and not a demand without its stations."""
    with np.errstate(over="ignore"):
        total = float(demands.sum())
    for row in totals:
        if len(row.filled) == 1 and is_number(row.filled[0]) and not could_be(row.filled[0], total):
            raise table.error(row, "a demand without its stations; name both")
    if totals and is_number(stated := totals[-1].cell(column)) and not could_be(stated, total):
        return [f"the demands add up to {total:g}, but {table.place(totals[-1].line)} has {stated}"]
    return []


def _is_aside(row: Row, source: str, target: str) -> bool:
    """Whether `row` holds units, a footnote or an average, or is a pivot's row for nothing."""
    if not (source and target) and names_statistic(source or target):
        return True
    is_unnamed = all(not end or names_nothing(end) for end in (source, target))
    return not any(map(is_number, row.cells)) and (len(row.filled) == 1 or is_unnamed)


def _check_length(table: Table, row: Row, extent: int, last_needed: int) -> None:
    """A number past the last column is most often the end of a demand like 1,250."""
    # Only cells after the first three may be left off: any other would shift the rest.
    shortest = 3 if last_needed == 2 else extent
    if len(row.cells) < shortest or any(map(is_number, row.cells[extent:])):
        raise table.ragged(row, extent)


def _check_none_is_a_demand(table: Table, skipped: list[Row], pairs: Pairs) -> None:
    for row in skipped:
        if len(row.filled) <= 3 and (
            known := [cell for cell in row.filled[:2] if cell in pairs and is_text(cell)]
        ):
            raise table.error(
                row,
                f"an incomplete demand of {quoted(known[0])}; "
                "give its source, target and demand, or start the line with #",
            )


def _total_station_notes(stations: list[str]) -> list[str]:
    return [
        f"took {quoted(name)} as a station; if its rows are totals, remove them"
        for name in stations
        if names_total(name)
    ][:1]
