"""Find which columns of a list hold the source, the target and the demand."""

import re
from dataclasses import dataclass

from lwm.instances.ends import end_columns
from lwm.instances.headings import words
from lwm.instances.names import quoted
from lwm.instances.quantities import Quantity
from lwm.instances.tables.numbers import is_number
from lwm.instances.tables.survey import Survey
from lwm.instances.tables.table import Row, Table
from lwm.support.inputs import error_at

_MOST_COLUMNS = 1000
_FAILED_NUMBER = re.compile(r"|-?inf\w*|nan|n/?a|null|none|#.*", re.I)


@dataclass(frozen=True)
class ListColumns:
    start: int
    """The index of the first row below the titles and the header."""
    titles: list[Row]
    header: Row | None
    source: int
    target: int
    demands: list[int]
    """Each column that could be the demand."""
    unit: int | None
    notes: list[str]

    @property
    def extent(self) -> int:
        return self.header.extent if self.header else self.demands[0] + 1


def columns_by_heading(table: Table, quantity: Quantity) -> ListColumns | None:
    """The columns of a list whose header names its source and target, if this is one."""
    found = [(index, ends) for index in range(len(table.head)) if (ends := _ends(table, index))]
    if not found:
        return None
    # A title above the header may have the same words.
    index, ends = next((each for each in found if _heads_demands(table, each[0])), found[0])
    header, body = table.head[index], table.head[index + 1 :]
    others = [column for column in range(header.extent) if column not in ends]
    numeric = [column for column in others if any(is_number(row.cell(column)) for row in body)]
    demands, noun = quantity.columns(header.cells, others, numeric), quantity.noun
    if not demands:
        raise error_at(table.place(header.line), f"no column holds {noun}s; head one with {noun!r}")
    notes = []
    if len(demands) == 1 and not quantity.is_named_by(header.cells[demands[0]]):
        notes.append(f"took the column {quoted(header.cells[demands[0]])} as the {noun}")
    units = (column for column in others if words(header.cells[column]) in (["unit"], ["units"]))
    return ListColumns(
        index + 1, table.head[:index], header, *ends, demands, next(units, None), notes
    )


def columns_by_position(table: Table, survey: Survey, quantity: Quantity) -> ListColumns:
    """The columns of a list of exactly three, whose header is absent or not understood."""
    body = table.head[survey.start :]
    first = min(row.cells.index(row.filled[0]) for row in body)
    if max(row.extent for row in body) - first != 3:
        raise error_at(
            table.place((survey.header or body[0]).line),
            f"cannot tell the columns apart; head them source, target and {quantity.noun}",
        )
    notes = [f"read the three columns as source, target and {quantity.noun}"]
    start = survey.start
    if survey.header and _FAILED_NUMBER.fullmatch(survey.header.cell(first + 2)):
        start -= 1  # no header, but a first demand that is wrong
    return ListColumns(start, table.head[:start], None, first, first + 1, [first + 2], None, notes)


def _ends(table: Table, index: int) -> tuple[int, int] | None:
    row, *below = table.head[index : index + 2]
    if len(row.filled) > _MOST_COLUMNS:
        return None
    ends = end_columns(row.cells, below[0].cells if below else ())
    if ends and any(map(is_number, row.cells)):  # it may be a demand from DE to TO
        others = (cell for other in table.head if other is not row for cell in other.cells)
        return ends if {row.cells[end] for end in ends}.isdisjoint(others) else None
    return ends


def _heads_demands(table: Table, index: int) -> bool:
    return any(is_number(cell) for row in table.head[index + 1 : index + 2] for cell in row.cells)
