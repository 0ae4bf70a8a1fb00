"""Read the arrays that numerical libraries save: NumPy's `.npy`, and Matrix Market."""

import io
import math
import re
import warnings
from typing import Any

import numpy as np
from numpy.lib.format import read_array_header_1_0, read_array_header_2_0, read_magic

from lwm.inputs.formats.contents import Contents
from lwm.inputs.formats.foreign import refusing_damage
from lwm.inputs.formats.literals import DECIMAL
from lwm.inputs.instances.instance import Instance
from lwm.inputs.tables.limits import MAX_NUMBERS, check_limit, check_station_count
from lwm.inputs.tables.validation import checked_demands
from lwm.support.decoding import Text
from lwm.support.errors import InputError
from lwm.support.inputs import error_at
from lwm.support.text import counted

NPY_SIGNATURE = b"\x93NUMPY"
_DAMAGED_NPY = "is not a whole .npy file; save it again with numpy.save"
_BANNER = re.compile(r"% ?matrixmarket\s+matrix\s+(coordinate|array)\s+(\w+)\s+([\w-]+)")
_SIZE = {"array": r"\d{1,12}\s+\d{1,12}", "coordinate": r"\d{1,12}\s+\d{1,12}\s+\d{1,12}"}
_ENTRY = {"array": DECIMAL, "coordinate": rf"\d+\s+\d+\s+{DECIMAL}"}


def read_npy(data: bytes) -> Contents:
    """Read an (N, N) matrix, or several as (K, N, N) or (K, N²)."""
    array = _npy_array(data)
    notes = []
    if array.ndim == 2 and len(array) == array.shape[1]:
        array = array[np.newaxis]
    elif array.ndim == 2 and (side := math.isqrt(array.shape[1])) ** 2 == array.shape[1]:
        array = array.reshape(len(array), side, side)
        notes.append("read each row of the array as one matrix, row after row")
    if array.ndim != 3 or array.shape[1] != array.shape[2] or not len(array):
        remedy = "save (N, N), or (K, N, N) for K matrices"
        raise InputError(f"the array has shape {array.shape}; {remedy}")
    check_station_count(array.shape[1])
    return Contents("npy", len(array), lambda index: Instance(array[index], notes=notes))


def _npy_array(data: bytes) -> Any:
    """Return a view of `data`, since `numpy.load` would allocate whatever size a header claims."""
    stream = io.BytesIO(data)
    with refusing_damage(_DAMAGED_NPY), warnings.catch_warnings(action="ignore"):
        is_first_version = read_magic(stream) == (1, 0)
        read_header = read_array_header_1_0 if is_first_version else read_array_header_2_0
        shape, by_column, dtype = read_header(stream)
    if dtype.kind not in "biuf":
        raise InputError(f"the array holds {dtype} values, not numbers; save an array of floats")
    if min(shape, default=1) < 1 or math.prod(shape) * dtype.itemsize != len(data) - stream.tell():
        raise InputError(_DAMAGED_NPY)
    values = np.frombuffer(data, dtype, offset=stream.tell())
    return values.reshape(shape, order="F" if by_column else "C")


def read_matrix_market(text: Text) -> Contents:
    """Read a dense or a sparse matrix, whose stations count from 1."""
    from scipy.io import mmread

    stream, is_symmetric, is_pattern = _checked_market(text)
    with refusing_damage("is broken Matrix Market ({error}); write the file again"):
        matrix = mmread(stream)
    notes = ["the matrix is symmetric, so each entry is a demand both ways"] * is_symmetric
    notes += ["the matrix is a pattern, so each entry is a demand of 1"] * is_pattern
    if not isinstance(matrix, np.ndarray):
        checked_demands(matrix.data, lambda at: f"entry {matrix.row[at] + 1} {matrix.col[at] + 1}")
        if repeats := matrix.nnz - matrix.tocsr().nnz:
            if is_symmetric:
                raise InputError("is called symmetric but repeats a pair; list each pair once")
            notes.append(f"summed {counted(repeats, 'repeated demand')}")
    stations = range(1, matrix.shape[0] + 1)
    return Contents.single("matrix-market", Instance(matrix, stations, notes=notes))


def _checked_market(text: Text) -> tuple[io.BytesIO, bool, bool]:
    """Return a checked copy of the file, and whether it is symmetric and a pattern.

    SciPy takes the memory that a file claims to need, and reads `1,5` or `1 M` as 1.
    """
    banner = _BANNER.search(text.start().lower())
    if not banner or banner[2] not in ("real", "double", "integer", "pattern"):
        raise InputError("is Matrix Market, but no matrix of real numbers; write one with demands")
    layout, kind, symmetry = banner.groups()
    # A fraction in a file that claims to hold integers would be cut off.
    stream = io.BytesIO()
    stream.write(f"%%MatrixMarket matrix {layout} real {symmetry}\n".encode())
    entry, claimed, count = re.compile(_ENTRY[layout], re.A), None, 0
    for number, line in text.lines():
        if not (line := line.strip()) or line.startswith(("%", "#")):
            line = "%" * (claimed is None)  # An empty line keeps SciPy's count of lines true.
        elif claimed is None and re.fullmatch(_SIZE[layout], line, re.A):
            claimed = _entries(*map(int, line.split()), is_half=symmetry != "general")
        elif claimed is not None and entry.fullmatch(line := line + " 1" * (kind == "pattern")):
            count += 1
        else:
            raise error_at(f"line {number}", "no Matrix Market entry; write bare numbers, as 1.5")
        stream.write(f"{' '.join(line.replace('+', '').split())}\n".encode() * (number > 1))
    if count != claimed:
        raise InputError(f"announces {claimed or 'no'} entries, but {count} follow; write it again")
    stream.seek(0)
    return stream, symmetry != "general", kind == "pattern"


def _entries(rows: int, columns: int, entries: int | None = None, *, is_half: bool) -> int:
    if rows != columns:
        raise InputError(f"the matrix is {rows} × {columns}; give each station a row and a column")
    check_station_count(rows)
    check_limit(entries or 0, MAX_NUMBERS, "numbers")
    return (rows * (rows + 1) // 2 if is_half else rows * rows) if entries is None else entries
