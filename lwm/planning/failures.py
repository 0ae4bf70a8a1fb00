"""Reroute after each single failure."""

from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from lwm.designs.design import Design
from lwm.designs.figures import parts_of
from lwm.planning.damage import Damage, assess, assess_setting, worst_of
from lwm.problems.statement import kinds_of_failure
from lwm.resolved.failures import LINKS, SPANS, STATIONS, Failure, failures_of
from lwm.resolved.inventory import Inventory
from lwm.resolved.problem import Resolved
from lwm.routing.policies.policy import Ecmp, RouterPolicy
from lwm.routing.policies.searching import Effort
from lwm.routing.router import route
from lwm.solutions.solution import Solution, as_lit
from lwm.solutions.survey import in_each_state
from lwm.solutions.tuning import tuned
from lwm.solving.method import DEFAULT_SECONDS
from lwm.support.checks import check_positive
from lwm.support.clock import Clock, worker_count
from lwm.support.compiling import compiling_off_the_clock
from lwm.support.errors import InputError


def failures(
    design: Design,
    *,
    kinds: str | Iterable[str] | None = None,
    capacity: float | None = None,
    routing: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> pd.DataFrame:
    """Tabulate each link, station, span of fibre and shared risk that could fail. No link is moved.

    Columns: `kind`, `failed`, `congestion` after the best rerouting, and the `lost_traffic` that
    has no path, also as a `lost_share`. The `exempt_traffic` is the part of that which no design
    could save: a failed station's own, and that between stations which no fibres join any more.
    With capacities there are also the `overloaded` links and the `utilisation`.

    Under ECMP the metrics stay. A single path that breaks gives way to a shortest one.
    `attrs["congestion"]` is the congestion with nothing failed.

    Args:
        design: The design whose links and stations fail, one at a time.
        kinds: Any of `links`, `spans` and `stations`. By default all, but `spans` only if the
            design has fibres or is protected against them.
        capacity: The capacity of a link, in the traffic's unit, in place of the design's own.
        routing: Another policy than the design's own. ECMP keeps any metrics that were given with
            the links. Otherwise metrics or paths are tuned first, for up to 10 s.
        progress: Called with how many rows are done, and of how many.
    """
    problem, solution = _under(design, routing)
    problem, circuits = _with_capacity(problem, capacity), as_lit(problem, solution)
    if kinds is None:
        kinds = LINKS, STATIONS, *([SPANS] if problem.plant else problem.protect)
    if not (chosen := kinds_of_failure(kinds, "`kinds=`")):
        raise InputError("`kinds=` names no kind of failure; give any of links, spans and stations")
    cases = failures_of(problem, circuits, chosen)
    states = [failure.down(circuits) for failure in cases]
    if not (problem.has_inventory or any(each.spans for each in problem.given_circuits)):
        states = [_fastest_instead(circuits, down) for down in states]
    measure, workers, rows = partial(assess, problem), worker_count(None), []
    if isinstance(problem.policy, RouterPolicy):
        damages = (assess_setting(problem, solution, circuits, down) for down in states)
    else:
        damages = in_each_state(problem, circuits, states, measure, Clock(), workers)
    with closing(damages) as results:
        for failure, matrices in zip(cases, results, strict=True):
            kind, name = failure.kind.removesuffix("s"), _name(failure, circuits)
            rows.append((kind, name, *worst_of(matrices), _exempt(problem, failure)))
            if progress is not None:
                progress(len(rows), len(cases))
    frame = pd.DataFrame(rows, columns=["kind", "failed", *Damage._fields, "exempt_traffic"])
    frame.attrs["congestion"] = solution.intact_congestion
    if problem.full_link_congestion is None:
        return frame.drop(columns="overloaded")
    utilisation = frame["congestion"] / problem.full_link_congestion
    frame.insert(len(frame.columns) - 1, "utilisation", utilisation)
    return frame


def worst_first(table: pd.DataFrame) -> pd.DataFrame:
    """Order each kind of failure so that the most congested and the most lossy take turns."""
    harms = table[["lost_traffic", "congestion"]]
    places = harms.where(harms > 0).groupby(table["kind"]).rank(method="first", ascending=False)
    return table.iloc[np.lexsort((-table["congestion"], places.min(axis=1), table["kind"]))]


def _under(design: Design, routing: str | None) -> tuple[Resolved, Solution]:
    """Route a design's links by another policy, even if they then do not fit."""
    problem, solution = parts_of(design)
    if routing in (None, design.problem.routing):
        return problem, solution
    stated = replace(design.problem, routing=str(routing), keep_metrics=False, protect=())
    policy, clock = stated.resolved.policy, Clock(DEFAULT_SECONDS)
    today = policy.metrics_today(solution.topology)
    if isinstance(policy, Ecmp) and today is not None and today.all():
        policy = replace(policy, keeps_metrics=True)
    problem, workers = replace(problem, policy=policy), worker_count(None)
    if design.problem.resolved.policy.features:
        best = tuple(route(each, solution.topology, clock) for each in problem.matrices)
        solution = replace(solution, routings=best)
    if not isinstance(policy, Ecmp):
        solution = replace(solution, outcomes=())
    with compiling_off_the_clock(clock):
        return problem, tuned(problem, solution, Effort(clock, workers=workers))


def _with_capacity(problem: Resolved, capacity: float | None) -> Resolved:
    if capacity is None:
        return problem
    if problem.hardware.speeds is not None:
        raise InputError("each link of this design has a capacity of its own; drop `capacity=`")
    return replace(problem, full_link_congestion=check_positive("the capacity", capacity))


def _fastest_instead(circuits: Inventory, down: list[int]) -> list[int]:
    """Take down each pair's fastest links, as the design does not say which one takes a route."""
    lost = Counter(circuits[at].link for at in down)
    exposed = [at for at, circuit in enumerate(circuits) if circuit.link in lost]
    exposed.sort(key=lambda at: -circuits[at].capacity)
    return [
        at
        for link, count in lost.items()
        for at in [at for at in exposed if circuits[at].link == link][:count]
    ]


def _name(failure: Failure, circuits: Inventory) -> str:
    count = sum(map(failure.hits, circuits)) if failure.kind == LINKS else 1
    return failure.name + f", one of {count}" * (count > 1)


def _exempt(problem: Resolved, failure: Failure) -> float:
    exempt = False if failure.exempt is None else failure.exempt
    return max(float(np.where(exempt, traffic, 0).sum()) for traffic in problem.matrices)
