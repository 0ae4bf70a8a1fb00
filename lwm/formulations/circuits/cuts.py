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
from lwm.support.arrays import Flags
from lwm.support.clock import Clock

_LEAST_FACTOR = 1e-3
"""A smaller factor is raised to this, which only weakens a row and keeps it within tolerances."""
_MOST_DIVISORS, _MOST_STATIONS_FOR_ALL_SETS = 4, 5


def tighten(model: Model, failures: Sequence[Failure], clock: Clock) -> None:
    """Add the rows of the most promising sets of stations, intact and after each of `failures`."""
    sides = _promising_sides(model.lwm_problem)
    # The rows for the loss of one link are the same whichever link that is.
    single = [each for each in failures if each.kind == LINKS][:1]
    for failure in (None, *single, *(each for each in failures if each.kind != LINKS)):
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
        variables, sizes = [model.build[at] for at in np.flatnonzero(crossing)], loads[crossing]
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


def _promising_sides(problem: Resolved) -> list[Flags]:
    """List the sets of stations whose rows are worth having from the start."""
    size = problem.size
    if size <= _MOST_STATIONS_FOR_ALL_SETS:
        sides = [(number >> np.arange(size)) % 2 > 0 for number in range(1, 2**size - 1)]
        return [side for side in sides if side[0] or not problem.hardware.duplex]
    alone = np.eye(size, dtype=bool)
    return [*alone, *(() if problem.hardware.duplex else ~alone)]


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
