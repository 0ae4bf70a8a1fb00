"""What the links that could be had cannot do after a failure, whichever of them are chosen.

Each state is given every link that could be up in it, on any route within reach. A demand that
then has no path has none in any design. And no design gives a station more capacity than the
fastest of those links that its ports and wavelengths can take.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_tree, connected_components, shortest_path

from lwm.resolved.failures import LINKS, SPANS, STATIONS, Failure, fixed_failures, pair_failures
from lwm.resolved.offer_table import (
    INTACT,
    OfferTable,
    heaviest_matrices,
    installed_counts,
    installed_left,
    installed_sizes,
)
from lwm.resolved.problem import Resolved
from lwm.support.arrays import Floats, Integers
from lwm.support.text import counted, figure, from_to, printable, quoted

_MOST_STATE_ENTRIES = 2_000_000
"""On a large network, only as many failures are tried as fill tables of this size."""


class Strain(NamedTuple):
    """A station's own traffic in some state, and the most capacity that it could then have."""

    station: int
    when: str
    traffic: float
    links: int
    capacity: float
    remedy: str

    @property
    def congestion(self) -> float:
        if not self.capacity:
            return math.inf if self.traffic else 0.0
        return self.traffic / self.capacity


class _Choice(NamedTuple):
    """The links that stations could have on one side, as [station, entry]."""

    capacities: Floats
    counts: Integers

    def fastest(self, most: Integers) -> "_Choice":
        """Keep each station's `most` fastest links, and put the fastest first."""
        order = np.argsort(-self.capacities, axis=1)
        capacities = np.take_along_axis(self.capacities, order, axis=1)
        counts = np.take_along_axis(self.counts, order, axis=1)
        before = counts.cumsum(axis=1) - counts
        return _Choice(capacities, np.clip(most[:, None] - before, 0, counts))

    @property
    def total(self) -> Floats:
        return np.asarray((self.capacities * self.counts).sum(axis=1))


