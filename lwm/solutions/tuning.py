"""Turn a solution with split routing into one that routers can run."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lwm.resolved.failures import Failure
from lwm.resolved.inventory import topology_of
from lwm.resolved.problem import Resolved
from lwm.routing.policies.policy import RouterPolicy
from lwm.routing.policies.searching import Effort, State
from lwm.routing.routing import Routing
from lwm.solutions.solution import Solution
from lwm.solutions.survey import Outcome
from lwm.support.arrays import Integers
from lwm.topologies.topology import Topology

_SHARE_TO_TIDY, _SHARE_TO_SAVE_CHANGES = 0.04, 0.2


class Tuning:
    """A search for the setting of the problem's policy, on the links of a `split` solution.

    It is never worse than today's metrics, nor than a routing `like` on the same links.
    """

    def __init__(self, problem: Resolved, split: Solution, like: Routing | None = None) -> None:
        assert isinstance(problem.policy, RouterPolicy)
        self._problem, self.split, topology = problem, split, split.topology
        sizes = [topology.sizes]
        for outcome in split.outcomes:
            left = _left_by(problem, split, outcome.failure)
            sizes.append(left.by_pair(left.sizes)[topology.sources, topology.targets])
        distinct = {each.tobytes(): each for each in sizes}.values()
        states = [State(each, traffic) for each in distinct for traffic in problem.matrices]
        worst, duplex = split.routings[split.worst], problem.hardware.duplex
        self.search = problem.policy.search(worst, states, duplex, like)
        self.bound = bound_on_links(problem, split)

    def finish(self, effort: Effort, enough: float = 0.0) -> Solution:
        """Search until the effort ends, or the congestion meets the bound or is `enough`."""
        share = _SHARE_TO_TIDY if self._problem.policy.today is None else _SHARE_TO_SAVE_CHANGES
        self.search.lower(effort.share(1 - share), max(enough, self.bound))
        self.search.tidy(effort.rest(share))
        return configured(self._problem, self.split, self.search.setting)


def tuned(problem: Resolved, split: Solution, effort: Effort) -> Solution:
    """Route the links of `split` by the problem's policy, with any metrics that it keeps."""
    policy = problem.policy
    if policy.keeps_metrics and (today := policy.metrics_today(split.topology)) is not None:
        return configured(problem, split, today)
    return Tuning(problem, split).finish(effort) if isinstance(policy, RouterPolicy) else split


def configured(problem: Resolved, split: Solution, setting: Integers) -> Solution:
    """Route the links of `split` by a setting. Its weights and bounds stay, as they still hold."""
    assert isinstance(problem.policy, RouterPolicy)
    carried = problem.policy.carry(problem.matrices, split.topology, setting)
    pairs = zip(carried, split.routings, strict=True)
    routings = tuple(replace(own, weights=best.weights) for own, best in pairs)
    solution = replace(split, routings=routings)
    return replace(solution, outcomes=tuple(outcomes_under_policy(problem, solution)))


def outcomes_under_policy(problem: Resolved, solution: Solution) -> Iterator[Outcome]:
    """Yield the solution's outcomes, with the congestions that its own setting gives."""
    if not isinstance(policy := problem.policy, RouterPolicy):
        yield from solution.outcomes
        return
    for outcome in solution.outcomes:
        left, exempt = _left_by(problem, solution, outcome.failure), outcome.failure.exempt
        loads = policy.loads_after(problem.matrices, solution.routings, left)
        lost = left.stranded(problem.traffic if exempt is None else problem.traffic * ~exempt)
        congestion = math.inf if lost.any() else np.max(loads / left.sizes, initial=0)
        yield outcome._replace(congestion=float(congestion))


def bound_on_links(problem: Resolved, solution: Solution) -> float:
    """Bound the congestion that counts on these links, under the problem's policy."""
    own = problem.policy.bound(problem.matrices, solution.topology)
    return max(own, solution.routing_bound(problem.matrices))


def _left_by(problem: Resolved, solution: Solution, failure: Failure) -> Topology:
    down = failure.down(solution.inventory)
    circuits = (each for at, each in enumerate(solution.inventory) if at not in down)
    return topology_of(problem.hardware, circuits)
