"""Check the numbers of an instance, and name the first one that is wrong."""

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from lwm.inputs.tables.limits import MAX_TOTAL, check_station_count
from lwm.support.arrays import Floats
from lwm.support.errors import InputError
from lwm.support.inputs import error_at
from lwm.support.text import counted, quoted

_SQUARE = "give one row and one column for each station"


def checked_demand(value: object, place: str) -> float:
    """Return `value` as a float, if it is a finite number that is not negative."""
    if not isinstance(value, Real | Decimal | np.bool_):
        raise error_at(place, f"{quoted(value)} is not a number; write the demand, or 0 for none")
    try:
        demand = float(value)
    except (OverflowError, ValueError):
        demand = math.inf
    if math.isnan(demand):
        raise error_at(place, "the demand is NaN; write a number, or 0 for none")
    if demand < 0:
        raise error_at(place, f"the demand {demand:g} is negative; write 0 or more")
    if math.isinf(demand):
        raise error_at(place, "the demand is infinite; write a finite number")
    return demand


def checked_demands(values: Any, place: Callable[..., str]) -> Floats:
    """Return the array `values` as new floats. `place` is given the indices of a wrong one."""
    if values.dtype.kind not in "biuf":
        each = [checked_demand(value, place(*index)) for index, value in np.ndenumerate(values)]
        return np.reshape(each, values.shape)
    with np.errstate(over="ignore", invalid="ignore"):
        demands: Floats = np.array(values, float, order="C")
    wrong = ~((demands >= 0) & (demands < np.inf))
    if wrong.any():
        index = np.unravel_index(wrong.argmax(), wrong.shape)
        checked_demand(demands[index], place(*index))
    return np.abs(demands, out=demands)  # -0.0 would be printed and hashed as another value


def square_array(traffic: Any) -> Any:
    """Return `traffic` as an (N, N) array, whose elements are not yet checked."""
    if isinstance(traffic, list | tuple):
        _check_rows(traffic)
        if {type(cell) for row in traffic for cell in row} <= {int, float}:
            return np.array(traffic)
        return np.array([np.fromiter(row, object) for row in traffic])
    if not hasattr(traffic, "shape"):
        kinds, own = "an array, nested lists, a DataFrame or a graph", type(traffic).__name__
        raise InputError(f"traffic must be {kinds}, not {own}; use lwm.read for a file")
    shape = tuple(traffic.shape)
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(f"the traffic has shape {shape}, which is not square; {_SQUARE}")
    check_station_count(shape[0])
    if hasattr(traffic, "toarray"):
        return traffic.toarray()
    if hasattr(traffic, "mask") and hasattr(traffic, "filled"):
        return np.where(traffic.mask, np.nan, traffic.data)
    return np.asarray(traffic)


def check_total(traffic: Floats) -> None:
    with np.errstate(over="ignore"):
        if traffic.sum() > MAX_TOTAL:
            raise InputError(f"the demands add up to more than {MAX_TOTAL:g}; use a larger unit")


def checked_coordinates(coordinates: Any, size: int, geographic: bool) -> Floats:
    remedy = f"give an x and a y for each of the {size} stations"
    try:
        points = np.array(coordinates, float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"the coordinates are not a table of numbers; {remedy}") from error
    if points.shape != (size, 2):
        raise InputError(f"the coordinates have shape {points.shape}; {remedy}")
    if not np.isfinite(points).all():
        raise InputError(f"the coordinates are not all finite; {remedy}")
    if geographic and not fit_the_globe(points):
        problem = "geographic coordinates are a longitude within ±180, then a latitude within ±90"
        raise InputError(f"{problem}; correct them, or do not mark them as geographic")
    return points


def fit_the_globe(coordinates: Floats) -> bool:
    """Tell whether each row could be a longitude and a latitude."""
    return bool((np.abs(coordinates) <= (180, 90)).all())


def look_geographic(points: Floats | None) -> bool:
    """Guess whether `points` are places, which unlike a drawing's pixels have fractions."""
    return points is not None and fit_the_globe(points) and bool((points % 1).any())


def _check_rows(rows: Sequence[Any]) -> None:
    check_station_count(len(rows))
    for number, row in enumerate(rows, 1):
        if not isinstance(row, list | tuple) and getattr(row, "ndim", 0) != 1:
            raise error_at(f"row {number}", f"not a list of demands; {_SQUARE}")
        if len(row) != len(rows):
            problem = f"{counted(len(row), 'value')}, expected {len(rows)}"
            raise error_at(f"row {number}", f"{problem}; {_SQUARE}")
