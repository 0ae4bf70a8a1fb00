"""Split each origin's flow into the paths of its demands."""

from collections.abc import Iterator

import numpy as np

from lwm.routing.ecmp import NextHops
from lwm.routing.repair import exact_flows
from lwm.routing.routing import Paths, Routing
from lwm.support.arrays import Floats

_NEGLIGIBLE_SHARE = 1e-9
_MOST_EQUAL_PATHS = 1_000_000
"""Beyond this, ECMP's flows are split like any others: into fewer paths, with the same loads."""


def split_into_paths(traffic: Floats, routing: Routing) -> Iterator[tuple[list[int], float]]:
    """Yield each path's stations and its amount, by origin and then destination.

    Flows do not fix paths uniquely; this follows the fullest link back from each destination.
    """
    topology, paths = routing.topology, routing.paths
    if paths is None and routing.metrics is not None:
        every = NextHops(topology, routing.metrics).paths(traffic, _MOST_EQUAL_PATHS)
        paths = every and Paths(*every)
    if paths is not None:
        yield from paths.listed()
        return
    tails = topology.sources.tolist()
    arriving = [[link for link in row if link >= 0] for row in topology.arriving_links().tolist()]
    # The repair leaves a sound routing as it is, and takes any circulation out of a custom one.
    for origin, flows in enumerate(exact_flows(traffic, topology, routing.flows)):
        left = flows.tolist()
        used = [[link for link in links if left[link] > 0] for links in arriving]
        found: dict[tuple[int, ...], float] = {}
        # Small demands go first, so that the rounding of large ones cannot use up their flow.
        for target in np.argsort(traffic[origin], kind="stable").tolist():
            waiting = demand = float(traffic[origin, target])
            while waiting > _NEGLIGIBLE_SHARE * demand:
                links, stations = [], [target]
                while stations[-1] != origin:
                    links.append(max(used[stations[-1]], key=left.__getitem__))
                    stations.append(tails[links[-1]])
                room = min(left[link] for link in links)
                amount = min(waiting, room) if room > 0 else waiting
                for link in links:
                    left[link] -= amount
                waiting -= amount
                found[tuple(stations)] = found.get(tuple(stations), 0) + amount
        for backwards, amount in sorted(found.items(), key=lambda item: (item[0][0], -item[1])):
            yield list(reversed(backwards)), amount
