"""Read a list with a source, a target and a demand in each row."""

from dataclasses import dataclass
from statistics import mode

import numpy as np

from lwm.inputs.tables.demands import Gathered, Pairs
from lwm.inputs.tables.headings import names_nothing, names_statistic, names_total, words
from lwm.inputs.tables.numbers import DemandReader, blanks_as_zero, could_be, is_number, is_text
from lwm.inputs.tables.options import Options
from lwm.inputs.tables.quantities import Quantity, names_quantity
from lwm.inputs.tables.table import SPACE, Row, Table, UnusedColumns
from lwm.inputs.tables.units import ONE_UNIT, UNIT_HEADINGS, is_factor, is_unit, same_unit
from lwm.support.arrays import Floats
from lwm.support.errors import InputError
from lwm.support.text import quoted


@dataclass(frozen=True)
class ListColumns:
    start: int
    """`start` is the index of the first row below the titles and the header."""
    header: Row | None
    source: int
    target: int
    demands: list[int]
    """`demands` holds each column that could be the demand."""
    notes: list[str]


def read_list(table: Table, columns: ListColumns, demand: int, options: Options) -> Gathered:
    """Read the list into a matrix, with the values of the column `demand`."""
    pairs, reader, quantity = Pairs(), DemandReader(table, options.decimal), options.quantity
    header, ends = columns.header, (columns.source, columns.target)
    skipped = table.head[: columns.start - bool(header)]
    groups, totals = _Groups(table), list[Row]()
    units = _RowUnits(table, columns, demand, quantity)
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
    notes = table.skipping_notes(skipped + totals) + columns.notes + groups.notes() + unused.notes()
    notes += _total_notes(table, totals, demand, values) + number_notes + blank_notes
    notes += gathered.notes
    if name := next(filter(names_total, gathered.stations or ()), None):
        notes.append(f"took {quoted(name)} as a station; if its rows are totals, remove them")
    unit = units.unit or quantity.unit_in(" ".join(row.filled) for row in skipped)
    return Gathered(gathered.traffic, gathered.stations, notes, unit)


class _Groups:
    """Groups fill in blank sources, since pivot tables and merged cells name each only once."""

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
        if self._repeats:  # Other sources repeat, so this blank is an omission.
            raise self._table.error(self._first_blank, "a demand lacks its source; name it")
        place = self._table.place(self._first_blank.line)
        return [f"took a blank source, as in {place}, to be the one above it"]


def _is_total(row: Row, source: str, target: str) -> bool:
    """Tell whether `row` has a word like `Total`, or nothing, in place of a pair of stations."""
    if len(row.filled) == 1 and not (source or target) and is_number(row.filled[0]):
        return True
    if source and target and source != target:
        return len(row.cells) == 2 and names_total(source) and is_number(target)
    return any(map(names_total, row.filled[:2]))


def _total_notes(table: Table, totals: list[Row], column: int, demands: Floats) -> list[str]:
    """Note a total that differs from the sum of the demands.

    Only its value shows that a bare number is a total, and not a demand without its stations.
    """
    with np.errstate(over="ignore"):
        total = float(demands.sum())
    for row in totals:
        if len(row.filled) == 1 and is_number(row.filled[0]) and not could_be(row.filled[0], total):
            raise table.error(row, "a demand without its stations; name both")
    if totals and is_number(stated := totals[-1].cell(column)) and not could_be(stated, total):
        return [f"the demands add up to {total:g}, but {table.place(totals[-1].line)} has {stated}"]
    return []


def _is_aside(row: Row, source: str, target: str) -> bool:
    """Tell whether `row` holds units, a footnote or an average, or is a pivot's row for nothing."""
    if not (source and target) and names_statistic(source or target):
        return True
    is_unnamed = all(not end or names_nothing(end) for end in (source, target))
    return not any(map(is_number, row.cells)) and (len(row.filled) == 1 or is_unnamed)


def _check_length(table: Table, row: Row, extent: int, last_needed: int) -> None:
    """Refuse a row with too few or too many cells.

    A number past the last column is most often the end of a demand like 1,250.
    """
    # Only cells after the first three may be left off: any other would shift the rest.
    shortest = 3 if last_needed == 2 else extent
    if len(row.cells) < shortest or any(map(is_number, row.cells[extent:])):
        raise table.ragged(row, extent)


