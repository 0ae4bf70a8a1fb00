"""The flows in the LP for the cost, and the kernels that step and price them.

Each demand has its own flow, as a share of that demand on each arc. Beside the arc's capacity it
meets a linking row: one link carries no more of a demand than the whole of it. A small demand
therefore needs whole links along its path, however little of their capacity it takes.
"""

from typing import NamedTuple

import numpy as np

from lwm.bounds.costing.market import Market
from lwm.resolved.offer_table import INTACT, installed_sizes
from lwm.support.arrays import Floats, Integers, Singles
from lwm.support.compiling import kernel
from lwm.support.simd import (
    LANES,
    any_less,
    load,
    maximum,
    minimum,
    padded_rows,
    splat,
    store,
    total,
)

NO_PATH = 1e30
_MOST_FLOWS = 4_000_000
_NEARLY_SYMMETRIC, _NEGLIGIBLE = 0.2, 1e-12


class Flows(NamedTuple):
    """The arcs, the commodities, and their flows and prices. Commodities lie along padded rows."""

    tails: Integers
    heads: Integers
    pairs: Integers
    """[arc]: the flat position of the pair whose links serve it."""
    first: Integers
    stop: Integers
    """[arc]: its supplies are those from `first` up to `stop`."""
    installed: Singles
    """[arc]: the capacity that is there already."""
    capacity: Singles
    """[supply]."""
    is_two_way: bool
    """Whether an arc stands for both directions, so that a negative share runs from its head."""
    sizes: Singles
    """[0, commodity]: its traffic. [1, commodity]: the inverse of that."""
    wanted: Singles
    """[station, commodity]: the share that ends there, and at the origin minus their sum."""
    shares: Singles
    linking_prices: Singles
    """[arc, commodity]."""
    load_prices: Singles
    """[arc]."""
    potentials: Singles
    surplus: Singles
    """[station, commodity]: scratch space."""
    room: Singles
    """[0, commodity]: scratch space."""


