"""Read columns of numbers: counts, and rates or lengths, whose unit may stand in several places."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from functools import lru_cache

from lwm.inputs.formats.headed.description import Sheet
from lwm.inputs.rows import Rate
from lwm.inputs.tables.headings import matching, words
from lwm.inputs.tables.limits import MAX_STATIONS
from lwm.inputs.tables.numbers import is_blank, is_number, readings
from lwm.inputs.tables.quantities import DISTANCE, TRAFFIC, Quantity
from lwm.inputs.tables.table import Row
from lwm.inputs.tables.units import UNIT_HEADINGS, is_factor, is_unit
from lwm.support.errors import InputError
from lwm.support.text import listed, quoted

_PREFIX = "(kilo|mega|giga|tera|[kmgtp])"
# A capital B is a byte, unless everything is in capitals.
_BIT_RATE = re.compile(
    rf"{_PREFIX}? ?(?:(?:bits?|(?-i:b))(?:/|p| ?per ?)s(?:ec(?:ond)?)?|(?-i:BPS))", re.I
)
_SHORT_RATE = re.compile(rf"{_PREFIX}(?:bits?|(?-i:b)|b?e|ige?)?", re.I)
_POWERS = {"": 0, "k": 3, "m": 6, "g": 9, "t": 12, "p": 15}
_LAST_WORD = re.compile(r"[(\[](?:in )?([^()\[\]]+)[)\]]$|(?:^|[ _/-]|(?<=[a-z])(?=[A-Z]))(?=\w)")
# A scale is understood only as in `(100 km)`: `km × 100` may mean a hundredth as well.
_SCALE = re.compile(r"(?:(?<=[(\[_])|(?<=\bin ))[x×]? ?(10+|0\.0*1)[ _]?(?=[A-Za-z/]+[)\]]?$)")
_SCALE_WORD = r"thousand|hundred|million|\btens\b|tenth|nautical|\de\d|\bk ?km|(?<!\w)[x×] ?\d"
_OTHER_SCALE = re.compile(r"(?<!\d)(?!(?:19|20)\d\d(?!\d))\d[\d.,^]+")
_RATE = (
    "(?:(?:link|line|port|bit|data|channel|interface|installed|nominal|max|maximum|reverse) )*"
    "(?:capacity|capacities|cap|speed|(?:bit|line|data)?rate|bandwidth|bw"
    "|capacite|capacidad|kapazitat|bandbreite|debit)"
    "(?: (?:per|of one|of each) (?:link|port|lambda|wavelength|circuit)| each)?(?: in)?"
)
_TOTAL = "(?:total|aggregate|lag|bundle)"
_SNMP_SPEEDS = {"ifSpeed": "speed (bit/s)", "ifHighSpeed": "speed (Mbit/s)"}
_Amounts = Iterator[tuple[Row, float, str]]
RATE_HEADINGS: Sequence[Callable[[str], object]] = (
    lambda heading: matching(_RATE)(_name_and_unit(heading)[0]),
    lambda heading: _BIT_RATE.fullmatch(heading.strip("()[]")),
    lambda heading: matching(f"{_TOTAL} {_RATE}|{_RATE} total")(_name_and_unit(heading)[0]),
)
_RATE_WORD = r"capacity|speed|bandwidth|\bbw|\bcommit\w* rate"
speaks_of_rate = matching(rf"(?!.*\b(?:id|used|load)\b).*(?:{_RATE_WORD})\b.*")


def read_wholes(sheet: Sheet, column: int, noun: str) -> dict[int, int]:
    wholes = {}
    for row in (row for row in sheet.rows if row.cell(column)):
        values = readings(cell := row.cell(column)).values()
        whole = {int(each) for each in values if 0 <= each <= MAX_STATIONS and each.is_integer()}
        if len(whole) != 1:
            remedy = f"write a whole number from 0 to {MAX_STATIONS:,}, in digits alone"
            raise sheet.error(row, f"{quoted(cell)} is no number of {noun}; {remedy}", column)
        wholes[row.line] = whole.pop()
    return wholes


def read_rates(sheet: Sheet, column: int, noun: str, lead: str = "") -> dict[int, float]:
    """Read the rate of one link or port, as a `Rate` in the column's first unit or a bare number.

    A total is shared among the links or ports that the description's first column counts.
    """
    is_total = matching(rf".*\b{_TOTAL}\b.*")(sheet.header.cell(column))
    found = list(amounts(sheet, column, noun, TRAFFIC, lead))
    units = [own for *_, own in found if own]
    target, rates, converted = next(iter(units), ""), {}, set()
    for row, value, own in found:
        cell, shift = quoted(row.cell(column)), _shift(own, target, False) if own else 0
        is_shared = is_total and not (lead and re.match(lead, row.cell(column)))
        if not (count := sheet.values[0].get(row.line, bool(lead)) if is_shared else 1):
            problem = f"{cell} is a total; give the ports that share it, or the speed of one"
        elif units and not own:
            problem = f"{cell} has no unit, but others have {quoted(units[0])}; give each its unit"
        elif shift is None:
            problem = f"cannot convert {quoted(own)} to {quoted(target)}; write each {noun} in that"
        elif not 0 < value < math.inf:
            problem = f"the {noun} is {cell}; give a finite one above 0, or leave the cell blank"
        else:
            rates[row.line] = Rate.of(_scaled(value / count, shift), target)
            converted |= {own} if shift else set()
            continue
        raise sheet.error(row, problem, column)
    if converted:
        sheet.note(f"converted each {noun} in {listed(sorted(converted))} to {target}")
    return rates


def in_unit(rate: Rate, unit: str, is_stated: bool) -> float:
    """Convert `rate` to the traffic's unit, which `is_stated` by the traffic or else assumed."""
    if (shift := _shift(rate.unit, unit, is_stated)) is None:
        problem = f"cannot convert {quoted(rate.unit)} to the traffic's unit, {quoted(unit)}"
        raise InputError(f"{problem}; write each speed and capacity in that")
    return _scaled(float(rate), shift)


