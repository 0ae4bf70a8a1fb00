"""The links that a search holds, and what it may add to them, as arrays that kernels can change."""

from typing import NamedTuple

import numpy as np

from lwm.support.arrays import Floats, Integers, Record
from lwm.support.compiling import kernel

SOURCE, TARGET, KIND, EDGE, IS_PRESENT, HOPS, ROUTE = range(7)
"""The columns of `Network.links`. The fibres of the route fill those from `ROUTE` on."""
CAPACITY, COST, COST_PER_KM, REACH = range(4)
"""The columns of `Market.kinds`."""
TAIL, HEAD, SPAN, COUNTER = range(4)
"""The columns of `Fibres.table`."""


class Market(NamedTuple):
    """What is on offer, and the limits on what is taken."""

    kinds: Floats
    """[kind]: a type of link on one pair, by rising capacity."""
    kinds_of: Integers
    """[source, target]: the pair's first kind, and the one after its last."""
    kilometres: Floats
    partners: Integers
    """[station]: how many stations it may be linked to, and then those, the nearest first."""
    counts: Integers
    """[source, target]: the fewest links and the most."""
    ports: Integers
    """[station]: the fewest links out or in, and the most."""
    prices: Integers
    """[limit, n, source, target]: the prices of each `Limit` of the rules."""
    allowances: Integers
    duplex: bool
    is_layered: bool
    """Whether a pair's nth link must be of its nth kind, as it must without a catalogue."""


class Fibres(NamedTuple):
    """The fibre map. It is empty where routes make no difference."""

    first: Integers
    """[site]: the first fibre that leaves the site. Its fibres end where the next site's begin."""
    table: Integers
    """[fibre]: its tail, its head, its span, and the `Network.lit` that it counts towards."""
    lengths: Floats
    """[span]"""
    length_to: Floats
    """[station, site]"""
    room: Integers
    """The most links on each fibre, or on each span if links are duplex."""


class Network(NamedTuple):
    """One worker's links, with the move that is being tried on them."""

    links: Integers
    """[link]: the installed links, the bought ones, and then those that the move adds."""
    costs: Floats
    tally: Record
    """This counts the `installed` links, all `links`, those `added` and `removed`, and `edges`."""
    removed: Integers
    edge_of: Integers
    """[station, station]: the edge that they had last. It may have gone to others since."""
    ends: Integers
    users: Integers
    """[edge]: its links, both before and after the move."""
    counts: Integers
    ports: Integers
    """[out or in, station]"""
    spent: Integers
    lit: Integers
    span_prices: Floats
    labels: Floats
    """[site]: the price and the length of the best route to the site so far."""
    arrivals: Integers
    frontier: Integers


@kernel
def book(market: Market, fibres: Fibres, network: Network, link: int, sign: int) -> None:
    """Put a link in place, or take it away if `sign` is −1, and keep all counts true."""
    row, counts = network.links[link], network.counts
    row[IS_PRESENT] = sign > 0
    i, j = row[SOURCE], row[TARGET]
    layer = min(counts[i, j] - (sign < 0), market.prices.shape[1] - 1)
    for _ in range(1 + market.duplex):
        counts[i, j] += sign
        network.ports[0, i] += sign
        network.ports[1, j] += sign
        for limit in range(len(network.spent)):
            network.spent[limit] += sign * market.prices[limit, layer, i, j]
        i, j = j, i
    for hop in range(row[HOPS]):
        network.lit[fibres.table[row[ROUTE + hop], COUNTER]] += sign


@kernel
def next_layer(market: Market, i: int, j: int, count: int) -> int:
    """Return the kind of the link that follows `count` others of its pair, in a layered market."""
    return int(min(market.kinds_of[i, j, 0] + count, market.kinds_of[i, j, 1] - 1))


@kernel
def remove(market: Market, fibres: Fibres, network: Network, link: int) -> bool:
    """Make the removal of `link` part of the move, unless it must stay or is gone already."""
    row = network.links[link]
    if link < network.tally.installed or not row[IS_PRESENT]:
        return False
    i, j = row[SOURCE], row[TARGET]
    if market.is_layered and row[KIND] != next_layer(market, i, j, network.counts[i, j] - 1):
        return False
    book(market, fibres, network, link, -1)
    network.removed[network.tally.removed] = link
    network.tally.removed += 1
    return True


