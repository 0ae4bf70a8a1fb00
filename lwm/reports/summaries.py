"""Views of a table of runs, for people to read."""

import pandas as pd

from lwm.solving.registry import METHODS
from lwm.studies.columns import FAILED, GAPS, checked_runs
from lwm.support.text_tables import number
from lwm.topologies.families import ARBITRARY

_SETTINGS = ("preset", "time_limit", "iterations", "workers")
_MEASURES = ["flow", "iteration", "restart", "seconds", "percent above arbitrary"]


def labelled(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs that gave a design, with labels that keep unlike runs apart.

    `instance` gains its variant, and the start of its digest where several matrices share a name.
    `topology` gains its shape where there are several, and `method` each setting in which its runs
    differ. `contender` is the method with any regular family. `cut_short` marks a run that had an
    end of its own, and that the time limit stopped before it.
    """
    runs = runs[runs["status"] != FAILED].reset_index(drop=True)

    def varies(column: str, within: list[str]) -> pd.Series:
        return runs.groupby(within)[column].transform("nunique", dropna=False) > 1

    instance, topology, method = runs["instance"], runs["topology"], runs["method"]
    digest = runs["matrix"].str[:6]
    instance = instance.mask(varies("matrix", ["instance"]), instance + " #" + digest)
    instance = instance.mask(runs["variant"].notna(), instance + ", " + runs["variant"])
    has_shapes = varies("shape", ["matrix", "degree", "topology"])
    topology = topology.mask(has_shapes, topology + ":" + runs["shape"])
    for name in _SETTINGS:
        values = runs[name].astype(object).map(number).astype("string").replace("", "default")
        method = method.mask(varies(name, ["method"]), method + f" {name}=" + values)
    contender = method.mask(topology != ARBITRARY, method + " (" + topology + ")")
    is_exact = runs["method"].isin([name for name, each in METHODS.items() if not each.is_search])
    has_end = is_exact | runs[["preset", "iterations"]].notna().any(axis=1)
    runs["cut_short"] = has_end & runs["stop"].isin(["time"])
    return runs.assign(instance=instance, topology=topology, method=method, contender=contender)


def gap_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Give each problem and method its medians over the seeds, and its range of congestion."""
    gaps = GAPS + ["gap_to_best_delay"] * bool(runs["delay_ms"].notna().any())
    groups = labelled(runs).groupby(["instance", "degree", "topology", "method"], sort=False)
    table = groups.agg(
        runs=("congestion", "size"),
        best=("congestion", "min"),
        median=("congestion", "median"),
        worst=("congestion", "max"),
        **{gap: (gap, "median") for gap in gaps},
        seconds=("seconds", "median"),
        cut_short=("cut_short", "sum"),
    ).reset_index()
    return table if table["cut_short"].any() else table.drop(columns="cut_short")


def paper_table(runs: pd.DataFrame) -> pd.DataFrame:
    """The paper's tables: a column for each method, and five rows for each instance and degree.

    They are the flow (congestion), the iteration and restart that found it, the seconds of the
    run, and the percent by which the flow is above that of the strategy `arbitrary`. Of several
    seeds the median run is shown, and of two middle runs the worse. If the time limit cut any run
    short, a sixth row counts those runs.

    Args:
        runs: A table from `lwm.compare` or `read_runs`.
    """
    runs = labelled(checked_runs(runs))
    case = ["instance", "degree"]
    groups = runs.groupby([*case, "contender"])
    shown = runs[groups["congestion"].rank(method="first") == groups.transform("size") // 2 + 1]
    is_baseline = shown["method"].str.split().str[0] == "arbitrary"
    flow = shown["congestion"]
    baseline = flow.where(is_baseline).groupby([shown[name] for name in case]).transform("min")
    above = (100 * (flow / baseline - 1)).round(6) + 0.0  # neither routing noise nor −0
    shown = shown.assign(**{"flow": flow, "percent above arbitrary": above})
    shown["runs cut short"] = groups["cut_short"].transform("sum")
    measures = _MEASURES + ["runs cut short"] * bool(runs["cut_short"].any())
    cells = shown.melt([*case, "contender"], measures, var_name="measure")
    table = cells.pivot(index=[*case, "measure"], columns="contender", values="value")
    cases = runs[case].drop_duplicates().itertuples(index=False)
    rows = [(*each, measure) for each in cases for measure in measures]
    table = table.reindex(index=rows, columns=runs["contender"].unique())
    return table.astype(float).rename_axis(columns="method")


def readable_paper_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Return `paper_table` with its index as columns, and its percentages to two places."""
    table = paper_table(runs)
    percents = table.index.get_level_values("measure") == _MEASURES[-1]
    table[percents] = table[percents].round(2) + 0.0
    return table.reset_index()
