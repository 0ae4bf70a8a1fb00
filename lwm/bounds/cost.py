"""Lower bounds on what the new links cost, or without a catalogue on how many links there are."""

import math
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from lwm.bounds.costing.market import Market
from lwm.bounds.costing.program import CostProgram
from lwm.resolved.feasibility import needed_ports
from lwm.resolved.offer_table import MOST_STATIONS, heaviest_matrices
from lwm.resolved.problem import Resolved
from lwm.solutions.incumbent import PROOF_MARGIN
from lwm.solutions.verification import TOLERANCE
from lwm.support.arrays import Floats
from lwm.support.clock import Clock
from lwm.support.compiling import can_compile

_FIRST_STEPS, _MORE_STEPS, _MOST_STEPS = 20, 6, 400
_INTACT_ROUNDS, _LEAST_ROUNDS, _MOST_ROUNDS, _SETTLED = 20, 40, 200, 2e-3
_FINEST_STEP, _ROUNDING = 1e-6, 1e-12


def cost_bounds(
    problem: Resolved, clock: Clock, best: Callable[[], float], rounds: int = _MOST_ROUNDS
) -> Iterator[float]:
    """Yield rising proven bounds, until they stall or meet `best()`, or the time or `rounds` end.

    Infinity proves that no design fits.
    """
    assert problem.ceiling is not None
    full = problem.ceiling * (1 + PROOF_MARGIN)
    installed = 0 if problem.catalogue else len(problem.installed)
    yield (least := _counted_cost(problem, full) + installed)
    if problem.size > MOST_STATIONS or not can_compile() or clock.expired or least >= best():
        return
    market = Market.of(problem)
    if not (market.cost.any() and problem.traffic.any()):
        return
    matrices = [each / full for each in heaviest_matrices(problem)]
    program, step = CostProgram(market, matrices), _step(market.cost)
    dearest = market.cost @ problem.candidates.most.ravel()[market.pair[market.offer]]
    for bound in islice(_rising_bounds(program, clock), rounds):
        rounded = step * math.ceil(bound / step * (1 - _ROUNDING)) if step else bound
        if (bound := math.inf if bound > dearest else rounded + installed) > least:
            yield (least := bound)
        if least >= best() * (1 - TOLERANCE):
            return


def _counted_cost(problem: Resolved, full: float) -> float:
    """Charge the lowest price for each new link that the stations' own traffic needs."""
    needs = problem.hardware.by_pool(needed_ports(problem, full))
    links = -(-int(needs.sum(axis=1).max()) // problem.hardware.directions)
    cheapest = min((kind.cost for kind in problem.catalogue), default=1.0)
    return max(links - len(problem.installed), 0) * cheapest


def _rising_bounds(program: CostProgram, clock: Clock) -> Iterator[float]:
    """Step the LP in growing rounds, until the last third of them has gained almost nothing."""
    history = [0.0]
    for done in range(_MOST_ROUNDS):
        if clock.expired:
            return
        if done == _INTACT_ROUNDS:
            program.route_worst_failures()
        program.renew_rows()
        program.advance(min(_FIRST_STEPS + done * _MORE_STEPS, _MOST_STEPS), clock)
        bound = program.bound()
        history.append(max(history[-1], bound if math.isfinite(bound) else 0))
        yield history[-1]
        if done >= _LEAST_ROUNDS and history[-1] <= history[2 * done // 3] * (1 + _SETTLED):
            return


def _step(costs: Floats) -> float:
    """Find the largest step of which all costs are whole multiples, or 0 if there is none."""
    multiples = np.round(costs / _FINEST_STEP)
    is_whole = np.allclose(multiples * _FINEST_STEP, costs, rtol=_ROUNDING / 10, atol=0)
    if not is_whole or multiples.max() > 2**53:
        return 0.0
    return int(np.gcd.reduce(multiples.astype(np.int64))) / round(1 / _FINEST_STEP)
