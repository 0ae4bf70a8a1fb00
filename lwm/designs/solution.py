"""A topology with its routing for every scenario."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from lwm.problems.problem import Problem
from lwm.routing.least_delay import route_for_delay
from lwm.routing.router import TARGET_GAP, route
from lwm.routing.routing import Routing
from lwm.support.arrays import Integers
from lwm.support.clock import Clock
from lwm.topologies.topology import Topology


@dataclass(frozen=True)
class Solution:
    routings: tuple[Routing, ...]
    placement: tuple[int, ...] | None = None
    """The station at each location, where the problem has a structure."""
    custom: bool = False
    """It was solved in a user's own model, which may restrict the routing too."""

    @property
    def topology(self) -> Topology:
        return self.routings[0].topology

    @property
    def worst(self) -> int:
        """The scenario of greatest congestion."""
        return max(range(len(self.routings)), key=lambda index: self.routings[index].congestion)

    @property
    def congestion(self) -> float:
        return self.routings[self.worst].congestion


def routed(
    problem: Problem,
    topology: Topology,
    placement: Integers | None = None,
    *,
    clock: Clock | None = None,
    gap: float = TARGET_GAP,
    workers: int = 1,
) -> Solution:
    """Route each scenario on its own, for the problem's objective. Every demand needs a path."""

    topology = problem.hardware.equip(topology)

    def route_scenario(index: int) -> Routing:
        traffic = problem.scenarios[index].traffic
        routing = route(traffic, topology, clock or Clock(), gap)
        if (
            problem.objective == "delay"
            and problem.delay_model
            and problem.fits(routing.congestion)
        ):
            return route_for_delay(traffic, routing, problem.delay_model)
        return routing

    indices = range(len(problem.scenarios))
    if min(workers, len(indices)) > 1:
        with ThreadPoolExecutor(workers) as pool:
            routings = tuple(pool.map(route_scenario, indices))
    else:
        routings = tuple(map(route_scenario, indices))
    if problem.structure is None or placement is None:
        return Solution(routings)
    return Solution(routings, tuple(placement.tolist()))


def mean_delays(problem: Problem, solution: Solution) -> tuple[float, float] | None:
    """Propagation and queueing in the worst scenario, in milliseconds, if delay is modelled."""
    if problem.delay_model is None:
        return None
    loads, instance = solution.routings[solution.worst].loads, problem.scenarios[solution.worst]
    return problem.delay_model.mean_delays(solution.topology, loads, instance.total)
