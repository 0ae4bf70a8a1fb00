"""Metropolis steps on a chain's links and on its placement.

The energy is the estimate plus a share of the hop load, which gives the search a slope where the
congestion is flat. Each move draws the rise that it may cause before it is scored, so the hop
load, at a fiftieth of the cost, turns most moves away.
"""

from typing import NamedTuple

import numpy as np

from lwm.heuristics.annealing.forecast import draw_move, prepare_forecasts
from lwm.heuristics.layouts.exchanges import exchange, fingerprint, is_simple
from lwm.heuristics.layouts.port_moves import copy_heads, make_port_move
from lwm.heuristics.layouts.restrictions import Restrictions, is_allowed
from lwm.heuristics.scoring.estimating import Scoring, adopt_if_below, hop_load
from lwm.heuristics.scoring.state import State, swap_stations
from lwm.routing.distances import NO_PATH, find_distances
from lwm.support.arrays import Singles
from lwm.support.compiling import kernel, kernel_part
from lwm.support.randomness import below, uniform
from lwm.support.simd import LANES, load, splat, total

_NOTICEABLE_RISE = 0.05
"""A rise below this many temperatures is drift along a plateau, and does not count as uphill."""


class Heat(NamedTuple):
    temperature: float
    hop_weight: float
    """The share of the hop load in the energy."""
    hop_filter: float
    """A move is scored only if this many times its rise in hop load would be accepted."""
    estimated: bool
    """Whether moves are scored by the estimate. Otherwise the filter alone decides."""
    draws: int = 1
    """The rotations that `draw_move` forecasts. More than one needs the flows of an estimate."""
    most_estimates: float = np.inf
    """A call ends after this many estimates, since no clock can be read inside it."""


@kernel
def anneal_links(
    chain: State, restrictions: Restrictions, scoring: Scoring, heat: Heat, moves: int
) -> None:
    """Try up to `moves` branch exchanges, and keep those that the Metropolis rule accepts."""
    (heads, placement), pairs, flows = chain.now, chain.pairs, chain.points.flows[0]
    current, changed, scratch = 0, True, chain.work.unreached
    last_estimate = chain.counts.estimates + heat.most_estimates
    for _ in range(moves):
        if chain.counts.estimates >= last_estimate:
            break
        if changed:
            current, changed = fingerprint(heads, placement), False
            if heat.draws > 1:
                prepare_forecasts(heads, chain.points.weights, chain.work.lengths, chain.distances)
        count = draw_move(heads, chain.distances, flows, chain.rng, pairs, heat.draws)
        pinned = False
        for end in range(2 * count):
            pinned |= restrictions.pinned[pairs.flat[end]]
        if pinned or count == 0:
            continue
        exchange(heads, pairs, count, undo=False)
        if is_simple(heads, pairs, count) and is_allowed(chain.now, restrictions, scratch, True):
            chain.counts.link_moves += 1
            allowance = -heat.temperature * np.log(uniform(chain.rng))
            hops = hop_load(chain.now, chain.work, scoring)
            changed = (
                heat.hop_filter * (hops - chain.scores.hop_load) < allowance
                and fingerprint(heads, placement) != current  # two stations may be alike
                and is_allowed(chain.now, restrictions, scratch, False)
                and _accept(chain, scoring, heat, hops, allowance)
            )
        if not changed:
            exchange(heads, pairs, count, undo=True)


@kernel
def anneal_ports(
    chain: State, restrictions: Restrictions, scoring: Scoring, heat: Heat, moves: int
) -> None:
    """Try up to `moves` port moves, and keep those that the Metropolis rule accepts."""
    (heads, placement), scratch = chain.now, chain.work.unreached
    last_estimate = chain.counts.estimates + heat.most_estimates
    current = fingerprint(heads, placement)
    copy_heads(heads, chain.saved)
    for _ in range(moves):
        if chain.counts.estimates >= last_estimate:
            break
        changed = make_port_move(heads, restrictions, chain.rng, chain.pairs)
        if changed and is_allowed(chain.now, restrictions, scratch, True):
            chain.counts.link_moves += 1
            allowance = -heat.temperature * np.log(uniform(chain.rng))
            hops = hop_load(chain.now, chain.work, scoring)
            if (
                heat.hop_filter * (hops - chain.scores.hop_load) < allowance
                and fingerprint(heads, placement) != current
                and is_allowed(chain.now, restrictions, scratch, False)
                and _accept(chain, scoring, heat, hops, allowance)
            ):
                current = fingerprint(heads, placement)
                copy_heads(heads, chain.saved)
        copy_heads(chain.saved, heads)


