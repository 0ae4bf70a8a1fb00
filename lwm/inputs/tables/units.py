"""Units that stand in cells of their own. Numbers in different units are never added."""

import re

from lwm.inputs.tables.columns import ListColumns
from lwm.inputs.tables.headings import vocabulary, words
from lwm.inputs.tables.quantities import Quantity, names_quantity
from lwm.inputs.tables.table import SPACE, Row, Table
from lwm.support.errors import InputError
from lwm.support.inputs import error_at
from lwm.support.text import quoted

UNIT_HEADINGS = vocabulary("unit units uom unite einheit unidad scale multiplier suffix")
_FACTOR = re.compile(
    r"[kmgtp]i?|mio|mn|bn|%|(?:thousand|million|billion)s?|kilo|mega|giga|tera|[x×*] ?10\S*", re.I
)
_PREFIX = "(?:[kmgtp]i?|kilo|mega|giga|tera)"
_LEAD = re.compile(r"[#%/ ]*+(?:(?:traffic |demands? |values )?in |units?: ?)?", re.I)
_UNIT = re.compile(
    rf"{_LEAD.pattern}[(\[]?(?:{_PREFIX}b|[kmg]o"
    rf"|{_PREFIX}? ?(?:bits?|bytes?|octets?|pkts?|packets?|erl(?:angs?)?)"
    rf"|{_PREFIX}? ?(?:bits?|bytes?|[bop]|pkts?)(?:/|p| per )(?:s|sec|second|h|day)"
    r"|km|miles|met(?:er|re)s)[)\]]?",
    re.I,
)
_ONE_UNIT = "convert all the numbers to one unit, and write them in full"
_SPELLINGS = {"(?i:bits?)": "b", "(?i:bytes?)": "B", "(?i:/s(?:ec)?|ps)": "/s", "[ ()\\[\\]]": ""}


def is_unit(cell: str) -> bool:
    """As `Mbps`, `(GB)` or `# traffic in Gbit/s`."""
    return bool(_UNIT.fullmatch(cell))


def is_factor(cell: str) -> bool:
    """As the `M` of `1.2 M`, which may be 10⁶ or 2²⁰."""
    return bool(_FACTOR.fullmatch(cell))


def same_unit(unit: str | None, own: str, place: str) -> str | None:
    """The unit of a table so far, `unit`, once a cell has given its `own`."""
    own = _LEAD.sub("", own, count=1) or own
    if own and unit and _meaning(own) != _meaning(unit):
        raise error_at(place, f"the unit changes from {quoted(unit)} to {quoted(own)}; {_ONE_UNIT}")
    return unit or own or None


class RowUnits:
    """The one unit of a column of numbers: from its heading, a column of units, or a suffix."""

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
        """Whether units are those of the column before, as in `length, unit`."""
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
        return self._table.error(row, f"{problem}; {_ONE_UNIT}", self._after)

    def see_aside(self, row: Row) -> None:
        """A title, a comment or another row without a number may give the unit."""
        column = self._after - 1 if len(row.filled) > 1 else row.extent - 1
        if is_unit(row.cell(column)):
            self._see_unit(row, column)
            self._is_stated = True

    def _see_unit(self, row: Row, column: int) -> None:
        if row.cell(column) != self.unit:
            self.unit = same_unit(self.unit, row.cell(column), self._table.place(row.line, column))


def _holds_units(header: Row, body: list[Row], column: int) -> bool:
    """`Demand unit` heads units and `Business unit` does not. `GB` and `MO` may be countries."""
    *before, last = words(header.cell(column)) or [""]
    if last in UNIT_HEADINGS and all(map(names_quantity, before)):
        return True
    cells = [row.cell(column) for row in body if row.cell(column)]
    units = list(filter(is_unit, cells))
    is_short = all(len(unit) == 2 for unit in units)
    return 2 * len(units) >= len(cells) and bool(units) and not (last and is_short)


def _meaning(unit: str) -> str:
    """`Gbps` is `gbit/s`, and `GB/s` is not."""
    for spelling, letters in _SPELLINGS.items():
        unit = re.sub(spelling, letters, unit)
    return unit[:1].lower() + unit[1:]
