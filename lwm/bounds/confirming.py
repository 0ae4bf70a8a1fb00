"""Derive a saved design's lower bound again, as far as that is quick."""

from dataclasses import replace

from lwm.bounds.best import quick_bound, tighten
from lwm.designs.design import Design, parts_of
from lwm.designs.incumbent import Incumbent
from lwm.support.clock import Clock

_SECONDS = 3.0


def confirmed_bound(design: Design) -> float:
    """A bound that owes nothing to the design's own claim."""
    problem, solution = parts_of(design)
    incumbent = Incumbent(replace(problem, capacity=None), Clock(_SECONDS), "verify")
    incumbent.offer(solution)
    if problem.given or problem.has_one_topology:
        incumbent.prove_by_routing()
    incumbent.raise_bound(quick_bound(problem))
    if incumbent.bound < design.lower_bound * (1 - 1e-6):
        tighten(incumbent, incumbent.clock)
    return incumbent.bound
