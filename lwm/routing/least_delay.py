"""The routing of least mean delay on given links, by Kelley's cutting planes."""

import numpy as np
from scipy import sparse

from lwm.routing.delay import DelayModel
from lwm.routing.router import routing_program
from lwm.routing.routing import Routing
from lwm.support.arrays import Floats
from lwm.support.clock import Clock
from lwm.topologies.topology import Topology

_GAP = 1e-6
_MOST_ROUNDS = 60
_FULLEST = 1 - 1e-9


def route_for_delay(traffic: Floats, balanced: Routing, model: DelayModel, clock: Clock) -> Routing:
    """Route for least delay, starting from a `balanced` routing that is below the capacity.

    A link at utilisation u holds u / (1 − u) packets. That is convex, so its tangents make an LP
    whose optimum is a lower bound. Tangents are added until the routing's own delay meets it,
    or the clock expires.
    """
    topology, total = balanced.topology, float(traffic.sum())
    if not total:
        return balanced
    program = _DelayProgram(traffic, topology, model, clock)

    def delay(routing: Routing) -> float:
        return sum(model.mean_delays(topology, routing.loads, total))

    best, unit = balanced, delay(balanced)
    program.minimise_delay(unit)
    busiest = balanced.congestion / model.capacity
    for utilisation in (0, busiest / 2, busiest, (1 + busiest) / 2):
        program.add_tangents(np.full(len(topology.links), utilisation))
    for _ in range(_MOST_ROUNDS):
        try:
            program.lp.solve()
        except (TimeoutError, RuntimeError):  # within 0.01% of the capacity, tangents are too steep
            break
        routing = program.lp.routing(balanced.weights)
        if routing.congestion < model.capacity and delay(routing) < delay(best):
            best = routing
        bound = program.highs.getObjectiveValue() / len(topology.links) * unit
        if bound >= delay(best) * (1 - _GAP):
            break
        # A full link has no tangent, so close in on it from the busiest point tried so far.
        busiest = min(routing.congestion / model.capacity, 1 - (1 - program.busiest) / 4)
        if busiest > _FULLEST:
            break
        program.add_tangents(np.minimum(routing.loads / topology.sizes / model.capacity, busiest))
    return best


class _DelayProgram:
    """The routing LP, with a further column for each link's load and one for its queue length."""

    def __init__(
        self, traffic: Floats, topology: Topology, model: DelayModel, clock: Clock
    ) -> None:
        self.lp, self.topology = routing_program(traffic, topology, clock), topology
        self.highs, self.model, self.busiest, self._total = self.lp.highs, model, 0.0, traffic.sum()
        self.capacity = model.capacity * topology.sizes / self.lp.unit
        count = len(topology.links)
        self.lp.free_loads()
        uses = sparse.csc_array((-np.ones(count), (self.lp.load_rows, np.arange(count))))
        self.loads = self.lp.add_columns(uses, upper=self.capacity)
        self.queues = self.lp.add_columns(sparse.csc_array((1, count)))
        self.highs.setOptionValue("solver", "simplex")

    def minimise_delay(self, unit: float) -> None:
        """Set the objective to the mean delay in `unit`s, times the number of links."""
        scale = len(self.loads) / (unit * self._total)
        flight = self.model.flight_times(self.topology) * self.lp.unit
        costs = scale * np.append(flight, self.model.packet_time * self.topology.counts)
        self.highs.changeColsCost(len(costs), np.append(self.loads, self.queues), costs)

    def add_tangents(self, utilisation: Floats) -> None:
        """Add queue ≥ (u − u₀²) / (1 − u₀)² for each link, where u₀ is its `utilisation`."""
        count = len(utilisation)
        self.busiest = max(self.busiest, float(utilisation.max()))
        steepness = 1 / (1 - utilisation) ** 2
        columns = np.column_stack([self.loads, self.queues]).ravel()
        factors = np.column_stack([-steepness / self.capacity, np.ones(count)]).ravel()
        matrix = sparse.csr_array((factors, columns, 2 * np.arange(count + 1)))
        self.lp.add_rows(-(utilisation**2) * steepness, np.full(count, np.inf), matrix)
