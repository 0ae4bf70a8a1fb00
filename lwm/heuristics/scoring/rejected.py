"""What a state knows of the topologies that it has turned down.

A cool state keeps returning to the same few topologies, and so meets the same candidates again.
"""

from typing import NamedTuple

import numpy as np

from lwm.support.arrays import Floats, Integers
from lwm.support.compiling import kernel

_SLOTS = 8192


class Rejected(NamedTuple):
    """A fingerprint has one slot, and takes it from whichever was there."""

    fingerprints: Integers
    floors: Floats


def new_rejected() -> Rejected:
    return Rejected(np.zeros(_SLOTS, dtype=np.int64), np.zeros(_SLOTS))


@kernel
def remember(rejected: Rejected, fingerprint: int, floor: float) -> None:
    slot = fingerprint % _SLOTS
    rejected.fingerprints[slot], rejected.floors[slot] = fingerprint, floor


@kernel
def recall(rejected: Rejected, fingerprint: int) -> float:
    """What that topology's estimate was found to exceed, or 0."""
    slot = fingerprint % _SLOTS
    return np.float64(rejected.floors[slot] if rejected.fingerprints[slot] == fingerprint else 0)
