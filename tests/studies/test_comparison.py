import json
import threading
from dataclasses import replace

import pandas as pd
import pytest

import lwm
from lwm.reports import read_runs, write_runs
from lwm.solutions.model_result import ModelResult
from lwm.solving.method import Method

RING, QUASI = lwm.generate("ring", 5), lwm.generate("quasiuniform", 6)


def compare(instances=RING, degree=2, **options):
    return lwm.compare(
        instances, degree, **{"methods": "auto", "iterations": 5, "workers": 1} | options
    )


@pytest.fixture
def solves(monkeypatch):
    """The seed of each search that is really run."""
    seeds, solve = [], Method.solve

    def counting(method, problem, options):
        seeds.extend([options.seed] * method.is_search)
        return solve(method, problem, options)

    monkeypatch.setattr(Method, "solve", counting)
    return seeds


def test_exact_runs_once_and_gives_every_search_its_gap_to_the_optimum():
    runs = compare(QUASI, methods=["exact", "auto", "arbitrary"], seeds=2, iterations=1)
    assert list(runs["method"]) == ["exact", "auto", "auto", "arbitrary", "arbitrary"]
    optimum = lwm.solve_exact(QUASI, 2, workers=1).congestion
    expected = list(1 - optimum / runs["congestion"])
    assert list(runs["gap_to_optimum"]) == pytest.approx(expected, abs=2e-6)
    assert list(runs["gap"]) == pytest.approx(list(1 - runs["lower_bound"] / runs["congestion"]))


def test_a_row_holds_what_the_solver_gives():
    (row,) = compare(QUASI, methods="arbitrary", preset="paper", seeds=[7]).itertuples()
    design = lwm.solve_heuristic(QUASI, 2, preset="paper", iterations=5, seed=7, workers=1)
    assert (row.congestion, row.seed) == (design.congestion, 7)
    assert (row.iteration, row.restart) == (design.run.iteration, design.run.restart)


@pytest.mark.parametrize("hardware", [{}, {"parallel": True}, {"duplex": True, "parallel": True}])
def test_a_row_keeps_the_links_and_the_trace_of_its_design(odd_names, hardware):
    traffic = QUASI.traffic.copy()
    traffic[0, 1] = traffic[1, 0] = 500
    problem = lwm.Problem(lwm.Instance(traffic, odd_names), 3, **hardware)
    (row,) = compare(problem, None, iterations=200).itertuples()
    again = lwm.route(problem, json.loads(row.links))
    assert again.congestion == pytest.approx(row.congestion)
    assert json.loads(row.trace)[-1][1] == pytest.approx(row.congestion)
    assert row.cpu_seconds > 0
    assert 0 <= row.primal_integral <= row.seconds


@pytest.mark.parametrize(("bound", "status"), [(-3, "optimal"), (float("inf"), "feasible")])
def test_a_row_holds_a_models_objective(tmp_path, monkeypatch, bound, status):
    result, solve = ModelResult(-3, bound, bound == -3, {}, maximises=True), Method.solve
    monkeypatch.setattr(Method, "solve", lambda *given: replace(solve(*given), model_result=result))
    compare(out=tmp_path / "runs.xlsx")
    (row,) = read_runs(tmp_path / "runs.xlsx").itertuples()
    assert (row.objective, row.best_found, row.sense, row.status) == (-3, -3, "maximise", status)


def test_each_method_runs_on_the_topologies_that_it_can():
    methods = ["cp-rp", "qa-rp", "auto", "arbitrary", "regular"]
    runs = compare(methods=methods, topologies=["arbitrary", "kautz", "Kautz"])
    assert (runs["status"] != "failed").all()
    assert list(zip(runs["method"], runs["topology"], strict=True)) == [
        ("cp-rp", "arbitrary"),
        ("qa-rp", "kautz"),
        ("auto", "arbitrary"),
        ("auto", "kautz"),
        ("arbitrary", "arbitrary"),
        ("regular", "kautz"),
    ]


def test_a_failed_run_is_a_row_with_its_reason():
    runs = compare(topologies=["shuffle", "arbitrary"])
    assert list(runs["status"] == "failed") == [True, False]
    assert "shuffle has no graph of 5 stations" in runs["reason"][0]


def test_a_crashed_run_is_tried_again_and_its_row_replaced(tmp_path, monkeypatch):
    def crash(*_, **__):
        raise MemoryError("none left")

    with monkeypatch.context() as patch:
        patch.setattr(Method, "solve", crash)
        assert list(compare(out=tmp_path / "runs.csv")["reason"]) == ["MemoryError: none left"]
    compare(out=tmp_path / "runs.csv")
    assert list(read_runs(tmp_path / "runs.csv")["reason"].isna()) == [True]


@pytest.mark.parametrize("suffix", [".csv", ".parquet", ".xlsx", ".md", ".tex"])
def test_a_rerun_does_only_what_is_missing(tmp_path, solves, suffix):
    first = compare(seeds=2, out=tmp_path / f"runs{suffix}")
    second = compare(seeds=3, out=tmp_path / f"runs{suffix}")
    assert solves == [0, 1, 2]
    assert list(second["seconds"][:2]) == list(first["seconds"])


@pytest.mark.parametrize(
    "change",
    [
        {"instances": lwm.Instance(RING.traffic * 2, name=RING.name)},
        {"iterations": 6},
        {"time_limit": 50},
        {"preset": "paper"},
        {"workers": 2},
    ],
)
def test_a_changed_matrix_or_setting_is_run_anew_and_the_old_row_kept(tmp_path, solves, change):
    out = tmp_path / "runs.csv"
    old = compare(methods="arbitrary", out=out)
    new = compare(methods="arbitrary", out=out, **change)
    assert len(solves) == 2
    assert list(read_runs(out)["run_id"]) == [*old["run_id"], *new["run_id"]]