@kernel
def anneal_placement(
    chain: State,
    restrictions: Restrictions,
    scoring: Scoring,
    heat: Heat,
    moves: int,
    lengths: Singles,
) -> None:
    """Swap stations. The graph stays, so with its distances a swap is screened in O(N).

    Unless moves are estimated, `lengths` are what they are judged by; else they must all be 1.
    """
    heads, placement = chain.now
    size, distances = len(heads), chain.distances
    find_distances(heads, lengths, distances)
    farthest = np.float32(0)
    for start in range(size):
        for end in range(distances.shape[1]):
            if end >= size:
                distances[start, end] = 0
            else:
                farthest = max(farthest, distances[start, end])
                chain.reverse_distances[end, start] = distances[start, end]
    screened = farthest < NO_PATH / 2 and scoring.queues.capacity == 0
    screened &= chain.work.surcharge is None
    last_estimate = chain.counts.estimates + heat.most_estimates
    for _ in range(moves):
        if chain.counts.estimates >= last_estimate:
            break
        u, v = below(chain.rng, size), below(chain.rng, size)
        if u == v or restrictions.swap_group[u] != restrictions.swap_group[v]:
            continue
        chain.counts.swaps += 1
        allowance = -heat.temperature * np.log(uniform(chain.rng))
        hops = chain.scores.hop_load
        if screened:
            rise = swap_rise(
                chain.work.demands, chain.reverse, distances, chain.reverse_distances, u, v
            )
            if rise == 0 or heat.hop_filter * rise / scoring.total_capacity >= allowance:
                continue
            hops += rise / scoring.total_capacity
        swap_stations(chain.traffic, chain.reverse, placement, u, v)
        if not screened:
            hops = hop_load(chain.now, chain.work, scoring)
        if not (
            heat.hop_filter * (hops - chain.scores.hop_load) < allowance
            and is_allowed(chain.now, restrictions, chain.work.unreached, True)
            and _accept(chain, scoring, heat, hops, allowance)
        ):
            swap_stations(chain.traffic, chain.reverse, placement, u, v)
    chain.scores.hop_load = hop_load(chain.now, chain.work, scoring)


@kernel
def swap_rise(
    demands: Singles, reverse: Singles, there: Singles, back: Singles, u: int, v: int
) -> float:
    """The change in Σ demand·distance if the stations at u and v swap.

    `reverse` and `back` are the transposes of `demands` and of the distances `there`.
    """
    width, change = demands.shape[1], splat(0)
    for block in range(0, width, LANES):
        at_u, at_v = u * width + block, v * width + block
        sent = (load(demands, at_u) - load(demands, at_v)) * (load(there, at_v) - load(there, at_u))
        got = (load(reverse, at_u) - load(reverse, at_v)) * (load(back, at_v) - load(back, at_u))
        change = change + (sent + got)
    # The sums treat each of the two as if the other stayed put.
    mutual = (demands[u, v] + demands[v, u]) * (there[u, v] + there[v, u])
    return np.float64(total(change) + mutual)


@kernel_part
def _accept(chain: State, scoring: Scoring, heat: Heat, hops: float, allowance: float) -> bool:
    scores = chain.scores
    if heat.estimated:
        chain.counts.estimates += 1
        before = scores.estimate
        limit = before + allowance - heat.hop_weight * (hops - scores.hop_load)
        if not adopt_if_below(chain, scoring, hops, limit):
            return False
        rise = scores.estimate - before
    else:
        rise, scores.hop_load = hops - scores.hop_load, hops
    chain.counts.uphill += rise > _NOTICEABLE_RISE * heat.temperature
    return True
