"""Read the sheets of an xlsx workbook, as tables."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import repeat
from typing import Any

from lwm.inputs.formats.foreign import refusing_damage
from lwm.inputs.tables.limits import MAX_SHEET_CELLS, check_limit
from lwm.inputs.tables.names import Directory
from lwm.inputs.tables.table import Row, Table, as_cell
from lwm.support.errors import InputError
from lwm.support.inputs import check_size
from lwm.support.spreadsheets import ROWS_IN_EXCEL, from_ooxml
from lwm.support.text import listed, quoted

ZIP_SIGNATURE = b"PK\x03\x04"
_DAMAGED = "is not a readable xlsx workbook; save it again from a spreadsheet, or as CSV"
_FORMULA_TAG = re.compile(rb"[<:]f[ >/]")


def sheet_tables(data: bytes, wanted: str | None = None) -> tuple[dict[str, Table], list[str]]:
    """Return the `wanted` sheet or else all visible ones with cells, and notes on hidden ones."""
    with _explained():
        has_formulas = _inspect(data)
        results = _open(data, data_only=True)
        formulas = _open(data, data_only=False) if has_formulas else None
    sheets = [sheet for sheet in results.worksheets if sheet.sheet_state == "visible"]
    if wanted is not None:
        titles = [sheet.title for sheet in results.worksheets]
        if (position := Directory(titles).find(str(wanted))) is None:
            choices = listed([quoted(title) for title in titles], 20)
            raise InputError(f"no sheet is called {quoted(wanted)}; give `sheet=` one of {choices}")
        sheets = [results.worksheets[position]]
    tables = {sheet.title: Table(partial(_rows, sheet, formulas), None) for sheet in sheets}
    tables = {title: table for title, table in tables.items() if table.head}
    if not tables:
        raise InputError("there is nothing in the workbook to read; fill it in, or name a `sheet=`")
    hidden = [quoted(sheet.title) for sheet in results.worksheets if sheet not in sheets]
    return tables, [f"ignored the hidden sheet {listed(hidden)}"] if hidden and not wanted else []


def _inspect(data: bytes) -> bool:
    """Refuse what is no workbook or is too large, and tell whether there are formulas."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_size(sum(part.file_size for part in archive.infolist()))
        names = archive.namelist()
        if "[Content_Types].xml" not in names:
            raise InputError("is a zip archive but no xlsx workbook; unpack it, or save it as xlsx")
        sheets = (archive.read(name) for name in names if "sheet" in name.lower())
        return any(map(_FORMULA_TAG.search, sheets))


def _open(data: bytes, data_only: bool) -> Any:
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(data), read_only=True, data_only=data_only, keep_links=False)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Some programs record too small a range, which would lose rows.
    return book


def _rows(sheet: Any, formulas: Any) -> Iterator[Row]:
    with _explained():
        written = formulas[sheet.title].iter_rows(values_only=True) if formulas else repeat(())
        rows = enumerate(zip(sheet.iter_rows(), written, strict=False), 1)
    count = 0
    while True:
        with _explained():  # Around the `yield`, this would hide the caller's warnings.
            if (found := next(rows, None)) is None:
                return
        line, (results, sources) = found
        count += len(results)
        check_limit(count, MAX_SHEET_CELLS, "cells")
        check_limit(line, ROWS_IN_EXCEL, "rows")
        cells = list(map(_text, results, sources or repeat(None)))
        if any(cells):
            yield Row(line, cells)


def _text(cell: Any, source: object) -> str:
    # A formula that was never calculated has no result, and must not pass for a blank.
    if (value := cell.value) is None and source is not None and cell.data_type == "n":
        return str(getattr(source, "text", source))
    return as_cell(from_ooxml(value) if isinstance(value, str) else value)


@contextmanager
def _explained() -> Iterator[None]:
    # The warnings are about styles and extensions, not values.
    with refusing_damage(_DAMAGED), warnings.catch_warnings(action="ignore"):
        yield
