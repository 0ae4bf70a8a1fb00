"""The two ways to run HiGHS, each under a clock: through SciPy, and as a routing LP."""

from abc import ABC, abstractmethod
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from lwm.routing.routing import Routing
from lwm.support.arrays import Floats, Integers
from lwm.support.clock import Clock
from lwm.topologies.topology import Topology

_TOLERANCE = 1e-9
_FALLBACKS = {"presolve": "off", "run_crossover": "on", "solver": "simplex"}
"""Presolve and the interior point method can misjudge demands near the tolerance."""


_MOST_COLUMNS_UNWATCHED = 3000
"""A callback on every iteration would slow small LPs, which end within a moment anyway."""
_SHARE_FOR_THE_SOLVER, _AT_TIME_LIMIT = 0.9, 1


def solve_with_scipy(solver: Any, clock: Clock, costs: Floats, **model: Any) -> Any:
    """Run SciPy's `linprog` or `milp`. Raise a `TimeoutError` if the time gave no solution.

    The solver's own limit comes a little early, so that a MIP can hand over its best solution.
    """
    options = model.pop("options", {}) | {"time_limit": _SHARE_FOR_THE_SOLVER * clock.remaining}
    result = clock.wait_for(lambda: solver(costs, options=options, **model))
    if result.x is None and result.status == _AT_TIME_LIMIT:
        raise TimeoutError
    return result


class RoutingProgram(ABC):
    """A HiGHS model with a row for each link's load."""

    load_rows: Integers
    unit: float
    """The traffic that the LP counts as 1."""

    def __init__(self, topology: Topology, clock: Clock) -> None:
        self.topology, self._clock, self.highs = topology, clock, highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("primal_feasibility_tolerance", _TOLERANCE)
        self.highs.setOptionValue("dual_feasibility_tolerance", _TOLERANCE)
        self._is_watched = False

    def add_rows(self, lower: Any, upper: Floats, matrix: Any = None) -> Integers:
        """Add rows, and return their indices. Without a `matrix`, the rows are empty."""
        first, count = self.highs.getNumRow(), len(upper)
        rows = sparse.csr_array((count, 1) if matrix is None else matrix)
        lower = np.full(count, lower, dtype=float)
        self.highs.addRows(count, lower, upper, rows.nnz, rows.indptr, rows.indices, rows.data)
        return np.arange(first, first + count)

    def add_columns(self, matrix: Any, costs: Any = 0.0, upper: Any = np.inf) -> Integers:
        """Add variables that are at least 0, and return their indices."""
        first, columns, count = self.highs.getNumCol(), sparse.csc_array(matrix), matrix.shape[1]
        sides = (np.full(count, each, dtype=float) for each in (costs, 0, upper))
        entries = columns.nnz, columns.indptr, columns.indices, columns.data
        self.highs.addCols(count, *sides, *entries)
        return np.arange(first, first + count)

    def solve(self) -> None:
        """Solve the LP, or raise a `TimeoutError` if the clock runs out."""
        self._run()
        for option, value in _FALLBACKS.items():
            if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                self.highs.clearSolver()
                self.highs.setOptionValue(option, value)
                self._run()
        if (status := self.highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
            raise RuntimeError(f"HiGHS ended the routing LP with {status.name}")

    def _run(self) -> None:
        highs, clock, statuses = self.highs, self._clock, highspy.HighsModelStatus
        if clock.expired:
            raise TimeoutError
        if highs.getNumCol() > _MOST_COLUMNS_UNWATCHED and not self._is_watched:
            self._is_watched = True
            for callback in (highs.cbSimplexInterrupt, highs.cbIpmInterrupt):
                callback.subscribe(lambda event: event.interrupt(clock.interrupted))
        # HiGHS counts the time of all runs of one object against its limit.
        highs.setOptionValue("time_limit", highs.getRunTime() + clock.remaining)
        highs.run()
        if highs.getModelStatus() in (statuses.kTimeLimit, statuses.kInterrupt):
            raise TimeoutError

    @abstractmethod
    def congestion(self) -> float: ...

    @abstractmethod
    def weights(self) -> Floats: ...

    @abstractmethod
    def routing(self, weights: Floats | None) -> Routing:
        """Return the LP's routing, repaired to deliver every demand exactly."""

    @abstractmethod
    def least_flow_routing(self) -> Routing:
        """Find a routing of least Σ toll·load that keeps the congestion that `solve` found."""

    @abstractmethod
    def free_loads(self) -> None:
        """Drop the objective. Each load row then says load ≤ the columns that a caller adds."""
