"""A topology with its routing for every scenario."""

import math
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lwm.fibres.assignment import Assignment
from lwm.fibres.lighting import Lighting, Lightpath
from lwm.resolved.failures import failures_of
from lwm.resolved.inventory import Circuit, Inventory
from lwm.resolved.problem import Resolved
from lwm.routing.least_delay import route_for_delay
from lwm.routing.policies.policy import RouterPolicy
from lwm.routing.router import TARGET_GAP, is_always_optimal, route, route_shortest
from lwm.routing.routing import Routing, weighted_bound
from lwm.solutions.circuits import circuits_on, depends_on_route, equipped, pins_of
from lwm.solutions.survey import Outcome, survey
from lwm.support.arrays import Floats, Integers
from lwm.support.clock import Clock
from lwm.support.text import duration
from lwm.topologies.topology import Link, Topology

_TURNS_AT_THE_END, _TURNS_FOR_A_LIMIT = 100, 3
"""How long `Assignment.improve` goes on without saving a wavelength."""
_LEAST_SECONDS_FOR_MATRICES = 0.5
_ROUGH_STEPS = 100, 400, 1600


class PlacedLinks(NamedTuple):
    """A topology that is not yet routed, with its placement where the problem has a structure."""

    topology: Topology
    placement: tuple[int, ...] | None
    inventory: Inventory = ()
    """The same links one by one, if the problem `has_inventory`."""


@dataclass(frozen=True)
class Solution:
    routings: tuple[Routing, ...]
    placement: tuple[int, ...] | None = None
    """The station at each location, where the problem has a structure."""
    custom: bool = False
    """Whether it was solved in a user's own model, which may restrict the routing too."""
    lighting: Lighting | None = None
    """The lightpaths, which `lit` adds if the problem has fibres."""
    inventory: Inventory = ()
    """The links one by one, in the order of the lightpaths, if the problem `has_inventory`.

    They have routes and wavelengths only where those are pinned. `as_lit` gives them all.
    """
    outcomes: tuple[Outcome, ...] = ()
    """What each failure does that the problem protects against."""

    @property
    def topology(self) -> Topology:
        return self.routings[0].topology

    @property
    def choice(self) -> tuple[Topology, Integers | None]:
        """The links and any placement, without their routing."""
        return self.topology, None if self.placement is None else np.array(self.placement)

    @property
    def worst(self) -> int:
        """The scenario of greatest congestion."""
        return max(range(len(self.routings)), key=lambda index: self.routings[index].congestion)

    @property
    def intact_congestion(self) -> float:
        return self.routings[self.worst].congestion

    @property
    def congestion(self) -> float:
        """The congestion that counts: the highest in any matrix and any protected state."""
        return max([self.intact_congestion, *(each.congestion for each in self.outcomes)])

    def routing_bound(self, matrices: Sequence[Floats]) -> float:
        """Bound the congestion that counts, on these links and routes, by link weights."""
        pairs = zip(matrices, self.routings, strict=True)
        proofs = [(traffic, each.weights) for traffic, each in pairs if each.weights is not None]
        intact = (weighted_bound(traffic, self.topology, weights) for traffic, weights in proofs)
        return max([0.0, *intact, *(each.bound for each in self.outcomes)])


def routed(
    problem: Resolved,
    topology: Topology,
    placement: Integers | None = None,
    *,
    clock: Clock,
    gap: float = TARGET_GAP,
    workers: int = 1,
    needed: bool = True,
    note: Callable[[str], None] = lambda _: None,
) -> Solution:
    """Route each scenario on its own, for the problem's objective. Every demand needs a path.

    The routing is split, whatever the policy: `lwm.solutions.tuning` goes on from there.
    Unless the solution is `needed`, this may raise a `TimeoutError`, as `route` does.
    """
    if problem.has_inventory:
        circuits = circuits_on(problem, topology)
        return stocked(problem, circuits, clock=clock, workers=workers, needed=needed)
    topology = problem.candidates.equip(topology)
    routings = _routings(problem, topology, clock, gap, workers, needed, note)
    if problem.structure is None or placement is None:
        return Solution(routings)
    return Solution(routings, tuple(placement.tolist()))


