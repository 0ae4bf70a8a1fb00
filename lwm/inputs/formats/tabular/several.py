"""Find the traffic among the tables of a file: its sheets, its arrays, or its sections."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import partial
from itertools import chain, pairwise, takewhile

from lwm.inputs.formats.contents import Contents
from lwm.inputs.formats.tabular.layouts import read_table
from lwm.inputs.instances.instance import Instance
from lwm.inputs.tables.ends import end_columns
from lwm.inputs.tables.headings import vocabulary, words
from lwm.inputs.tables.list_columns import NoDemandsError, columns_by_heading, header_with
from lwm.inputs.tables.names import loose
from lwm.inputs.tables.numbers import has_numbers, is_number, is_text
from lwm.inputs.tables.options import Options
from lwm.inputs.tables.quantities import TRAFFIC, Quantity
from lwm.inputs.tables.survey import survey_by_names
from lwm.inputs.tables.table import Row, Table
from lwm.support.errors import InputError
from lwm.support.inputs import inside
from lwm.support.text import listed, quoted

_STATIONS = vocabulary("nodes stations sites cities coordinates locations")
_LINKS = vocabulary("link links edges fibre fibres fiber fibers spans topology capacity capacities")
_CELLS_SURVEYED = 100_000
_MOST_SECTIONS = 50
_TABLE_WORDS = vocabulary("table section list matrix data")


class _Fit(IntEnum):
    """A fit says how surely a table holds what is sought."""

    NONE = 0
    NUMBERS = 1
    MISTITLED = 2
    SHAPED = 3
    TITLED = 4


@dataclass(frozen=True)
class _Part:
    name: str
    """Messages use this name, such as `sheet 'May'`. It is empty for a file's only table."""
    title: str
    table: Table


def read_tables(tables: dict[str, Table], options: Options, noun: str) -> Contents:
    """Read each of `tables` that holds numbers as one matrix. The likeliest is the default."""
    renamed = {title: options.rename.applied(table) for title, table in tables.items()}
    parts = [_Part(title and f"{noun} {quoted(title)}", title, renamed[title]) for title in tables]
    return _read_parts(parts, options)


def _read_parts(parts: list[_Part], options: Options, may_split: bool = True) -> Contents:
    read = partial(_read_stacked if may_split else _read_one, options=options)
    full = [part for part in parts if len(parts) == 1 or _holds_data(part.table)] or parts[:1]
    ignored = [part.name for part in parts if part not in full]
    notes = [f"ignored {listed(ignored, 30)}"] if ignored else []
    if len(full) == 1:
        return read(full[0]).noting(notes)
    names = [part.name for part in full]
    are_sheets = may_split and full[0].table.is_sheet

    def load(index: int) -> Instance:
        try:
            if len(contents := read(full[index])) == 1:
                return contents[0]
        except InputError as error:
            keyword = "`sheet=`" if are_sheets else "`matrix=`"
            raise type(error)(f"{error} ({keyword} chooses among {listed(names, 30)})") from error
        keyword = "`sheet=`" if are_sheets else "`columns=`"
        raise InputError(f"{names[index]} holds several matrices; name one with {keyword}")

    fits = [_fit(part, options) for part in full]
    best = max(fit for fit, _ in fits)
    rivals = {index: kind for index, (fit, kind) in enumerate(fits) if fit == best}
    # Tables of one kind are a series, as of months. Among different kinds only the user can choose.
    is_clear = best is _Fit.TITLED or (best and len(set(rivals.values())) == 1)
    others = [at for at, (fit, _) in enumerate(fits) if not fit or fit < min(best, _Fit.SHAPED)]
    default = min(rivals) if is_clear else None
    return Contents("csv", len(full), load, names, default, others).noting(notes)


def _read_stacked(part: _Part, options: Options) -> Contents:
    """Read `part` as one table, or split it if that fails or a title announces another table."""
    found = _sections(part, options.quantity, _CELLS_SURVEYED)
    others = (each for each in found if _subject(each.title, options.quantity) is False)
    if len(found) < 2 or not any(_holds_data(each.table) for each in others):
        contents = None
        try:
            (contents := _read_one(part, options))[0]
            return contents
        except InputError:
            if len(found := _sections(part, options.quantity)) < 2:
                if contents is None:
                    raise
                return contents  # Its other matrices may be sound.
    return _read_parts(found, options, may_split=False)


def _read_one(part: _Part, options: Options) -> Contents:
    with inside(part.name):
        contents = read_table(part.table, options)

    def load(index: int) -> Instance:
        with inside(part.name):
            instance = contents[index]
        unit = instance.unit or options.quantity.unit_in([part.title])
        return instance if unit == instance.unit else replace(instance, unit=unit)

    return replace(contents, load=load)


