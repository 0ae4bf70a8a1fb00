"""Anneal one set of metrics over several states, by a soft maximum of all utilisations.

Only the states that have been the worst are watched at each move. The others are looked at before
a result is kept, and once in each step of a round.
"""

import math
from typing import NamedTuple

import numpy as np

from lwm.routing.policies.forwarding import Network, forward
from lwm.routing.policies.metric_moves import (
    draw_step,
    link_near,
    set_metric,
    shift_station,
    tie_next_hops,
)
from lwm.support.arrays import Floats, Integers, Record, Singles
from lwm.support.compiling import kernel
from lwm.support.randomness import RandomState, below, uniform

EQUAL = 1e-6
"""Congestions that differ by less than this share are equally good, as float32 cannot tell."""
_HOPE = 0.3
"""A move is given up once it would need the states not yet tried to lose this share of penalty."""
_GROWTH, _FADING, _MOVES_PER_EMPHASIS = 0.1, 0.005, 100


class States(NamedTuple):
    """What the metrics must serve. State 0 is the one in which nothing has failed."""

    sizes: Singles
    """[state, link], with 0 for a link that is down."""
    demands: Singles
    """[matrix, station, destination], in padded rows."""
    matrix: Integers
    """[state]"""
    twins: Integers
    today: Integers
    """The metrics that are configured, with 0 where a link has none."""
    tolls: Floats
    """What a utilisation of 1 costs on each link in state 0, in kilometres or hops."""


class Walk(NamedTuple):
    """One thread's metrics. The first axis of `penalties` and `scores` is current or trial."""

    metrics: Integers
    trial: Integers
    best: Integers
    order: Integers
    """The states. The watched ones come first, and of those the one that refused last."""
    penalties: Singles
    """[2, state, link]"""
    scores: Floats
    """[2, state, 3]: the sum of the penalties, the congestion, and the tolls."""
    emphasis: Singles
    """[state, link]: a factor on each penalty."""
    rng: RandomState
    numbers: Record
    """This holds the `WALK_NUMBERS`."""


WALK_NUMBERS = (
    "unit",  # A penalty is what (utilisation / unit)^(2^squarings) has above the floor.
    "squarings",
    "floor",
    "fine",  # A link above the floor also has this penalty, however little it is above.
    "price",  # The energy adds the clutter at this price.
    "boldness",  # This share of the moves may make ties or long steps. The others step by 1.
    "highest",  # Without this limit metrics drift upwards, where they seldom tie.
    "watched",
    "congestion",  # This and the clutter are those of the best metrics.
    "clutter",  # It is the number of changes from today's metrics, plus the tolls.
)


@kernel
def press(network: Network, states: States, walk: Walk, moves: int, temperature: float) -> None:
    """Anneal, and give ever more emphasis to the links that keep a penalty.

    The emphasis leads out of local minima, as in Morris's breakout method (1993).
    """
    for done in range(0, moves, _MOVES_PER_EMPHASIS):
        anneal(network, states, walk, min(_MOVES_PER_EMPHASIS, moves - done), temperature, not done)
        for state in walk.order[: int(walk.numbers.watched)]:
            for link in range(len(walk.metrics)):
                fading = _FADING * (walk.emphasis[state, link] - 1)
                walk.emphasis[state, link] += (
                    _GROWTH * (walk.penalties[0, state, link] > 0) - fading
                )


