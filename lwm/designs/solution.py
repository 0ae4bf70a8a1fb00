"""A topology with its routing for every scenario."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from lwm.fibres.assignment import Assignment
from lwm.fibres.lighting import Lighting
from lwm.problems.problem import Problem
from lwm.routing.least_delay import route_for_delay
from lwm.routing.router import TARGET_GAP, route
from lwm.routing.routing import Routing
from lwm.support.arrays import Integers
from lwm.support.clock import Clock
from lwm.topologies.topology import Topology

_TURNS_AT_THE_END, _TURNS_FOR_A_LIMIT = 100, 3
"""Of `Assignment.improve` without saving a wavelength."""


@dataclass(frozen=True)
class Solution:
    routings: tuple[Routing, ...]
    placement: tuple[int, ...] | None = None
    """The station at each location, where the problem has a structure."""
    custom: bool = False
    """It was solved in a user's own model, which may restrict the routing too."""
    lighting: Lighting | None = None
    """Where the problem has fibres. `lit` adds it."""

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


def lit(problem: Problem, solution: Solution, clock: Clock | None = None) -> Solution:
    """With lightpaths, if there are fibres: the fewest wavelengths that `clock` leaves time for.

    Without a clock it is quick, and stops as soon as they are within the problem's limit.
    """
    old = solution.lighting
    if problem.plant is None or (old and (clock is None or old.bound == old.wavelengths)):
        return solution
    detours = not problem.delay_follows_fibres
    assignment = Assignment(problem.plant, solution.topology, problem.duplex, clock, detours)
    if clock is not None:
        assignment.improve(clock, patience=_TURNS_AT_THE_END)
    elif problem.wavelengths is not None:
        assignment.improve(Clock(), problem.wavelengths, patience=_TURNS_FOR_A_LIMIT)
    if old and old.wavelengths <= assignment.wavelengths:
        return replace(solution, lighting=replace(old, bound=max(old.bound, assignment.bound)))
    return replace(solution, lighting=assignment.lighting())


def stretch(problem: Problem, solution: Solution) -> float | None:
    """In the worst scenario. Parallel links share their load, so theirs is their mean length."""
    if (shortest := problem.hardware.kilometres) is None:
        return None
    topology, lengths = solution.topology, shortest
    if (lighting := solution.lighting) and lighting.plant.has_lengths:
        lengths = np.zeros_like(shortest)
        for each in lighting.directions():
            lengths[each.link] += lighting.plant.length_of(each.route)
        lengths /= np.maximum(topology.by_pair(), 1)
    least = float((problem.scenarios[solution.worst].traffic * shortest).sum())
    loads = solution.routings[solution.worst].loads
    return float(loads @ lengths[topology.sources, topology.targets]) / least if least else None


def mean_delays(problem: Problem, solution: Solution) -> tuple[float, float] | None:
    """Propagation and queueing in the worst scenario, in milliseconds, if delay is modelled."""
    if problem.delay_model is None:
        return None
    loads, instance = solution.routings[solution.worst].loads, problem.scenarios[solution.worst]
    return problem.delay_model.mean_delays(solution.topology, loads, instance.total)
