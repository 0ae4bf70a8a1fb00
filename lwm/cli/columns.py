"""Lay out every table that a command prints, within the terminal's width."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import zip_longest
from typing import TYPE_CHECKING

from rich.cells import cell_len

from lwm.cli import console
from lwm.cli.console import line_width, longest_word, wrapped
from lwm.support.text import printable

if TYPE_CHECKING:
    import pandas as pd

_GAP = "  "


def table(
    rows: Iterable[str | Sequence[str]],
    headings: Sequence[str] = (),
    right: Collection[int] = (),
    indent: str = "",
) -> str:
    """Align columns whose cells wrap between words. If that is too wide, list the cells instead.

    Args:
        rows: The cells of each, or a remark that runs across all columns.
        right: The columns to align to the right.
    """
    shown = [_shown(row) if isinstance(row, str) else list(map(_shown, row)) for row in rows]
    body = [row for row in shown if not isinstance(row, str)]
    widths = _widths(headings, body, line_width() - len(indent))
    lines = _lines(headings, widths, right, at_bottom=True) if headings and widths else []
    lines = [indent + line for line in lines]
    for row in shown:
        if isinstance(row, str):
            lines.append(row)
        else:
            parts = _lines(row, widths, right) if widths else _listed(row, headings)
            lines += [indent + part for part in parts]
    return "\n".join(lines)


def grouped_table(frame: "pd.DataFrame", keys: list[str]) -> str:
    """Lay out `frame` with the `keys` of each group as a title above its rows."""
    from lwm.support import text_tables

    values = frame.drop(columns=keys)
    rows: list[str | list[str]] = []
    for key, group in values.groupby([frame[key] for key in keys], sort=False):
        subject, *others = key
        qualifiers = (f"{name} {value}" for name, value in zip(keys[1:], others, strict=True))
        rows += [", ".join([str(subject), *qualifiers]), *text_tables.cells(group)]
    sides = text_tables.alignments(values)
    right = [column for column, side in enumerate(sides) if side == "right"]
    return table(rows, text_tables.headings(values), right, indent="  ")


def _shown(text: str) -> str:
    """Return `text` as it will be printed, which decides its width."""
    return console.as_shown(printable(text), console.result_stream())


def _widths(headings: Sequence[str], body: list[list[str]], room: int) -> list[int] | None:
    """Fit the columns into `room`, or return None. Headings wrap first, then the widest column."""
    columns = list(zip(*body, strict=True))
    titles = headings or [""] * len(columns)
    pairs = list(zip(titles, columns, strict=False))
    widths = [max(map(cell_len, (title, *cells))) for title, cells in pairs]
    room -= len(_GAP) * (len(widths) - 1)
    for measure in (cell_len, longest_word):
        least = [max(longest_word(title), *map(measure, cells)) for title, cells in pairs]
        while sum(widths) > room and widths != least:
            loose = (column for column, width in enumerate(widths) if width > least[column])
            widths[max(loose, key=widths.__getitem__)] -= 1
    return widths if sum(widths) <= room else None


def _lines(
    cells: Sequence[str], widths: list[int], right: Collection[int], at_bottom: bool = False
) -> list[str]:
    def padded(text: str, column: int) -> str:
        space = " " * (widths[column] - cell_len(text))
        return space + text if column in right else text + space

    order = -1 if at_bottom else 1
    columns = (wrapped(cell, width)[::order] for cell, width in zip(cells, widths, strict=True))
    return [
        _GAP.join(padded(text, column) for column, text in enumerate(line)).rstrip()
        for line in zip_longest(*columns, fillvalue="")
    ][::order]


def _listed(cells: Sequence[str], headings: Sequence[str]) -> Iterator[str]:
    """Yield a line for each cell, indented below the first. `console.show` wraps them."""
    if not headings:
        yield " ".join(cells)
        return
    pairs = [(heading, cell) for heading, cell in zip(headings, cells, strict=True) if cell]
    for number, (heading, cell) in enumerate(pairs):
        yield _GAP * (number > 0) + f"{heading}: {cell}"
