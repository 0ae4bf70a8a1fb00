"""Recognise units that stand in cells of their own. Numbers in different units are never added."""

import re

from lwm.inputs.tables.headings import vocabulary
from lwm.support.inputs import error_at
from lwm.support.text import quoted

UNIT_HEADINGS = vocabulary("unit units uom unite einheit unidad scale multiplier suffix")
_FACTOR = re.compile(
    r"[kmgtp]i?|mio|mn|bn|%|(?:thousand|million|billion)s?|kilo|mega|giga|tera|[x×*] ?10\S*", re.I
)
_PREFIX = "(?:[kmgtp]i?|kilo|mega|giga|tera)"
_LEAD = re.compile(r"[#%/ ]*+(?:(?:traffic |demands? |values )?in |units?: ?)?", re.I)
_UNIT = re.compile(
    rf"{_LEAD.pattern}[(\[]?(?:{_PREFIX}b|[kmg]o"
    rf"|{_PREFIX}? ?(?:bits?|bytes?|octets?|pkts?|packets?|erl(?:angs?)?)"
    rf"|{_PREFIX}? ?(?:bits?|bytes?|[bop]|pkts?)(?:/|p| per )(?:s|sec|second|h|day)"
    r"|km|miles|met(?:er|re)s)[)\]]?",
    re.I,
)
ONE_UNIT = "convert all the numbers to one unit, and write them in full"
_SPELLINGS = {"(?i:bits?)": "b", "(?i:bytes?)": "B", "(?i:/s(?:ec)?|ps)": "/s", "[ ()\\[\\]]": ""}


def is_unit(cell: str) -> bool:
    """Tell whether `cell` only states a unit, like `Mbps`, `(GB)` or `# traffic in Gbit/s`."""
    return bool(_UNIT.fullmatch(cell))


def is_factor(cell: str) -> bool:
    """Tell whether `cell` is a scale, like the `M` of `1.2 M`, which may be 10⁶ or 2²⁰."""
    return bool(_FACTOR.fullmatch(cell))


def same_unit(unit: str | None, own: str, place: str) -> str | None:
    """Return a table's `unit` so far, or else a cell's `own`, and refuse the two if they differ."""
    own = _LEAD.sub("", own, count=1) or own
    if own and unit and meaning(own) != meaning(unit):
        raise error_at(place, f"the unit changes from {quoted(unit)} to {quoted(own)}; {ONE_UNIT}")
    return unit or own or None


def meaning(unit: str) -> str:
    """Return one spelling for each unit, so that `Gbps` matches `gbit/s` and `GB/s` does not."""
    for spelling, letters in _SPELLINGS.items():
        unit = re.sub(spelling, letters, unit)
    return unit if unit.startswith("B") else unit[:1].lower() + unit[1:]