def _check_none_is_a_demand(table: Table, skipped: list[Row], pairs: Pairs) -> None:
    for row in skipped:
        known = [cell for cell in row.filled[:2] if cell in pairs and is_text(cell)]
        if known and len(row.filled) <= 3:
            remedy = "give its source, target and demand, or start the line with #"
            raise table.error(row, f"an incomplete demand of {quoted(known[0])}; {remedy}")


class _RowUnits:
    """This class finds the unit of the demands in a heading, a column of units or a suffix."""

    def __init__(self, table: Table, listed: ListColumns, numbers: int, quantity: Quantity) -> None:
        self._table, self._header, self._after = table, listed.header or Row(0, []), numbers + 1
        used = {listed.source, listed.target, *listed.demands}
        self._has_suffixes = self._after not in used and not self._header.cell(self._after)
        self._bare: Row | None = None
        self.unit = quantity.unit_in([self._header.cell(numbers)])
        self._is_stated = self.unit is not None
        body = table.head[listed.start :]
        columns = (self._after, *range(max((row.extent for row in body), default=0)))
        found = (at for at in columns if at not in used and _holds_units(self._header, body, at))
        own = (at for at in found if at == self._after or not self._is_anothers(at, body, quantity))
        self.column = next(own, None)

    def _is_anothers(self, column: int, body: list[Row], quantity: Quantity) -> bool:
        """Tell whether the units in `column` belong to the column before, as in `length, unit`."""
        before = self._header.cell(column - 1) if column else ""
        if before and words(before) == words(self._header.cell(column))[:-1]:
            return True
        units = (unit for row in body for unit in quantity.units(row.cell(column)))
        return quantity.is_ruled_out_by(before) and not any(units)

    def see(self, row: Row) -> None:
        # Between spaces, a suffix pushes the rest of its row along.
        is_pushed = self._table.separator == SPACE and len(row.cells) > self._header.extent > 0
        suffix = row.cell(self._after) if self._has_suffixes or is_pushed else ""
        if suffix and is_factor(suffix):
            raise self._refusal(row, f"the suffix {quoted(suffix)} scales the number before it")
        if (column := self._after if suffix and is_unit(suffix) else self.column) is not None:
            self._see_unit(row, column)
        if (column is None or not row.cell(column)) and not self._bare:
            self._bare = row if row.cell(self._after - 1).strip("0.,-") else None
        # Only under a heading does a blank mean the same unit as the others, and never a scale.
        is_headed = self.column is not None and self._header.cell(self.column)
        is_implied = self._is_stated or (is_headed and not is_factor(self.unit or ""))
        if self._bare and self.unit and not is_implied:
            raise self._refusal(self._bare, f"no unit, but others have {quoted(self.unit)}")

    def _refusal(self, row: Row, problem: str) -> InputError:
        return self._table.error(row, f"{problem}; {ONE_UNIT}", self._after)

    def see_aside(self, row: Row) -> None:
        """Take any unit from a title, a comment or another row without a number."""
        column = self._after - 1 if len(row.filled) > 1 else row.extent - 1
        if is_unit(row.cell(column)):
            self._see_unit(row, column)
            self._is_stated = True

    def _see_unit(self, row: Row, column: int) -> None:
        if row.cell(column) != self.unit:
            self.unit = same_unit(self.unit, row.cell(column), self._table.place(row.line, column))


def _holds_units(header: Row, body: list[Row], column: int) -> bool:
    """Tell whether `column` holds units.

    `Demand unit` heads units and `Business unit` does not. `GB` and `MO` may be countries.
    """
    *before, last = words(header.cell(column)) or [""]
    if last in UNIT_HEADINGS and all(map(names_quantity, before)):
        return True
    cells = [row.cell(column) for row in body if row.cell(column)]
    units = list(filter(is_unit, cells))
    is_short = all(len(unit) == 2 for unit in units)
    return 2 * len(units) >= len(cells) and bool(units) and not (last and is_short)
