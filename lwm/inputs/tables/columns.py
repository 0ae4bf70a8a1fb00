"""Find the columns of any table by their headings, and account for those that are not used."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from lwm.inputs.tables.names import loose
from lwm.inputs.tables.table import Row, Table
from lwm.support.errors import InputError
from lwm.support.text import listed, quoted

_MOST_SHOWN = 60


@dataclass(frozen=True)
class ListColumns:
    start: int
    """The index of the first row below the titles and the header."""
    header: Row | None
    source: int
    target: int
    demands: list[int]
    """Each column that could be the demand."""
    notes: list[str]


def header_with(table: Table, names: Collection[str]) -> int | None:
    """The index of the first row that has all of `names`, whatever their case and spacing."""
    wanted = set(map(loose, names))
    found = (index for index, row in enumerate(table.head) if wanted <= set(map(loose, row.cells)))
    return next(found, None)


def column_called(name: str | int, headings: Sequence[str], width: int) -> int:
    """The one column of `width` that has the heading `name`, or that position from 1."""
    text = str(name)
    found = {at for at, heading in enumerate(headings) if heading == name} or {
        at for at, heading in enumerate(headings) if name == text and loose(heading) == loose(text)
    }
    if text.isdecimal() and 1 <= float(text) <= width:
        found.add(int(text) - 1)
    if len(found) != 1:
        shown = f" ({described(headings, width)})" if headings else ""
        raise InputError(
            f"{quoted(name)} names {len(found) or 'none'} of the {width:,} columns{shown}; "
            "give the position of each, from 1"
        )
    return found.pop()


def described(cells: Sequence[str], width: int) -> str:
    """The first `width` of `cells` with their positions, for the user to choose from."""
    shown = [f"{at}: {quoted(cell)}" for at, cell in enumerate(cells[:width], 1)]
    return listed(shown, _MOST_SHOWN)


class UnusedColumns:
    """Is shown each row that is read, so that no filled cell is left out in silence."""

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
        return [f"ignored the column {listed(names, _MOST_SHOWN)}"] if names else []
