"""The LP in which counts of links may be fractions, and the bound that any link weights give.

Take weights w ≥ 0 on all pairs. A design of congestion F has Σ w·load ≤ F·Σ w·size. The left side
is at least Σ demand·distance, with w as lengths and within the hop limit. The sum on the right is
at most `most_weight`, which needs no routing. The LP's dual gives the best such w.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
from scipy import sparse

from lwm.resolved.counts import Counts
from lwm.resolved.problem import Resolved
from lwm.routing.path_program import PathProgram
from lwm.support.arrays import Floats
from lwm.support.clock import Clock
from lwm.topologies.topology import layers

_MOST_ROUGH_ROUNDS, _SETTLED = 60, 1e-4


class FractionalDesign:
    """A `PathProgram` on all pairs that may be linked, whose sizes come from `Counts`."""

    def __init__(
        self, problem: Resolved, matrices: Sequence[Floats], guess: float, clock: Clock
    ) -> None:
        """Build the LP from a `guess` at the congestion. Every demand must have a possible path."""
        self.counts = counts = Counts(problem)
        self._matrices, self._speeds = matrices, problem.candidates.capacity
        self.pairs = pairs = problem.candidates.possible_pairs
        fastest = problem.candidates.fastest
        self.program = program = PathProgram(matrices, pairs, clock, guess * fastest)
        program.close_links()
        number, supplies = pairs.by_pair(np.arange(len(pairs.links))), 0
        for i, j in counts.directions:
            sizes = layers(self._speeds, counts.depth)[counts.layer, i, j] / fastest
            entries = -sizes, (number[i, j], np.arange(len(i)))
            supplies += sparse.csc_array(entries, (len(pairs.links), len(i)))
        matrix, sides = counts.rows
        other_rows = program.highs.getNumRow() - len(program.load_rows)
        blocks = *[supplies] * len(matrices), sparse.csc_array((other_rows, len(counts.layer)))
        program.add_rows(-np.inf, sides)
        self._columns = program.add_columns(sparse.vstack([*blocks, matrix]))
        self._fastest, self._clock = fastest, clock
        self.confine(counts.least, counts.most)

    def confine(self, least: Floats, most: Floats) -> None:
        self.program.highs.changeColsBounds(len(self._columns), self._columns, least, most)

    @property
    def values(self) -> Floats:
        return np.asarray(self.program.values[self._columns])

    @property
    def congestion(self) -> float:
        return self.program.congestion() / self._fastest

    @property
    def weights(self) -> Floats:
        """[scenario, pair]: the LP's link weights."""
        return self.program.weights().reshape(len(self._matrices), -1)

    def worth(self) -> Floats:
        """Return the weight of each link times its capacity, as [n, source, target]."""
        return np.asarray(self.pairs.by_pair(self.weights.sum(axis=0)) * self._speeds)

    def bound(self) -> float:
        flows = (
            each[each > 0] @ self.pairs.distances(own)[each > 0]
            for each, own in zip(self._matrices, self.weights, strict=True)
        )
        most = self.counts.most_weight(self.worth(), self._clock.overtime)
        return float(sum(flows)) / most if most > 0 else 0.0

    def rising_bounds(self) -> Iterator[float]:
        """Solve the LP and yield its bounds: at once if it is small, and else step by step."""
        if not self.program.is_large:
            self.program.solve()
            yield self.bound()
            return
        for _ in range(_MOST_ROUGH_ROUNDS):
            self.program.advance()
            yield (bound := self.bound())
            if math.isclose(bound, self.congestion, rel_tol=_SETTLED):
                return


def fractional_bounds(
    problem: Resolved, traffic: Floats, known: float, clock: Clock
) -> Iterator[float]:
    """Yield rising bounds on congestion, from one of the problem's matrices."""
    if known > 0 and not problem.candidates.possible_pairs.stranded(traffic).any():
        with suppress(TimeoutError, RuntimeError):  # the latter if the rules leave no solution
            for bound in FractionalDesign(problem, [traffic], known, clock).rising_bounds():
                yield bound
                if clock.expired:
                    return
