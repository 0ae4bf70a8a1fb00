"""Tell when a block of numbers could hold the numbers of stations as well as demands."""

import numpy as np

from lwm.inputs.tables.headings import words
from lwm.inputs.tables.quantities import names_quantity
from lwm.support.arrays import Floats

_WIDEST_LIST = 6


def is_headed_like_a_list(headings: list[str]) -> bool:
    return any(names_quantity(heading) or words(heading)[1:][-1:] == ["id"] for heading in headings)


def is_filled_like_a_list(values: Floats) -> bool:
    """Tell whether a square's first columns, or those after an index, could number stations."""
    if not 3 <= len(values) == values.shape[1] <= _WIDEST_LIST:
        return False
    neighbours = [values[:, :2], values[:, 1:3]][: len(values) - 2]
    # Any column of a matrix with a few small values looks like the numbers of stations.
    return any(_are_ends(ends) and not 10 > ends.max() >= np.nanmax(values) for ends in neighbours)


def may_be_headed_by_numbers(values: Floats) -> bool:
    """Tell whether the first row could number the stations of a matrix below it."""
    rows, columns = values.shape
    if columns < 3 or rows not in (columns, columns + 1):
        return False
    names, below = values[0, columns - rows + 1 :], values[1:, columns - rows + 1 :]
    if len(names) < 3 or (names % 1 != 0).any() or len(set(names)) < len(names):
        return False
    if rows == columns:  # The first row repeats the first column in any symmetric matrix.
        is_symmetric = np.allclose(below, below.T, rtol=0.1, atol=0, equal_nan=True)
        return np.array_equal(names, values[1:, 0]) and not is_symmetric
    # Four numbered demands have this shape too, but their stations are alike.
    stands_out = columns == 3 and names.min() > 10 * np.nanmax(below[:, :2], initial=0)
    counts_up = names[0] in (0, 1) and (np.diff(names) == 1).all()  # That leaves no doubt.
    return bool(stands_out or not (counts_up or np.nansum(below.diagonal())))


def _are_ends(ends: Floats) -> bool:
    """Tell whether two columns of numbers could be the sources and the targets of a list.

    Stations recur in both columns, never in one row. Small demands may recur by chance.
    """
    if (ends % 1 != 0).any() or not np.diff(ends).all() or not np.isin(*ends.T).any():
        return False
    gaps = np.diff(np.unique(ends))
    return len(gaps) < len(ends) and bool(np.ptp(gaps) == 0 or gaps.sum() > 5 * len(ends))
