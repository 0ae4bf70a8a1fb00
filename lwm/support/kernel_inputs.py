"""Everything that a kernel's machine code is made from, as one digest.

numba freezes into a kernel the kernels that it calls, the constants that any of them reads, and
the order of its NamedTuples' fields. Yet it notices only changes to the kernel's own file.
"""

import hashlib
import inspect
import pickle
from collections.abc import Callable, Iterator
from enum import Enum, EnumType
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba import types


class KernelInputs:
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function, self._package = function, _package_of(function.__module__)
        # Read now: by the first call, the files may no longer hold the code that was imported.
        self._sources = _source_digests(_root_of(function))

    def digest(self, argument_types: tuple[Any, ...], settings: object) -> str:
        """Hash the kernel's inputs.

        `settings` is whatever else decides the code, and must have the same `repr` in every run.
        """
        facts = [settings, *self._facts((self._function, *argument_types), (), set())]
        return hashlib.sha256(repr(facts).encode()).hexdigest()[:32]

    def _facts(self, value: Any, names: tuple[str, ...], seen: set[Any]) -> Iterator[Any]:
        """Yield what compiled code that mentions `names` takes from `value`."""
        parts: list[Any] = []
        if callable(value):
            value = inspect.unwrap(value)  # a kernel or an intrinsic wraps its Python function
        match value:
            case FunctionType() if self._is_ours(value.__module__) and value not in seen:
                seen.add(value)
                code, names = value.__code__, tuple(names_in(value.__code__))
                yield value.__module__, value.__name__, self._sources.get(code.co_filename)
                parts = [value.__defaults__, *map(value.__globals__.get, names)]
                parts += [cell.cell_contents for cell in value.__closure__ or ()]
            case ModuleType() if self._is_ours(value.__name__) and (value, names) not in seen:
                seen.add((value, names))
                parts = [*map(vars(value).get, names)]
            case types.BaseTuple():
                yield str(value)
                parts = [getattr(value, "instance_class", None), *value.types]
            case types.Type():
                yield str(value)
            case tuple():
                yield len(value)
                parts = [type(value), *value]
            case EnumType() | Enum():
                yield repr(value), repr(getattr(value, "__members__", None))
            case type():
                yield value.__module__, value.__qualname__, getattr(value, "_fields", None)
                parts = [*getattr(value, "_field_defaults", {}).values()]
            case int() | float() | complex() | str() | bytes() | np.generic() | np.ndarray():
                yield pickle.dumps(value)
        for part in parts:
            yield from self._facts(part, names, seen)

    def _is_ours(self, module: str) -> bool:
        return _package_of(module) == self._package


def _package_of(module: str) -> str:
    return module.partition(".")[0]


def names_in(code: CodeType) -> Iterator[str]:
    """Yield the names of the globals and attributes that the code and its inner functions use."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from names_in(constant)


def _root_of(function: Callable[..., Any]) -> Path:
    """Return the folder of the function's top package, or else its own file."""
    path = Path(function.__code__.co_filename)
    return [path, *path.parents][function.__module__.count(".") + (path.stem == "__init__")]


@cache
def _source_digests(root: Path) -> dict[str, bytes]:
    paths = root.rglob("*.py") if root.is_dir() else [root]
    return {str(path): hashlib.sha256(path.read_bytes()).digest() for path in paths}
