"""What a chain knows of the topologies that it has turned down.

A cool chain keeps returning to the same few topologies, and so meets the same candidates again.
"""

from typing import NamedTuple

import numpy as np

from lwm.support.arrays import Floats, Integers
from lwm.support.compiling import kernel

_SLOTS = 8192


class Memory(NamedTuple):
    """A fingerprint has one slot, and takes it from whichever was there."""

    fingerprints: Integers
    floors: Floats


def new_memory() -> Memory:
    return Memory(np.zeros(_SLOTS, dtype=np.int64), np.zeros(_SLOTS))


@kernel
def remember(memory: Memory, fingerprint: int, floor: float) -> None:
    slot = fingerprint % _SLOTS
    memory.fingerprints[slot], memory.floors[slot] = fingerprint, floor


@kernel
def recall(memory: Memory, fingerprint: int) -> float:
    """What that topology's estimate was found to exceed, or 0."""
    slot = fingerprint % _SLOTS
    return np.float64(memory.floors[slot] if memory.fingerprints[slot] == fingerprint else 0)
