"""Run a solve so that nothing is lost: show its progress, save as it goes, and always stop.

The library stops when asked, but cannot while it is inside a compiler or a solver that is not
listening. So it runs in a thread of its own, which can be left behind.
"""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import wait
from contextlib import contextmanager
from dataclasses import replace
from queue import SimpleQueue
from typing import TYPE_CHECKING, Generic, TypeVar

import typer

from lwm.support.clock import in_background
from lwm.support.errors import InputError

if TYPE_CHECKING:
    from lwm.designs.design import Design
    from lwm.designs.progress import Progress

INTERRUPTED = 130
_SECONDS_OF_GRACE = 2.5
_SECONDS_BETWEEN_SAVES = 1.0
_SECONDS_OF_WAIT_PER_FLOW = 2e-5
"""This is about twenty times what it takes to save a flow."""
_Result = TypeVar("_Result")


class Supervisor(Generic[_Result]):
    def __init__(self, save: Callable[["Design"], None] | None = None, live: bool = True) -> None:
        """`save` keeps the best design on disk. Without `live`, the caller shows progress."""
        self._live = live
        self.stop = threading.Event()
        self.abandoned = False
        """Whether the solve is still running. Then only `os._exit` ends the process safely."""
        self._save = save
        self._saved: Design | None = None
        self._began = time.monotonic()
        self._next_save = self._began + _SECONDS_BETWEEN_SAVES
        self._latest: Progress | None = None
        self._notes: SimpleQueue[str] = SimpleQueue()
        self._told: set[str] = set()

    @property
    def best_so_far(self) -> "Design | None":
        if self._latest is None or (design := self._latest.design) is None:
            return None
        run = replace(design.run, stop="interrupted", seconds=self._latest.seconds)
        return replace(design, run=run)

    def run(self, solve: Callable[..., _Result]) -> _Result | None:
        """Call `solve` with `progress=` and `stop=`. Return None if it does not stop when asked."""
        from lwm.cli.progress import live_progress

        with self._stopping_on_signals(), live_progress(self._live) as display:
            outcome = in_background(lambda: solve(progress=self._hear, stop=self.stop))
            while wait([outcome], 0.1).not_done and not self.stop.is_set():
                self._tell(display.note)
                display.update(self._latest)
                self._keep_on_disk()
            self.abandoned = bool(wait([outcome], _SECONDS_OF_GRACE).not_done)
            self._tell(display.note)
        return None if self.abandoned else outcome.result()

    def _hear(self, progress: "Progress") -> None:
        self._latest = progress
        if progress.note is not None:
            self._notes.put(progress.note)

    def _tell(self, note: Callable[[str], None]) -> None:
        while not self._notes.empty():
            if (text := self._notes.get()) not in self._told:
                self._told.add(text)
                note(text)

    def _keep_on_disk(self) -> None:
        design, start = self._latest.design if self._latest else None, time.monotonic()
        if design is None:  # a first design that comes late is often the last, and is saved then
            self._next_save = max(self._next_save, start + _SECONDS_BETWEEN_SAVES / 2)
        elif self._save and design is not self._saved and self._is_due(design, start):
            try:
                self._save(design)
            except InputError as error:  # the disk may have room again by the end
                self._notes.put(str(error))
            self._saved, now = design, time.monotonic()
            self._next_save = now + max(_SECONDS_BETWEEN_SAVES, 20 * (now - start))

    def _is_due(self, design: "Design", now: float) -> bool:
        """Saving a large design holds up the run, so it waits until that is a small share."""
        flows = sum(each.flows.size for each in design._solution.routings)
        return now >= max(self._next_save, self._began + _SECONDS_OF_WAIT_PER_FLOW * flows)

    @contextmanager
    def _stopping_on_signals(self) -> Iterator[None]:
        signals = signal.SIGINT, signal.SIGTERM
        usual = [signal.signal(each, lambda *_: self.stop.set()) for each in signals]
        try:
            yield
        finally:
            # Once stopping, stay deaf: a second Ctrl-C must not cut the saving short.
            if not self.stop.is_set():
                for each, handler in zip(signals, usual, strict=True):
                    signal.signal(each, handler)

    def exit_if_interrupted(self) -> None:
        if self.abandoned:
            os._exit(INTERRUPTED)
        if self.stop.is_set():
            raise typer.Exit(INTERRUPTED)
