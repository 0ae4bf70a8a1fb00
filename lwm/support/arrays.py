"""Names for the array types in use. Shapes are given where each array is described."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
Record = Any
"""A record holds named numbers that a kernel can change in place, unlike those of a tuple."""

_Array = TypeVar("_Array", bound=NDArray[Any])


def frozen(array: _Array) -> _Array:
    """Make `array` read-only, so that a value that was checked once stays as it was checked."""
    array.setflags(write=False)
    return array


def new_record(names: tuple[str, ...], value: float) -> Record:
    """Return a record with padding after it, so that no two workers share a cache line."""
    return np.full(16, value, [(name, type(value)) for name in names]).view(np.recarray)[0]
