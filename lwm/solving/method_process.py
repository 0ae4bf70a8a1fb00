"""Call a user's method in a process of its own, which can be ended whatever the method does."""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Generator
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import IO, Any, NamedTuple, Self

from numba.core import event

from lwm.designs.progress import Progress
from lwm.inputs.instances.generators import generate
from lwm.solving.evaluator import Evaluator
from lwm.support.user_code import error_in_words, pickled

PAUSED, RESUMED, YIELDED, RETURNED, FAILED, GONE = range(6)
"""The kinds of message. A process begins paused, and pauses again whenever it compiles."""
_SECONDS_BETWEEN_LOOKS = 0.05


class Call(NamedTuple):
    function: bytes
    subject: object
    """The problem; or for lwm's own function, the user's model if there is one."""
    keywords: dict[str, Any]
    reports_progress: bool
    """Whether the function is lwm's own, whose `progress` tells of each design as it is found."""


class MethodProcess:
    """The process lives for one `with` block. Any processes that the method starts end with it."""

    def __init__(self, call: Call) -> None:
        self._call = pickled(call)
        self._messages: SimpleQueue[tuple[int, Any]] = SimpleQueue()
        self.cpu_seconds = 0.0
        """All the processor time that the process took, once it has ended."""

    def __enter__(self) -> Self:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-u", "-c", f"import {__name__} as it; it.serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            start_new_session=True,  # Ctrl-C is then for lwm alone to act on.
        )
        pipes = self._process.stdin, self._process.stdout
        threading.Thread(target=self._converse, args=pipes, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        before = os.times()
        _kill_group(self._process.pid)
        self.exit_code, after = self._process.wait(), os.times()
        self.cpu_seconds = after.children_user + after.children_system
        self.cpu_seconds -= before.children_user + before.children_system
        with suppress(OSError):
            self._process.stdin.close()  # type: ignore[union-attr]

    def next_message(self) -> tuple[int | None, Any]:
        """Return the next message's kind and content, or no kind if none comes in a moment."""
        try:
            return self._messages.get(timeout=_SECONDS_BETWEEN_LOOKS)
        except Empty:
            return None, None

    def _converse(self, requests: IO[bytes], replies: IO[bytes]) -> None:
        with replies, suppress(EOFError, OSError, ValueError, pickle.UnpicklingError):
            requests.write(self._call)
            requests.flush()
            while True:
                self._messages.put(pickle.load(replies))
        self._messages.put((GONE, None))


def _kill_group(leader: int) -> None:
    with suppress(OSError):
        if sys.platform == "win32":
            os.kill(leader, signal.SIGTERM)
        else:
            os.killpg(leader, signal.SIGKILL)


class _Messenger(event.Listener):  # type: ignore[misc]
    """The method's end of the conversation. It also hears when numba starts and ends its work."""

    def __init__(self) -> None:
        self._channel, self._lock = os.fdopen(os.dup(1), "wb"), threading.RLock()
        os.dup2(2, 1)  # What the method prints must not mix with the messages, or with results.
        self._pauses, self._paused_at = 1, 0.0
        self._last_solution: object = None

    def send(self, kind: int, content: object = None) -> None:
        with self._lock:
            pickle.dump((kind, content), self._channel)
            self._channel.flush()

    def on_start(self, _: object) -> None:
        with self._lock:
            self._pauses += 1
            if self._pauses == 1:
                self._paused_at = time.process_time()
                self.send(PAUSED)

    def on_end(self, _: object) -> None:
        with self._lock:
            self._pauses -= 1
            if not self._pauses:
                self.send(RESUMED, time.process_time() - self._paused_at)

    def on_progress(self, progress: Progress) -> None:
        if progress.design and progress.design._solution is not self._last_solution:
            self._last_solution = progress.design._solution
            self.send(YIELDED, pickled(progress.design))


def serve() -> None:
    """Be the method's process: read a `Call`, and tell what the method yields and returns."""
    messenger = _Messenger()
    try:
        call: Call = pickle.load(sys.stdin.buffer)
        threading.Thread(target=_end_with_parent, daemon=True).start()
        function = pickle.loads(call.function)
        # A method that watches its own clock should not lose its first second to loading kernels.
        Evaluator(generate("ring", 3), 1).estimate([[0, 1], [1, 2], [2, 0]])
        event.register("numba:compiler_lock", messenger)
        more = {"progress": messenger.on_progress} if call.reports_progress else {}
        messenger.on_end(None)
        result = function(call.subject, **call.keywords, **more)
        if isinstance(result, Generator):
            result = _drain(result, lambda links: messenger.send(YIELDED, pickled(links)))
        messenger.send(RETURNED, None if result is None else pickled(result))
    except BaseException as error:
        messenger.send(FAILED, error_in_words(error))


def _drain(finds: Generator[Any, None, Any], take: Callable[[Any], None]) -> Any:
    """Pass on all that a generator yields, and return what it returns."""
    while True:
        try:
            take(next(finds))
        except StopIteration as end:
            return end.value


def _end_with_parent() -> None:
    os.read(0, 1)  # Nothing more is written, so this returns only when the parent has gone.
    _kill_group(os.getpid())
