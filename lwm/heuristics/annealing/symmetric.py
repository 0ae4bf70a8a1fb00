"""Starts with short distances: graphs that a rotation of the stations maps onto themselves.

Station (u, x) is the xth of g copies of a base station u. A base link (u, v, shift) links every
(u, x) to (v, x + shift mod g). So there are g times fewer links to choose and origins to score.
Most of the best known graphs of the Graph Golf competition have this form.
"""

import math
from typing import NamedTuple

import numpy as np

from lwm.heuristics.pacing.effort import Effort
from lwm.support.arrays import Floats, Integers
from lwm.support.compiling import kernel
from lwm.support.randomness import RandomState, below, new_random_state, uniform

_MOST_BASE_STATIONS = 32
_MOVES_PER_CALL = 200
_HOT, _COLD = 0.5, 0.1
"""These temperatures count in the hops by which a move typically changes one origin's distances."""


class _Lift(NamedTuple):
    links: Integers
    """[link]: u, v and the shift."""
    best: Integers
    hops: Floats
    """The sum of the distances under `links`, and that under `best`."""
    heads: Integers
    scratch: Integers
    copies: int
    duplex: bool


def rotations(size: int, degree: int, duplex: bool) -> list[int]:
    """List the numbers of copies, g, that are worth trying."""
    bases = range(2, min(_MOST_BASE_STATIONS, size // 3) + 1)
    return [size // base for base in bases if not (size % base or (duplex and base * degree % 2))]


def symmetric_heads(
    size: int, degree: int, duplex: bool, copies: int, random: np.random.Generator, effort: Effort
) -> Integers | None:
    """Anneal the sum of all distances. None if no connected graph without repeats was met."""
    ports = np.repeat(np.arange(size // copies), degree)
    shuffled = random.permutation(ports)
    ends = shuffled.reshape(-1, 2) if duplex else np.c_[ports, shuffled]
    links = np.c_[ends, random.integers(copies, size=len(ends))]
    heads, scratch = np.zeros((size, degree), np.int64), np.zeros((2, size), np.int64)
    lift = _Lift(links, links.copy(), np.full(2, np.inf), heads, scratch, copies, duplex)
    rng, unit = new_random_state(random), math.sqrt(size)
    for progress in effort.portions(_MOVES_PER_CALL):
        _anneal(lift, rng, unit * _HOT * (_COLD / _HOT) ** progress)
    links[:] = lift.best
    return heads if _hops(lift) < size**2 * size // copies else None


@kernel
def _anneal(lift: _Lift, rng: RandomState, temperature: float) -> None:
    links = lift.links
    for _ in range(_MOVES_PER_CALL):
        one, other = below(rng, len(links)), below(rng, len(links))
        if lift.duplex and uniform(rng) < 0.5:  # the same link, seen from its other end
            links[one, 0], links[one, 1] = links[one, 1], links[one, 0]
            links[one, 2] = -links[one, 2] % lift.copies
        other = other if uniform(rng) < 0.5 else one
        before = links[one, 1], links[one, 2], links[other, 1], links[other, 2]
        links[one, 1], links[other, 1] = links[other, 1], links[one, 1]
        links[one, 2], links[other, 2] = below(rng, lift.copies), below(rng, lift.copies)
        hops = _hops(lift)
        if hops > lift.hops[0] - temperature * np.log(uniform(rng)):
            links[one, 1], links[one, 2], links[other, 1], links[other, 2] = before
            continue
        lift.hops[0] = hops
        if hops < lift.hops[1]:
            lift.hops[1] = hops
            for index in range(links.size):
                lift.best.flat[index] = links.flat[index]


@kernel
def _hops(lift: _Lift) -> float:
    """Fill `heads`, and sum the distances to the first copy of each base station.

    Each loop, repeat or pair without a path costs more than all distances together.
    """
    heads, copies, (size, degree) = lift.heads, lift.copies, lift.heads.shape
    bases, now, after = size // copies, lift.scratch[0], lift.scratch[1]
    for base in range(bases):
        now[base] = 0
    for link in range(len(lift.links)):
        u, v, shift = lift.links[link, 0], lift.links[link, 1], lift.links[link, 2]
        for _ in range(1 + lift.duplex):
            for copy in range(copies):
                turned = copy + shift
                heads[u * copies + copy, now[u]] = v * copies + turned - copies * (turned >= copies)
            now[u] += 1
            u, v, shift = v, u, -shift % copies
    faults = total = 0
    for first in range(0, size, copies):
        for slot in range(degree):
            faults += heads[first, slot] == first
            for earlier in range(slot):
                faults += heads[first, slot] == heads[first, earlier]
    for station in range(size):
        now[station] = (1 << bases) - 1
    for base in range(bases):
        now[base * copies] ^= 1 << base
    waiting, changed = bases * (size - 1), True
    while waiting and changed:
        total, before, waiting = total + waiting, waiting, 0
        for station in range(size):
            unreached = now[station]
            for slot in range(degree):
                unreached &= now[np.uint64(heads[station, slot])]
            after[station] = unreached
            waiting += _bit_count(unreached)
        now, after, changed = after, now, waiting < before
    return float(total + (faults + waiting) * size * size * bases)


@kernel
def _bit_count(bits: int) -> int:
    """Count the bits that are set among the lowest 32."""
    bits -= bits >> 1 & 0x55555555
    bits = (bits & 0x33333333) + (bits >> 2 & 0x33333333)
    return ((bits + (bits >> 4) & 0x0F0F0F0F) * 0x01010101 & 0xFFFFFFFF) >> 24
