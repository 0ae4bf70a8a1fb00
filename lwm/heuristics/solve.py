"""`solve_heuristic`: check the request, start the search that it names, and give the design."""

import math
import threading
from typing import Any

from lwm.designs.design import Design
from lwm.designs.incumbent import Incumbent, ProgressCallback
from lwm.designs.problem import Problem, Traffic, pose
from lwm.heuristics.method import Method, choose_method
from lwm.heuristics.running import improve, running
from lwm.heuristics.settings import Tabu
from lwm.heuristics.strategies import Strategy
from lwm.routing.delay import Delay
from lwm.support.checks import check_count
from lwm.support.clock import Clock, worker_count
from lwm.support.errors import InputError
from lwm.topologies.composite import Clusters
from lwm.topologies.rules import Rules

DEFAULT_SECONDS = 10.0


def solve_heuristic(
    instance: Traffic,
    degree: int,
    *,
    topology: str = "arbitrary",
    clusters: Clusters | None = None,
    rules: Rules | None = None,
    capacity: float | None = None,
    delay: Delay | None = None,
    objective: str = "congestion",
    strategy: str | Strategy | None = None,
    preset: str | None = None,
    tabu: Tabu | None = None,
    start_family: str | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    client: Any = None,
    progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> Design:
    """Search for a design, and stop early if it meets the bound. See `docs/python.md`.

    Ctrl-C, or setting `stop`, ends the search and returns the best design so far.
    """
    problem = pose(instance, degree, topology, capacity, rules, clusters)
    problem = problem.with_delay(delay, objective)
    problem, method = choose_method(problem, strategy, preset, tabu, start_family)
    return search(problem, method, time_limit, iterations, seed, workers, client, progress, stop)


def search(
    problem: Problem,
    method: Method,
    time_limit: float | None,
    iterations: int | None,
    seed: int,
    workers: int | None,
    client: Any,
    progress: ProgressCallback | None,
    stop: threading.Event | None,
) -> Design:
    if iterations is not None:
        iterations = check_count("iterations", iterations, 1)
    elif time_limit is None and not method.paper:
        time_limit = DEFAULT_SECONDS
    clock, seed = Clock(time_limit, stop), check_count("the seed", seed, 0)
    if math.isinf(clock.deadline) and iterations is None and method.strategy is None:
        raise InputError("annealing plans its cooling by the time limit; give a finite one")
    incumbent = Incumbent(problem, clock, method.name, seed, progress)
    with running(incumbent):
        if client is None:
            return incumbent.design(improve(incumbent, method, iterations, worker_count(workers)))
        from lwm.heuristics.cluster import improve_on_cluster

        threads = None if workers is None else worker_count(workers)
        return incumbent.design(improve_on_cluster(client, incumbent, method, iterations, threads))
