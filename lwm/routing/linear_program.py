"""The routing LP (RP) on bare highspy, for speed: `lwm.models.build_rp` is the readable one."""

import highspy
import numpy as np
from scipy import sparse

from lwm.routing.repair import exact_flows
from lwm.routing.routing import Routing
from lwm.support.arrays import Flags, Floats
from lwm.support.clock import Clock
from lwm.topologies.topology import Topology

_TOLERANCE = 1e-9
_MOST_FLOWS_FOR_SIMPLEX = 1500
_MOST_FLOWS_FOR_CROSSOVER = 12_000
"""Crossover splits demands over fewer paths, but beyond this it takes most of the time."""
_LEAST_PRICE = 1e-6
_DUST = 1e-10
"""An interior point has flows below this where a vertex has none."""
_FALLBACKS = {"presolve": "off", "run_crossover": "on", "solver": "simplex"}
"""Presolve and the interior point method can misjudge demands near the tolerance."""


class FlowProgram:
    """An LP over the flows of a topology, to which a subclass or caller adds an objective.

    Columns: the `usable` flows [origin, link], then F. Rows: the balance of each
    [origin, station], then `load − F ≤ 0` for each link. Traffic is divided by its largest demand.
    """

    def __init__(
        self,
        traffic: Floats,
        topology: Topology,
        usable: Flags | None = None,
        clock: Clock | None = None,
    ) -> None:
        self._clock = clock or Clock()
        size, links = topology.size, len(topology.links)
        self.traffic, self.topology = traffic, topology
        useful = topology.targets != np.arange(size)[:, None]
        useful &= traffic.any(axis=1, keepdims=True)
        self.origins, self.links = np.nonzero(useful if usable is None else useful & usable)
        self.flow_count = count = len(self.links)
        self.load_rows = size * size + np.arange(links)
        balance, flow, ones = self.origins * size, np.arange(count), np.ones(count)
        rows = [balance + topology.targets[self.links], balance + topology.sources[self.links]]
        rows += [self.load_rows[self.links], self.load_rows]
        columns = [flow, flow, flow, np.full(links, count)]
        values = [ones, -ones, ones, -np.ones(links)]
        matrix = sparse.csc_array(
            (np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))),
            shape=(size * size + links, count + 1),
        )
        # An origin's own balance follows from the others, so its row is left free.
        own, demands = np.eye(size, dtype=bool), traffic / traffic.max()
        program = highspy.HighsLp()
        program.num_row_, program.num_col_ = matrix.shape
        program.col_cost_ = np.append(np.zeros(count), links)
        program.col_lower_ = np.zeros(count + 1)
        program.col_upper_ = np.full(count + 1, np.inf)
        program.row_lower_ = np.append(np.where(own, -np.inf, demands), np.full(links, -np.inf))
        program.row_upper_ = np.append(np.where(own, np.inf, demands), np.zeros(links))
        program.a_matrix_.start_ = matrix.indptr
        program.a_matrix_.index_ = matrix.indices
        program.a_matrix_.value_ = matrix.data
        self.highs = highspy.Highs()
        for option, value in {
            "output_flag": False,
            "primal_feasibility_tolerance": _TOLERANCE,
            "dual_feasibility_tolerance": _TOLERANCE,
            "solver": "ipm" if count > _MOST_FLOWS_FOR_SIMPLEX else "simplex",
            "run_crossover": "on" if count <= _MOST_FLOWS_FOR_CROSSOVER else "off",
        }.items():
            self.highs.setOptionValue(option, value)
        self.highs.passModel(program)

    def solve(self) -> None:
        """Raises `TimeoutError` if the clock runs out."""
        self._run()
        for option, value in _FALLBACKS.items():
            if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                self.highs.clearSolver()
                self.highs.setOptionValue(option, value)
                self._run()
        if (status := self.highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
            raise RuntimeError(f"HiGHS ended the routing LP with {status.name}")

    def _run(self) -> None:
        # HiGHS counts the time of all runs of one object against its limit.
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + self._clock.remaining)
        self.highs.run()
        if self.highs.getModelStatus() == highspy.HighsModelStatus.kTimeLimit:
            raise TimeoutError

    def congestion(self) -> float:
        return float(self.highs.getSolution().col_value[self.flow_count] * self.traffic.max())

    def weights(self) -> Floats:
        duals: Floats = np.array(self.highs.getSolution().row_dual)[self.load_rows]
        return np.maximum(-duals, 0)

    def flows(self) -> Floats:
        """[origin, link], delivering every demand exactly."""
        rough = np.zeros((self.topology.size, len(self.topology.links)))
        rough[self.origins, self.links] = self.highs.getSolution().col_value[: self.flow_count]
        if self.flow_count > _MOST_FLOWS_FOR_CROSSOVER:
            rough[rough < _DUST] = 0
        return exact_flows(self.traffic, self.topology, rough)

    def least_flow_routing(self) -> Routing:
        """After `solve`: of all routings with that congestion, one of least total flow."""
        weights, solution, count = self.weights(), self.highs.getSolution(), self.flow_count
        # By complementary slackness, every optimal routing fills each link that has a weight, and
        # has no flow that has a reduced cost.
        if weights.min() > _LEAST_PRICE:
            return Routing(self.topology, self.flows(), weights)
        costly = np.array(solution.col_dual[:count]) > _LEAST_PRICE
        costly &= np.array(solution.col_value[:count]) < _DUST
        limits = np.append(np.where(costly, 0, np.inf), solution.col_value[count] * (1 + 1e-8))
        columns = np.arange(count + 1, dtype=np.int32)
        self.highs.changeColsBounds(count + 1, columns, np.zeros(count + 1), limits)
        self.highs.changeColsCost(count + 1, columns, np.append(np.ones(count), len(weights)))
        self.solve()
        return Routing(self.topology, self.flows(), weights)


def least_congestion(traffic: Floats, topology: Topology) -> tuple[float, Floats]:
    """The optimum of the routing LP and its link weights. Every demand must have a path."""
    if not traffic.any():
        return 0.0, np.ones(len(topology.links))
    program = FlowProgram(traffic, topology)
    program.solve()
    return program.congestion(), program.weights()
