"""Of many traffic matrices, search on the few that bind."""

import numpy as np

from lwm.bounds.counting import imbalance_bound, node_bound
from lwm.designs.problem import Problem
from lwm.heuristics.landscape import Landscape
from lwm.heuristics.layout import Layout
from lwm.routing.estimate import new_iterate, new_workspace, relax
from lwm.support.arrays import Floats

_MOST_ACTIVE = 24
_STEPS = 200
_NOTICEABLE = 1e-3


def likely_binding(problem: Problem) -> list[int]:
    """Before there is a topology to ask: the scenarios with the highest bounds."""
    chosen = [
        int(np.argmax([bound(each.traffic, problem.degree) for each in problem.scenarios]))
        for bound in (node_bound, imbalance_bound)
    ]
    return list(dict.fromkeys(chosen))


def binding_scenarios(landscape: Landscape, layout: Layout) -> tuple[float, list[int]]:
    """If an inactive scenario is the worst on `layout`: its estimate, and a list that adds it.

    Otherwise 0 and the same list. A new list has the worst first, which rejects moves soonest.
    """
    estimates = _estimates(landscape, layout)
    worst = int(estimates.argmax())
    if estimates[worst] <= estimates[landscape.active].max() * (1 + _NOTICEABLE):
        return 0.0, landscape.active
    active = sorted([*landscape.active, worst], key=lambda index: -estimates[index])
    return float(estimates[worst]), active[:_MOST_ACTIVE]


def _estimates(landscape: Landscape, layout: Layout) -> Floats:
    by_location = np.ix_(layout.placement, layout.placement)
    point = new_iterate(*layout.heads.shape)
    spaces = (
        new_workspace(each.traffic[by_location], landscape.problem.degree, landscape.unit)
        for each in landscape.problem.scenarios
    )
    return np.array([relax(layout.heads, space, point, _STEPS) for space in spaces])
