"""Compile kernels with numba, outside the time limit."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, NoReturn, TypeVar, cast

import numba
from numba.core import event
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from lwm.support.clock import Clock
from lwm.support.errors import InputError
from lwm.support.kernel_cache import cache_on_disk

_Function = TypeVar("_Function", bound=Callable[..., Any])
_SHORT_RUN_SECONDS = 5


def kernel(function: _Function) -> _Function:
    """Compile `function` on first use. It releases the GIL, so threads run it on all cores.

    A kernel cannot allocate: without numba's runtime it also counts no references, which would
    cost more than a small kernel's arithmetic. Its caller passes the scratch space.
    """
    return _compiled(function, inline="never")


def kernel_part(function: _Function) -> _Function:
    """Compile a kernel that is inlined into its callers, to save compile time.

    numba optimises a callee's code again in every kernel above it, so a level of calls over much
    code costs seconds.
    """
    return _compiled(function, inline="always")


def optional_kernel(function: _Function) -> _Function:
    """Compile a kernel whose first argument may be None. It then gives 0, and is not compiled."""
    compiled = kernel(function)

    def call(first: Any, *others: Any) -> Any:
        return 0.0 if first is None else compiled(first, *others)

    # numba's `overload` would compile a function of its own, even to give the 0.
    class _Typing(AbstractTemplate):  # type: ignore[misc]
        key = call

        def generic(self, kinds: tuple[Any, ...], named: dict[str, Any]) -> Any:
            if isinstance(kinds[0], numba.types.NoneType):
                return numba.types.float64(*kinds)
            return self.context.resolve_function_type(numba.typeof(compiled), kinds, named)

    infer_global(call, numba.types.Function(_Typing))

    @lower_builtin(call, numba.types.VarArg(numba.types.Any))  # type: ignore[untyped-decorator]
    def _lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if isinstance(signature.args[0], numba.types.NoneType):
            return context.get_constant(numba.types.float64, 0.0)
        result = cast(Any, compiled).get_compile_result(signature)
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, signature, values)

    return cast(_Function, call)


def can_compile() -> bool:
    return not numba.config.DISABLE_JIT


def _compiled(function: _Function, inline: str) -> _Function:
    if not can_compile():
        return cast(_Function, _refuse_to_interpret)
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
    cache_on_disk(compiled)
    return cast(_Function, compiled)


def _refuse_to_interpret(*_: object, **__: object) -> NoReturn:
    """Vector instructions have no Python form. Commands that call no kernel still work."""
    raise InputError("NUMBA_DISABLE_JIT is set, but lwm's kernels only run compiled; unset it")


@contextmanager
def compiling_off_the_clock(
    clock: Clock, announce: Callable[[], None] = lambda: None
) -> Iterator[None]:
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