def _scaled(value: float, power_of_ten: int) -> float:
    return float(Decimal(repr(value)).scaleb(power_of_ten))


def are_unlike_rates(cells: Sequence[str]) -> bool:
    """Tell whether cells such as `10G` and `100GE` show that the rows differ in speed."""
    units = (re.sub(r"^[\d.]+ ?|.*", "", cell, count=1) for cell in cells)
    return len(set(cells)) > 1 and all(_power(unit) > 0 for unit in units)


def unit_suffix(heading: str) -> str:
    """Return the unit and scale of a heading, as they must follow another heading for rates."""
    found = _SCALE.search(heading)
    unit = _name_and_unit(heading)[1] or TRAFFIC.unit_in([heading])
    return f" ({f'{found[1]} ' if found else ''}{unit})" if unit else ""


def amounts(sheet: Sheet, column: int, noun: str, quantity: Quantity, lead: str = "") -> _Amounts:
    """Yield each row that has a value, its number and its unit.

    The unit stands in the cell, in a column of units, in the heading, or else in a remark.
    Whatever matches the pattern `lead` at the start of a cell is passed over.
    """
    scale, stated = _stated_unit(sheet, column, noun, quantity)
    with_units = [at for at in sheet.unused() if _has_units(sheet, at, column, quantity)]
    beside = sheet.take(with_units, "unit")
    found = []
    for row in (row for row in sheet.rows if not is_blank(row.cell(column))):
        cell = row.cell(column)
        parts = re.fullmatch(rf"(?s)(?:{lead})?(.*[\d.])\s*(\D*)", cell[:200])
        number, own = parts.groups()[-2:] if parts and not is_number(cell) else (cell, "")
        if not readings(number) or (own and quantity is TRAFFIC and not _is_any_unit(own)):
            remedy = "write a number, perhaps with its unit, or leave the cell blank"
            raise sheet.error(row, f"{quoted(cell)} is no {noun}; {remedy}", column)
        found.append((row, number, own or ("" if beside is None else row.cell(beside))))
    for row, value, own in with_one_mark(sheet, column, found):
        yield row, value * (1 if own else scale), own or stated


def with_one_mark(
    sheet: Sheet, column: int, found: Sequence[tuple[Row, str, str]], usual: str | None = None
) -> _Amounts:
    """Turn the text in the middle of each triple into a number.

    A column has one decimal mark. Any of its cells can show which, or else it is the `usual` one.
    The other columns of a catalogue can show it too.
    """
    shown = _marks_in([number for _, number, _ in found]) or set(usual or ())
    if not shown and sheet.context.is_catalogue:
        others = _marks_in([cell for row in sheet.rows for cell in row.filled])
        shown = others if len(others) == 1 else shown
    if (mark := min(shown, default=".")) == ",":
        sheet.note("read commas as decimal marks")
    for row, number, own in found:
        values, is_unclear = readings(number), "," in number or sheet.table.separator == ";"
        is_unclear |= "€" in row.cell(column)
        if mark not in values or (is_unclear and not shown and len(set(values.values())) > 1):
            problem = f"cannot tell the decimal mark of {quoted(number)}"
            remedy = "write all numbers with one mark, and set no thousands apart"
            raise sheet.error(row, f"{problem}; {remedy}", column)
        yield row, values[mark], own


