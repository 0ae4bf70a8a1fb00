"""Carry links between an inventory and a walk's arrays."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lwm.heuristics.circuits.network import HOPS, KIND, REACH, ROUTE, add, end_move
from lwm.heuristics.circuits.walk import Walk
from lwm.resolved.inventory import Circuit, Inventory, LinkType
from lwm.resolved.offers import bought, kilometres_of
from lwm.resolved.problem import Resolved
from lwm.support.arrays import Integers

_OFF_ROUTE = 1e6


class Draft(NamedTuple):
    """Links that have not been verified."""

    links: Inventory
    metrics: Integers | None = None
    """[source, target]: the metrics that the traffic follows, with 0 where none is chosen."""


def load(walk: Walk, problem: Resolved, types: list[LinkType], draft: Draft) -> None:
    """Put the installed links into an empty walk, and then those of `draft` that are on offer."""
    for kind, circuit in enumerate(problem.installed):
        _add(walk, circuit, kind)
    walk.network.tally.installed = len(problem.installed)
    for circuit in draft.links:
        if (
            not circuit.installed
            and (found := _kind_for(walk, problem, types, circuit)) is not None
        ):
            _add(walk, circuit, found)
    if (routers := walk.energy.routers) is not None and draft.metrics is not None:
        chosen = draft.metrics[routers.network.tails, routers.network.heads]
        routers.metrics[chosen > 0] = chosen[chosen > 0]


def snapshot(walk: Walk, problem: Resolved, types: list[LinkType]) -> Callable[[], Draft]:
    """Copy a walk's links. They become a draft only on demand, since most are soon beaten."""
    tally, spans, routers = walk.network.tally, walk.states.spans, walk.energy.routers
    rows = walk.network.links[tally.installed : tally.links].copy()
    metrics = None if routers is None else routers.metrics[routers.pair_of]

    def draft() -> Draft:
        links = list(problem.installed)
        for row in sorted(rows.tolist(), key=lambda row: row[: KIND + 1]):
            route = tuple(spans[row[ROUTE : ROUTE + row[HOPS]][::-1]].tolist())
            links.append(bought(problem, (row[0], row[1]), types[row[KIND]], route or None))
        return Draft(tuple(links), metrics)

    return draft


def _kind_for(walk: Walk, problem: Resolved, types: list[LinkType], circuit: Circuit) -> int | None:
    """Find the least kind that can stand for `circuit`, whose own type may be dominated."""
    first, end = walk.market.kinds_of[circuit.link].tolist()
    if walk.market.is_layered and first < end:
        return int(min(first + walk.network.counts[circuit.link], end - 1))
    length = kilometres_of(problem, circuit.link, circuit.spans)
    near = (kind for kind in range(first, end) if length <= walk.market.kinds[kind, REACH])
    return next((kind for kind in near if types[kind].capacity >= circuit.capacity), None)


def _add(walk: Walk, circuit: Circuit, kind: int) -> None:
    """Add a link on its own route if that is open, and else on a shortest one."""
    market, fibres, network = walk[:3]
    network.span_prices[:] = _OFF_ROUTE * np.maximum(fibres.lengths, 1e-3)
    if len(fibres.lengths) and circuit.spans:
        network.span_prices[list(circuit.spans)] = 1
    end_move(market, fibres, network, add(market, fibres, network, *circuit.link, kind))
