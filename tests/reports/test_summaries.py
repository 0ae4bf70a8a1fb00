import shutil
import subprocess
from math import nan

import numpy as np
import pytest
from scipy import stats

import lwm
from lwm.reports import paper_table, summary, write_summary
from tests.tables_of_runs import seeded, table

LOW = [100, 103, 101, 106, 102, 105, 104, 107, 109, 108]
HIGH = [value + step for step, value in enumerate(LOW, 1)]


def summed_up(*rows):
    return summary(table(*rows)).set_index("method")


def test_unlike_runs_are_never_averaged_together():
    runs = table(
        {"congestion": 100, "time_limit": 1},
        {"congestion": 90, "time_limit": 5},
        {"congestion": 80, "time_limit": 5, "matrix": "two"},
    )
    assert summary(runs)[["instance", "method", "runs"]].to_numpy().tolist() == [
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
    timed = {"congestion": 90, "method": "auto", "seed": 0, "stop": "time"}
    runs = table(paper, paper, paper | {"stop": "done"}, timed)
    assert list(paper_table(runs).loc["a", 2, "runs cut short"]) == [2, 0]
    assert list(summary(runs)["cut_short"]) == [2, 0]


def test_the_interval_and_the_test_are_the_textbook_ones():
    mixed = [101, 101, 104, 110, 97, 111, 111, 115, 118, 118]
    found = summed_up(*seeded("low", LOW), *seeded("high", HIGH), *seeded("mixed", mixed))
    # Of ten values, the second and the ninth enclose the median with probability 0.979.
    assert list(found.loc["low", ["ci_low", "median", "ci_high"]]) == [101, 104.5, 108]
    p_values = [nan, 2 / 2**10, stats.wilcoxon(mixed, LOW).pvalue]
    assert list(found["p_value"]) == pytest.approx(p_values, nan_ok=True)
    assert list(found["p_adjusted"]) == pytest.approx(np.multiply(p_values, 3), nan_ok=True)
    assert found["p_value"]["mixed"] < 0.05
    assert list(found["verdict"]) == ["best", "worse", "undecided"]


@pytest.mark.parametrize(
    ("rival", "pairs", "p_value", "verdict"),
    [
        (seeded("b", HIGH[-1:]), 1, nan, "untested"),
        (seeded("b", HIGH[:5]), 5, 2 / 2**5, "undecided"),
        (seeded("b", HIGH, first_seed=10), 0, nan, "untested"),
        (seeded("b", HIGH[3:], first_seed=3), 7, 2 / 2**7, "worse"),
        (seeded("b", [200, 201]) * 5, 2, 0.5, "undecided"),
        (seeded("b", LOW), 10, 1, "best"),
        (seeded("b", [value * (1 + 1e-8) for value in LOW]), 10, 1, "best"),
        (seeded("b", [value + 1 for value in LOW]), 10, 2 / 2**10, "worse"),
        (seeded("b", [150], seed=None), 10, 2 / 2**10, "worse"),
        (seeded("b", HIGH, seed=None), 0, nan, "untested"),
        (seeded("b", [60] + [None] * 9), 10, 4 / 2**10, "failed"),
        (seeded("b", [None] * 10), 0, nan, "failed"),
    ],
)
def test_a_rival_is_called_worse_only_on_evidence(rival, pairs, p_value, verdict):
    found = summed_up(*seeded("a", LOW), *rival)
    assert list(found["verdict"]) == ["best", verdict]
    assert list(found.loc["b", ["pairs", "p_value"]]) == pytest.approx(
        [pairs, p_value], nan_ok=True
    )


def test_many_seeds_give_the_exact_p_value_too():
    found = summed_up(*seeded("a", [100] * 20), *seeded("b", range(101, 121)))
    assert found["p_value"]["b"] == pytest.approx(2 / 2**20)


def test_a_method_that_wins_on_every_shared_seed_is_not_called_worse():
    found = summed_up(*seeded("a", HIGH + [60] * 20), *seeded("b", LOW))
    assert found["p_adjusted"]["b"] < 0.05
    assert list(found["verdict"]) == ["best", "undecided"]


def test_an_exact_method_stands_against_every_seed_and_has_no_interval():
    exact = [*seeded("exact", [90], seed=None), *seeded("cp-rp", [95], seed=None)]
    found = summed_up(*exact, *seeded("auto", LOW))
    assert list(found["verdict"]) == ["best", "untested", "worse"]
    assert list(found["ci_low"].notna()) == [False, False, True]


def test_a_failed_run_counts_as_worse_than_any_design():
    found = summed_up(*seeded("a", [60, 70, 80, 90, 100, None, None])).loc["a"]
    assert list(found[["runs", "failed", "median", "ci_low", "ci_high"]]) == pytest.approx(
        [7, 2, 90, 60, nan], nan_ok=True
    )
    assert list(summed_up(*seeded("a", [None]))["verdict"]) == ["failed"]


def test_a_method_alone_on_its_topology_is_not_the_best():
    found = summed_up(*seeded("auto", [80]), *seeded("regular", [100], topology="kautz"))
    assert list(found["verdict"]) == ["best", "untested"]
    assert list(found.loc["regular", ["gap_to_best", "gap_to_overall"]]) == pytest.approx([0, 0.2])


@pytest.mark.parametrize(
    ("sense", "verdicts"), [("minimise", ["worse", "best"]), ("maximise", ["best", "worse"])]
)
def test_the_summary_of_a_model_is_about_its_objective(sense, verdicts):
    a, b = (np.negative(each) for each in (LOW, HIGH))
    found = summed_up(*seeded("a", a, "objective", sense=sense), *seeded("b", b, "objective"))
    assert list(found["verdict"]) == verdicts
    assert list(found.loc["a", ["ci_low", "median", "ci_high"]]) == [-108, -104.5, -101]


def test_only_the_best_is_bold_and_names_stay_text(tmp_path):
    runs = table(*seeded("a_b & 5%", LOW), *seeded("{c}", HIGH))
    for name in ("summary.tex", "summary.md"):
        write_summary(runs, tmp_path / name)
    latex, markdown = ((tmp_path / f"summary.{end}").read_text() for end in ("tex", "md"))
    assert r"\textbf{a\_b \& 5\%}" in latex
    assert r"\textbf{104.5}" in latex
    assert latex.count("textbf") == markdown.count("**") / 2 == 2
    with pytest.raises(lwm.InputError, match=r"end it in \.md or \.tex"):
        write_summary(runs, tmp_path / "summary.pdf")


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_compiles_the_summary_of_odd_names(tmp_path, odd_runs):
    write_summary(odd_runs.assign(method=odd_runs["method"] + r" #^~\x[1]"), tmp_path / "table.tex")
    document = r"\documentclass{article}\begin{document}\input{table}\end{document}"
    (tmp_path / "paper.tex").write_text(document)
    command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "paper"]
    assert subprocess.run(command, cwd=tmp_path, capture_output=True, check=False).returncode == 0
