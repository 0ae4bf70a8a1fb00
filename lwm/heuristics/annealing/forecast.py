"""Draw link moves that are likely to be good, by a forecast that costs O(N).

Nearly all random rotations are bad, and the hop load takes O(N²) to say so. The best tenth by
forecast holds more than half of the good ones.
"""

import numpy as np

from lwm.heuristics.layouts.exchanges import draw_station_exchange, write_rotation
from lwm.routing.distances import find_distances
from lwm.support.arrays import Integers, Singles
from lwm.support.compiling import kernel
from lwm.support.randomness import RandomState, below, uniform
from lwm.support.simd import LANES, load, maximum, minimum, splat, total

_SHARE_OF_STATION_EXCHANGES = 0.3
_SHARE_OF_ROTATIONS_WITH_TWO_LINKS = 0.4
LONGEST_DETOUR = 1.5
"""Flow that faces a longer detour than this finds another way before it gets to that station."""
LONGEST_SHORTCUT = 10.0
"""This cap only keeps a pair without a path from outweighing all others."""


@kernel
def weigh_links(weights: Singles, lengths: Singles) -> None:
    """Fill `lengths` with half a hop plus half the LP's link weight, so that busy links are long.

    `weights` is [scenario, link].
    """
    for link in range(len(lengths)):
        weight = np.float32(0)
        for scenario in range(len(weights)):
            weight += max(weights[scenario, link], np.float32(0))
        lengths[link] = (1 + weight / len(weights)) / 2


@kernel
def prepare_forecasts(
    heads: Integers, weights: Singles, lengths: Singles, distances: Singles
) -> None:
    """Fill the `distances` that `draw_move` aims by. They hold until the links change."""
    weigh_links(weights, lengths)
    find_distances(heads, lengths, distances)


@kernel
def draw_move(
    heads: Integers,
    distances: Singles,
    flows: Singles,
    rng: RandomState,
    pairs: Integers,
    draws: int,
) -> int:
    """Write a move into `pairs`, and give the number of its exchanges, which may be 0.

    A rotation is the best of `draws` by forecast. A single draw reads no distance and no flow.
    """
    if uniform(rng) < _SHARE_OF_STATION_EXCHANGES:
        return draw_station_exchange(heads, rng, pairs)
    two_links = uniform(rng) < _SHARE_OF_ROTATIONS_WITH_TWO_LINKS
    count, least = 0, np.inf
    for _ in range(draws):
        first, second = below(rng, heads.size), below(rng, heads.size)
        last = second if two_links else below(rng, heads.size)
        # A rotation that changes nothing has a better forecast than nearly any that does.
        if _meet(heads, first, second) or (
            not two_links and (_meet(heads, second, last) or _meet(heads, last, first))
        ):
            continue
        rise = 0.0
        if draws > 1:
            rise += forecast(heads, distances, flows, first, int(heads.flat[second]))
            rise += forecast(heads, distances, flows, last, int(heads.flat[first]))
            if not two_links:
                rise += forecast(heads, distances, flows, second, int(heads.flat[last]))
        if rise < least:
            count, least = write_rotation(first, second, -1 if two_links else last, pairs), rise
    return count


@kernel
def _meet(heads: Integers, one: int, other: int) -> bool:
    """Whether two links have the same tail or the same head."""
    degree = np.uint32(heads.shape[1])
    same_tail = np.uint32(one) // degree == np.uint32(other) // degree
    return bool(same_tail or heads.flat[one] == heads.flat[other])


@kernel
def forecast(heads: Integers, distances: Singles, flows: Singles, link: int, head: int) -> float:
    """The rise in Σ flow·distance if `link` led to `head`, and only its tail's flow reacted."""
    degree, width = heads.shape[1], distances.shape[1]
    first = np.int64(np.uint32(link) // np.uint32(degree)) * degree
    rise = splat(0)
    for block in range(0, width, LANES):
        leaving, before = splat(0), splat(np.inf)
        after = load(distances, head * width + block)
        for sibling in range(first, first + degree):
            leaving = leaving + load(flows, sibling * width + block)
            onward = load(distances, heads.flat[sibling] * width + block)
            before = minimum(before, onward)
            if sibling != link:
                after = minimum(after, onward)
        change = minimum(after - before, splat(LONGEST_DETOUR))
        rise = rise + leaving * maximum(change, splat(-LONGEST_SHORTCUT))
    return np.float64(total(rise))
