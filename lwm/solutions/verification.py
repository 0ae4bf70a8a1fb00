"""Check a solution against its problem by plain arithmetic, trusting no solver."""

import math
from dataclasses import replace

import numpy as np

from lwm.resolved.failures import failures_of
from lwm.resolved.inventory import Circuit
from lwm.resolved.problem import Resolved
from lwm.routing.policies.policy import RouterPolicy
from lwm.routing.router import is_always_optimal, least_congestion
from lwm.routing.routing import Routing, weighted_bound
from lwm.solutions.circuits import depends_on_route, equipped, offer_fault
from lwm.solutions.solution import Solution, as_lit
from lwm.solutions.tuning import outcomes_under_policy
from lwm.support.arrays import Floats
from lwm.support.clock import Clock
from lwm.support.errors import VerificationError
from lwm.support.text import quoted
from lwm.topologies.composite import Composite
from lwm.topologies.topology import Link

TOLERANCE = 1e-6
"""The relative tolerance on each demand, on loads, and on the gap of an optimal design."""
_SHARE_OF_TOTAL = 1e-11
_ROUTING_TOLERANCE = 1e-5


def require(holds: object, fault: str) -> None:
    if not holds:
        raise VerificationError(fault)


def check_solution(problem: Resolved, solution: Solution, lower_bound: float) -> None:
    """Raise a `VerificationError` that names the first fault."""
    check_links(problem, solution)
    _check_lighting(problem, solution)
    _check_stated_links(problem, solution)
    if problem.has_inventory:
        _check_inventory(problem, solution)
    for traffic, routing in zip(problem.matrices, solution.routings, strict=True):
        _check_delivery(problem, traffic, routing)
    if fault := problem.policy.fault(problem.matrices, solution.routings, problem.hardware.duplex):
        raise VerificationError(fault)
    _check_outcomes(problem, solution)
    congestion = solution.congestion
    require(problem.fits(congestion), f"the congestion {congestion:g} does not fit the capacity")
    require(
        0 <= lower_bound <= congestion * (1 + TOLERANCE),
        f"the lower bound {lower_bound:g} is not between 0 and the congestion {congestion:g}",
    )
    if not (
        problem.objective.queues or solution.custom or isinstance(problem.policy, RouterPolicy)
    ):
        _check_routing_is_best(problem, solution)


def check_links(problem: Resolved, solution: Solution) -> None:
    if breach := problem.breach(solution.topology):
        raise VerificationError(breach)
    if problem.has_inventory:
        adds_up = equipped(problem, solution.inventory) == solution.topology
        require(adds_up, "the inventory does not add up to the links")
    require(problem.candidates.equip(solution.topology) == solution.topology, "a capacity is wrong")
    _check_structure(problem, solution)


def _check_lighting(problem: Resolved, solution: Solution) -> None:
    lighting, plant = solution.lighting, problem.plant
    if lighting is None or plant is None:
        require(lighting is None and plant is None, "it has only one of fibres and lightpaths")
        return
    lighting = replace(lighting, plant=plant, duplex=problem.hardware.duplex)
    installed = {at for at, circuit in enumerate(solution.inventory) if circuit.installed}
    if fault := lighting.fault(solution.topology, any_length=installed):
        raise VerificationError(fault)
    used, most = lighting.wavelengths, problem.wavelengths
    require(used <= (most or math.inf), f"it uses {used} wavelengths, but a fibre has {most}")
    for each in lighting.lightpaths if problem.delay_follows_fibres else ():
        require(
            plant.km_of(each.spans) <= plant.distances[each.link] * (1 + TOLERANCE),
            f"{problem.hardware.describe(each.link)} takes a longer route than its delay counts",
        )


def _check_stated_links(problem: Resolved, solution: Solution) -> None:
    """Check that each installed or given link is there, with all that was stated of it."""
    if not (stated := problem.given_circuits if problem.given else problem.installed):
        return
    left = list(as_lit(problem, solution))
    for one in sorted(stated, key=lambda each: (not each.wavelength, not each.spans)):
        same = (each for each in left if _is_as_stated(each, one))
        if (found := next(same, None)) is None:
            link = f"{'installed' if one.installed else 'given'} link"
            raise VerificationError(f"the {link} {problem.hardware.describe(one.link)} was changed")
        left.remove(found)
    require(not (problem.given and left), "it has more links than were given")


def _is_as_stated(real: Circuit, stated: Circuit) -> bool:
    spans, wavelength = stated.spans or real.spans, stated.wavelength or real.wavelength
    return real == stated._replace(spans=spans, wavelength=wavelength, cost=real.cost)


def _check_inventory(problem: Resolved, solution: Solution) -> None:
    inventory, lighting = solution.inventory, solution.lighting
    if lighting is not None:
        in_order = [each.link for each in lighting.lightpaths] == [each.link for each in inventory]
        require(in_order, "the lightpaths are not in the order of the inventory")
    installed = sum(circuit.installed for circuit in inventory)
    stated = len(problem.installed)
    require(installed == stated, f"it has {installed} installed links, and its problem {stated}")
    for circuit, real in zip(inventory, as_lit(problem, solution), strict=True):
        link = f"the link {problem.hardware.describe(circuit.link)}"
        require(_is_as_stated(real, circuit), f"{link} is not lit as it is pinned")
        is_loose = real.spans and not circuit.spans and depends_on_route(problem, circuit)
        require(not is_loose, f"a price or a cut depends on the route of {link}, which is open")
        if fault := offer_fault(problem, real):
            raise VerificationError(f"{link} {fault}")


