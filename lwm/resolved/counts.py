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
from lwm.topologies.topology import Topology, layers

_ROUNDING = 1e-14


class Counts:
    """Variables for how many links each pair has, and the rows that the hardware and rules set.

    There is one for each pair and each layer of the tables of speeds and prices; the last layer's
    may exceed 1. A duplex pair has its variables once, for both directions.
    """

    def __init__(
        self, problem: Resolved, most_per_pair: int | None = None, among: Any = True, depth: int = 1
    ) -> None:
        """Make variables for the pairs that `among` marks, in at least `depth` layers.

        With `most_per_pair`, there are that many layers, and each variable is one link.
        """
        candidates, self._problem = problem.candidates, problem
        tables = [candidates.capacity, *(each.prices for each in problem.rule_set.limits)]
        self.depth = most_per_pair or max(depth, *map(len, tables))
        considered = candidates.in_either_direction(among) & problem.hardware.listed_pairs
        self.layer, self.sources, self.targets = np.nonzero(
            np.arange(self.depth)[:, None, None] < candidates.most * considered
        )
        self._is_open = (self.layer == self.depth - 1) & (most_per_pair is None)
        self.most, self.least = self.values(candidates.most), self.values(candidates.least)
        self.directions = candidates.directions_of((self.sources, self.targets))
        """The sources and targets of the variables, for each direction that a link serves."""
        self.ports = problem.hardware.by_pool(np.tile(problem.hardware.ports, (2, 1))).ravel()
        receivers = self.targets + len(self.ports) - problem.size  # they are in the last pool
        # The `milp` of scipy 1.14 takes only matrices whose indices have 32 bits.
        ends = np.append(self.sources, receivers).astype(np.int32)
        columns = np.tile(np.arange(len(self.layer), dtype=np.int32), 2)
        shape = len(self.ports), len(self.layer)
        self.degrees = sparse.csr_array((np.ones(len(ends)), (ends, columns)), shape)

    def values(self, counts: Any) -> Floats:
        """Turn a matrix of counts into values of the variables."""
        left = np.maximum(counts[self.sources, self.targets] - self.layer, 0)
        return np.asarray(np.where(self._is_open, left, np.minimum(left, 1)), dtype=float)

    def topology(self, values: Floats) -> Topology:
        """Build the topology that whole values of the variables stand for."""
        counts = np.zeros((self._problem.size,) * 2, int)
        for ends in self.directions:
            np.add.at(counts, ends, values.astype(int))
        return self._problem.candidates.build(counts)

    def factors(self, table: Any) -> Floats:
        """Return each variable's factor in the sum of `table` over all links.

        It may have layers.
        """
        table = layers(table.reshape(-1, *table.shape[-2:]), self.depth).astype(float)
        return np.asarray(sum(table[self.layer, i, j] for i, j in self.directions))

    @cached_property
    def rows(self) -> tuple[Any, Floats]:
        """The rows as a matrix and its upper limits: first the ports, then the rules' limits."""
        limits = self._problem.rule_set.limits
        prices = [sparse.csr_array(self.factors(each.prices)[None]) for each in limits]
        sides = np.append(self.ports, [each.most for each in limits]).astype(float)
        return sparse.vstack([self.degrees, *prices]).tocsr(), sides

    def most_weight(self, table: Floats, clock: Clock, needs: Integers | None = None) -> float:
        """Bound the sum of `table` over the links of any design that has the links it `needs`.

        `needs` is [out or in, station]. The LP only suggests multipliers; arithmetic is the proof.
        """
        gains, (matrix, sides) = self.factors(table), self.rows
        if needs is not None:
            needs = self._problem.hardware.by_pool(needs).ravel()
            matrix, sides = sparse.vstack([matrix, -self.degrees]), np.append(sides, -needs)
        unit = gains.max(initial=0) or 1.0
        costs, bounds = -gains / unit, np.c_[self.least, self.most]
        result = solve_with_scipy(linprog, clock, costs, A_ub=matrix, b_ub=sides, bounds=bounds)
        duals = result.ineqlin.marginals if result.success else 0.0 * sides
        multipliers = np.maximum(-duals, 0) * unit
        left = gains - matrix.T @ multipliers
        # The terms may all but cancel, so the margin for rounding goes by their sizes.
        terms = multipliers @ abs(sides) + (abs(gains) + abs(matrix).T @ multipliers) @ self.most
        most = multipliers @ sides + left @ np.where(left > 0, self.most, self.least)
        return float(most + _ROUNDING * terms)
