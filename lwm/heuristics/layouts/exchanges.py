"""Branch exchanges, which change links and keep every station's degree.

Every move on links is a short list of branch exchanges. Exchanging links a→b and c→d gives a→d and
c→b: each link keeps its tail and its index, so data held per link stays meaningful.
"""

import numpy as np

from lwm.support.arrays import Integers
from lwm.support.compiling import kernel
from lwm.support.randomness import RandomState, below, uniform

_SCRAMBLER = 0x2545F4914F6CDD1D


def new_pairs(degree: int) -> Integers:
    """Allocate room for the pairs of links that one move exchanges."""
    return np.zeros((max(degree, 3), 2), dtype=np.int64)


@kernel
def write_rotation(first: int, second: int, third: int, pairs: Integers) -> int:
    """Give each link the head of the next, and the last that of the first. A `third` of −1 is none.

    This writes the move into `pairs`, and gives the number of its exchanges.
    """
    pairs[0, 0], pairs[0, 1], pairs[1, 0], pairs[1, 1] = first, second, second, third
    return 1 if third < 0 else 2


@kernel
def draw_station_exchange(heads: Integers, rng: RandomState, pairs: Integers) -> int:
    """Write a move in which two random stations swap all their outgoing or all incoming links."""
    size, degree = heads.shape
    outputs = uniform(rng) < 0.5
    for side in range(2):
        station, found = below(rng, size), 0
        if outputs:
            for slot in range(degree):
                pairs[slot, side] = station * degree + slot
        else:
            for link in range(heads.size):
                if heads.flat[link] == station:
                    pairs[found, side] = link
                    found += 1
    return int(degree)


@kernel
def exchange(heads: Integers, pairs: Integers, count: int, undo: bool) -> None:
    """Make the first `count` exchanges, or take them back."""
    for index in range(count):
        pair = count - 1 - index if undo else index
        first, second = pairs[pair, 0], pairs[pair, 1]
        heads.flat[first], heads.flat[second] = heads.flat[second], heads.flat[first]


@kernel
def is_simple(heads: Integers, pairs: Integers, count: int) -> bool:
    """Tell whether the exchanged links are neither loops nor repeats."""
    degree = heads.shape[1]
    for end in range(2 * count):
        link = pairs.flat[end]
        tail, head = link // degree, heads.flat[link]
        copies = 0
        for slot in range(degree):
            copies += heads[tail, slot] == head
        if head == tail or copies > 1:
            return False
    return True


@kernel
def fingerprint(heads: Integers, placement: Integers) -> int:
    """Hash the links between stations, whatever their order and the stations' locations."""
    result = 0
    for tail in range(len(heads)):
        for slot in range(heads.shape[1]):
            mixed = (placement[tail] << 20 | placement[heads[tail, slot]]) * _SCRAMBLER
            mixed = (mixed ^ mixed >> 29) * _SCRAMBLER
            result += mixed ^ mixed >> 32
    return result
