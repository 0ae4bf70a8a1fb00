"""What GNPy's networks and service requests share."""

import math
import re
from typing import Any

from lwm.inputs.formats import literals
from lwm.inputs.tables.names import tidied
from lwm.inputs.tables.table import as_cell
from lwm.support.inputs import error_at

_PREFIX = re.compile(r"^(?:trx|roadm)[ _](?=.)", re.I)


def site_name(uid: str) -> str:
    return tidied(_PREFIX.sub("", uid))


def member(value: Any, *keys: str) -> Any:
    """`value[key][key]…`, or None wherever the JSON has another shape."""
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def objects(value: dict[str, Any], key: str) -> list[dict[str, Any]]:
    found = value.get(key)
    if not (isinstance(found, list) and all(isinstance(each, dict) for each in found)):
        raise error_at(f'"{key}"', "not a list of objects; export it from GNPy again")
    return found


def text(value: Any, place: str, *keys: str) -> str:
    found = member(value, *keys)
    if isinstance(found, list | dict | bool) or not as_cell(found):
        raise error_at(place, f"{'.'.join(keys)} is missing, or no single value; give one")
    return as_cell(found)


def amount(value: Any, place: str, *keys: str) -> float:
    """GNPy's YANG files write numbers as text."""
    if not 0 <= (number := literals.number(text(value, place, *keys), place)) < math.inf:
        raise error_at(place, f"{keys[-1]} is {number:g}; give a finite number of 0 or more")
    return number
