"""NumPy's `.npy` files: (N, N), or several matrices as (K, N, N) or (K, N²)."""

import io
import math
import warnings
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.lib.format import read_array_header_1_0, read_array_header_2_0, read_magic

from lwm.inputs.formats.contents import Contents
from lwm.inputs.instances.instance import Instance
from lwm.inputs.tables.limits import check_station_count
from lwm.support.errors import InputError

NPY_SIGNATURE = b"\x93NUMPY"
_DAMAGED = "is not a whole .npy file; save it again with numpy.save"


def read_npy(data: bytes) -> Contents:
    array = _array(data)
    notes = []
    if array.ndim == 2 and len(array) == array.shape[1]:
        array = array[np.newaxis]
    elif array.ndim == 2 and (side := math.isqrt(array.shape[1])) ** 2 == array.shape[1]:
        array = array.reshape(len(array), side, side)
        notes.append("read each row of the array as one matrix, row after row")
    if array.ndim != 3 or array.shape[1] != array.shape[2] or not len(array):
        raise InputError(
            f"the array has shape {array.shape}; save (N, N), or (K, N, N) for K matrices"
        )
    check_station_count(array.shape[1])
    return Contents("npy", len(array), lambda index: Instance(array[index], notes=notes))


def _array(data: bytes) -> Any:
    """A view of `data`. `numpy.load` would first allocate whatever size the header claims."""
    stream = io.BytesIO(data)
    try:
        is_first_version = read_magic(stream) == (1, 0)
        read_header = read_array_header_1_0 if is_first_version else read_array_header_2_0
        with warnings.catch_warnings(action="ignore"):
            shape, by_column, dtype = read_header(stream)
    except (ValueError, SyntaxError, TokenError, TypeError, RecursionError) as error:
        raise InputError(_DAMAGED) from error
    if dtype.kind not in "biuf":
        raise InputError(f"the array holds {dtype} values, not numbers; save an array of floats")
    if min(shape, default=1) < 1 or math.prod(shape) * dtype.itemsize != len(data) - stream.tell():
        raise InputError(_DAMAGED)
    values = np.frombuffer(data, dtype, offset=stream.tell())
    return values.reshape(shape, order="F" if by_column else "C")
