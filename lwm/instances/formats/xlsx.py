"""Traffic in an xlsx workbook. Each sheet that holds a table of numbers is one matrix."""

from dataclasses import replace

from lwm.instances.contents import Contents
from lwm.instances.headings import words
from lwm.instances.instance import Instance
from lwm.instances.names import quoted
from lwm.instances.options import Options
from lwm.instances.tables.layouts import read_table
from lwm.instances.tables.numbers import is_number
from lwm.instances.tables.table import Table
from lwm.instances.tables.workbook import sheet_tables
from lwm.support.errors import InputError
from lwm.support.inputs import inside


def read_xlsx(data: bytes, options: Options) -> Contents:
    tables = sheet_tables(data, options.sheet)
    titles = [title for title, table in tables.items() if _holds_data(table)] or list(tables)[:1]
    if len(titles) == 1:
        return _sheet(titles[0], tables[titles[0]], options)

    def load(index: int) -> Instance:
        title = titles[index]
        try:
            contents = _sheet(title, tables[title], options)
            if len(contents) == 1:
                return contents[0]
        except InputError as error:
            raise type(error)(f"{error}, or name another --sheet") from error
        raise InputError(f"the sheet {quoted(title)} holds several matrices; name it with --sheet")

    named = [index for index, title in enumerate(titles) if options.quantity.is_named_by(title)]
    possible = [
        index for index, title in enumerate(titles) if not options.quantity.is_ruled_out_by(title)
    ]
    matrices = [index for index in possible if "matrix" in words(titles[index])]
    sheets = [f"sheet {quoted(title)}" for title in titles]
    return Contents("xlsx", len(titles), load, sheets, default=[*named, *matrices, *possible, 0][0])


def _sheet(title: str, table: Table, options: Options) -> Contents:
    place = f"sheet {quoted(title)}"
    with inside(place):
        contents = read_table(table, options)

    def load(index: int) -> Instance:
        with inside(place):
            instance = contents[index]
        unit = instance.unit or options.quantity.unit_in([title])
        return instance if unit == instance.unit else replace(instance, unit=unit)

    return replace(contents, format="xlsx", load=load)


def _holds_data(table: Table) -> bool:
    """Notes have text, and at most a value beside it."""
    counts = [(len(row.filled), sum(map(is_number, row.cells))) for row in table.head]
    is_wide = any(filled > 2 for filled, _ in counts)
    return any(numbers > (0 if is_wide else 1) for _, numbers in counts)
