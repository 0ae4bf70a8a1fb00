"""Take back the changes of a retuning that gain nothing."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations, islice

import numpy as np

from lwm.resolved.problem import Resolved
from lwm.routing.routing import weighted_bound
from lwm.solutions.incumbent import Incumbent
from lwm.solutions.solution import Solution, routed
from lwm.support.arrays import Integers
from lwm.topologies.topology import Topology

_LEAST_SECONDS, _SHARE_OF_TIME = 2.0, 0.1
_SECONDS_PAST_THE_LIMIT = 0.7
_LARGEST_GROUP, _MOST_GROUPS = 4, 3000


def prune_changes(incumbent: Incumbent) -> None:
    """Offer designs with fewer changes, which the incumbent prefers at an equal objective."""
    problem = incumbent.problem
    if (retuning := problem.rule_set.retuning) is None or incumbent.solution is None:
        return
    if problem.has_inventory:  # Its links would lose their types and routes.
        return
    seconds = max(_LEAST_SECONDS, _SHARE_OF_TIME * incumbent.clock.elapsed)
    clock = incumbent.clock.at_least(_SECONDS_PAST_THE_LIMIT).within(seconds)
    improved = True
    while improved and not (clock.expired or incumbent.clock.interrupted):
        solution, improved = incumbent.solution, False
        for counts in _nearer(problem, solution.topology.by_pair(), retuning.old):
            topology = problem.candidates.build(counts)
            if not clock.expired and _is_worth_routing(problem, topology, solution):
                with suppress(TimeoutError):
                    improved = incumbent.offer(routed(problem, topology, clock=clock, needed=False))
            if improved or clock.expired:
                break


def _nearer(problem: Resolved, counts: Integers, old: Integers) -> Iterator[Integers]:
    """Yield counts that lack all new links or a few, and regain the old ones that then fit."""
    new, gone = (_each_link(problem, more) for more in (counts - old, old - counts))
    groups = (group for size in range(_LARGEST_GROUP + 1) for group in combinations(new, size))
    for group in (new, *islice(groups, _MOST_GROUPS)):
        nearer = counts.copy()
        for link in group:
            nearer[link] -= 1
        for link in gone:
            nearer[link] += 1
            is_over = np.maximum(nearer.sum(0), nearer.sum(1)) > problem.hardware.ports
            if is_over.any() or problem.rule_set.forbidden[link].any():
                nearer[link] -= 1
        if not np.array_equal(nearer, counts):
            yield nearer


def _each_link(problem: Resolved, counts: Integers) -> list[tuple[Integers, ...]]:
    """List each link as an index into a matrix of counts, which covers all its directions."""
    pairs = np.argwhere(counts * problem.hardware.listed_pairs > 0).tolist()
    links = [(i, j) for i, j in pairs for _ in range(counts[i, j])]
    return [tuple(np.transpose(problem.candidates.directions_of(link))) for link in links]


def _is_worth_routing(problem: Resolved, topology: Topology, rival: Solution) -> bool:
    if problem.breach(topology) or topology.stranded(problem.traffic).any():
        return False
    routing = rival.routings[rival.worst]
    if routing.weights is None or problem.objective.queues or not topology.links:
        return True
    weights = routing.topology.by_pair(routing.weights)[topology.sources, topology.targets]
    bound = weighted_bound(problem.matrices[rival.worst], topology, weights)
    return bound <= rival.congestion * (1 + 1e-6)
