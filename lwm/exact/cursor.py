"""A depth-first search that a kernel can leave and resume: one choice for each station."""

from typing import NamedTuple

import numpy as np

from lwm.support.arrays import Integers

EXHAUSTED, PAUSED, SURVIVOR = range(3)
"""Why a kernel returned. After `SURVIVOR`, the cursor is at a leaf that it could not refute."""


class Cursor(NamedTuple):
    level: Integers
    """[0]: the station whose choice is next."""
    choice: Integers
    first: Integers
    end: Integers
    """Each station's choices run from `first` up to `end`."""
    leaves: Integers
    """[0]: the complete topologies reached."""

    def restart(self, prefix: tuple[int, ...]) -> None:
        """Search below these choices for the first stations."""
        self.first[: len(prefix)] = prefix
        self.end[: len(prefix)] = self.first[: len(prefix)] + 1
        self.level[0], self.choice[0] = 0, self.first[0] - 1


def new_cursor(size: int, choices: int) -> Cursor:
    level, choice, first, leaves = (np.zeros(max(size, 16), dtype=np.int64) for _ in range(4))
    return Cursor(level, choice, first, np.full(size, choices), leaves)