def _check_outcomes(problem: Resolved, solution: Solution) -> None:
    """Check that each failure has an outcome, and one that the links left at each station allow."""
    inventory, outcomes = solution.inventory, solution.outcomes
    failures = failures_of(problem, inventory, problem.protect)
    is_whole = [each[:-1] for each in failures] == [each.failure[:-1] for each in outcomes]
    require(is_whole, "it was not verified after every failure")
    ends = np.array([circuit.link for circuit in inventory], int).reshape(-1, 2).T
    again = outcomes_under_policy(problem, solution)
    for failure, outcome, own in zip(failures, outcomes, again, strict=True):
        fault = f"after the failure of {quoted(failure.name)}"
        require(math.isfinite(outcome.congestion), f"{fault}, a demand has no path")
        is_true = math.isclose(outcome.congestion, own.congestion, rel_tol=TOLERANCE)
        require(is_true, f"{fault}, its metrics give the congestion {own.congestion:g}")
        sizes = np.array([circuit.capacity for circuit in inventory])
        sizes[failure.down(inventory)] = 0
        room = np.array([np.bincount(side, sizes, problem.size) for side in ends])
        room = room + room[::-1] * problem.hardware.duplex
        for matrix in problem.matrices:
            traffic = matrix if failure.exempt is None else matrix * ~failure.exempt
            needs = np.array([traffic.sum(axis=1), traffic.sum(axis=0)]) * (1 - _ROUTING_TOLERANCE)
            is_possible = (needs <= room * outcome.congestion).all()
            require(is_possible, f"{fault}, its congestion is above {outcome.congestion:g}")


def _check_structure(problem: Resolved, solution: Solution) -> None:
    structure, placement = problem.structure, solution.placement or ()
    if structure is None:
        require(not placement, f"it has a placement, but its topology is {problem.kind}")
        return
    is_whole = sorted(placement) == list(range(problem.size))
    require(is_whole, "the placement does not give each station one location")
    if isinstance(structure, Composite):
        cluster = structure.cluster_of_location[np.argsort(structure.first_placement)]
        at_home = np.array_equal(cluster[list(placement)], structure.cluster_of_location)
        require(at_home, "a station is placed outside its cluster")
    expected = {(placement[i], placement[j]) for i, j in structure.topology.links}
    links = set(solution.topology.links)
    if odd := expected - links if isinstance(structure, Composite) else expected ^ links:
        link, graph = problem.hardware.describe(min(odd)), f"{problem.graph or problem.kind} graph"
        fault = f"the link {link} does not agree with the {graph} at this placement"
        raise VerificationError(fault)


def _check_delivery(problem: Resolved, traffic: Floats, routing: Routing) -> None:
    require(np.isfinite(routing.flows).all(), "a flow is not a number")
    require((routing.flows >= 0).all(), "a flow is negative")
    if (most := routing.topology.max_hops) or routing.paths is not None:
        _check_paths(routing, most or len(traffic) - 1, float(traffic.sum()))
    if fault := undelivered(traffic, routing):
        pair, arrives = fault
        demand = f"the demand {problem.hardware.describe(pair)} is {traffic[pair]:.9g}"
        raise VerificationError(f"{demand}, but {arrives:.9g} arrives")


def _check_paths(routing: Routing, max_hops: int, total: float) -> None:
    if (paths := routing.paths) is None:
        raise VerificationError("it has a hop limit, but lists no paths")
    steps = paths.stations[:, :-1], paths.stations[:, 1:]
    moves = steps[0] != steps[1]
    require((moves.sum(axis=1) <= max_hops).all(), f"a path has more than {max_hops} hops")
    require(routing.topology.by_pair()[steps][moves].all(), "a path uses a link that it lacks")
    require((paths.amounts >= 0).all(), "a path's amount is negative")
    flows = Routing.along(routing.topology, paths, None).flows
    agree = np.allclose(flows, routing.flows, TOLERANCE, _SHARE_OF_TOTAL * total)
    require(agree, "its paths do not add up to its flows")


def undelivered(traffic: Floats, routing: Routing) -> tuple[Link, float] | None:
    """Find the first demand that does not arrive as it should, and how much of it does."""
    topology = routing.topology
    delivered = np.zeros(traffic.shape)
    for origin, flows in enumerate(routing.flows):
        arriving = np.bincount(topology.targets, flows, topology.size)
        delivered[origin] = arriving - np.bincount(topology.sources, flows, topology.size)
    np.fill_diagonal(delivered, 0)
    wrong = abs(delivered - traffic) > TOLERANCE * traffic + _SHARE_OF_TOTAL * traffic.sum()
    for origin, target in np.argwhere(wrong | topology.stranded(traffic)):
        return (origin, target), float(delivered[origin, target])
    return None


def _check_routing_is_best(problem: Resolved, solution: Solution) -> None:
    """Check that no routing of the worst scenario is better: by its weights, or else by the LP."""
    traffic, routing = problem.matrices[solution.worst], solution.routings[solution.worst]
    topology, weights = routing.topology, routing.weights
    enough = routing.congestion / (1 + _ROUTING_TOLERANCE)
    if not is_always_optimal(topology):
        return
    if weights is None or weighted_bound(traffic, topology, weights) < enough:
        best, _ = least_congestion(traffic, topology, Clock())
        fault = f"these links can carry the traffic at congestion {best:g}"
        require(best >= enough, f"{fault}, below the design's {routing.congestion:g}")
