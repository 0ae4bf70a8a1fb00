"""Write a problem as the arrays that the kernels read."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lwm.fibres.plant import ROUNDING
from lwm.heuristics.circuits.network import REACH, SPAN, TAIL, Fibres, Market
from lwm.heuristics.circuits.states import BOTH_SIDES, TRAFFIC, States
from lwm.resolved.failures import LINKS, SPANS, fixed_failures
from lwm.resolved.hardware import MOST_LINKS
from lwm.resolved.inventory import LinkType
from lwm.resolved.offers import kilometres_of, routes_matter, types_on_offer
from lwm.resolved.problem import Resolved
from lwm.routing.policies.policy import RouterPolicy
from lwm.support.arrays import Flags, Floats, Integers
from lwm.support.simd import padded_rows
from lwm.topologies.topology import layers


class Offers(NamedTuple):
    """The market in the problem's own units. Each installed link has one of the first kinds."""

    market: Market
    types: list[LinkType]
    """[kind]"""


def offers_of(problem: Resolved) -> Offers:
    size, hardware, candidates = problem.size, problem.hardware, problem.candidates
    types = [LinkType("", each.capacity, 0.0) for each in problem.installed]
    kinds_of, kilometres = np.zeros((size, size, 2), np.int64), np.zeros((size, size))
    for (i, j), offered in types_on_offer(problem).items():
        length, first = kilometres_of(problem, (i, j)), len(types)
        if problem.catalogue:
            types += _undominated(offered, length)
        else:
            types += [LinkType("", speed, 1.0) for speed in candidates.capacity[:, i, j].tolist()]
        for pair in candidates.directions_of((i, j)):
            kinds_of[pair], kilometres[pair] = (first, len(types)), length
    is_partner = (kinds_of[..., 1] > 0) | (kinds_of[..., 1].T > 0)
    apart, exchanged = np.maximum(kilometres, kilometres.T), problem.traffic + problem.traffic.T
    longest = problem.plant.longest_route if problem.plant else math.inf
    rows = [(each.capacity, each.cost, each.cost_per_km, each.reach) for each in types]
    kinds, old = np.array(rows, dtype=float).reshape(-1, 4), len(problem.installed)
    kinds[old:, REACH] = np.minimum(kinds[old:, REACH] * (1 + ROUNDING), longest)
    limits = problem.rule_set.limits
    depth = max((len(each.prices) for each in limits), default=1)
    prices = [layers(each.prices, depth) for each in limits] or np.zeros((0, 1, 0, 0))
    market = Market(
        kinds=kinds,
        kinds_of=kinds_of,
        kilometres=kilometres,
        partners=np.c_[is_partner.sum(axis=1), np.lexsort((-exchanged, apart, ~is_partner))],
        counts=np.dstack([candidates.least, np.maximum(candidates.most, candidates.least)]),
        ports=np.c_[hardware.ports * problem.uses_all, hardware.ports],
        prices=np.array(prices, dtype=np.int64),
        allowances=np.array([each.most for each in limits], dtype=np.int64),
        duplex=hardware.duplex,
        is_layered=not problem.catalogue,
    )
    return Offers(market, types)


def _undominated(types: Sequence[LinkType], length: float) -> list[LinkType]:
    """Sort types by capacity, without those that another one matches in every respect."""
    kept: list[LinkType] = []
    for kind in sorted(types, key=lambda each: (-each.capacity, each.cost_at(length))):
        if not any(
            other.cost_at(length) <= kind.cost_at(length)
            and other.cost_per_km <= kind.cost_per_km
            and other.reach >= kind.reach
            for other in kept
        ):
            kept.append(kind)
    return kept[::-1]


