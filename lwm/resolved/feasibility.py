"""Counting arguments that show some hardware cannot carry the traffic at all, and say why."""

from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from lwm.resolved.hardware import MOST_LINKS
from lwm.resolved.problem import Resolved
from lwm.routing.trees import reach
from lwm.support.arrays import Integers
from lwm.support.errors import NoDesignError
from lwm.support.text import counted, quoted
from lwm.topologies.topology import Topology


def check_feasible(problem: Resolved) -> None:
    """Raise a proven `NoDesignError` if counting shows that no design exists."""
    if fault := _too_far_apart(problem):
        raise NoDesignError(f"no design exists: {fault}", proven=True)
    problem.rule_set.check_consistent(problem.hardware.ports, problem.uses_all)
    if not problem.hardware.is_plain and (
        fault := _too_few_ports(problem) or _too_few_hops(problem) or _too_few_links(problem)
    ):
        raise NoDesignError(f"no design exists: {fault}", proven=True)


def _too_few_ports(problem: Resolved) -> str | None:
    """Duplex links that join k stations use 2(k − 1) ports. Others help only with more than 2."""
    ports, (_, part) = (
        problem.hardware.ports,
        connected_components(problem.traffic, connection="weak"),
    )
    for inside in (part == each for each in np.flatnonzero(np.bincount(part) > 1)):
        for station in np.flatnonzero(inside & (ports == 0)):
            return f"station {quoted(problem.names[station])} has traffic, but no port; give it one"
        has, needs = (
            ports[inside].sum() + np.maximum(ports[~inside] - 2, 0).sum(),
            2 * inside.sum() - 2,
        )
        if problem.hardware.duplex and has < needs:
            return (
                f"duplex links need {needs} ports to connect {inside.sum()} stations, and there "
                f"are {has}; add ports"
            )
    return None


def needed_ports(problem: Resolved, congestion: float) -> Integers:
    """[out or in, station]: the fewest links that carry its own traffic at that congestion."""
    sizes = problem.candidates.capacity
    fastest = np.array([sizes.max(axis=(0, 2)), sizes.max(axis=(0, 1))])
    own = np.max([[each.sum(1), each.sum(0)] for each in problem.matrices], axis=0)
    needs = np.ceil(np.minimum(own / (congestion * fastest) * (1 - 1e-12), MOST_LINKS + 1))
    return np.asarray(np.maximum(needs, np.maximum(own > 0, 2 * problem.rule_set.survivable)), int)


def fewest_links(problem: Resolved) -> int:
    """That give every demand a path and obey the rules, by counting alone."""
    wanted = problem.traffic > 0
    parts, _ = connected_components(wanted, connection="weak")
    needs = [problem.size - parts, problem.hardware.count(problem.candidates.least)]
    needs += [] if problem.hardware.duplex else [int(wanted.any(axis).sum()) for axis in (0, 1)]
    return max(*needs, problem.rule_set.survivable * problem.size * (2 - problem.hardware.duplex))


def _too_few_links(problem: Resolved) -> str | None:
    if problem.hardware.budget is None or problem.hardware.budget >= (
        needs := fewest_links(problem)
    ):
        return None
    return f"the traffic and the rules need at least {counted(needs, 'link')}; raise the budget"


def _too_far_apart(problem: Resolved) -> str | None:
    if (rule := problem.rule_set.reach) is None:
        return None
    near = Topology.from_counts(1 - np.asarray(rule.forbidden))
    for i, j in np.argwhere(
        replace(near, max_hops=problem.hardware.max_hops).stranded(problem.traffic)
    ):
        few = f"at most {problem.hardware.max_hops} " * bool(problem.hardware.max_hops)
        return (
            f"no chain of {few}links within the reach of {rule.kilometres:g} km leads from "
            f"{quoted(problem.names[i])} to {quoted(problem.names[j])}; raise the reach, or add a "
            "site between them to `stations=`"
        )
    return None


def _too_few_hops(problem: Resolved) -> str | None:
    wanted = problem.traffic > 0
    partners = (
        (wanted | wanted.T).sum(axis=0)
        if problem.hardware.duplex
        else np.maximum(wanted.sum(0), wanted.sum(1))
    )
    within = reach(problem.hardware.ports, problem.hardware.duplex)
    most = within[:, min(problem.hardware.max_hops or problem.size, within.shape[1]) - 1]
    for station in np.flatnonzero(partners > most):
        limit = (
            f" within {counted(problem.hardware.max_hops, 'hop')}"
            if problem.hardware.max_hops
            else ""
        )
        return (
            f"station {quoted(problem.names[station])} has traffic with {partners[station]} "
            f"others, but these ports reach at most {most[station]}{limit}; add ports"
            + " or hops"
            * bool(limit)
        )
    return None
