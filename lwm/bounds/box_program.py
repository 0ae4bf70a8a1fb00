"""Lower bounds for LPs whose variables all lie between 0 and 1.

For such an LP, any multipliers at all give a bound that plain arithmetic can check. So a
first-order method may stop whenever it likes, and no solver's tolerance enters the result.
"""

import math
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from lwm.support.arrays import Flags, Floats, Integers, Singles
from lwm.support.clock import Clock

_STEPS_PER_CHECK = 100
_MOST_CHECKS = 40
_SETTLED = 2e-5
_OVER_RELAXATION = 1.9
_ABSENT = -1
Costs = list[tuple[Floats, Integers]]


class Point(NamedTuple):
    variables: Singles
    multipliers: Singles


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
        at_least: Any = -math.inf,
        at_most: Any = 0.0,
    ) -> Integers:
        """Add a row for each index of `shape`, and give their numbers.

        A term's further axes are summed over.
        """
        count = math.prod(shape)
        row = sum(map(len, self._lower)) + np.arange(count).reshape(shape)
        self._lower.append(np.full(shape, at_least, float).ravel())
        self._upper.append(np.full(shape, at_most, float).ravel())
        for factor, numbers in terms:
            padded = row.reshape(shape + (1,) * (numbers.ndim - len(shape)))
            rows, columns, values = np.broadcast_arrays(padded, numbers, np.asarray(factor, float))
            present = columns != _ABSENT
            self._blocks.append((rows[present], columns[present], values[present]))
        return row

    def lower_bounds(self, costs: Costs, clock: Clock) -> Iterator[float]:
        """Ever better bounds on the least Σ cost·variable."""
        history = [-math.inf] * 3
        for _, bound in islice(self.steps(costs, clock), _MOST_CHECKS):
            history.append(max(bound, history[-1]))
            yield history[-1]
            if clock.expired or history[-1] - history[-4] <= _SETTLED * abs(history[-1]):
                return

    def steps(
        self, costs: Costs, clock: Clock, start: Point | None = None, stride: float = 0.5
    ) -> Iterator[tuple[Point, float]]:
        """Preconditioned primal-dual steps, without end: now and then, a point and its bound.

        `stride` lengthens the variables' steps, and shortens the multipliers'.
        """
        cost = np.zeros(self._variables)
        for factors, numbers in costs:
            cost[numbers[numbers != _ABSENT]] = factors[numbers != _ABSENT]
        lower, upper = np.concatenate(self._lower), np.concatenate(self._upper)
        rows, columns, values = map(np.concatenate, zip(*self._blocks, strict=True))
        exact = sparse.csr_array((values, (rows, columns)), (len(lower), len(cost)))
        matrix = exact.astype(np.float32)
        transposed = matrix.T.tocsr()
        primal_step = stride / np.maximum(abs(matrix).sum(axis=0), 1)
        dual_step = 1 / stride / np.maximum(abs(matrix).sum(axis=1), 1)
        floor, ceiling, slope = (
            array.astype(np.float32) for array in (lower * dual_step, upper * dual_step, cost)
        )
        x, y = start or (np.zeros_like(slope), np.zeros_like(floor))
        while True:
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
            yield Point(new_x, new_y), float(bound)