def new_flows(market: Market, traffic: Floats, states: list[int]) -> Flows:
    """Lay out a copy of the network for each of `states`."""
    size, offers = len(traffic), len(market.capacity)
    capacity = np.minimum(market.capacity, traffic.sum())  # No link carries more than all.
    unit = np.quantile(capacity, 0.75)
    installed = np.array([installed_sizes(market.problem, market.states[at]) for at in states])
    is_arc = installed_sizes(market.problem, INTACT) > 0
    is_arc[tuple(market.ends)] = True
    duplex = market.problem.hardware.duplex
    is_arc |= is_arc.T & duplex
    # Duplex links that carry a matrix also carry its transpose, and so the mean of the two.
    is_two_way = duplex and abs(traffic - traffic.T).sum() <= _NEARLY_SYMMETRIC * traffic.sum()
    if is_two_way:
        traffic, is_arc = np.triu(traffic + traffic.T) / 2, np.triu(is_arc)
    copy, tails, heads = np.array(np.nonzero(np.tile(is_arc, (len(states), 1, 1))))
    pairs = tails * size + heads
    if duplex:
        pairs = np.minimum(pairs, heads * size + tails)
    origins, demands = _commodities(traffic / unit, _MOST_FLOWS // max(is_arc.sum(), 1))
    count, totals = len(origins), demands.sum(axis=0)
    sizes, wanted = padded_rows(2, count), padded_rows(len(states) * size, count)
    sizes[:, :count] = totals, 1 / totals
    for shares, at in zip(np.split(wanted[:, :count], len(states)), states, strict=True):
        exempt = market.states[at].exempt
        shares[:] = demands / totals * (1 if exempt is None else ~exempt[origins].T)
        shares[origins, np.arange(count)] = -shares.sum(axis=0)
    before = np.array(states)[copy] * offers
    return Flows(
        copy * size + tails,
        copy * size + heads,
        pairs,
        before + np.searchsorted(market.pair, pairs),
        before + np.searchsorted(market.pair, pairs, "right"),
        (installed[copy, tails, heads] / unit).astype(np.float32),
        np.tile(capacity / unit, market.shape[0]).astype(np.float32),
        bool(is_two_way),
        sizes,
        wanted,
        shares=padded_rows(len(tails), count),
        linking_prices=padded_rows(len(tails), count),
        load_prices=np.zeros(len(tails), np.float32),
        potentials=padded_rows(len(wanted), count),
        surplus=padded_rows(len(wanted), count),
        room=padded_rows(1, count),
    )


def _commodities(traffic: Floats, most: int) -> tuple[Integers, Floats]:
    """Give the origins and, as [target, commodity], the demands.

    The `most` largest demands stand alone, and the others of each origin share a commodity.
    """
    rest = np.where(traffic > _NEGLIGIBLE * traffic.max(), traffic, 0)
    largest = np.argsort(-rest, axis=None)[: min(most, np.count_nonzero(rest))]
    origins, targets = np.unravel_index(largest, rest.shape)
    alone = np.eye(len(rest))[:, targets] * rest[origins, targets]
    rest[origins, targets] = 0
    others = np.flatnonzero(rest.any(axis=1))
    return np.append(origins, others), np.hstack([alone, rest[others].T])


class Strides(NamedTuple):
    """The lengths of the steps, by arc or by station."""

    shares: Singles
    linking_prices: Singles
    load_prices: Singles
    potentials: Singles


@kernel
def step_flows(flows: Flows, strides: Strides, links: Singles, worth: Singles) -> None:
    """Step the shares and then their prices, for `links[supply]`; add each one's new `worth`."""
    width, zero, one = flows.wanted.shape[1], splat(0), splat(1)
    back = splat(1 if flows.is_two_way else 0)
    for arc in range(len(flows.tails)):
        capacity = flows.installed[arc]
        for at in range(0, width, LANES):
            store(flows.room, at, minimum(one, splat(capacity) * load(flows.sizes, width + at)))
        for each in range(flows.first[arc], flows.stop[arc]):
            count, size = links[each], flows.capacity[each]
            capacity += count * size
            for at in range(0, width if count else 0, LANES):
                fits = minimum(one, splat(size) * load(flows.sizes, width + at))
                store(flows.room, at, load(flows.room, at) + splat(count) * fits)
        row, tail, head = arc * width, flows.tails[arc] * width, flows.heads[arc] * width
        stride, linking_stride = splat(strides.shares[arc]), splat(strides.linking_prices[arc])
        load_price, carried = splat(flows.load_prices[arc]), zero
        for at in range(0, width, LANES):
            old, price = load(flows.shares, row + at), load(flows.linking_prices, row + at)
            gain = load(flows.potentials, head + at) - load(flows.potentials, tail + at)
            pushed, toll = old + stride * gain, stride * (price + load_price)
            new = maximum(pushed - toll, zero) + back * minimum(pushed + toll, zero)
            store(flows.shares, row + at, new)
            ahead, used = new + new - old, maximum(new, zero - new)
            used = used + used - maximum(old, zero - old)
            store(flows.surplus, head + at, load(flows.surplus, head + at) + ahead)
            store(flows.surplus, tail + at, load(flows.surplus, tail + at) - ahead)
            price = price + linking_stride * (used - load(flows.room, at))
            store(flows.linking_prices, row + at, maximum(price, zero))
            carried = carried + used * load(flows.sizes, at)
        change = strides.load_prices[arc] * (total(carried) - capacity)
        flows.load_prices[arc] = max(flows.load_prices[arc] + change, 0)
        for each in range(flows.first[arc], flows.stop[arc]):
            worth[each] += _link_worth(flows, arc, flows.capacity[each])
    for station in range(len(flows.wanted)):
        stride = splat(strides.potentials[station])
        for at in range(station * width, (station + 1) * width, LANES):
            missing = load(flows.wanted, at) - load(flows.surplus, at)
            store(flows.potentials, at, load(flows.potentials, at) + stride * missing)
            store(flows.surplus, at, zero)


@kernel
def _link_worth(flows: Flows, arc: int, size: np.float32) -> np.float32:
    """Return the most that a link of this size can earn on an arc, at the present prices."""
    width, earned = flows.wanted.shape[1], splat(0)
    for at in range(0, width, LANES):
        carried = minimum(splat(size), load(flows.sizes, at))
        earned = earned + carried * load(flows.linking_prices, arc * width + at)
    return np.float32(total(earned) + size * flows.load_prices[arc])


@kernel
def find_worth(flows: Flows, of_supplies: Floats, of_installed: Floats) -> None:
    """Add up what one link of each supply earns, and set what is earned on each installed arc."""
    for arc in range(len(flows.tails)):
        of_installed[arc] = _link_worth(flows, arc, flows.installed[arc])
        for each in range(flows.first[arc], flows.stop[arc]):
            of_supplies[each] += _link_worth(flows, arc, flows.capacity[each])


@kernel
def find_cheapest_paths(flows: Flows, scales: Singles, distances: Singles) -> None:
    """Lower `distances[station, commodity]` by Bellman-Ford, with each arc's prices scaled."""
    width, changed = distances.shape[1], True
    while changed:
        changed = False
        for arc in range(len(flows.tails)):
            tail, head = flows.tails[arc] * width, flows.heads[arc] * width
            scale, load_price = splat(scales[arc]), splat(flows.load_prices[arc])
            for at in range(0, width, LANES):
                price = scale * (load_price + load(flows.linking_prices, arc * width + at))
                before, after = load(distances, tail + at), load(distances, head + at)
                changed |= any_less(before + price, after)
                store(distances, head + at, minimum(after, before + price))
                if flows.is_two_way:
                    changed |= any_less(after + price, before)
                    store(distances, tail + at, minimum(before, after + price))
