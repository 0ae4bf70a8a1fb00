"""Describe what a kind of table holds, and keep the state of a table while it is read."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from lwm.inputs.formats.networks.network import Network
from lwm.inputs.tables.names import Directory, tidied
from lwm.inputs.tables.numbers import is_blank
from lwm.inputs.tables.renaming import DROP, Renaming
from lwm.inputs.tables.table import Row, Table
from lwm.support.errors import InputError
from lwm.support.text import listed, quoted


@dataclass(frozen=True)
class Column:
    heading: str
    """`heading` is the plainest name of the column, which advice gives."""
    tests: Sequence[Callable[[str], object]]
    """`tests` tell whether a heading means this column. The first that finds any decides."""
    read: Callable[["Sheet", int, str], Mapping[int, Any]]
    """`read` takes the column's position and `heading`, and returns its values by line."""
    sign: Callable[[str], object] | None = None
    """`sign` tells whether an unused heading hints at this column, and so must be refused."""
    stand_in: str = ""
    """`stand_in` says what is assumed without this column, for a note on leftover numbers."""

    def among(self, headings: Sequence[str]) -> list[int]:
        found = ([at for at, text in enumerate(headings) if test(text)] for test in self.tests)
        return next(filter(None, found), [])


@dataclass(frozen=True)
class Description:
    noun: str
    sheets: Sequence[str]
    """`sheets` lists the table's possible titles in a workbook or in JSON, the surest first."""
    columns: Sequence[Column]
    finish: Callable[["Sheet"], Any]
    """`finish` checks the sheet's `records`, and makes the result of them."""
    fields: Sequence[str] = ()
    """`fields` names the columns of a headless table of pairs.

    It is empty if rows have one name, or none.
    """
    bare_numbers: str = ""
    """`bare_numbers` is the heading for numbers that have none, as in a square matrix."""
    is_fibre_map: bool = False
    """A fibre map may name sites that are no stations, and comes from a network's lowest layer."""
    is_catalogue: bool = False
    """The rows of a catalogue need name no station, and a network's modules supply them."""


@dataclass
class Context:
    """A context holds what is known before a table is read, and the notes that reading it adds."""

    stations: Sequence[str]
    rename: Renaming
    places: Mapping[str, Sequence[float]] = field(default_factory=dict)
    """`places` holds the longitude and latitude of the stations that have them."""
    parallel: bool = False
    duplex: bool = False
    is_installed: bool = False
    has_catalogue: bool = False
    is_catalogue: bool = False
    notes: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    """`remarks` holds what a file says of its units outside the table."""

    @cached_property
    def directory(self) -> Directory:
        return Directory(self.stations)

    def knows(self, name: str) -> bool:
        return self.directory.find(name) is not None


@dataclass(frozen=True)
class Source:
    """A source is the table that was found in a file or in a Python value."""

    table: Table
    is_exact: bool = True
    """An exact table has its header first, and no titles, totals or footnotes."""
    part: str = ""
    """`part` is the sheet's name in messages."""
    network: Network | None = None
    """`network` is set if the rows are a network's edges."""
    names: Mapping[str, str] = field(default_factory=dict)
    """`names` maps each id or label by which an edge may call a node to that node's name."""
    nodes: "Source | None" = None
    """`nodes` is the table of the network's nodes."""


def read_texts(sheet: "Sheet", column: int, _: str) -> dict[int, str]:
    cells = {row.line: tidied(row.cell(column)) for row in sheet.rows}
    return {line: cell for line, cell in cells.items() if not is_blank(cell)}


class Sheet:
    """A sheet holds the rows of a table from `start` on, and an account of what is not used."""

    def __init__(self, source: Source, context: Context, start: int, header: Row | None) -> None:
        self.source, self.table, self.context = source, source.table, context
        self.header = header or Row(self.table.head[start].line, [])
        self.rows = list(self.table.rows_from(start))
        self.asides = [row for row in self.table.head[:start] if row is not header]
        self.width = max(row.extent for row in [self.header, *self.rows])
        self.note, self.error = context.notes.append, self.table.error
        self.used: set[int] = set()
        self.names: dict[int, list[str]] = {}
        """`names` holds the ends or the name of each row, by its line."""
        self.values: list[Mapping[int, Any]] = []

    def records(self) -> Iterator[tuple[Row, list[str], list[Any]]]:
        """Yield each row with its names, and its value or None for each column described."""
        for row in self.rows:
            yield row, self.names[row.line], [each.get(row.line) for each in self.values]

    @cached_property
    def runs_both_ways(self) -> bool:
        """Tell whether rows are undirected edges.

        A network that lists every way back is directed.
        """
        network, pairs = self.source.network, {tuple(ends) for ends in self.names.values()}
        is_undirected = network is not None and network.is_directed is False
        return is_undirected and any(pair[::-1] not in pairs for pair in pairs)

    def cells(self, column: int) -> list[str]:
        """Return the cells of `column` that are filled."""
        return [cell for row in self.rows if (cell := row.cell(column))]

    def station(self, row: Row, name: str) -> str:
        """Return the traffic's spelling of `name`. Without known stations, any name will do."""
        stations = self.context.stations
        if (position := self.context.directory.find(name)) is not None:
            return stations[position]
        if name and not stations:
            return name
        problem = f"no station is called {quoted(name)}" if name else "a link lacks an end"
        names = f"use one of {listed(list(map(quoted, stations)))}"
        columns = 'head the right columns as in `rename="OLD=source"`'
        forwarding = "a station that only forwards goes in a table given with `stations=`"
        raise self.error(row, f"{problem}; {names}, or {columns}; {forwarding}")

    def unused(self) -> list[int]:
        return [at for at in range(self.width) if at not in self.used]

    def called(self, column: int) -> str:
        return quoted(heading) if (heading := self.header.cell(column)) else str(column + 1)

    def advice(self, column: int, new: str = DROP) -> str:
        """Return the option that renames `column`. Only a position spares other tables' columns."""
        heading, file = self.header.cell(column), self.context.rename.file
        is_enough = self.table.is_sheet and heading and self.header.cells.count(heading) == 1
        old = heading if is_enough or not file else f"{file}:{column + 1}"
        return f'`rename="{old}={new}"`'

    def take(self, columns: Sequence[int], meaning: str) -> int | None:
        """Use the only one of `columns`, if there is any. An empty column or a copy is no rival."""
        distinct = {tuple(row.cell(at) for row in self.rows): at for at in reversed(columns)}
        rivals = sorted(at for cells, at in distinct.items() if any(cells)) or columns[:1]
        if len(rivals) > 1:
            raise self.in_doubt([[at] for at in rivals], meaning)
        self.used.update(rivals)
        return rivals[0] if rivals else None

    def in_doubt(self, rivals: Sequence[Sequence[int]], meaning: str) -> InputError:
        drops = " or ".join(" ".join(map(self.advice, rival)) for rival in rivals)
        names = listed([" with ".join(map(self.called, rival)) for rival in rivals])
        problem = f"the columns {names} could each hold the {meaning}; drop the wrong one: {drops}"
        return self.error(self.header, problem)
