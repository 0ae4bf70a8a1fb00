"""Rows of cells, whether they come from a text file or from a sheet."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from lwm.instances.names import listed, quoted
from lwm.support.errors import InputError
from lwm.support.inputs import error_at
from lwm.support.text import counted

_HEAD_ROWS = 60
_HEAD_CELLS = 50_000


class StoredNumber(str):
    """A cell that a workbook holds as a number, so that its point is always a decimal point."""

    __slots__ = ()


class Row(NamedTuple):
    """A row that is not blank. Its cells have no outer space."""

    line: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def extent(self) -> int:
        """The number of cells up to the last one that is filled."""
        extent = len(self.cells)
        while extent and not self.cells[extent - 1]:
            extent -= 1
        return extent

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Table:
    rows: Callable[[], Iterator[Row]]
    """Starts again at each call. Rows are streamed, because cells take far more room as text."""
    separator: str | None
    """A space stands for any white space. None for a sheet."""
    comments: Callable[[], list[Row]] = list
    """The comments passed so far that could also be rows of data."""

    @property
    def is_sheet(self) -> bool:
        return self.separator is None

    @cached_property
    def head(self) -> list[Row]:
        """Enough rows to tell the layout by."""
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
        """`line 2, column 3` in a text file, and `cell C2` in a sheet."""
        if not self.is_sheet:
            return f"line {line}" if column is None else f"line {line}, column {column + 1}"
        from openpyxl.utils import get_column_letter

        return f"row {line}" if column is None else f"cell {get_column_letter(column + 1)}{line}"

    def ragged(self, row: Row, expected: int) -> InputError:
        count = max(row.extent, min(len(row.cells), expected - 1))
        remedy = "fill in what is missing, with 0 for no demand"
        if count > expected:
            remedy = "remove the extra ones, and put quotes around any that holds the separator"
        values = counted(count, "value")
        return error_at(self.place(row.line), f"{values}, expected {expected}; {remedy}")

    def skipping_notes(self, rows: list[Row]) -> list[str]:
        """Say which of `rows`, and which comments that look like data, were not read."""
        skipped = [
            f"{self.place(row.line)} ({quoted(' '.join(row.filled))})"
            for row in sorted(rows + self.comments())
        ]
        return [f"skipped {listed(skipped, 4)}"] if skipped else []
