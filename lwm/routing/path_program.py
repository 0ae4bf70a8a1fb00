"""The routing LP over paths, which can keep to a hop limit. Paths are added as they are needed."""

from collections.abc import Sequence

import highspy
import numpy as np
from scipy import sparse

from lwm.routing.highs import RoutingProgram
from lwm.routing.routing import Paths, Routing, hop_load, weighted_bound
from lwm.support.arrays import Floats, Integers
from lwm.support.clock import Clock
from lwm.topologies.topology import Topology

_LEAST_GAIN = 1e-8
_SHORT = 1e-11
"""This is added to each length, so that of equally cheap paths the shortest is found."""
_ROUGH_STEPS, _MOST_ROUGH_ROUNDS = 250, 80
SMALLEST_SHARE = 1e-4
"""The least share of a demand that a rough solution keeps on a path. Less only swells the file."""
_MOST_DEMANDS_FOR_SIMPLEX = 100
_PRIMAL = 4
"""HiGHS's number for the simplex method that suits added columns."""
_OVER_RELAXATION = 1.8
_STRIDE = 1.5
"""A larger stride lengthens the primal steps and shortens the dual ones."""


class RoughSolver:
    """This solves the LP in `highs` roughly, by primal-dual steps that resume where they stopped.

    The LP may gain columns and change its bounds between calls.
    """

    def __init__(self, highs: highspy.Highs) -> None:
        self._highs = highs
        self._x, self._y = np.zeros(0, np.float32), np.zeros(0, np.float32)

    def advance(self, steps: int, clock: Clock) -> tuple[Floats, Floats]:
        """Return the columns' values and the rows' duals, each averaged over the last steps."""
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


