"""Read the hardware that a design's workbook holds beside its links."""

from collections.abc import Mapping
from typing import Any

from lwm.inputs.tables.headings import vocabulary
from lwm.inputs.tables.names import loose
from lwm.inputs.tables.numbers import readings
from lwm.inputs.tables.table import Row, Table
from lwm.support.inputs import inside
from lwm.support.text import quoted

WORKBOOK_FORMAT = "lwm-workbook/1"
SHEETS = "summary", "stations", "links", "paths", "lightpaths", "fibres"
RESULTS = vocabulary("load utilisation ports_used sent received forwarded lightpaths wavelengths")
"""These columns are computed anew, and so are not read back."""
SETTINGS = {
    "duplex": "Duplex",
    "max_hops": "Hop limit",
    "reach": "Reach (km)",
    "wavelengths": "Wavelength limit",
}
"""The summary has these labels for the keywords of `Problem` that are read back."""
_ANSWERS = {"yes": True, "true": True, "no": False, "false": False}


def find_summary(tables: Mapping[str, Table]) -> tuple[str, int, int] | None:
    """Return the title of a design's summary sheet, and its columns of labels and of values.

    A row that states the format marks the sheet. Other workbooks have none.
    """
    for title, table in tables.items():
        for row in table.head:
            if {"format", WORKBOOK_FORMAT} <= set(cells := list(map(loose, row.cells))):
                return title, cells.index("format"), cells.index(WORKBOOK_FORMAT)
    return None


def workbook_hardware(tables: Mapping[str, Table], workbook: object) -> dict[str, Any]:
    """Return keywords of `Problem` if the sheets are a design's, with `workbook` for its tables."""
    if (summary := find_summary(tables)) is None:
        return {}
    title, labels, values = summary
    keys, hardware = {loose(label): key for key, label in SETTINGS.items()}, dict[str, Any]()
    with inside(f"sheet {quoted(title)}"):
        for row in (table := tables[title]).rows():
            if (key := keys.get(loose(row.cell(labels)))) and row.cell(values):
                hardware[key] = _setting(key, table, row, values)
    return hardware | {key: workbook for key in ("stations", "fibres") if key in map(loose, tables)}


def _setting(key: str, table: Table, row: Row, column: int) -> float:
    label, cell = SETTINGS[key], row.cell(column)
    if key == "duplex":
        if loose(cell) not in _ANSWERS:
            raise table.error(row, f"{label} is {quoted(cell)}; write yes or no", column)
        return _ANSWERS[loose(cell)]
    value, *others = set(readings(cell).values()) or [0.0]
    if others or not value > 0 or not (value.is_integer() or key == "reach"):
        kind = "number" if key == "reach" else "whole number"
        remedy = f"write a {kind} above 0, or leave it blank"
        raise table.error(row, f"{label} is {quoted(cell)}; {remedy}", column)
    return int(value) if value.is_integer() else value
