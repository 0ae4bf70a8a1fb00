"""Find, from the first rows of a table, where its data starts and where its names are."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import mode

from lwm.inputs.tables.names import counts_up, loose
from lwm.inputs.tables.numbers import has_numbers, is_blank, is_number, is_text
from lwm.inputs.tables.table import SPACE, Row, Table, left_margin
from lwm.support.errors import InputError


@dataclass(frozen=True)
class Survey:
    start: int
    """`start` is the index of the first row below the titles and the header."""
    titles: list[Row]
    header: Row | None
    """The header's cells are lined up with the rows below it."""
    label_column: int | None
    text_columns: list[int]
    width: int
    """`width` is the usual number of cells in a row."""
    extent: int
    """`extent` is the number of columns up to the last that is seen to be filled."""


def survey_by_names(table: Table, header: bool | None) -> Survey | None:
    """Survey a matrix whose header repeats the labels of its rows, if `table` is one."""
    head = table.head
    for index, row in enumerate(head[:-1]):
        if len(row.filled) < 2:
            continue
        found = _survey(table, index + 1, row)
        margin = left_margin(head[index:])
        after_index = [margin + 1] * is_text(row.cell(margin + 1))
        for column in dict.fromkeys([*found.text_columns, margin, *after_index]):
            if _heads_the_labels(found, column, head[index + 1 :]):
                if header is None:
                    _refuse_if_also_plain(table, found, column)
                return _survey(table, index + 1, row, column)
        if sum(map(is_number, row.cells)) > max(1, sum(map(is_text, row.cells))):
            break  # The data has begun.
    return None


def is_matrix(table: Table, may_be_bare: bool = True) -> bool:
    """Tell whether a table repeats its rows' names above its columns, or has a diagonal of 0."""
    rows = [row.filled for row in table.head if may_be_bare and has_numbers(row)]
    is_square = len(rows) > 2 and len(rows) <= min(map(len, rows)) == max(map(len, rows))
    is_bare = is_square and not any(row[at].strip("0.,-") for at, row in enumerate(rows))
    return is_bare or bool(survey_by_names(table, True))


def survey_by_kinds(table: Table, header: bool | None) -> Survey:
    """Survey any table by where its cells hold text and where they hold numbers."""
    head = table.head
    data = [row for row in head if has_numbers(row)]
    if not data:
        remedy = "give a square matrix, or a list with source, target and demand"
        raise InputError(f"found no demands; {remedy}")
    width, filled = mode(len(row.cells) for row in data), mode(len(row.filled) for row in data)
    untitled = (index for index, row in enumerate(head) if not _is_title(row, width, filled))
    start = next(untitled, head.index(data[0]))
    first, above = head[start], head[start - 1] if start else None
    if header is not False and above and _spans_the_data(table, above, head[start:]):
        return _survey(table, start, above)
    if header or (header is None and _numbers_the_columns(head[start:])):
        return _survey(table, start + 1, first, _label_column_under(first, head[start + 1 :]))
    if header is None:
        _refuse_if_corner_is_blank(table, head[start:])
    return _survey(table, start, None)


def _survey(table: Table, start: int, header: Row | None, label: int | None = None) -> Survey:
    body = [row for row in table.head[start:] if has_numbers(row)] or table.head[start:]
    if not body:
        raise InputError("found a header but no demands below it; add them")
    width = mode(len(row.cells) for row in body)
    extent = max(row.extent for row in body)
    text_columns = [column for column in range(extent) if _holds_text(body, column)]
    if header is not None:
        lacks_corner = header.cells[0] and len(header.cells) == min(width, extent) - 1
        if lacks_corner and not table.is_sheet and (0 in text_columns or _is_label(header, body)):
            header = Row(header.line, ["", *header.cells])  # R writes no corner.
        extent = max(extent, header.extent)
        width = max(len(header.cells), min(width, header.extent + 1))
    margin = left_margin(body)
    if label is None and (margin in text_columns or (header and not header.cell(margin))):
        label = margin
    width = extent if table.is_sheet else width
    titles = table.head[: start - (header is not None)]
    return Survey(start, titles, header, label, text_columns, width, min(extent, width))


