"""The routes that a link between two stations could take over the fibres."""

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import islice

from lwm.fibres.plant import ROUNDING, Plant, Route
from lwm.support.clock import Clock
from lwm.topologies.topology import Link


def routes_by_length(plant: Plant, link: Link, longest: float, clock: Clock) -> Iterator[Route]:
    """Yield every route of `link` that is within `longest` and the reach, the shortest first.

    No route passes a site twice. A `TimeoutError` tells that the clock ended the list early.
    """
    (source, target), limit = link, min(longest * (1 + ROUNDING), plant.longest_route)
    to_target, lengths = plant.distances[target].tolist(), plant.span_lengths.tolist()
    waiting: list[tuple[float, float, tuple[int, ...], Route]] = [(0.0, 0.0, (source,), ())]
    while waiting:
        if clock.expired:
            raise TimeoutError
        _, length, sites, route = heappop(waiting)
        if sites[-1] == target:
            yield route
            continue
        for span, site in plant.spans_at[sites[-1]]:
            further = length + lengths[span]
            if site not in sites and (least := further + to_target[site]) <= limit:
                heappush(waiting, (least, further, (*sites, site), (*route, span)))


def all_routes(
    plant: Plant, link: Link, longest: float, most: int, clock: Clock
) -> tuple[list[Route], bool]:
    """Return the `most` shortest routes within `longest`, and whether there are no others."""
    routes = list(islice(routes_by_length(plant, link, longest, clock), most + 1))
    return routes[:most], len(routes) <= most
