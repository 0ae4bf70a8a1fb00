"""A `Table` holds the rows of cells of a text file, a sheet or a program's records."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from itertools import chain, islice
from numbers import Integral, Real
from typing import Any, NamedTuple

from lwm.inputs.tables.limits import MAX_SHEET_CELLS, check_limit
from lwm.support.errors import InputError
from lwm.support.inputs import error_at
from lwm.support.text import counted, listed, quoted

SPACE = " "
MOST_SHOWN = 60
"""A message lists at most this many columns or stations."""
_HEAD_ROWS = 60
_HEAD_CELLS = 50_000
_CELLS_AT_ONCE = 100_000
_RowName = Callable[[int], str]
_Records = Callable[[], Iterable[Iterable[object]]]
_ROW = "row {}".format


class StoredNumber(str):
    """A file stores this cell as a number, so its point is always a decimal point."""

    __slots__ = ()


def as_cell(value: object) -> str:
    """Return a typed value, such as a number from JSON or a workbook, as the cell of a table."""
    if isinstance(value, str):
        return value.strip()
    if type(value) in (int, float):
        return StoredNumber(repr(value).removesuffix(".0"))
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        return as_cell(int(value) if isinstance(value, Integral) else float(value))
    return "" if value is None else str(value)


class Row(NamedTuple):
    """A row is never blank, and its cells have no outer space."""

    line: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def extent(self) -> int:
        """Return the number of cells up to the last one that is filled."""
        extent = len(self.cells)
        while extent and not self.cells[extent - 1]:
            extent -= 1
        return extent

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def left_margin(rows: Iterable[Row]) -> int:
    """Return the first column that is filled in any of `rows`."""
    return min(row.cells.index(row.filled[0]) for row in rows)


@dataclass(frozen=True)
class Table:
    rows: Callable[[], Iterator[Row]]
    """`rows` starts again at each call. Rows are streamed, since cells take much room as text."""
    separator: str | None
    """The separator is a space for any white space, and None for a sheet."""
    comments: Callable[[], list[Row]] = list
    """`comments` returns those passed so far that give a unit, or could be rows of data."""
    captions: Mapping[int, str] = field(default_factory=dict)
    """`captions` holds the comments passed so far, by line. One may say what stands below it."""
    row_name: _RowName = "line {}".format

    @property
    def is_sheet(self) -> bool:
        return self.separator is None

    @cached_property
    def head(self) -> list[Row]:
        """Return enough rows to tell the layout by."""
        head: list[Row] = []
        cells = 0
        for row in islice(self.rows(), _HEAD_ROWS):
            head.append(row)
            cells += len(row.cells)
            if cells > _HEAD_CELLS and len(head) > 4:
                break
        return head

    def rows_from(self, start: int) -> Iterator[Row]:
        return islice(self.rows(), start, None)

    def place(self, line: int, column: int | None = None) -> str:
        """Name a place as `line 2, column 3` in a text file, or as `cell C2` in a sheet."""
        if not self.is_sheet:
            return self.row_name(line) + ("" if column is None else f", column {column + 1}")
        from openpyxl.utils import get_column_letter

        return f"row {line}" if column is None else f"cell {get_column_letter(column + 1)}{line}"

    def error(self, row: Row, problem: str, column: int | None = None) -> InputError:
        return error_at(self.place(row.line, column), problem)

    def header_in_doubt(self, row: Row) -> InputError:
        doubt = "this row may be a header or hold demands"
        return self.error(row, f"{doubt}; say which with `header=True` or `header=False`")

    def ragged(self, row: Row, expected: int) -> InputError:
        count = max(row.extent, min(len(row.cells), expected - 1))
        remedy = "fill in what is missing, with 0 for no demand"
        if count > expected:
            remedy = "write each as one word or number, or put quotes around it"
        return self.error(row, f"{counted(count, 'value')}, expected {expected}; {remedy}")

    def skipping_notes(self, rows: list[Row]) -> list[str]:
        """Say which of `rows`, and which comments that may matter, were not read."""
        texts = ((row.line, " ".join(row.filled)) for row in sorted(rows + self.comments()))
        skipped = [f"{self.place(line)} ({quoted(text)})" for line, text in texts]
        return [f"skipped {listed(skipped, 4)}"] if skipped else []


class UnusedColumns:
    """This class sees each row that is read, so that no filled cell is left out in silence."""

    def __init__(self, header: Row | None, used: Collection[int | None]) -> None:
        headings = header.cells if header else []
        self._names = {at: quoted(name) for at, name in enumerate(headings) if name}
        self._used = used
        self._known = {*self._names, *used}

    def see(self, row: Row) -> None:
        if not self._known.issuperset(range(len(row.cells))):
            for column, cell in enumerate(row.cells):
                if cell and column not in self._known:
                    self._names[column] = f"{column + 1} ({quoted(cell)}…)"
                    self._known.add(column)

    def notes(self) -> list[str]:
        names = [name for column, name in sorted(self._names.items()) if column not in self._used]
        return [f"ignored the column {listed(names, MOST_SHOWN)}"] if names else []


def record_table(headings: Iterable[object], records: _Records, row_name: _RowName = _ROW) -> Table:
    """Make a table of typed values.

    Its rows count from 1, below the `headings` if there are any.
    """
    header = [str(heading).strip() for heading in headings]

    def rows() -> Iterator[Row]:
        for line, record in enumerate(chain([header], records())):
            if any(cells := list(map(as_cell, record))):
                yield Row(line, cells)

    return Table(rows, ",", row_name=lambda line: row_name(line) if line else "the header")


def object_table(
    records: Sequence[Mapping[str, Any]], row_name: _RowName = _ROW, first_keys: Iterable[str] = ()
) -> Table:
    """Make a table of dicts, whose keys are the headings."""
    keys = list(dict.fromkeys(chain(first_keys, *records)))
    check_limit(len(keys) * len(records), MAX_SHEET_CELLS, "cells")
    return record_table(keys, lambda: (map(record.get, keys) for record in records), row_name)


def frame_table(frame: Any, labels: Any) -> Table:
    """Make a table of the columns of a DataFrame, with `labels` to name its rows in messages."""

    def records() -> Iterator[list[object]]:
        step = 1 + _CELLS_AT_ONCE // (1 + frame.shape[1])
        for start in range(0, len(frame), step):
            part = frame.iloc[start : start + step]
            yield from part.astype(object).where(part.notna(), None).to_numpy().tolist()

    return record_table(frame.columns, records, lambda line: f"row {labels[line - 1]}")
