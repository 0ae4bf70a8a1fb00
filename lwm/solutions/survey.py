"""Reroute the traffic after each single failure."""

import math
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from typing import NamedTuple, TypeVar

from lwm.resolved.failures import Failure, failures_of
from lwm.resolved.inventory import Inventory, topology_of
from lwm.resolved.problem import Resolved
from lwm.routing.rerouting import Rerouting, warm_start
from lwm.routing.router import MOST_STATIONS_FOR_LP
from lwm.support.arrays import Flags
from lwm.support.clock import Clock

_GAP, _EXACT_GAP = 1e-3, 1e-7
_MOST_STATIONS_FOR_EXACT = 20
_FIRST_BATCH = 6
"""The failures that take down the most capacity go first, to show how bad the worst is."""
_Result = TypeVar("_Result")


class Outcome(NamedTuple):
    """What one failure does to a design, in the worst of its matrices."""

    failure: Failure
    congestion: float
    """The traffic is verified to fit at this congestion. It is infinite if a demand has no path."""
    bound: float
    """No routing after this failure has a lower congestion."""


def survey(
    problem: Resolved, inventory: Inventory, clock: Clock, workers: int = 1
) -> tuple[Outcome, ...]:
    """Find the worst congestion after a protected failure to within 0.1%, and whether each fits.

    A failure is only narrowed down until it is known not to be the worst. That one is exact on a
    small network where it is the objective, so that it can be proven optimal. This raises
    `TimeoutError` when `clock` expires.
    """
    failures = failures_of(problem, inventory, problem.protect)
    is_exact = problem.size <= _MOST_STATIONS_FOR_EXACT and not problem.objective.sets_budget
    lost = [sum(inventory[at].capacity for at in each.down(inventory)) for each in failures]
    order = sorted(range(len(failures)), key=lambda at: -lost[at])
    gap, outcomes = _EXACT_GAP if is_exact else _GAP, dict[int, Outcome]()
    for batch in (order[:_FIRST_BATCH], order[_FIRST_BATCH:]):
        harmless = (1 + gap) * max((each.bound for each in outcomes.values()), default=0.0)
        chosen = [failures[at] for at in batch]
        with closing(_outcomes(problem, inventory, chosen, gap, harmless, clock, workers)) as found:
            for at, ranges in zip(batch, found, strict=True):
                outcomes[at] = Outcome(failures[at], *map(max, zip(*ranges, strict=True)))
    return tuple(outcomes[at] for at in range(len(failures)))


def misfit(
    problem: Resolved, inventory: Inventory, clock: Clock, workers: int = 1
) -> tuple[Failure | None, int] | None:
    """Find a state and a matrix in which the traffic does not fit. The intact state is None.

    It raises `TimeoutError` when `clock` expires.
    """
    failures = [None, *failures_of(problem, inventory, problem.protect)]
    with closing(_outcomes(problem, inventory, failures, 1, 0, clock, workers)) as outcomes:
        for failure, ranges in zip(failures, outcomes, strict=True):
            for matrix, (congestion, _) in enumerate(ranges):
                if math.isinf(congestion) or not problem.fits(congestion):
                    return failure, matrix
    return None


def in_each_state(
    problem: Resolved,
    inventory: Inventory,
    states: Sequence[Sequence[int]],
    measure: Callable[[Rerouting], _Result],
    clock: Clock,
    workers: int,
) -> Generator[list[_Result], None, None]:
    """Yield a measure of each matrix for each state, which lists the links that are down in it."""
    intact = topology_of(problem.hardware, inventory)
    # A search for congestion fills all links of a large network, and `route` is quicker on those.
    is_warm = bool(states) and (problem.has_inventory or problem.size <= MOST_STATIONS_FOR_LP)
    starts = [warm_start(each, intact, clock) if is_warm else None for each in problem.matrices]

    def measured(down: frozenset[int]) -> list[_Result]:
        left = (circuit for at, circuit in enumerate(inventory) if at not in down)
        topology = topology_of(problem.hardware, left)
        pairs = zip(problem.matrices, starts, strict=True)
        return [measure(Rerouting(traffic, topology, clock, near)) for traffic, near in pairs]

    pool = ThreadPoolExecutor(workers)
    try:
        distinct = dict.fromkeys(map(frozenset, states))
        results = {down: pool.submit(measured, down) for down in distinct}
        yield from (results[frozenset(down)].result() for down in states)
    finally:
        pool.shutdown(cancel_futures=True)


def _outcomes(
    problem: Resolved,
    inventory: Inventory,
    failures: Sequence[Failure | None],
    gap: float,
    harmless: float,
    clock: Clock,
    workers: int,
) -> Generator[list[tuple[float, float]], None, None]:
    """Yield the congestion and its bound for each failure and matrix."""

    def measure(rerouting: Rerouting) -> tuple[tuple[float, float], Flags]:
        rerouting.narrow(gap, problem.fits, harmless)
        return (rerouting.congestion, rerouting.bound), rerouting.lost > 0

    states = [failure.down(inventory) if failure else [] for failure in failures]
    with closing(in_each_state(problem, inventory, states, measure, clock, workers)) as results:
        for failure, matrices in zip(failures, results, strict=True):
            # An exempt demand has no path, so it is never among those that were routed.
            counts = True if failure is None or failure.exempt is None else ~failure.exempt
            yield [(math.inf,) * 2 if (lost & counts).any() else ends for ends, lost in matrices]
