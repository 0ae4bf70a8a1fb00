"""Run a search on every worker of a Dask cluster, and keep the best of what they report."""

import math
import pickle
import time
import uuid
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from typing import Any, NamedTuple

import numpy as np

from lwm.bounds.best import quick_bound
from lwm.designs.incumbent import Incumbent
from lwm.designs.solution import Solution, routed
from lwm.heuristics.running import improve, offer_any_design, running
from lwm.heuristics.tabu.search import TabuMethod
from lwm.inputs.instances.generators import generate
from lwm.problems.problem import Problem
from lwm.support.clock import Clock
from lwm.support.scheduler import cluster_threads

_SECONDS_BETWEEN_POLLS = 0.1
_SECONDS_OF_GRACE = 1.5


class Task(NamedTuple):
    """What each worker does, by default with all its threads."""

    method: TabuMethod | None
    iterations: int | None
    threads: int | None


def improve_on_dask(client: Any, incumbent: Incumbent, task: Task) -> str:
    """As `improve`. Workers report each find at once, so one that dies loses nothing found."""
    from distributed.client import ClosedClientError
    from distributed.comm import CommClosedError

    problem = incumbent.problem
    cluster_threads(client)
    addresses = sorted(client.nthreads())
    incumbent.raise_bound(quick_bound(problem))
    if not problem.fits(incumbent.bound):
        return "done"
    offer_any_design(incumbent)
    try:
        _compile_on(client, addresses, incumbent)
        return _follow(client, addresses, incumbent, task)
    except (CommClosedError, ClosedClientError, CancelledError):
        incumbent.note("lost the cluster's scheduler, so this is the best design until then")
        if (best := incumbent.solution) is not None:  # a large one is routed only roughly so far
            placement, clock = np.array(best.placement or ()), Clock(_SECONDS_OF_GRACE)
            incumbent.offer(routed(problem, best.topology, placement, clock=clock))
        return "done"


def _follow(client: Any, addresses: list[str], incumbent: Incumbent, task: Task) -> str:
    from distributed import Event, Queue

    problem, clock = incumbent.problem, incumbent.clock
    channel = f"lwm-{uuid.uuid4().hex}"
    reports, over = Queue(channel, client=client), Event(channel, client=client)
    seeds = np.random.SeedSequence(incumbent.seed).generate_state(len(addresses)).tolist()
    searches = [
        _submit(client, address, _search, problem, task, clock.remaining, seed, channel)
        for address, seed in zip(addresses, seeds, strict=True)
    ]
    last_moment = math.inf
    try:
        while not all(search.done() for search in searches) and clock.elapsed < last_moment:
            time.sleep(_SECONDS_BETWEEN_POLLS)
            _take(incumbent, reports)
            incumbent.tick(f"searching on {len(addresses)} workers")
            if (clock.expired or incumbent.settled) and math.isinf(last_moment):
                over.set()
                last_moment = clock.elapsed + _SECONDS_OF_GRACE
        _take(incumbent, reports)
        endings = [each.result() for each in searches if each.status == "finished"]
        incumbent.candidates = sum(candidates for candidates, _ in endings)
        for search in searches:
            if search.status == "error":
                incumbent.note(f"a worker's search failed: {search.exception()!r}")
    finally:
        over.set()
        client.cancel(searches)
    return "time" if clock.expired or not endings else endings[0][1]


def _submit(client: Any, address: str, *call: Any) -> Any:
    """If that worker dies, Dask runs the task again on another."""
    return client.submit(*call, pure=False, workers=[address], allow_other_workers=True)


def _take(incumbent: Incumbent, reports: Any) -> None:
    for report in reports.get(batch=True):
        solution, bound = pickle.loads(report)
        if solution is not None:
            incumbent.offer(solution)
        incumbent.raise_bound(bound)


def _compile_on(client: Any, addresses: list[str], incumbent: Incumbent) -> None:
    """Off the clock, as on one machine."""
    incumbent.tick("compiling on the workers")
    incumbent.clock.stopwatch.pause()
    try:
        tasks = [_submit(client, address, _warm_up) for address in addresses]
        while not (all(task.done() for task in tasks) or incumbent.clock.interrupted):
            time.sleep(_SECONDS_BETWEEN_POLLS)
    finally:
        incumbent.clock.stopwatch.resume()


def _warm_up() -> None:
    problem = Problem(generate("quasiuniform", 8), degree=2)
    improve(Incumbent(problem, Clock(), "auto"), None, iterations=1, workers=1)


def _search(
    problem: Problem, task: Task, seconds: float, seed: int, channel: str
) -> tuple[int, str]:
    """On a worker. Gives the candidates scored, and the stop."""
    from distributed import Event, Queue, get_worker

    reports, over = Queue(channel), Event(channel)
    if over.is_set():
        return 0, "time"
    clock = Clock(max(seconds, _SECONDS_BETWEEN_POLLS))
    incumbent = Incumbent(problem, clock, "worker", seed)
    sent: tuple[Solution | None, float] = None, 0.0
    with ThreadPoolExecutor(1) as pool, running(incumbent):
        threads = task.threads or get_worker().state.nthreads
        search = pool.submit(improve, incumbent, task.method, task.iterations, threads)
        try:
            while True:
                finished = not wait([search], _SECONDS_BETWEEN_POLLS).not_done
                solution, bound = incumbent.solution, incumbent.bound
                if solution is not sent[0] or bound > sent[1]:
                    reports.put(pickle.dumps((None if solution is sent[0] else solution, bound)))
                    sent = solution, bound
                if finished:
                    return incumbent.candidates, search.result()
                if over.is_set():
                    clock.stop.set()
        finally:
            clock.stop.set()
