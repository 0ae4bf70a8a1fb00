"""The products of a `BoxProgram`'s variables: too many for a sparse matrix, so they are dense.

The product of `left[g, m, a]` and `right[g, m, b]` is at most each of the two. Those two rows have
their multipliers here. All other rows see only sums of products, which the program numbers like
variables: over b, over a, and over m.
"""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from lwm.support.arrays import Flags, Floats, Integers, Singles
from lwm.support.compiling import kernel
from lwm.support.simd import LANES, load, maximum, minimum, padded_rows, splat, store, total

OVER_RELAXATION = 1.9
_ROW_WEIGHT, _SIZE = 0.3, 0.5
"""Step lengths weigh these rows against the program's, and a product against a variable."""


class Products(NamedTuple):
    left: Integers
    right: Integers
    """The numbers of the right factors, padded to whole vectors."""
    counts_left: Singles
    counts_right: Singles
    """A product counts in the sum over m only where both are 1."""
    over_b: Integers
    over_a: Integers
    over_m: Integers
    """The numbers of the three kinds of sum, each a run of consecutive numbers."""
    values: Singles
    left_multipliers: Singles
    right_multipliers: Singles
    """The values and both kinds of multiplier are [g, m, a, b]."""
    scratch: Singles

    @classmethod
    def of(
        cls,
        left: Integers,
        right: Integers,
        counts_left: Flags | bool,
        counts_right: Flags | bool,
        new_variables: Callable[[Flags], Integers],
    ) -> Self:
        padding = (0, 0), (0, 0), (0, -right.shape[2] % LANES)
        padded = np.ascontiguousarray(np.pad(right, padding))
        groups, _, height, width = shape = *left.shape, padded.shape[2]
        return cls(
            left=np.ascontiguousarray(left),
            right=padded,
            counts_left=np.ascontiguousarray(counts_left & (left > 0), np.float32),
            counts_right=np.pad(counts_right & (right > 0), padding).astype(np.float32, order="C"),
            over_b=new_variables(np.ones(left.shape, bool)),
            over_a=new_variables(np.ones(padded.shape, bool)),
            over_m=new_variables(np.ones((groups, height, width), bool)),
            values=padded_rows(left.size, width).reshape(shape),
            left_multipliers=padded_rows(left.size, width).reshape(shape),
            right_multipliers=padded_rows(left.size, width).reshape(shape),
            scratch=padded_rows(4, width).ravel(),
        )

    def add_weights(self, of_columns: Floats, sizes: Floats) -> None:
        """Add to the step lengths' weights the rows that each factor is in, and size each sum."""
        left, right = (self.left > 0) * 1.0, (self.right > 0) * 1.0
        per_left, per_right = (each.sum(axis=2, keepdims=True) for each in (right, left))
        np.add.at(of_columns, self.left, _ROW_WEIGHT * per_left)
        np.add.at(of_columns, self.right, _ROW_WEIGHT * per_right)
        sizes[self.over_b], sizes[self.over_a] = _SIZE * per_left, _SIZE * per_right
        sizes[self.over_m] = _SIZE * self.counts_left.swapaxes(1, 2) @ self.counts_right

    def charge_to_factors(self, costs: Floats) -> None:
        """Move the costs of the sums to the factors, so that no solution costs more than before.

        A product of positive cost is dropped. One of negative cost is at most each factor, so the
        two may bear its cost in any shares; the multipliers suggest them.
        """
        for g, (left, right) in enumerate(zip(self.left, self.right, strict=True)):
            cost = self.counts_left[g, :, :, None] * costs[self.over_m[g]]
            cost *= self.counts_right[g, :, None]
            cost += np.where(left, costs[self.over_b[g]], np.inf)[:, :, None]
            cost += np.where(right, costs[self.over_a[g]], np.inf)[:, None]
            cost = np.minimum(cost, 0)
            y = np.maximum(self.left_multipliers[g], 1e-9)
            z = np.maximum(self.right_multipliers[g], 1e-9)
            borne_left = cost * (y / (y + z))
            np.add.at(costs, left, borne_left.sum(axis=2))
            np.add.at(costs, right, (cost - borne_left).sum(axis=1))
        for sums in (self.over_b, self.over_a, self.over_m):
            costs[sums] = 0


@kernel
def step_products(
    products: Products, stride: float, slopes: Singles, ahead: Singles, next_slopes: Singles
) -> None:
    """Take one step of `BoxProgram.steps` for the products and the multipliers of their rows.

    It reads the `slopes` of the sums, and the factors' extrapolated values in `ahead`. It writes
    the sums into `ahead`, and takes the multipliers off the factors' `next_slopes`.
    """
    groups, middles, height, width = products.values.shape
    zero, one, relaxation = splat(0), splat(1), splat(OVER_RELAXATION)
    step = splat(stride * _SIZE / (3 + 2 * _ROW_WEIGHT))
    scratch = products.scratch
    rights, right_slopes, dual_steps, pulls = 0, width, 2 * width, 3 * width
    for g in range(groups):
        for m in range(middles):
            block, over_a = g * middles + m, products.over_a[g, m, 0]
            for b in range(width):
                factor = products.right[g, m, b]
                scratch[rights + b], scratch[pulls + b] = ahead[factor], 0
                scratch[right_slopes + b] = slopes[over_a + b] if factor else np.inf
                scratch[dual_steps + b] = _ROW_WEIGHT / (1 + _SIZE) / stride if factor else 0
            for a in range(height):
                factor, over_b = products.left[g, m, a], products.over_b[g, m, a]
                if not factor:
                    continue
                left, left_slope = splat(ahead[factor]), splat(slopes[over_b])
                counts_left, over_m = splat(products.counts_left[g, m, a]), products.over_m[g, a, 0]
                summed = pull = zero
                for b in range(0, width, LANES):
                    at, dual_step = (block * height + a) * width + b, load(scratch, dual_steps + b)
                    old = load(products.values, at)
                    y, z = load(products.left_multipliers, at), load(products.right_multipliers, at)
                    counts = counts_left * load(products.counts_right, block * width + b)
                    slope = left_slope + load(scratch, right_slopes + b) + y + z
                    slope = slope + counts * load(slopes, over_m + b)
                    change = minimum(maximum(old - step * slope, zero), one) - old
                    new, right = old + change + change, load(scratch, rights + b)
                    y = y + relaxation * maximum(dual_step * (new - left), zero - y)
                    z = z + relaxation * maximum(dual_step * (new - right), zero - z)
                    store(products.values, at, old + relaxation * change)
                    store(products.left_multipliers, at, y)
                    store(products.right_multipliers, at, z)
                    summed, pull = summed + new, pull + y
                    store(scratch, pulls + b, load(scratch, pulls + b) + z)
                    store(ahead, over_a + b, load(ahead, over_a + b) + new)
                    store(ahead, over_m + b, load(ahead, over_m + b) + counts * new)
                ahead[over_b] = total(summed)
                next_slopes[factor] -= total(pull)
            for b in range(width):
                next_slopes[products.right[g, m, b]] -= scratch[pulls + b]