def fibres_of(problem: Resolved) -> Fibres:
    """Return the fibre map, or an empty one if every link may as well take a shortest route."""
    ends, lengths, distances = np.zeros((0, 2), np.int64), np.zeros(0), np.zeros((0, 0))
    if (plant := problem.plant) is not None and routes_matter(problem):
        ends, is_measured = plant.span_ends, plant.has_lengths
        lengths, distances = plant.span_lengths * is_measured, plant.distances * is_measured
    spans = np.tile(np.arange(len(ends)), 2)
    counters = spans if problem.hardware.duplex else np.arange(len(spans))
    table = np.c_[np.vstack([ends, ends[:, ::-1]]), spans, counters]
    table = table[np.argsort(table[:, TAIL], kind="stable")]
    first = np.searchsorted(table[:, TAIL], np.arange(distances.shape[1] + 1))
    room = np.full(len(table), problem.wavelengths or MOST_LINKS)
    return Fibres(first, table, lengths, np.ascontiguousarray(distances), room)


def is_mirrored(problem: Resolved) -> bool:
    """Tell whether half the traffic can stand for all: each demand returns the way it came."""
    is_split = not isinstance(problem.policy, RouterPolicy)
    return (
        is_split
        and problem.hardware.duplex
        and all(np.array_equal(each, each.T) for each in problem.matrices)
    )


def states_of(problem: Resolved, matrices: Sequence[Floats], fibres: Fibres, edges: int) -> States:
    """List each failure of each of `matrices`, for a network that may have that many edges."""
    failures, cuts, masks = _failures(problem, len(fibres.lengths), edges)
    table = np.tile(failures, (len(matrices), 1))
    table[:, TRAFFIC] += np.repeat(np.arange(len(matrices)), len(failures)) * len(masks)
    carried = [_half(each) if is_mirrored(problem) else each for each in matrices]
    demands = [each * mask for each in carried for mask in masks]
    destinations = np.flatnonzero(np.sum(carried, axis=(0, 1)))
    if isinstance(problem.policy, RouterPolicy):  # There, a lane is a station's position.
        destinations = np.arange(problem.size)
    supplies = padded_rows(len(demands) * problem.size, max(len(destinations), 1))
    supplies = supplies.reshape(len(demands), problem.size, -1)
    for rows, each in zip(supplies, demands, strict=True):
        rows[:, : len(destinations)] = (each - np.diag(each.sum(axis=0)))[:, destinations]
    wanted = [_bits((problem.traffic > 0) & mask) for mask in masks] * len(matrices)
    wanted.append(_bits(masks[0]))
    spans, survivable = fibres.table[:, SPAN].copy(), problem.rule_set.survivable
    return States(table, cuts, supplies, np.array(wanted), spans, survivable, wanted[0].copy())


def _failures(problem: Resolved, spans: int, edges: int) -> tuple[Integers, Flags, list[Flags]]:
    """Return one matrix's rows of `States.table`, the cuts, and the masks of demands that count."""
    rows = [(0, 0, -1, -1, -1)]
    cuts, masks = [np.zeros(spans, bool)], [np.ones((problem.size,) * 2, bool)]
    for failure in fixed_failures(problem, problem.protect):
        mask = cut = 0
        if failure.exempt is not None:
            mask = len(masks)
            masks.append(~failure.exempt)
        if failure.spans:
            cut = len(cuts)
            cuts.append(np.isin(np.arange(spans), list(failure.spans)))
        rows.append((mask, cut, -1 if failure.station is None else failure.station, -1, -1))
    sides = ([0] if problem.hardware.duplex else [0, 1]) * (LINKS in problem.protect)
    if SPANS in problem.protect and problem.plant is None:
        sides = [BOTH_SIDES]  # That failure is never milder than a single link's.
    rows += [(0, 0, -1, edge, side) for edge in range(edges) for side in sides]
    return np.array(rows), np.array(cuts), masks


def _half(traffic: Floats) -> Floats:
    """Keep one direction of each demand: that towards the end with more traffic."""
    rank = np.argsort(np.argsort(traffic.sum(axis=0), kind="stable"))
    return np.where(rank[:, None] < rank, traffic, 0.0)


def _bits(flags: Flags) -> Integers:
    padded = np.pad(flags, ((0, 0), (0, -len(flags) % 64)))
    return np.packbits(padded, axis=1, bitorder="little").view("<i8").astype(np.int64)
