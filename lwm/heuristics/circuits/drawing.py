"""Draw the parts of a move, so that those that may help come up most: ends, types and routes."""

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
_MOST_PAIRS_DRAWN = 10
_DETOURS = 0.6
"""Chance adds up to this share of a usual link's cost to the price of a span."""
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
    return int(row[SOURCE] + row[TARGET] - station)


@kernel
def _partner(market: Market, station: int, rng: RandomState) -> int:
    """Draw a station to which this one may be linked. The nearest come up most."""
    count = market.partners[station, 0]
    return int(market.partners[station, 1 + int(count * uniform(rng) ** 2)] if count else station)


@kernel
def near(market: Market, network: Network, station: int, rng: RandomState) -> int:
    """Draw a station near this one, on the map or in the network."""
    link = link_at(market, network, station, below(rng, 2), rng) if below(rng, 2) else -1
    return other_end(network.links[link], station) if link >= 0 else _partner(market, station, rng)


@kernel
def _overloaded_state(walk: Walk) -> int:
    energy = walk.energy
    for state in range(len(energy.rows)):
        energy.urgency[state] = energy.penalties[state] * max(energy.overflows[state], 1e-12)
    return draw(energy.urgency, walk.rng)


@kernel
def overloaded_link(walk: Walk) -> tuple[int, int]:
    """Draw a linked pair by its overflow in an overloaded state, or any if none is overloaded."""
    points, ends, row = (
        walk.energy.points,
        walk.network.ends,
        walk.energy.rows[_overloaded_state(walk)],
    )
    whole, source, target = 0.0, 0, 0
    for edge in range(walk.network.tally.edges):
        for side in range(2):
            if points.capacities[row, side, edge] > 0:
                share = max(
                    points.loads[row, side, edge] - points.capacities[row, side, edge], 1e-9
                )
                whole += share
                if uniform(walk.rng) * whole < share:
                    source, target = ends[edge, side], ends[edge, 1 - side]
    return source, target


@kernel
def aimed_pair(walk: Walk, station: int) -> tuple[int, int]:
    """Draw a few pairs at `station`, or at `ANY`, and take the best buy for an overloaded state."""
    market, energy, rng = walk.market, walk.energy, walk.rng
    if energy.is_routed and station == ANY and below(rng, 4):
        i, j = overloaded_link(walk)
        if below(rng, 2):
            return i, j
        return (
            (near(market, walk.network, i, rng), j)
            if below(rng, 2)
            else (i, near(market, walk.network, j, rng))
        )
    state, best, source, target = _overloaded_state(walk), -1.0, 0, 0
    is_aimed = NEGLIGIBLE < energy.overflows[state] < STRANDED and not energy.is_routed
    for _ in range(1 + below(rng, _MOST_PAIRS_DRAWN) if is_aimed else 1):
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
        return int(first + below(rng, last + 1 - first))
    while first < last and market.kinds[first, CAPACITY] < market.kinds[like, CAPACITY]:
        first += 1
    return int(first)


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
    noise = _DETOURS * uniform(rng)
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
