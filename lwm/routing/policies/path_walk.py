"""Kernels that move whole demands from one path to another.

A link's penalty is a high power of its utilisation, summed over the matrices. A demand takes the
path that adds the least penalty, and may push other demands off the busiest link of that path.
"""

import math
from typing import NamedTuple

import numpy as np

from lwm.support.arrays import Floats, Integers, Record
from lwm.support.compiling import kernel
from lwm.support.randomness import RandomState, below, uniform

LONGEST_CHAIN = 4
_LEAST_COST = 1e-12
"""Each link costs this much of its toll, so that of paths with no penalty the shortest wins."""


class Demands(NamedTuple):
    """The demands, and the links that they may take. Station i's are `first[i]:first[i + 1]`."""

    origins: Integers
    ends: Integers
    amounts: Floats
    """[demand, matrix]"""
    first: Integers
    tails: Integers
    heads: Integers
    sizes: Floats
    tolls: Floats


class PathWalk(NamedTuple):
    """One thread's paths, and its scratch space."""

    paths: Integers
    """[demand, step]: the links from the destination backwards, and then at least one −1."""
    loads: Floats
    """[link, matrix]"""
    rng: RandomState
    numbers: Record
    """This holds the `PATH_NUMBERS`."""
    moved: Integers
    old_paths: Integers
    """[place in the chain, step]: where the `moved` demands were."""
    least: Floats
    """[station]: the least cost of reaching it."""
    costs: Floats
    """[hops, station]. With as many hops, `arrivals` is the last link and `fronts` the stations."""
    arrivals: Integers
    fronts: Integers


PATH_NUMBERS = "unit", "squarings"
"""A penalty is (utilisation / unit)^(2^squarings). With no squarings, a link costs its toll while
its utilisation stays within the unit, and is closed beyond."""


@kernel
def settle(demands: Demands, walk: PathWalk, chosen: Integers) -> None:
    """Give each of the chosen demands in turn its cheapest path."""
    for demand in chosen:
        cost = _lift(demands, walk, demand)
        _find_path(demands, walk, demand, -1, cost * (1 - 1e-9))
        _load(demands, walk, demand, 1.0)


@kernel
def eject(demands: Demands, walk: PathWalk, moves: int, temperature: float) -> None:
    """Make Metropolis moves, each a chain of demands that are pushed off a busy link."""
    energy, power = 0.0, 2.0**walk.numbers.squarings
    for link in range(len(demands.sizes)):
        energy += _penalty(demands, walk, link, 0, 0.0)
    for _ in range(moves):
        allowed = energy * math.expm1(-power * temperature * math.log(uniform(walk.rng)))
        link, change, length = _draw_busy_link(demands, walk), 0.0, 0
        while length < LONGEST_CHAIN and (length == 0 or change > allowed):
            demand = _draw_demand(walk, link)
            if demand < 0:
                break
            walk.moved[length] = demand
            _copy(walk.paths[demand], walk.old_paths[length])
            saved = _lift(demands, walk, demand)
            cost = _find_path(demands, walk, demand, link, np.inf)
            _load(demands, walk, demand, 1.0)
            if cost == np.inf:
                break
            link, change, length = (
                _busiest(demands, walk, demand),
                change + cost - saved,
                length + 1,
            )
        if change <= allowed:
            energy += change
            continue
        for place in range(length - 1, -1, -1):
            _load(demands, walk, walk.moved[place], -1.0)
            _copy(walk.old_paths[place], walk.paths[walk.moved[place]])
            _load(demands, walk, walk.moved[place], 1.0)


@kernel
def _penalty(demands: Demands, walk: PathWalk, link: int, demand: int, times: float) -> float:
    """Return a link's penalty if it also carried the demand so many times."""
    result, scale = 0.0, 1 / (demands.sizes[link] * walk.numbers.unit)
    for matrix in range(walk.loads.shape[1]):
        value = (walk.loads[link, matrix] + times * demands.amounts[demand, matrix]) * scale
        if walk.numbers.squarings == 0:
            value = np.inf if times and value > 1 + 1e-12 else 0.0
        for _ in range(int(walk.numbers.squarings)):
            value = min(max(value, 1e-100), 1e100) ** 2
        result += value
    return result


