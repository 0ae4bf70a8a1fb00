"""Lower bounds from LPs whose variables all lie between 0 and 1.

For such an LP, any multipliers at all give a bound that plain arithmetic can check. So a
first-order method may stop whenever it likes, and no solver's tolerance enters the result.
"""

import math
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from lwm.bounds.products import OVER_RELAXATION, Products, step_products
from lwm.support.arrays import Flags, Floats, Integers, Singles
from lwm.support.clock import Clock

_STEPS_PER_CHECK = 100
_MOST_CHECKS = 40
_SETTLED = 2e-5
Costs = list[tuple[Floats, Integers]]


class Point(NamedTuple):
    variables: Singles
    multipliers: Singles


class BoxProgram:
    """An LP built from arrays of variable numbers, so that one call adds a family of rows."""

    def __init__(self) -> None:
        self._variables = 1
        self._blocks: list[tuple[Integers, Integers, Floats]] = []
        self._lower: list[Floats] = []
        self._upper: list[Floats] = []
        self._choices: list[tuple[Integers, int, Integers | None]] = []
        self._products: list[Products] = []

    def variables(self, present: Flags) -> Integers:
        """Add a variable wherever `present`. Elsewhere the number is 0, the constant 0."""
        numbers = np.zeros(present.shape, np.int64)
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
            present = columns > 0
            self._blocks.append((rows[present], columns[present], values[present]))
        return row

    def choose(self, options: Integers, count: int, given: Integers | None = None) -> None:
        """State that at most `count` of `options[..., :]` are 1, and none unless `given[...]` is.

        This adds no row. It lets the bound count only the cheapest options, where the method has
        left many slightly too cheap. No variable may be among the options of two choices.
        """
        self._choices.append((options, count, given))

    def products(
        self, left: Integers, right: Integers, counts_left: Any = True, counts_right: Any = True
    ) -> tuple[Integers, Integers, Integers]:
        """Add the products of `left[g, m, a]` and `right[g, m, b]`; return their sums over b, a, m.

        The last has only those products for which both `counts` hold. Each sum is for one row.
        """
        added = Products.of(left, right, counts_left, counts_right, self.variables)
        self._products.append(added)
        width = right.shape[2]
        return added.over_b, added.over_a[..., :width], added.over_m[..., :width]

    def lower_bounds(self, costs: Costs, clock: Clock, stride: float) -> Iterator[float]:
        """Yield ever better bounds on the least Σ cost·variable."""
        history = [-math.inf] * 3
        for _, bound in islice(self.steps(costs, clock, stride), _MOST_CHECKS):
            history.append(max(bound, history[-1]))
            yield history[-1]
            if clock.expired or history[-1] - history[-4] <= _SETTLED * abs(history[-1]):
                return

    def steps(
        self, costs: Costs, clock: Clock, stride: float, start: Point | None = None
    ) -> Iterator[tuple[Point, float]]:
        """Take preconditioned primal-dual steps, and now and then yield a point and its bound.

        `stride` lengthens the variables' steps, and shortens the multipliers'.
        """
        cost, most = np.zeros(self._variables), np.ones(self._variables, np.float32)
        for factors, numbers in costs:
            cost[numbers] = factors
        cost[0] = most[0] = 0
        lower, upper = np.concatenate(self._lower), np.concatenate(self._upper)
        rows, columns, values = map(np.concatenate, zip(*self._blocks, strict=True))
        exact = sparse.csr_array((values, (rows, columns)), (len(lower), len(cost)))
        matrix = exact.astype(np.float32)
        transposed = matrix.T.tocsr()
        column_weights, sizes = abs(exact).sum(axis=0), np.ones(len(cost))
        for each in self._products:
            each.add_weights(column_weights, sizes)
            most[each.over_b] = most[each.over_a] = most[each.over_m] = 0  # it steps them itself
        primal_step = (stride / np.maximum(column_weights, 1)).astype(np.float32)
        dual_step = (1 / stride / np.maximum(abs(exact) @ sizes, 1)).astype(np.float32)
        floor, ceiling = ((side * dual_step).astype(np.float32) for side in (lower, upper))
        slope = cost.astype(np.float32)
        x, y = start or (np.zeros_like(slope), np.zeros_like(floor))
        own_slopes = slope.copy()
        while True:
            for _ in range(_STEPS_PER_CHECK):
                slopes, own_slopes = own_slopes + transposed @ y, slope.copy()
                new_x = np.minimum(np.maximum(x - primal_step * slopes, 0), most)
                ahead = 2 * new_x - x
                for each in self._products:
                    step_products(each, stride, slopes, ahead, own_slopes)
                pushed = y + dual_step * (matrix @ ahead)
                new_y = pushed - np.minimum(np.maximum(pushed, floor), ceiling)
                x += OVER_RELAXATION * (new_x - x)
                y += OVER_RELAXATION * (new_y - y)
                if clock.expired:
                    break
            multipliers = new_y.astype(float)
            limits = np.where(multipliers > 0, upper, np.where(multipliers < 0, lower, 0))
            bound = self._least(cost + exact.T @ multipliers) - multipliers @ limits
            yield Point(new_x, new_y), float(bound)

    def _least(self, costs: Floats) -> float:
        """Bound Σ cost·variable without the rows. This overwrites `costs`."""
        least = 0.0
        for each in self._products:
            each.charge_to_factors(costs)
        for options, count, given in reversed(self._choices):
            costs[0] = 0
            cheapest = np.sort(np.minimum(costs[options], 0))[..., :count].sum(axis=-1)
            costs[options] = 0
            if given is None:
                least += cheapest.sum()
            else:
                np.add.at(costs, given, cheapest)
        return float(least + np.minimum(costs[1:], 0).sum())
