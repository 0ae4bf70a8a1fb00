"""Split a text or a sheet in which several tables stand one below the other."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, dropwhile, pairwise, takewhile
from math import inf

from lwm.inputs.tables.ends import end_columns
from lwm.inputs.tables.headings import vocabulary, words
from lwm.inputs.tables.numbers import has_numbers, is_number, is_text
from lwm.inputs.tables.table import Row, Table
from lwm.support.errors import InputError

_MOST_SECTIONS = 50
_TABLE_WORDS = vocabulary("table section list matrix data")


def sections(
    table: Table, subject: Callable[[str], bool | None], most_cells: float = inf
) -> list[tuple[int, str, Table]]:
    """The first line, title and rows of each table that starts within `most_cells`.

    `subject` tells whether a title announces what is sought, something else, or neither.
    """
    starts: list[tuple[int, str]] = []
    first = last = Row(-1, [])
    titles: list[Row] = []
    for row, below in pairwise(chain(_sound_rows(table), [last])):
        if (most_cells := most_cells - len(row.cells)) < 0 or len(starts) > _MOST_SECTIONS:
            break
        if len(row.filled) == 1 and is_text(row.filled[0]):
            titles = [*titles[:5], row]
            continue
        if (is_apart := row.line > last.line + 1) or not has_numbers(row):
            lines = range(max(last.line + 1, row.line - 5), row.line)
            remarks = (table.captions.get(line, "") for line in lines)
            captions = [text for text in remarks if 0 < len(words(text)) <= 3]
            title = " ".join([*captions, *(each.filled[0] for each in titles)])
            before, now = subject(starts[-1][1]) if starts else None, subject(title)
            # `Links` announces a table, and `Fibre customers` a group of rows.
            is_bare = len(set(words(title.partition("(")[0])) - _TABLE_WORDS) == 1
            changes = is_bare and now is not None and False in (now, before)
            if (
                not starts
                or changes
                or _is_header(row, first, last, below, is_apart, now is not None)
            ):
                starts.append(((titles or [row])[0].line, title))
                first = row
        last, titles = row, []
    ends = [*(line for line, _ in starts[1:]), inf]
    return [
        (line, title, _between(table, line, end))
        for (line, title), end in zip(starts, ends, strict=False)
    ]


def _sound_rows(table: Table) -> Iterator[Row]:
    """The rows up to any that is broken, which reading will then report."""
    with suppress(InputError):
        yield from table.rows()


def _is_header(row: Row, first: Row, last: Row, below: Row, apart: bool, titled: bool) -> bool:
    """Whether `row` starts a table, and is no faulty row of the one from `first` to `last`."""
    if end_columns(row.cells, below.cells):
        return apart or row.cells != first.cells
    if has_numbers(row) or not apart or not below.cells:
        return False
    is_like_the_first = not row.cells[0] or row.cells[1:] == first.cells[1:]
    return titled or is_like_the_first or _kinds(last) != _kinds(below)


def _kinds(row: Row) -> list[bool]:
    return list(map(is_number, row.cells[: row.extent]))


def _between(table: Table, start: int, end: float) -> Table:
    return replace(
        table,
        rows=lambda: takewhile(
            lambda row: row.line < end, dropwhile(lambda row: row.line < start, table.rows())
        ),
        comments=lambda: [row for row in table.comments() if start <= row.line < end],
    )
