from lwm.reports import read_runs


def test_the_study_runs_each_strategy_on_each_kind_and_can_add_auto_later(cli, tmp_path):
    out = tmp_path / "study.csv"
    command = ["study", "--sizes", 8, "--iterations", 2, "--workers", 1, "--out", out]
    assert "percent above" in cli(*command).out
    runs = read_runs(out)
    assert (runs["instance"].nunique(), runs["method"].nunique(), len(runs)) == (4, 4, 16)
    assert set(runs["preset"]) == {"paper"}
    assert set(runs.loc[runs["topology"] == "shuffle", "method"]) == {"regular"}

    outcome = cli(*command, "--auto", 0.02)
    assert outcome.err.startswith("note: finished 16 of 24 runs")
    assert "auto (shuffle)" in outcome.out


def test_a_size_that_the_paper_lacks_is_refused(cli):
    outcome = cli("study", "--sizes", "8,9")
    assert outcome.code == 2
    assert "choose one of 8, 18, 24" in outcome.err


def test_the_study_marks_the_runs_that_its_time_limit_cut_short(cli):
    assert "short" in cli("study", "--sizes", 8, "--time-limit", 0.01, "--workers", 1).out