@kernel
def _cost(demands: Demands, walk: PathWalk, link: int, demand: int) -> float:
    added = _penalty(demands, walk, link, demand, 1.0) - _penalty(demands, walk, link, demand, 0.0)
    return float(added + _LEAST_COST * demands.tolls[link])


@kernel
def _load(demands: Demands, walk: PathWalk, demand: int, times: float) -> None:
    for link in walk.paths[demand]:
        if link < 0:
            break
        for matrix in range(walk.loads.shape[1]):
            walk.loads[link, matrix] += times * demands.amounts[demand, matrix]


@kernel
def _lift(demands: Demands, walk: PathWalk, demand: int) -> float:
    """Take a demand's load off its path, and return what that path costs it."""
    _load(demands, walk, demand, -1.0)
    cost = 0.0
    for link in walk.paths[demand]:
        if link < 0:
            break
        cost += _cost(demands, walk, link, demand)
    return cost


@kernel
def _find_path(demands: Demands, walk: PathWalk, demand: int, barred: int, most: float) -> float:
    """Give a lifted demand its cheapest path without the `barred` link, and return the cost.

    If none costs less than `most`, the path stays. Bellman-Ford goes hop by hop, so no path
    outgrows its row, which is how the hop limit is kept.
    """
    origin, end, least = demands.origins[demand], demands.ends[demand], walk.least
    for station in range(len(least)):
        least[station] = most
    least[origin] = walk.costs[0, origin] = 0
    walk.fronts[0, 0], count, length = origin, 1, 0
    for hops in range(1, walk.paths.shape[1]):
        reached = 0
        for tail in walk.fronts[hops - 1, :count]:
            for link in range(demands.first[tail], demands.first[tail + 1]):
                head, cost = demands.heads[link], walk.costs[hops - 1, tail]
                if link == barred or cost >= min(least[head], least[end]):
                    continue
                cost += _cost(demands, walk, link, demand)
                if cost < min(least[head], least[end]):
                    least[head] = walk.costs[hops, head] = cost
                    walk.arrivals[hops, head] = link
                    if head == end:
                        length = hops
                    elif not _is_among(head, walk.fronts[hops, :reached]):
                        walk.fronts[hops, reached], reached = head, reached + 1
        count = reached
    if length:
        station = end
        for step in range(walk.paths.shape[1]):
            walk.paths[demand, step] = (
                walk.arrivals[length - step, station] if step < length else -1
            )
            station = demands.tails[walk.paths[demand, step]]
    return float(least[end])


@kernel
def _is_among(value: int, values: Integers) -> bool:
    for each in values:
        if each == value or each < 0:
            return bool(each == value)
    return False


@kernel
def _copy(source: Integers, target: Integers) -> None:
    for at in range(len(source)):
        target[at] = source[at]


@kernel
def _draw_busy_link(demands: Demands, walk: PathWalk) -> int:
    """Draw the busiest of a random number of links."""
    links = len(demands.sizes)
    busiest, most = 0, -1.0
    for _ in range(1 + int(uniform(walk.rng) ** 2 * links)):
        link = below(walk.rng, links)
        if _utilisation(demands, walk, link) > most:
            busiest, most = link, _utilisation(demands, walk, link)
    return busiest


@kernel
def _busiest(demands: Demands, walk: PathWalk, demand: int) -> int:
    busiest = walk.paths[demand, 0]
    for link in walk.paths[demand]:
        if link >= 0 and _utilisation(demands, walk, link) > _utilisation(demands, walk, busiest):
            busiest = link
    return int(busiest)


@kernel
def _utilisation(demands: Demands, walk: PathWalk, link: int) -> float:
    most = 0.0
    for load in walk.loads[link]:
        most = max(most, load)
    return float(most / demands.sizes[link])


@kernel
def _draw_demand(walk: PathWalk, link: int) -> int:
    """Draw a demand that crosses `link`, or give −1 if many draws find none."""
    for _ in range(4 * len(walk.loads)):
        demand = below(walk.rng, len(walk.paths))
        if _is_among(link, walk.paths[demand]):
            return demand
    return -1