class PathProgram(RoutingProgram):
    """Maximise the share λ of all traffic that links of given sizes can carry: congestion is 1/λ.

    Columns: λ, then paths and whatever a caller adds. Rows: the load of each [scenario, link],
    then for each demand, its paths less λ times its amount. Units make λ about 1.
    """

    def __init__(
        self,
        matrices: Sequence[Floats],
        topology: Topology,
        clock: Clock,
        guess: float | None = None,
    ) -> None:
        """`guess` is near the congestion. Every demand needs a path, and some must be above 0."""
        super().__init__(topology, clock)
        self.matrices, self._tolls = matrices, np.zeros(len(topology.links))
        self.size_unit = float(topology.sizes.mean())
        self.unit = self.size_unit * (guess or max(hop_load(each, topology) for each in matrices))
        self._number = topology.by_pair(np.arange(len(topology.links)), elsewhere=-1)
        self._scenarios, self._origins, self._ends = np.nonzero(np.array(matrices))
        self._amounts = np.array(matrices)[self._scenarios, self._origins, self._ends]
        self.load_rows = np.arange(len(matrices) * len(topology.links))
        self.add_rows(-np.inf, np.tile(topology.sizes, len(matrices)) / self.size_unit)
        self._demand_rows = self.add_rows(0, np.zeros(len(self._amounts)))
        shares = sparse.csc_array((-self._amounts / self.unit, (self._demand_rows, 0 * self._ends)))
        self.add_columns(shares, -float(len(topology.links)))
        self._stations, self._demands, self._columns = (np.zeros(s, int) for s in ((0, 2), 0, 0))
        self._rough = RoughSolver(self.highs)
        self.add_paths(np.ones(len(self.load_rows)))
        self.values, self.duals = np.zeros(self.highs.getNumCol()), np.zeros(self.highs.getNumRow())

    def add_paths(self, lengths: Floats, worth: Floats | float = np.inf) -> int:
        """Add each demand's shortest path, if it is new and below the demand's `worth`."""
        links, width, found = len(self.topology.links), self._stations.shape[1], []
        for scenario, own in enumerate(lengths.reshape(-1, links) + _SHORT):
            its = self._scenarios == scenario
            found.append(self.topology.shortest_paths(own, self._origins[its], self._ends[its]))
        width = max(width, *(each.shape[1] for each in found))
        stations = np.concatenate([_padded(each, width) for each in found])
        steps = self._number[stations[:, :-1], stations[:, 1:]]
        rows = steps + links * self._scenarios[:, None]
        costs = np.where(steps < 0, 0, lengths[rows]).sum(axis=1)
        self._stations = _padded(self._stations, width)
        is_known = np.zeros(len(stations), dtype=bool)
        is_known[self._demands[(self._stations == stations[self._demands]).all(axis=1)]] = True
        new = np.flatnonzero((costs < worth - _LEAST_GAIN) & ~is_known)
        entries = np.column_stack([np.where(steps < 0, -1, rows), self._demand_rows])[new]
        columns, places = np.nonzero(entries >= 0)
        shape = self.highs.getNumRow(), len(new)
        positions = entries[columns, places], columns
        matrix = sparse.csc_array((np.ones(len(columns)), positions), shape)
        added = self.add_columns(matrix, self._toll_of(stations[new]))
        self._stations = np.concatenate([self._stations, stations[new]])
        self._demands = np.append(self._demands, new)
        self._columns = np.append(self._columns, added)
        return len(new)

    def solve(self) -> None:
        while True:
            super().solve()
            self.highs.setOptionValue("solver", "simplex")
            solution = self.highs.getSolution()
            self.values, self.duals = np.array(solution.col_value), np.array(solution.row_dual)
            if not self._price():
                return

    def advance(self, steps: int = _ROUGH_STEPS) -> None:
        """Come nearer the optimum by first-order steps, for sizes at which `solve` is too slow."""
        self.values, self.duals = self._rough.advance(steps, self._clock)
        self._price()
        self.values = np.pad(self.values, (0, self.highs.getNumCol() - len(self.values)))

    @property
    def is_large(self) -> bool:
        return len(self._amounts) > _MOST_DEMANDS_FOR_SIMPLEX

    def approach(self, gap: float) -> Routing:
        """Route one matrix to within `gap`, as its own weights prove, or as well as time allows.

        It also finds nearly all the paths that `solve` needs, ten times faster than that would.
        """
        [traffic], topology = self.matrices, self.topology
        certificate = np.ones(len(topology.links))
        best, bound = self.routing(None), hop_load(traffic, topology)
        for _ in range(_MOST_ROUGH_ROUNDS):
            if self._clock.expired or best.congestion * (1 - gap) <= bound:
                break
            self.advance()
            routing = self.routing_on(topology, 0, SMALLEST_SHARE, None)
            best = min(best, routing, key=lambda each: each.congestion)
            if (value := weighted_bound(traffic, topology, self.weights())) > bound:
                bound, certificate = value, self.weights()
        self.highs.setOptionValue("solver", "ipm")
        self.highs.setOptionValue("simplex_strategy", _PRIMAL)
        return Routing(topology, best.flows, certificate, best.paths)

    def _price(self) -> int:
        lengths = self.weights() + np.tile(self._tolls, len(self.matrices))
        return self.add_paths(lengths, self.duals[self._demand_rows])

    def _toll_of(self, stations: Integers) -> Floats:
        steps = self._number[stations[:, :-1], stations[:, 1:]]
        return np.asarray(np.append(self._tolls, 0)[steps].sum(axis=1))

    def congestion(self) -> float:
        return self.unit / self.size_unit / max(float(self.values[0]), 1e-300)

    def weights(self) -> Floats:
        return np.maximum(-self.duals[self.load_rows], 0)

    def routing(self, weights: Floats | None) -> Routing:
        return self.routing_on(self.topology, 0, 0.0, weights)

    def routing_on(
        self, topology: Topology, scenario: int, smallest_share: float, weights: Floats | None
    ) -> Routing:
        """Return the routing on some of the links. A demand left out takes a shortest path."""
        steps = self._stations[:, :-1], self._stations[:, 1:]
        is_open = ((topology.by_pair()[steps] > 0) | (steps[0] == steps[1])).all(axis=1)
        its = self._scenarios == scenario
        amounts = np.maximum(self.values[self._columns], 0) * is_open * its[self._demands]
        amounts[amounts < smallest_share * np.bincount(self._demands, amounts)[self._demands]] = 0
        carried, used = np.bincount(self._demands, amounts), np.flatnonzero(amounts)
        left = its & (carried == 0)
        rest = self._stations[:0]
        if left.any():
            trips = self._origins[left], self._ends[left]
            rest = topology.shortest_paths(1 / topology.sizes, *trips)
        width, whose = max(rest.shape[1], self._stations.shape[1]), self._demands[used]
        stations = np.concatenate([_padded(each, width) for each in (self._stations[used], rest)])
        amounts = amounts[used] / carried[whose] * self._amounts[whose]
        amounts = np.append(amounts, self._amounts[left])
        return Routing.along(topology, Paths(stations, amounts), weights)

    def least_flow_routing(self) -> Routing:
        weights, self._tolls = self.weights(), self.topology.tolls
        self.highs.changeColBounds(0, self.values[0] * (1 - 1e-9), np.inf)
        costs = np.append(0, self._toll_of(self._stations))
        self.highs.changeColsCost(len(costs), np.append(0, self._columns), costs)
        self.solve()
        return self.routing(weights)

    def free_loads(self) -> None:
        self.highs.changeColBounds(0, 1, 1)
        self.highs.changeColCost(0, 0)
        self.close_links()

    def close_links(self) -> None:
        """Give each link size 0, so that it has only what a caller's columns supply."""
        for row in self.load_rows.tolist():
            self.highs.changeRowBounds(row, -np.inf, 0)


def _padded(stations: Integers, width: int) -> Integers:
    return np.pad(stations, ((0, 0), (0, width - stations.shape[1])), mode="edge")
