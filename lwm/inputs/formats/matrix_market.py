"""Matrix Market files, whose stations count from 1."""

import io
import re

import numpy as np

from lwm.inputs.formats.contents import Contents
from lwm.inputs.formats.literals import DECIMAL
from lwm.inputs.instances.instance import Instance
from lwm.inputs.tables.limits import MAX_NUMBERS, check_limit, check_station_count
from lwm.inputs.tables.validation import checked_demands
from lwm.support.decoding import Text
from lwm.support.errors import InputError
from lwm.support.inputs import error_at
from lwm.support.text import counted

_BANNER = re.compile(r"% ?matrixmarket\s+matrix\s+(coordinate|array)\s+(\w+)\s+([\w-]+)")
_SIZE = {"array": r"\d{1,12}\s+\d{1,12}", "coordinate": r"\d{1,12}\s+\d{1,12}\s+\d{1,12}"}
_ENTRY = {"array": DECIMAL, "coordinate": rf"\d+\s+\d+\s+{DECIMAL}"}


def read_matrix_market(text: Text) -> Contents:
    from scipy.io import mmread

    stream, is_symmetric, is_pattern = _checked(text)
    try:
        matrix = mmread(stream)
    except (ValueError, OverflowError) as error:
        raise InputError(f"is broken Matrix Market ({error}); write the file again") from error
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


def _checked(text: Text) -> tuple[io.BytesIO, bool, bool]:
    """SciPy takes the memory that a file claims to need, and reads `1,5` or `1 M` as 1."""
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
            line = "%" * (claimed is None)  # keeps SciPy's count of lines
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
