"""Read the settings that a design's workbook holds beside its links."""

from collections.abc import Mapping
from typing import Any

from lwm.inputs.tables.headings import vocabulary
from lwm.inputs.tables.names import loose
from lwm.inputs.tables.numbers import readings
from lwm.inputs.tables.table import Row, Table
from lwm.support.inputs import inside
from lwm.support.text import quoted

WORKBOOK_FORMAT = "lwm-workbook/1"
SHEETS = (
    "summary",
    "order",
    "inventory",
    "stations",
    "links",
    "metrics",
    "paths",
    "lightpaths",
    "fibres",
    "catalogue",
    "failures",
)
INVENTORY = "inventory"
"""This sheet has a row for each single link, and is read in place of the sheet of links."""
RESULTS = vocabulary("load utilisation ports_used sent received forwarded lightpaths wavelengths")
"""These columns are computed anew, and so are not read back."""
SETTINGS = {
    "duplex": "Duplex",
    "max_hops": "Hop limit",
    "reach": "Reach (km)",
    "wavelengths": "Wavelength limit",
    "protect": "Protected against",
    "max_utilisation": "Utilisation limit",
}
"""The summary has these labels for the keywords of `Problem` that are read back."""
_WORDS = "objective", "topology", "unit", "routing"
_LABELS = SETTINGS | {key: key.title() for key in ("capacity", *_WORDS)}
"""These figures of the summary are read too, for links that are installed."""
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


def workbook_settings(tables: Mapping[str, Table], workbook: object) -> dict[str, Any]:
    """Return keywords of `Problem` if the sheets are a design's, with `workbook` for its tables."""
    if (summary := find_summary(tables)) is None:
        return {}
    title, labels, values = summary
    keys, settings = (
        {loose(label): key for key, label in _LABELS.items()},
        dict[str, Any](),
    )
    with inside(f"sheet {quoted(title)}"):
        for row in (table := tables[title]).rows():
            if (key := keys.get(loose(row.cell(labels)))) and row.cell(values):
                settings[key] = _setting(key, table, row, values)
    sheets = {loose(title): table for title, table in tables.items()}
    if INVENTORY in sheets and "links" in sheets:
        settings["parallel"] = any("count" in row.cells for row in sheets["links"].head)
    return settings | {
        key: workbook for key in ("stations", "fibres", "catalogue") if key in sheets
    }


def _setting(key: str, table: Table, row: Row, column: int) -> float | str:
    if key in ("protect", *_WORDS):
        return row.cell(column)
    label, cell = _LABELS[key], row.cell(column)
    if key == "duplex":
        if loose(cell) not in _ANSWERS:
            raise table.error(row, f"{label} is {quoted(cell)}; write yes or no", column)
        return _ANSWERS[loose(cell)]
    value, *others = set(readings(cell).values()) or [0.0]
    is_count = key in ("max_hops", "wavelengths")
    if others or not value > 0 or (is_count and not value.is_integer()):
        kind = "whole number" if is_count else "number"
        remedy = f"write a {kind} above 0, or leave it blank"
        raise table.error(row, f"{label} is {quoted(cell)}; {remedy}", column)
    return int(value) if value.is_integer() else value
