"""`dimension`: the cheapest links that carry the traffic, or without prices the fewest."""

import math
import threading
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lwm.designs.design import Design
from lwm.designs.progress import ProgressCallback, Reporter, tell, varied
from lwm.exact.proving import prove
from lwm.heuristics.finishing.shortening import shorten_trips
from lwm.heuristics.running import running
from lwm.planning.budgets import TOO_MANY_LINKS, fewest_links
from lwm.planning.buying import buy
from lwm.problems.problem import Problem, as_problem
from lwm.problems.scenarios import Traffic
from lwm.resolved.features import unsupported
from lwm.resolved.hardware import MOST_LINKS
from lwm.resolved.objectives import FewestLinks, LeastCost
from lwm.resolved.problem import Resolved
from lwm.routing.policies.policy import RouterPolicy
from lwm.solving.method import Options
from lwm.solving.scopes import DIMENSIONING, ON_SINGLE_LINKS
from lwm.solving.starting import Start, read_start
from lwm.support.checks import check_flag
from lwm.support.clock import Clock
from lwm.support.errors import InputError, NoDesignError
from lwm.support.text import figure

DEFAULT_SECONDS = 30.0
_SECONDS_BEFORE_PROVING = 4e-4
"""An exact run first searches for this long times the stations cubed, up to half its time."""


def dimension(
    instance: Problem | Traffic,
    *,
    capacity: float | None = None,
    catalogue: Any = None,
    protect: str | Sequence[str] = (),
    max_utilisation: float | None = None,
    installed: Any = None,
    growth: float | None = None,
    routing: str | None = None,
    exact: bool = False,
    start: Start | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    shorten: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> Design:
    """Find the cheapest links that carry the traffic, and prove a bound on their cost.

    The design has `cost` and `cost_bound`, and the `order`. Without a catalogue every link costs
    the same, and it has `link_count` and `link_bound`, and each station's `ports`.

    Args:
        instance: A `Problem`, whose degree, ports and budget are upper limits, if it has any. Or
            its traffic, as shorthand, with `capacity`, `catalogue`, `protect`, `max_utilisation`,
            `installed`, `growth` and `routing` as `Problem` takes them.
        exact: Whether to go on until the cost or the number of links is proven least.
        time_limit: Seconds; 30 unless `iterations` or `exact` is given.
        iterations: Work for each worker, in place of a time. The run then repeats exactly.
        start, shorten, seed, workers, progress, stop: See `solve_heuristic`.
    """
    policy: dict[str, Any] = {} if routing is None else {"routing": routing}
    problem = as_problem(
        instance,
        capacity=capacity,
        catalogue=catalogue,
        protect=protect,
        max_utilisation=max_utilisation,
        installed=installed,
        growth=growth,
        **policy,
    )
    problem = with_objective(problem, progress)
    _check_largest_demand(problem.resolved, progress)
    if problem.resolved.has_inventory:
        _check_scale(problem.resolved)
    options = Options(time_limit, iterations, shorten, seed, workers, progress=progress)
    exact = check_flag("exact", exact)
    if exact and problem.resolved.policy.features:
        raise unsupported("`exact=True`", problem.resolved.policy.words)
    proposal = None if start is None else read_start(problem, start, progress)
    clock = Clock(time_limit, stop)
    if math.isinf(clock.deadline) and not (exact or iterations):
        clock = Clock(DEFAULT_SECONDS, stop)
    seconds = DEFAULT_SECONDS if math.isinf(clock.deadline) else clock.remaining
    if exact:
        seconds = min(seconds / 2, _SECONDS_BEFORE_PROVING * problem.resolved.size**3)
    if not problem.resolved.has_inventory:
        return fewest_links(problem, clock, seconds, exact, proposal, options)
    best = Reporter(problem, clock, "auto", options.seed, progress)
    with running(best):
        ending = buy(best, seconds if exact else math.inf, proposal, options)
        if exact and not (best.settled or clock.expired):
            best.method = "mip"
            is_done = prove(best, options.threads)
            ending = "proven" if is_done else "time"
        shorten_trips(best, shorten, True, options.threads)
        return best.design(ending)


def with_objective(problem: Problem, progress: ProgressCallback | None) -> Problem:
    """Check that the problem can be dimensioned, and give it the objective and a capacity."""
    DIMENSIONING.check(problem.resolved)
    if problem.resolved.protect or (
        problem.resolved.has_inventory and not problem.resolved.policy.features
    ):
        ON_SINGLE_LINKS.check(problem.resolved)
    if problem.resolved.catalogue:
        return varied(problem, progress, objective=LeastCost.name)
    problem = replace(problem, objective=FewestLinks.name)
    if all(row.speed for row in problem.station_rows):
        if (problem.capacity or 0) > 1:
            tell(progress, ["`capacity=` is not used: every station has a speed"])
        problem = replace(problem, capacity=min(problem.capacity or 1.0, 1.0))
    if problem.resolved.ceiling is None:
        raise InputError(
            "the fewest links depend on the capacity of a link; give `capacity=`, or `catalogue=`"
        )
    return problem


def _check_scale(problem: Resolved) -> None:
    """Refuse at once a capacity that is so small that its unit must be wrong."""
    full = problem.candidates.fastest * (problem.ceiling or 1) * problem.hardware.directions
    heaviest = max(float(each.sum()) for each in problem.matrices)
    if heaviest > MOST_LINKS * full and problem.hardware.parallel:
        raise InputError(TOO_MANY_LINKS)


def _check_largest_demand(problem: Resolved, progress: ProgressCallback | None) -> None:
    """Say so if a demand that must keep to one path is too large for any one link."""
    policy, peak, most = (
        problem.policy,
        np.max(problem.matrices, axis=0),
        problem.candidates.fastest,
    )
    if not isinstance(policy, RouterPolicy) or policy.splits or problem.fits(peak.max() / most):
        return
    i, j = divmod(int(peak.argmax()), problem.size)
    fact = (
        f"the demand {problem.hardware.describe((i, j))} is {figure(peak[i, j])}, and no link may "
        f"carry more than {figure(most * (problem.ceiling or 1))}"
    )
    if not problem.hardware.parallel:
        remedy = 'allow `parallel=True` or faster links, or take `routing="ecmp"`'
        raise NoDesignError(f"no design exists on single paths: {fact}; {remedy}", proven=True)
    tell(progress, [f"{fact}; so its path is over parallel links, which must be bundled"])
