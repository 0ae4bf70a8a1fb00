"""Derive a saved design's bounds again, as far as that is quick, or refute them."""

import math
from dataclasses import replace
from typing import NamedTuple

from lwm.bounds.best import quick_bound, tighten
from lwm.bounds.cost import cost_bounds
from lwm.bounds.links import LinkBound
from lwm.designs.design import Design
from lwm.designs.figures import parts_of
from lwm.resolved.problem import Resolved
from lwm.routing.router import TARGET_GAP, route
from lwm.routing.routing import Routing, weighted_bound
from lwm.solutions.incumbent import Incumbent
from lwm.solutions.solution import first_assignment
from lwm.solutions.verification import TOLERANCE, require
from lwm.support.arrays import Floats
from lwm.support.clock import Clock
from lwm.support.compiling import compiling_off_the_clock
from lwm.support.text import counted, figure

_SECONDS_TO_DERIVE = 3.0
_SECONDS_TO_ROUTE = 30.0


class Confirmation(NamedTuple):
    design: Design
    """The same design, with only the bounds that were not derived again still marked as stated."""
    bounds: dict[str, float]
    """How much of each bound was derived again, by the name of the design's attribute."""
    sentences: list[str]
    notes: list[str]


def confirm(design: Design) -> Confirmation:
    """Derive a design's bounds again. Raise a `VerificationError` if one of them is refuted."""
    bounds = {"lower_bound": min(_confirmed_bound(design), design.lower_bound)}
    bounds |= _confirmed_counts(design)
    stated = {key for key in bounds if bounds[key] < getattr(design, key) * (1 - TOLERANCE)}
    sentences = []
    if outcomes := parts_of(design)[1].outcomes:
        sentences.append(f"The traffic was routed again after {counted(len(outcomes), 'failure')}.")
    for key, bound in bounds.items():
        what = f"{key.replace('_', ' ')} of {figure(bound)}"
        if key in ("link_bound", "wavelength_bound"):
            what = f"bound of {counted(int(bound), key.removesuffix('_bound'))}"
        claim = figure(getattr(design, key))
        rest = f" The file states {claim}, which only solving again can confirm."
        sentences.append(f"A {what} was derived again here.{rest * (key in stated)}")
    notes = _try_to_refute(design) if "lower_bound" in stated else []
    return Confirmation(replace(design, _only_stated=frozenset(stated)), bounds, sentences, notes)


def _try_to_refute(design: Design) -> list[str]:
    """Raise if the design's own links beat its bound; under a user's own model, return a note."""
    if (congestion := _congestion_below_bound(design)) is None:
        return []
    bound = f"the lower bound {design.lower_bound:.9g}"
    evidence = f"the design's own links can carry the traffic at congestion {congestion:.9g}"
    require(parts_of(design)[1].custom, f"{bound} is false: {evidence}")
    return [
        f"{bound} can hold only under the constraints of a user's own model, which the file "
        f"lacks: without them, {evidence}"
    ]


def _confirmed_bound(design: Design) -> float:
    """Return a bound that owes nothing to the design's own claim."""
    problem, solution = parts_of(design)
    if problem.has_inventory and (problem.given or problem.objective.sets_budget):
        return solution.routing_bound(problem.matrices)
    incumbent = Incumbent(problem.for_congestion(), Clock(_SECONDS_TO_DERIVE), "verify")
    incumbent.offer(solution)
    if problem.given or problem.has_one_topology:
        incumbent.prove_by_routing()
    incumbent.raise_bound(quick_bound(problem))
    if incumbent.bound < design.lower_bound * (1 - TOLERANCE):
        with compiling_off_the_clock(incumbent.clock):
            tighten(incumbent, incumbent.clock)
    return incumbent.bound


def _confirmed_counts(design: Design) -> dict[str, float]:
    """Derive the bounds on cost, links and wavelengths, by the design's own names for them.

    Raises a `VerificationError` if its links can be lit with fewer wavelengths than it claims.
    """
    problem, solution = parts_of(design)
    confirmed: dict[str, float] = {}
    if problem.has_inventory and problem.objective.sets_budget:
        key = problem.objective.bound_key or ""
        confirmed[key] = _confirmed_least(problem, getattr(design, key))
    elif design.link_bound is not None:
        links = LinkBound(problem)
        if links.least < design.link_bound:
            links.tighten(Clock(_SECONDS_TO_DERIVE * 2))
        confirmed["link_bound"] = min(links.least, design.link_bound)
    if (lighting := solution.lighting) is not None:
        with compiling_off_the_clock(clock := Clock(_SECONDS_TO_DERIVE)):
            again = first_assignment(problem, solution.topology, clock, solution.inventory)
            if again.bound < lighting.bound:
                again.improve(clock, enough=lighting.bound - 1)
        require(
            again.wavelengths >= lighting.bound,
            f"the bound of {lighting.bound} wavelengths is false: {again.wavelengths} are enough",
        )
        confirmed["wavelength_bound"] = min(again.bound, lighting.bound)
    return confirmed


def _confirmed_least(problem: Resolved, claim: float) -> float:
    """Bound the cost or the links of an inventory for a few seconds, or until `claim` is met."""
    least = 0.0
    with compiling_off_the_clock(clock := Clock(_SECONDS_TO_DERIVE * 2)):
        for least in cost_bounds(problem, clock, lambda: math.inf):
            if least >= claim * (1 - TOLERANCE):
                return claim
    return least


def _congestion_below_bound(design: Design) -> float | None:
    """Look for a routing of the design's own links below its bound, and return its congestion.

    There can be one where the design's routing is not the best: in a large network, in a design
    for delay, or under a user's own constraints.
    """
    problem, solution = parts_of(design)
    claim = design.lower_bound * (1 - TOLERANCE)
    if (congestion := max((each.congestion for each in solution.outcomes), default=0)) >= claim:
        return None
    routed = zip(problem.matrices, solution.routings, strict=True)
    for traffic, routing in sorted(routed, key=lambda pair: -pair[1].congestion):
        congestion = max(congestion, _rerouted(traffic, routing, claim).congestion)
        if congestion >= claim:
            return None
    return congestion


def _rerouted(traffic: Floats, routing: Routing, claim: float) -> Routing:
    """Route ever more finely, until the congestion is below `claim` or provably cannot be."""
    topology, clock = routing.topology, Clock(_SECONDS_TO_ROUTE)
    with compiling_off_the_clock(clock):
        # Routing is quick at first, then by the LP if the size allows, then as fine as time allows.
        for gap in (TARGET_GAP, 0, TOLERANCE):
            # Any weights give a true bound, so false ones can only fail to end this early.
            weights = routing.weights
            proven = weights is not None and weighted_bound(traffic, topology, weights) >= claim
            if routing.congestion < claim or proven or clock.expired:
                break
            routing = route(traffic, topology, clock, gap)
    return routing