@kernel
def anneal(
    network: Network, states: States, walk: Walk, moves: int, temperature: float, looks_round: bool
) -> None:
    """Make Metropolis moves, and keep the best metrics that are met.

    If it `looks_round`, it first scores the states that are not watched too.
    """
    numbers, scores, order = walk.numbers, walk.scores, walk.order
    power = 2.0**numbers.squarings
    for at in range(int(numbers.watched)):
        _score(network, states, walk, 0, order[at])
    _keep_if_best(network, states, walk, looks_round)
    for _ in range(moves):
        if not _propose(network, states, walk):
            continue
        watched, old = int(numbers.watched), 0.0
        for at in range(watched):
            old += scores[0, order[at], 0]
        changes = _changes(states, walk.trial) - _changes(states, walk.metrics)
        slack = -temperature * math.log(uniform(walk.rng)) - numbers.price * changes
        new, untried = numbers.floor, old
        for at in range(watched):
            state = order[at]
            _score(network, states, walk, 1, state)
            new, untried = new + scores[1, state, 0], untried - scores[0, state, 0]
            if state == 0:
                slack -= numbers.price * (scores[1, 0, 2] - scores[0, 0, 2])
            if not new + (1 - _HOPE) * untried <= (numbers.floor + old) * math.exp(power * slack):
                order[at], order[at // 2] = order[at // 2], state
                break
        else:
            _copy(walk.trial, walk.metrics)
            for at in range(watched):
                _copy(walk.penalties[1, order[at]], walk.penalties[0, order[at]])
                _copy(scores[1, order[at]], scores[0, order[at]])
            _keep_if_best(network, states, walk, False)


@kernel
def _score(network: Network, states: States, walk: Walk, side: int, state: int) -> None:
    """Route one state by the current metrics (side 0) or by those on trial (side 1)."""
    metrics, values = walk.trial if side else walk.metrics, walk.penalties[side, state]
    demands, numbers = states.demands[states.matrix[state]], walk.numbers
    is_too_long = forward(network, metrics, states.sizes[state], demands, values) == np.inf
    penalty = peak = tolls = 0.0
    for link in range(len(metrics)):
        peak, tolls = max(peak, values[link]), tolls + values[link] * states.tolls[link]
    scale = np.float32(1 / numbers.unit)
    for link in range(len(metrics)):
        values[link] *= scale
    for _ in range(int(numbers.squarings)):
        for link in range(len(metrics)):
            # The limits keep the powers finite, and clear of the slow subnormal numbers.
            values[link] = min(max(values[link], np.float32(1e-15)), np.float32(1e15)) ** 2
    for link in range(len(metrics)):
        is_above = values[link] > numbers.floor
        excess = values[link] - np.float32(numbers.floor - numbers.fine)
        values[link] = is_above * excess * walk.emphasis[state, link]
        penalty += values[link]
    score = walk.scores[side, state]
    score[0], score[1], score[2] = penalty, peak, tolls
    if is_too_long:
        score[0] = score[1] = np.inf


@kernel
def _keep_if_best(network: Network, states: States, walk: Walk, look_anyway: bool) -> None:
    """Keep the current metrics if they are the best in all states, and watch the worst state."""
    numbers, scores, order = walk.numbers, walk.scores, walk.order
    watched, peak = int(numbers.watched), 0.0
    for at in range(watched):
        peak = max(peak, scores[0, order[at], 1])
    clutter = _changes(states, walk.metrics) + scores[0, 0, 2]
    if not (look_anyway or is_better(peak, clutter, numbers.congestion, numbers.clutter)):
        return
    for at in range(watched, len(order)):
        _score(network, states, walk, 0, order[at])
        if scores[0, order[at], 1] > peak:
            peak, numbers.watched = scores[0, order[at], 1], watched + 1
            order[at], order[watched] = order[watched], order[at]
    if is_better(peak, clutter, numbers.congestion, numbers.clutter):
        numbers.congestion, numbers.clutter = min(peak, numbers.congestion), clutter
        _copy(walk.metrics, walk.best)


@kernel
def is_better(congestion: float, clutter: float, least: float, its_clutter: float) -> bool:
    is_equal = congestion <= least * (1 + EQUAL)
    return congestion < least * (1 - EQUAL) or (is_equal and clutter < its_clutter - EQUAL)


@kernel
def _changes(states: States, metrics: Integers) -> int:
    count = 0
    for link in range(len(metrics)):
        count += (states.today[link] > 0) & (states.today[link] != metrics[link])
    return count


@kernel
def _copy(source: Singles | Floats | Integers, target: Singles | Floats | Integers) -> None:
    for at in range(len(source)):
        target[at] = source[at]


@kernel
def _propose(network: Network, states: States, walk: Walk) -> bool:
    """Fill in the trial metrics, and tell whether they differ from the current ones."""
    trial, twins, rng = walk.trial, states.twins, walk.rng
    _copy(walk.metrics, trial)
    state, busy = _draw_busy_link(walk)
    is_bold = uniform(rng) < walk.numbers.boldness
    for _ in range(1 if uniform(rng) < 0.8 else 2):
        place, kind = uniform(rng), uniform(rng)
        link = busy if place < 0.25 else link_near(network, busy, rng)
        if place > 0.75:
            link = below(rng, len(trial))
        step = draw_step(trial[link], rng) if is_bold else 1
        step *= 1 if link == busy or uniform(rng) < 0.5 else -1
        if states.today[link] not in (0, trial[link]) and uniform(rng) < 0.3:
            set_metric(trial, twins, link, states.today[link])
        elif is_bold and kind < 0.2:
            tie_next_hops(network, trial, twins, states.sizes[state], link, rng)
        elif kind < 0.3:
            shift_station(network, trial, twins, network.tails[link], step)
        else:
            set_metric(trial, twins, link, trial[link] + step)
    differences = highest = 0
    for link in range(len(trial)):
        differences += trial[link] != walk.metrics[link]
        highest = max(highest, trial[link])
    return bool(differences > 0 and highest <= walk.numbers.highest)


@kernel
def _draw_busy_link(walk: Walk) -> tuple[int, int]:
    """Draw a watched state and a link in proportion to their penalty, or evenly if all are 0."""
    left, state = 0.0, 0
    for at in range(int(walk.numbers.watched)):
        left += walk.scores[0, walk.order[at], 0]
    left *= uniform(walk.rng)
    for at in range(int(walk.numbers.watched)):
        state = walk.order[at]
        if left < walk.scores[0, state, 0]:
            break
        left -= walk.scores[0, state, 0]
    for link in range(len(walk.metrics)):
        left -= walk.penalties[0, state, link]
        if left < 0:
            return state, link
    return state, below(walk.rng, len(walk.metrics))
