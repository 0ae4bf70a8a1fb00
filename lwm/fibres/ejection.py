"""Fit lightpaths into a fixed number of wavelengths, by letting each push others out.

A waiting lightpath takes the route and wavelength that cost least: the prices of its fibres, and
the weights of the lightpaths that it pushes out. Those then wait. Each wait adds to a lightpath's
weight, so the ones that are hard to fit come to stay.
"""

from typing import NamedTuple

import numpy as np

from lwm.support.arrays import Flags, Floats, Integers, Record
from lwm.support.compiling import kernel
from lwm.support.randomness import RandomState, below

DARK = -1
_STEPS_PER_DETOUR, _DETOUR_DISCOUNT = 200, 0.01
"""Prices keep routes short. Now and then they are all but waived, since a detour may be needed."""


class Task(NamedTuple):
    """The plant and the links, as the kernels see them."""

    first_fibre: Integers
    """[site]: the first fibre that leaves the site. Its fibres end where the next site's begin."""
    tails: Integers
    heads: Integers
    twins: Integers
    """[fibre]: the other fibre that a duplex lightpath occupies; itself for a one-way lightpath."""
    lengths: Floats
    prices: Floats
    length_to: Floats
    price_to: Floats
    """[station, site]: the least length, and the least price, of a route between the two."""
    ends: Integers
    """[lightpath]: its source and its target."""
    longest: Floats
    """[lightpath]: the greatest length that its route may have."""
    corridor: Integers
    corridors: Flags
    """[corridor of the lightpath, fibre]: whether it may go there. Corridor 0 has every fibre."""


class Spectrum(NamedTuple):
    """One worker's assignment so far, and its scratch space."""

    owners: Integers
    """[wavelength, fibre]: the lightpath there, or `DARK`."""
    weights: Floats
    waiting: Integers
    counts: Record
    """This counts the `waiting` lightpaths, and the `wavelengths` that may be used."""
    rng: RandomState
    costs: Floats
    lengths: Floats
    arrivals: Integers
    """[site]: the cost, the length and the last fibre of the best route to the site so far."""
    frontier: Integers


@kernel
def fit(task: Task, spectrum: Spectrum, steps: int, may_eject: bool) -> None:
    """Place waiting lightpaths, until none waits or one finds no place."""
    counts, waiting = spectrum.counts, spectrum.waiting
    for _ in range(steps):
        if counts.waiting == 0:
            return
        turn = below(spectrum.rng, counts.waiting) if may_eject else counts.waiting - 1
        lightpath, best, least = waiting[turn], DARK, np.inf
        first = below(spectrum.rng, counts.wavelengths) if may_eject else 0
        may_detour = may_eject and below(spectrum.rng, _STEPS_PER_DETOUR) == 0
        discount = spectrum.weights[lightpath] * (_DETOUR_DISCOUNT if may_detour else 1.0)
        for offset in range(counts.wavelengths):
            wavelength = (first + offset) % counts.wavelengths
            cost = _cheapest_route(
                task, spectrum, lightpath, wavelength, least, discount, may_eject
            )
            if cost < least:
                best, least = wavelength, cost * (1 - 1e-9)
        if best == DARK:
            return
        counts.waiting -= 1
        waiting[turn] = waiting[counts.waiting]
        _cheapest_route(task, spectrum, lightpath, best, np.inf, discount, may_eject)
        _light(task, spectrum, lightpath, spectrum.owners[best])
        spectrum.weights[lightpath] += may_eject


@kernel
def _light(task: Task, spectrum: Spectrum, lightpath: int, owners: Integers) -> None:
    """Put the lightpath on the route that `_cheapest_route` found, ejecting those in its way."""
    site = np.int64(task.ends[lightpath, 1])
    while site != task.ends[lightpath, 0]:
        fibre = spectrum.arrivals[site]
        other = owners[fibre]
        if other != DARK:
            for each in range(len(owners)):
                if owners[each] == other:
                    owners[each] = DARK
            spectrum.waiting[spectrum.counts.waiting] = other
            spectrum.counts.waiting += 1
        owners[fibre] = owners[task.twins[fibre]] = lightpath
        site = task.tails[fibre]


@kernel
def _cheapest_route(
    task: Task,
    spectrum: Spectrum,
    lightpath: int,
    wavelength: int,
    limit: float,
    discount: float,
    may_eject: bool,
) -> float:
    """Find the cheapest route under `limit` by A*. Return its cost, and leave it in `arrivals`.

    Prices are scaled by `discount`. A site is entered only if the target is still within reach from
    there. So with `may_eject` and no limit, only lightpaths of infinite weight can bar the way.
    """
    source, target = task.ends[lightpath, 0], task.ends[lightpath, 1]
    owners, costs, frontier = spectrum.owners[wavelength], spectrum.costs, spectrum.frontier
    for site in range(len(costs)):
        costs[site] = np.inf
    costs[source], spectrum.lengths[source] = 0, 0
    frontier[0], count = source, 1
    price_to, is_open = task.price_to[target], task.corridors[task.corridor[lightpath]]
    while count:
        nearest, least = 0, np.inf
        for index in range(count):
            promise = costs[frontier[index]] + discount * price_to[frontier[index]]
            if promise < least:
                nearest, least = index, promise
        site, count = frontier[nearest], count - 1
        if site == target:
            return np.float64(costs[site])
        frontier[nearest], so_far, costs[site] = frontier[count], costs[site], -1  # it is settled
        ejected = DARK if site == source else owners[spectrum.arrivals[site]]
        for fibre in range(task.first_fibre[site], task.first_fibre[site + 1]):
            head, other = task.heads[fibre], owners[fibre]
            cost = so_far + discount * task.prices[fibre]
            if other != DARK and other != ejected:
                cost += spectrum.weights[other] if may_eject else np.inf
            if is_open[fibre] and cost < costs[head] and cost + discount * price_to[head] < limit:
                length = spectrum.lengths[site] + task.lengths[fibre]
                if length + task.length_to[target, head] <= task.longest[lightpath]:
                    if costs[head] == np.inf:
                        frontier[count], count = head, count + 1
                    costs[head], spectrum.lengths[head] = cost, length
                    spectrum.arrivals[head] = fibre
    return np.inf