def _holds_data(table: Table) -> bool:
    """Tell whether `table` holds data, and not just notes with at most a value beside each."""
    counts = [(len(row.filled), sum(map(is_number, row.cells))) for row in table.head]
    is_wide = any(filled > 2 for filled, _ in counts)
    return any(numbers > (0 if is_wide else 1) for _, numbers in counts)


def _subject(title: str, quantity: Quantity) -> bool | None:
    """Tell whether `title` announces `quantity` or something else, or return None if neither."""
    found = set(words(title))
    is_other = found & (_STATIONS | _LINKS if quantity is TRAFFIC else _STATIONS)
    if found & quantity.vocabulary or (quantity.is_named_by(title) and not is_other):
        return None if is_other and len(found) == 2 else True  # `Demand nodes` may be either.
    return False if is_other or quantity.is_ruled_out_by(title) else None


def _fit(part: _Part, options: Options) -> tuple[_Fit, str]:
    """Return how well `part` fits, and its kind, such as the heading of a list's demands."""
    table, quantity = part.table, options.quantity
    if names := [name for name in options.columns or () if is_text(str(name))]:
        if header_with(table, list(map(str, names))) is None:
            return _Fit.NONE, ""
        return _Fit.TITLED if _subject(part.title, quantity) else _Fit.SHAPED, ""
    data = [row for row in table.head if has_numbers(row)]
    above = table.head[: table.head.index(data[0])]
    if subject := _subject(part.title, quantity):
        return _Fit.TITLED, ""
    try:
        named = survey_by_names(table, True)
        columns = None if named else columns_by_heading(table, options)
    except NoDemandsError:
        return _Fit.NONE, ""
    except InputError:
        return _Fit.NONE if subject is False else _Fit.SHAPED, part.name
    if columns and columns.header:
        heading = loose(columns.header.cell(columns.demands[0]))
        if False not in (subject, _subject(heading, quantity)):
            return _Fit.SHAPED, heading
        return _Fit.MISTITLED if quantity.is_named_by(heading) else _Fit.NONE, heading
    if subject is False or any(quantity.is_only_ruled_out_by(row.cells[0]) for row in above):
        return _Fit.NONE, ""
    margin = above[-1].cells.index(above[-1].filled[0]) if above else 0
    is_square = not any(row.cell(margin + step).strip("0.,-") for step, row in enumerate(data))
    is_bare = all(len(row.filled) == 1 for row in above)
    if named or is_square or is_bare:
        return _Fit.SHAPED, ""
    is_list = {row.cell(margin) for row in data} & {row.cell(margin + 1) for row in data}
    return _Fit.SHAPED if any(map(is_text, is_list)) else _Fit.NUMBERS, part.name


def _sections(part: _Part, quantity: Quantity, most_cells: int = sys.maxsize) -> list[_Part]:
    """Split `part` into the tables that stand one below the other and start within `most_cells`."""
    table, subject = part.table, partial(_subject, quantity=quantity)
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
            is_titled = now is not None
            if not starts or changes or _is_header(row, first, last, below, is_apart, is_titled):
                starts.append(((titles or [row])[0].line, title))
                first = row
        last, titles = row, []
    parts = []
    for (line, title), (end, _) in pairwise([*starts, (sys.maxsize, "")]):
        name = " ".join(filter(None, [part.name, "table", title and quoted(title)]))
        parts.append(_Part(f"{name} at {table.place(line)}", title, _between(table, line, end)))
    return parts


def _sound_rows(table: Table) -> Iterator[Row]:
    """Yield the rows up to any that is broken, which reading will then report."""
    with suppress(InputError):
        yield from table.rows()


def _is_header(row: Row, first: Row, last: Row, below: Row, apart: bool, titled: bool) -> bool:
    """Tell whether `row` starts a table, and is no faulty row of the one from `first` to `last`."""
    if end_columns(row.cells, below.cells):
        return apart or row.cells != first.cells
    if has_numbers(row) or not apart or not below.cells:
        return False
    is_like_the_first = not row.cells[0] or row.cells[1:] == first.cells[1:]
    return titled or is_like_the_first or _kinds(last) != _kinds(below)


def _kinds(row: Row) -> list[bool]:
    return list(map(is_number, row.cells[: row.extent]))


def _between(table: Table, start: int, end: int) -> Table:
    def rows() -> Iterator[Row]:
        above_end = takewhile(lambda row: row.line < end, table.rows())
        return (row for row in above_end if row.line >= start)

    def comments() -> list[Row]:
        return [row for row in table.comments() if start <= row.line < end]

    return replace(table, rows=rows, comments=comments)
