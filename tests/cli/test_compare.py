import signal
import subprocess
import sys

import pytest

from lwm.reports import read_runs

QUICK = ("--methods", "auto", "--iterations", 5, "--workers", 1)


def test_degrees_may_be_listed_or_repeated(cli, tmp_path):
    outcome = cli("compare", "ring:6", "-p", "1,2", "-p", 3, *QUICK, "--out", tmp_path / "r.csv")
    assert outcome.code == 0
    assert outcome.out.split()[:3] == ["method", "runs", "median"]
    assert "finished 3 of 3 runs" in outcome.err
    assert list(read_runs(tmp_path / "r.csv")["degree"]) == [1, 2, 3]


def test_a_failed_run_is_noted_and_only_the_failure_of_all_is_an_error(cli):
    some = cli("compare", "ring:6", "ring:3", "-p", 3, *QUICK)
    assert some.code == 0
    assert "auto failed on ring:3, degree 3: with 3 stations" in some.err
    assert cli("compare", "ring:3", "-p", 3, *QUICK).code == 2


def test_the_summary_is_saved_and_a_bad_name_for_it_is_refused_before_any_run(cli, tmp_path):
    command, path = ("compare", "ring:6", "-p", 2, *QUICK, "--summary"), tmp_path / "table.tex"
    for options in ([tmp_path / "table.pdf"], [path, "--out", path], [tmp_path / "no" / "t.md"]):
        outcome = cli(*command, *options)
        assert (outcome.code, "finished" in outcome.err) == (2, False)
    assert cli(*command, path).code == 0
    assert r"\textbf{auto}" in path.read_text()


def test_a_degree_that_is_no_number_is_refused(cli):
    outcome = cli("compare", "ring:6", "-p", "2,x")
    assert (outcome.code, outcome.out) == (2, "")
    assert "--degree is '2,x'" in outcome.err


@pytest.mark.parametrize(("ending", "code"), [("SIGKILL", -9), ("SIGINT", 130)])
def test_ended_halfway_it_loses_and_repeats_no_finished_run(cli, tmp_path, ending, code):
    out = tmp_path / "runs.csv"
    command = ["compare", "quasiuniform:8", "-p", "2", "--methods", "auto", "--seeds", "6"]
    command += ["--iterations", "10000", "--workers", "1", "--out", str(out)]
    with subprocess.Popen(
        [sys.executable, "-m", "lwm", *command],
        stderr=subprocess.PIPE,
        text=True,
        # A test run in the background inherits an order to ignore SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        next(line for line in process.stderr if "finished 2 of 6" in line)
        process.send_signal(getattr(signal, ending))
        assert process.wait() == code
    before = read_runs(out)
    assert 2 <= len(before) < 6
    assert "interrupted" not in set(before["stop"])

    outcome = cli(*command)
    after = read_runs(out)
    assert outcome.err.startswith(f"note: finished {len(before)} of 6 runs")
    assert list(after["seed"]) == list(range(6))
    assert list(after["seconds"][: len(before)]) == list(before["seconds"])


def test_compare_runs_the_file_that_extends_its_models_once(cli, tmp_path):
    loads, path = tmp_path / "loads.txt", tmp_path / "rows.py"
    counting = f"with open({str(loads)!r}, 'a') as file: file.write('x')"
    path.write_text(counting + "\ndef extend(model): pass")
    assert cli("compare", "ring:3", "-p", "1,2", "--methods", "exact", "--extend", path).code == 0
    assert loads.read_text() == "x"
