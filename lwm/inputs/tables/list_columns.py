"""Find which columns of a list hold the source, the target and the demand."""

import re
from collections.abc import Collection, Sequence

from lwm.inputs.tables.demand_list import ListColumns
from lwm.inputs.tables.ends import Ends, Vagueness, end_columns, runs_backwards, vagueness
from lwm.inputs.tables.headings import names_remark, names_time
from lwm.inputs.tables.names import loose
from lwm.inputs.tables.numbers import has_numbers, is_blank, is_number, is_text
from lwm.inputs.tables.options import Options
from lwm.inputs.tables.quantities import TRAFFIC, names_neither, names_quantity
from lwm.inputs.tables.survey import Survey
from lwm.inputs.tables.table import MOST_SHOWN, SPACE, Row, Table, left_margin
from lwm.inputs.tables.units import is_factor, is_unit
from lwm.support.errors import InputError
from lwm.support.inputs import PlacedError
from lwm.support.text import listed, quoted

_MOST_COLUMNS = 1000
_FAILED_NUMBER = re.compile(r"|-?inf(?:inity)?|nan|n/?a|null|none|#.*", re.I)


def header_with(table: Table, names: Collection[str]) -> int | None:
    """Return the index of the first row that has all of `names`, in any case and spacing."""
    wanted = set(map(loose, names))
    found = (index for index, row in enumerate(table.head) if wanted <= set(map(loose, row.cells)))
    return next(found, None)


def _column_called(name: str | int, headings: Sequence[str], width: int) -> int:
    """Return the one column of `width` that has the heading `name`, or that position from 1."""
    text = str(name)
    exact = {at for at, heading in enumerate(headings) if heading == name}
    close = {at for at, heading in enumerate(headings) if loose(heading) == loose(text)}
    found = (exact or close) if isinstance(name, str) else set()
    if text.isdecimal() and 1 <= float(text) <= width:
        found.add(int(text) - 1)
    if len(found) != 1:
        shown = f" ({_described(headings, width)})" if headings else ""
        problem = f"{quoted(name)} names {len(found) or 'none'} of the {width:,} columns{shown}"
        raise InputError(f"{problem}; give the position of each, from 1")
    return found.pop()


def _described(cells: Sequence[str], width: int) -> str:
    """Return the first `width` of `cells` with their positions, for the user to choose from."""
    shown = [f"{at}: {quoted(cell)}" for at, cell in enumerate(cells[:width], 1)]
    return listed(shown, MOST_SHOWN)


class NoDemandsError(PlacedError):
    """A list pairs stations, but with something else, such as their distance."""


def list_header(table: Table) -> tuple[int, Ends] | None:
    """Return the index of the row that names a source and a target, and their columns."""
    found = [(index, ends) for index in range(len(table.head)) if (ends := _ends(table, index))]
    # A title above the header may have the same words.
    above_data = (each for each in found if any(map(has_numbers, table.head[each[0] + 1 :][:1])))
    return next(above_data, found[0] if found else None)


def columns_by_heading(table: Table, options: Options) -> ListColumns | None:
    """Return the columns of a list whose header names its source and target, if this is one."""
    if not (found := list_header(table)):
        return None
    (index, ends), quantity = found, options.quantity
    header, body = table.head[index], table.head[index + 1 :]
    others = [column for column in range(header.extent) if column not in ends]
    numeric = [column for column in others if any(is_number(row.cell(column)) for row in body)]
    if not (demands := quantity.columns(header.cells, others, numeric)):
        problem = f"no column holds {quantity.noun}s, to judge by the headings"
        raise NoDemandsError(str(unclear_columns(table, header, options, problem)))
    rest = [column for column in others if column not in demands]
    if _has_rival(header, body, ends) or _may_be_no_stations(header, body, ends, rest):
        raise unclear_columns(table, header, options, "cannot tell which columns hold the stations")
    notes = []
    if len(demands) == 1 and not quantity.is_named_by(header.cells[demands[0]]):
        notes.append(f"took the column {quoted(header.cells[demands[0]])} as the {quantity.noun}")
    return ListColumns(index + 1, header, *ends, demands, notes)


def columns_by_position(table: Table, survey: Survey, options: Options) -> ListColumns:
    """Take the three columns of a list in order, unless its header speaks against that."""
    body, quantity = table.head[survey.start :], options.quantity
    first = left_margin(body)
    source, target, demand = map((survey.header or Row(0, [])).cell, range(first, first + 3))
    beyond = [cell for row in body for cell in row.cells[first + 3 :] if cell]
    is_narrow = max(row.extent for row in body) < first + 3
    is_wide = not all(is_unit(cell) or is_factor(cell) for cell in beyond)
    is_other = quantity is TRAFFIC and quantity.is_only_ruled_out_by(demand)
    may_lead = demand and not names_quantity(demand) and _demand_may_lead(source, body, first)
    if is_narrow or is_wide or is_other or may_lead or runs_backwards(source, target):
        problem = "cannot tell the columns apart"
        raise unclear_columns(table, survey.header or body[0], options, problem)
    # What fails as a number is no heading, but a first demand that is wrong.
    start = survey.start - bool(survey.header and _FAILED_NUMBER.fullmatch(demand))
    if not survey.header and options.header is None:
        _check_is_no_header(table, start, (first, first + 1, first + 2))
    notes = [f"read the three columns as source, target and {quantity.noun}"]
    return ListColumns(start, None, first, first + 1, [first + 2], notes)


