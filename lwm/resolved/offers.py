"""The single links that can be bought: each pair's types, priced on each of its routes."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from lwm.fibres.plant import ROUNDING, Route
from lwm.resolved.failures import SPANS
from lwm.resolved.inventory import Circuit, LinkType
from lwm.resolved.problem import Resolved
from lwm.resolved.rules.reach import Reach
from lwm.topologies.topology import Link


def types_on_offer(problem: Resolved) -> dict[Link, list[LinkType]]:
    """List the types that reach across each pair that may be linked. Duplex pairs stand once.

    Without a catalogue, each pair has one nameless type, at its stations' speed, which costs 1.
    """
    by_ends: dict[Link | None, list[LinkType]] = {}
    for kind in problem.catalogue:
        by_ends.setdefault(kind.ends, []).append(kind)
    reaches = (rule.kilometres for rule in problem.rules if isinstance(rule, Reach))
    reach = next(reaches, None) or math.inf
    offered, speeds = {}, problem.candidates.capacity[-1]
    for i, j in np.argwhere(problem.candidates.allowed & problem.hardware.listed_pairs).tolist():
        kinds = by_ends.get(None, []) + by_ends.get((i, j), [])
        if not problem.catalogue:
            kinds = [LinkType("", float(speeds[i, j]), 1.0)]
        shortest = kilometres_of(problem, (i, j))
        if shortest > reach * (1 + ROUNDING):  # Only an installed link may be so long.
            continue
        if near := [kind for kind in kinds if math.isfinite(kind.cost_at(shortest))]:
            offered[i, j] = near
    return offered


def routes_matter(problem: Resolved) -> bool:
    """Tell whether a link could gain by any route but a shortest one."""
    return problem.plant is not None and bool(SPANS in problem.protect or problem.wavelengths)


def kilometres_of(problem: Resolved, link: Link, route: Route | None = None) -> float:
    """Measure a link along `route`, or else by its shortest way. An unknown length counts as 0."""
    if route is not None and problem.plant is not None and problem.plant.has_lengths:
        return float(problem.plant.span_lengths[list(route)].sum())
    return 0.0 if problem.kilometres is None else float(problem.kilometres[link])


def bought(problem: Resolved, link: Link, kind: LinkType, route: Route | None) -> Circuit:
    """Make a new link of this type. Its cost is infinite if the route is beyond the reach."""
    if not problem.catalogue:
        return Circuit(*link, kind.capacity, spans=route)
    cost = kind.cost_at(kilometres_of(problem, link, route))
    return Circuit(*link, kind.capacity, kind.name, cost, route)


def offers(problem: Resolved, routes: Mapping[Link, Sequence[Route]] | None) -> Iterator[Circuit]:
    """Yield a link for each pair, each type and each of the pair's `routes` within its reach."""
    for link, kinds in types_on_offer(problem).items():
        for route in [None] if routes is None else routes.get(link, ()):
            circuits = (bought(problem, link, kind, route) for kind in kinds)
            yield from (circuit for circuit in circuits if math.isfinite(circuit.cost))
