"""Draw the parts of a move, so that those that may help come up most: ends, types and routes."""

import numpy as np

from lwm.heuristics.circuits.energy import NEGLIGIBLE, STRANDED, relief
from lwm.heuristics.circuits.network import (
    CAPACITY,
    COST,
    COST_PER_KM,
    HOPS,
    IS_PRESENT,
    ROUTE,
    SOURCE,
    SPAN,
    TARGET,
    Market,
    Network,
    next_layer,
)
from lwm.heuristics.circuits.states import CUT
from lwm.heuristics.circuits.walk import Walk
from lwm.support.arrays import Floats, Integers
from lwm.support.compiling import kernel
from lwm.support.randomness import RandomState, below, uniform

ANY = -1
_LOYALTY = 0.3
"""A new link pays this share for the spans of one that it replaces, whose cuts did without it."""


@kernel
def draw(shares: Floats, rng: RandomState) -> int:
    """Draw an index in proportion to its share."""
    whole, chosen = 0.0, 0
    for index in range(len(shares)):
        whole += shares[index]
    left = whole * uniform(rng)
    while chosen < len(shares) - 1 and left > shares[chosen]:
        left, chosen = left - shares[chosen], chosen + 1
    return chosen


@kernel
def link_at(market: Market, network: Network, station: int, end: int, rng: RandomState) -> int:
    """Draw a link that has `station` at this end, or at either if duplex. Return −1 if none has."""
    left = below(rng, network.ports[end, station])
    for link in range(network.tally.links):
        row = network.links[link]
        if row[IS_PRESENT] and (row[end] == station or (market.duplex and row[1 - end] == station)):
            if left == 0:
                return link
            left -= 1
    return -1


@kernel
def other_end(row: Integers, station: int) -> int:
    return np.int64(row[SOURCE] + row[TARGET] - station)


@kernel
def _partner(market: Market, station: int, rng: RandomState) -> int:
    """Draw a station to which this one may be linked. The nearest come up most."""
    count = market.partners[station, 0]
    return np.int64(
        market.partners[station, 1 + int(count * uniform(rng) ** 2)] if count else station
    )


@kernel
def near(market: Market, network: Network, station: int, rng: RandomState) -> int:
    """Draw a station near this one, on the map or in the network."""
    link = link_at(market, network, station, below(rng, 2), rng) if below(rng, 2) else -1
    return other_end(network.links[link], station) if link >= 0 else _partner(market, station, rng)


@kernel
def aimed_pair(walk: Walk, station: int) -> tuple[int, int]:
    """Draw a few pairs at `station`, or at `ANY`, and take the best buy for an overloaded state."""
    market, energy, rng = walk.market, walk.energy, walk.rng
    for state in range(len(energy.rows)):
        energy.urgency[state] = energy.penalties[state] * max(energy.overflows[state], 1e-12)
    state, best, source, target = draw(energy.urgency, rng), -1.0, 0, 0
    is_aimed = NEGLIGIBLE < energy.overflows[state] < STRANDED
    for _ in range(1 + below(rng, int(energy.knobs.aims)) if is_aimed else 1):
        i = below(rng, len(market.partners)) if station == ANY else station
        j = _partner(market, i, rng)
        if below(rng, 2):
            i, j = j, i
        if market.kinds_of[i, j, 1] > market.kinds_of[i, j, 0]:
            fastest = market.kinds[market.kinds_of[i, j, 1] - 1]
            cost = abs(fastest[COST]) + fastest[COST_PER_KM] * market.kilometres[i, j]
            value = relief(market, walk.graph, energy, state, i, j) * fastest[CAPACITY] / cost
            if value > best:
                best, source, target = value, i, j
    return source, target


@kernel
def kind_like(market: Market, network: Network, i: int, j: int, like: int, rng: RandomState) -> int:
    """Draw one of a pair's kinds, often the nearest in capacity to `like`. −1 means it has none."""
    first, last = market.kinds_of[i, j, 0], market.kinds_of[i, j, 1] - 1
    if first > last:
        return -1
    if market.is_layered:
        return next_layer(market, i, j, network.counts[i, j])
    if like == ANY or not below(rng, 3):
        return np.int64(first + below(rng, last + 1 - first))
    while first < last and market.kinds[first, CAPACITY] < market.kinds[like, CAPACITY]:
        first += 1
    return np.int64(first)


@kernel
def price_spans(walk: Walk, i: int, j: int, kind: int, is_loyal: bool) -> None:
    """Price each span for a new link: by its length, by chance, and by what its cuts would miss."""
    market, fibres, network, energy, rng = (
        walk.market,
        walk.fibres,
        walk.network,
        walk.energy,
        walk.rng,
    )
    prices, capacity = network.span_prices, market.kinds[kind, CAPACITY]
    if not len(prices):
        return
    noise = energy.knobs.detours * uniform(rng)
    for span in range(len(prices)):
        prices[span] = market.kinds[kind, COST_PER_KM] * fibres.lengths[span]
        prices[span] += noise * (0.01 + uniform(rng) ** 2)
    for index in range(network.tally.removed if is_loyal else 0):
        row = network.links[network.removed[index]]
        for hop in range(row[HOPS]):
            prices[fibres.table[row[ROUTE + hop], SPAN]] *= _LOYALTY
    for state in range(len(energy.rows)):
        overflow, cut = energy.overflows[state], walk.states.table[state, CUT]
        if cut and overflow > NEGLIGIBLE:
            missed = min(overflow, capacity * relief(market, walk.graph, energy, state, i, j))
            missed = energy.penalties[state] * missed if overflow < STRANDED else uniform(rng)
            for span in range(len(prices)):
                prices[span] += missed * walk.states.cuts[cut, span]
