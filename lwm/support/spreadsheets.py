"""Write CSV files and workbooks in which users' text stays text, and never becomes a formula."""

import csv
import io
import re
from collections.abc import Iterable, Mapping

from lwm.support.files import PathLike, replacing

Rows = Iterable[Iterable[object]]

# Apostrophes that are already there get one more, so that unescaping is exact. A negative number
# is no formula, and in a user's own column it must stay a number.
_FORMULA = re.compile(r"(?!'*-[0-9]+(?:[.,][0-9]+)?\Z)'*\s*[=+\-@]")
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def escaped(text: str) -> str:
    """`text` for a CSV cell: after an apostrophe if a spreadsheet would evaluate it."""
    return f"'{text}" if _FORMULA.match(text) else text


def unescaped(cell: str) -> str:
    """The text that `escaped` was given."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def csv_text(rows: Rows, separator: str = ",") -> str:
    """`rows` as CSV. Text is always quoted, so that it cannot pass for a comment or two cells."""
    text = io.StringIO()
    writer = csv.writer(
        text, delimiter=separator, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC
    )
    for row in rows:
        writer.writerow(escaped(cell) if isinstance(cell, str) else cell for cell in row)
    return text.getvalue()


def write_workbook(path: PathLike, sheets: Mapping[str, Rows]) -> None:
    """Replace `path`, atomically, with an xlsx workbook that has the given sheets."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    def text_cell(sheet: object, text: str) -> object:
        cell = WriteOnlyCell(sheet, NOT_IN_XML.sub(lambda found: ascii(found[0])[1:-1], text))
        cell.data_type = "s"
        cell.quotePrefix = bool(_FORMULA.match(text))  # still text after the user edits it
        return cell

    with replacing(path) as draft:
        workbook = Workbook(write_only=True)
        for title, rows in sheets.items():
            sheet = workbook.create_sheet(title)
            for row in rows:
                sheet.append(
                    [text_cell(sheet, cell) if isinstance(cell, str) else cell for cell in row]
                )
        workbook.save(draft)
