from math import nan

import pytest

import lwm
from tests.tables_of_runs import seeded, table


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
        "gap_to_overall": [0.2, 0, 0.6, 0.5, 0, 0, nan],
    }
    for name, gaps in expected.items():
        assert list(runs[name]) == pytest.approx(gaps, nan_ok=True)


def test_no_traffic_leaves_no_gap():
    assert table({"congestion": 0, "lower_bound": 0})["gap_to_optimum"][0] == 0


def test_the_primal_integral_runs_to_one_horizon_for_all_runs_of_a_problem():
    runs = table(
        {"congestion": 100, "trace": "[[1,200,0],[3,100,50]]", "time_limit": 10},
        {"congestion": 125, "trace": "[[2,125,0]]", "seconds": 2},
        {"congestion": 100, "trace": "[[11,100,0]]", "time_limit": 10, "seconds": 11},
        {"congestion": 100, "seconds": 3},
        {"congestion": 100, "trace": "[[0.5,100,0]]", "seconds": 99, "degree": 3},
    )
    expected = [1 + 2 * 0.5, 2 + 8 * 0.2, 10, nan, 0.5]
    assert list(runs["primal_integral"]) == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    ("sense", "values", "bound", "optimum", "gaps"),
    [
        ("minimise", [-10, -8, 0, 3], -10, -10, [0, 0.2, 1, 1]),
        ("maximise", [10, 8, -1], 10, 10, [0, 0.2, 1]),
        ("maximise", [-8, -10], -7, nan, [0, 0.2]),
        ("minimise", [0, 1e-12, 2], -1e-12, 0, [0, 0, 1]),
        ("minimise", [1e-12, 2e-12], None, nan, [0, 0.5]),
    ],
)
def test_a_models_gaps_are_about_its_objective(sense, values, bound, optimum, gaps):
    others = {"sense": sense, "objective_bound": bound, "trace": "[[1,100,0]]", "seconds": 2}
    runs = table(*seeded("exact", values, "objective", lower_bound=100, **others))
    assert list(runs["gap_to_best"]) == pytest.approx(gaps)
    assert runs["optimum"][0] == pytest.approx(optimum, nan_ok=True)
    assert runs["primal_integral"].isna().all()


def test_an_objective_that_is_the_congestion_has_a_primal_integral():
    row = {"congestion": 100, "objective": 100, "trace": "[[1,100,0]]", "seconds": 2}
    assert table(row)["primal_integral"][0] == 1


def test_a_run_without_the_objective_of_its_problem_has_no_gap():
    runs = table({"congestion": 100, "objective": 700}, {"congestion": 60})
    assert list(runs["best_found"]) == [700, 700]
    assert runs[["gap", "gap_to_best"]].loc[1].isna().all()


@pytest.mark.parametrize(("ran_as", "bound"), [("mine", 50), ("auto", nan), (None, nan)])
def test_a_bound_is_shared_only_if_lwm_made_the_row(ran_as, bound):
    runs = table({"congestion": 100, "method": "mine", "ran_as": ran_as})
    assert runs["best_bound"][0] == pytest.approx(bound, nan_ok=True)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"trace": "[[1,100"}, "the trace of run 1"),
        ({"trace": "[[2,110,0],[1,100,0]]"}, "the trace of run 1"),
        ({"trace": '{"a":1}'}, "the trace of run 1"),
        ({"sense": "max"}, "write minimise or maximise"),
        ({"sense": "maximise", "objective": 5, "objective_bound": 4}, "objective bound 4, but"),
    ],
)
def test_a_cell_that_cannot_be_right_is_refused(cells, message):
    with pytest.raises(lwm.InputError, match=message):
        table({"congestion": 100} | cells)