def stocked(
    problem: Resolved,
    inventory: Iterable[Circuit],
    *,
    clock: Clock,
    workers: int = 1,
    needed: bool = True,
) -> Solution:
    """Route the traffic on single links, light them, and survey the failures.

    Every demand needs a path while nothing has failed. A route that the lighting chooses is pinned
    if a price or a cut depends on it. Unless the solution is `needed`, this may raise a
    `TimeoutError`.
    """
    circuits = tuple(inventory)
    routings = _routings(problem, equipped(problem, circuits), clock, TARGET_GAP, workers, needed)
    solution = lit(problem, Solution(routings, inventory=circuits), clock.overtime)
    circuits = tuple(
        each._replace(spans=real.spans) if depends_on_route(problem, each) else each
        for each, real in zip(circuits, as_lit(problem, solution), strict=True)
    )
    is_bounding = isinstance(problem.policy, RouterPolicy)
    try:
        outcomes = survey(
            problem, circuits, clock if is_bounding or not needed else Clock(), workers
        )
    except TimeoutError:
        if not is_bounding:
            raise
        # The policy's own congestions will replace these, so only the bounds are lost.
        failures = failures_of(problem, circuits, problem.protect)
        outcomes = tuple(Outcome(failure, math.inf, 0.0) for failure in failures)
    return replace(solution, inventory=circuits, outcomes=outcomes)


def as_lit(problem: Resolved, solution: Solution) -> Inventory:
    """List the single links of any solution, each with the route and wavelength that it has."""
    circuits = solution.inventory or circuits_on(problem, solution.topology)
    if solution.lighting is None:
        return circuits
    lightpaths: dict[Link, list[Lightpath]] = {}
    for lightpath in reversed(solution.lighting.lightpaths):
        lightpaths.setdefault(lightpath.link, []).append(lightpath)
    pairs = ((circuit, lightpaths[circuit.link].pop()) for circuit in circuits)
    return tuple(one._replace(spans=own.spans, wavelength=own.wavelength) for one, own in pairs)


def _routings(
    problem: Resolved,
    topology: Topology,
    clock: Clock,
    gap: float,
    workers: int,
    needed: bool,
    note: Callable[[str], None] = lambda _: None,
) -> tuple[Routing, ...]:
    matrices = problem.matrices

    def route_scenario(index: int) -> Routing:
        turns_left = math.ceil((len(matrices) - index) / workers)
        share = clock.within(clock.remaining / turns_left)
        routing = route(matrices[index], topology, share, gap, needed)
        if (queues := problem.objective.queues) and problem.fits(routing.congestion):
            return route_for_delay(matrices[index], routing, queues, clock.overtime)
        return routing

    began, first = clock.elapsed, route_scenario(0)
    seconds = (clock.elapsed - began) * (len(matrices) - 1) / workers
    spare = clock.remaining + _LEAST_SECONDS_FOR_MATRICES
    is_late = is_always_optimal(topology) and seconds > spare
    is_timed = topology.max_hops and not (is_always_optimal(topology) or problem.objective.queues)
    is_hopeless = is_timed and seconds > 2 * clock.overtime.remaining
    cost = f"the best routing of all {len(matrices):,} matrices takes about {duration(seconds)}"
    if is_late and topology.max_hops is None:
        note(f"{cost}; to save time, only those that could be the worst get it")
        routings = _best_for_the_worst(matrices, topology, route_scenario)
    elif is_hopeless and needed:
        note(f"{cost}; to save time, they take shortest paths")
        routings = first, *(route_shortest(each, topology) for each in matrices[1:])
    else:
        if is_late and needed:
            note(f"{cost}, so this run may pass its time limit by that much")
        with ThreadPoolExecutor(workers) as pool:
            routings = first, *pool.map(route_scenario, range(1, len(matrices)))
    return routings


