"""The time and the patience that a run has left."""

import math
import os
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from copy import copy
from typing import Self, TypeVar

from lwm.support.checks import check_count, check_positive

MOST_WORKERS = 1024
HELPER_THREAD = "lwm-helper"
_SECONDS_OF_OVERTIME, _SECONDS_AFTER_A_STOP = 1.5, 0.7
_SECONDS_BETWEEN_POLLS = 0.05
_Item = TypeVar("_Item")


class _Stopwatch:
    """This counts seconds, less the pauses. Pauses may nest and come from several threads."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._start = time.perf_counter()
        self._pauses = 0
        self._paused_at = 0.0

    def read(self) -> float:
        with self._lock:
            return (self._paused_at if self._pauses else time.perf_counter()) - self._start

    def pause(self) -> None:
        with self._lock:
            if not self._pauses:
                self._paused_at = time.perf_counter()
            self._pauses += 1

    def resume(self) -> None:
        with self._lock:
            if self._pauses == 1:
                self._start += time.perf_counter() - self._paused_at
            self._pauses = max(self._pauses - 1, 0)


class Clock:
    """A deadline in seconds from the start of a run, and an event that ends the run sooner."""

    def __init__(self, limit: float | None = None, stop: threading.Event | None = None) -> None:
        if limit is not None:
            check_positive("the time limit", limit, infinite=True)
        self.deadline = math.inf if limit is None else float(limit)
        self.stop = stop or threading.Event()
        self.stopwatch = _Stopwatch()
        self._end_of_overtime = self.deadline + _SECONDS_OF_OVERTIME
        self._stopped_at: dict[threading.Event, float] = {}

    @property
    def elapsed(self) -> float:
        return self.stopwatch.read()

    @property
    def remaining(self) -> float:
        return max(self.deadline - self.elapsed, 0.0)

    @property
    def interrupted(self) -> bool:
        return self.stop.is_set()

    @property
    def expired(self) -> bool:
        return self.interrupted or self.elapsed >= self.deadline

    def within(self, seconds: float) -> Self:
        """A clock for one stage of the run, which ends after `seconds` at the latest."""
        stage = copy(self)
        stage.deadline = min(self.deadline, self.elapsed + seconds)
        return stage

    def strictly_within(self, seconds: float) -> Self:
        """Return a clock for a stage that gets no overtime, since a later stage will need it."""
        stage = self.within(seconds)
        stage._end_of_overtime = stage.deadline
        return stage

    @property
    def overtime(self) -> Self:
        """A clock for finishing a result, which runs a little past the run's deadline or stop.

        All stages of a run share one overtime, so that their overruns cannot add up.
        """
        late = copy(self)
        late.deadline = max(self.deadline, self._end_of_overtime)
        if self.interrupted:
            stopped_at = self._stopped_at.setdefault(self.stop, self.elapsed)
            late.deadline = min(late.deadline, stopped_at + _SECONDS_AFTER_A_STOP)
            late.stop, late._end_of_overtime = threading.Event(), late.deadline
        return late

    def at_least(self, seconds: float) -> Self:
        """Return this clock, extended to `seconds` if it has fewer and the overtime allows."""
        return self.overtime.within(seconds if self.interrupted else max(self.remaining, seconds))

    def prolong(self, seconds: float) -> None:
        """Move the run's deadline so that at least `seconds` are left."""
        self.deadline = max(self.deadline, self.elapsed + seconds)
        self._end_of_overtime = self.deadline + _SECONDS_OF_OVERTIME

    def wait_for(self, work: Callable[[], _Item]) -> _Item:
        """Run `work` that cannot watch a clock itself, or raise `TimeoutError` once this expires.

        The work is then left to end in its own thread, so it must change nothing that is shared.
        """
        if self.expired:
            raise TimeoutError
        outcome = in_background(work, HELPER_THREAD)
        while not self.expired:
            if wait([outcome], _SECONDS_BETWEEN_POLLS).done:
                return outcome.result()
        raise TimeoutError

    def pacing(self, items: Iterable[_Item]) -> Iterator[_Item]:
        """Yield `items`, but raise a `TimeoutError` once this clock has expired."""
        for count, item in enumerate(items):
            if count % 256 == 0 and self.expired:
                raise TimeoutError
            yield item

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Turn the first Ctrl-C into a request to stop. A second one raises as usual."""
        in_charge = (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        if not in_charge:
            yield
            return

        def request_stop(*_: object) -> None:
            self.stop.set()
            signal.signal(signal.SIGINT, signal.default_int_handler)

        signal.signal(signal.SIGINT, request_stop)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, signal.default_int_handler)


def in_background(work: Callable[[], _Item], name: str | None = None) -> Future[_Item]:
    """Start `work` in a thread that, unlike an executor's, does not keep the process alive."""
    outcome: Future[_Item] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, name=name, daemon=True).start()
    return outcome


def worker_count(asked: int | None) -> int:
    """Return `asked`, or else the number of cores that this process may use."""
    if asked is not None:
        return check_count("workers", asked, 1, MOST_WORKERS)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
