"""Random moves where ports are upper limits, and links may be duplex or parallel.

A station's first `ports` slots in `heads` are its ports, and a loop is an idle one. A move takes
down up to three links and joins their ends afresh, so it can also use a free port or leave one.
Under a budget it may also give one or two of those ends to other stations.
"""

import numpy as np

from lwm.heuristics.layouts.restrictions import Restrictions
from lwm.support.arrays import Integers
from lwm.support.compiling import kernel
from lwm.support.randomness import RandomState, below, uniform

_SHARE_WITH_ONE_LINK, _SHARE_WITH_THREE_LINKS = 0.05, 0.35
_SHARE_THAT_MAY_LOSE_A_LINK = 0.05
_SHARE_THAT_MOVE_PORTS = 0.4


@kernel
def make_port_move(
    heads: Integers, restrictions: Restrictions, rng: RandomState, ends: Integers
) -> bool:
    """Make a random move in `heads`, and tell whether it succeeded.

    After a failure the caller must restore `heads`. `ends` is scratch of shape (3, 2).
    """
    draw = uniform(rng)
    count = 1 if draw < _SHARE_WITH_ONE_LINK else 3 if draw > 1 - _SHARE_WITH_THREE_LINKS else 2
    may_lose = count == 1 or uniform(rng) < _SHARE_THAT_MAY_LOSE_A_LINK
    moves_ports = restrictions.idle_ports and uniform(rng) < _SHARE_THAT_MOVE_PORTS
    if moves_ports:
        count, may_lose = 1 + (uniform(rng) < 0.3), False
    for index in range(count):
        slot = restrictions.slots[below(rng, len(restrictions.slots))]
        for _ in range(4 * heads.shape[1] if restrictions.idle_ports and not may_lose else 0):
            if heads.flat[slot] != slot // heads.shape[1]:
                break
            slot = restrictions.slots[below(rng, len(restrictions.slots))]
        tail, head = slot // heads.shape[1], heads.flat[slot]
        if head != tail:
            heads.flat[slot] = tail
            if restrictions.duplex:
                _redirect(heads, head, tail, head, heads.shape[1])
        if head == tail or (count == 1 and not moves_ports):
            head, may_lose = _free_receiver(heads, restrictions, rng, tail, head), True
        ends[index, 0], ends[index, 1] = tail, head
    if moves_ports:
        side = below(rng, 2)
        ends[0, side] = below(rng, len(heads))
        if count == 1 and uniform(rng) < 0.3:
            ends[0, 1 - side] = below(rng, len(heads))
    for index in range(count):
        joined = _join(heads, restrictions, ends[index, 0], ends[(index + 1) % count, 1])
        if not (joined or may_lose):
            return False
    return True


@kernel
def _join(heads: Integers, restrictions: Restrictions, tail: int, head: int) -> bool:
    sent = idle = 0
    for slot in range(restrictions.ports[tail]):
        sent += heads[tail, slot] == head
        idle += heads[tail, slot] == tail
    if tail == head or not idle or (sent and not restrictions.parallel):
        return False
    if not _can_receive(heads, restrictions, head):
        return False
    _redirect(heads, tail, tail, head, restrictions.ports[tail])
    if restrictions.duplex:
        _redirect(heads, head, head, tail, restrictions.ports[head])
    return True


@kernel
def _redirect(heads: Integers, station: int, old: int, new: int, ports: int) -> None:
    for slot in range(ports):
        if heads[station, slot] == old:
            heads[station, slot] = new
            return


@kernel
def _can_receive(heads: Integers, restrictions: Restrictions, station: int) -> bool:
    received = np.int64(0)
    if restrictions.duplex:
        for slot in range(heads.shape[1]):
            received += heads[station, slot] != station
    else:
        for tail in range(len(heads)):
            for slot in range(restrictions.ports[tail] if tail != station else 0):
                received += heads[tail, slot] == station
    return bool(received < restrictions.ports[station])


@kernel
def _free_receiver(
    heads: Integers, restrictions: Restrictions, rng: RandomState, tail: int, head: int
) -> int:
    """Find a station other than these two that can take one more link, or else return `tail`."""
    size = len(heads)
    first = below(rng, size)
    for offset in range(size if restrictions.duplex else min(size, 8)):
        station = (first + offset) % size
        if station != tail and station != head and _can_receive(heads, restrictions, station):
            return station
    return tail


@kernel
def copy_heads(source: Integers, target: Integers) -> None:
    for link in range(source.size):
        target.flat[link] = source.flat[link]