def test_a_users_own_column_survives_a_rerun(tmp_path):
    out = tmp_path / "runs.csv"
    write_runs(compare().assign(remark="mine"), out)
    compare(seeds=2, out=out)
    assert list(read_runs(out)["remark"].fillna("")) == ["mine", ""]


def test_rows_that_another_comparison_adds_meanwhile_are_kept(tmp_path):
    out = tmp_path / "runs.csv"
    compare(seeds=2, out=out, progress=lambda done, _: done == 1 and compare(QUASI, out=out))
    assert list(read_runs(out)["instance"]) == [RING.name, QUASI.name, RING.name]


def test_an_interrupted_run_is_not_saved_and_ends_the_comparison(tmp_path, monkeypatch):
    stop, solve = threading.Event(), Method.solve

    def interrupted_at_seed_one(method, problem, options):
        if options.seed == 1:
            options.stop.set()
        return solve(method, problem, options)

    monkeypatch.setattr(Method, "solve", interrupted_at_seed_one)
    runs = compare(seeds=3, out=tmp_path / "runs.csv", stop=stop)
    assert list(runs["seed"]) == [0]
    pd.testing.assert_frame_equal(read_runs(tmp_path / "runs.csv"), runs)


def test_a_file_of_something_else_is_not_overwritten(tmp_path, solves):
    out = tmp_path / "traffic.csv"
    out.write_text("0,1\n1,0\n")
    with pytest.raises(lwm.InputError, match=r"traffic\.csv: this is not a table of runs"):
        compare(out=out)
    assert (out.read_text(), solves) == ("0,1\n1,0\n", [])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"instances": "ring:5"}, "must be an Instance"),
        ({"instances": []}, "no instance"),
        ({"degree": [2, 0]}, "degree is 0"),
        ({"methods": ["auto", "best"]}, "unknown method 'best'"),
        ({"topologies": "donut"}, "unknown topology 'donut'"),
        ({"methods": "cp-rp", "topologies": "kautz"}, "add arbitrary"),
        ({"seeds": 0}, "number of seeds is 0"),
        ({"time_limit": -1}, "time limit is -1"),
        ({"preset": "fast"}, "unknown preset"),
        ({"out": "runs.txt"}, r"end it in one of \.csv"),
        ({"out": "no/such/runs.csv"}, "folder does not exist"),
        ({"client": "a name"}, "give a distributed.Client"),
    ],
)
def test_a_bad_request_is_refused_before_any_run(solves, options, message):
    with pytest.raises(lwm.InputError, match=message):
        compare(**options)
    assert solves == []


def with_own_row(runs, congestion):
    """Add a row as a user would from `lwm.route`, whose bound holds for its own links only."""
    own = {"method": "mine", "run_id": "mine", "status": "optimal"}
    own |= {"congestion": congestion, "lower_bound": congestion}
    return pd.concat([runs, runs.head(1).assign(**own)])


def test_a_bound_in_a_users_own_row_proves_nothing_of_other_runs(tmp_path):
    runs = compare(QUASI, iterations=1)
    better = (runs["congestion"][0] + runs["lower_bound"][0]) / 2
    write_runs(with_own_row(runs, better), tmp_path / "runs.csv")
    written = pd.read_csv(tmp_path / "runs.csv")
    assert written["optimum"].isna().all()
    assert list(written["best_bound"]) == pytest.approx([runs["lower_bound"][0]] * 2)
    assert list(written["gap_to_best"]) == pytest.approx([1 - better / runs["congestion"][0], 0])
    assert written["gap"][1] == 0


def test_a_run_that_beats_a_bound_in_the_file_is_kept_and_is_an_error(tmp_path):
    out = tmp_path / "runs.csv"
    write_runs(with_own_row(compare(QUASI), 1000).tail(1), out)
    for again in (lambda: compare(QUASI, out=out), lambda: read_runs(out)):
        with pytest.raises(
            lwm.InputError, match=r"run 1, of the method 'mine', .* bound 1000, but"
        ):
            again()
    assert list(pd.read_csv(out)["method"]) == ["mine", "auto"]


def test_an_edited_gap_or_status_is_derived_again(tmp_path):
    runs = compare(QUASI, iterations=1)
    runs.assign(gap=0, optimum=1, status="optimal").to_csv(tmp_path / "runs.csv", index=False)
    pd.testing.assert_frame_equal(read_runs(tmp_path / "runs.csv"), runs)


def test_problems_that_differ_only_in_what_existing_links_imply_share_no_bound():
    star = lwm.Rules(old_links=[(0, other) for other in range(1, 5)], max_changes=9)
    ring = [{"source": i, "target": (i + 1) % 5, "capacity": 7} for i in range(5)]
    problems = [lwm.Problem(RING, degree, duplex=True, rules=star) for degree in (None, 4)]
    problems += [lwm.Problem(RING, 2), lwm.Problem(RING, 2, links=ring)]
    runs = compare(problems, None)
    assert runs["variant"].nunique(dropna=False) == 4
    assert list(runs["gap_to_best"]) == [0] * 4


def test_each_seed_of_tabu_search_on_one_worker_is_a_run_of_its_own():
    runs = compare(lwm.generate("quasiuniform", 10), methods="arbitrary", seeds=8)
    assert runs["congestion"].round(4).nunique() > 2


def test_iterations_that_mean_unequal_work_give_a_warning(cli):
    with pytest.warns(UserWarning, match="compare them under a time limit"):
        compare(methods=["auto", "arbitrary"])
    command = "compare", "ring:5", "-p", 2, "--iterations", 2
    assert "one candidate for auto" in cli(*command).err
    assert "one candidate for auto" not in cli(*command, "--methods", "auto").err
