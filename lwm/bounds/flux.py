"""The LP relaxation of FWA with flux inequalities, at the fixed point of its bound term.

Let g(L) be the LP's optimum with load ≤ F − L·(1 − z) and F ≥ L. If some design had congestion at
most L, it would satisfy that LP with F = L. So g(L) > L proves that L is a bound, whatever L was
tried; the constraint is then valid, and g(L) is a bound too.
"""

import pyomo.environ as pyo

from lwm.formulations.paper import fwa
from lwm.formulations.pieces import scenario_blocks, variable_count
from lwm.formulations.preparing import can_prepare
from lwm.formulations.solvers import find_solver
from lwm.formulations.strengthening import add_hop_levels, idle_closed_links, require_flux
from lwm.resolved.problem import Resolved
from lwm.support.clock import Clock

_MOST_SOLVES = 4
_SETTLED = 1e-5


def flux_bound(problem: Resolved, known: float, clock: Clock) -> float:
    """Raise a `known` bound by secant steps, which aim just short of the fixed point."""
    proven, trial, last = known, known, None
    for _ in range(_MOST_SOLVES):
        value = _relaxation(problem, trial, clock)
        if value is None:
            break
        excess = value - trial
        if excess <= _SETTLED * value:
            if last is None:
                break
            trial = (proven + trial) / 2
            continue
        proven = max(proven, value)
        step = excess
        if last is not None and last[1] > excess:
            step = max(0.98 * excess * (trial - last[0]) / (last[1] - excess), excess)
        last, trial = (trial, excess), trial + step
    return proven


def _relaxation(problem: Resolved, trial: float, clock: Clock) -> float | None:
    if not can_prepare(2 * variable_count(problem), clock):
        return None
    model = fwa(problem)
    model.link.domain = pyo.UnitInterval
    model.congestion.setlb(trial)
    add_hop_levels(model)
    for block, traffic in scenario_blocks(model):
        idle_closed_links(block, trial)
        require_flux(block, traffic)
    outcome = find_solver("highs").solve(model, clock)
    return outcome.bound if outcome.solved and not outcome.doubt else None
