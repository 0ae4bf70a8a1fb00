"""`Evaluator`: score links quickly enough for a search of the user's own."""

import math
from typing import Any

import numpy as np

from lwm.heuristics.scoring.estimator import Estimator
from lwm.problems.problem import Problem, as_problem
from lwm.problems.scenarios import Traffic
from lwm.resolved.features import CATALOGUE, INSTALLED, PROTECTION, unsupported
from lwm.routing.highs import RoutingProgram
from lwm.routing.linear_program import FlowProgram
from lwm.routing.router import routing_program
from lwm.routing.routing import Routing
from lwm.solutions.solution import first_assignment
from lwm.solving.proposals import Proposal, fault, link_counts, placed, positions
from lwm.support.arrays import Floats, Integers
from lwm.support.clock import Clock
from lwm.support.errors import InputError
from lwm.support.text import counted
from lwm.topologies.topology import Topology

_MOST_FLOWS_TO_WARM = 8000
"""Beyond this many flows, an interior point method beats the simplex method's head start."""
_TURNS_FOR_A_LIMIT = 3


class Evaluator:
    """Scores links for one problem. Each thread needs an evaluator of its own.

    Links are an (m, 2) integer array: the positions in `problem.names` of each link's source and
    target. Parallel links repeat a row, a duplex link is listed once or both ways, and a row from
    a station to itself is an idle port. Links are scored as they are, even if they break a rule.
    With several matrices, the congestion is that of the worst.

    Args:
        instance: A `Problem`. Or its traffic, as shorthand, with `degree`.
        degree: As `Problem` takes it.
    """

    def __init__(self, instance: Problem | Traffic, degree: int | None = None) -> None:
        self.problem = as_problem(instance, degree)
        self._resolved = self.problem.resolved
        unscored = {CATALOGUE, PROTECTION, INSTALLED, *self._resolved.policy.features}
        for feature in sorted(unscored & {*self._resolved.features}):
            raise unsupported("`Evaluator`", feature, "score such links with `route()`")
        self._estimator = Estimator(self._resolved)
        self._last: Routing | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy makes its own scratch space, which must be aligned in memory."""
        return type(self), (self.problem,)

    def hop_load(self, links: Any) -> float:
        """Return the mean load on shortest paths, below which the congestion cannot be.

        Args:
            links: An (m, 2) array of station positions.
        """
        return self._estimator.hop_load(self._counts(links))

    def estimate(self, links: Any) -> float:
        """Estimate the congestion. Of a hop limit, this sees only whether demands have paths.

        Args:
            links: An (m, 2) array of station positions.
        """
        return self._estimator.estimate(self._counts(links))

    def congestion(self, links: Any) -> float:
        """Return the congestion of the best routing. It is infinite if a demand has no path.

        Args:
            links: An (m, 2) array of station positions.
        """
        topology, traffic = self._topology(links), self._resolved.traffic
        if topology.stranded(traffic).any():
            return math.inf
        return self._worst_program(topology).congestion() if traffic.any() else 0.0

    def loads(self, links: Any) -> Floats:
        """Return each row's load in a best routing; for a duplex link, its busier direction's.

        Args:
            links: An (m, 2) array of station positions.
        """
        routing = self._routing(links)
        topology = routing.topology
        loads = topology.by_pair(routing.loads / topology.counts)
        return self._by_row(self._resolved.candidates.in_either_direction(loads), links)

    def weights(self, links: Any) -> Floats:
        """Return each row's dual weight: the share of the bottleneck that the link accounts for.

        Args:
            links: An (m, 2) array of station positions.
        """
        routing = self._routing(links)
        topology, shares = routing.topology, np.asarray(routing.weights) * routing.topology.sizes
        weights = topology.by_pair(shares / (shares.sum() or 1) / topology.counts)
        return self._by_row(weights + weights.T * self._resolved.hardware.duplex, links)

    def breach(self, links: Any) -> str | None:
        """Say how the links break the hardware or a rule, or leave a demand no path; or give None.

        Args:
            links: An (m, 2) array of station positions. Their loads are not held to a capacity.
        """
        problem, topology = self._resolved, self._topology(links)
        if breach := fault(problem, placed(problem, Proposal(topology), Clock())):
            return breach
        if problem.plant is None or (limit := problem.wavelengths) is None:
            return None
        detours = not problem.delay_follows_fibres
        assignment = first_assignment(problem, topology, None, detours=detours)
        assignment.improve(Clock(), limit, patience=_TURNS_FOR_A_LIMIT)
        if assignment.wavelengths <= limit:
            return None
        return f"no way was found to light these links with {counted(limit, 'wavelength')}"

    def obeys(self, links: Any) -> bool:
        """Tell whether the links have no `breach`.

        Args:
            links: An (m, 2) array of station positions.
        """
        return self.breach(links) is None

    def _counts(self, links: Any) -> Integers:
        return link_counts(positions(links, self._resolved.size), self._resolved)

    def _topology(self, links: Any) -> Topology:
        return self._resolved.candidates.build(self._counts(links))

    def _by_row(self, by_pair: Floats, links: Any) -> Floats:
        return np.asarray(by_pair[tuple(positions(links, self._resolved.size).T)])

    def _routing(self, links: Any) -> Routing:
        topology, problem = self._topology(links), self._resolved
        for pair in np.argwhere(topology.stranded(problem.traffic)):
            raise InputError(
                f"the demand {problem.hardware.describe(tuple(pair))} has no path, so these links "
                "have no routing; check first that their estimate is finite"
            )
        if not problem.traffic.any():
            nothing = np.zeros((problem.size, len(topology.links)))
            return Routing(topology, nothing, nothing[0])
        if self._last is None or self._last.topology != topology:
            self._last = self._worst_program(topology).least_flow_routing()
        return self._last

    def _worst_program(self, topology: Topology) -> RoutingProgram:
        """Solve the routing LP of every matrix, and return that of the greatest congestion."""
        is_small = topology.size * len(topology.links) <= _MOST_FLOWS_TO_WARM
        rough = self._estimator.flows(topology) if is_small and not topology.max_hops else None
        programs = []
        for index, traffic in enumerate(self._resolved.matrices):
            if traffic.any():
                programs.append(program := routing_program(traffic, topology, Clock()))
                if rough is not None and isinstance(program, FlowProgram):
                    program.start_near(rough[index])
                program.solve()
                programs = [max(programs, key=lambda each: each.congestion())]
        return programs[0]
