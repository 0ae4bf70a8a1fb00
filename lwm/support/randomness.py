"""Random numbers for kernels: SplitMix64 (Steele, Lea and Flood, 2014) on a caller's own state.

numba's generator belongs to a thread, so a seeded search would depend on which thread ran it.
"""

import numpy as np
from numpy.typing import NDArray

from lwm.support.compiling import kernel

RandomState = NDArray[np.uint64]


def new_random_state(random: np.random.Generator) -> RandomState:
    """Return a state that fills a cache line, so that no two workers write to the same line."""
    return random.integers(2**63, size=16, dtype=np.uint64)


@kernel
def uniform(rng: RandomState) -> float:
    """Draw a number strictly between 0 and 1."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (float(np.int64(bits >> np.uint64(12))) + 0.5) * 2.0**-52


@kernel
def below(rng: RandomState, count: int) -> int:
    """Draw a whole number from 0 to count − 1."""
    return int(uniform(rng) * count)
