"""Run a search on every worker of a Dask cluster, and keep the best of what they report."""

import math
import pickle
import time
import uuid
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, NamedTuple

import numpy as np

from lwm.bounds.best import quick_bound
from lwm.heuristics.running import improve, offer_any_design, running
from lwm.heuristics.tabu.search import TabuPlan
from lwm.resolved.problem import Resolved
from lwm.solutions.incumbent import Incumbent
from lwm.solutions.solution import PlacedLinks, Solution, routed
from lwm.support.clock import Clock
from lwm.support.scheduler import Cluster, ClusterError

_SECONDS_BETWEEN_POLLS = 0.1
_SECONDS_OF_GRACE = 1.5


class Task(NamedTuple):
    """The search that each worker runs. Without `threads`, it uses all that it has."""

    method: TabuPlan | None
    iterations: int | None
    threads: int | None
    start: PlacedLinks | None


def improve_on_dask(client: Any, incumbent: Incumbent, task: Task) -> str:
    """Run `improve` on each worker. Finds are reported at once, so a death loses none."""
    problem, cluster = incumbent.problem, Cluster(client)
    incumbent.raise_bound(quick_bound(problem))
    if not problem.fits(incumbent.bound):
        return "done"
    offer_any_design(incumbent)
    try:
        with cluster.connection():
            _compile_on(cluster, incumbent)
            return _follow(cluster, incumbent, task)
    except ClusterError as error:
        incumbent.lose_cluster(error)
        if (best := incumbent.solution) is not None:  # a large one is routed only roughly so far
            placement, clock = np.array(best.placement or ()), Clock(_SECONDS_OF_GRACE)
            incumbent.offer(routed(problem, best.topology, placement, clock=clock))
        return "done"


def _follow(cluster: Cluster, incumbent: Incumbent, task: Task) -> str:
    from distributed import Event, Queue

    problem, clock, client = incumbent.problem, incumbent.clock, cluster.client
    addresses = sorted(cluster.threads)
    channel = f"lwm-{uuid.uuid4().hex}"
    reports, over = Queue(channel, client=client), Event(channel, client=client)
    seeds = np.random.SeedSequence(incumbent.seed).generate_state(len(addresses)).tolist()
    searches = [
        _submit(cluster, address, _search, problem, task, clock.remaining, seed, channel)
        for address, seed in zip(addresses, seeds, strict=True)
    ]
    last_moment = math.inf
    try:
        while not all(search.done() for search in searches) and clock.elapsed < last_moment:
            time.sleep(_SECONDS_BETWEEN_POLLS)
            cluster.check(patient=not clock.expired)
            _take(incumbent, reports)
            incumbent.tick(f"searching on {len(addresses)} workers")
            if (clock.expired or incumbent.settled) and math.isinf(last_moment):
                over.set()
                last_moment = clock.elapsed + _SECONDS_OF_GRACE
        cluster.check()
        _take(incumbent, reports)
        endings = []
        for search in filter(Future.done, searches):
            if error := search.exception():
                incumbent.note(f"a worker's search failed: {error!r}")
            else:
                endings.append(search.result())
        incumbent.candidates = sum(candidates for candidates, _ in endings)
    finally:
        cluster.end_tasks(over)
        for search in searches:
            search.cancel()
    if not (endings or clock.expired or incumbent.settled):
        raise ClusterError("the search failed on every worker")
    return "time" if clock.expired or not endings else endings[0][1]


def _submit(cluster: Cluster, address: str, *call: Any) -> Future[Any]:
    """Start a task on one worker. If that worker dies, Dask runs the task again on another."""
    return cluster.submit(*call, workers=[address], allow_other_workers=True)


def _take(incumbent: Incumbent, reports: Any) -> None:
    for report in reports.get(batch=True):
        solution, bound = pickle.loads(report)
        if solution is not None:
            incumbent.offer(solution)
        incumbent.raise_bound(bound)


def _compile_on(cluster: Cluster, incumbent: Incumbent) -> None:
    """Compile the kernels on each worker, off the clock as on one machine."""
    incumbent.tick("compiling on the workers")
    incumbent.clock.stopwatch.pause()
    try:
        tasks = [_submit(cluster, address, _warm_up) for address in cluster.threads]
        while wait(tasks, _SECONDS_BETWEEN_POLLS).not_done and not incumbent.clock.interrupted:
            cluster.check()
    finally:
        incumbent.clock.stopwatch.resume()


def _warm_up() -> None:
    problem = Resolved.plain(np.random.default_rng(0).random((8, 8)) * (1 - np.eye(8)), 2)
    improve(Incumbent(problem, Clock(), "auto"), None, iterations=1, workers=1)


def _search(
    problem: Resolved, task: Task, seconds: float, seed: int, channel: str
) -> tuple[int, str]:
    """Search on a worker, and return the number of candidates scored and the stop."""
    from distributed import Event, Queue, get_worker

    reports, over = Queue(channel), Event(channel)
    if over.is_set():
        return 0, "time"
    clock = Clock(max(seconds, _SECONDS_BETWEEN_POLLS))
    incumbent = Incumbent(problem, clock, "worker", seed)
    incumbent.start = task.start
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
