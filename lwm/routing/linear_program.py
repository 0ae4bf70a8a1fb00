"""The routing LP (RP) on bare highspy, for speed: `lwm.models.build_rp` is the readable one."""

import highspy
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from lwm.routing.highs import RoutingProgram
from lwm.routing.repair import exact_flows
from lwm.routing.routing import Routing
from lwm.support.arrays import Flags, Floats
from lwm.support.clock import Clock
from lwm.topologies.topology import Topology

_MOST_FLOWS_FOR_SIMPLEX = 1500
_MOST_FLOWS_FOR_CROSSOVER = 12_000
"""Crossover splits demands over fewer paths, but beyond this it takes most of the time."""
_LEAST_PRICE = 1e-6
_DUST = 1e-10
"""An interior point has flows below this where a vertex has none."""
_PRIMAL_SIMPLEX, _LEAST_ROUGH_FLOW = 4, 1e-6
_AT_ZERO, _BASIC, _AT_LIMIT = (
    highspy.HighsBasisStatus.kLower,
    highspy.HighsBasisStatus.kBasic,
    highspy.HighsBasisStatus.kUpper,
)


class FlowProgram(RoutingProgram):
    """Minimise the congestion F over the flows of a topology.

    Columns: the `usable` flows [origin, link], then F. Rows: the balance of each
    [origin, station], then `load − size·F ≤ 0` for each link. The largest demand counts as 1.
    """

    def __init__(
        self, traffic: Floats, topology: Topology, clock: Clock, usable: Flags | None = None
    ) -> None:
        super().__init__(topology, clock)
        size, links = topology.size, len(topology.links)
        self.traffic, self.unit, self._size_unit = traffic, traffic.max(), topology.sizes.mean()
        useful = topology.targets != np.arange(size)[:, None]
        useful &= traffic.any(axis=1, keepdims=True)
        self.origins, self.links = np.nonzero(useful if usable is None else useful & usable)
        self.flow_count = count = len(self.links)
        self.load_rows = size * size + np.arange(links)
        balance, flow, ones = self.origins * size, np.arange(count), np.ones(count)
        rows = [balance + topology.targets[self.links], balance + topology.sources[self.links]]
        rows += [self.load_rows[self.links], self.load_rows]
        columns = [flow, flow, flow, np.full(links, count)]
        values = [ones, -ones, ones, -topology.sizes / self._size_unit]
        matrix = sparse.csc_array(
            (np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))),
            shape=(size * size + links, count + 1),
        )
        # An origin's own balance follows from the others, so its row is left free.
        own, demands = np.eye(size, dtype=bool), traffic / traffic.max()
        self.add_rows(
            np.append(np.where(own, -np.inf, demands), np.full(links, -np.inf)),
            np.append(np.where(own, np.inf, demands), np.zeros(links)),
        )
        self.add_columns(matrix, np.append(np.zeros(count), links))
        self.highs.setOptionValue("solver", "ipm" if count > _MOST_FLOWS_FOR_SIMPLEX else "simplex")
        crossover = "on" if count <= _MOST_FLOWS_FOR_CROSSOVER else "off"
        self.highs.setOptionValue("run_crossover", crossover)

    def start_near(self, rough: Floats) -> None:
        """Spare `solve` most of its pivots, given `rough` flows [origin, link] of a best routing.

        The first basis sends each origin's traffic along a tree of its largest flows. The LP is
        then solved over the flows in use, which leaves few pivots for when all are allowed.
        """
        topology, size, highs = self.topology, self.topology.size, self.highs
        flows, first = np.maximum(rough[self.origins, self.links], 0), self.origins * size
        tails, heads = first + topology.sources[self.links], first + topology.targets[self.links]
        copies = sparse.csr_array((1 / (flows + _DUST), (tails, heads)), (size * size,) * 2)
        roots = np.arange(size) * (size + 1)
        previous = dijkstra(copies, indices=roots, min_only=True, return_predecessors=True)[1]
        in_tree, basis = previous[heads] == tails, highspy.HighsBasis()
        loads = [_BASIC] * len(topology.links)
        loads[int((rough.sum(axis=0) / topology.sizes).argmax())] = _AT_LIMIT
        basis.col_status = [*(_BASIC if each else _AT_ZERO for each in in_tree.tolist()), _BASIC]
        basis.row_status = [_BASIC if each < 0 else _AT_ZERO for each in previous.tolist()] + loads
        highs.setBasis(basis)
        highs.setOptionValue("solver", "simplex")
        highs.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX)
        unused = np.flatnonzero(~in_tree & (flows < _LEAST_ROUGH_FLOW)).astype(np.int32)
        zeros = np.zeros(len(unused))
        highs.changeColsBounds(len(unused), unused, zeros, zeros)
        self.solve()
        highs.changeColsBounds(len(unused), unused, zeros, zeros + np.inf)

    def congestion(self) -> float:
        scaled = self.highs.getSolution().col_value[self.flow_count]
        return float(scaled * self.unit / self._size_unit)

    def weights(self) -> Floats:
        duals: Floats = np.array(self.highs.getSolution().row_dual)[self.load_rows]
        return np.maximum(-duals, 0)

    def routing(self, weights: Floats | None) -> Routing:
        rough = np.zeros((self.topology.size, len(self.topology.links)))
        rough[self.origins, self.links] = self.highs.getSolution().col_value[: self.flow_count]
        if self.flow_count > _MOST_FLOWS_FOR_CROSSOVER:
            rough[rough < _DUST] = 0
        return Routing(self.topology, exact_flows(self.traffic, self.topology, rough), weights)

    def least_flow_routing(self) -> Routing:
        weights, solution, count = self.weights(), self.highs.getSolution(), self.flow_count
        # By complementary slackness, every optimal routing fills each link that has a weight, and
        # has no flow that has a reduced cost.
        if weights.min() > _LEAST_PRICE:
            return self.routing(weights)
        costly = np.array(solution.col_dual[:count]) > _LEAST_PRICE
        costly &= np.array(solution.col_value[:count]) < _DUST
        limits = np.append(np.where(costly, 0, np.inf), solution.col_value[count] * (1 + 1e-8))
        columns = np.arange(count + 1, dtype=np.int32)
        self.highs.changeColsBounds(count + 1, columns, np.zeros(count + 1), limits)
        costs = np.append(self.topology.tolls[self.links], len(weights))
        self.highs.changeColsCost(count + 1, columns, costs)
        self.solve()
        return self.routing(weights)

    def free_loads(self) -> None:
        self.highs.changeColBounds(self.flow_count, 0, 0)
