import numpy as np
import pytest

from lwm.reports import figure
from tests.tables_of_runs import seeded, table


def shares(axes, *places):
    """Read each line of a chart of steps at these places."""
    lines = [line.get_data() for line in axes.lines]
    return [list(y[np.searchsorted(x, places, side="right") - 1]) for x, y in lines]


def test_a_profile_is_the_share_of_problems_within_a_ratio_of_the_best_method():
    runs = table(
        *seeded("a", [100], seconds=1),
        *seeded("b", [120], seconds=1, topology="kautz"),
        *seeded("a", [None], degree=3),
        *seeded("b", [80], seconds=2, degree=3, topology="kautz"),
        *seeded("a", [60], seconds=1, degree=4),
        *seeded("b", [60], seconds=4, degree=4, topology="kautz"),
    )
    quality, speed = figure(runs, "profile").axes
    np.testing.assert_allclose(shares(quality, 1, 1.19, 1.21), np.array([[2, 2, 2], [2, 2, 3]]) / 3)
    np.testing.assert_allclose(shares(speed, 1, 3.9, 4), np.array([[2, 2, 2], [1, 1, 2]]) / 3)


def test_the_time_to_target_comes_from_the_trace_and_a_miss_never_arrives():
    runs = table(
        {"congestion": 100, "trace": "[[1,150,0],[2,100.5,0],[5,100,0]]", "found_at": 5},
        {"congestion": 100, "found_at": 3},
        {"congestion": 110, "found_at": 1, "seconds": 9},
        {"status": "failed"},
    )
    (axes,) = figure(runs, "time-to-target").axes
    assert shares(axes, 1.9, 2, 3, 9) == [[0, 0.25, 0.5, 0.5]]


@pytest.mark.parametrize("name", ["time", "time-to-target"])
def test_runs_without_times_still_have_an_axis(name):
    left, right = figure(table({"congestion": 100}), name).axes[0].get_xlim()
    assert left < 1 < right


@pytest.mark.parametrize(("sense", "at_one"), [("minimise", [1, 0]), ("maximise", [0, 1])])
def test_figures_follow_a_models_objective(sense, at_one):
    others = {"column": "objective", "sense": sense, "seconds": 1}
    runs = table(*seeded("a", [-10], **others), *seeded("b", [-8], **others))
    assert shares(figure(runs, "profile").axes[0], 1, 1.26) == [[share, 1] for share in at_one]
    assert [line.get_xdata()[0] for line in figure(runs, "spread").axes[0].lines] == [-10, -8]
