"""Derive a saved design's lower bound again, as far as that is quick."""

from dataclasses import replace

from lwm.bounds.best import quick_bound, tighten
from lwm.designs.design import Design, parts_of
from lwm.designs.incumbent import Incumbent
from lwm.designs.solution import routed
from lwm.designs.verification import TOLERANCE, require
from lwm.routing.router import TARGET_GAP
from lwm.support.clock import Clock

_SECONDS = 3.0


def confirmed_bound(design: Design) -> float:
    """A bound that owes nothing to the design's own claim, which fails if it is refuted."""
    problem, solution = parts_of(design)
    incumbent = Incumbent(replace(problem, capacity=None), Clock(_SECONDS), "verify")
    incumbent.offer(solution)
    if problem.given or problem.has_one_topology:
        incumbent.prove_by_routing()
    incumbent.raise_bound(quick_bound(problem))
    if incumbent.bound < design.lower_bound * (1 - 1e-6):
        tighten(incumbent, incumbent.clock)
    if incumbent.bound < design.lower_bound * (1 - 1e-6):
        _try_to_refute(design)
    return incumbent.bound


def _try_to_refute(design: Design) -> None:
    """A large design need not have the best routing, and a better one may fall below its bound."""
    problem, solution = parts_of(design)
    least = design.congestion * (1 - (design.routing_gap or 0))
    if problem.custom or least >= design.lower_bound * (1 - TARGET_GAP):
        return
    congestion = routed(problem, solution.topology, clock=Clock(_SECONDS)).congestion
    require(
        congestion >= design.lower_bound * (1 - TOLERANCE),
        f"the lower bound {design.lower_bound:g} is false: the design's own links can carry the "
        f"traffic at congestion {congestion:g}",
    )
