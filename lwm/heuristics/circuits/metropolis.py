"""Try moves by the Metropolis rule, until a network is better than the record and seems to fit."""

import numpy as np

from lwm.heuristics.circuits.drawing import draw
from lwm.heuristics.circuits.energy import (
    NEGLIGIBLE,
    STRANDED,
    estimate,
    is_worth_it,
    keep_estimates,
)
from lwm.heuristics.circuits.moves import propose
from lwm.heuristics.circuits.network import end_move, is_lawful, moved_link
from lwm.heuristics.circuits.routers import end_routing, more_changes
from lwm.heuristics.circuits.states import count_weak_pairs, enter_state
from lwm.heuristics.circuits.walk import Walk
from lwm.support.compiling import kernel
from lwm.support.randomness import uniform

MOVES_PER_ADAPTATION = 16
_REFINING = 0.04
"""After this share of the moves, one state's estimate gets more steps."""
_PRICE_OF_A_CHANGE = 3.0
"""A metric that is not the preferred one costs this many times the temperature."""
_LEAST_BURDEN = 4.0
"""A link counts as this many times the temperature at least, or free ones would multiply."""
_NEARLY_CLEAR = 3e-3
"""A new network with no more overflow than this may fit once its estimates have settled."""
_ROUNDS_TO_SETTLE = 400.0
_WORK_PER_MOVE, _WORK_PER_STATE = 2000, 100


@kernel
def anneal(walk: Walk, moves: float, work: float) -> bool:
    """Make moves until `knobs` count that many, or that much work. Stop at a record, and say so."""
    energy, knobs = walk.energy, walk.energy.knobs
    while knobs.moves < moves and knobs.work < work:
        is_found = propose(walk, draw(walk.shares, walk.rng))
        is_kept = is_found and is_lawful(walk.market, walk.network) and _is_accepted(walk)
        end_move(walk.market, walk.fibres, walk.network, is_kept)
        end_routing(energy.routers, is_kept)
        knobs.moves, knobs.is_retuned = knobs.moves + 1, 0
        knobs.work += _WORK_PER_MOVE + _WORK_PER_STATE * len(energy.rows)
        # A small overflow shows only after more steps than a move is given.
        if uniform(walk.rng) < _REFINING:
            for state in range(len(energy.rows)):
                energy.urgency[state] = 0.05 + (energy.overflows[state] > NEGLIGIBLE)
            refine(walk, draw(energy.urgency, walk.rng), np.inf, knobs.tolerance / 3, knobs.rounds)
        if knobs.moves % MOVES_PER_ADAPTATION == 0:
            _adapt_penalties(walk)
        if knobs.cost < knobs.record and not knobs.weak_pairs and _seems_to_fit(walk, is_kept):
            return True
    return False


@kernel
def _is_accepted(walk: Walk) -> bool:
    """Decide on the move, and if it is accepted, adopt its cost and its estimates."""
    market, network, states, graph = walk.market, walk.network, walk.states, walk.graph
    knobs, tally, dearer, weak = walk.energy.knobs, network.tally, 0.0, 0.0
    allowance = -knobs.temperature * np.log(uniform(walk.rng))
    for index in range(tally.removed + tally.added):
        cost, sign = network.costs[moved_link(network, index)], -1 if index < tally.removed else 1
        dearer += sign * cost
        allowance -= sign * (max(cost, _LEAST_BURDEN * knobs.temperature) if cost > 0 else cost)
    if knobs.is_capped and dearer > 0 and knobs.cost + dearer >= knobs.record:
        return False
    allowance -= _PRICE_OF_A_CHANGE * knobs.temperature * more_changes(walk.energy.routers)
    if knobs.weak_pairs:
        weak = count_weak_pairs(market, network, states, graph)
        allowance += STRANDED * (knobs.weak_pairs - weak)
    if not is_worth_it(market, network, states, graph, walk.energy, allowance):
        return False
    may_weaken = states.survivable and tally.removed > 0 and not knobs.weak_pairs
    if may_weaken and count_weak_pairs(market, network, states, graph):
        return False
    keep_estimates(walk.energy)
    knobs.cost, knobs.weak_pairs = knobs.cost + dearer, weak
    return True


@kernel
def refine(walk: Walk, state: int, limit: float, tolerance: float, rounds: float) -> float:
    """Improve the estimate of one state of the network as it is, and return it."""
    energy, edges = walk.energy, walk.network.tally.edges
    if 0 <= energy.overflows[state] < STRANDED and not energy.is_routed:
        enter_state(walk.market, walk.network, walk.states, state, walk.graph)
        row = energy.rows[state]
        energy.overflows[state] = estimate(
            walk.states, walk.graph, edges, energy, state, row, limit, tolerance, rounds
        )
    return np.float64(energy.overflows[state])


@kernel
def _adapt_penalties(walk: Walk) -> None:
    """Raise the penalty of each state that is overloaded, and lower those of the others."""
    energy, knobs = walk.energy, walk.energy.knobs
    worst = _worst_state(walk)
    for state in range(len(energy.rows)):
        overflow = energy.overflows[worst if energy.is_routed else state]
        factor = knobs.rise if overflow > NEGLIGIBLE else knobs.fall
        penalty = min(energy.penalties[state] * factor, knobs.most_penalty)
        energy.penalties[state] = max(penalty, knobs.least_penalty)


@kernel
def _worst_state(walk: Walk) -> int:
    overflows, worst = walk.energy.overflows, 0
    for state in range(len(overflows)):
        worst = state if overflows[state] > overflows[worst] else worst
    return worst


@kernel
def _seems_to_fit(walk: Walk, is_new: bool) -> bool:
    """Settle every estimate of a network that is near to fitting, and tell whether it does."""
    overflows, worst = walk.energy.overflows, _worst_state(walk)
    if overflows[worst] > (_NEARLY_CLEAR if is_new else NEGLIGIBLE):
        return False
    for offset in range(len(overflows)):
        state = (worst + offset) % len(overflows)
        if refine(walk, state, 3 * NEGLIGIBLE, NEGLIGIBLE**2, _ROUNDS_TO_SETTLE) > NEGLIGIBLE:
            return False
    return True
