"""The columns of a table of runs, and their types."""

from typing import Any

import numpy as np
import pandas as pd

from lwm.studies.gaps import MAXIMISE, MINIMISE, check_bounds, with_gaps
from lwm.support.errors import InputError
from lwm.support.text import quoted

RUNS_FORMAT = "lwm-runs/1"
"""Columns may be added under this name. Changing the meaning of one needs a new name."""
FAILED = "failed"
Row = dict[str, Any]

_TEXT, _COUNT, _NUMBER = pd.StringDtype(), pd.Int64Dtype(), np.dtype(float)
_RELEASED_COLUMNS: dict[str, Any] = {
    "instance": _TEXT,
    "stations": _COUNT,
    "degree": _COUNT,
    "topology": _TEXT,
    "method": _TEXT,
    "seed": _COUNT,
    "congestion": _NUMBER,
    "lower_bound": _NUMBER,
    "status": _TEXT,
    "seconds": _NUMBER,
    "gap": _NUMBER,
    "gap_to_optimum": _NUMBER,
    "gap_to_bound": _NUMBER,
    "gap_to_best": _NUMBER,
    "optimum": _NUMBER,
    "best_bound": _NUMBER,
    "best_found": _NUMBER,
    "found_at": _NUMBER,
    "iteration": _COUNT,
    "restart": _COUNT,
    "candidates": _COUNT,
    "mean_hops": _NUMBER,
    "stop": _TEXT,
    "reason": _TEXT,
    "shape": _TEXT,
    "variant": _TEXT,
    "delay_ms": _NUMBER,
    "gap_to_best_delay": _NUMBER,
    "preset": _TEXT,
    "time_limit": _NUMBER,
    "iterations": _COUNT,
    "workers": _COUNT,
    "matrix": _TEXT,
    "run_id": _TEXT,
    "version": _TEXT,
    "format": _TEXT,
}
ADDED_COLUMNS: dict[str, Any] = {
    "objective": _NUMBER,
    "objective_bound": _NUMBER,
    "sense": _TEXT,
    "gap_to_overall": _NUMBER,
    "best_overall": _NUMBER,
    "cpu_seconds": _NUMBER,
    "primal_integral": _NUMBER,
    "ran_as": _TEXT,
    "method_key": _TEXT,
    "trace": _TEXT,
    "links": _TEXT,
}
"""The columns that files of earlier releases lack."""
COLUMNS = _RELEASED_COLUMNS | ADDED_COLUMNS
GAPS = ["gap_to_optimum", "gap_to_bound", "gap_to_best"]
_OPTIONAL = ("objective", "variant", "delay_ms", "reason")
_NAMES = ("instance", "stations", "matrix", "degree", "topology", "method")
_ALWAYS_FILLED = (*_NAMES, "status", "run_id", "format")


def typed(frame: pd.DataFrame) -> pd.DataFrame:
    """Return `frame` with every column in its place and of its type. A user's own come last."""
    runs = frame.reindex(columns=[*COLUMNS, *(name for name in frame if name not in COLUMNS)])
    for name, kind in COLUMNS.items():
        try:
            runs[name] = runs[name].astype(_NUMBER if kind is _COUNT else kind).astype(kind)
        except (ValueError, TypeError, OverflowError) as error:
            raise InputError(
                f"the column {name} holds a cell that is not a "
                f"{'whole ' * (kind is _COUNT)}number ({error}); correct it or delete its row"
            ) from None
    return runs.reset_index(drop=True)


def checked_runs(frame: object) -> pd.DataFrame:
    """Return `frame`, typed and with its gaps derived, if it is a sound table of runs."""
    if not isinstance(frame, pd.DataFrame) or "format" not in frame:
        raise InputError("this is not a table of runs; give one that `compare()` made")
    if unknown := set(frame["format"].dropna()) - {RUNS_FORMAT}:
        raise InputError(
            f"the format is {quoted(min(map(str, unknown)))}, and this release reads "
            f"{RUNS_FORMAT}; upgrade lwm"
        )
    runs = typed(frame)
    blank = runs[list(_ALWAYS_FILLED)].isna()
    blank["congestion"] = runs["congestion"].isna() & (runs["status"] != FAILED)
    for name in blank:
        if blank[name].any():
            row = int(blank[name].argmax()) + 1
            raise InputError(f"run {row} has no {name}; restore it or delete that row")
    if unknown := set(runs["sense"].dropna()) - {MINIMISE, MAXIMISE}:
        raise InputError(
            f"the column sense holds {quoted(min(unknown))}; write {MINIMISE} or {MAXIMISE}"
        )
    check_bounds(runs)
    return with_gaps(runs)


def solved(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the runs that gave a design."""
    return runs[runs["status"] != FAILED]


def listing(runs: pd.DataFrame) -> pd.DataFrame:
    """List every run, in the columns that fit a page."""
    names = ["instance", "degree", "topology", "method", "seed", "congestion", "status"]
    return runs[
        [*names, *GAPS, "seconds", *(name for name in _OPTIONAL if runs[name].notna().any())]
    ]
