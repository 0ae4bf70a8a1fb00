"""A user's rows on links, checked as each station of the tree chooses its own."""

from typing import NamedTuple

import numpy as np

from lwm.resolved.additions import Additions
from lwm.support.arrays import Floats, Integers
from lwm.support.compiling import optional_kernel

_SLACK = 1e-6
"""A row is only broken by more than this share of its size, so no solution is lost to rounding."""


class OwnRows(NamedTuple):
    factors: Floats
    """[source, target, row]"""
    room: Floats
    """[level, row]: the most that stations up to `level` may add, leaving enough for the rest."""
    sums: Floats
    """[level, row]: what the stations before `level` have added."""


def own_rows(additions: Additions, order: Integers, degree: int) -> OwnRows:
    size = len(order)
    factors = additions.on_choices.T.toarray().reshape(size, size, -1)[np.ix_(order, order)]
    least = np.sort(factors + np.diag([np.inf] * size)[..., None], axis=1)[:, :degree].sum(axis=1)
    slack = _SLACK * np.maximum(abs(additions.sides), abs(factors).max(axis=(0, 1)))
    room = additions.sides + slack - (least.sum(axis=0) - least.cumsum(axis=0))
    return OwnRows(np.ascontiguousarray(factors), room, np.zeros((size + 1, len(slack))))


@optional_kernel
def broken_rows(rows: OwnRows, level: int, targets: Integers) -> float:
    """Let station `level` link to `targets`, and count the rows that can then no longer hold."""
    broken = 0.0
    for row in range(rows.room.shape[1]):
        added = rows.sums[level, row]
        for slot in range(len(targets)):
            added += rows.factors[level, targets[slot], row]
        rows.sums[level + 1, row] = added
        broken += added > rows.room[level, row]
    return broken
