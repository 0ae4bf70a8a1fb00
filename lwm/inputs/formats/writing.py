"""Write an instance's matrix in a format that `read` takes back."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from lwm.inputs.instances.instance import Instance
from lwm.support.errors import InputError
from lwm.support.files import PathLike, replacing
from lwm.support.spreadsheets import csv_text, write_workbook

_OTHER_FORMATS = (".json", ".xml", ".n2p", ".xls", ".ods", ".npz", ".parquet", ".zip", ".gz")


def matrix_text(instance: Instance) -> str:
    """Return plain numbers, or CSV if the stations have names to keep."""
    if instance.stations == tuple(map(str, range(instance.size))):
        return _plain_text(instance)
    return csv_text(_labelled_rows(instance))


def write_matrix(instance: Instance, path: PathLike) -> None:
    """Replace `path` atomically. Its suffix picks CSV, TSV, xlsx, npy, or else plain numbers."""
    suffix = Path(path).suffix.lower()
    if suffix in _OTHER_FORMATS:
        raise InputError(f"cannot write {path}: name a .txt, .csv, .tsv, .xlsx or .npy file")
    if suffix == ".xlsx":
        write_workbook(path, {"traffic": list(_labelled_rows(instance))})
        return
    with replacing(path) as draft, draft.open("wb") as file:
        if suffix == ".npy":
            np.save(file, instance.traffic)
        elif separator := {".csv": ",", ".tsv": "\t"}.get(suffix):
            file.write(csv_text(_labelled_rows(instance), separator).encode())
        else:
            file.write(_plain_text(instance).encode())


def _plain_text(instance: Instance) -> str:
    return "".join(" ".join(map(str, row)) + "\n" for row in _number_rows(instance))


def _labelled_rows(instance: Instance) -> Iterator[list[object]]:
    corner = "source / target" + (f" ({instance.unit})" if instance.unit else "")
    yield [corner, *instance.stations]
    for station, row in zip(instance.stations, _number_rows(instance), strict=True):
        yield [station, *row]


def _number_rows(instance: Instance) -> Iterator[list[float]]:
    """Yield the rows with every digit kept, and with whole numbers as integers."""
    for row in map(np.ndarray.tolist, instance.traffic):
        yield [int(value) if value.is_integer() and value < 1e15 else value for value in row]
