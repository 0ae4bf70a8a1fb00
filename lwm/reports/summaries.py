"""Summarise a table of runs by instance and method."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lwm.reports.labels import CASE, labelled
from lwm.studies.columns import GAPS, checked_runs
from lwm.support.errors import InputError
from lwm.support.files import PathLike, write_text
from lwm.support.text_tables import DOCUMENT_FORMATS, number
from lwm.topologies.families import ARBITRARY

_KEYS = [*CASE, "topology", "method"]
_QUALITY = [*GAPS, "gap_to_overall", "gap_to_best_delay", "primal_integral"]
_TIMES = ["seconds", "cpu_seconds"]
_INTERVAL = "95% interval"
RESULTS = ["runs", "failed", "cut_short", "median", _INTERVAL, "p_adjusted", "verdict"]
GAPS_AND_TIMES = [*_QUALITY, *_TIMES]
_FOR_A_PAPER = [*RESULTS[:-2], "gap_to_overall", "primal_integral", "seconds", "p_adjusted"]


def summary(runs: pd.DataFrame) -> pd.DataFrame:
    """Give each instance, degree, topology and method a row that sums up its seeds.

    `median`, `best` and `worst` are the congestion, or the model's own objective. `ci_low` and
    `ci_high` are the 95% interval of the median. `p_value` is Wilcoxon's signed-rank test, over
    `pairs` of equal seeds, against the method of best median on any topology, and `p_adjusted`
    allows for the number of methods. The `verdict` is `best`, `worse` (`p_adjusted` is below 0.05),
    `undecided`, `untested` or `failed`. The gaps and times are medians. A failed run counts as
    worse than any design, and a figure that falls on one is blank.

    Args:
        runs: A table from `lwm.compare` or `read_runs`.
    """
    cases = labelled(checked_runs(runs)).groupby(CASE, sort=False)
    table = pd.DataFrame([row for _, case in cases for row in _rows(case)])
    if table.empty:
        raise InputError("there is no run to summarise; give a table with at least one")
    return table.replace([np.inf, -np.inf], np.nan)


def write_summary(runs: pd.DataFrame, path: PathLike) -> None:
    """Save the main columns of the `summary` as a table for a paper, with the best in bold.

    Args:
        runs: A table from `lwm.compare` or `read_runs`.
        path: The file to replace, atomically: .tex for a LaTeX `tabular`, or .md.
    """
    from lwm.reports.inference import BEST

    layout, full = DOCUMENT_FORMATS[summary_suffix(path)], summary(runs)
    table = readable(full, _FOR_A_PAPER).astype({"degree": "Int64"})
    table.loc[table.duplicated(CASE), CASE] = pd.NA
    if (full.groupby(CASE)["topology"].nunique() > 1).any():
        # Each topology's integrals are against its own best design, so they do not compare.
        table = table.drop(columns="primal_integral", errors="ignore")
    elif (table["topology"] == ARBITRARY).all():
        table = table.drop(columns="topology")
    columns = [place for place, name in enumerate(table) if name in ("method", "median")]
    bold = [(row, column) for row in full.index[full["verdict"] == BEST] for column in columns]
    write_text(path, layout(table, bold))


def summary_suffix(path: PathLike) -> str:
    if (suffix := Path(path).suffix.lower()) not in DOCUMENT_FORMATS:
        raise InputError(f"cannot tell the format of the summary {path}; end it in .md or .tex")
    return suffix


def readable(table: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """Round these `columns` of a `summary` for display, and drop those that say nothing."""
    low, high = (table[name].map(number).replace("", "failed") for name in ("ci_low", "ci_high"))
    has_interval = table[["ci_low", "ci_high"]].notna().any(axis=1)
    table = table.assign(**{_INTERVAL: (low + " to " + high).where(has_interval)})
    for name in ("p_adjusted", "primal_integral", *_TIMES):
        table[name] = table[name].map(lambda value: float(f"{value:.3g}"))
    idle = [name for name in ("failed", "cut_short") if not table[name].any()]
    if "gap_to_best" in columns and table["gap_to_overall"].equals(table["gap_to_best"]):
        idle.append("gap_to_overall")
    shown = [name for name in columns if name not in idle and table[name].notna().any()]
    return table[[*_KEYS, *shown]]


def _rows(case: pd.DataFrame) -> Iterator[dict[Any, Any]]:
    from lwm.reports.inference import median_interval, standings  # scipy.stats is slow to load

    entrants = [
        entrant
        for _, topology in case.groupby("topology", sort=False)
        for _, entrant in topology.groupby("method", sort=False)
    ]
    samples = [entrant.set_index("seed")["cost"].dropna() for entrant in entrants]
    sign = case["sign"].iloc[0]
    for entrant, sample, standing in zip(entrants, samples, standings(samples), strict=True):
        low, high = (sign * end for end in median_interval(sample)[:: int(sign)])
        quality = entrant[_QUALITY].copy()
        quality.loc[entrant["failed"]] = np.inf
        yield {
            **{name: entrant[name].iloc[0] for name in _KEYS},
            "runs": len(entrant),
            "failed": entrant["failed"].sum(),
            "cut_short": entrant["cut_short"].sum(),
            "median": sign * sample.median(),
            "ci_low": low,
            "ci_high": high,
            "best": sign * sample.min(),
            "worst": sign * sample.max(),
            **standing._asdict(),
            **quality.median().to_dict(),
            **entrant[_TIMES].median().to_dict(),
        }
