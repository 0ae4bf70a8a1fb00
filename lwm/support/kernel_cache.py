"""Keep compiled kernels on disk, so that a stale or damaged one is compiled again.

numba hands whatever its files hold to LLVM, which aborts on damaged code, or runs it.
"""

import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core import caching, serialize
from platformdirs import user_cache_path

from lwm.support.errors import InputError
from lwm.support.files import replacing
from lwm.support.kernel_inputs import KernelInputs

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def cache_on_disk(compiled: Any) -> None:
    """Give a kernel its cache. Where no folder is writable, it is compiled on every run."""
    # numba reads the folder from a global setting, which is the user's again afterwards.
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = os.environ.get("NUMBA_CACHE_DIR") or str(user_cache_path("lwm"))
    try:
        with suppress(RuntimeError):
            compiled._cache = _CheckedCache(compiled.py_func, compiled.targetoptions)
    finally:
        numba.config.CACHE_DIR = users_folder


class _CheckedCache(caching.FunctionCache):  # type: ignore[misc]
    """A file for each version of a kernel, named after its inputs and headed by a checksum."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function)
        self._kernel_name, self._inputs = function.__name__, KernelInputs(function)
        compiler = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__
        self._settings = compiler, sorted(options.items())

    def load_overload(self, argument_types: Any, context: Any) -> Any:
        context.refresh()
        path = self._path(argument_types, context.codegen())
        try:
            stored = path.read_bytes()
        except OSError:
            return None
        checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        if checksum != _checksum(path, content):
            return None
        return self._impl.rebuild(context, pickle.loads(content))

    def save_overload(self, argument_types: Any, result: Any) -> None:
        if not self._impl.check_cachable(result):
            return
        path = self._path(argument_types, result.codegen)
        content = serialize.dumps(self._impl.reduce(result))
        with suppress(InputError), replacing(path) as draft:  # a full disk costs only time
            draft.write_bytes(_checksum(path, content) + content)

    def _path(self, argument_types: Any, codegen: Any) -> Path:
        processor = codegen.magic_tuple()
        digest = self._inputs.digest(argument_types, (self._settings, processor))
        return Path(self.cache_path, f"{self._kernel_name}-{digest}.nbc")


def _checksum(path: Path, content: bytes) -> bytes:
    """Hash the name with the content, so that one kernel's file cannot stand in for another's."""
    return hashlib.sha256(path.name.encode() + content).digest()
