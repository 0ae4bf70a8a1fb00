"""Prepare a table of runs for summaries and figures."""

import numpy as np
import pandas as pd

from lwm.studies.columns import FAILED
from lwm.studies.gaps import scores
from lwm.support.text_tables import number
from lwm.topologies.families import ARBITRARY, GRAPH

CASE = ["instance", "degree"]
"""Labelled runs that agree in these columns compete with each other, on whichever topology."""
_SETTINGS = ("preset", "time_limit", "iterations", "workers")


def labelled(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the runs with labels that keep unlike runs apart, and with their `Scores`.

    `instance` gains its variant, and the start of its digest where several matrices share a name.
    `topology` gains its shape where there are several, and `method` each setting in which its runs
    differ. `contender` is the method with any regular family. `cut_short` marks a run that had an
    end of its own, and that the time limit stopped before it. `value` is the congestion or the
    model's objective. A run that `failed` has an infinite `cost`.
    """
    runs = runs.reset_index(drop=True)

    def varies(column: str, within: list[str]) -> pd.Series:
        return runs.groupby(within)[column].transform("nunique", dropna=False) > 1

    instance, topology, method = runs["instance"], runs["topology"], runs["method"]
    digest = runs["matrix"].str[:6]
    instance = instance.mask(varies("matrix", ["instance"]), instance + " #" + digest)
    instance = instance.mask(runs["variant"].notna(), instance + ", " + runs["variant"])
    has_shapes = varies("shape", ["matrix", "degree", "topology"]) | (topology == GRAPH)
    topology = topology.mask(has_shapes & runs["shape"].notna(), topology + ":" + runs["shape"])
    for name in _SETTINGS:
        values = runs[name].astype(object).map(number).astype("string").replace("", "default")
        method = method.mask(varies(name, ["method"]), method + f" {name}=" + values)
    has_end = runs["seed"].isna() | runs[["preset", "iterations"]].notna().any(axis=1)
    score, failed = scores(runs), runs["status"].isin([FAILED])
    return runs.assign(
        instance=instance,
        topology=topology,
        method=method,
        contender=method.mask(topology != ARBITRARY, method + " (" + topology + ")"),
        cut_short=has_end & runs["stop"].isin(["time"]),
        failed=failed,
        value=score.sign * score.cost,
        cost=score.cost.mask(failed, np.inf),
        sign=score.sign,
        is_congestion=score.is_congestion,
    )
