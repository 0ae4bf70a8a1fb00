"""The file of runs that each release saved opens whole, and `compare` adds to it."""

import pandas as pd
import pytest

import lwm
from lwm.reports import read_runs
from tests.released.releases import each_entry, each_release, program

MARK = 1e6
"""No run of these comparisons reaches this congestion, or takes this many seconds."""


def cells_of(path):
    return pd.read_csv(path, dtype=str)


@pytest.fixture
def marks(release):
    """Copy the runs to `runs.csv`, with a mark for each design as its seconds and congestion."""
    cells = cells_of(release / "runs.csv")
    has_design = cells["status"] != "failed"
    marks = [MARK + row for row in cells.index[has_design]]
    for column in ("seconds", "congestion"):
        cells.loc[has_design, column] = [str(mark) for mark in marks]
    cells.to_csv("runs.csv", index=False)
    return marks


@each_release
def test_released_runs_open_with_every_cell(release):
    cells, runs = cells_of(release / "runs.csv"), read_runs(release / "runs.csv")
    for column in cells:
        kind = float if pd.api.types.is_numeric_dtype(runs[column]) else str
        saved = cells[column].dropna().map(kind).to_dict()
        assert runs[column].dropna().to_dict() == pytest.approx(saved), column


@each_release
def test_released_runs_are_each_found_again_and_none_is_repeated(release, marks):
    found = {
        name: list(lwm.compare(**options, workers=1, out="runs.csv")["seconds"])
        for name, options in program(release)["COMPARISONS"].items()
    }
    assert [name for name, seconds in found.items() if min(seconds) < MARK] == []
    assert [mark for seconds in found.values() for mark in seconds] == marks


@each_entry(program, "COMPARISONS")
def test_one_more_seed_shares_its_gaps_with_the_released_runs_of_its_problem_only(
    release, name, marks
):
    options = program(release)["COMPARISONS"][name]
    runs = lwm.compare(**options | {"seeds": options["seeds"] + 1}, workers=1, out="runs.csv")
    assert set(runs["seconds"]) & set(marks)
    improved = read_runs("runs.csv").query("best_found < @MARK")
    assert sorted(improved["seconds"]) == pytest.approx(sorted(runs["seconds"]), abs=1e-6)
