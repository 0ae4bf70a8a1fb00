"""Checks on arguments, with messages that serve the command line and Python alike."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from types import UnionType

from lwm.support.errors import InputError


def check_count(name: str, value: object, least: int, most: int | None = None) -> int:
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not (whole and least <= (count := int(str(value))) <= (math.inf if most is None else most)):
        allowed = f"{least} or more" if most is None else f"from {least} to {most:,}"
        raise InputError(f"{name} is {value!r}; give a whole number, {allowed}")
    return count


def check_positive(name: str, value: object, infinite: bool = False) -> float:
    if not (isinstance(value, Real) and float(value) > 0 and (infinite or math.isfinite(value))):
        raise InputError(f"{name} is {value!r}; give a number above 0")
    return float(value)


def check_gap(value: object) -> float:
    """Return the relative gap at which a run may stop. None stands for 0."""
    if value is None:
        return 0.0
    if not (isinstance(value, Real) and 0 <= float(value) < 1):
        raise InputError(f"the gap is {value!r}; give a share from 0 to below 1, as 0.02 for 2%")
    return float(value)


def check_flag(name: str, value: object) -> bool:
    if value not in (True, False):
        raise InputError(f"{name} is {value!r}; give True or False")
    return bool(value)


def check_choice(name: str, value: str, choices: Collection[str]) -> str:
    if value not in choices:
        raise InputError(f"unknown {name} {value!r}; choose one of {', '.join(choices)}")
    return value


def check_type(name: str, value: object, kind: type | UnionType, wanted: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{name} is of the type {type(value).__name__}; give {wanted}")
