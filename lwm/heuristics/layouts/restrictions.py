"""The one check of which layouts a search may visit."""

from typing import NamedTuple

import numpy as np

from lwm.heuristics.layouts.layout import Layout
from lwm.resolved.problem import Resolved
from lwm.support.arrays import Flags, Integers
from lwm.support.compiling import kernel
from lwm.topologies.composite import Composite


class Restrictions(NamedTuple):
    """A problem's rules and structure, for kernels."""

    prices: Integers
    """[limit, n, source, target], as `most` is [limit]: see `RuleSet.as_limits`."""
    most: Integers
    survivable: bool
    pinned: Flags
    """[link]: whether it belongs to a regular graph, so that no move may take it."""
    cluster: Integers
    """[location]: stations swap only within one."""
    ports: Integers
    """[location], as are the links in `slots` that stand for ports."""
    slots: Integers
    duplex: bool
    parallel: bool
    idle_ports: bool
    """Whether a budget leaves many of them idle."""


def restrictions_of(problem: Resolved) -> Restrictions:
    size, degree, structure = problem.size, problem.max_degree, problem.structure
    limits = problem.rule_set.as_limits(size * degree) if problem.rule_set.names_links else []
    prices = (
        np.array([limit.prices for limit in limits], dtype=np.int64).reshape(
            len(limits), -1, size, size
        )
        if limits
        else np.zeros((0, 1, 0, 0), np.int64)
    )
    most = np.array([limit.most for limit in limits], dtype=np.int64)
    pinned = np.full((size, degree), problem.graph is not None)
    hardware = problem.hardware
    # A swap keeps the graph, which suits only stations that are alike and a search that is aimed
    # by distances alone.
    is_unalike = hardware.speeds is not None or hardware.max_hops or problem.wavelengths
    cluster = np.arange(size) if is_unalike else hardware.ports.copy()
    slots = np.flatnonzero(np.arange(degree) < hardware.ports[:, None])
    if isinstance(structure, Composite):
        # A composite start puts each location's fixed links first.
        pinned = (
            np.arange(degree) < np.bincount(structure.topology.sources, minlength=size)[:, None]
        )
        cluster = structure.cluster_of_location
    return Restrictions(
        prices,
        most,
        problem.rule_set.survivable,
        pinned.ravel(),
        cluster,
        hardware.ports.copy(),
        slots,
        hardware.duplex,
        hardware.parallel,
        problem.candidates.most_directions < hardware.ports.sum() - 1,
    )


@kernel
def layer_of(heads: Integers, tail: int, slot: int, depth: int) -> int:
    """Which of its pair's links this is, in a table of `depth` layers."""
    earlier = 0
    for other in range(slot if depth > 1 else 0):
        earlier += heads[tail, other] == heads[tail, slot]
    return min(earlier, depth - 1)


@kernel
def is_allowed(
    layout: Layout, restrictions: Restrictions, scratch: Integers, quickly: bool
) -> bool:
    """Whether `layout` obeys the rules. `scratch` is (2, N).

    `quickly` skips survivability, which costs more than the hop load that rejects most moves.
    """
    heads, placement = layout
    for limit in range(len(restrictions.most)):
        price = 0
        for tail in range(len(heads)):
            for slot in range(heads.shape[1]):
                layer = layer_of(heads, tail, slot, restrictions.prices.shape[1])
                price += restrictions.prices[
                    limit, layer, placement[tail], placement[heads[tail, slot]]
                ]
        if price > restrictions.most[limit]:
            return False
    return quickly or not restrictions.survivable or survives_any_failure(heads, scratch)


@kernel
def survives_any_failure(heads: Integers, scratch: Integers) -> bool:
    """Whether the graph stays strongly connected without any one link. `scratch` is (2, N)."""
    size, degree = heads.shape
    seen, queue = scratch[0], scratch[1]
    # If every tail reaches everyone without its link, each link has a way round.
    for failed in range(heads.size):
        for station in range(size):
            seen[station] = 0
        queue[0] = failed // degree
        seen[queue[0]], done, found = 1, 0, 1
        while done < found < size:
            for link in range(queue[done] * degree, (queue[done] + 1) * degree):
                head = heads.flat[link]
                if link != failed and not seen[head]:
                    seen[head], queue[found] = 1, head
                    found += 1
            done += 1
        if found < size:
            return False
    return True
