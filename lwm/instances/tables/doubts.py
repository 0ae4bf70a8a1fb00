"""Tell when a block of numbers could be a list of demands between numbered stations."""

import numpy as np

from lwm.instances.headings import words
from lwm.instances.quantities import names_quantity
from lwm.support.arrays import Floats

_WIDEST_LIST = 6


def is_headed_like_a_list(headings: list[str]) -> bool:
    return any(names_quantity(heading) or words(heading)[1:][-1:] == ["id"] for heading in headings)


def is_filled_like_a_list(values: Floats) -> bool:
    """Whether the first columns of a square, or those after an index, could number stations."""
    if not 3 <= len(values) == values.shape[1] <= _WIDEST_LIST:
        return False
    neighbours = [values[:, :2], values[:, 1:3]][: len(values) - 2]
    return any(_are_ends(ends) and ends.max() < np.nanmax(values) for ends in neighbours)


def may_be_headed_by_numbers(values: Floats) -> bool:
    """Four numbered demands have the shape of three stations' numbers above their matrix."""
    return values.shape == (4, 3) and not np.nansum(values[1:].diagonal())


def _are_ends(ends: Floats) -> bool:
    """Stations recur in both columns, never in one row. Small demands may recur by chance."""
    if (ends % 1 != 0).any() or not np.diff(ends).all() or not np.isin(*ends.T).any():
        return False
    gaps = np.diff(np.unique(ends))
    return len(gaps) < len(ends) and bool(np.ptp(gaps) == 0 or gaps.sum() > 5 * len(ends))
