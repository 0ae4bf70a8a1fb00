"""Derive a saved design's bounds again, as far as that is quick, or refute them."""

from lwm.bounds.best import quick_bound, tighten
from lwm.bounds.links import LinkBound
from lwm.designs.design import Design
from lwm.designs.figures import parts_of
from lwm.designs.incumbent import Incumbent
from lwm.designs.verification import TOLERANCE, require
from lwm.fibres.assignment import Assignment
from lwm.routing.router import TARGET_GAP, route
from lwm.routing.routing import Routing, weighted_bound
from lwm.support.arrays import Floats
from lwm.support.clock import Clock
from lwm.support.compiling import compiling_off_the_clock

_SECONDS_TO_DERIVE = 3.0
_SECONDS_TO_ROUTE = 30.0


def confirmed_bound(design: Design) -> float:
    """A bound that owes nothing to the design's own claim."""
    problem, solution = parts_of(design)
    incumbent = Incumbent(problem.with_capacity(None), Clock(_SECONDS_TO_DERIVE), "verify")
    incumbent.offer(solution)
    if problem.given or problem.has_one_topology:
        incumbent.prove_by_routing()
    incumbent.raise_bound(quick_bound(problem))
    if incumbent.bound < design.lower_bound * (1 - TOLERANCE):
        with compiling_off_the_clock(incumbent.clock):
            tighten(incumbent, incumbent.clock)
    return incumbent.bound


def confirmed_counts(design: Design) -> dict[str, int]:
    """Likewise for its bounds on links and on wavelengths, by the design's own names for them.

    Raises a `VerificationError` if its links can be lit with fewer wavelengths than it claims.
    """
    (problem, solution), confirmed = parts_of(design), {}
    if design.link_bound is not None:
        links = LinkBound(problem)
        if links.least < design.link_bound:
            links.tighten(Clock(_SECONDS_TO_DERIVE * 2))
        confirmed["link_bound"] = min(links.least, design.link_bound)
    if (lighting := solution.lighting) is not None:
        with compiling_off_the_clock(clock := Clock(_SECONDS_TO_DERIVE)):
            again = Assignment(lighting.plant, solution.topology, problem.duplex, clock)
            if again.bound < lighting.bound:
                again.improve(clock, enough=lighting.bound - 1)
        require(
            again.wavelengths >= lighting.bound,
            f"the bound of {lighting.bound} wavelengths is false: {again.wavelengths} are enough",
        )
        confirmed["wavelength_bound"] = min(again.bound, lighting.bound)
    return confirmed


def congestion_below_bound(design: Design) -> float | None:
    """A congestion below the design's bound at which its own links carry every matrix, if found.

    There can be one where the design's routing is not the best: in a large network, in a design
    for delay, or under a user's own constraints.
    """
    problem, solution = parts_of(design)
    claim, congestion = design.lower_bound * (1 - TOLERANCE), 0.0
    routed = zip(problem.scenarios, solution.routings, strict=True)
    for instance, routing in sorted(routed, key=lambda pair: -pair[1].congestion):
        congestion = max(congestion, _rerouted(instance.traffic, routing, claim).congestion)
        if congestion >= claim:
            return None
    return congestion


def _rerouted(traffic: Floats, routing: Routing, claim: float) -> Routing:
    """Route ever more finely, until the congestion is below `claim` or provably cannot be."""
    topology, clock = routing.topology, Clock(_SECONDS_TO_ROUTE)
    with compiling_off_the_clock(clock):
        # Quickly; then by the LP, where the size allows; then as near to that as time allows.
        for gap in (TARGET_GAP, 0, TOLERANCE):
            # Any weights give a true bound, so false ones can only fail to end this early.
            weights = routing.weights
            proven = weights is not None and weighted_bound(traffic, topology, weights) >= claim
            if routing.congestion < claim or proven or clock.expired:
                break
            routing = route(traffic, topology, clock, gap)
    return routing
