"""A user's function: from a file, as a digest that tells when it changed, and as a pickle.

Notebooks keep no source files, so the digest is of compiled code. It follows names into the user's
own modules, and stops at installed libraries and at lwm.
"""

import dis
import functools
import hashlib
import importlib.util
import io
import runpy
import site
import sys
import sysconfig
import traceback
from collections.abc import Iterator
from contextlib import ExitStack, redirect_stdout, suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from lwm.support.errors import InputError, LwmError
from lwm.support.kernel_inputs import names_in

_NOT_USERS = [str(Path(__file__).parents[1]), sysconfig.get_path("stdlib")]
_NOT_USERS += [site.getusersitepackages(), *site.getsitepackages()]
_CACHED_FUNCTION = type(functools.cache(len))


class Packed(NamedTuple):
    digest: str
    """It is the same in every process, until the code or a value that it uses changes."""
    data: bytes
    """A pickle that holds the user's code itself, so that it runs as it was digested."""


def defined_in(path: str, name: str) -> Any:
    """Run the Python file `path`, which may import files beside it, and return its `name`."""
    if not (file := Path(path).expanduser()).is_file():
        raise InputError(f"{path}: there is no such file; check the path")
    sys.path.append(str(file.resolve().parent))
    try:
        with redirect_stdout(sys.stderr):
            defined = runpy.run_path(str(file))
    except (Exception, SystemExit) as error:
        raise InputError(f"{path}: running it raised {error_in_words(error)}; correct it") from None
    if name not in defined:
        raise InputError(f"{path}: it defines nothing called {name!r}; check the name")
    return defined[name]


def error_in_words(error: BaseException) -> str:
    """Name an error, and the last line of the user's own code on the way to it."""
    text = str(error) if isinstance(error, LwmError) else f"{type(error).__name__}: {error}"
    frames = traceback.extract_tb(error.__traceback__)
    own = [each for each in frames if _is_users_file(each.filename)]
    place = f" (line {own[-1].lineno}, in {own[-1].name})" if own else ""
    return f"{text.removesuffix(': ')}{place}"


def pack(function: object) -> Packed:
    """Pack `function`, or raise what `pickle` does if it uses something that cannot be copied."""
    walk = _Walk()
    digest = walk.digest(function).hex()[:16]
    with suppress(Exception), ExitStack() as by_value:
        for name in walk.modules - cloudpickle.list_registry_pickle_by_value():
            if module := sys.modules.get(name):
                cloudpickle.register_pickle_by_value(module)
                by_value.callback(cloudpickle.unregister_pickle_by_value, module)
        return Packed(digest, pickled(function))
    # A module holds something that cannot be copied, such as a lock, but importing it makes that.
    return Packed(digest, pickled(function))


def pickled(value: object) -> bytes:
    _Pickler(file := io.BytesIO()).dump(value)
    return file.getvalue()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        """A cached function is pickled by its name, which another process may not have."""
        if isinstance(value, _CACHED_FUNCTION) and _is_users(value.__module__):
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


