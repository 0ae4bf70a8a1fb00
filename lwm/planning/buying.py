"""The cheapest single links that fit: the search, with the proofs at work beside it."""

import math
import threading
from concurrent.futures import wait
from dataclasses import replace

import numpy as np

from lwm.bounds.cost import cost_bounds
from lwm.designs.figures import parts_of
from lwm.heuristics.circuits.running import improve_circuits
from lwm.resolved.feasibility import check_feasible
from lwm.resolved.offers import routes_matter, types_on_offer
from lwm.resolved.problem import Resolved
from lwm.routing.policies.policy import Policy, RouterPolicy
from lwm.routing.policies.searching import Effort
from lwm.solutions.incumbent import Incumbent
from lwm.solutions.tuning import Tuning
from lwm.solving.method import Options
from lwm.solving.proposals import Proposal
from lwm.solving.starting import start_from
from lwm.support.clock import HELPER_THREAD, Clock, in_background

_MOVES_PER_ITERATION = 10
_FIRST_ROUNDS, _ITERATIONS_PER_ROUND = 20, 150
"""A run that counts its work gives the bound this many rounds, and more if it is long."""
_SHARE_FOR_THE_BOUND, _SHARE_TO_WAIT = 0.4, 0.1
_MOST_PAIRS_FOR_THE_MIP, _MOST_PAIRS_WITH_ROUTES = 100, 28
"""With more pairs on offer, the MIP adds nothing to the search and the bound within minutes."""
_MOVES_TO_TUNE_A_START = 2000


def buy(incumbent: Incumbent, seconds: float, start: Proposal | None, options: Options) -> str:
    """Search and bound for that many `seconds`, or for the options' iterations. Say which ended."""
    clock, workers, iterations = (
        incumbent.clock.within(seconds),
        options.threads,
        options.iterations,
    )
    check_feasible(incumbent.problem)
    if start is not None:
        _begin_at(incumbent, start, workers)
    if iterations:
        clock = incumbent.clock
        _bound(incumbent, clock, _FIRST_ROUNDS + iterations // _ITERATIONS_PER_ROUND)
        return improve_circuits(incumbent, clock, _MOVES_PER_ITERATION * iterations, workers)
    is_over = threading.Event()
    proving = in_background(lambda: _prove(incumbent, clock, is_over), HELPER_THREAD)
    try:
        ending = improve_circuits(
            incumbent, clock, None, workers, lambda: workers - (not proving.done())
        )
    finally:
        is_over.set()
        # HiGHS may be slow to hear a stop, and what it has not reported by now is not needed.
        wait([proving], min(clock.overtime.remaining / 3, 0.5))
    if proving.done():
        proving.result()
    return ending


def _prove(incumbent: Incumbent, clock: Clock, is_over: threading.Event) -> None:
    """Work on the bound, and then on the MIP if that can help and no proof follows the search."""
    bounding = clock.within(_SHARE_FOR_THE_BOUND * clock.remaining)
    bounding.stop = is_over
    _bound(incumbent, bounding)
    if clock.deadline < incumbent.clock.deadline or not _suits_the_mip(incumbent.problem):
        return
    waiting = clock.within(_SHARE_TO_WAIT * clock.remaining)  # The MIP starts from a design.
    while incumbent.value == math.inf and not (waiting.expired or is_over.wait(0.02)):
        continue
    if not (incumbent.settled or is_over.is_set()):
        from lwm.exact.mip.circuits import prove_circuits  # Pyomo takes long to import.

        prove_circuits(incumbent, 1)


def _bound(incumbent: Incumbent, clock: Clock, *rounds: int) -> None:
    for bound in cost_bounds(incumbent.problem, clock, lambda: incumbent.value, *rounds):
        incumbent.raise_least(bound)


def _suits_the_mip(problem: Resolved) -> bool:
    most = _MOST_PAIRS_WITH_ROUTES if routes_matter(problem) else _MOST_PAIRS_FOR_THE_MIP
    return not problem.policy.features and len(types_on_offer(problem)) <= most


def _begin_at(incumbent: Incumbent, start: Proposal, workers: int) -> None:
    """Offer the user's start. Under a policy, that takes its own setting or a quick one."""
    problem = incumbent.problem
    if not isinstance(problem.policy, RouterPolicy):
        start_from(incumbent, start, workers)
        return
    split = Incumbent(replace(problem, policy=Policy()), incumbent.clock, listener=incumbent.hear)
    start_from(split, start, workers)
    incumbent.start = split.start
    if (solution := split.solution) is not None and problem.fits(solution.congestion):
        own = start.design and parts_of(start.design)[1].routings[0]
        tuning = Tuning(
            problem, solution, own if own and own.topology == solution.topology else None
        )
        effort = Effort(incumbent.clock, _MOVES_TO_TUNE_A_START, np.random.default_rng(0))
        incumbent.offer(tuning.finish(effort, problem.ceiling or 0.0))
