"""A column of capacities or speeds, such as `100G` and `1.6 Tbit/s`, in the traffic's unit."""

import math
import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal

from lwm.inputs.formats.inventory import Inventory, headed
from lwm.inputs.tables.numbers import is_blank, readings
from lwm.inputs.tables.quantities import TRAFFIC
from lwm.inputs.tables.table import Row, StoredNumber
from lwm.inputs.tables.units import is_factor, is_unit
from lwm.support.errors import InputError
from lwm.support.text import listed, quoted

_PREFIX = "(kilo|mega|giga|tera|[kmgtp])"
# A capital B is a byte, unless everything is in capitals.
_BIT_RATE = re.compile(
    rf"{_PREFIX}? ?(?:(?:bits?|(?-i:b))(?:/|p| ?per ?)s(?:ec(?:ond)?)?|(?-i:BPS))", re.I
)
_SHORT_RATE = re.compile(rf"{_PREFIX}(?:bits?|(?-i:b)|b?e|ige?)?", re.I)
_POWERS = {"": 0, "k": 3, "m": 6, "g": 9, "t": 12, "p": 15}
_AMOUNT = re.compile(r"(.*[\d.])\s*(\D*)", re.S)
_LAST_WORD = re.compile(r"[(\[](?:in )?([^()\[\]]+)[)\]]$|(?:^|[ _/-]|(?<=[a-z])(?=[A-Z]))(?=\w)")
_HEADING = (
    "(?:(?:link|line|port|bit|data|channel|interface|installed|nominal|max|maximum) )*"
    "(?:capacity|capacities|cap|speed|(?:bit|line|data)?rate|bandwidth|bw"
    "|capacite|capacidad|kapazitat|bandbreite|debit)"
    "(?: (?:per|of one|of each) (?:link|port|lambda|wavelength|circuit)| each)?(?: in)?"
)
_ASSUMED = "the traffic has no unit, and is taken to be in "


def assumed_unit(notes: Sequence[str]) -> str | None:
    """The unit that an earlier table gave the traffic, which later ones must keep to."""
    return next((note.rpartition(_ASSUMED)[2] for note in notes if _ASSUMED in note), None)


def rate_columns(headings: Sequence[str]) -> list[int]:
    """Those headed like `capacity (Gbit/s)`, or else those headed only by a bit rate."""
    parts = [_name_and_unit(heading) for heading in headings]
    return headed([name for name, _ in parts], _HEADING) or [
        at for at, (name, unit) in enumerate(parts) if not name and _power(unit, _BIT_RATE) >= 0
    ]


def read_rates(
    inventory: Inventory, column: int | None, unit: str | None, noun: str
) -> list[float | None]:
    """The value of each row in the traffic's `unit`, or else in the first unit of the column."""
    if column is None:
        return [None] * len(inventory.rows)
    amounts = _amounts(inventory, column, noun)
    values = column_numbers(inventory, column, [(row, number) for row, number, _ in amounts])
    units = list(dict.fromkeys(own for *_, own in amounts if own))
    target = unit or next(iter(units), "")
    power = _power(target, _BIT_RATE) if unit else _power(target)
    rates, converted = {}, set()
    for (row, _, own), value in zip(amounts, values, strict=True):
        cell, problem = quoted(row.cell(column)), ""
        if units and not own:
            problem = f"{cell} has no unit, but others have {quoted(units[0])}; give each its unit"
        elif own and min(power, _power(own)) >= 0:
            value = float(Decimal(repr(value)).scaleb(_power(own) - power))
            converted |= {own} if _power(own) != power else set()
        elif own and _spelling(own) != _spelling(target):
            problem = (
                f"cannot convert {quoted(own)} to {quoted(target)}; "
                f"write each {noun} as a bare number, in the traffic's unit"
            )
        if not problem and not 0 < value < math.inf:
            problem = f"the {noun} is {cell}; give a finite one above 0, or leave the cell blank"
        if problem:
            raise inventory.refusal(row, problem, column)
        rates[row.line] = value
    if converted:
        inventory.notes.append(f"converted each {noun} in {listed(sorted(converted))} to {target}")
    if units and not unit:
        inventory.notes.append(_ASSUMED + target)
    if unit and rates and not units:
        inventory.notes.append(f"took each {noun} to be in the traffic's unit, {unit}")
    return [rates.get(row.line) for row in inventory.rows]


