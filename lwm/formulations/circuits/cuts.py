"""Rows that every design obeys if it fits, for a model that builds single links."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pyomo.environ as pyo

from lwm.formulations.circuits.columns import counts_of, full_load
from lwm.formulations.pieces import Model, relation, topology_after, traffic_after
from lwm.resolved.failures import LINKS, Failure, failures_of
from lwm.resolved.inventory import Inventory
from lwm.resolved.problem import Resolved
from lwm.solutions.incumbent import PROOF_MARGIN
from lwm.support.arrays import Flags, Integers
from lwm.support.clock import Clock

_LEAST_FACTOR = 1e-3
"""A smaller factor is raised to this, which only weakens a row and keeps it within tolerances."""
_MOST_DIVISORS, _SIDES_PER_STATION, _MOST_TERMS = 4, 10, 200_000


def tighten(model: Model, failures: Sequence[Failure], clock: Clock) -> None:
    """Add the rows of the most promising sets of stations, intact and after each of `failures`."""
    problem = model.lwm_problem
    # The rows for the loss of one link are the same whichever link that is.
    single = [each for each in failures if each.kind == LINKS][:1]
    states = None, *single, *(each for each in failures if each.kind != LINKS)
    affordable = _MOST_TERMS // (len(states) * len(model.lwm_circuits) or 1)
    count = min(max(affordable, problem.size), _SIDES_PER_STATION * problem.size)
    sides = _promising_sides(model)[:count]
    sides += [] if problem.hardware.duplex else [~side for side in sides]
    for failure in states:
        if not clock.expired:
            add_cut_sets(model, failure, sides)


def add_cut_sets(model: Model, failure: Failure | None, sides: Sequence[Flags]) -> None:
    """Demand enough whole links out of each set of stations, after `failure`.

    Each row is the mixed-integer rounding of "capacity ≥ demand" by one of the capacities. Under
    `links`, any one link may fail, so the row counts links and asks for one more.
    """
    problem, offers = model.lwm_problem, model.lwm_circuits
    is_single = failure is not None and failure.kind == LINKS
    survives = np.array([is_single or not (failure and failure.hits(c)) for c in offers], bool)
    loads = np.array([full_load(problem, circuit, problem.ceiling) for circuit in offers])
    sources, targets = np.array([circuit.link for circuit in offers], int).reshape(-1, 2).T
    matrices = np.array(traffic_after(problem, failure)) / (1 + PROOF_MARGIN)
    for side in sides:
        leaving = np.outer(side, ~side)
        need = max(matrices[:, each].sum(axis=1).max() for each in _both_ways(problem, leaving))
        crossing = problem.candidates.in_either_direction(leaving)[sources, targets] & survives
        variables = [model.build[at] for at in np.flatnonzero(crossing)]
        sizes = np.minimum(loads[crossing], need)
        divisors = np.unique(sizes)[::-1][: 1 if is_single else _MOST_DIVISORS].tolist() or [need]
        for divisor in divisors if need else ():
            links = math.ceil(need / divisor)
            rest = need - (links - 1) * divisor
            whole, part = np.divmod(sizes, divisor)
            factors = np.clip(whole + np.minimum(part / rest, 1), _LEAST_FACTOR, links)
            factors = np.ones(len(sizes)) if is_single else factors
            total = pyo.quicksum(
                f * each for f, each in zip(factors.tolist(), variables, strict=True)
            )
            model.lwm_cuts.add(relation(total >= links + is_single))


def _both_ways(problem: Resolved, pairs: Flags) -> list[Flags]:
    return [pairs, pairs.T][: problem.hardware.directions]


def joined_pairs(model: Model) -> Integers:
    """Return [station, station], which is 1 where a link is on offer in either direction."""
    joined = np.zeros((model.lwm_problem.size,) * 2, int)
    for i, j in {circuit.link for circuit in model.lwm_circuits}:
        joined[i, j] = joined[j, i] = 1
    return joined


def _promising_sides(model: Model) -> list[Flags]:
    """List each station alone, and then the sets that fewest pairs leave.

    A set grows from a pair on offer, each time by the neighbour that adds least to its border.
    """
    size, joined = model.lwm_problem.size, joined_pairs(model)
    grown = {}
    for pair in np.argwhere(np.triu(joined))[: _SIDES_PER_STATION * size]:
        side = np.isin(np.arange(size), pair)
        while 2 * side.sum() <= size:
            grown[(side == side[0]).tobytes()] = side.copy()
            inside = joined[side].sum(axis=0)
            gains = np.where(inside > 0, 2 * inside - joined.sum(axis=0), -size)
            side[np.where(side, -np.inf, gains).argmax()] = True
    thinnest = sorted(grown.values(), key=lambda side: joined[np.ix_(side, ~side)].sum())
    return [*np.eye(size, dtype=bool), *thinnest]


def stranded_sides(
    problem: Resolved, inventory: Inventory
) -> Iterator[tuple[Failure | None, list[Flags]]]:
    """Yield each state in which a demand has no path, with the sets that it cannot leave."""
    for failure in (None, *failures_of(problem, inventory, problem.protect)):
        reached = np.isfinite(topology_after(problem, inventory, failure).hops)
        is_lost = (np.sum(traffic_after(problem, failure), axis=0) > 0) & ~reached
        if is_lost.any():
            yield failure, list(np.unique(reached[is_lost.any(axis=1)], axis=0))


def demand_more(model: Model, inventory: Inventory) -> None:
    """Rule out a design and all its parts: some column must have more links than `inventory`."""
    counts = counts_of(model.lwm_columns, inventory)
    if model.component("lwm_exceeds") is None:
        model.lwm_exceeds = pyo.VarList(domain=pyo.Binary)
    more = []
    for variable, count in zip(model.build.values(), counts, strict=True):
        if 0 < count < variable.ub:
            more.append(model.lwm_exceeds.add())
            model.lwm_cuts.add(variable >= (count + 1) * more[-1])
        elif not count:
            more.append(variable)
    model.lwm_cuts.add(relation(sum(more) >= 1))
