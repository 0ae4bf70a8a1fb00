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
from lwm.support.arrays import Floats, Integers
from lwm.support.clock import Clock
from lwm.topologies.topology import Topology, layers

_MOST_ROUGH_ROUNDS, _SETTLED = 60, 1e-4


class FractionalDesign:
    """A `PathProgram` on all pairs that may be linked, whose sizes come from `Counts`."""

    def __init__(
        self, problem: Resolved, matrices: Sequence[Floats], guess: float, clock: Clock
    ) -> None:
        """`guess` is near the congestion. Every demand needs a path over those pairs."""
        self.counts = counts = Counts(problem)
        self._matrices, self._speeds = matrices, problem.candidates.capacity
        self.pairs = pairs = possible_pairs(problem)
        fastest = problem.candidates.fastest
        self.program = program = PathProgram(matrices, pairs, clock, guess * fastest)
        program.close_links()
        number, supplies = pairs.by_pair(np.arange(len(pairs.links))), 0
        for i, j in [(counts.sources, counts.targets), (counts.targets, counts.sources)][
            : problem.hardware.directions
        ]:
            sizes = layers(self._speeds, counts.depth)[counts.layer, i, j] / fastest
            supplies += sparse.csc_array(
                (-sizes, (number[i, j], np.arange(len(i)))), (len(pairs.links), len(i))
            )
        matrix, sides = counts.rows
        gap = sparse.csc_array(
            (program.highs.getNumRow() - len(program.load_rows), len(counts.layer))
        )
        program.add_rows(-np.inf, sides.astype(float))
        self._columns = program.add_columns(
            sparse.vstack([*[supplies] * len(matrices), gap, matrix])
        )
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

    def worth(self) -> Floats:
        """[n, source, target]: the weight of each link, times its size."""
        weights = self.program.weights().reshape(len(self._matrices), -1).sum(axis=0)
        return np.asarray(self.pairs.by_pair(weights) * self._speeds)

    def bound(self) -> float:
        weights = self.program.weights().reshape(len(self._matrices), -1)
        flows = (
            each[each > 0] @ self.pairs.distances(own)[each > 0]
            for each, own in zip(self._matrices, weights, strict=True)
        )
        most = self.counts.most_weight(self.worth(), self._clock.overtime)
        return float(sum(flows)) / most if most > 0 else 0.0

    def rising_bounds(self) -> Iterator[float]:
        """Solve it: at once if it is small, and else step by step."""
        if not self.program.is_large:
            self.program.solve()
            yield self.bound()
            return
        for _ in range(_MOST_ROUGH_ROUNDS):
            self.program.advance()
            yield (bound := self.bound())
            if math.isclose(bound, self.congestion, rel_tol=_SETTLED):
                return


def possible_pairs(problem: Resolved) -> Topology:
    allowed: Integers = (problem.candidates.room > 0) * ~problem.rule_set.forbidden * 1
    return Topology(
        problem.size, Topology.from_counts(allowed).links, max_hops=problem.hardware.max_hops
    )


def fractional_bounds(
    problem: Resolved, traffic: Floats, known: float, clock: Clock
) -> Iterator[float]:
    """Bounds on congestion, from one of the problem's matrices."""
    if known > 0 and not possible_pairs(problem).stranded(traffic).any():
        with suppress(TimeoutError, RuntimeError):  # the latter if the rules leave no solution
            for bound in FractionalDesign(problem, [traffic], known, clock).rising_bounds():
                yield bound
                if clock.expired:
                    return
