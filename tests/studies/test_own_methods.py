import os
import subprocess
import sys
import threading
import time
from functools import partial

import numpy as np
import pytest

import lwm
from lwm.heuristics import Strategy, branch_exchanges, connectivity_start
from lwm.support.user_code import pack

PROBLEM = lwm.Problem(lwm.generate("quasiuniform", 7), 2)


def circulant(problem, steps=(1, 3)):
    size = len(problem.names)
    return np.array([(i, (i + step) % size) for i in range(size) for step in steps])


def congestion_of(steps):
    return lwm.route(PROBLEM, circulant(PROBLEM, steps).tolist()).congestion


def compared(methods, **options):
    return lwm.compare(PROBLEM, methods=methods, **options).set_index("method")


def test_lwm_routes_what_a_method_gives_and_takes_no_bound_from_it():
    def seeded(problem, seed, time_limit, workers):
        assert (time_limit, workers) == (5, 1)
        sys.stdout.write("This must not disturb the messages.")
        return lwm.route(problem, circulant(problem, (1, 3 + seed)).tolist())

    runs = compared(
        {"array": lambda p: circulant(p), "design": seeded}, seeds=2, time_limit=5, workers=1
    )
    expected = [congestion_of(steps) for steps in ((1, 3), (1, 3), (1, 4))]
    assert runs["congestion"].tolist() == pytest.approx(expected)
    assert set(runs["status"]) == {"feasible"}
    assert runs["lower_bound"].nunique() == 1


def test_an_endless_generator_ends_at_the_limit_with_its_best_links():
    def improving(problem):
        links = circulant(problem, (1, 6))
        yield links
        links[:] = circulant(problem)
        yield links
        links[:] = circulant(problem, (1, 6))
        yield links
        sum(range(10**15))  # This never lets go of the interpreter.

    run = compared([improving], time_limit=0.5).loc["improving"]
    assert run["congestion"] == pytest.approx(congestion_of((1, 3)))
    assert run["found_at"] < 0.5 <= run["seconds"]
    assert run["stop"] == "time"


def test_each_fault_of_a_method_is_the_reason_of_its_row():
    faults = {
        "SystemExit: 3 (line": lambda problem: sys.exit(3),
        "exit code 7": lambda problem: os._exit(7),
        "within the time limit": lambda problem: time.sleep(1000),
        "unlawful: station '0' has 1 outgoing": lambda problem: circulant(problem, (1,)),
    }
    runs = compared(faults, time_limit=0.2)
    assert set(runs["status"]) == {"failed"}
    assert [label in reason for label, reason in runs["reason"].items()] == [True] * len(faults)


def test_a_stop_ends_a_method_that_never_returns():
    threading.Timer(0.3, (stop := threading.Event()).set).start()
    assert compared(lambda problem: time.sleep(1000), time_limit=1000, stop=stop).empty


def test_a_partial_and_a_strategy_give_what_they_do_alone():
    tabu, options = lwm.Tabu(tabu_size=1), {"iterations": 3, "workers": 1}
    strategy = Strategy("mine", connectivity_start, connectivity_start, branch_exchanges)
    runs = compared([partial(lwm.solve_heuristic, tabu=tabu), strategy], **options)
    for label, own in {"solve_heuristic": {"tabu": tabu}, "mine": {"strategy": strategy}}.items():
        alone = lwm.solve_heuristic(PROBLEM, **own, **options)
        assert runs.loc[label, "congestion"] == pytest.approx(alone.congestion)
        assert runs.loc[label, "candidates"] == alone.run.candidates


def test_another_label_resumes_the_same_run(tmp_path):
    options = {"iterations": 2, "out": tmp_path / "runs.csv"}
    first, again = compared("arbitrary", **options), compared({"tabu": "arbitrary"}, **options)
    for column in "run_id", "seconds", "best_bound":
        assert again.loc["tabu", column] == first.loc["arbitrary", column]


def test_a_method_in_a_file_resumes_until_it_changes(cli, tmp_path):
    file, out = tmp_path / "mine.py", tmp_path / "runs.csv"
    code = "def ring(p):\n    return [(i, (i + s) % 7) for i in range(7) for s in STEPS]\n"
    for head in "STEPS = 1, 3\n", "# This moves the lines.\nSTEPS = 1, 3\n", "STEPS = 1, 2\n":
        file.write_text(head + code)
        options = "--methods", f"{file}:ring", "--out", out
        assert cli("compare", "quasiuniform:7", "-p", 2, *options).code == 0
    runs = lwm.reports.read_runs(out)
    assert runs["congestion"].tolist() == pytest.approx([*map(congestion_of, [(1, 3), (1, 2)])])
    assert runs["method"].tolist() == [f"ring ({runs['method_key'][0]})", "ring"]


NOTEBOOK = """
import functools, dataclasses, numpy as np
NAMES, TABLE, unrelated = {"a", "b", "c"}, np.arange(3), object()
@dataclasses.dataclass
class Settings:
    rate: float = 0.5
    def half(self): return self.rate / 2
@functools.cache
def helper(n): return n and helper(n - 1) + 1
def method(problem, scale=2): return helper(3), NAMES, TABLE, Settings().half(), problem.unrelated
method = functools.partial(method, scale=4)
"""


def digest_of(source):
    exec(source, cells := {"__name__": "__main__"})
    return pack(cells["method"]).digest


@pytest.mark.parametrize(
    "change", ['"c">"d"', "arange(3)>arange(4)", "0.5>0.6", "/ 2>/ 3", "+ 1>+ 2", "=4>=5"]
)
def test_a_change_to_anything_that_a_method_uses_changes_its_digest(change):
    assert digest_of(NOTEBOOK.replace(*change.split(">"))) != digest_of(NOTEBOOK)


def test_a_digest_is_the_same_in_another_process():
    script = f"{NOTEBOOK}\nhelper(9)\nimport lwm.support.user_code as u\nprint(u.pack(method)[0])"
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert printed.strip() == digest_of(NOTEBOOK)


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ([lambda problem: 1, lambda problem: 2], "two methods are called"),
        ({"a": "auto", "b": "auto"}, "the same method"),
        ([lambda problem, size: 1], "cannot be called"),
        ([partial(circulant, steps=threading.Lock())], "cannot be copied"),
        ({1: "auto"}, "the label 1"),
        ([3], "a name, a function or a Strategy"),
    ],
)
def test_methods_that_cannot_be_compared_are_refused_at_once(methods, message):
    with pytest.raises(lwm.InputError, match=message):
        compared(methods)
