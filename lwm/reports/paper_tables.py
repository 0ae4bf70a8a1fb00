"""Lay out a table of runs as the paper lays out its results."""

import pandas as pd

from lwm.reports.labels import CASE, labelled
from lwm.studies.columns import checked_runs, solved

_MEASURES = ["flow", "iteration", "restart", "seconds", "percent above arbitrary"]


def paper_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Make the paper's tables: a column for each method, five rows for each instance and degree.

    They are the flow (congestion), the iteration and restart that found it, the seconds of the
    run, and the percent by which the flow is above that of the strategy `arbitrary`. Of several
    seeds the median run is shown, and of two middle runs the worse. If the time limit cut any run
    short, a sixth row counts those runs.

    Args:
        runs: A table from `lwm.compare` or `read_runs`.
    """
    runs = labelled(solved(checked_runs(runs)))
    keys = [*CASE, "contender"]
    groups = runs.groupby(keys)
    shown = runs[groups["congestion"].rank(method="first") == groups.transform("size") // 2 + 1]
    is_baseline = shown["method"].str.split().str[0] == "arbitrary"
    flow = shown["congestion"]
    baseline = flow.where(is_baseline).groupby([shown[name] for name in CASE]).transform("min")
    above = (100 * (flow / baseline - 1)).round(6) + 0.0  # neither routing noise nor −0
    shown = shown.assign(**{"flow": flow, "percent above arbitrary": above})
    shown["runs cut short"] = groups["cut_short"].transform("sum")
    measures = _MEASURES + ["runs cut short"] * bool(runs["cut_short"].any())
    cells = shown[[*keys, *measures]].melt(keys, var_name="measure")
    table = cells.pivot(index=[*CASE, "measure"], columns="contender", values="value")
    cases = runs[CASE].drop_duplicates().itertuples(index=False)
    rows = [(*each, measure) for each in cases for measure in measures]
    table = table.reindex(index=rows, columns=runs["contender"].unique())
    return table.astype(float).rename_axis(columns="method")


def readable_paper_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Return `paper_table` with its index as columns, and its percentages to two places."""
    table = paper_table(runs)
    percents = table.index.get_level_values("measure") == _MEASURES[-1]
    table[percents] = table[percents].round(2) + 0.0
    return table.reset_index()
