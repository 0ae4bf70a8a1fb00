"""Solve a large LP roughly, by primal-dual steps that go on from where they last stopped."""

import highspy
import numpy as np
from scipy import sparse

from lwm.support.arrays import Floats
from lwm.support.clock import Clock

_OVER_RELAXATION = 1.8
_STRIDE = 1.5
"""Trades the primal steps against the dual ones."""


class RoughSolver:
    """For the LP in `highs`, which may gain columns and change its bounds between calls."""

    def __init__(self, highs: highspy.Highs) -> None:
        self._highs = highs
        self._x, self._y = np.zeros(0, np.float32), np.zeros(0, np.float32)

    def advance(self, steps: int, clock: Clock) -> tuple[Floats, Floats]:
        """The columns' values and the rows' duals, each averaged over the last steps."""
        lp = self._highs.getLp()
        parts = (np.array(getattr(lp.a_matrix_, name)) for name in ("value_", "index_", "start_"))
        matrix = sparse.csc_array(tuple(parts), (lp.num_row_, lp.num_col_), dtype=np.float32)
        transposed, matrix = matrix.T.tocsr(), matrix.tocsr()
        primal = _STRIDE / np.maximum(abs(matrix).sum(axis=0), 1e-6)
        dual = 1 / _STRIDE / np.maximum(abs(matrix).sum(axis=1), 1e-6)
        cost, least, most, floor, ceiling = (
            np.array(each, dtype=np.float32)
            for each in (lp.col_cost_, lp.col_lower_, lp.col_upper_, lp.row_lower_, lp.row_upper_)
        )
        floor, ceiling = floor * dual, ceiling * dual
        x = np.pad(self._x, (0, len(cost) - len(self._x)))
        y = np.pad(self._y, (0, len(floor) - len(self._y)))
        sum_x, sum_y, count = np.zeros_like(x), np.zeros_like(y), 0
        for step in range(steps):
            new_x = np.minimum(np.maximum(x - primal * (cost + transposed @ y), least), most)
            pushed = y + dual * (matrix @ (2 * new_x - x))
            new_y = pushed - np.minimum(np.maximum(pushed, floor), ceiling)
            x += _OVER_RELAXATION * (new_x - x)
            y += _OVER_RELAXATION * (new_y - y)
            is_last = step % 16 == 0 and clock.expired
            if step >= steps // 2 or is_last:
                sum_x, sum_y, count = sum_x + new_x, sum_y + new_y, count + 1
            if is_last:
                break
        self._x, self._y = sum_x / np.float32(count), sum_y / np.float32(count)
        return self._x.astype(float), -self._y.astype(float)
