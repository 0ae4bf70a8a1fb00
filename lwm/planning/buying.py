"""The cheapest single links that fit: the search, with the proofs at work beside it."""

import threading
from concurrent.futures import Future

from lwm.bounds.cost import cost_bounds
from lwm.heuristics.circuits.running import improve_circuits
from lwm.resolved.failures import SPANS
from lwm.resolved.feasibility import check_feasible
from lwm.resolved.offers import types_on_offer
from lwm.resolved.problem import Resolved
from lwm.solutions.incumbent import Incumbent
from lwm.support.clock import Clock, in_background

MOVES_PER_ITERATION = 10
_SHARE_FOR_THE_BOUND = 0.6
_MOST_PAIRS_FOR_THE_MIP, _MOST_PAIRS_WITH_ROUTES = 100, 28
"""With more pairs on offer, the MIP adds nothing to the search and the bound within minutes."""


def buy(incumbent: Incumbent, seconds: float, iterations: int | None, workers: int) -> str:
    """Search and bound for that many `seconds`, or repeatably for `iterations`. Say which ended it."""
    check_feasible(incumbent.problem)
    if iterations:
        moves = MOVES_PER_ITERATION * iterations
        ending = improve_circuits(incumbent, incumbent.clock, moves, workers)
        _bound(incumbent, incumbent.clock.at_least(0.2))
        return ending
    clock = incumbent.clock.within(seconds)
    bounding = clock.within(_SHARE_FOR_THE_BOUND * clock.remaining)
    bounding.stop = threading.Event()

    def prove() -> None:
        _bound(incumbent, bounding)
        is_last_stage = clock.deadline == incumbent.clock.deadline
        if (
            is_last_stage
            and not (incumbent.settled or clock.expired)
            and _suits_the_mip(incumbent.problem)
        ):
            from lwm.exact.mip.circuits import prove_circuits  # Pyomo takes long to import.

            prove_circuits(incumbent, 1)

    proving: Future[None] = in_background(prove)
    try:
        return improve_circuits(
            incumbent, clock, None, workers, lambda: workers - (not proving.done())
        )
    finally:
        bounding.stop.set()
        proving.result()


def _bound(incumbent: Incumbent, clock: Clock) -> None:
    for bound in cost_bounds(incumbent.problem, clock, lambda: incumbent.value):
        incumbent.raise_least(bound)


def _suits_the_mip(problem: Resolved) -> bool:
    routes_matter = problem.plant is not None and (SPANS in problem.protect or problem.wavelengths)
    most = _MOST_PAIRS_WITH_ROUTES if routes_matter else _MOST_PAIRS_FOR_THE_MIP
    return len(types_on_offer(problem)) <= most
