"""The hardware that a design's workbook holds beside its links."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from lwm.formats.tabular.workbook import ZIP_SIGNATURE, sheet_tables
from lwm.support.errors import InputError
from lwm.support.files import PathLike, is_stream
from lwm.support.inputs import STANDARD_INPUT, inside, naming
from lwm.tables.names import loose, quoted
from lwm.tables.numbers import readings
from lwm.tables.table import Row, Table

WORKBOOK_FORMAT = "lwm-workbook/1"
SHEETS = "summary", "stations", "links", "paths", "lightpaths", "fibres"
SETTINGS = {
    "duplex": "Duplex",
    "max_hops": "Hop limit",
    "reach": "Reach (km)",
    "wavelengths": "Wavelength limit",
}
"""The label in the summary of each keyword of `Problem` that is read back."""
_ANSWERS = {"yes": True, "true": True, "no": False, "false": False}


def summary_title(tables: Mapping[str, Table]) -> str | None:
    """That of the sheet which marks a workbook as a design's, if one does."""
    marked = (
        title
        for title, table in tables.items()
        if any(WORKBOOK_FORMAT in map(loose, row.cells) for row in table.head)
    )
    return next(marked, None)


def workbook_hardware(data: bytes, source: PathLike) -> dict[str, Any]:
    """Keywords of `Problem`, if `data` is a design's workbook. Its tables are given as `source`."""
    if not data.startswith(ZIP_SIGNATURE):
        return {}
    with naming(source):
        tables, _ = sheet_tables(data)
        if (title := summary_title(tables)) is None:
            return {}
        if source == STANDARD_INPUT or is_stream(Path(source)):
            raise InputError("a design's workbook cannot be piped in; name its file")
        keys = {loose(label): key for key, label in SETTINGS.items()}
        hardware: dict[str, Any] = {}
        with inside(f"sheet {quoted(title)}"):
            for row in tables[title].rows():
                if (key := keys.get(loose(row.filled[0]))) and row.filled[1:]:
                    hardware[key] = _setting(tables[title], row, key)
    for key in ("stations", "fibres"):
        hardware[key] = os.fspath(source) if key in map(loose, tables) else None
    return {key: value for key, value in hardware.items() if value}


def _setting(table: Table, row: Row, key: str) -> float:
    label, cell, *_ = row.filled
    if key == "duplex":
        if loose(cell) not in _ANSWERS:
            raise table.error(row, f"{label} is {quoted(cell)}; write yes or no")
        return _ANSWERS[loose(cell)]
    value, *others = set(readings(cell).values()) or [0.0]
    if others or not value > 0 or not (value.is_integer() or key == "reach"):
        kind = "number" if key == "reach" else "whole number"
        raise table.error(
            row, f"{label} is {quoted(cell)}; write a {kind} above 0, or leave it blank for none"
        )
    return int(value) if value.is_integer() else value
