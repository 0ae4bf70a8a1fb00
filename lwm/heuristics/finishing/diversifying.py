"""Move the free routes of given links apart, so that one cut takes down little."""

import math
from functools import cache

from lwm.fibres.routes import all_routes
from lwm.resolved.failures import SPANS, fixed_failures
from lwm.resolved.inventory import Circuit, Inventory, topology_of
from lwm.resolved.offers import bought
from lwm.resolved.problem import Resolved
from lwm.solutions.solution import Solution
from lwm.support.clock import Clock

_ROUTES_TRIED, _PASSES = 100, 3


def diversified(problem: Resolved, solution: Solution, clock: Clock) -> Inventory:
    """Give each free link in turn the route on which cuts do least harm. It may time out.

    A cut's harm is the square of the share of all load that it takes down, plus 1 for each demand
    that it leaves without a path.
    """
    circuits, cuts = list(solution.inventory), list(fixed_failures(problem, [SPANS]))
    topology, loads = solution.topology, solution.routings[solution.worst].loads
    shares = topology.by_pair(loads / topology.sizes / (loads.sum() or 1))

    @cache
    def harm(cut: int, down: frozenset[int]) -> float:
        left = (each for at, each in enumerate(circuits) if at not in down)
        stranded = topology_of(problem.hardware, left).stranded(problem.traffic)
        lost = sum(shares[circuits[at].link] * circuits[at].capacity for at in down)
        if (exempt := cuts[cut].exempt) is not None:
            stranded = stranded & ~exempt
        return float(lost**2 + stranded.sum())

    def added_harm(at: int, choice: Circuit) -> float:
        hit = [cut for cut, failure in enumerate(cuts) if failure.hits(choice)]
        return sum(harm(cut, downs[cut] | {at}) - harm(cut, downs[cut]) for cut in hit)

    free = [at for at, given in enumerate(problem.given_circuits) if given.spans is None]
    choices = {at: _on_other_routes(problem, circuits[at], clock) for at in free}
    for at in free * _PASSES:
        if clock.expired:
            raise TimeoutError
        downs = [frozenset(failure.down(tuple(circuits))) - {at} for failure in cuts]
        circuits[at] = min(choices[at], key=lambda choice: added_harm(at, choice))
    return tuple(circuits)


def _on_other_routes(problem: Resolved, circuit: Circuit, clock: Clock) -> list[Circuit]:
    assert problem.plant is not None
    kind = problem.link_types.get(circuit.type or "")
    longest = kind.reach if kind else math.inf
    routes, _ = all_routes(problem.plant, circuit.link, longest, _ROUTES_TRIED, clock)
    if kind is None:
        return [circuit._replace(spans=route) for route in routes]
    return [bought(problem, circuit.link, kind, route) for route in routes]
