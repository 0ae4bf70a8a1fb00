"""Counting arguments that show some hardware cannot carry the traffic at all, and say why."""

from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from lwm.resolved.hardware import MOST_LINKS
from lwm.resolved.offer_table import MOST_STATIONS
from lwm.resolved.problem import Resolved
from lwm.resolved.survival import Prospects
from lwm.support.arrays import Integers
from lwm.support.errors import NoDesignError
from lwm.support.text import counted, quoted
from lwm.topologies.topology import Topology


def check_feasible(problem: Resolved) -> None:
    """Raise a proven `NoDesignError` if counting shows that no design exists."""
    if not (fault := _too_far_apart(problem) or _too_few_paths(problem)):
        problem.rule_set.check_consistent(problem.hardware.ports, problem.uses_all)
        if not problem.hardware.is_plain:
            fault = _too_few_ports(problem) or _too_few_hops(problem) or _too_few_links(problem)
        fault = fault or _cannot_survive(problem)
    if fault:
        raise NoDesignError(f"no design exists: {fault}", proven=True)


def capacity_in_words(problem: Resolved) -> tuple[str, str]:
    """Name the limit that a design's loads must fit, and what a user can raise if none does."""
    if problem.hardware.speeds is not None:
        needs = ", as a finite delay needs" if problem.delay_model else ""
        return f"the links' speeds{needs}", "the speeds or the ports"
    limit = f"the capacity {problem.ceiling or 0:.9g}"
    if problem.objective.sets_budget:
        return limit, "the capacity, or any limit on ports or links"
    return limit, f"the capacity or the {'budget' if problem.hardware.budget else 'degree'}"


def _cannot_survive(problem: Resolved) -> str | None:
    if not problem.has_inventory or problem.given or problem.size > MOST_STATIONS:
        return None
    prospects = Prospects(problem)
    return prospects.stranded_demand() or prospects.overloaded_station()


def _too_few_ports(problem: Resolved) -> str | None:
    """Check that each set of stations with traffic among them has the ports to be connected.

    Duplex links that join k stations use 2(k − 1) ports. Other stations help only with over 2.
    """
    ports, part = (
        problem.hardware.ports,
        connected_components(problem.traffic, connection="weak")[1],
    )
    for inside in (part == each for each in np.flatnonzero(np.bincount(part) > 1)):
        for station in np.flatnonzero(inside & (ports == 0)):
            return f"station {quoted(problem.names[station])} has traffic, but no port; give it one"
        has, size = ports[inside].sum() + np.maximum(ports[~inside] - 2, 0).sum(), inside.sum()
        if problem.hardware.duplex and has < 2 * size - 2:
            need = f"duplex links need {2 * size - 2} ports to connect {size} stations"
            return f"{need}, and there are {has}; add ports"
    return None


def needed_ports(problem: Resolved, congestion: float) -> Integers:
    """Count, as [out or in, station], the links that a station's own traffic needs."""
    sizes = problem.candidates.capacity
    fastest = np.array([sizes.max(axis=(0, 2)), sizes.max(axis=(0, 1))])
    own = problem.sent_and_received
    needs = np.ceil(np.minimum(own / (congestion * fastest) * (1 - 1e-12), MOST_LINKS + 1))
    return np.asarray(np.maximum(needs, np.maximum(own > 0, 2 * problem.rule_set.survivable)), int)


def fewest_links(problem: Resolved) -> int:
    """Count the links that it takes at least to give every demand a path and obey the rules."""
    wanted = problem.traffic > 0
    parts, _ = connected_components(wanted, connection="weak")
    needs = [problem.size - parts, problem.candidates.cost(problem.candidates.least)]
    needs += [] if problem.hardware.duplex else [int(wanted.any(axis).sum()) for axis in (0, 1)]
    return max(*needs, problem.rule_set.survivable * problem.size * (2 - problem.hardware.duplex))


def _too_few_links(problem: Resolved) -> str | None:
    if (budget := problem.hardware.budget) is None or budget >= (needs := fewest_links(problem)):
        return None
    return f"the traffic and the rules need at least {counted(needs, 'link')}; raise the budget"


def _too_far_apart(problem: Resolved) -> str | None:
    if (rule := problem.rule_set.reach) is None:
        return None
    max_hops = problem.hardware.max_hops
    near = replace(Topology.from_counts(1 - np.asarray(rule.forbidden)), max_hops=max_hops)
    for i, j in np.argwhere(near.stranded(problem.traffic)):
        few = f"at most {max_hops} " if max_hops else ""
        return (
            f"no chain of {few}links within the reach of {rule.kilometres:g} km leads from "
            f"{quoted(problem.names[i])} to {quoted(problem.names[j])}; raise the reach, or add a "
            "site between them to `stations=`"
        )
    return None


def _too_few_paths(problem: Resolved) -> str | None:
    if problem.graph is None:
        return None
    paths = int(np.isfinite(problem.graph.topology.hops).sum()) - problem.size
    if paths >= (demands := int(np.count_nonzero(problem.traffic))):
        return None
    return (
        f"the traffic has {counted(demands, 'demand')}, but the graph has paths for only "
        f"{counted(paths, 'ordered pair')} of locations; add links that connect it"
    )


def _too_few_hops(problem: Resolved) -> str | None:
    wanted = problem.candidates.in_either_direction(problem.traffic > 0)
    partners = np.maximum(wanted.sum(0), wanted.sum(1))
    within, max_hops = problem.hardware.within_hops, problem.hardware.max_hops
    most = within[:, min(max_hops or problem.size, within.shape[1]) - 1]
    for i in np.flatnonzero(partners > most):
        has = f"station {quoted(problem.names[i])} has traffic with {partners[i]} others"
        reach = f"{has}, but these ports reach at most {most[i]}"
        if max_hops:
            return f"{reach} within {counted(max_hops, 'hop')}; add ports or hops"
        return f"{reach}; add ports"
    return None
