"""Measure the processor time that a piece of work takes."""

import os
import threading
import time
from collections import defaultdict
from typing import ClassVar, Self

from numba.core import event

_COMPILING = "numba:compiler_lock"


class ProcessorTimer(event.Listener):  # type: ignore[misc]
    """A timer of all threads of this process, and of the child processes that end meanwhile.

    The time spent compiling kernels, or loading them, is left out.

    Attributes:
        seconds: The time that the `with` block took. It is None if another timer ran during the
            block, as on a Dask worker with several threads: a process has only one account.
    """

    _running: ClassVar[set["ProcessorTimer"]] = set()
    _lock = threading.Lock()

    def __init__(self) -> None:
        self.seconds: float | None = None
        self._is_alone = True
        self._uncounted = 0.0
        self._compiling_since: defaultdict[int, list[float]] = defaultdict(list)

    def __enter__(self) -> Self:
        with self._lock:
            self._running.add(self)
            for timer in self._running:
                timer._is_alone &= len(self._running) == 1
        self._uncounted = _seconds_so_far()
        event.register(_COMPILING, self)
        return self

    def __exit__(self, *_: object) -> None:
        event.unregister(_COMPILING, self)
        with self._lock:
            self._running.remove(self)
        if self._is_alone:
            self.seconds = round(max(_seconds_so_far() - self._uncounted, 0.0), 3)

    def on_start(self, _: object) -> None:
        self._compiling_since[threading.get_ident()].append(time.thread_time())

    def on_end(self, _: object) -> None:
        # Compiling nests, and may have begun before this timer did.
        if starts := self._compiling_since[threading.get_ident()]:
            start = starts.pop()
            if not starts:
                self._uncounted += time.thread_time() - start


def _seconds_so_far() -> float:
    times = os.times()
    return time.process_time() + times.children_user + times.children_system
