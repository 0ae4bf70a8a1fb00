"""Choose links of the greatest total value: the connectivity problem (CP), on bare SciPy."""

from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog, milp
from scipy.sparse.csgraph import connected_components

from lwm.resolved.counts import Counts
from lwm.resolved.problem import Resolved
from lwm.routing.highs import solve_with_scipy
from lwm.support.arrays import Flags, Floats, Integers
from lwm.support.clock import Clock
from lwm.support.errors import NoDesignError
from lwm.support.text import quoted
from lwm.topologies.starts import circulant
from lwm.topologies.topology import Topology, summed

_MOST_STATIONS_FOR_ALL_PAIRS = 64
_MOST_WORK_ON_HOPS = 5000
"""Cuts for a hop limit end at this many stations² × rounds, as the search can meet it too."""
_LEAST_SECONDS_ON_HOPS, _MOST_SECONDS_ON_HOPS = 0.3, 10.0
_MOST_SECONDS_PLACING, _INFEASIBLE = 10.0, 2
_MOST_TERMS_PLACING = 5_000_000


def most_valuable_links(value: Floats, degree: int, clock: Clock) -> Topology:
    """Find the topology of greatest Σ value[i, j]. It need not be connected.

    On large networks only each station's most valuable pairs are considered. With gravity traffic
    that misses a third of the value, but the true optimum is a worse start for the search.
    """
    problem = Resolved.plain(np.zeros_like(value), degree)
    counts = Counts(problem, 1, _promising_pairs(value, degree))
    # This is a transportation problem, so the vertex that the simplex method ends on is integral.
    rows = {"A_eq": counts.degrees, "b_eq": counts.ports, "bounds": (0, 1)}
    simplex = {"method": "highs-ds", "options": {"presolve": False}}
    result = solve_with_scipy(linprog, clock, _costs(counts, value), **rows, **simplex)
    return counts.topology(result.x.round())


def _costs(counts: Counts, value: Floats) -> Floats:
    gains = counts.factors(value)
    return np.asarray(-gains / (np.abs(gains).max(initial=0) or 1))


def _promising_pairs(value: Floats, degree: int) -> Flags:
    size = len(value)
    pairs = np.full((size, size), size <= _MOST_STATIONS_FOR_ALL_PAIRS)
    for matrix, marks in ((value, pairs), (value.T, pairs.T)):
        np.put_along_axis(marks, np.argsort(-matrix, axis=1)[:, : 3 * degree + 4], True, axis=1)
    np.put_along_axis(pairs, circulant(size, degree), True, axis=1)  # so that a topology exists
    return pairs


def lawful_topology(problem: Resolved, value: Floats, clock: Clock) -> Topology:
    """Find a valuable topology that obeys the hardware and rules, and gives every demand a path.

    `value` is [n, source, target], for each pair's nth link. Only a hop limit may be left unmet.
    Raises a proven `NoDesignError` if there is no such topology, and `TimeoutError` if `clock`
    expires first.
    """
    rules = problem.rule_set
    rules.check_consistent(problem.hardware.ports, problem.uses_all)
    named = np.maximum(rules.required, rules.retuning.old if rules.retuning else 0)
    depth = problem.hardware.layers_for(max(2, named.max(), len(value)))  # enough for every rule
    if problem.size > _MOST_STATIONS_FOR_ALL_PAIRS:
        few = _promising_pairs(np.where(rules.forbidden, -np.inf, value[0]), problem.max_degree)
        with suppress(NoDesignError):  # only the search over all pairs proves that there is none
            return _lawful_among(Counts(problem, depth, few | (named > 0)), problem, value, clock)
    return _lawful_among(Counts(problem, depth), problem, value, clock)


def lawful_placement(problem: Resolved, placement: Integers, clock: Clock) -> Integers:
    """Return `placement`, or else one that makes no forbidden link and strands no demand."""
    assert problem.graph is not None
    graph, by_location = problem.graph.topology, np.ix_(placement, placement)
    forbidden, traffic = problem.rule_set.forbidden[by_location], problem.traffic[by_location]
    if not (forbidden[graph.sources, graph.targets].any() or graph.stranded(traffic).any()):
        return placement
    proven = False
    with suppress(TimeoutError):
        order = _lawful_order(graph, forbidden, traffic, clock.within(_MOST_SECONDS_PLACING))
        if order is not None:
            return placement[order]
        proven = True
    wanted, remedy = "every link within the reach", "raise the reach"
    if len(graph.dead_ends):
        wanted = "a path for every demand" + f" and {wanted}" * bool(forbidden.any())
        remedy = "add links that connect it"
    raise NoDesignError(
        f"no placement on the {problem.graph} graph {'keeps' if proven else 'was found to keep'} "
        f"{wanted}; {remedy}, or take an arbitrary topology",
        proven=proven,
    )