class Prospects:
    """The best that any design of a problem could have in each state."""

    def __init__(self, problem: Resolved) -> None:
        self._problem, self._offers = problem, OfferTable.of(problem)
        self._installed, self._matrices = installed_counts(problem), heaviest_matrices(problem)
        self._room = np.maximum(problem.candidates.most - self._installed, 0)

    def stranded_demand(self) -> str | None:
        """Name a demand that some state leaves without a path in every design, and a remedy."""
        problem = self._problem
        for state in (*self._states, *self._bridges()):
            graph = csr_array(self._new_sizes(state) + installed_sizes(problem, state))
            parts = connected_components(graph, connection="strong")[1]
            wanted = (problem.traffic > 0) & (True if state.exempt is None else ~state.exempt)
            if not (wanted & (parts[:, None] != parts)).any():
                continue
            for i, j in np.argwhere(wanted & np.isinf(shortest_path(graph, unweighted=True))):
                way = from_to(problem.names[i], problem.names[j])
                return f"{_when(state)}no links on offer lead {way}; {self._remedy_for(state)}"
        return None

    def overloaded_station(self) -> str | None:
        """Name a station whose own traffic no design can carry in some state, and a remedy."""
        problem = self._problem
        for strain in self.strains():
            if math.isinf(strain.congestion) or not problem.fits(strain.congestion * (1 - 1e-9)):
                has = f"has traffic of {figure(strain.traffic)}, but "
                if strain.links:
                    carried = figure(strain.capacity * (problem.ceiling or 1))
                    has += f"at most {counted(strain.links, 'link')}, for {carried} in all"
                else:
                    has += "no link"
                name = quoted(problem.names[strain.station])
                return f"{strain.when}station {name} {has}; {strain.remedy}"
        return None

    def strains(self) -> Iterator[Strain]:
        """Yield the worst strain in each state, and after each kind of failure at a station."""
        for side in range(3 - self._problem.hardware.directions):
            own = np.array([self._own_traffic(state, side) for state in self._states])
            for state, traffic in zip(self._states, own, strict=True):
                yield self._strain(_when(state), traffic, side, state)
            for when, traffic, ways in self._own_failures(own):
                yield self._strain(when, traffic, side, INTACT, ways)

    @cached_property
    def _states(self) -> list[Failure]:
        problem = self._problem
        sites = len(problem.plant.sites) if problem.plant else problem.size
        failures = fixed_failures(problem, problem.protect)
        return [INTACT, *islice(failures, _MOST_STATE_ENTRIES // sites**2)]

    @cached_property
    def _distances(self) -> dict[frozenset[int], Floats]:
        """The kilometres between the sites after each cut."""
        plant, cuts = self._problem.plant, [each.spans for each in self._states if each.spans]
        return {} if plant is None else {cut: plant.distances_without(cut) for cut in cuts}

    def _bridges(self) -> Iterator[Failure]:
        """Yield the failures of single pairs that might part the stations.

        Such a pair lies on every tree out of the busiest station, or on every tree into it.
        """
        problem = self._problem
        sizes = self._new_sizes(INTACT) + installed_sizes(problem, INTACT)
        root = int(problem.sent_and_received.sum(axis=0).argmax())
        trees = breadth_first_tree(sizes > 0, root) + breadth_first_tree(sizes.T > 0, root).T
        on_trees = problem.candidates.in_either_direction(trees.toarray())
        pairs = [(i, j) for i, j in np.argwhere(on_trees * problem.hardware.listed_pairs).tolist()]
        single = [pair for pair in pairs if problem.candidates.most[pair] == 1]
        yield from pair_failures(problem, pairs, {SPANS} & {*problem.protect})
        yield from pair_failures(problem, single, {LINKS} & {*problem.protect})

    def _new_sizes(self, state: Failure) -> Floats:
        """Return, as [source, target], the capacity of the fastest new link that could be up."""
        problem, offers = self._problem, self._offers
        sizes, km = np.zeros((problem.size, problem.size)), offers.km
        if state.spans:
            km = self._distances[state.spans][tuple(offers.ends)]
        is_up = offers.reaches(km) & ~state.hits_ends(offers.ends)
        pairs = np.ravel_multi_index(tuple(offers.ends), sizes.shape)
        np.maximum.at(sizes.ravel(), pairs, offers.capacity * is_up)
        return np.asarray(problem.candidates.in_either_direction(sizes))

    def _own_traffic(self, state: Failure, side: int) -> Floats:
        """Return what each station sends (side 0) or receives. Duplex links must do for both."""
        own = self._problem.sent_and_received
        if state.exempt is not None:
            counting = np.array(self._matrices) * ~state.exempt
            own = np.max([counting.sum(axis=2), counting.sum(axis=1)], axis=1)
        return np.asarray(own.max(axis=0) if self._problem.hardware.duplex else own[side])

    def _own_failures(self, own: Floats) -> Iterator[tuple[str, Floats, Integers]]:
        """Yield the kinds of failure of which one can befall each of a station's links.

        Each comes with the least traffic that the stations then have, from `own[state, station]`,
        and with the number of such failures among which a station's links are spread.
        """
        problem, size = self._problem, self._problem.size
        others = np.full(size, size - 1)
        if LINKS in problem.protect:
            yield "if its fastest link fails, ", own[0], problem.hardware.ports + 1
        if SPANS in problem.protect and problem.plant is None:
            yield "if its links to one neighbour fail, ", own[0], others
        is_near = {SPANS: np.zeros(own.shape, bool), STATIONS: np.zeros(own.shape, bool)}
        for at, state in enumerate(self._states):
            if state.kind == STATIONS:
                is_near[STATIONS][at] = np.arange(size) != state.station
            elif len(state.spans) == 1:
                is_near[SPANS][at] = self._spans_left(state) < self._spans_left(INTACT)
        kinds = (
            (SPANS, "if the busiest of its spans is cut, ", self._spans_left(INTACT)),
            (STATIONS, "if one of its neighbours fails, ", others),
        )
        for kind, when, ways in kinds:
            if is_near[kind].any():
                least = np.where(is_near[kind], own, own[0]).min(axis=0)
                yield when, least * (is_near[kind].sum(axis=0) == ways), ways

    def _spans_left(self, state: Failure) -> Integers:
        """Count the spans at each station that are not cut. Without a fibre map there are none."""
        size, plant = self._problem.size, self._problem.plant
        if plant is None:
            return np.zeros(size, np.int64)
        left = np.delete(plant.span_ends, list(state.spans), axis=0)
        return np.bincount(left.ravel(), minlength=size)[:size]

    def _strain(
        self, when: str, traffic: Floats, side: int, state: Failure, ways: Integers | None = None
    ) -> Strain:
        """Find the station that fares worst in a state, or after one of its `ways` then fails."""
        problem, choice = self._problem, self._choice(state, side)
        by_ports = links = choice.counts.sum(axis=1)
        if problem.plant is not None and problem.wavelengths is not None:
            links = np.minimum(links, problem.wavelengths * self._spans_left(state))
        has_few_wavelengths, capacity = links < by_ports, choice.fastest(links).total
        if ways is not None:  # One failure takes the fastest link, and one at least its share.
            all_but_one = capacity - choice.fastest(np.minimum(links, 1)).total
            links = links * (ways - 1) // ways
            capacity = np.minimum(all_but_one, choice.fastest(links).total)
        with np.errstate(divide="ignore"):
            worst = int((traffic / np.where(traffic > 0, capacity, 1)).argmax())
        remedy = "allow parallel links, or faster ones"
        if has_few_wavelengths[worst]:
            remedy = "allow more wavelengths or faster links, or add a span there"
        elif problem.hardware.parallel or problem.hardware.ports[worst] < problem.size - 1:
            remedy = "give it or its neighbours more ports, or allow faster links"
        figures = float(traffic[worst]), int(links[worst]), float(capacity[worst])
        return Strain(worst, when, *figures, remedy)

    def _choice(self, state: Failure, side: int) -> _Choice:
        """Give each station its installed links that are up, and the fastest for its free ports."""
        problem, sizes = self._problem, self._new_sizes(state)
        room, used = self._room * (sizes > 0), self._installed.sum(axis=1 - side)
        new = _Choice(sizes.T, room.T) if side else _Choice(sizes, room)
        new = new.fastest(problem.hardware.ports - used)
        old, filled = np.zeros((problem.size, used.max())), np.zeros(problem.size, np.int64)
        for circuit in installed_left(problem, state):
            for link in problem.candidates.directions_of(circuit.link):
                old[link[side], filled[link[side]]] = circuit.capacity
                filled[link[side]] += 1
        return _Choice(np.hstack([new.capacities, old]), np.hstack([new.counts, old > 0]))

    def _remedy_for(self, state: Failure) -> str:
        remedy = "offer a type that reaches further, or allow more pairs to be linked"
        if not self._problem.catalogue:
            remedy = "raise any reach, or allow more pairs to be linked"
        if state.kind == LINKS:
            return "allow parallel links and the ports for them, or more pairs to be linked"
        return f"add a shorter way round, {remedy}" if state.spans else remedy


def _when(state: Failure) -> str:
    """Open a sentence with the failure, unless nothing has failed."""
    name = printable(state.name)
    if len(state.spans) > 1:
        return f"if the spans that share the risk {name} are cut, "
    return {
        LINKS: f"if the link {name} fails, ",
        SPANS: f"if the span {name} is cut, ",
        STATIONS: f"if station {quoted(state.name)} fails, ",
    }.get(state.kind, "")
