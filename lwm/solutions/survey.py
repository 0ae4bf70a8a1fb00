"""Reroute the traffic after each failure that a problem protects against."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lwm.resolved.failures import Failure, failures_of
from lwm.resolved.inventory import Inventory, topology_of
from lwm.resolved.problem import Resolved
from lwm.routing.router import route
from lwm.routing.routing import weighted_bound
from lwm.support.clock import Clock


class Outcome(NamedTuple):
    """What one failure does to a design, in the worst of its matrices."""

    failure: Failure
    congestion: float
    """A routing with this congestion has been verified. It is infinite if a demand has no path."""
    bound: float
    """No routing after this failure has a lower congestion."""


def survey(
    problem: Resolved, inventory: Inventory, clock: Clock, workers: int = 1
) -> tuple[Outcome, ...]:
    """Find what each protected failure does. It raises `TimeoutError` when `clock` expires."""
    return tuple(
        Outcome(failure, *map(max, zip(*_ranges(problem, inventory, failure, clock), strict=True)))
        for failure in failures_of(problem, inventory, problem.protect)
    )


def misfit(
    problem: Resolved, inventory: Inventory, clock: Clock, workers: int = 1
) -> tuple[Failure | None, int] | None:
    """Find a state and a matrix in which the traffic does not fit. The intact state is None."""
    for failure in (None, *failures_of(problem, inventory, problem.protect)):
        for matrix, (congestion, _) in enumerate(_ranges(problem, inventory, failure, clock)):
            if math.isinf(congestion) or not problem.fits(congestion):
                return failure, matrix
    return None


def _ranges(
    problem: Resolved, inventory: Inventory, failure: Failure | None, clock: Clock
) -> Iterator[tuple[float, float]]:
    down = failure.down(inventory) if failure else []
    topology = topology_of(
        problem.hardware, (c for at, c in enumerate(inventory) if at not in down)
    )
    for traffic in problem.matrices:
        if clock.expired:
            raise TimeoutError
        if failure and failure.exempt is not None:
            traffic = np.where(failure.exempt, 0, traffic)
        if topology.stranded(traffic).any():
            yield math.inf, math.inf
            continue
        routing = route(traffic, topology, clock, 0, needed=False)
        assert routing.weights is not None
        yield routing.congestion, weighted_bound(traffic, topology, routing.weights)
