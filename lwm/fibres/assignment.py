"""Give each link a route and a wavelength, with as few wavelengths as can be found."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy.sparse.csgraph import dijkstra

from lwm.fibres.ejection import DARK, Spectrum, Task, fit
from lwm.fibres.lighting import Lighting, Lightpath
from lwm.fibres.plant import Plant
from lwm.routing.router import route
from lwm.support.arrays import Floats, Integers, new_record
from lwm.support.clock import Clock
from lwm.support.randomness import new_random_state
from lwm.topologies.topology import Topology

_WORK_PER_TURN = 3_000_000
"""The work in one turn, as steps × wavelengths × sites. It takes a few hundredths of a second."""
_PRICE_OF_A_ROUTE = 8.0
"""The mean price of a route, as a multiple of the weight of the lightpath that pays it."""
_SHARE_FOR_SCARCITY = 0.5
_SHORTENING_PASSES = 2
_MOST_SITES_FOR_LP = 400
_GAP = 5e-4


def wavelength_bound(plant: Plant, links: Topology, clock: Clock | None) -> tuple[int, Floats]:
    """Return a proven bound on the wavelengths, and weights that show which fibres are scarce.

    Take weights w ≥ 0 on the fibres. With W wavelengths no fibre has more than W lightpaths, so W·Σ
    w ≥ Σ w·lightpaths, and that is least when each link takes a route of least weight. The dual of
    the routing LP, with links as the traffic, gives the best such w. The LP runs only with a
    `clock`.
    """
    fibres, stations = plant.topology, len(plant.stations)
    usable = plant.lengths <= plant.longest_route
    at_site = np.maximum(np.bincount(fibres.sources, usable)[:stations], 1)
    least = float((links.ports / at_site).max())
    trials: list[Floats] = [usable.astype(float)]
    if clock is not None and links.links and fibres.size <= _MOST_SITES_FOR_LP:
        within = Topology.of(fibres.size, np.array(fibres.links)[usable])
        traffic = np.pad(links.by_pair(), (0, fibres.size - stations)).astype(float)
        weights: Floats = np.zeros(len(usable))
        weights[usable] = route(traffic, within, clock, _GAP).weights
        trials.append(weights)
    for weights in trials if links.links else ():
        graph = fibres.graph(np.where(usable, weights / weights.sum(), np.inf))
        distances = dijkstra(graph, indices=range(stations))
        least = max(least, links.counts @ distances[links.sources, links.targets])
    return math.ceil(least * (1 - 1e-9)), trials[-1]


class Assignment:
    """An assignment starts from a greedy lighting, and takes away one wavelength after another."""

    def __init__(
        self,
        plant: Plant,
        links: Topology,
        duplex: bool,
        bounding: Clock | None = None,
        detours: bool = True,
    ) -> None:
        """Every link must be within reach. Without `detours`, each takes a shortest route."""
        self._plant, self._duplex = plant, duplex
        self.bound, scarcity = wavelength_bound(plant, links, bounding)
        self._task = task = _task(plant, links, duplex, detours, scarcity)
        spectrum = self._spectrum(np.full((self.bound, len(task.heads)), DARK))
        self._wait(spectrum, np.argsort(task.price_to[tuple(task.ends.T)], kind="stable"))
        while spectrum.counts.waiting:
            fit(task, spectrum, len(task.ends), False)
            owners = np.pad(spectrum.owners, ((0, 1), (0, 0)), constant_values=DARK)
            spectrum = spectrum._replace(owners=owners)
            spectrum.counts.wavelengths += 1
        self._owners = _in_use(spectrum.owners)

    @property
    def wavelengths(self) -> int:
        return len(self._owners)

    def improve(
        self,
        clock: Clock,
        enough: int = 0,
        patience: float = math.inf,
        workers: int = 1,
        seed: int = 0,
        tell: Callable[[], None] = lambda: None,
    ) -> None:
        """Save wavelengths until there are few `enough`, or `patience` turns in a row save none."""
        random, task = np.random.default_rng(seed), self._task

        def take_turn(spectrum: Spectrum) -> bool:
            steps = _WORK_PER_TURN // (self.wavelengths * len(spectrum.costs)) + 1
            fit(task, spectrum, steps, True)
            return not spectrum.counts.waiting

        with ThreadPoolExecutor(workers) as pool:
            while self.wavelengths > max(self.bound, enough):
                spectra = [self._one_fewer(each) for each in random.spawn(workers)]
                turns = 0
                while not any(fitted := list(pool.map(take_turn, spectra))):
                    tell()
                    if (turns := turns + 1) >= patience or clock.expired:
                        return
                self._owners = _in_use(spectra[fitted.index(True)].owners)
                if clock.expired:
                    return

    def lighting(self, clock: Clock) -> Lighting:
        """Return the lightpaths, each as short as the others and the time allow."""
        task = self._task._replace(prices=self._task.lengths, price_to=self._task.length_to)
        spectrum = self._spectrum(self._owners.copy())
        for _ in range(_SHORTENING_PASSES):
            for lightpath, (sites, wavelength) in enumerate(self._lightpaths(spectrum.owners)):
                if clock.expired:
                    break
                if self._plant.length_of(sites) > task.length_to[sites[0], sites[-1]] or (
                    not self._plant.has_lengths and len(sites) > 2
                ):
                    owners = spectrum.owners[wavelength - 1]
                    owners[owners == lightpath] = DARK
                    self._wait(spectrum, np.array([lightpath]))
                    fit(task, spectrum, 1, False)
        lightpaths = sorted(self._lightpaths(_in_use(spectrum.owners)), key=lambda each: each.link)
        return Lighting(self._plant, self._duplex, tuple(lightpaths), self.bound)

    def _lightpaths(self, owners: Integers) -> list[Lightpath]:
        task, found = self._task, []
        wavelengths, fibres = np.nonzero(owners != DARK)
        order = np.argsort(whose := owners[wavelengths, fibres], kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(whose[order])) + 1)
        for (source, target), own in zip(task.ends.tolist(), groups, strict=False):
            steps = [self._plant.topology.links[fibre] for fibre in fibres[own].tolist()]
            route = [source]
            while route[-1] != target:
                route.append(next(j for i, j in steps if i == route[-1] and j not in route))
            found.append(Lightpath(tuple(route), int(wavelengths[own[0]]) + 1))
        return found

    def _one_fewer(self, random: np.random.Generator) -> Spectrum:
        """Remove the emptiest wavelength, and let its lightpaths wait for a new place."""
        emptiest = (self._owners != DARK).sum(axis=1).argmin()
        spectrum = self._spectrum(np.delete(self._owners, emptiest, axis=0))
        self._wait(spectrum, np.setdiff1d(self._owners[emptiest], DARK))
        return spectrum._replace(rng=new_random_state(random))

    def _spectrum(self, owners: Integers) -> Spectrum:
        lightpaths, sites = len(self._task.ends), len(self._plant.sites)
        counts = new_record(("waiting", "wavelengths"), 0)
        counts.wavelengths = len(owners)
        return Spectrum(
            owners,
            weights=np.ones(lightpaths),
            waiting=np.zeros(lightpaths, np.int64),
            counts=counts,
            rng=np.zeros(1, np.uint64),
            costs=np.zeros(sites),
            lengths=np.zeros(sites),
            arrivals=np.zeros(sites, np.int64),
            frontier=np.zeros(sites, np.int64),
        )

    @staticmethod
    def _wait(spectrum: Spectrum, lightpaths: Integers) -> None:
        spectrum.waiting[: len(lightpaths)], spectrum.counts.waiting = lightpaths, len(lightpaths)


def _in_use(owners: Integers) -> Integers:
    return np.asarray(owners[(owners != DARK).any(axis=1)])


def _task(plant: Plant, links: Topology, duplex: bool, detours: bool, scarcity: Floats) -> Task:
    fibres, number = plant.topology, {each: at for at, each in enumerate(plant.topology.links)}
    ends = np.repeat(np.c_[links.sources, links.targets], links.counts, axis=0)
    ends = ends[ends[:, 0] < ends[:, 1]] if duplex else ends
    twins = np.array([number[(j, i) if duplex else (i, j)] for i, j in fibres.links])
    scarcity = scarcity + scarcity[twins]
    prices = 1 - _SHARE_FOR_SCARCITY + _SHARE_FOR_SCARCITY * scarcity / (scarcity.mean() or 1)
    price_to = dijkstra(fibres.graph(prices).T, indices=range(len(plant.stations)))
    scale = _PRICE_OF_A_ROUTE * len(ends) / (price_to[ends[:, 1], ends[:, 0]].sum() or 1)
    longest = np.full(len(ends), plant.longest_route)
    if not detours:
        longest = np.minimum(longest, plant.distances[tuple(ends.T)] * (1 + 1e-9))
    return Task(
        np.searchsorted(fibres.sources, np.arange(fibres.size + 1)),
        fibres.sources.copy(),
        fibres.targets.copy(),
        twins,
        plant.lengths.copy(),
        prices * scale,
        plant.distances.copy(),
        price_to * scale,
        np.ascontiguousarray(ends),
        longest,
    )
