"""The energy of a network: its cost, and each state's overflow at that state's penalty.

Most moves are refused by one state, so the states that are likeliest to refuse are tried first.
"""

from typing import Any, NamedTuple

import numpy as np

from lwm.heuristics.circuits.network import (
    CAPACITY,
    EDGE,
    KIND,
    SOURCE,
    TARGET,
    Market,
    Network,
    moved_link,
)
from lwm.heuristics.circuits.overflow import Graph, Points, begin, relax, worth
from lwm.heuristics.circuits.routers import AFTER, BEFORE, find_loads, further_overflow
from lwm.heuristics.circuits.states import (
    FAILED_EDGE,
    TRAFFIC,
    States,
    count_stranded,
    enter_state,
    is_down,
)
from lwm.support.arrays import Floats, Integers, Record
from lwm.support.compiling import kernel

NEGLIGIBLE = 1e-4
"""An overflow below this share of a link's capacity may be an error of the estimate."""
STRANDED = 1e6
"""Each demand without a path counts as this much overflow."""
UNKNOWN = -1.0
"""This is the overflow of a state that has no point: it is new, or its edge is not in use."""
KNOBS = (
    *("temperature", "tolerance", "rounds", "rise", "fall", "least_penalty", "most_penalty"),
    *("is_capped", "record", "cost", "weak_pairs", "is_retuned", "moves", "work"),
)
_STEPS_PER_ROUND, _DOUBT = 4, 1.7
"""An estimate may be too high by about `_DOUBT` times the square of its last step."""
_HOPE, _FADING = 1.0, 0.85
"""Under metrics, no potentials bound what a move relieves. So it is given up once it is this much
overflow behind, which is less with each state that has been tried."""
_EXPOSURE, _FORGETTING = 0.03, 0.03
"""A state is urgent if it takes a new link down, or by how often it has refused of late."""


class Energy(NamedTuple):
    """What one worker knows of each state, before the move and after it."""

    points: Points
    rows: Integers
    """[state]: the row of its point."""
    overflows: Floats
    penalties: Floats
    blame: Floats
    """[station, state]: how often, of late, the state has refused to lose a link at the station.

    The last row is about changes of metrics.
    """
    knobs: Record
    """These are the settings that `schedule.steer` explains, and the walk's running totals."""
    floors: Floats
    """[state]: the least overflow that the move can leave, or once it is tried, its estimate."""
    urgency: Floats
    spare_rows: Integers
    tried: Integers
    """The states whose new points are in the first `spare_rows`, and then −1."""
    is_routed: bool
    routers: Any
    """The `Routers` if traffic follows metrics. Otherwise None, for which nothing is compiled."""


@kernel
def estimate(
    states: States,
    graph: Graph,
    edges: int,
    energy: Energy,
    state: int,
    row: int,
    limit: float,
    tolerance: float,
    rounds: float,
) -> float:
    """Estimate the overflow of `graph` into `row`. Stop early once it is surely above `limit`."""
    knobs, supplies = energy.knobs, states.supplies[states.table[state, TRAFFIC]]
    has_point = 0 <= energy.overflows[state] < STRANDED
    if energy.is_routed:
        old = energy.rows[state] if has_point else -1
        knobs.work += 2 * _STEPS_PER_ROUND * edges * supplies.shape[1]
        if find_loads(energy.routers, graph, edges, supplies, energy.points, old, row) == np.inf:
            return STRANDED
        return further_overflow(energy.routers, edges, energy.points, row, AFTER)
    live = begin(graph, edges, energy.points, energy.rows[state if has_point else 0], row)
    value = 0.0
    for _ in range(int(rounds)):
        value, moved = relax(graph, live, supplies, energy.points, row, _STEPS_PER_ROUND)
        knobs.work += _STEPS_PER_ROUND * (live * supplies.shape[1] + supplies.size / 2)
        if value - _DOUBT * moved > limit or moved < tolerance:
            break
    return min(max(value, 0.0), STRANDED / 2)


@kernel
def relief(market: Market, graph: Graph, energy: Energy, state: int, i: int, j: int) -> float:
    """Bound the overflow that a link from i to j could relieve, for each unit of its capacity."""
    if energy.is_routed:
        return 1.0
    potentials = energy.points.potentials[energy.rows[state]]
    forward = worth(graph, potentials, i, j)
    is_twofold = market.duplex and not graph.is_mirrored
    return forward + worth(graph, potentials, j, i) if is_twofold else forward


