"""What tables of links and of stations share: finding the sheet, the columns and the rows."""

import os
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager

from lwm.inputs.formats.design_workbook import SHEETS, find_summary
from lwm.inputs.formats.foreign import check_not_foreign
from lwm.inputs.formats.tabular.delimited import text_table
from lwm.inputs.formats.tabular.workbook import ZIP_SIGNATURE, sheet_tables
from lwm.inputs.tables.columns import UnusedColumns
from lwm.inputs.tables.ends import end_columns, lettered_columns
from lwm.inputs.tables.headings import names_total, words
from lwm.inputs.tables.limits import MAX_STATIONS
from lwm.inputs.tables.names import Directory, loose
from lwm.inputs.tables.numbers import is_blank, is_text, readings
from lwm.inputs.tables.table import SPACE, Row, Table
from lwm.inputs.tables.units import is_unit
from lwm.support.decoding import decode
from lwm.support.errors import InputError
from lwm.support.files import PathLike
from lwm.support.inputs import STANDARD_INPUT, error_at, inside
from lwm.support.text import listed, quoted

NUMBER_OF = "(?:(?:number|no|nr|num|n|count|total|max) (?:of )?)?"
_FOOTNOTE = re.compile(r"\*|.*: |(?:\S+ +){3}")


@contextmanager
def opened(
    data: bytes, titles: Sequence[str], is_header: Callable[[Row], object], notes: list[str]
) -> Iterator[Table]:
    """The text table in `data`, or the sheet that has one of `titles`, or else a header."""
    check_not_foreign(data)
    if not data.startswith(ZIP_SIGNATURE):
        text = decode(data)
        notes += [note.partition(";")[0] for note in text.notes]  # no encoding can be named
        yield text_table(text)
        return
    tables, hidden = sheet_tables(data)
    title, *rivals = (
        [title for title in tables if loose(title) == titles[0]]
        or [title for title in tables if loose(title) in titles]
        or [title for title, table in tables.items() if any(map(is_header, table.head))]
        or tables
    )
    if rivals:
        raise InputError(
            f"several sheets could hold the {titles[0]}; call the right one {titles[0]!r}"
        )
    # Whoever reads a design's workbook accounts for its own sheets, with `workbook_hardware`.
    known = {loose(title), *(SHEETS if find_summary(tables) else ())}
    if others := [quoted(other) for other in tables if loose(other) not in known]:
        notes.append(f"took the sheet {quoted(title)}, and ignored {listed(others)}")
    notes += hidden
    with inside(f"sheet {quoted(title)}"):
        yield tables[title]


def about(source: PathLike, notes: Sequence[str]) -> list[str]:
    name = "standard input" if source == STANDARD_INPUT else os.fspath(source)
    return [f"{name}: {note}" for note in notes]


def headed(headings: Sequence[str], pattern: str) -> list[int]:
    """The columns whose heading's words, with a space between each two, match `pattern`."""
    return [at for at, text in enumerate(headings) if re.fullmatch(pattern, " ".join(words(text)))]


def link_layout(
    table: Table, directory: Directory, noun: str
) -> tuple[int, Row | None, tuple[int, int]]:
    """The index of the first row that is a link, the header, and the columns of the two ends."""
    for index, row in enumerate(table.head):
        known = [
            column for column, cell in enumerate(row.cells) if directory.find(cell) is not None
        ]
        if (ends := end_columns(row.cells)) and not set(ends) <= set(known):
            return index + 1, row, ends
        if not known and (ends := lettered_columns(row.cells)):
            return index + 1, row, ends
        # Without a header that we know, a misspelt link must not be skipped as one.
        if known:
            break
    if not table.head:
        raise InputError(f"holds no {noun}; write one source,target pair on each line")
    start = next((index for index, row in enumerate(table.head) if len(row.filled) > 1), 0)
    if any(directory.find(row.filled[0]) is not None for row in table.head[:start]):
        start = 0
    margin = min(row.cells.index(row.filled[0]) for row in table.head[start:])
    return start, None, (margin, margin + 1)


def _could_be_unit(cell: str) -> bool:
    return is_blank(cell) or (is_text(cell) and not cell[0].isdecimal())


class Inventory:
    """The rows of a table from `start` on. The row before them, if `header`, has the headings."""

    def __init__(self, table: Table, start: int, header: Row | None, notes: list[str]) -> None:
        self.table, self.notes = table, notes
        self.header = header or Row(0, [])
        self.rows = list(table.rows_from(start))
        self.asides = [row for row in table.head[:start] if row is not header]
        self.used: set[int] = set()

    def take(self, columns: Sequence[int], meaning: str) -> int | None:
        """The only one of `columns`, if there is any."""
        if len(columns) > 1:
            names = listed([quoted(self.header.cell(column)) for column in columns])
            raise self.refusal(
                self.header,
                f"the columns {names} could each hold the {meaning}; rename all but one",
            )
        self.used.update(columns)
        return columns[0] if columns else None

    def refusal(self, row: Row, problem: str, column: int | None = None) -> InputError:
        return error_at(self.table.place(row.line, column), problem)

    def set_aside(self, directory: Directory, names: Collection[int]) -> None:
        """Drop totals, footnotes, rows of units and repeated headers, which name no station."""
        rows, self.rows = self.rows, []
        for row in rows:
            first, *rest = row.filled
            named = [row.cell(column) for column in names if not is_blank(row.cell(column))]
            is_aside = all(directory.find(cell) is None for cell in named) and (
                row.filled == self.header.filled
                or (not rest and _FOOTNOTE.match(first))
                or (names_total(first) and named in ([], [first]))
                or (not named and row is rows[0] and all(map(_could_be_unit, row.filled)))
            )
            (self.asides if is_aside else self.rows).append(row)

    def whole(self, row: Row, column: int | None, noun: str) -> int | None:
        if column is None or not (cell := row.cell(column)):
            return None
        values = readings(cell).values()
        whole = {int(each) for each in values if 0 <= each <= MAX_STATIONS and each.is_integer()}
        if len(whole) != 1:
            raise self.refusal(
                row,
                f"{quoted(cell)} is no number of {noun}; "
                f"write a whole number from 0 to {MAX_STATIONS:,}, in digits alone",
                column,
            )
        return whole.pop()

    def check_widths(self) -> None:
        """A separator inside a name or a number would move the values to other columns."""
        width, separator = self.header.extent, self.table.separator
        for row in self.rows:
            extra = row.cell(width)
            is_split = extra[:1].isdecimal() or (separator == SPACE and not is_unit(extra))
            if extra and is_split and separator in (",", SPACE):
                raise self.table.ragged(row, width)
            if separator == SPACE and row.extent < width:
                raise self.refusal(row, "has fewer values than headings; set them apart by commas")

    def note_the_rest(self) -> None:
        unused = UnusedColumns(self.header, self.used)
        for row in self.rows:
            unused.see(row)
        self.notes += self.table.skipping_notes(self.asides) + unused.notes()
