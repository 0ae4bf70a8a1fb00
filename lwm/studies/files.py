"""Read and write tables of runs."""

import io
from pathlib import Path

import pandas as pd

from lwm.studies.columns import ADDED_COLUMNS, COLUMNS, checked_runs, listing
from lwm.support.decoding import decode
from lwm.support.errors import InputError
from lwm.support.files import PathLike, replacing, write_text
from lwm.support.inputs import naming, read_bytes
from lwm.support.spreadsheets import csv_text, frame_rows, unescaped, write_workbook
from lwm.support.text_tables import DOCUMENT_FORMATS

_DATA_SUFFIXES = (".csv", ".parquet", ".xlsx")
_PARQUET, _WORKBOOK = b"PAR1", b"PK\x03\x04"
_LONG_COLUMNS = ("trace", "links")
_CHARACTERS_IN_A_PART = 30_000  # a spreadsheet's cell holds 32,767, with any escapes


def runs_suffix(path: PathLike) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in (known := (*_DATA_SUFFIXES, *DOCUMENT_FORMATS)):
        raise InputError(f"cannot tell the format of {path}; end it in one of {', '.join(known)}")
    return suffix


def data_file(path: PathLike) -> PathLike:
    """Return the file that keeps the runs: `path`, or one beside it if `path` is a report."""
    return f"{path}.csv" if Path(path).suffix.lower() in DOCUMENT_FORMATS else path


def write_runs(runs: pd.DataFrame, path: PathLike) -> None:
    """Save a table of runs.

    Args:
        runs: A table from `lwm.compare` or `read_runs`.
        path: The file to replace, atomically: .csv, .parquet or .xlsx; or .md or .tex for the
            main columns.
    """
    store_runs(checked_runs(runs), path)


def store_runs(runs: pd.DataFrame, path: PathLike) -> None:
    """Save a typed table of runs without checking it."""
    if (suffix := runs_suffix(path)) in DOCUMENT_FORMATS:
        write_text(path, DOCUMENT_FORMATS[suffix](listing(runs)))
    elif suffix == ".parquet":
        with replacing(path) as draft:
            runs.to_parquet(draft, index=False)
    else:
        rows = frame_rows(_in_parts(runs))
        if suffix == ".csv":
            write_text(path, csv_text(rows))
        else:
            write_workbook(path, {"runs": rows})


def read_runs(path: PathLike) -> pd.DataFrame:
    """Open a table of runs that this or any earlier release saved.

    Args:
        path: A CSV, Parquet or xlsx file.
    """
    source = data_file(path)
    return runs_from(read_bytes(source), source)


def check_rewritable(path: PathLike) -> None:
    """Refuse a workbook that holds more than its runs, since resuming writes it anew."""
    if not (data := read_bytes(path)).startswith(_WORKBOOK):
        return
    from openpyxl import load_workbook

    sheets = load_workbook(io.BytesIO(data)).worksheets
    if len(sheets) > 1:
        raise InputError(f"{path}: a workbook of runs has one sheet; move the others out of it")
    for cell in (cell for row in sheets[0].iter_rows() for cell in row):
        if cell.data_type == "f" or cell.comment:
            raise InputError(
                f"{path}: resuming would lose the formula or comment in {cell.coordinate}; "
                "move it to another workbook"
            )


def runs_from(data: bytes, source: PathLike) -> pd.DataFrame:
    """Open a table of runs from the bytes of its file."""
    with naming(source):
        try:
            frame = _parsed(data)
        except InputError:
            raise
        except Exception as error:  # each of the three parsers has many errors of its own
            raise InputError(
                "this is not a table of runs, or it is damaged; give one that `compare()` made"
            ) from error
        if "ran_as" not in frame and "best_overall" not in frame:
            # An earlier release saved the file, so a column with one of these names is the user's.
            frame = frame.rename(columns={name: f"own_{name}" for name in ADDED_COLUMNS})
        return checked_runs(_joined(frame))


def _in_parts(runs: pd.DataFrame) -> pd.DataFrame:
    """Continue the text that is too long for a spreadsheet's cell in further columns."""
    parts, size = {}, _CHARACTERS_IN_A_PART
    for name in _LONG_COLUMNS:
        longest = max(map(len, runs[name].dropna()), default=0)
        for number, start in enumerate(range(0, longest, size), 1):
            parts[_part(name, number)] = runs[name].str[start : start + size].replace("", None)
    return runs.assign(**parts)


def _joined(frame: pd.DataFrame) -> pd.DataFrame:
    """Undo `_in_parts`."""
    for name in _LONG_COLUMNS:
        number = 2
        while name in frame and _part(name, number) in frame:
            rest = frame.pop(_part(name, number)).astype("string").fillna("")
            frame[name] = frame[name].astype("string") + rest
            number += 1
    return frame


def _part(name: str, number: int) -> str:
    return name if number == 1 else f"{name} (part {number})"


def _parsed(data: bytes) -> pd.DataFrame:
    stream = io.BytesIO(data)
    if data.startswith(_PARQUET):
        return pd.read_parquet(stream)
    # Only a blank cell is missing: an instance may be called NA, or 007.
    if data.startswith(_WORKBOOK):
        sheets = pd.read_excel(
            stream, None, engine="openpyxl", dtype=object, keep_default_na=False, na_values=[""]
        )
        return next(sheet for sheet in sheets.values() if "run_id" in sheet)
    return _from_csv(decode(data).whole())


def _from_csv(text: str) -> pd.DataFrame:
    """Read runs from CSV, which a spreadsheet may have saved with semicolons and decimal commas."""
    separator = max(",;\t", key=text.partition("\n")[0].count)
    cells = pd.read_csv(
        io.StringIO(text), sep=separator, dtype=str, keep_default_na=False, na_values=[""]
    )
    for name in cells:
        if separator != "," and pd.api.types.is_numeric_dtype(COLUMNS.get(str(name), str)):
            cells[name] = cells[name].str.replace(",", ".")
        else:
            cells[name] = cells[name].map(unescaped, na_action="ignore")
    return cells
