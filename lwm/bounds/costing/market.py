"""All the links that could be bought, in few enough columns for an LP.

An offer is a type of link between one pair. Under span protection it has too many routes to list,
so one column stands for all routes with the same first and last span. The column costs what the
shortest of them could, and goes down only in the cuts that none of them can avoid. Any real link
is therefore at least as dear and as fragile as its column.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Self

import numpy as np
from scipy import sparse

from lwm.fibres.plant import Plant
from lwm.resolved.failures import LINKS, SPANS, STATIONS, Failure, fixed_failures, pair_failures
from lwm.resolved.offer_table import INTACT, OfferTable
from lwm.resolved.problem import Resolved
from lwm.support.arrays import Floats, Integers

_MOST_STATES, _MOST_SUPPLIES, _MOST_ROUTE_ENTRIES = 400, 3_000_000, 12_000_000


@dataclass(frozen=True, eq=False)
class Market:
    """The offers, in the order of their pairs, and their columns, in the order of the offers.

    A supply is the number of links of one offer that are up in one state.
    """

    problem: Resolved
    states: list[Failure]
    """The intact state, and then the failures."""
    ends: Integers
    """[source or target, offer]."""
    capacity: Floats
    """[offer]."""
    offer: Integers
    """[column]: the offer to which it belongs."""
    cost: Floats
    """[column]."""
    down: sparse.csc_array
    """[state, column]: whether such a link goes down. A huge market has only the intact state."""

    @classmethod
    def of(cls, problem: Resolved) -> Self:
        table, plant, size = OfferTable.of(problem), problem.plant, problem.size
        states = _states(problem, table.ends)
        told_apart = states if len(states) * len(table.km) <= _MOST_SUPPLIES else states[:1]
        # Only one of a pair's links fails under `links`, which a column cannot show.
        down = np.array([each.hits_ends(table.ends) & (each.kind != LINKS) for each in told_apart])
        offer, km = np.arange(len(table.km)), table.km
        if plant is not None and _affords_routes(plant, told_apart):
            pairs, lengths = _route_classes(plant, states)
            offered = _membership(table.ends[0] * size + table.ends[1], size**2)
            offer, taken = (offered @ _membership(pairs, size**2).T).nonzero()
            is_near = table.reaches(lengths[0, taken], offer)
            offer, taken = offer[is_near].astype(np.int64), taken[is_near]
            avoids = np.array([table.reaches(each[taken], offer) for each in lengths])
            down, km = down[:, offer] | ~avoids, lengths[0, taken]
        cost = table.cost[offer] + table.cost_per_km[offer] * km
        return cls(problem, states, table.ends, table.capacity, offer, cost, sparse.csc_array(down))

    @cached_property
    def pair(self) -> Integers:
        """[offer]: the flat position of its pair in a matrix [source, target]."""
        return np.asarray(self.ends[0] * self.problem.size + self.ends[1])

    @property
    def shape(self) -> tuple[int, int]:
        """The states and the offers of the table of supplies."""
        return self.down.shape[0], len(self.capacity)

    @cached_property
    def losses(self) -> sparse.csc_array:
        """[supply, column]: 1 where the column belongs to the offer but is down in the state."""
        (states, offers), down = self.shape, self.down.tocoo()
        places = down.row * offers + self.offer[down.col], down.col
        return sparse.csc_array((np.ones(down.nnz), places), (states * offers, len(self.cost)))

    def supplies(self, links: Floats) -> Floats:
        """Count the links that are up, as [state, offer], if `links[column]` are bought."""
        lost = (self.losses @ links).reshape(self.shape)
        return np.asarray(np.bincount(self.offer, links, len(self.capacity)) - lost)

    def earnings(self, worth: Floats) -> Floats:
        """Add up, for each column, the `worth` of the supplies to which it belongs."""
        return np.asarray(worth.reshape(self.shape).sum(axis=0)[self.offer] - worth @ self.losses)

    def rows(self, factors: Floats, states: Integers) -> sparse.csr_array:
        """Turn `factors[row, offer]` into rows on the supplies of each row's state.

        States that are not told apart take the intact supplies, which are never fewer.
        """
        (count, offers), (row, offer) = self.shape, np.nonzero(factors)
        places = row, np.where(states < count, states, 0)[row] * offers + offer
        return sparse.csr_array((factors[row, offer], places), (len(factors), count * offers))


def _membership(groups: Integers, count: int) -> sparse.csr_array:
    rows = np.arange(len(groups) + 1)
    return sparse.csr_array((np.ones(len(groups)), groups, rows), (len(groups), count))


def _states(problem: Resolved, ends: Integers) -> list[Failure]:
    """List the states. A kind of failure with too many is left out, which only weakens a bound."""
    kinds, installed = {*problem.protect}, [circuit.link for circuit in problem.installed]
    offered = [(i, j) for i, j in ends.T.tolist()]
    groups = (
        fixed_failures(problem, kinds & {STATIONS}),
        fixed_failures(problem, kinds & {SPANS}),
        pair_failures(problem, offered + installed, kinds & {SPANS}),
        pair_failures(problem, installed, kinds & {LINKS}),
    )
    listed = (list(islice(group, _MOST_STATES + 1)) for group in groups)
    return [INTACT, *(state for group in listed if len(group) <= _MOST_STATES for state in group)]


def _affords_routes(plant: Plant, states: list[Failure]) -> bool:
    exits = sum(map(len, plant.spans_at[: len(plant.stations)]))
    entries = len(states) * max(exits, len(plant.sites)) ** 2
    return any(state.spans for state in states) and entries <= _MOST_ROUTE_ENTRIES


def _route_classes(plant: Plant, states: list[Failure]) -> tuple[Integers, Floats]:
    """Group the routes by their first and last span, and give each class's pair and lengths.

    The lengths are [state, class]: no route of the class that avoids the state's spans is shorter.
    Routes that visit a site twice are left out, since they are longer and cross more spans.
    """
    size = len(plant.stations)
    exits = [(site, *each) for site in range(size) for each in plant.spans_at[site]]
    station, span, beyond = np.array(exits).T
    is_direct = span[:, None] == span
    is_onward = (beyond[:, None] != station) & (station[:, None] != beyond)
    first, last = np.nonzero((station[:, None] != station) & (is_direct | is_onward))
    lengths = plant.span_lengths * plant.has_lengths
    middle, is_direct = (beyond[first], beyond[last]), is_direct[first, last]
    around = np.zeros(len(first))
    for site in range(size):  # The middle of a route passes through neither of its ends.
        at = np.flatnonzero((station[first] == site) | (station[last] == site))
        without = plant.distances_without([each for each, _ in plant.spans_at[site]])
        around[at] = np.maximum(around[at], without[middle[0][at], middle[1][at]])
    km = np.empty((len(states), len(first)))
    for row, state in zip(km, states, strict=True):
        between = np.maximum(around, plant.distances_without(state.spans)[middle])
        row[:] = lengths[span[first]] + np.where(is_direct, 0, between + lengths[span[last]])
        is_cut = np.isin(span, list(state.spans))
        row[is_cut[first] | is_cut[last]] = np.inf
    return station[first] * size + station[last], km
