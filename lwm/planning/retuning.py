"""The best design that differs from a running one in at most K links."""

import threading
from dataclasses import replace

from lwm.designs.design import Design
from lwm.designs.given import Links, given_topology
from lwm.designs.incumbent import ProgressCallback
from lwm.designs.problem import Problem, Traffic, pose, scenarios_of, unsupported
from lwm.exact.solve import prove
from lwm.heuristics.method import Method
from lwm.heuristics.solve import search
from lwm.routing.delay import Delay
from lwm.support.checks import check_count
from lwm.support.clock import Clock
from lwm.topologies.rules import Rules


def reconfigure(
    instance: Traffic,
    old: Links,
    max_changes: int,
    *,
    degree: int | None = None,
    rules: Rules | None = None,
    capacity: float | None = None,
    delay: Delay | None = None,
    objective: str = "congestion",
    exact: bool = False,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> Design:
    """The best design with at most `max_changes` links that `old` lacks. See `retuning_steps`.

    The degree is by default the largest in `old`. With `exact`, the result is proven.
    """
    problem = retuning_problem(instance, old, max_changes, degree, rules, capacity)
    problem = problem.with_delay(delay, objective)
    return retune(problem, exact, time_limit, iterations, seed, workers, progress, stop)


def retuning_problem(
    instance: Traffic,
    old: Links,
    max_changes: int,
    degree: int | None,
    rules: Rules | None,
    capacity: float | None,
) -> Problem:
    scenarios = scenarios_of(instance)
    running_now = given_topology(old, scenarios[0].stations)
    degree = running_now.degree if degree is None else degree
    problem = pose(scenarios, degree, capacity=capacity, rules=rules)
    changes = check_count("the number of changes", max_changes, 0)
    limited = replace(problem.rules, old=frozenset(running_now.links), max_changes=changes)
    return replace(problem, rules=limited)


def retune(
    problem: Problem,
    exact: bool,
    time_limit: float | None,
    iterations: int | None,
    seed: int,
    workers: int | None,
    progress: ProgressCallback | None,
    stop: threading.Event | None,
) -> Design:
    if exact and problem.objective == "delay":
        raise unsupported("an exact method", "the delay objective", "drop --exact")
    if exact and iterations is not None:
        raise unsupported("an exact method", "a number of iterations")
    if exact:
        return prove(problem, Clock(time_limit, stop), workers=workers, progress=progress)
    return search(problem, Method(), time_limit, iterations, seed, workers, None, progress, stop)
