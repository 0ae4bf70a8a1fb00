"""What failures do to a design, in words."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from lwm.resolved.failures import SPANS, STATIONS, Failure
from lwm.resolved.problem import Resolved
from lwm.solutions.solution import Solution, as_lit
from lwm.support.text import counted, figure, listed

CUTS = "Fibre cuts"


def protection_facts(problem: Resolved, solution: Solution) -> list[tuple[str, str]]:
    """Name the worst of the protected failures, and say which were tried and what is exempt."""
    if not solution.outcomes:
        return []
    failure, congestion, _ = max(solution.outcomes, key=lambda each: each.congestion)
    full = problem.full_link_congestion
    effect = f"utilisation {congestion / full:.1%}" if full else f"congestion {figure(congestion)}"
    failures = [each.failure for each in solution.outcomes]
    tried = f"{', '.join(problem.protect)}; verified in {counted(len(failures), 'failure state')}"
    rows = [("Worst failure", f"{_named(problem, failure)}, with {effect}"), ("Protection", tried)]
    exempt = ["a failed station's own traffic"] * (STATIONS in problem.protect)
    if splitting := [
        each.name
        for each in failures
        if each.kind == SPANS and each.exempt is not None and problem.traffic[each.exempt].any()
    ]:
        exempt.append(f"traffic that no fibres can carry after a cut of {listed(splitting)}")
    return [*rows, ("Exempt", "; ".join(exempt) or "nothing")]


def _named(problem: Resolved, failure: Failure) -> str:
    if failure.kind != SPANS:
        return f"{failure.kind.removesuffix('s')} {failure.name}"
    if problem.plant is None:
        return f"all links {failure.name}"
    return f"{'span' if len(failure.spans) == 1 else 'shared risk'} {failure.name}"


def isolating_cuts(problem: Resolved, solution: Solution) -> list[tuple[str, str]]:
    """Count the cuts of fibre after which some station cannot reach all the others."""
    if (plant := problem.plant) is None:
        return []
    circuits, isolating, avoidable = as_lit(problem, solution), 0, 0
    ends = np.array([each.link for each in circuits], np.int32)
    for _, spans in plant.cuts:
        left = ends[[spans.isdisjoint(each.spans or ()) for each in circuits]]
        graph = csr_array((np.ones(len(left)), tuple(left.T)), (problem.size,) * 2)
        parts = connected_components(graph, not problem.hardware.duplex, "strong")[0]
        if parts > 1:
            isolating += 1
            avoidable += parts > len(np.unique(plant.joined_without(spans), axis=0))
    words = f"{isolating:,} of {len(plant.cuts):,} would still isolate a station"
    if isolating > avoidable:
        words += f" ({isolating - avoidable:,} in any design, as the fibres have no way round)"
    if SPANS not in problem.protect:
        words += '; `protect="spans"` makes the traffic fit after a cut'
    return [(CUTS, words)]
