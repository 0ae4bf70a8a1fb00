"""Lower bounds for LPs whose variables all lie between 0 and 1.

For such an LP, any multipliers at all give a bound that plain arithmetic can check. So a
first-order method may stop whenever it likes, and no solver's tolerance enters the result.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from lwm.support.arrays import Flags, Floats, Integers
from lwm.support.clock import Clock

_STEPS_PER_CHECK = 100
_MOST_CHECKS = 40
_SETTLED = 2e-5
_OVER_RELAXATION = 1.9
_ABSENT = -1


class BoxProgram:
    """Built from arrays of variable numbers, so that one call adds a whole family of rows."""

    def __init__(self) -> None:
        self._variables = 0
        self._blocks: list[tuple[Integers, Integers, Floats]] = []
        self._lower: list[Floats] = []
        self._upper: list[Floats] = []

    def variables(self, present: Flags) -> Integers:
        """A variable wherever `present`. Elsewhere the constant 0 takes its place."""
        numbers = np.full(present.shape, _ABSENT)
        numbers[present] = self._variables + np.arange(present.sum())
        self._variables += int(present.sum())
        return numbers

    def rows(
        self,
        shape: tuple[int, ...],
        *terms: tuple[Any, Integers],
        at_least: float = -math.inf,
        at_most: float = 0.0,
    ) -> None:
        """A row for each index of `shape`. A term's further axes are summed over."""
        count = math.prod(shape)
        row = sum(map(len, self._lower)) + np.arange(count).reshape(shape)
        self._lower.append(np.full(count, at_least))
        self._upper.append(np.full(count, at_most))
        for factor, numbers in terms:
            padded = row.reshape(shape + (1,) * (numbers.ndim - len(shape)))
            rows, columns, values = np.broadcast_arrays(padded, numbers, np.asarray(factor, float))
            present = columns != _ABSENT
            self._blocks.append((rows[present], columns[present], values[present]))

    def lower_bounds(self, costs: list[tuple[Floats, Integers]], clock: Clock) -> Iterator[float]:
        """Ever better bounds on the least Σ cost·variable, by preconditioned primal-dual steps."""
        cost = np.zeros(self._variables)
        for factors, numbers in costs:
            cost[numbers[numbers != _ABSENT]] = factors[numbers != _ABSENT]
        lower, upper = np.concatenate(self._lower), np.concatenate(self._upper)
        rows, columns, values = map(np.concatenate, zip(*self._blocks, strict=True))
        exact = sparse.csr_array((values, (rows, columns)), (len(lower), len(cost)))
        matrix = exact.astype(np.float32)
        transposed = matrix.T.tocsr()
        primal_step = 0.5 / np.maximum(abs(matrix).sum(axis=0), 1)
        dual_step = 2 / np.maximum(abs(matrix).sum(axis=1), 1)
        floor, ceiling, slope = (
            array.astype(np.float32) for array in (lower * dual_step, upper * dual_step, cost)
        )
        x, y = np.zeros_like(slope), np.zeros_like(floor)
        history = [-math.inf] * 3
        for _ in range(_MOST_CHECKS):
            for _ in range(_STEPS_PER_CHECK):
                new_x = np.clip(x - primal_step * (slope + transposed @ y), 0, 1)
                pushed = y + dual_step * (matrix @ (2 * new_x - x))
                new_y = pushed - np.clip(pushed, floor, ceiling)
                x += _OVER_RELAXATION * (new_x - x)
                y += _OVER_RELAXATION * (new_y - y)
                if clock.expired:
                    break
            multipliers = new_y.astype(float)
            limits = np.where(multipliers > 0, upper, np.where(multipliers < 0, lower, 0))
            bound = np.minimum(cost + exact.T @ multipliers, 0).sum() - multipliers @ limits
            history.append(max(float(bound), history[-1]))
            yield history[-1]
            if clock.expired or history[-1] - history[-4] <= _SETTLED * abs(history[-1]):
                return
