"""Random moves that keep every degree, for kernels.

Every move on links is a short list of branch exchanges. Exchanging links a→b and c→d gives a→d and
c→b: each link keeps its tail and its index, so data held per link stays meaningful.
"""

import numpy as np

from lwm.support.arrays import Integers
from lwm.support.compiling import kernel
from lwm.support.dice import Dice, below, uniform

# Where the share of each kind of move ends; 3-branch exchanges take the rest.
_SWAP_OUTPUTS, _SWAP_INPUTS, _TWO_BRANCHES = 0.15, 0.3, 0.5


def new_pairs(degree: int) -> Integers:
    """Room for the link pairs of one move."""
    return np.zeros((max(degree, 2), 2), dtype=np.int64)


@kernel
def draw_exchanges(heads: Integers, dice: Dice, pairs: Integers) -> int:
    """Write a random move into `pairs`, and give the number of its exchanges.

    It swaps all that two stations send, or all that they receive, or rotates 2 or 3 links.
    """
    size, degree = heads.shape
    kind = uniform(dice)
    if kind >= _SWAP_INPUTS:
        pairs[0, 0], pairs[0, 1] = below(dice, heads.size), below(dice, heads.size)
        pairs[1, 0], pairs[1, 1] = pairs[0, 1], below(dice, heads.size)
        return 1 if kind < _TWO_BRANCHES else 2
    for side in range(2):
        station, found = below(dice, size), 0
        if kind < _SWAP_OUTPUTS:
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
    """Whether the exchanged links are neither loops nor repeats."""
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
def fingerprint(heads: Integers) -> int:
    """Equal for equal sets of links, whatever the order of each station's."""
    result = 0
    for tail in range(len(heads)):
        for slot in range(heads.shape[1]):
            mixed = (tail << 20 | heads[tail, slot]) * 0x2545F4914F6CDD1D
            result += mixed ^ mixed >> 29
    return result


@kernel
def total_price(heads: Integers, placement: Integers, prices: Integers) -> int:
    """The sum over all links of `prices[source station, target station]`."""
    price = 0
    for tail in range(len(heads)):
        for slot in range(heads.shape[1]):
            price += prices[placement[tail], placement[heads[tail, slot]]]
    return price


@kernel
def survives_any_failure(heads: Integers, scratch: Integers) -> bool:
    """Whether the graph stays strongly connected without any one link. `scratch` is (2, N)."""
    size, degree = heads.shape
    seen, queue = scratch[0], scratch[1]
    # Degrees balance, so reaching everyone from a failed link's tail shows strong connection.
    for failed in range(heads.size):
        for station in range(size):
            seen[station] = 0
        queue[0] = failed // degree
        seen[queue[0]], done, found = 1, 0, 1
        while done < found < size:
            for link in range(queue[done] * degree, (queue[done] + 1) * degree):
                head = heads.flat[link]
                if link != failed and not seen[head]:
                    seen[head], queue[found] = 1, head
                    found += 1
            done += 1
        if found < size:
            return False
    return True
