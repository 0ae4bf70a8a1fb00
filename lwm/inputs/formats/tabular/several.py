"""Find the traffic among the tables of a file: its sheets, its arrays, or its sections."""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import partial

from lwm.inputs.formats.contents import Contents
from lwm.inputs.formats.tabular.layouts import read_table
from lwm.inputs.formats.tabular.sections import sections
from lwm.inputs.instances.instance import Instance
from lwm.inputs.tables.columns import header_with
from lwm.inputs.tables.headings import vocabulary, words
from lwm.inputs.tables.list_columns import NoDemandsError, columns_by_heading
from lwm.inputs.tables.names import loose
from lwm.inputs.tables.numbers import has_numbers, is_number, is_text
from lwm.inputs.tables.options import Options
from lwm.inputs.tables.quantities import TRAFFIC, Quantity
from lwm.inputs.tables.survey import survey_by_names
from lwm.inputs.tables.table import Table
from lwm.support.errors import InputError
from lwm.support.inputs import inside
from lwm.support.text import listed, quoted

_STATIONS = vocabulary("nodes stations sites cities coordinates locations")
_LINKS = vocabulary("link links edges fibre fibres fiber fibers spans topology capacity capacities")
_CELLS_SURVEYED = 100_000


class _Fit(IntEnum):
    """How surely a table holds what is sought."""

    NONE = 0
    NUMBERS = 1
    MISTITLED = 2
    SHAPED = 3
    TITLED = 4


@dataclass(frozen=True)
class _Part:
    name: str
    """As a message calls it: `sheet 'May'`. Empty for the only table of a file."""
    title: str
    table: Table


def read_tables(tables: dict[str, Table], options: Options, noun: str) -> Contents:
    """Each of `tables` that holds numbers is one matrix. The likeliest is the default."""
    parts = [
        _Part(title and f"{noun} {quoted(title)}", title, options.rename.applied(table))
        for title, table in tables.items()
    ]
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
    """As one table, unless a title announces another, or it cannot be read as one."""
    split = partial(sections, part.table, subject := partial(_subject, quantity=options.quantity))
    found = split(_CELLS_SURVEYED)
    others = (subject(title) is False and _holds_data(table) for _, title, table in found)
    if len(found) < 2 or not any(others):
        contents = None
        try:
            (contents := _read_one(part, options))[0]
            return contents
        except InputError:
            if len(found := split()) < 2:
                if contents is None:
                    raise
                return contents  # its other matrices may be sound
    parts = []
    for line, title, table in found:
        name = " ".join(filter(None, [part.name, "table", title and quoted(title)]))
        parts.append(_Part(f"{name} at {table.place(line)}", title, table))
    return _read_parts(parts, options, may_split=False)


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
    """Notes have text, and at most a value beside it."""
    counts = [(len(row.filled), sum(map(is_number, row.cells))) for row in table.head]
    is_wide = any(filled > 2 for filled, _ in counts)
    return any(numbers > (0 if is_wide else 1) for _, numbers in counts)


def _subject(title: str, quantity: Quantity) -> bool | None:
    """Whether `title` announces `quantity`, or something else. None if it does not say."""
    found = set(words(title))
    is_other = found & (_STATIONS | _LINKS if quantity is TRAFFIC else _STATIONS)
    if found & quantity.vocabulary or (quantity.is_named_by(title) and not is_other):
        return None if is_other and len(found) == 2 else True  # as `Demand nodes`
    return False if is_other or quantity.is_ruled_out_by(title) else None


def _fit(part: _Part, options: Options) -> tuple[_Fit, str]:
    """How well `part` fits, and its kind: the heading of a list's demands, or none."""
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