def _marks_in(numbers: Sequence[str]) -> set[str]:
    return {mark for number in numbers if len(each := readings(number)) == 1 for mark in each}


def _stated_unit(sheet: Sheet, column: int, noun: str, quantity: Quantity) -> tuple[float, str]:
    """Return the scale and the unit in the heading, or else in a row of units or a remark."""
    heading, table = sheet.header.cell(column), sheet.table
    above = [row.cell(column) for row in (sheet.header, *sheet.asides)]
    remarks = [" ".join(row.filled) for row in sheet.asides + table.comments()]
    remarks += [*table.captions.values(), *sheet.context.remarks]
    units = [(text, unit) for text in above if (unit := unit_in(text, quantity))]
    remarked = {unit.split()[-1]: text for text in remarks if (unit := quantity.unit_in([text]))}
    text, unit = next(iter(units or zip(remarked.values(), remarked, strict=True)), (heading, ""))
    own, beside = _SCALE.sub("", heading), _SCALE.sub("", text)
    is_odd = _OTHER_SCALE.search(own) or re.search(_SCALE_WORD, f"{own} {beside}", re.I)
    if is_odd or (not units and len(remarked) > 1):
        unit = unit or ("Gbit/s" if quantity is TRAFFIC else "km")
        ways = " or ".join(sheet.advice(column, f"{noun} ({by}{unit})") for by in ("", "1000 "))
        problem = f"cannot tell the unit or scale of {quoted(heading)}; state it, as {ways} does"
        raise sheet.error(sheet.header, problem, column)
    if scale := _SCALE.search(text):
        sheet.note(f"multiplied each {noun} by {scale[1]}, as {quoted(text)} says")
    return float(scale[1]) if scale else 1.0, unit


def _has_units(sheet: Sheet, at: int, column: int, quantity: Quantity) -> bool:
    """Tell whether the column `at` holds the units of `column`, and not those of another."""
    *prefix, last = words(sheet.header.cell(at)) or [""]
    units = [cell for cell in set(sheet.cells(at)) if unit_in(cell, quantity)]
    if last not in UNIT_HEADINGS:
        are_all_units = all(cell in units and cell.isalpha() for cell in sheet.cells(at))
        return at == column + 1 and bool(units) and (not last or are_all_units)
    follows = at == column + 1 or (at > column and not any(map(is_number, sheet.cells(at - 1))))
    is_named = set(prefix) <= set(words(sheet.header.cell(column))) and bool(prefix or follows)
    # The letter M may be metres or mega, so it proves nothing.
    return is_named or any(follows or unit.upper() != "M" for unit in units)


@lru_cache
def unit_in(text: str, quantity: Quantity = DISTANCE) -> str | None:
    """Find a unit in a heading or a cell: also in `G` or `m` alone, `lengthKm` and `Length (M)`."""
    if quantity is TRAFFIC:
        return None if DISTANCE.unit_in([text]) else _name_and_unit(text)[1]
    return DISTANCE.unit_in([_SCALE.sub("", text).lower(), f"({' '.join(words(text)[-1:])})"])


def _shift(own: str, target: str, is_stated: bool) -> int | None:
    """Return the power of ten between two units. Traffic in a stated `G` or `Gb` is no rate."""
    if _spelling(own) == _spelling(target):
        return 0
    powers = _power(own), _power(target, _BIT_RATE) if is_stated else _power(target)
    return None if min(powers) < 0 else powers[0] - powers[1]


def _power(unit: str, *spellings: re.Pattern[str]) -> int:
    """Return the power of ten of a bit rate's unit, or −1 for any other."""
    found = (each.fullmatch(unit) for each in spellings or (_BIT_RATE, _SHORT_RATE))
    return next((_POWERS[(each[1] or "")[:1].lower()] for each in found if each), -1)


def _spelling(unit: str) -> str:
    """Return one spelling for each unit, so that `GBps` matches `GB/s` and `Gb/s` does not."""
    return re.sub("(?i:bytes?)", "B", unit[:1].lower() + unit[1:]).replace("ps", "/s").rstrip("s")


def _is_any_unit(text: str) -> bool:
    return _power(text) >= 0 or is_unit(text) or is_factor(text)


def _name_and_unit(heading: str) -> tuple[str, str]:
    heading = _SCALE.sub(
        "", unicodedata.normalize("NFKC", _SNMP_SPEEDS.get(heading, heading)[:200])
    )
    for found in _LAST_WORD.finditer(heading):
        if _is_any_unit(unit := found[1] or heading[found.end() :]):
            return heading[: found.start()], unit
    return heading, ""
