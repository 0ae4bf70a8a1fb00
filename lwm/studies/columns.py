"""The columns of a table of runs, and their types."""

from typing import Any

import numpy as np
import pandas as pd

from lwm.studies.gaps import check_bounds, with_gaps
from lwm.support.errors import InputError
from lwm.support.text import quoted

RUNS_FORMAT = "lwm-runs/1"
"""Columns may be added under this name. Changing the meaning of one needs a new name."""
FAILED = "failed"
Row = dict[str, Any]

_TEXT, _COUNT, _NUMBER = pd.StringDtype(), pd.Int64Dtype(), np.dtype(float)
COLUMNS: dict[str, Any] = {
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
GAPS = ["gap_to_optimum", "gap_to_bound", "gap_to_best"]
_OPTIONAL = ("variant", "delay_ms", "reason")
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
    check_bounds(runs := with_gaps(runs))
    return runs


def listing(runs: pd.DataFrame) -> pd.DataFrame:
    """List every run, in the columns that fit a page."""
    names = ["instance", "degree", "topology", "method", "seed", "congestion", "status"]
    return runs[
        [*names, *GAPS, "seconds", *(name for name in _OPTIONAL if runs[name].notna().any())]
    ]