def _holds_text(body: Sequence[Row], column: int) -> bool:
    cells = [row.cell(column) for row in body[:16] if not is_blank(row.cell(column))]
    return bool(cells) and 2 * sum(map(is_text, cells)) >= len(cells)


def _is_label(header: Row, body: Sequence[Row]) -> bool:
    return any(loose(header.cells[0]) == loose(row.cells[0]) for row in body)


def _is_title(row: Row, width: int, filled: int) -> bool:
    """Tell whether `row` is unlike the data, which has `width` cells, `filled` of them filled."""
    if row.filled == [str(width)] and len(row.cells) < width:
        return True  # The row only gives the number of stations.
    if not has_numbers(row):
        return any(map(is_text, row.cells))
    numbers = sum(map(is_number, row.cells))
    unlike = len(row.cells) != width or len(row.filled) <= 2 < filled
    return is_text(row.filled[0]) and unlike and numbers < max(2, filled - 2)


def _spans_the_data(table: Table, row: Row, below: Sequence[Row]) -> bool:
    """Tell whether `row` heads each column of `below`, except perhaps that of the labels."""
    margin = left_margin(below)
    columns = mode(each.extent for each in below) - margin
    headings = len(row.filled)
    if headings == columns - 1:
        return headings > 1 and (not row.cell(margin) or _holds_text(below, margin))
    has_extra = headings > columns and table.separator != SPACE
    return headings > 1 and (headings == columns or has_extra)


def _heads_the_labels(found: Survey, column: int, below: Sequence[Row]) -> bool:
    assert found.header is not None
    if is_number(found.header.cell(column)):
        return False
    labels = [loose(row.cell(column)) for row in below]
    others, cells = {column, *found.text_columns}, enumerate(found.header.cells)
    headings = {loose(heading) for at, heading in cells if heading and at not in others}
    shared = len(headings.intersection(labels))
    return shared >= 2 and 2 * shared > min(sum(map(has_numbers, below)), len(headings))


def _numbers_the_columns(rows: Sequence[Row]) -> bool:
    """Tell whether the first of `rows` is a header of numbers, to judge by its corner."""
    first, *others = rows
    margin = left_margin(rows)
    corner, headings = first.cell(margin), first.cells[margin + 1 : first.extent]
    if len(others) < 2 or is_number(corner) or any(map(is_text, headings)):
        return False
    if all(is_text(row.cell(margin)) for row in others):
        return not corner or (counts_up(headings) and len(others) != len(headings) - 1)
    return is_text(corner) and all(is_number(row.cell(margin)) for row in others)


def _label_column_under(header: Row, below: Sequence[Row]) -> int | None:
    margin = left_margin([header, *below])
    is_corner = not is_number(header.cell(margin)) or len(header.filled) == len(below) + 1
    return margin if is_corner else None


def _refuse_if_also_plain(table: Table, found: Survey, column: int) -> None:
    """Refuse a header of numbers that could as well be a row of demands.

    A symmetric matrix with a blank diagonal also has its first row repeat its first column.
    """
    header = found.header
    assert header is not None
    if any(map(is_text, header.cells)) or (len(header.filled) > 2 and counts_up(header.filled)):
        return
    below = table.head[found.start :]
    inner = [[row.cell(column + step) for step in range(1, len(below) + 1)] for row in below]
    is_symmetric = inner == [list(cells) for cells in zip(*inner, strict=True)]
    if is_symmetric and all(is_blank(cells[step]) for step, cells in enumerate(inner)):
        raise table.header_in_doubt(header)


def _refuse_if_corner_is_blank(table: Table, rows: Sequence[Row]) -> None:
    """Refuse a first row that may be a header, because it has numbers beside a blank corner."""
    margin = left_margin(rows)
    diagonal = [row.cell(margin + step) for step, row in enumerate(rows)]
    edge = [*rows[0].cells[margin + 1 : rows[0].extent], *(row.cell(margin) for row in rows[1:])]
    if len(rows) > 2 and not diagonal[0] and all(diagonal[1:3]) and all(map(is_number, edge)):
        raise table.header_in_doubt(rows[0])
