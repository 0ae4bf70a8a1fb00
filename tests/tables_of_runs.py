"""Make tables of runs by hand, without running anything."""

import pandas as pd

from lwm.studies.columns import RUNS_FORMAT, checked_runs

USUAL = {
    "instance": "a",
    "stations": 8,
    "matrix": "one",
    "degree": 2,
    "topology": "arbitrary",
    "method": "arbitrary",
    "lower_bound": 50,
    "status": "feasible",
    "run_id": "any",
    "format": RUNS_FORMAT,
}


def table(*rows):
    return checked_runs(pd.DataFrame([USUAL | row for row in rows]))


def seeded(method, values, column="congestion", first_seed=0, **others):
    """Give a row for each seed. The value None stands for a run that failed."""
    outcomes = [
        {"status": "failed", "lower_bound": None}
        if value is None
        else {"congestion": 100, column: value}
        for value in values
    ]
    return [
        {"method": method, "seed": seed} | outcome | others
        for seed, outcome in enumerate(outcomes, first_seed)
    ]
