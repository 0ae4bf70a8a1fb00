"""Read a table of links between known stations."""

from collections.abc import Sequence

from lwm.formats.tabular.delimited import text_table
from lwm.formats.tabular.workbook import ZIP_SIGNATURE, sheet_tables
from lwm.support.decoding import decode
from lwm.support.errors import InputError
from lwm.support.files import PathLike
from lwm.support.inputs import inside, naming
from lwm.tables.ends import end_columns, lettered_columns
from lwm.tables.names import Directory, from_to, listed, quoted
from lwm.tables.table import Row, Table, left_margin


def parse_links(data: bytes, source: PathLike, stations: Sequence[str]) -> list[tuple[int, int]]:
    """The `source,target` rows of a text table or workbook, as positions in `stations`.

    It takes the bytes that were read from `source`, because a pipe gives them only once.
    """
    with naming(source):
        if not data.startswith(ZIP_SIGNATURE):
            return _links(text_table(decode(data)), stations)
        tables, _ = sheet_tables(data)
        title = _sheet_of_links(tables)
        with inside(f"sheet {quoted(title)}"):
            return _links(tables[title], stations)


def _sheet_of_links(tables: dict[str, Table]) -> str:
    called_links = [title for title in tables if title.strip().lower() == "links"]
    headed = [
        title
        for title, table in tables.items()
        if any(end_columns(row.cells) for row in table.head)
    ]
    titles = called_links or headed or list(tables)
    if len(titles) > 1:
        raise InputError("several sheets could hold the links; call the right one 'links'")
    return titles[0]


def _links(table: Table, stations: Sequence[str]) -> list[tuple[int, int]]:
    directory = Directory(stations)
    start, columns = _start_and_columns(table, directory)
    lines: dict[tuple[int, int], int] = {}

    def station(row: Row, column: int) -> int:
        name = row.cell(column)
        if (position := directory.find(name)) is None:
            problem = f"no station is called {quoted(name)}" if name else "a link lacks an end"
            choices = listed([quoted(station) for station in stations])
            header = "" if lines else ", or head the columns source and target"
            raise table.error(row, f"{problem}; use one of {choices}{header}")
        return position

    for row in table.rows_from(start):
        source, target = link = station(row, columns[0]), station(row, columns[1])
        if source == target:
            raise table.error(row, f"links {quoted(stations[source])} to itself; remove it")
        if link in lines:
            pair, first = from_to(stations[source], stations[target]), table.place(lines[link])
            raise table.error(row, f"repeats the link {pair} of {first}; remove one")
        lines[link] = row.line
    return list(lines)


def _start_and_columns(table: Table, directory: Directory) -> tuple[int, tuple[int, int]]:
    """The index of the first row that is a link, and the columns of its source and target."""
    for index, row in enumerate(table.head):
        known = [
            column for column, cell in enumerate(row.cells) if directory.find(cell) is not None
        ]
        if (ends := end_columns(row.cells)) and not set(ends) <= set(known):
            return index + 1, ends
        if not known and (ends := lettered_columns(row.cells)):
            return index + 1, ends
        # Without a header that we know, a misspelt link must not be skipped as one.
        if known:
            break
    if not table.head:
        raise InputError("holds no links; write one source,target pair on each line")
    start = next((index for index, row in enumerate(table.head) if len(row.filled) > 1), 0)
    if any(directory.find(row.filled[0]) is not None for row in table.head[:start]):
        start = 0
    margin = left_margin(table.head[start:])
    return start, (margin, margin + 1)
