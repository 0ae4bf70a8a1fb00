"""Tell a row or column of totals from a station's."""

import numpy as np

from lwm.support.arrays import Flags, Floats

_ROUNDED = 0.01
"""A total is often that of the exact values, where the file shows rounded ones."""


def agrees_with_sums(values: Floats, index: int) -> Flags:
    """For each column that has traffic, whether row `index` holds the sum of its other rows."""
    with np.errstate(over="ignore", invalid="ignore"):
        totals = np.nan_to_num(values[index])
        sums = np.nansum(values, axis=0) - totals
        agrees = np.isclose(totals, sums, rtol=_ROUNDED, atol=0)
    with_traffic: Flags = agrees[(totals != 0) | (sums != 0)]
    return with_traffic


def without_unnamed_totals(values: Floats) -> tuple[Floats, list[str]]:
    """`values` without a last row, column or both, if they are sums of the square that is left."""
    rows, columns = values.shape
    if rows == columns > 2 and _is_bordered_by_sums(values):
        return values[:-1, :-1], ["dropped the last row and column, which hold the totals"]
    if rows - 1 == columns > 2 and _ends_in_sums(values):
        return values[:-1], ["dropped the last row, which holds the totals"]
    if columns - 1 == rows > 2 and _ends_in_sums(values.T):
        return values[:, :-1], ["dropped the last column, which holds the totals"]
    return values, []


def _is_bordered_by_sums(square: Floats) -> bool:
    """The corner has the grand total, or is blank. A zero there makes it a station's."""
    end = -1 if np.isnan(square[-1, -1]) else None
    return _ends_in_sums(square[:, :end]) and _ends_in_sums(square.T[:, :end])


def _ends_in_sums(values: Floats) -> bool:
    agrees = agrees_with_sums(values, -1)
    return len(agrees) > 2 and bool(agrees.all())
