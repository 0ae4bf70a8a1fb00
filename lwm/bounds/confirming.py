"""Derive a saved design's lower bound again, as far as that is quick, or refute it."""

from lwm.bounds.best import quick_bound, tighten
from lwm.designs.design import Design
from lwm.designs.figures import parts_of
from lwm.designs.incumbent import Incumbent
from lwm.designs.verification import TOLERANCE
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
        tighten(incumbent, incumbent.clock)
    return incumbent.bound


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
    with compiling_off_the_clock(clock, announce=lambda: None):
        # Quickly; then by the LP, where the size allows; then as near to that as time allows.
        for gap in (TARGET_GAP, 0, TOLERANCE):
            # Any weights give a true bound, so false ones can only fail to end this early.
            weights = routing.weights
            proven = weights is not None and weighted_bound(traffic, topology, weights) >= claim
            if routing.congestion < claim or proven or clock.expired:
                break
            routing = route(traffic, topology, clock, gap)
    return routing
