"""Give each link a route and a wavelength, with as few wavelengths as can be found."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from lwm.fibres.ejection import DARK, Spectrum, Task, fit
from lwm.fibres.lighting import Lighting, Lightpath, Pin
from lwm.fibres.plant import ROUNDING, Plant
from lwm.routing.router import route
from lwm.support.arrays import Floats, Integers, new_record
from lwm.support.clock import Clock
from lwm.support.errors import InputError
from lwm.support.randomness import new_random_state
from lwm.support.text import quoted
from lwm.topologies.topology import Topology

_WORK_PER_TURN = 3_000_000
"""The work in one turn, as steps × wavelengths × sites. It takes a few hundredths of a second."""
_PRICE_OF_A_ROUTE = 8.0
"""The mean price of a route, as a multiple of the weight of the lightpath that pays it."""
_SHARE_FOR_SCARCITY = 0.5
_SHORTENING_PASSES = 2
_MOST_SITES_FOR_LP = 400
_GAP = 5e-4


class _Fibres:
    """Both fibres of every span, sorted by their sites. Unlike a `Topology`, pairs may repeat."""

    def __init__(self, plant: Plant) -> None:
        ends = enumerate(plant.span_ends.tolist())
        rows = sorted(row for span, (i, j) in ends for row in ((i, j, span), (j, i, span)))
        self.tails, self.heads, self.spans = np.array(rows).T.copy()
        self.lengths, self._plant = plant.span_lengths[self.spans], plant
        self._leaving = {(tail, span): fibre for fibre, (tail, _, span) in enumerate(rows)}
        self.reverse = np.array([self._leaving[head, span] for _, head, span in rows])

    def along(self, pin: Pin) -> list[int]:
        """List the fibres of a pinned route."""
        sites = self._plant.sites_along(pin.link[0], pin.spans or ())
        return [self._leaving[step] for step in zip(sites, pin.spans or (), strict=False)]

    def graph(self, lengths: Floats) -> csr_array:
        """Return a graph of the sites, with the shortest of the fibres from each to the next."""
        sites = self._plant.topology
        least = np.full((sites.size, sites.size), np.inf)
        np.minimum.at(least, (self.tails, self.heads), lengths)
        return sites.graph(least[sites.sources, sites.targets])


def _bound(
    plant: Plant, fibres: _Fibres, pins: Sequence[Pin], duplex: bool, clock: Clock | None
) -> tuple[int, Floats]:
    """Return a proven bound on the wavelengths, and weights that show which fibres are scarce.

    Take weights w ≥ 0 on the fibres. With W wavelengths no fibre has more than W lightpaths, so W·Σ
    w ≥ Σ w·lightpaths, and that is least when each free link takes a route of least weight. The
    dual of the routing LP, with links as the traffic, gives a good w. The LP runs only with a
    `clock`.
    """
    sites, stations = len(plant.sites), len(plant.stations)
    free, fixed = np.zeros((2, stations, stations))
    loads, usable = np.zeros(len(fibres.spans)), fibres.lengths <= plant.longest_route
    for pin in pins:
        (fixed if pin.spans else free)[pin.link] += 1
        loads[fibres.along(pin)] += 1
    if duplex:
        free, fixed, loads = free + free.T, fixed + fixed.T, loads + loads[fibres.reverse]
    if (plant.distances[:, :stations][free + fixed > 0] > plant.longest_route).any():
        usable[:] = True  # An installed link may be beyond the reach.
    at_site = np.maximum(np.bincount(fibres.tails, usable)[:stations], 1)
    by_ports = np.maximum(free.sum(axis=0), free.sum(axis=1)) / at_site
    least = max(by_ports.max(), loads.max(), *(pin.wavelength or 0 for pin in pins))
    trials: list[Floats] = [usable.astype(float)]
    if clock is not None and free.any() and sites <= _MOST_SITES_FOR_LP:
        counts = np.zeros((sites, sites), np.int64)
        np.add.at(counts, (fibres.tails, fibres.heads), usable)
        within = Topology.from_counts(counts)
        weights = route(np.pad(free + fixed, (0, sites - stations)), within, clock, _GAP).weights
        trials.append(within.by_pair(weights)[fibres.tails, fibres.heads] * usable)
    for weights in trials if free.any() else ():
        shares = weights / weights.sum()
        graph = fibres.graph(np.where(usable, shares, np.inf))
        distances = dijkstra(graph, indices=range(stations))[:, :stations]
        least = max(least, free[free > 0] @ distances[free > 0] + loads @ shares)
    return math.ceil(least * (1 - 1e-9)), trials[-1]


class Assignment:
    """An assignment starts from a greedy lighting, and takes away one wavelength after another."""

    def __init__(
        self, plant: Plant, pins: Sequence[Pin], duplex: bool, bounding: Clock | None = None
    ) -> None:
        """Light one link for each of the `pins`. `bounding` is the time for the LP bound."""
        self._plant, self._duplex, self._pins, self._fibres = plant, duplex, pins, _Fibres(plant)
        self.has_pins = any(pin.spans or pin.wavelength for pin in pins)
        self._fixed = np.array([pin.wavelength or 0 for pin in pins], np.int64)
        self._numbered = int(self._fixed.max(initial=0))
        """The wavelengths up to this one keep their numbers, even if they are dark."""
        self.bound, scarcity = _bound(plant, self._fibres, pins, duplex, bounding)
        self._task = task = _task(plant, self._fibres, pins, duplex, scarcity)
        spectrum = self._spectrum(self._with_fixed_wavelengths())
        order = np.argsort(task.price_to[tuple(task.ends.T)], kind="stable")
        order = order[np.argsort(task.corridor[order] > 0, kind="stable")]
        self._wait(spectrum, order[self._fixed[order] == 0])
        while spectrum.counts.waiting:
            fit(task, spectrum, len(task.ends), False)
            owners = np.pad(spectrum.owners, ((0, 1), (0, 0)), constant_values=DARK)
            spectrum = spectrum._replace(owners=owners)
            spectrum.counts.wavelengths += 1
        self._owners = self._in_use(spectrum.owners)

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
                self._owners = self._in_use(spectra[fitted.index(True)].owners)
                if clock.expired:
                    return

    def lighting(self, clock: Clock) -> Lighting:
        """Return the lightpaths, each as short as the others and the time allow."""
        task = self._task._replace(prices=self._task.lengths, price_to=self._task.length_to)
        spectrum = self._spectrum(self._owners.copy())
        for _ in range(_SHORTENING_PASSES):
            for lightpath, (sites, wavelength, spans) in enumerate(self._lit(spectrum.owners)):
                if clock.expired:
                    break
                is_free = not (self._pins[lightpath].spans or self._fixed[lightpath])
                length = self._plant.span_lengths[list(spans)].sum()
                is_long = length > task.length_to[sites[0], sites[-1]]
                if is_free and (is_long or (not self._plant.has_lengths and len(spans) > 1)):
                    owners = spectrum.owners[wavelength - 1]
                    owners[owners == lightpath] = DARK
                    self._wait(spectrum, np.array([lightpath]))
                    fit(task, spectrum, 1, False)
        lightpaths = self._lit(self._in_use(spectrum.owners))
        return Lighting(self._plant, self._duplex, tuple(lightpaths), self.bound, self.has_pins)

    def _with_fixed_wavelengths(self) -> Integers:
        """Light the links whose wavelengths are pinned, first those whose routes are too."""
        owners = np.full((self.bound, len(self._task.heads)), DARK)
        fixed = np.flatnonzero(self._fixed).tolist()
        for at in sorted(fixed, key=lambda at: not self._pins[at].spans):
            link, wavelength = self._pins[at].link, self._fixed[at]
            alone = self._spectrum(owners[wavelength - 1 : wavelength])
            alone.weights[at] = 1
            self._wait(alone, np.array([at]))
            fit(self._task, alone, 1, False)
            if alone.counts.waiting:
                name = " → ".join(quoted(self._plant.sites[end]) for end in link)
                fault = f"other links take wavelength {wavelength} on the way of the link {name}"
                raise InputError(f"{fault}; give it another route or wavelength")
        return owners

    def _lit(self, owners: Integers) -> list[Lightpath]:
        task, found = self._task, []
        tails, heads, spans = task.tails.tolist(), task.heads.tolist(), self._fibres.spans.tolist()
        wavelengths, fibres = np.nonzero(owners != DARK)
        order = np.argsort(whose := owners[wavelengths, fibres], kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(whose[order])) + 1)
        for (source, target), own in zip(task.ends.tolist(), groups, strict=False):
            steps, sites, route = fibres[own].tolist(), [source], []
            while sites[-1] != target:
                step = next(at for at in steps if tails[at] == sites[-1] and heads[at] not in sites)
                sites.append(heads[step])
                route.append(spans[step])
            found.append(Lightpath(tuple(sites), int(wavelengths[own[0]]) + 1, tuple(route)))
        return found

    def _in_use(self, owners: Integers) -> Integers:
        is_numbered = np.arange(len(owners)) < self._numbered
        return np.asarray(owners[(owners != DARK).any(axis=1) | is_numbered])

    def _one_fewer(self, random: np.random.Generator) -> Spectrum:
        """Remove the emptiest wavelength, and let its lightpaths wait for a new place."""
        emptiest = self._numbered + (self._owners[self._numbered :] != DARK).sum(axis=1).argmin()
        spectrum = self._spectrum(np.delete(self._owners, emptiest, axis=0))
        self._wait(spectrum, np.setdiff1d(self._owners[emptiest], DARK))
        return spectrum._replace(rng=new_random_state(random))

    def _spectrum(self, owners: Integers) -> Spectrum:
        lightpaths, sites = len(self._task.ends), len(self._plant.sites)
        counts = new_record(("waiting", "wavelengths"), 0)
        counts.wavelengths = len(owners)
        return Spectrum(
            owners,
            weights=np.where(self._fixed > 0, np.inf, 1.0),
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


def _task(
    plant: Plant, fibres: _Fibres, pins: Sequence[Pin], duplex: bool, scarcity: Floats
) -> Task:
    ends = np.array([pin.link for pin in pins], np.int64).reshape(-1, 2)
    twins = fibres.reverse if duplex else np.arange(len(fibres.spans))
    scarcity = scarcity + scarcity[twins]
    prices = 1 - _SHARE_FOR_SCARCITY + _SHARE_FOR_SCARCITY * scarcity / (scarcity.mean() or 1)
    price_to = dijkstra(fibres.graph(prices).T, indices=range(len(plant.stations)))
    scale = _PRICE_OF_A_ROUTE * len(ends) / (price_to[ends[:, 1], ends[:, 0]].sum() or 1)
    limits = [math.inf if pin.spans else min(pin.longest, plant.longest_route) for pin in pins]
    pinned = [at for at, pin in enumerate(pins) if pin.spans]
    corridor = np.zeros(len(pins), np.int64)
    corridors = np.zeros((len(pinned) + 1, len(twins)), bool)
    corridors[0] = True
    for row, at in enumerate(pinned, 1):
        corridor[at], corridors[row, fibres.along(pins[at])] = row, True
    return Task(
        np.searchsorted(fibres.tails, np.arange(len(plant.sites) + 1)),
        fibres.tails,
        fibres.heads,
        twins,
        fibres.lengths,
        prices * scale,
        plant.distances.copy(),
        price_to * scale,
        ends,
        np.maximum(limits, plant.distances[tuple(ends.T)] * (1 + ROUNDING)),
        corridor,
        corridors,
    )