def conversion(own: str | None, unit: str | None) -> tuple[float, list[str]]:
    """The factor from a design's `own` unit of capacity to the traffic's `unit`, and notes."""
    if own is None:
        return 1.0, [f"took the design's capacities to be in {unit}"] if unit else []
    if unit is None:
        return 1.0, [_ASSUMED + own]
    if _spelling(own) == _spelling(unit):
        return 1.0, []
    if min(powers := (_power(own, _BIT_RATE), _power(unit, _BIT_RATE))) < 0:
        raise InputError(
            f"cannot convert the design's capacities in {quoted(own)} to {quoted(unit)}; "
            "give the traffic in the design's unit"
        )
    return 10.0 ** (powers[0] - powers[1]), [
        f"converted the design's capacities in {own} to {unit}"
    ]


def _power(unit: str, *spellings: re.Pattern[str]) -> int:
    """The power of ten of a bit rate's unit, or −1 for any other."""
    found = (each.fullmatch(unit) for each in spellings or (_BIT_RATE, _SHORT_RATE))
    return next((_POWERS[(each[1] or "")[:1].lower()] for each in found if each), -1)


def _spelling(unit: str) -> str:
    """`GBps` is `GB/s`, and `Gb/s` is not."""
    return re.sub("(?i:bytes?)", "B", unit[:1].lower() + unit[1:]).replace("ps", "/s").rstrip("s")


def _is_any_unit(text: str) -> bool:
    return _power(text) >= 0 or is_unit(text) or is_factor(text)


def _name_and_unit(heading: str) -> tuple[str, str]:
    heading = unicodedata.normalize("NFKC", heading[:200])
    for found in _LAST_WORD.finditer(heading):
        if _is_any_unit(unit := found[1] or heading[found.end() :]):
            return heading[: found.start()], unit
    return heading, ""


def _amounts(inventory: Inventory, column: int, noun: str) -> list[tuple[Row, str, str]]:
    """Each row that has a value, with its number and its unit."""
    header, after = inventory.header, column + 1
    stated = _stated_unit(inventory, column)
    beside = headed(header.cells, f"{_HEADING} units?") or headed(header.cells, "units?")
    if after in beside or not header.cell(after):
        beside = [after]
    # Units elsewhere in the row may be those of a length.
    beside = [
        at
        for at in beside
        if (at == after and header.cell(at))
        or any(_power(row.cell(at)) >= 0 for row in inventory.rows)
    ]
    units = inventory.take(beside, "unit")
    amounts = []
    for row in inventory.rows:
        if is_blank(cell := row.cell(column)):
            continue
        number, own = number_and_unit(cell)
        if not readings(number) or (own and not _is_any_unit(own)):
            raise inventory.refusal(
                row, f"{quoted(cell)} is no {noun}; write one like 100, 400G or 1.6 Tbit/s", column
            )
        amounts.append((row, number, own or ("" if units is None else row.cell(units)) or stated))
    return amounts


def number_and_unit(cell: str) -> tuple[str, str]:
    parts = None if isinstance(cell, StoredNumber) else _AMOUNT.fullmatch(cell[:200])
    return (parts[1], parts[2]) if parts else (cell, "")


def _stated_unit(inventory: Inventory, column: int) -> str:
    """The unit in the heading, or else in a row of units, a title or a comment."""
    header, table = inventory.header, inventory.table
    remarks = [row.filled[0] for row in inventory.asides + table.comments() if not row.filled[1:]]
    texts = [row.cell(column) for row in (header, *inventory.asides)]
    units = (_name_and_unit(text)[1] for text in texts)
    return next(filter(None, units), TRAFFIC.unit_in([*remarks, *table.captions.values()]) or "")


def column_numbers(inventory: Inventory, column: int, cells: list[tuple[Row, str]]) -> list[float]:
    """A column has one decimal mark, and any of its cells can show which."""
    found = [readings(cell) for _, cell in cells]
    shown = {mark for each in found if len(each) == 1 for mark in each}
    mark = min(shown, default=".")
    for (row, cell), each in zip(cells, found, strict=True):
        is_unclear = not shown and ("," in cell or inventory.table.separator == ";")
        if mark not in each or (is_unclear and len(set(each.values())) > 1):
            raise inventory.refusal(
                row,
                f"cannot tell the decimal mark of {quoted(cell)}; "
                "write all numbers with one mark, and set no thousands apart",
                column,
            )
    if mark == ",":
        inventory.notes.append("read commas as decimal marks")
    return [each[mark] for each in found]
