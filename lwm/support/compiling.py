"""Compile kernels with numba, and cache them wherever that is possible."""

import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from platformdirs import user_cache_path

from lwm.support.clock import Clock

_Function = TypeVar("_Function", bound=Callable[..., Any])
_SHORT_RUN_SECONDS = 5


def kernel(function: _Function) -> _Function:
    """Compile `function` on first use. It releases the GIL, so threads run it on all cores.

    A kernel cannot allocate: without numba's runtime it also counts no references, which would
    cost more than a small kernel's arithmetic. Its caller passes the scratch space.
    """
    return _compiled(function, inline="never")


def kernel_part(function: _Function) -> _Function:
    """A kernel that is copied into its callers, to save compile time.

    numba optimises a callee's code again in every kernel above it, so a level of calls over much
    code costs seconds.
    """
    return _compiled(function, inline="always")


def _compiled(function: _Function, inline: str) -> _Function:
    compiled = numba.njit(
        function,
        inline=inline,
        nogil=True,
        error_model="numpy",
        fastmath={"contract"},
        no_cfunc_wrapper=True,
        _nrt=False,
    )
    # Left alone, numba compiles a callee again for each constant that a kernel passes to it.
    choose_version = compiled.get_call_template
    compiled.get_call_template = lambda positional, named: choose_version(
        tuple(map(numba.types.unliteral, positional)),
        {name: numba.types.unliteral(each) for name, each in named.items()},
    )
    # numba reads the folder from a global setting, which is the user's again afterwards.
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(_cache_folder())
    try:
        with suppress(RuntimeError):  # raised when no folder is writable: compile on every run
            compiled.enable_caching()
    finally:
        numba.config.CACHE_DIR = users_folder
    return cast(_Function, compiled)


@cache
def _cache_folder() -> Path:
    """A folder named after the source of all kernels.

    numba only notices changes to a kernel's own file, so it would keep a stale copy of each
    kernel that this one calls from another.
    """
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        source = path.read_bytes()
        if b"@kernel" in source or b"@intrinsic" in source:
            digest.update(source)
    root = os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("lwm")
    return Path(root) / digest.hexdigest()[:16]


@contextmanager
def compiling_off_the_clock(clock: Clock, announce: Callable[[], None]) -> Iterator[None]:
    """Pause `clock` while kernels compile, and `announce` the first.

    Loading them from the cache takes half a second. That counts, unless it would eat a short run.
    """
    uncounted = "numba:compiler_lock" if clock.remaining < _SHORT_RUN_SECONDS else "numba:compile"
    with (
        event.install_listener(uncounted, _Hook(clock.stopwatch.pause, clock.stopwatch.resume)),
        event.install_listener("numba:compile", _Hook(cache(announce))),
    ):
        yield


class _Hook(event.Listener):  # type: ignore[misc]
    def __init__(self, start: Callable[[], None], end: Callable[[], None] = lambda: None) -> None:
        self._start, self._end = start, end

    def on_start(self, _: object) -> None:
        self._start()

    def on_end(self, _: object) -> None:
        self._end()
