"""The single links among which a model chooses, and how many of each it may build."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from lwm.fibres.plant import Route
from lwm.fibres.routes import routes_by_length
from lwm.resolved.failures import LINKS
from lwm.resolved.inventory import Circuit, Inventory
from lwm.resolved.offers import offers, routes_matter, types_on_offer
from lwm.resolved.problem import Resolved
from lwm.support.clock import Clock
from lwm.topologies.topology import Link

MOST_ROUTES, _ROUTES_OF_A_PAIR = 3000, 3
"""Above this many routes in all, a model has only each pair's shortest few."""


class Column(NamedTuple):
    """A column stands for up to `most` links that are alike. An installed link has its own."""

    circuit: Circuit
    most: int


class Offering(NamedTuple):
    """The new links that a model may build."""

    circuits: Sequence[Circuit]
    doubt: str | None = None
    """Why a link that is not among them might do better, if one might."""


def offering_of(problem: Resolved, clock: Clock) -> Offering:
    """List every link that could be in an optimal design, unless the routes are too many."""
    speeds, doubt = problem.candidates.capacity, None
    if problem.rule_set.retuning and (speeds != speeds[-1]).any():
        doubt = "the model gives an old link the speed of a new one"
    if (plant := problem.plant) is None:
        return Offering(list(offers(problem, None)), doubt)
    reaches = {
        link: max(kind.reach for kind in kinds) for link, kinds in types_on_offer(problem).items()
    }
    routes: dict[Link, list[Route]] = {}
    left = MOST_ROUTES
    for link, reach in reaches.items():
        most = max(left + 1, _ROUTES_OF_A_PAIR) if routes_matter(problem) else 1
        routes[link] = list(islice(routes_by_length(plant, link, reach, clock), most))
        left -= len(routes[link])
    if routes_matter(problem) and left < 0:
        doubt = f"the model has only the {_ROUTES_OF_A_PAIR} shortest routes of each pair"
        routes = {link: each[:_ROUTES_OF_A_PAIR] for link, each in routes.items()}
    return Offering([as_offered(problem, each) for each in offers(problem, routes)], doubt)


def as_offered(problem: Resolved, circuit: Circuit) -> Circuit:
    """Leave to the lighting what a model does not decide about a new link."""
    is_routed = problem.catalogue or routes_matter(problem)
    return circuit._replace(spans=circuit.spans if is_routed else None, wavelength=None)


def full_load(problem: Resolved, circuit: Circuit, ceiling: float | None) -> float:
    """Return the most that a link can carry. Without cycles, that is at most all the traffic."""
    total = max(float(each.sum()) for each in problem.matrices)
    return min(circuit.capacity * (ceiling or math.inf), total) or circuit.capacity


def undominated(problem: Resolved, circuits: Iterable[Circuit]) -> Iterator[Circuit]:
    """Drop each link for which another on the same route is as fast and costs no more."""
    fastest: dict[tuple[Link, Route | None], float] = defaultdict(float)
    for circuit in sorted(circuits, key=lambda each: (each.cost, -each.capacity)):
        way = circuit.link, circuit.spans if routes_matter(problem) else None
        if circuit.capacity > fastest[way]:
            fastest[way] = circuit.capacity
            yield circuit


def columns_of(problem: Resolved, circuits: Iterable[Circuit], is_tight: bool) -> list[Column]:
    """Give the installed links and the `circuits` their columns. Those of one circuit are adjacent.

    Congestion times a count is linear only for a count of 0 or 1, so with that objective each
    copy has a column. So has the first copy wherever one link may fail. If `is_tight`, a column
    has no more links than could be of use, which a user's own rows might make false.
    """
    columns, candidates = [Column(each, 1) for each in problem.installed], problem.candidates
    for circuit in circuits:
        most = int(candidates.most[circuit.link])
        if not problem.objective.sets_budget:
            columns += [Column(circuit, 1)] * most
            continue
        if is_tight:
            total = max(each.sum() for each in problem.matrices)
            enough = math.ceil(total / full_load(problem, circuit, problem.ceiling))
            most = min(most, max(enough + 1, int(candidates.least[circuit.link]), 2))
        counts = (1, most - 1) if LINKS in problem.protect else (most,)
        columns += [Column(circuit, count) for count in counts if count]
    return columns


def counts_of(columns: Sequence[Column], inventory: Inventory) -> list[int]:
    """Count an inventory's links in each column. Its new links must be `as_offered`."""
    left, counts = Counter(inventory), []
    for circuit, most in columns:
        counts.append(1 if circuit.installed else min(left[circuit], most))
        left[circuit] -= counts[-1]
    return counts
