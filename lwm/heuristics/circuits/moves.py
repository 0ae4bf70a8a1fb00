"""Draw a move: up to two links that go, and up to two that come in their place."""

from typing import NamedTuple

from lwm.heuristics.circuits.drawing import (
    ANY,
    aimed_pair,
    kind_like,
    link_at,
    near,
    other_end,
    overloaded_link,
    price_spans,
)
from lwm.heuristics.circuits.network import (
    EDGE,
    HOPS,
    IS_PRESENT,
    KIND,
    ROUTE,
    SOURCE,
    TARGET,
    Network,
    add,
    remove,
)
from lwm.heuristics.circuits.routers import draw_metric, retune
from lwm.heuristics.circuits.walk import Walk
from lwm.support.compiling import kernel
from lwm.support.randomness import below


class Shares(NamedTuple):
    """How often each sort of move is drawn. a–b is the link that every move but `add` removes."""

    drop: float = 1
    add: float = 3
    retype: float = 1
    reroute: float = 0.7
    move_end: float = 9
    """a–b becomes a–c."""
    split: float = 1
    """a–b becomes a–c and c–b."""
    join: float = 1
    """a–b and b–d become a–d."""
    exchange: float = 3
    """a–b and c–d become a–d and c–b."""
    replace: float = 1
    """a–b goes, and a link comes where the overflow asks for one."""
    trade: float = 3
    """a–b takes another type, while b–d takes another too, or goes."""
    retune: float = 3
    """No link goes or comes, but a metric changes."""


DROP, ADD, RETYPE, REROUTE, MOVE_END, SPLIT, JOIN, EXCHANGE, REPLACE, TRADE, RETUNE = range(11)


@kernel
def propose(walk: Walk, move: int) -> bool:
    """Begin a move of this sort, and tell whether one was found. Either way it must be ended."""
    market, network, wishes = walk.market, walk.network, walk.wishes
    if move == RETUNE:
        return _retune(walk)
    if move == ADD:
        wishes[0, SOURCE], wishes[0, TARGET] = aimed_pair(walk, ANY)
        wishes[0, KIND], count = ANY, 1
    else:
        count = _remove_and_wish(walk, move)
    for index in range(count):
        i, j, like = wishes[index, SOURCE], wishes[index, TARGET], wishes[index, KIND]
        if market.duplex and i > j:
            i, j = j, i
        kind = like if move == REROUTE else kind_like(market, network, i, j, like, walk.rng)
        if kind < 0 or network.counts[i, j] >= market.counts[i, j, 1]:
            return False
        price_spans(walk, i, j, kind, move != REROUTE)
        if not add(market, walk.fibres, network, i, j, kind):
            return False
        new = network.links[network.tally.links + index]
        if walk.energy.is_routed and network.users[new[EDGE]] == 1:
            draw_metric(walk.energy.routers, i, j, walk.rng)
    return count >= 0 and not _changes_nothing(network)


@kernel
def _retune(walk: Walk) -> bool:
    """Raise the metric of an overloaded link, or change that of another, mostly one beside it."""
    network, rng, sign = walk.network, walk.rng, 1
    i, j = overloaded_link(walk)
    if below(rng, 3):
        end = below(rng, 2)
        link = link_at(walk.market, network, j if end else i, end, rng)
        if link < 0 or not below(rng, 3):
            link = below(rng, network.tally.links)
        i, j, sign = (
            network.links[link, SOURCE],
            network.links[link, TARGET],
            1 - 2 * (below(rng, 3) > 0),
        )
    walk.energy.knobs.is_retuned = i != j and retune(walk.energy.routers, i, j, sign, rng) > 0
    return bool(walk.energy.knobs.is_retuned)


@kernel
def _remove_and_wish(walk: Walk, move: int) -> int:
    """Remove the move's links, and return how many `wishes` replace them, or −1 if it fails."""
    market, fibres, network, wishes, rng = (
        walk.market,
        walk.fibres,
        walk.network,
        walk.wishes,
        walk.rng,
    )
    links, bought = network.links, network.tally.links - network.tally.installed
    link = network.tally.installed + below(rng, bought)
    if not (bought and remove(market, fibres, network, link)):
        return -1
    # Half the moves see every link backwards, so that either end can be b.
    tail = below(rng, 2)
    head = 1 - tail
    a, b = links[link, tail], links[link, head]
    wishes[0, tail], wishes[0, head], wishes[0, KIND] = a, b, links[link, KIND]
    wishes[1, head], wishes[1, KIND] = b, links[link, KIND]
    if move in (JOIN, TRADE, EXCHANGE):
        c = near(market, network, a, rng) if move == EXCHANGE else b
        other = link_at(market, network, c, tail, rng)
        if other < 0 or not remove(market, fibres, network, other):
            return -1
        d, wishes[1, tail], wishes[1, KIND] = other_end(links[other], c), c, links[other, KIND]
        if move == TRADE:
            wishes[1, head], wishes[0, KIND], wishes[1, KIND] = d, ANY, ANY
            return 1 + below(rng, 2)
        wishes[0, head] = d
    elif move == RETYPE:
        wishes[0, KIND] = ANY
    elif move == REPLACE:
        wishes[0, SOURCE], wishes[0, TARGET] = aimed_pair(walk, ANY)
    elif move == MOVE_END and not below(rng, 3):
        i, j = aimed_pair(walk, a)
        wishes[0, head] = i + j - a
    elif move in (MOVE_END, SPLIT):
        wishes[0, head] = wishes[1, tail] = near(market, network, b, rng)
    return 0 if move == DROP else 2 if move in (SPLIT, EXCHANGE) else 1


@kernel
def _changes_nothing(network: Network) -> bool:
    """Tell whether the move only puts back the links that it removes."""
    tally, same = network.tally, 0
    for index in range(min(tally.removed, tally.added)):
        old = network.links[network.removed[index]]
        for link in range(tally.links, tally.links + tally.added):
            differences = 0
            for column in range(ROUTE + old[HOPS]):
                differences += column != IS_PRESENT and old[column] != network.links[link, column]
            if not differences:
                same += 1
                break
    return bool(same == tally.removed == tally.added)
