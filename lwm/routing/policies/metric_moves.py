"""Random changes to metrics. Each sets the metric of a link and that of its twin.

A link's twin is its other direction if it is duplex, and otherwise the link itself.
"""

import numpy as np

from lwm.routing.ecmp import MOST_METRIC
from lwm.routing.policies.forwarding import FAR, Network, find_distances, list_live_links
from lwm.support.arrays import Integers, Singles
from lwm.support.compiling import kernel
from lwm.support.randomness import RandomState, below, uniform
from lwm.support.simd import LANES

_TRIES_FOR_A_DESTINATION = 6


@kernel
def set_metric(metrics: Integers, twins: Integers, link: int, metric: int) -> None:
    metrics[link] = metrics[twins[link]] = min(max(metric, 1), MOST_METRIC)


@kernel
def draw_step(metric: int, rng: RandomState) -> int:
    """Draw a step of 1 or more. Small steps are likelier, and large metrics take larger ones."""
    return 1 + int(uniform(rng) ** 3 * (metric + 2))


@kernel
def link_near(network: Network, link: int, rng: RandomState) -> int:
    """Draw a link by a short random walk from an end of `link`, over the links last listed."""
    station = network.tails[link] if uniform(rng) < 0.7 else network.heads[link]
    first = network.first
    while first[station + 1] > first[station]:
        link = network.live[first[station] + below(rng, first[station + 1] - first[station])]
        if uniform(rng) < 0.45:
            break
        station = network.heads[link]
    return link


@kernel
def shift_station(
    network: Network, metrics: Integers, twins: Integers, station: int, step: int
) -> None:
    """Add `step` to all links out of a station, which changes what it relays but not its splits."""
    for at in range(network.first[station], network.first[station + 1]):
        set_metric(metrics, twins, network.live[at], metrics[network.live[at]] + step)


@kernel
def tie_next_hops(
    network: Network,
    metrics: Integers,
    twins: Integers,
    sizes: Singles,
    link: int,
    rng: RandomState,
) -> None:
    """Make `link` tie with some other links of its source, towards a destination that it serves.

    This is the move of Fortz and Thorup (2000), which one change at a time would seldom find.
    """
    size, tail, head = len(network.sweep), network.tails[link], network.heads[link]
    end = head if uniform(rng) < 0.3 else below(rng, size)
    block, lane = end - end % LANES, end % LANES
    list_live_links(network, metrics, sizes)
    find_distances(network, block)
    distances = network.distances
    for _ in range(_TRIES_FOR_A_DESTINATION):
        if distances[tail, lane] == distances[head, lane] + metrics[link]:
            break
        lane = below(rng, min(LANES, size - block))
    first, last = network.first[tail], network.first[tail + 1]
    if not 0 < distances[tail, lane] < FAR:
        return
    chance, sure = uniform(rng) ** 2, first + below(rng, last - first)
    keeps_one = uniform(rng) < 0.3
    # The flows are free between two calls of `forward`, so they mark the chosen links here.
    chosen, level = network.flows, distances[tail, lane]
    for at in range(first, last):
        onward = distances[network.live_heads[at], lane]
        is_next = onward + network.live_metrics[at] == distances[tail, lane]
        chosen[at, 0] = onward < FAR and (is_next or at == sure or uniform(rng) < chance)
        if chosen[at, 0]:
            own = network.live_metrics[at] if at == sure and keeps_one else np.float32(1)
            level = max(level, onward + own)
    for at in range(first, last):
        tie, pair = int(level - distances[network.live_heads[at], lane]), network.live[at]
        set_metric(metrics, twins, pair, tie if chosen[at, 0] else max(metrics[pair], tie + 1))
