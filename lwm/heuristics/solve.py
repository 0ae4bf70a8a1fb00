"""`solve_heuristic`: check the request, start the search that it names, and give the design."""

import math
import threading
from typing import Any

from lwm.designs.design import Design
from lwm.designs.incumbent import Incumbent, ProgressCallback
from lwm.heuristics.distributed import Task, improve_on_dask
from lwm.heuristics.pruning import prune_changes
from lwm.heuristics.running import improve, running
from lwm.heuristics.shortening import check_shortening, shorten_trips
from lwm.heuristics.tabu.method import choose_method
from lwm.heuristics.tabu.settings import Tabu
from lwm.heuristics.tabu.strategies import Strategy
from lwm.problems.problem import Problem, as_problem
from lwm.problems.rules.named import Rules
from lwm.problems.scenarios import Traffic
from lwm.routing.delay import Delay
from lwm.support.checks import check_count
from lwm.support.clock import Clock, worker_count
from lwm.support.errors import InputError
from lwm.topologies.composite import Clusters

DEFAULT_SECONDS = 10.0


def solve_heuristic(
    instance: Problem | Traffic,
    degree: int | None = None,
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
    shorten: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    client: Any = None,
    progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> Design:
    """Search for a design, and stop early if it meets the bound.

    Ctrl-C, or setting `stop`, ends the search and returns the best design so far.

    Args:
        instance: A `Problem`. Or its traffic, as shorthand, with `degree`, `topology`, `clusters`,
            `rules`, `capacity`, `delay` and `objective` as `Problem` takes them.
        strategy: `auto`, the default, which anneals; or for tabu search `arbitrary`,
            `regular-start`, `regular-restarts`, `regular`, or a `lwm.heuristics.Strategy`.
        preset: `paper` runs tabu search with the paper's parameters.
        tabu: Parameters of tabu search.
        start_family: The regular graph of tabu search's regular starts.
        time_limit: Seconds; 10 unless `iterations` or `preset` is given.
        iterations: Work for each worker, in place of a time. The run then repeats exactly.
        shorten: Seconds to look for fewer traffic-kilometres once the bound is met, on top of
            `time_limit`. By default up to 1, within it; and none with `preset`.
        seed: Of the search's random numbers.
        workers: Threads; all usable cores by default.
        client: A Dask `distributed.Client`, each of whose workers then runs a search.
        progress: Called with a `Progress`, from any thread.
        stop: An event that ends the run.
    """
    problem = as_problem(
        instance,
        degree,
        topology=topology,
        clusters=clusters,
        rules=rules,
        capacity=capacity,
        delay=delay,
        objective=objective,
    )
    problem, method = choose_method(problem, strategy, preset, tabu, start_family)
    check_shortening(shorten)
    if iterations is not None:
        iterations = check_count("iterations", iterations, 1)
    elif time_limit is None and preset is None:
        time_limit = DEFAULT_SECONDS
    clock, seed = Clock(time_limit, stop), check_count("the seed", seed, 0)
    if math.isinf(clock.deadline) and iterations is None and method is None:
        raise InputError("annealing plans its cooling by the time limit; give a finite one")
    incumbent = Incumbent(
        problem, clock, "auto" if method is None else method.strategy.name, seed, progress
    )
    with running(incumbent):
        if client is None:
            ending = improve(incumbent, method, iterations, worker_count(workers))
        else:
            threads = None if workers is None else worker_count(workers)
            ending = improve_on_dask(client, incumbent, Task(method, iterations, threads))
        prune_changes(incumbent)
        if preset is None or shorten:
            shorten_trips(incumbent, shorten, iterations is not None, worker_count(workers))
        return incumbent.design(ending)
