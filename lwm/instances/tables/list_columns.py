"""Find which columns of a list hold the source, the target and the demand."""

import re
from dataclasses import dataclass

from lwm.instances.headings import end_columns, names_demand, names_identifier, words
from lwm.instances.names import quoted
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


def columns_by_heading(table: Table) -> ListColumns | None:
    """The columns of a list whose header names its source and target, if this is one."""
    found = [(index, ends) for index, row in enumerate(table.head) if (ends := _ends(row))]
    if not found:
        return None
    # A title above the header may have the same words.
    index, ends = next((each for each in found if _heads_demands(table, each[0])), found[0])
    header, body = table.head[index], table.head[index + 1 :]
    others = [column for column in range(header.extent) if column not in ends]
    named = [column for column in others if names_demand(header.cells[column])]
    numeric = [column for column in others if any(is_number(row.cell(column)) for row in body)]
    demands = (
        [column for column in named if column in numeric]
        or named[:1]
        or [column for column in numeric if _could_be_demand(header.cells[column])]
    )
    if not demands:
        raise error_at(table.place(header.line), "no column holds demands; head one with 'demand'")
    notes = []
    if len(demands) == 1 and demands[0] not in named:
        notes.append(f"took the column {quoted(header.cells[demands[0]])} as the demand")
    units = (column for column in others if words(header.cells[column]) in (["unit"], ["units"]))
    return ListColumns(
        index + 1, table.head[:index], header, *ends, demands, next(units, None), notes
    )


def columns_by_position(table: Table, survey: Survey) -> ListColumns:
    """The columns of a list of exactly three, whose header is absent or not understood."""
    body = table.head[survey.start :]
    first = min(row.cells.index(row.filled[0]) for row in body)
    if max(row.extent for row in body) - first != 3:
        raise error_at(
            table.place((survey.header or body[0]).line),
            "cannot tell the columns of this list apart; head them source, target and demand",
        )
    notes = ["read the three columns as source, target and demand"]
    start = survey.start
    if survey.header and _FAILED_NUMBER.fullmatch(survey.header.cell(first + 2)):
        start -= 1  # no header, but a first demand that is wrong
    return ListColumns(start, table.head[:start], None, first, first + 1, [first + 2], None, notes)


def _ends(row: Row) -> tuple[int, int] | None:
    return end_columns(row.cells) if len(row.filled) <= _MOST_COLUMNS else None


def _could_be_demand(heading: str) -> bool:
    return bool(heading) and not names_identifier(heading)


def _heads_demands(table: Table, index: int) -> bool:
    return any(is_number(cell) for row in table.head[index + 1 : index + 2] for cell in row.cells)
