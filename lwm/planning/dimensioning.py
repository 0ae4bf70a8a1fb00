"""`dimension`: the cheapest links that carry the traffic, or without prices the fewest."""

import math
import threading
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from lwm.designs.design import Design
from lwm.designs.progress import ProgressCallback, Reporter, tell, varied
from lwm.exact.proving import prove
from lwm.heuristics.finishing.shortening import shorten_trips
from lwm.heuristics.running import running
from lwm.planning.budgets import fewest_links
from lwm.planning.buying import buy
from lwm.problems.problem import Problem, as_problem
from lwm.problems.scenarios import Traffic
from lwm.resolved.objectives import FewestLinks, LeastCost
from lwm.solving.method import Options
from lwm.solving.scopes import DIMENSIONING, ON_SINGLE_LINKS
from lwm.solving.starting import Start, read_start, start_from
from lwm.support.checks import check_flag
from lwm.support.clock import Clock
from lwm.support.errors import InputError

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
            `installed` and `growth` as `Problem` takes them.
        exact: Whether to go on until the cost or the number of links is proven least.
        time_limit: Seconds; 30 unless `iterations` or `exact` is given.
        iterations: Work for each worker, in place of a time. The run then repeats exactly.
        start, shorten, seed, workers, progress, stop: See `solve_heuristic`.
    """
    problem = as_problem(
        instance,
        capacity=capacity,
        catalogue=catalogue,
        protect=protect,
        max_utilisation=max_utilisation,
        installed=installed,
        growth=growth,
    )
    problem = _with_objective(problem, progress)
    options = Options(time_limit, iterations, shorten, seed, workers, progress=progress)
    exact = check_flag("exact", exact)
    if time_limit is None and iterations is None and not exact:
        time_limit = DEFAULT_SECONDS
    proposal = None if start is None else read_start(problem, start, progress)
    clock = Clock(time_limit, stop)
    seconds = DEFAULT_SECONDS if math.isinf(clock.deadline) else clock.remaining
    if exact:
        seconds = min(seconds / 2, _SECONDS_BEFORE_PROVING * problem.resolved.size**3)
    if not problem.resolved.has_inventory:
        return fewest_links(problem, clock, seconds, exact, proposal, options)
    best = Reporter(problem, clock, "auto", options.seed, progress)
    with running(best):
        if proposal is not None:
            start_from(best, proposal, options.threads)
        ending = buy(best, seconds, options.iterations, options.threads)
        if exact and not (best.settled or clock.expired):
            best.method = "mip"
            is_done = prove(best, options.threads)
            ending = "proven" if is_done else "time"
        shorten_trips(best, shorten, True, options.threads)
        return best.design(ending)


def _with_objective(problem: Problem, progress: ProgressCallback | None) -> Problem:
    """Check that the problem can be dimensioned, and give it the objective and a capacity."""
    DIMENSIONING.check(problem.resolved)
    if problem.resolved.has_inventory:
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
