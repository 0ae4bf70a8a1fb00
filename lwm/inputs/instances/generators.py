"""Generate synthetic traffic of five kinds."""

import numpy as np

from lwm.inputs.instances.instance import Instance
from lwm.inputs.tables.limits import check_station_count
from lwm.support.arrays import Floats
from lwm.support.checks import check_choice, check_count

KINDS = "uniform", "quasiuniform", "ring", "clusters", "gravity"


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
        seed: The seed of the random numbers: a whole number, 0 or more.
    """
    check_choice("kind of traffic", kind, KINDS)
    check_count("the number of stations", stations, 0)
    check_count("the seed", seed, 0)
    check_station_count(stations)
    traffic = _demands(kind, stations, np.random.default_rng(seed))
    np.fill_diagonal(traffic, 0)
    return Instance(traffic, name=f"{kind}:{stations}" + (f":{seed}" if seed else ""))


def _demands(kind: str, size: int, random: np.random.Generator) -> Floats:
    def between(least: int, most: int) -> Floats:
        return random.integers(least, most, (size, size), endpoint=True).astype(float)

    if kind == "uniform":
        return np.ones((size, size))
    if kind == "quasiuniform":
        return between(5, 15)
    if kind == "gravity":
        weights = random.exponential(size=size)
        return np.outer(weights, weights)
    half, to_next = np.arange(size) < size // 2, np.roll(np.eye(size, dtype=bool), 1, axis=1)
    is_heavy = to_next if kind == "ring" else np.equal.outer(half, half)
    return np.where(is_heavy, between(20, 30), between(1, 3))