def _lawful_order(
    graph: Topology, forbidden: Flags, traffic: Floats, clock: Clock
) -> Integers | None:
    """Find the station for each location by a MIP, or prove that there is no such placement.

    The variables are [group of locations, station]. Unless some links are forbidden, locations
    that reach each other are alike, and form one group.
    """
    size, group = graph.size, np.arange(graph.size)
    if not forbidden.any():
        _, group = connected_components(graph.by_pair(), connection="strong")
    _, firsts, room = np.unique(group, return_index=True, return_counts=True)
    stations, groups = sparse.eye_array(size, format="csr"), sparse.eye_array(len(room))
    rows = [
        LinearConstraint(sparse.kron(groups, np.ones((1, size))), room, room),
        LinearConstraint(sparse.kron(np.ones((1, len(room))), stations), 1, 1),
    ]
    sides = (graph.sources, graph.targets, forbidden), (graph.targets, graph.sources, forbidden.T)
    for near, far, table in sides if forbidden.any() else ():
        # A station at one end of a link bars some from the other.
        barred = sparse.kron(stations[far], sparse.csr_array(table))
        rows.append(LinearConstraint(sparse.kron(stations[near], stations) + barred, ub=1))
    dead_ends, (sources, targets) = graph.dead_ends[:, firsts], np.nonzero(traffic)
    if dead_ends.sum() * len(sources) > _MOST_TERMS_PLACING:
        raise TimeoutError
    if len(dead_ends) and len(sources):
        leaving = sparse.kron(dead_ends * 1.0, stations[sources] - stations[targets], "csr")
        rows.append(LinearConstraint(leaving, ub=0))
    chosen = _solution(np.zeros(len(room) * size), rows, Bounds(0), clock)
    if chosen is None:
        return None
    order = np.empty(size, dtype=np.int64)
    order[np.argsort(group, kind="stable")] = np.nonzero(chosen.reshape(-1, size))[1]
    return order


def _solution(costs: Floats, rows: list[Any], bounds: Bounds, clock: Clock) -> Floats | None:
    """Return the best whole numbers found in time, or None if it is proven that there are none."""
    result = solve_with_scipy(milp, clock, costs, integrality=1, constraints=rows, bounds=bounds)
    if result.x is None and result.status != _INFEASIBLE:
        raise NoDesignError(f"HiGHS found no start ({result.message}); try another seed")
    return None if result.x is None else np.asarray(result.x.round())


def _lawful_among(counts: Counts, problem: Resolved, value: Floats, clock: Clock) -> Topology:
    rows = [LinearConstraint(counts.degrees, counts.ports * problem.uses_all, counts.ports)]

    def best(value: Floats, rows: list[Any], clock: Clock) -> Topology | None:
        if not len(counts.least):  # with no pair to link, only a cut can be unmet
            has_cuts = len(rows) > 1 + len(problem.rule_set.limits)
            return None if has_cuts else Topology(problem.size, ())
        chosen = _solution(_costs(counts, value), rows, Bounds(counts.least, 1), clock)
        return None if chosen is None else counts.topology(chosen)

    def joined(topology: Topology, rounds_on_hops: float, clock: Clock) -> Topology:
        """Cut off one topology after another, until one has the paths that are needed."""
        more = list(rows)
        while cuts := problem.cuts(topology, for_hops=rounds_on_hops > 0):
            more += [LinearConstraint(counts.factors(cut.pairs), lb=cut.links) for cut in cuts]
            if (found := best(value, more, clock)) is None:
                raise NoDesignError(
                    "no topology with these ports obeys the rules and connects the network: "
                    f"the last one tried {cuts[0].fault}; relax a rule or add ports",
                    proven=True,
                )
            topology, rounds_on_hops = found, rounds_on_hops - 1
        return topology

    if (topology := best(value, rows, clock)) is None:
        at_most = LinearConstraint(counts.degrees, 0, counts.ports)
        fullest = best(np.ones_like(value), [at_most], clock)
        short = problem.names[fullest.by_pair().sum(axis=1).argmin() if fullest else 0]
        raise NoDesignError(
            f"station {quoted(short)} cannot have {problem.max_degree} outgoing links, because "
            "other stations need the receivers that the rules leave it; drop a rule or "
            "lower the degree",
            proven=True,
        )
    for prices, most, shortfall in problem.rule_set.limits:
        rows.append(LinearConstraint(counts.factors(prices), ub=most))
        if (within := best(value, rows, clock)) is None:
            cheapest = best(-prices.astype(float), rows[:-1], clock) or topology
            least = summed(prices, cheapest.by_pair()).sum()
            raise NoDesignError(shortfall.format(least=least), proven=True)
        topology = within
    if problem.hardware.max_hops is not None:
        seconds = np.clip(clock.remaining / 4, _LEAST_SECONDS_ON_HOPS, _MOST_SECONDS_ON_HOPS)
        with suppress(TimeoutError):
            return joined(topology, _MOST_WORK_ON_HOPS / problem.size**2, clock.within(seconds))
    return joined(topology, 0, clock)
