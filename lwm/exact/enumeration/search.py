"""Prove an optimum by refuting every other topology, on all cores or on a cluster."""

import math
import threading
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import nullcontext

from lwm.exact.enumeration.checkpoint import Checkpoint, Sweep
from lwm.exact.enumeration.parts import divide
from lwm.exact.enumeration.searcher import Outcome, Searcher, Stop
from lwm.solutions.incumbent import Incumbent
from lwm.support.clock import Clock
from lwm.support.scheduler import Cluster, ClusterError
from lwm.support.text import duration

_SECONDS_BETWEEN_SAVES = 2.0
_SHARE_TO_GAUGE = 0.04
"""After this share of the time left, the pace so far tells whether a sweep can end in time."""
_FIRST_STEP, _LEAST_STEP = 0.5, 0.02
"""A cutoff is tried this share of the way up the gap: at first, and at least."""


class Enumeration:
    def __init__(
        self, incumbent: Incumbent, checkpoint: Checkpoint | None, cluster: Cluster | None
    ) -> None:
        self._incumbent, self._checkpoint, self._cluster = incumbent, checkpoint, cluster
        self._searcher, self._next_save = Searcher(incumbent.problem), 0.0

    def run(self, workers: int) -> bool:
        """Tell whether the whole tree was searched. If so, the incumbent has its bound.

        If the time is too short, and no checkpoint would keep a part, it goes to a lower cutoff.
        """
        incumbent, clock, cluster = self._incumbent, self._incumbent.clock, self._cluster
        incumbent.tick("listing the shapes")
        try:
            self._parts = parts = divide(incumbent.problem, clock)
        except TimeoutError:
            incumbent.share_done = 0.0
            return False
        order = self._searcher.tree_for(parts[0]).order
        whole = self._checkpoint.resume(parts, order) if self._checkpoint else Sweep()
        self._in_flight = 2 * (sum(cluster.threads.values()) if cluster else workers)
        self._executor = cluster or ThreadPoolExecutor(workers)
        try:
            with self._executor, cluster.connection() if cluster else nullcontext():
                if not self._checkpoint and math.isfinite(clock.deadline):
                    self._sweep(whole, math.inf, clock.within(_SHARE_TO_GAUGE * clock.remaining))
                    if self._seconds_left(whole) > clock.remaining:
                        self._raise_bound(clock.within(0.95 * clock.remaining))
                self._sweep(whole, math.inf, clock)
        except ClusterError as error:
            incumbent.lose_cluster(error)
        if len(whole.done) < len(parts) and not incumbent.settled:
            incumbent.share_done = len(whole.done) / len(parts)
            if whole.done:
                resumed = "the same command resumes it" if self._checkpoint else "see `checkpoint=`"
                left = duration(self._seconds_left(whole))
                incumbent.note(f"the rest of the proof would take about {left}; {resumed}")
        return len(whole.done) == len(parts)

    def _seconds_left(self, sweep: Sweep) -> float:
        done = len(sweep.done)
        return sweep.seconds * (len(self._parts) - done) / done if done else math.inf

    def _raise_bound(self, clock: Clock) -> None:
        """Refute all below a cutoff some way up the gap, which is far quicker than the proof."""
        incumbent, step = self._incumbent, _FIRST_STEP
        while step > _LEAST_STEP and math.isfinite(incumbent.cutoff):
            if clock.expired or incumbent.settled:
                return
            cutoff = incumbent.bound + step * (incumbent.cutoff - incumbent.bound)
            step *= 1 if self._sweep(Sweep(), cutoff, clock) else 0.5

    def _sweep(self, sweep: Sweep, cutoff: float, clock: Clock) -> bool:
        """Search the parts not yet done. At a finite `cutoff`, only while that can end in time."""
        incumbent, total, stop = self._incumbent, len(self._parts), self._new_stop()
        waiting = [index for index in reversed(range(total)) if index not in sweep.done]
        running: dict[Future[Outcome], int] = {}
        began, allowed = clock.elapsed - sweep.seconds, clock.remaining
        try:
            while running or waiting:
                if self._cluster:
                    self._cluster.check(patient=not incumbent.clock.expired)
                is_gauged = sweep.seconds > allowed * _SHARE_TO_GAUGE
                is_late = is_gauged and self._seconds_left(sweep) > clock.remaining
                if clock.expired or incumbent.settled or (is_late and cutoff < math.inf):
                    break
                while waiting and len(running) < self._in_flight:
                    task = self._parts[waiting[-1]], min(cutoff, incumbent.cutoff), stop
                    running[self._executor.submit(self._searcher.search, *task)] = waiting.pop()
                for future in wait(running, 0.1, FIRST_COMPLETED).done:
                    if not self._take(future, index := running.pop(future), sweep):
                        waiting.append(index)
                sweep.seconds = clock.elapsed - began
                aim = "enumerating" if cutoff == math.inf else f"proving a bound of {cutoff:.6g}"
                incumbent.tick(f"{aim}, {len(sweep.done) / total:.1%} done")
                if self._checkpoint and clock.elapsed >= self._next_save:
                    self._checkpoint.save()
                    self._next_save = clock.elapsed + _SECONDS_BETWEEN_SAVES
        finally:
            if self._cluster:
                self._cluster.end_tasks(stop)
            else:
                stop.set()
            for future, index in running.items():
                if not future.cancel():  # it may hold a find
                    self._take(future, index, sweep)
        if len(sweep.done) == total:
            incumbent.raise_bound(min(sweep.bound, incumbent.cutoff))
        return len(sweep.done) == total

    def _take(self, future: Future[Outcome], index: int, sweep: Sweep) -> bool:
        """Tell whether the part is done. Dask moves a lost worker's task, but only a few times."""
        if type(future.exception()).__name__ == "KilledWorker":
            return False
        bound, solution, leaves = future.result()
        self._incumbent.candidates += leaves
        if solution is not None:
            self._incumbent.offer(solution)
        if bound is not None:
            sweep.done.add(index)
            sweep.bound = min(sweep.bound, bound)
        return bound is not None

    def _new_stop(self) -> Stop:
        if self._cluster is None:
            return threading.Event()
        from distributed import Event

        stop: Stop = Event(client=self._cluster.client)
        return stop
