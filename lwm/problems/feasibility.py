"""Counting arguments that show some hardware cannot carry the traffic at all, and say why."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from lwm.problems.problem import Problem
from lwm.routing.trees import reach
from lwm.support.errors import NoDesignError
from lwm.support.text import counted
from lwm.tables.names import quoted


def check_feasible(problem: Problem) -> None:
    """Raise a proven `NoDesignError` if counting shows that no design exists."""
    problem.rule_set.check_consistent(problem.hardware.ports, problem.uses_all)
    if not problem.hardware.is_plain and (
        fault := _too_few_ports(problem) or _out_of_reach(problem)
    ):
        raise NoDesignError(f"no design exists: {fault}", proven=True)


def _too_few_ports(problem: Problem) -> str | None:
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
        if problem.duplex and has < needs:
            return (
                f"duplex links need {needs} ports to connect {inside.sum()} stations, and there "
                f"are {has}; add ports"
            )
    return None


def _out_of_reach(problem: Problem) -> str | None:
    wanted = problem.traffic > 0
    partners = (
        (wanted | wanted.T).sum(axis=0)
        if problem.duplex
        else np.maximum(wanted.sum(0), wanted.sum(1))
    )
    within = reach(problem.hardware.ports, problem.duplex)
    most = within[:, min(problem.max_hops or problem.size, within.shape[1]) - 1]
    for station in np.flatnonzero(partners > most):
        limit = f" within {counted(problem.max_hops, 'hop')}" if problem.max_hops else ""
        return (
            f"station {quoted(problem.names[station])} has traffic with {partners[station]} "
            f"others, but these ports reach at most {most[station]}{limit}; add ports"
            + " or hops"
            * bool(limit)
        )
    return None
