"""The choice of links as a linear program: for bounds, for starts, and for rounding."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from lwm.resolved.problem import Resolved
from lwm.routing.highs import solve_with_scipy
from lwm.support.arrays import Floats, Integers
from lwm.support.clock import Clock
from lwm.topologies.topology import layers

_ROUNDING = 1e-14


class Counts:
    """Variables for how many links each pair has, and the rows that the hardware and rules set.

    There is one for each pair and each layer of the tables of speeds and prices; the last layer's
    may exceed 1. A duplex pair has its variables once, for both directions.
    """

    def __init__(
        self,
        problem: Resolved,
        most_per_pair: int | None = None,
        among: Any = True,
        depth: int = 1,
        needs: Integers | None = None,
    ) -> None:
        """With `most_per_pair`, each variable is one link. `among` marks the pairs to consider.

        There are at least `depth` layers. `needs` is [out or in, station]: the fewest links.
        """
        self._needs = needs
        candidates, self._problem = problem.candidates, problem
        self._is_duplex = problem.hardware.duplex
        tables = [candidates.capacity, *(each.prices for each in problem.rule_set.limits)]
        self.depth = most_per_pair or max(depth, *map(len, tables))
        considered = candidates.in_either_direction(among) & problem.hardware.listed_pairs
        self.layer, self.sources, self.targets = np.nonzero(
            np.arange(self.depth)[:, None, None] < candidates.most * considered
        )
        self._is_open = (self.layer == self.depth - 1) & (most_per_pair is None)
        self.most, self.least = self.values(candidates.most), self.values(candidates.least)
        receivers = self.targets if self._is_duplex else self.targets + problem.size
        # The `milp` of scipy 1.14 takes only matrices whose indices have 32 bits.
        ends = np.append(self.sources, receivers).astype(np.int32)
        columns = np.tile(np.arange(len(self.layer), dtype=np.int32), 2)
        self.ports = np.tile(problem.hardware.ports, 1 if self._is_duplex else 2)
        self.degrees = sparse.csr_array(
            (np.ones(len(ends)), (ends, columns)), (len(self.ports), len(self.layer))
        )

    def values(self, counts: Any) -> Floats:
        """The variables for a matrix of counts."""
        left = np.maximum(counts[self.sources, self.targets] - self.layer, 0)
        return np.asarray(np.where(self._is_open, left, np.minimum(left, 1)), dtype=float)

    def matrix(self, values: Floats) -> Floats:
        """The inverse of `values`."""
        counts = np.zeros((self._problem.size,) * 2)
        np.add.at(counts, (self.sources, self.targets), values)
        return counts + counts.T if self._is_duplex else counts

    def factors(self, table: Any) -> Floats:
        """Of the variables, in the sum over all links of a table, with or without layers."""
        table = layers(table.reshape(-1, *table.shape[-2:]), self.depth).astype(float)
        table = table + table.transpose(0, 2, 1) if self._is_duplex else table
        return np.asarray(table[self.layer, self.sources, self.targets])

    @cached_property
    def rows(self) -> tuple[Any, Floats]:
        """A matrix and its upper sides: the ports, then the rules' limits."""
        limits = self._problem.rule_set.limits
        prices = [sparse.csr_array(self.factors(each.prices)[None]) for each in limits]
        return sparse.vstack([self.degrees, *prices]).tocsr(), np.append(
            self.ports, [each.most for each in limits]
        )

    def most_weight(self, table: Floats, clock: Clock) -> float:
        """No design's links add up to more in `table`. Any multipliers prove it, by arithmetic."""
        gains, (matrix, sides) = self.factors(table), self.rows
        if (needs := self._needs) is not None:
            needs = needs.max(axis=0) if self._is_duplex else needs.ravel()
            matrix, sides = sparse.vstack([matrix, -self.degrees]), np.append(sides, -needs)
        unit = gains.max(initial=0) or 1.0
        bounds = np.c_[self.least, self.most]
        result = solve_with_scipy(
            linprog, clock, -gains / unit, A_ub=matrix, b_ub=sides, bounds=bounds
        )
        multipliers = (
            np.maximum(-result.ineqlin.marginals, 0) * unit if result.success else 0.0 * sides
        )
        left = gains - matrix.T @ multipliers
        # The terms may all but cancel, so the margin for rounding goes by their sizes.
        terms = multipliers @ abs(sides) + (abs(gains) + abs(matrix).T @ multipliers) @ self.most
        most = multipliers @ sides + left @ np.where(left > 0, self.most, self.least)
        return float(most + _ROUNDING * terms)
