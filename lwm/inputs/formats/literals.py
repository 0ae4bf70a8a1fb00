"""Read numbers as programs write them, with a decimal point and nothing between the digits."""

import re

from lwm.inputs.tables.validation import checked_demand
from lwm.support.inputs import error_at
from lwm.support.text import quoted

DECIMAL = r"[+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?"
_NUMBER = re.compile(rf"{DECIMAL}|[+-]?(?:nan|inf(?:inity)?)", re.I)


def number(text: str, place: str) -> float:
    if not _NUMBER.fullmatch(text.strip()):
        raise error_at(place, f"{quoted(text.strip())} is not a number; write one like 1250.5")
    return float(text)


def demand(text: str, place: str) -> float:
    return checked_demand(number(text, place), place)