def columns_as_told(table: Table, told: Sequence[str | int], options: Options) -> ListColumns:
    """Return the columns that the user has named, by heading or by position."""
    if not table.head:
        raise InputError("found no demands; write a source, a target and a demand on each line")
    names = [name for name in told if isinstance(name, str) and not name.isdecimal()]
    index = header_with(table, names) if names else None
    if names and index is None:  # The refusal will show the likeliest header.
        index = max(range(len(table.head)), key=lambda at: sum(map(is_text, table.head[at].cells)))
    headings = [] if index is None else table.head[index].cells
    width = max(len(row.cells) for row in table.head)
    columns = source, target, demand = [_column_called(name, headings, width) for name in told]
    if len(set(columns)) < 3:
        raise InputError("`columns=` names one column twice; give three different ones")
    if index is None and options.header is not False and (found := list_header(table)):
        index = found[0]
    if index is not None:
        return ListColumns(index + 1, table.head[index], source, target, [demand], [])
    full = [at for at, row in enumerate(table.head) if all(map(row.cell, columns))] or [0]
    start = next((at for at in full if _is_a_value(table.head[at].cell(demand))), 0)
    above = [at for at in full if at < start and not is_blank(table.head[at].cell(demand))]
    if table.separator == SPACE:  # Spaces split even a title into cells.
        above = [at for at in above if table.head[at].extent <= table.head[start].extent]
    if options.header or (above and options.header is None):
        header = table.head[index := above[-1] if above else start]
        notes = [] if options.header else [f"took {table.place(header.line)} as the header"]
        return ListColumns(index + 1, header, source, target, [demand], notes)
    if options.header is None:
        _check_is_no_header(table, start, columns)
    return ListColumns(start, None, source, target, [demand], [])


def unclear_columns(table: Table, row: Row, options: Options, problem: str) -> InputError:
    columns = _described(row.cells, row.extent)
    return table.error(row, f"{problem} ({columns}); {options.columns_remedy}")


def _is_a_value(cell: str) -> bool:
    return is_number(cell) or cell[0].isdecimal() or bool(_FAILED_NUMBER.fullmatch(cell))


def _check_is_no_header(table: Table, index: int, columns: Sequence[int]) -> None:
    """Refuse a first row like `a, b, 2030`, whose names never recur, as it may be a header."""
    row, *below = table.head[index:]
    source, target, demand = map(row.cell, columns)
    names = {other.cell(column) for other in below for column in columns[:2]}
    is_unlike = re.fullmatch(r"20\d\d", demand) or all(map(is_number, names))
    if below and is_unlike and all(is_text(end) and end not in names for end in (source, target)):
        raise table.header_in_doubt(row)


def _demand_may_lead(heading: str, body: list[Row], first: int) -> bool:
    """Tell whether the last two of three columns look more like the stations than the first two."""
    left, middle, right = ({row.cell(first + step) for row in body} for step in range(3))
    is_apart = all(map(is_number, left)) and left.isdisjoint(middle)
    recur = len(body) > 2 and 2 * len(middle & right) >= min(len(middle), len(right))
    return names_quantity(heading) or (is_apart and recur)


def _ends(table: Table, index: int) -> Ends | None:
    row, *below = table.head[index : index + 2]
    if len(row.filled) > _MOST_COLUMNS or sum(map(is_text, row.cells)) < 2:
        return None
    ends = end_columns(row.cells, below[0].cells if below else ())
    if ends and has_numbers(row):  # The row may be a demand from DE to TO.
        others = (cell for other in table.head if other is not row for cell in other.cells)
        return ends if {row.cells[end] for end in ends}.isdisjoint(others) else None
    return ends


def _has_rival(header: Row, body: list[Row], ends: Ends) -> bool:
    """Tell whether equally good headings name other stations, as `src_site` beside `src_host`."""
    others = ["" if column in ends else heading for column, heading in enumerate(header.cells)]
    rival = end_columns(others, body[0].cells if body else ())
    if not rival or _vagueness(header, rival) > _vagueness(header, ends):
        return False
    if header.cells[rival[0]] == header.cells[ends[0]]:  # Two lists stand side by side.
        return True
    twins = {(row.cell(a), row.cell(b)) for row in body for a, b in zip(ends, rival, strict=True)}
    return any(len(set(names)) < len(twins) for names in zip(*twins, strict=True))


def _vagueness(header: Row, ends: Ends) -> Vagueness:
    return max(vagueness(header.cells[end]) for end in ends)


def _may_be_no_stations(header: Row, body: list[Row], ends: Ends, rest: list[int]) -> bool:
    """Tell whether `start` or `src_port` heads times or ports, beside two unknown columns."""
    explained = (names_quantity, names_neither, names_time, names_remark)
    unknown = [at for at in rest if not any(names(header.cells[at]) for names in explained)]
    pairs = [(row.cell(ends[0]), row.cell(ends[1])) for row in body if has_numbers(row)]
    if len(unknown) < 2 or not all(any(map(is_number, pair)) for pair in pairs):
        return False
    ascend = all((len(source), source) <= (len(target), target) for source, target in pairs)
    are_apart = {source for source, _ in pairs}.isdisjoint(target for _, target in pairs)
    vague = _vagueness(header, ends)
    return vague is Vagueness.QUALIFIED or (vague is Vagueness.SPAN and (ascend or are_apart))