@kernel
def add(market: Market, fibres: Fibres, network: Network, i: int, j: int, kind: int) -> bool:
    """Make a new link part of the move, on its cheapest route by `span_prices`, if it has one."""
    tally = network.tally
    link = tally.links + tally.added
    if link == len(network.links):
        return False
    row, length = network.links[link], market.kilometres[i, j]
    row[SOURCE], row[TARGET], row[KIND], row[HOPS] = i, j, kind, 0
    if len(fibres.lengths):
        length = _find_route(fibres, network, row, market.kinds[kind, REACH])
    if length == np.inf or not _join_edge(network, row):
        return False
    network.costs[link] = market.kinds[kind, COST] + length * market.kinds[kind, COST_PER_KM]
    book(market, fibres, network, link, 1)
    tally.added += 1
    return True


@kernel
def _join_edge(network: Network, row: Integers) -> bool:
    """Give a link the edge of its two stations, or else a free one, if there is any."""
    low, high = min(row[SOURCE], row[TARGET]), max(row[SOURCE], row[TARGET])
    edge = network.edge_of[low, high]
    if network.ends[edge, 0] != low or network.ends[edge, 1] != high:
        edge = 0
        while edge < len(network.users) and network.users[edge]:
            edge += 1
        if edge == len(network.users):
            return False
        network.edge_of[low, high], network.ends[edge, 0], network.ends[edge, 1] = edge, low, high
        network.tally.edges = max(network.tally.edges, edge + 1)
    network.users[edge] += 1
    row[EDGE] = edge
    return True


@kernel
def _find_route(fibres: Fibres, network: Network, row: Integers, reach: float) -> float:
    """Write a cheap route into `row` by Dijkstra's method, and return its length, or infinity.

    A site is entered only if the target is still within `reach` from there.
    """
    labels, frontier, target = network.labels, network.frontier, row[TARGET]
    for site in range(len(labels)):
        labels[site, 0] = np.inf
    site, count = row[SOURCE], 0
    labels[site, 0], labels[site, 1] = 0, 0
    while site != target:
        for fibre in range(fibres.first[site], fibres.first[site + 1]):
            entry = fibres.table[fibre]
            head, span, counter = entry[HEAD], entry[SPAN], entry[COUNTER]
            price = labels[site, 0] + network.span_prices[span]
            length = labels[site, 1] + fibres.lengths[span]
            is_near = length + fibres.length_to[target, head] <= reach
            if price < labels[head, 0] and is_near and network.lit[counter] < fibres.room[counter]:
                if labels[head, 0] == np.inf:
                    frontier[count], count = head, count + 1
                labels[head, 0], labels[head, 1], network.arrivals[head] = price, length, fibre
        if count == 0:
            return np.inf
        nearest = 0
        for index in range(1, count):
            if labels[frontier[index], 0] < labels[frontier[nearest], 0]:
                nearest = index
        site, count = frontier[nearest], count - 1
        frontier[nearest] = frontier[count]
    while site != row[SOURCE]:  # The route is kept from its target back.
        row[ROUTE + row[HOPS]] = network.arrivals[site]
        row[HOPS] += 1
        site = fibres.table[network.arrivals[site], TAIL]
    return np.float64(labels[target, 1])


@kernel
def moved_link(network: Network, index: int) -> int:
    """Return one of the move's links: first those that it removes, and then those that it adds."""
    tally = network.tally
    return int(
        network.removed[index] if index < tally.removed else tally.links + index - tally.removed
    )


@kernel
def is_lawful(market: Market, network: Network) -> bool:
    """Tell whether the move keeps to the ports, to each pair's counts and to the limits."""
    for index in range(network.tally.removed + network.tally.added):
        row = network.links[moved_link(network, index)]
        i, j = row[SOURCE], row[TARGET]
        if not (
            market.counts[i, j, 0] <= network.counts[i, j] <= market.counts[i, j, 1]
            and market.ports[i, 0] <= network.ports[0, i] <= market.ports[i, 1]
            and market.ports[j, 0] <= network.ports[1, j] <= market.ports[j, 1]
        ):
            return False
    broken = 0
    for limit in range(len(network.spent)):
        broken += network.spent[limit] > market.allowances[limit]
    return broken == 0


@kernel
def end_move(market: Market, fibres: Fibres, network: Network, is_kept: bool) -> None:
    """Keep the move and close the gaps that it leaves in `links`, or else undo it."""
    tally, links = network.tally, network.links
    for index in range(tally.removed + tally.added - 1, -1, -1):
        link, is_added = moved_link(network, index), index >= tally.removed
        if not is_kept:
            book(market, fibres, network, link, -1 if is_added else 1)
        if is_added != is_kept:
            network.users[links[link, EDGE]] -= 1
    if is_kept:
        tally.links += tally.added
        for link in range(tally.links - 1, -1, -1):
            if not links[link, IS_PRESENT]:
                tally.links -= 1
                network.costs[link] = network.costs[tally.links]
                for column in range(ROUTE + links[tally.links, HOPS]):
                    links[link, column] = links[tally.links, column]
    tally.added = tally.removed = 0
