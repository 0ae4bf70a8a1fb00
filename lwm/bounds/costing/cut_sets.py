"""Rows that say how many new links must leave a set of stations, in each state.

The links that leave a set, and are up, must carry its traffic: Σ capacity·links ≥ need. Links are
whole, so mixed-integer rounding makes that row stronger. Two more rows hold where links fail, on
whatever routes they take. Both start from such a rounded row, Σ a·links ≥ 1:

- if any one link may fail, so may the one with the largest a, and Σ a/(1 + a)·links ≥ 1;
- if each link crosses one of δ spans that may be cut, one of those cuts takes at least the share
  1/δ of the sum, so Σ a·links ≥ δ/(δ − 1). That is rounded again.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lwm.bounds.costing.market import Market
from lwm.fibres.plant import Plant
from lwm.resolved.failures import LINKS, SPANS, STATIONS, Failure
from lwm.resolved.offer_table import installed_sizes
from lwm.support.arrays import Flags, Floats, Integers

_MOST_LEVELS, _MOST_DIVISORS, _WORST_STATES = 16, 4, 3
_MOST_GROWN_ENTRIES = 250_000
_LEAST_VIOLATION, _NEGLIGIBLE, _ROUNDING = 2e-3, 1e-4, 1e-9


class _Options(NamedTuple):
    """Some rows for each set, all in one state of its own. Each has the right side 1."""

    state: Integers
    need: Floats
    """[set]: the rows hold only where this is above 0."""
    factors: Floats
    """[option, set, level]."""


class CutSets:
    """A source of rows on cut sets that a fractional purchase violates."""

    def __init__(self, market: Market, matrices: list[Floats]) -> None:
        """Take the `matrices` in the unit of the capacities, so that a link may be full."""
        self._market, problem, states = market, market.problem, market.states
        reverse = [
            each.T for each in matrices if problem.hardware.duplex and (each != each.T).any()
        ]
        self._matrices, self._random = matrices + reverse, np.random.default_rng(0)
        # Capacities are rounded up to a few levels, on which all factors are worked out.
        distinct = np.unique(market.capacity)
        self._levels = distinct[:: -(len(distinct) // _MOST_LEVELS + 1)][::-1]
        self._level = np.searchsorted(self._levels, market.capacity)
        self._installed = [sparse.csr_array(installed_sizes(problem, each)) for each in states]
        self._stations = [at for at, each in enumerate(states) if each.kind == STATIONS]
        cuts = [at for at, each in enumerate(states) if each.kind == SPANS]
        self._spans = [at for at in cuts if len(states[at].spans) <= 1]
        ends = [_stations_at(problem.plant, states[at]) for at in self._spans]
        self._span_ends = np.reshape(ends, (-1, 2)).astype(np.int64).T
        kinds = problem.protect
        self._any_may_fail = LINKS in kinds or (SPANS in kinds and problem.plant is None)

    def violated(self, supplies: Floats, most: int) -> tuple[sparse.csr_array, Floats]:
        """Find the rows that `supplies[state, offer]` violate most, and their right sides."""
        sets = self._grown_sets(supplies[0])
        needs, counts, each = self._needs(sets), self._counts(sets, supplies), np.arange(len(sets))
        used = np.argsort(-np.bincount(self._level, supplies[0]))[:_MOST_DIVISORS]
        worst = np.argsort(counts @ self._levels - needs, axis=0)[:_WORST_STATES]
        found = [self._options(state, needs[state, each], used) for state in (0 * each, *worst)]
        # Each set keeps only the row that it fills least, so that the rows differ.
        least, states = np.full(len(sets), 1 - _LEAST_VIOLATION), 0 * each
        factors = np.zeros((len(sets), len(self._levels)))
        for state, need, options in (*found, *self._on_any_routes(sets, needs, used)):
            filled = (options * counts[state, each]).sum(axis=2)
            at = np.flatnonzero((need > 0) & (filled.min(axis=0) < least))
            best = filled[:, at].argmin(axis=0)
            least[at], states[at], factors[at] = filled[best, at], state[at], options[best, at]
        chosen = np.argsort(least)[: min(most, np.count_nonzero(factors.any(axis=1)))]
        sides = 1 / factors[chosen].max(axis=1)  # The LP steps best if the largest factor is 1.
        by_offer = (factors[chosen] * sides[:, None])[:, self._level]
        by_offer *= self._leaving(sets[chosen], self._market.ends)
        return self._market.rows(by_offer, states[chosen]), sides

    def _options(self, state: Integers, need: Floats, used: Integers) -> _Options:
        """Round each set's row in the unit of each of the `used` levels."""
        levels = self._levels
        return _Options(state, need, np.array([_rounded(levels, need, levels[at]) for at in used]))

    def _on_any_routes(self, sets: Flags, needs: Floats, used: Integers) -> Iterator[_Options]:
        """Yield the two kinds of row on the intact supplies that follow from failures."""
        intact, after_any = np.zeros(len(sets), np.int64), needs[0] * self._any_may_fail
        if self._spans:
            crosses = (sets[:, self._span_ends[0]] != sets[:, self._span_ends[1]]).T
            count = crosses.sum(axis=0)
            need = np.where(crosses, needs[self._spans], needs.max()).min(axis=0) * (count > 0)
            after_any, more = np.maximum(after_any, need), count / np.maximum(count - 1, 1)
            once = self._options(intact, need, used).factors
            twice = [_rounded(each, more, each[:, at]) for each in once for at in used]
            yield _Options(intact, need, np.array(twice))
        for side in (sets, ~sets) if self._stations else ():  # Each link has an end on each side.
            need = np.where(side.T, needs[self._stations], np.inf).min(axis=0)
            after_any = np.maximum(after_any, need)
        if after_any.any():
            once = self._options(intact, after_any, used).factors
            yield _Options(intact, after_any, once / (1 + once))

    def _leaving(self, sets: Flags, ends: Integers) -> Flags:
        """Mark, as [set, link], the links with these ends that lead out of each set."""
        sources, targets = sets[:, ends[0]], sets[:, ends[1]]
        return np.asarray(
            sources != targets if self._market.problem.hardware.duplex else sources & ~targets
        )

    def _needs(self, sets: Flags) -> Floats:
        """Return, as [state, set], the traffic out of a set for which new links are needed."""
        inside, outside = sets.astype(float), ~sets

        def leaving(matrix: Floats | sparse.csr_array) -> Floats:
            return np.asarray(np.einsum("ij,ij->i", inside @ matrix, outside))

        needs = np.empty((len(self._installed), len(sets)))
        needs[:] = np.max([leaving(each) for each in self._matrices], axis=0)
        for need, state, installed in zip(needs, self._market.states, self._installed, strict=True):
            if state.exempt is not None:
                need[:] = np.max([leaving(each * ~state.exempt) for each in self._matrices], axis=0)
            if installed.nnz:
                need -= leaving(installed)
        return np.maximum(needs, 0)

    def _counts(self, sets: Flags, supplies: Floats) -> Floats:
        """Count, as [state, set, level], the links that leave a set and are up."""
        used, levels = np.flatnonzero(supplies[0] > _NEGLIGIBLE), len(self._levels)
        leaving = self._leaving(sets, self._market.ends[:, used]).T.astype(np.float32, order="C")
        changes = supplies[:, used].astype(np.float32)
        changes[1:] -= changes[0]  # A failure changes few supplies, so this makes them sparse.
        state, at = np.nonzero(changes)
        places = state * levels + self._level[used[at]], at
        shape = len(self._installed) * levels, len(used)
        counts = sparse.csr_array((changes[state, at], places), shape) @ leaving
        counts = counts.reshape(len(self._installed), levels, len(sets))
        counts[1:] += counts[0]
        return np.asarray(counts.transpose(0, 2, 1))

    def _grown_sets(self, links: Floats) -> Flags:
        """List all single stations, and sets that grow by the station most strongly tied to them.

        A tie is spare capacity, and at times a span as well. Chance makes each call try other sets.
        """
        market, size = self._market, self._market.problem.size
        bought = np.bincount(market.pair, market.capacity * links, size**2)
        ties = bought.reshape(size, size) + self._installed[0].toarray()
        ties -= self._random.random() * self._matrices[0]
        if self._spans and self._random.random() < 0.5:
            np.add.at(ties, tuple(self._span_ends), self._random.random() * ties.sum() / size)
        ties = (ties + ties.T) * self._random.lognormal(0, 0.3, ties.shape)
        seeds = self._random.permutation(size)[: _MOST_GROWN_ENTRIES // size**2 + 1]
        inside, found = np.eye(size, dtype=bool)[seeds], [np.eye(size, dtype=bool)]
        pull = 2 * ties[seeds] - ties.sum(axis=0) * self._random.random((len(seeds), 1))
        for _ in range(size - 2):
            added = np.where(inside, -np.inf, pull).argmax(axis=1)
            inside[np.arange(len(seeds)), added] = True
            pull += 2 * ties[added]
            found.append(inside.copy())
        sets = np.vstack(found)
        sets = sets ^ sets[:, :1] if market.problem.hardware.duplex else np.vstack([sets, ~sets])
        packed = np.packbits(sets, axis=1)
        return sets[np.unique(packed.view(f"V{packed.shape[1]}"), return_index=True)[1]]


def _stations_at(plant: Plant | None, cut: Failure) -> Integers:
    """Give the stations at the ends of a span. Any other site sides with its nearest station."""
    if plant is None:
        return np.array(cut.pair)
    sites = plant.span_ends[min(cut.spans)]
    nearest = plant.distances[:, sites].argmin(axis=0)
    return np.asarray(np.where(sites < len(plant.stations), sites, nearest))


def _rounded(sizes: Floats, need: Floats, divisor: Floats | float) -> Floats:
    """Round Σ size·links ≥ need in units of `divisor`, and scale its right side to 1."""
    units = np.maximum(need / divisor * (1 - _ROUNDING), np.finfo(float).tiny)[:, None]
    whole = np.ceil(units)
    floors, parts = np.divmod(sizes / np.reshape(divisor, (-1, 1)), 1)
    last = units - (whole - 1)  # In this order, a tiny need loses no digits.
    return np.asarray(np.minimum((floors + np.minimum(parts / last, 1)) / whole, 1))
