"""Write CSV files and workbooks in which users' text stays text, and never becomes a formula."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from lwm.support.errors import InputError
from lwm.support.files import PathLike, replacing

if TYPE_CHECKING:
    import pandas as pd

Rows = Iterable[Iterable[object]]

ROWS_IN_EXCEL = 1_048_576
_CHARACTERS_IN_A_CELL = 32_767
_ROWS_MEASURED, _WIDEST_COLUMN, _DIGITS_SHOWN = 1000, 60, 11

# Apostrophes that are already there get one more, so that unescaping is exact. A negative number
# is no formula, and in a user's own column it must stay a number.
_FORMULA = re.compile(r"(?!'*-[0-9]+(?:[.,][0-9]+)?\Z)'*\s*[=+\-@]")
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# In a workbook `_x000D_` stands for a character. No program writes an ASCII letter or digit so,
# and openpyxl removes the guard from shared text, so those are left as they are.
_OOXML_CODE = re.compile("_x(?!00(?:3[0-9]|[46][1-9A-F]|[57][0-9A])|D[89A-F])([0-9A-F]{4})_", re.I)
_LIKE_OOXML_CODE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")


def from_ooxml(cell: str) -> str:
    """Return the text that a workbook's cell stands for."""
    return _OOXML_CODE.sub(lambda code: chr(int(code[1], 16)), cell)


def escaped(text: str) -> str:
    """Put an apostrophe before `text` if a spreadsheet would evaluate it as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unescaped(cell: str) -> str:
    """Undo `escaped`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def frame_rows(frame: "pd.DataFrame") -> list[list[object]]:
    """List the headings, and then each row in Python's own types, with None for a missing value."""
    return [list(frame), *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()]


def csv_text(rows: Rows, separator: str = ",") -> str:
    """Write `rows` as CSV. Text is always quoted, so it cannot pass for a comment or two cells."""
    text = io.StringIO()
    writer = csv.writer(
        text, delimiter=separator, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC
    )
    for row in rows:
        writer.writerow(escaped(cell) if isinstance(cell, str) else cell for cell in row)
    return text.getvalue()


def write_workbook(path: PathLike, sheets: Mapping[str, Sequence[Sequence[object]]]) -> None:
    """Replace `path`, atomically, with an xlsx workbook. Each sheet's first row is its header."""
    from openpyxl import Workbook

    for title, rows in sheets.items():
        longest = max(len(cell) for row in rows for cell in row if isinstance(cell, str))
        if len(rows) > ROWS_IN_EXCEL or longest > _CHARACTERS_IN_A_CELL:
            raise InputError(
                f"cannot write {path}: the {title} need more than a sheet's {ROWS_IN_EXCEL:,} rows "
                f"or a cell's {_CHARACTERS_IN_A_CELL:,} characters; write a .csv file"
            )
    with replacing(path) as draft:
        workbook = Workbook(write_only=True)
        for title, rows in sheets.items():
            _fill(workbook.create_sheet(title), rows)
        workbook.save(draft)


def _fill(sheet: Any, rows: Sequence[Sequence[object]]) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def as_cell(value: object, is_heading: bool) -> object:
        if not isinstance(value, str):
            return value
        text = NOT_IN_XML.sub(lambda found: ascii(found[0])[1:-1], value)
        cell = WriteOnlyCell(sheet, _LIKE_OOXML_CODE.sub("_x005F_", text))
        cell.data_type = "s"
        cell.quotePrefix = bool(_FORMULA.match(value))  # still text after the user edits it
        if is_heading:
            cell.font = Font(name=cell.font.name, size=cell.font.size, bold=True)
        return cell

    # A streamed sheet states no size unless told, and a reader then parses all of it to find one.
    sheet.calculate_dimension = lambda: f"A1:{get_column_letter(len(rows[0]))}{len(rows)}"
    sheet.freeze_panes = "A2"
    for number, column in enumerate(zip(*rows[:_ROWS_MEASURED], strict=True), 1):
        width = min(max(map(_characters_shown, column)), _WIDEST_COLUMN)
        sheet.column_dimensions[get_column_letter(number)].width = width + 3
    for number, row in enumerate(rows):
        sheet.append([as_cell(value, is_heading=number == 0) for value in row])


def _characters_shown(value: object) -> int:
    return len(value) if isinstance(value, str) else min(len(str(value)), _DIGITS_SHOWN)
