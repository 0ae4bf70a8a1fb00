"""Generate synthetic traffic of five kinds."""

from collections.abc import Callable
from numbers import Integral

import numpy as np

from lwm.inputs.instances.instance import Instance
from lwm.inputs.tables.limits import check_station_count
from lwm.support.arrays import Flags, Floats
from lwm.support.errors import InputError


def generate(kind: str, stations: int, seed: int = 0) -> Instance:
    """Make traffic between `stations` stations. The same arguments give the same traffic.

    - `uniform`: every demand is 1.
    - `quasiuniform`: whole numbers from 5 to 15.
    - `ring`: 20 to 30 to the next station, 1 to 3 elsewhere.
    - `clusters`: 20 to 30 inside each half, 1 to 3 between the halves.
    - `gravity`: the product of the two stations' weights, which are exponential with mean 1.

    Args:
        kind: One of the five above.
        stations: How many, from 2 to 4,096.
        seed: Of the random numbers: a whole number, 0 or more.
    """
    if kind not in KINDS:
        raise InputError(f"no kind of traffic is called {kind!r}; use one of {', '.join(KINDS)}")
    if not isinstance(stations, Integral):
        raise InputError(f"the number of stations must be a whole number, not {stations!r}")
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"the seed must be a whole number, 0 or more, not {seed!r}")
    check_station_count(stations)
    traffic = KINDS[kind](stations, np.random.default_rng(seed))
    np.fill_diagonal(traffic, 0)
    return Instance(traffic, name=f"{kind}:{stations}" + (f":{seed}" if seed else ""))


def _uniform(size: int, _: np.random.Generator) -> Floats:
    return np.ones((size, size))


def _quasiuniform(size: int, random: np.random.Generator) -> Floats:
    return random.integers(5, 15, (size, size), endpoint=True).astype(float)


def _ring(size: int, random: np.random.Generator) -> Floats:
    to_next = np.roll(np.eye(size, dtype=bool), 1, axis=1)
    return _heavy_where(to_next, random)


def _clusters(size: int, random: np.random.Generator) -> Floats:
    half = np.arange(size) < size // 2
    return _heavy_where(np.equal.outer(half, half), random)


def _gravity(size: int, random: np.random.Generator) -> Floats:
    weights = random.exponential(size=size)
    return np.outer(weights, weights)


def _heavy_where(heavy: Flags, random: np.random.Generator) -> Floats:
    high = random.integers(20, 30, heavy.shape, endpoint=True)
    low = random.integers(1, 3, heavy.shape, endpoint=True)
    return np.where(heavy, high, low).astype(float)


KINDS: dict[str, Callable[[int, np.random.Generator], Floats]] = {
    "uniform": _uniform,
    "quasiuniform": _quasiuniform,
    "ring": _ring,
    "clusters": _clusters,
    "gravity": _gravity,
}