class _Walk:
    def __init__(self) -> None:
        self.modules: set[str] = set()
        """The user's modules that were met."""
        self._known: dict[tuple[int, tuple[str, ...]], tuple[object, bytes]] = {}

    def digest(self, value: Any, names: tuple[str, ...] = ()) -> bytes:
        """Digest what code that mentions `names` can take from `value`."""
        if value is None or type(value) in (bool, int, float, complex, str, bytes):
            return hashlib.sha256(ascii(value).encode()).digest()
        key = id(value), names if isinstance(value, ModuleType) else ()
        if key not in self._known:
            self._known[key] = value, b"circular"  # Holding the value keeps its id from reuse.
            parts = b"".join(self.digest(part, names) for part in self._parts(value, names))
            self._known[key] = value, hashlib.sha256(type(value).__name__.encode() + parts).digest()
        return self._known[key][1]

    def _parts(self, value: Any, names: tuple[str, ...]) -> list[Any]:
        match value:
            case list() | tuple() if type(value) in (list, tuple):
                return list(value)
            case dict() if type(value) is dict:
                return list(value.items())
            case set() | frozenset():  # The order of a set differs between processes.
                return sorted(self.digest(each, names) for each in value)
            case np.ndarray() if not value.dtype.hasobject:
                return [str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).digest()]
            case CodeType():
                shape = value.co_argcount, value.co_kwonlyargcount, value.co_varnames
                return [value.co_code, value.co_consts, value.co_names, shape]
            case FunctionType():
                return self._function_parts(value)
            case ModuleType() if self._meet(value.__name__):
                return [(name, vars(value)[name]) for name in names if name in vars(value)]
            case ModuleType():
                return [value.__name__]
            case type() if self._meet(value.__module__):
                return [value.__bases__, *filter(_is_own_member, vars(value).items())]
            case type():
                return [value.__module__, value.__qualname__]
            case property() | functools.cached_property():
                return [value.fget if isinstance(value, property) else value.func]
        if callable(value) or isinstance(value, classmethod):  # A decorator may keep a cache.
            with suppress(AttributeError):
                return [value.__wrapped__]
        return _state_of(value)

    def _function_parts(self, function: FunctionType) -> list[Any]:
        code, names = function.__code__, tuple(names_in(function.__code__))
        used = [function.__defaults__, function.__kwdefaults__]
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # A cell may be empty.
                used.append(cell.cell_contents)
        module = function.__globals__.get("__name__") or "__main__"
        if self._meet(module):
            used += [(name, function.__globals__[name]) for name in _globals_in(function)]
            return [code, self.digest(used, names), *_imported_sources(code)]
        # A new release of lwm repeats no run, so only the name of its function counts.
        parts = [] if module.partition(".")[0] == "lwm" else [code, used]
        return [module, function.__qualname__, *parts]

    def _meet(self, module: str) -> bool:
        """Tell whether `module` is the user's own, and if so remember it."""
        if is_users := _is_users(module):
            self.modules.add(module)
        return is_users


def _is_users(name: str) -> bool:
    package = name.partition(".")[0]
    path = getattr(sys.modules.get(package), "__file__", None)
    if name == "__main__" or path is None:
        return package not in sys.stdlib_module_names
    return _is_users_file(path)


def _is_users_file(path: str) -> bool:
    """Tell whether `path` belongs neither to lwm nor to an installed library."""
    is_installed = any(Path(path).is_relative_to(folder) for folder in _NOT_USERS)
    return not (is_installed or path.startswith("<frozen"))


def _is_own_member(member: tuple[str, Any]) -> bool:
    """Python adds special members to a class as it is used, but none of those is a function."""
    name, value = member
    return isinstance(value, FunctionType) or not name.startswith(("__", "_abc_"))


def _state_of(value: Any) -> list[Any]:
    """List what a pickle of `value` would hold, without what it has merely cached."""
    try:
        reduced = value.__reduce_ex__(4)
    except Exception:  # Pickling the function will report this, if it matters.
        return []
    parts = [reduced] if isinstance(reduced, str) else list(reduced)
    if len(parts) > 2 and isinstance(parts[2], dict):
        parts[2] = {
            name: each
            for name, each in parts[2].items()
            if not isinstance(getattr(type(value), str(name), None), functools.cached_property)
        }
    return [list(part) if isinstance(part, Iterator) else part for part in parts]


def _operands(code: CodeType, *operations: str) -> Iterator[str]:
    """Yield the names on which these operations work, in inner functions too."""
    yield from (each.argval for each in dis.get_instructions(code) if each.opname in operations)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _operands(constant, *operations)


def _globals_in(function: FunctionType) -> list[str]:
    """A notebook's variable must not count just because an attribute has the same name."""
    loaded = _operands(function.__code__, "LOAD_GLOBAL", "LOAD_NAME")
    return sorted(function.__globals__.keys() & set(loaded))


def _imported_sources(code: CodeType) -> Iterator[bytes]:
    """Yield the text of each of the user's modules that is imported inside a function."""
    for name in _operands(code, "IMPORT_NAME"):
        with suppress(ImportError, ValueError, OSError):
            spec = importlib.util.find_spec(name)
            if spec and spec.has_location and spec.origin and _is_users_file(spec.origin):
                yield Path(spec.origin).read_bytes()
