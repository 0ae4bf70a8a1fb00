"""Give a column of any table another heading, or drop it: the remedy for every doubt."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import mode
from typing import Any

from lwm.inputs.tables.names import loose
from lwm.inputs.tables.table import Row, Table
from lwm.support.errors import InputError
from lwm.support.text import listed, quoted

DROP = "-"
_FIGURES = re.compile(r"[-+]?\d[\d.,]*")


@dataclass(frozen=True)
class Renaming:
    changes: Mapping[str, str] = field(default_factory=dict)
    """`changes` maps each old heading, or each `FILE:POSITION`, to the new heading."""
    file: str = ""
    """`file` names the file that is being read, if its columns have positions."""
    matched: set[str] = field(default_factory=set)
    """`matched` holds the changes that have found a column.

    The copies for each file share this set.
    """

    def within(self, file: object) -> "Renaming":
        return replace(self, file=str(file))

    def headings(self, old: Sequence[str]) -> list[str]:
        """Return the headings that the columns headed `old` are to have."""
        new, files = list(old), (self.file, Path(self.file).name)
        for at, heading in enumerate(old if self.changes else ()):
            names = {loose(heading), *(loose(f"{file}:{at + 1}") for file in files if self.file)}
            for key in (key for key in self.changes if loose(key) in names):
                new[at] = self.changes[key]
                self.matched.add(key)
        return new

    def keys(self, record: Mapping[str, object]) -> dict[str, Any]:
        """Return `record` with its keys renamed, and without those that are dropped."""
        new = zip(self.headings(list(record)), record.values(), strict=True)
        return {key: value for key, value in new if key != DROP}

    def applied(self, table: Table) -> Table:
        """Return `table` renamed. A dropped column is left blank, so that positions stay true."""
        if not (self.changes and table.head):
            return table
        top, is_header = _top_row(table.head, set(map(loose, self.changes)))
        width = max(row.extent for row in table.head)
        old = [top.cell(at) if is_header else f"column {at + 1}" for at in range(width)]
        new = self.headings(old)
        dropped = {at for at in range(width) if new[at] == DROP != old[at]}
        adds_header = not is_header and not {DROP, *old}.issuperset(new)

        def without_dropped(line: int, cells: list[str]) -> Iterator[Row]:
            if any(kept := ["" if at in dropped else cell for at, cell in enumerate(cells)]):
                yield Row(line, kept)

        def rows() -> Iterator[Row]:
            for row in table.rows():
                if adds_header and row == top:
                    yield from without_dropped(row.line, new)
                cells = new if is_header and row.cells == top.cells else row.cells
                yield from [row] if row.line < top.line else without_dropped(row.line, cells)

        return table if new == old else replace(table, rows=rows)


Rename = Renaming | Mapping[str, str] | Iterable[str] | None
"""Users give a dict from old to new headings, or one or more texts like `OLD=NEW`."""


@contextmanager
def renaming(given: Rename) -> Iterator[Renaming]:
    """Read tables in this block. Whoever began the renaming refuses a change that found nothing."""
    if isinstance(given, Renaming):
        yield given
        return
    if isinstance(given, Mapping):
        given = [f"{old}={new}" for old, new in given.items()]
    texts = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    changes: dict[str, str] = {}
    for text in filter(None, texts):
        old, _, new = (part.strip() for part in str(text).rpartition("="))
        if not (old and new) or changes.setdefault(old, new) != new:
            raise InputError(f"`rename=` has {quoted(text)}; give each column once, as OLD=NEW")
    yield (rename := Renaming(changes))
    if idle := [quoted(old) for old in changes if old not in rename.matched]:
        problem = f"`rename=` names {listed(idle)}, but no table has such a column"
        remedy = "give a heading as it is spelt, or FILE:POSITION with the position from 1"
        raise InputError(f"{problem}; {remedy}")


def _top_row(head: list[Row], headings: set[str]) -> tuple[Row, bool]:
    """Return the header and True, or else the first row of data and False."""
    worded = [row for row in head if not any(map(_FIGURES.fullmatch, row.cells))]
    named = [row for row in head if not headings.isdisjoint(map(loose, row.cells))]
    if header := next((row for row in named if row in worded), None):
        return header, True
    # Data has figures, or names that recur. Titles are narrower than the data.
    uses = Counter(cell for cells in {tuple(row.filled) for row in head} for cell in set(cells))
    width = mode(len(row.filled) for row in head)
    wide = [row for row in head if len(row.filled) >= max(width - 1, min(width, 2))]
    data = (row for row in wide if row not in worded or any(uses[cell] > 1 for cell in row.filled))
    first = next(data, wide[:2][-1])
    above = wide[: wide.index(first)]
    if header := max(reversed(above), key=lambda row: min(len(row.filled), width), default=None):
        return header, True
    return first, first in named
