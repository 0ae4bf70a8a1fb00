"""Score a chain's topology, spending on each candidate no more than it takes to reject it."""

from typing import NamedTuple

from lwm.heuristics.chain import (
    BEST,
    ESTIMATE,
    HOP_LOAD,
    Chain,
    Queues,
    scenario_point,
    scenario_space,
)
from lwm.heuristics.layout import Layout
from lwm.heuristics.memory import recall, remember
from lwm.routing.delay_estimate import relax_delay
from lwm.routing.distances import find_distances, inner_product, traffic_hops
from lwm.routing.estimate import Iterate, Workspace, copy_iterate, relax
from lwm.support.compiling import kernel, kernel_part
from lwm.topologies.moves import fingerprint

ROUNDS = 6
_FIRST_ROUND_ERROR = 0.01
"""The error of an estimate falls about as this, divided by the number of rounds."""
BOUND_SLACK = 3e-4
"""An estimate this close to the lower bound may be meeting it."""
_HOPS_IN_RANK = 0.01


class Scoring(NamedTuple):
    steps: int
    """Of `relax`, in each round."""
    bound: float
    """No topology scores less."""
    queues: Queues


@kernel
def hop_load(now: Layout, space: Workspace, queues: Queues) -> float:
    """A quick lower bound on the estimate; huge if some demand has no path.

    For delay it is the delay in an empty network, and it also sets the tolls of these links.
    """
    heads, placement = now
    if queues.capacity == 0:
        return traffic_hops(heads, space.demands, space.unreached) / heads.size
    for link in range(heads.size):
        flight = queues.flight[placement[link // heads.shape[1]], placement[heads.flat[link]]]
        space.tolls[link] = flight
        space.lengths[link] = flight + queues.packet / queues.capacity
    find_distances(heads, space.lengths, space.distances)
    return inner_product(space.demands, space.distances) / heads.size


@kernel
def _refine(chain: Chain, points: Iterate, scenario: int, steps: int, queues: Queues) -> float:
    space = scenario_space(chain.traffic, chain.space, scenario)
    point = scenario_point(points, scenario)
    if queues.capacity == 0:
        return relax(chain.now.heads, space, point, steps)
    return relax_delay(chain.now.heads, space, point, steps, queues.capacity, queues.packet)


@kernel
def rescore(chain: Chain, scoring: Scoring, rounds: int) -> None:
    """Score the current topology again, from where its last estimate stopped."""
    chain.scores[HOP_LOAD] = hop_load(chain.now, chain.space, scoring.queues)
    estimate = max(chain.scores[HOP_LOAD], scoring.bound)
    for scenario in range(len(chain.points.flows)):
        value = _refine(chain, chain.points, scenario, rounds * scoring.steps, scoring.queues)
        estimate = max(estimate, value)
    chain.scores[ESTIMATE] = estimate


@kernel_part
def adopt_if_below(chain: Chain, scoring: Scoring, hops: float, limit: float) -> bool:
    """Take the topology now in the chain as its current one, if its estimate is below `limit`.

    The limit is known first, so most candidates are rejected after a round or two.
    """
    estimate = max(hops, scoring.bound)
    name = fingerprint(chain.now.heads, chain.now.placement)
    if max(estimate, recall(chain.memory, name)) > limit:
        return False
    scenarios = len(chain.points.flows)
    for scenario in range(scenarios):
        copy_iterate(scenario_point(chain.points, scenario), scenario_point(chain.trials, scenario))
        for done in range(1, ROUNDS + 1):
            value = _refine(chain, chain.trials, scenario, scoring.steps, scoring.queues)
            floor = value / (1 + _FIRST_ROUND_ERROR * (1 / done - 1 / ROUNDS))
            if not floor <= limit:
                remember(chain.memory, name, floor)
                return False
        estimate = max(estimate, value)
    for scenario in range(scenarios):
        copy_iterate(scenario_point(chain.trials, scenario), scenario_point(chain.points, scenario))
    chain.scores[HOP_LOAD], chain.scores[ESTIMATE] = hops, estimate
    keep_if_best(chain, scoring)
    return True


@kernel
def rank(estimate: float, hops: float, bound: float) -> float:
    """What `Chain.best` minimises: the estimate, and at the bound, the hops."""
    level = bound * (1 + BOUND_SLACK)
    return estimate if estimate > level else level - _HOPS_IN_RANK * (level - hops)


@kernel
def keep_if_best(chain: Chain, scoring: Scoring) -> None:
    """A record is checked by a longer estimate first: of many, the lowest are the luckiest."""
    scores = chain.scores
    if rank(scores[ESTIMATE], scores[HOP_LOAD], scoring.bound) < scores[BEST]:
        rescore(chain, scoring, 3 * ROUNDS)
        ranked = rank(scores[ESTIMATE], scores[HOP_LOAD], scoring.bound)
        if ranked < scores[BEST]:
            scores[BEST] = ranked
            for link in range(chain.now.heads.size):
                chain.best.heads.flat[link] = chain.now.heads.flat[link]
            for location in range(len(chain.now.placement)):
                chain.best.placement[location] = chain.now.placement[location]
