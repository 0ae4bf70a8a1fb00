"""The one check of which layouts a search may visit."""

from typing import NamedTuple

import numpy as np

from lwm.heuristics.layouts.layout import Layout
from lwm.resolved.problem import Resolved
from lwm.support.arrays import Flags, Integers
from lwm.support.compiling import kernel
from lwm.topologies.composite import Composite


class Restrictions(NamedTuple):
    """What a layout must obey (rules, structure and ports), as arrays that kernels can read."""

    prices: Integers
    """[limit, n, source, target]: the prices of each limit in `RuleSet.as_limits`."""
    most: Integers
    """[limit]: the most that the prices of a layout's links may add up to."""
    survivable: bool
    pinned: Flags
    """[link]: whether it belongs to a regular graph, so that no move may take it."""
    swap_group: Integers
    """[location]: two stations may swap places only if their locations are in the same group."""
    ports: Integers
    """[location]: how many ports the station there has."""
    slots: Integers
    """The indices into the flattened heads that stand for ports."""
    duplex: bool
    parallel: bool
    idle_ports: bool
    """Whether a budget leaves many ports idle."""


def restrictions_of(problem: Resolved) -> Restrictions:
    size, degree, structure = problem.size, problem.max_degree, problem.structure
    hardware, rules, ports = problem.hardware, problem.rule_set, problem.hardware.ports
    limits = rules.as_limits(size * degree) if rules.names_links else []
    prices = [limit.prices for limit in limits] or np.zeros((0, 1, 0, 0))
    pinned = np.full((size, degree), problem.graph is not None)
    # A swap keeps the graph, which suits only stations that are alike and a search that is aimed
    # by distances alone.
    is_unalike = hardware.speeds is not None or hardware.max_hops or problem.wavelengths
    swap_group = np.arange(size) if is_unalike else ports.copy()
    if isinstance(structure, Composite):
        # A composite start puts each location's fixed links first.
        fixed = np.bincount(structure.topology.sources, minlength=size)
        pinned, swap_group = np.arange(degree) < fixed[:, None], structure.cluster_of_location
    return Restrictions(
        prices=np.array(prices, dtype=np.int64),
        most=np.array([limit.most for limit in limits], dtype=np.int64),
        survivable=rules.survivable,
        pinned=pinned.ravel(),
        swap_group=swap_group,
        ports=ports.copy(),
        slots=np.flatnonzero(np.arange(degree) < ports[:, None]),
        duplex=hardware.duplex,
        parallel=hardware.parallel,
        idle_ports=problem.candidates.most_directions < ports.sum() - 1,
    )


@kernel
def layer_of(heads: Integers, tail: int, slot: int, depth: int) -> int:
    """Tell which of its pair's parallel links this is, in a table of `depth` layers."""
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
                source, target = placement[tail], placement[heads[tail, slot]]
                price += restrictions.prices[limit, layer, source, target]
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
