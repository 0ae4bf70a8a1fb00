"""A depth-first search that a kernel can leave and resume: one choice for each station."""

from typing import NamedTuple

import numpy as np

from lwm.support.arrays import Integers, Record, new_record

EXHAUSTED, PAUSED, SURVIVOR = range(3)
"""Why a kernel returned. After `SURVIVOR`, the cursor is at a leaf that it could not refute."""


class Cursor(NamedTuple):
    at: Record
    """`level`: the station whose choice is next. `leaves`: the complete topologies reached."""
    choice: Integers
    first: Integers
    end: Integers
    """Each station's choices run from `first` up to `end`."""

    def restart(self, prefix: tuple[int, ...]) -> None:
        """Search below these choices for the first stations."""
        self.first[: len(prefix)] = prefix
        self.end[: len(prefix)] = self.first[: len(prefix)] + 1
        self.at.level, self.choice[0] = 0, self.first[0] - 1


def new_cursor(size: int, choices: int) -> Cursor:
    choice, first = (np.zeros(max(size, 16), dtype=np.int64) for _ in range(2))
    return Cursor(new_record(("level", "leaves"), 0), choice, first, np.full(size, choices))