@kernel
def _foresee(
    market: Market, network: Network, states: States, graph: Graph, energy: Energy
) -> float:
    """Set each state's floor and urgency, and return the most penalty that the move can save."""
    saving, tally = 0.0, network.tally
    for state in range(len(energy.rows)):
        overflow, change = max(energy.overflows[state], 0.0), 0.0
        urgency = energy.blame[-1, state] if energy.knobs.is_retuned else 0.0
        is_priced = NEGLIGIBLE < overflow < STRANDED and not energy.is_routed
        urgency += _EXPOSURE * overflow * energy.is_routed
        for index in range(tally.removed + tally.added):
            row, is_removed = network.links[moved_link(network, index)], index < tally.removed
            i, j, capacity = row[SOURCE], row[TARGET], market.kinds[row[KIND], CAPACITY]
            if is_down(states, state, row):
                urgency += 0.0 if is_removed else _EXPOSURE
            elif is_removed:
                urgency += energy.blame[i, state] + energy.blame[j, state]
                if is_priced and row[EDGE] != states.table[state, FAILED_EDGE]:
                    change += capacity * relief(market, graph, energy, state, i, j)
            elif is_priced:
                change -= capacity * relief(market, graph, energy, state, i, j)
        floor = max(overflow + change, 0.0) if overflow < STRANDED else 0.0
        hope = energy.penalties[state] * (overflow - floor)
        energy.floors[state], energy.urgency[state] = floor, urgency + abs(hope)
        saving += hope
    return saving


@kernel
def _still_serves(graph: Graph, edges: int, points: Points, row: int, is_clear: bool) -> bool:
    """Tell whether no capacity has changed for a point, or it `is_clear` and its loads fit."""
    for side in range(2):
        for edge in range(edges):
            capacity, before = graph.capacities[side, edge], points.capacities[row, side, edge]
            if capacity != before and not (is_clear and points.loads[row, side, edge] <= capacity):
                return False
    return True


@kernel
def is_worth_it(
    market: Market, network: Network, states: States, graph: Graph, energy: Energy, allowance: float
) -> bool:
    """Tell whether the move raises the penalties by less than `allowance`."""
    allowance += _foresee(market, network, states, graph, energy)
    edges, knobs, tried, state = network.tally.edges, energy.knobs, 0, -1
    hope = _HOPE * energy.penalties[0] * energy.is_routed
    for _ in range(len(energy.rows)):
        if allowance + hope < 0:
            break
        hope *= _FADING
        state = 0
        for other in range(len(energy.rows)):
            state = other if energy.urgency[other] > energy.urgency[state] else state
        energy.urgency[state], overflow = -1, energy.overflows[state]
        penalty, floor = energy.penalties[state], energy.floors[state]
        failed, row = states.table[state, FAILED_EDGE], energy.rows[state]
        if energy.is_routed and 0 <= overflow < STRANDED:
            floor = further_overflow(energy.routers, edges, energy.points, row, BEFORE)
        if failed >= 0 and not network.users[failed]:
            overflow = UNKNOWN
        else:
            enter_state(market, network, states, state, graph)
            wanted = states.wanted[states.table[state, TRAFFIC]]
            stranded = count_stranded(graph, edges, wanted, states.reached)
            has_point = 0 <= overflow < STRANDED and not energy.is_routed
            is_clear = overflow < NEGLIGIBLE
            if stranded:
                overflow = STRANDED * stranded
            elif not (has_point and _still_serves(graph, edges, energy.points, row, is_clear)):
                row, energy.tried[tried] = energy.spare_rows[tried], state
                limit, tolerance = floor + allowance / penalty, knobs.tolerance / penalty
                overflow = estimate(
                    states, graph, edges, energy, state, row, limit, tolerance, knobs.rounds
                )
                tried += 1
        energy.floors[state] = overflow
        allowance -= penalty * (max(overflow, 0.0) - floor)
    energy.tried[tried] = -1
    if allowance < 0 and state >= 0:
        _blame(network, energy, state)
    return allowance >= 0


@kernel
def _blame(network: Network, energy: Energy, state: int) -> None:
    for index in range(2 * network.tally.removed + int(energy.knobs.is_retuned)):
        is_link = index < 2 * network.tally.removed
        blame = energy.blame[
            network.links[network.removed[index // 2], index % 2] if is_link else -1
        ]
        for other in range(len(blame)):
            blame[other] = blame[other] * (1 - _FORGETTING) + 1e-9
        blame[state] += _FORGETTING


@kernel
def keep_estimates(energy: Energy) -> None:
    """Adopt what `is_worth_it` found, for a move that is kept."""
    for state in range(len(energy.rows)):
        energy.overflows[state] = energy.floors[state]
    index = 0
    while energy.tried[index] >= 0:
        state = energy.tried[index]
        energy.rows[state], energy.spare_rows[index] = energy.spare_rows[index], energy.rows[state]
        index += 1