def _best_for_the_worst(
    matrices: Sequence[Floats], topology: Topology, route_best: Callable[[int], Routing]
) -> tuple[Routing, ...]:
    """Route every matrix just well enough to show that the worst is one with its best routing."""
    from lwm.routing.first_order import route_roughly

    routings: dict[int, Routing] = {}
    rivals, worst = list(range(len(matrices))), -1.0
    steps = iter(_ROUGH_STEPS)
    while rivals:
        if count := next(steps, 0):
            rough = route_roughly([matrices[index] for index in rivals], topology, count)
            routings.update(zip(rivals, rough, strict=True))
            rivals.sort(key=lambda index: routings[index].congestion)
        leader = rivals.pop()
        routings[leader] = route_best(leader)
        worst = max(worst, routings[leader].congestion)
        rivals = [index for index in rivals if routings[index].congestion >= worst]
    return tuple(routings.values())


def first_assignment(
    problem: Resolved,
    topology: Topology,
    bounding: Clock | None,
    inventory: Inventory = (),
    detours: bool = True,
) -> Assignment:
    """Light the links greedily on the problem's fibres. `bounding` is the time for the LP bound."""
    assert problem.plant is not None
    pins = pins_of(problem, topology, inventory, detours)
    return Assignment(problem.plant, pins, problem.hardware.duplex, bounding)


def lit(problem: Resolved, solution: Solution, clock: Clock, thorough: bool = False) -> Solution:
    """Add lightpaths, if there are fibres. It stops once they are within the problem's limit.

    If `thorough`, it goes on for the fewest wavelengths that `clock` leaves time for.
    """
    old = solution.lighting
    if problem.plant is None or (old and (not thorough or old.bound == old.wavelengths)):
        return solution
    bounding, detours = clock if thorough else None, not problem.delay_follows_fibres
    assignment = first_assignment(problem, solution.topology, bounding, solution.inventory, detours)
    if thorough:
        assignment.improve(clock, patience=_TURNS_AT_THE_END)
    elif problem.wavelengths is not None:
        assignment.improve(clock, problem.wavelengths, patience=_TURNS_FOR_A_LIMIT)
    if old and old.wavelengths <= assignment.wavelengths:
        bound, has_pins = max(old.bound, assignment.bound), assignment.has_pins
        return replace(solution, lighting=replace(old, bound=bound, has_pins=has_pins))
    return replace(solution, lighting=assignment.lighting(clock.overtime))


def lacks_wavelengths(problem: Resolved, topology: Topology) -> bool:
    """Tell whether a first, quick assignment takes more wavelengths than the fibres have."""
    plant, limit = problem.plant, problem.wavelengths
    return bool(plant and limit and first_assignment(problem, topology, None).wavelengths > limit)


def link_kilometres(problem: Resolved, solution: Solution) -> Floats | None:
    """Return each linked pair's length as [source, target]. Parallel links have their mean."""
    if not ((lighting := solution.lighting) and lighting.plant.has_lengths):
        return problem.kilometres
    lengths = np.zeros((problem.size, problem.size))
    for each in lighting.directions():
        lengths[each.link] += lighting.plant.km_of(each.spans)
    return np.asarray(lengths / np.maximum(solution.topology.by_pair(), 1))


def stretch(problem: Resolved, solution: Solution) -> float | None:
    """Return how much further traffic travels than on shortest routes, in the worst scenario."""
    if problem.kilometres is None or (lengths := link_kilometres(problem, solution)) is None:
        return None
    topology = solution.topology
    least = float((problem.matrices[solution.worst] * problem.kilometres).sum())
    loads = solution.routings[solution.worst].loads
    return float(loads @ lengths[topology.sources, topology.targets]) / least if least else None


def mean_delays(problem: Resolved, solution: Solution) -> tuple[float, float] | None:
    """Return the worst scenario's propagation and queueing in ms, if delay is modelled."""
    if problem.delay_model is None:
        return None
    loads, traffic = solution.routings[solution.worst].loads, problem.matrices[solution.worst]
    return problem.delay_model.mean_delays(solution.topology, loads, float(traffic.sum()))
