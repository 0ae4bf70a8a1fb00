from math import nan

import pandas as pd
import pytest

from lwm.reports import paper_table
from lwm.reports.summaries import gap_table
from lwm.studies.columns import RUNS_FORMAT, typed
from lwm.studies.gaps import with_gaps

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
    return with_gaps(typed(pd.DataFrame([USUAL | row for row in rows])))


def test_gaps_are_measured_within_a_matrix_degree_and_topology():
    runs = table(
        {"congestion": 100},
        {"congestion": 80, "lower_bound": 80},
        {"congestion": 200, "topology": "kautz"},
        {"congestion": 160, "topology": "kautz", "lower_bound": 120},
        {"congestion": 100, "matrix": "two"},
        {"congestion": 100, "degree": 3},
        {"status": "failed", "lower_bound": None},
    )
    expected = {
        "gap_to_optimum": [0.2, 0, nan, nan, nan, nan, nan],
        "gap_to_bound": [0.2, 0, 0.4, 0.25, 0.5, 0.5, nan],
        "gap_to_best": [0.2, 0, 0.2, 0, 0, 0, nan],
    }
    for name, gaps in expected.items():
        assert list(runs[name]) == pytest.approx(gaps, nan_ok=True)


def test_no_traffic_leaves_no_gap():
    assert table({"congestion": 0, "lower_bound": 0})["gap_to_optimum"][0] == 0


def test_unlike_runs_are_never_averaged_together():
    runs = table(
        {"congestion": 100, "time_limit": 1},
        {"congestion": 90, "time_limit": 5},
        {"congestion": 80, "time_limit": 5, "matrix": "two"},
    )
    assert gap_table(runs)[["instance", "method", "runs"]].to_numpy().tolist() == [
        ["a #one", "arbitrary time_limit=1", 1],
        ["a #one", "arbitrary time_limit=5", 1],
        ["a #two", "arbitrary time_limit=5", 1],
    ]


def test_the_papers_table_shows_the_median_run_against_arbitrary():
    regular = {"method": "regular", "topology": "shuffle", "restart": 1, "seconds": 2.5}
    runs = table(
        {"congestion": 100},
        *(regular | {"congestion": flow, "iteration": flow // 10} for flow in (130, 110, 120)),
    )
    assert paper_table(runs).loc["a", 2]["regular (shuffle)"].to_dict() == {
        "flow": 120,
        "iteration": 12,
        "restart": 1,
        "seconds": 2.5,
        "percent above arbitrary": 20,
    }


def test_the_papers_table_has_no_percentage_without_arbitrary():
    shown = paper_table(table({"congestion": 100, "method": "auto"}))["auto"]
    assert list(shown.notna()) == [True, False, False, False, False]


def test_runs_that_the_time_limit_cut_short_are_counted():
    paper = {"congestion": 100, "preset": "paper", "stop": "time"}
    timed = {"congestion": 90, "method": "auto", "stop": "time"}
    runs = table(paper, paper, paper | {"stop": "done"}, timed)
    assert list(paper_table(runs).loc["a", 2, "runs cut short"]) == [2, 0]
    assert list(gap_table(runs)["cut_short"]) == [2, 0]
    assert "cut_short" not in gap_table(table(timed))
