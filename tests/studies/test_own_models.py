"""A user's model with a start, in a comparison, and from a file on the command line."""

from functools import partial

import highspy
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import lwm
from lwm.models import build_fwa, build_rfwa
from tests.oracles import close_to

QUICK = {"iterations": 100_000, "workers": 1}
TRAFFIC = lwm.generate("clusters", 5)
CIRCULANT = np.array([(i, (i + step) % 5) for i in range(5) for step in (1, 2)])
BOTH_WAYS = np.array([(i, (i + step) % 5) for i in range(5) for step in (1, 4)])
EXTENSION = """
import pyomo.environ as pyo

def extend(model):
    print("extending")
    model.end = pyo.Var(["a b", "a_b"], bounds=(1, 2))
    model.free = pyo.Var(bounds=(3, 4))
    model.objective.set_value(model.congestion + sum(model.end.values()) + model.free)
    if model.formulation == "FWA":
        rows = {(i, j): model.link[i, j] + model.link[j, i] <= 1 for i, j in model.pairs}
        model.one_way = pyo.Constraint(model.pairs, rule=rows)
"""


def one_way(traffic=TRAFFIC, **keywords):
    model = build_fwa(traffic, 2, **keywords)
    rows = {(i, j): model.link[i, j] + model.link[j, i] <= 1 for i, j in model.pairs}
    model.one_way = pyo.Constraint(model.pairs, rule=rows)
    return model


@pytest.fixture(scope="module")
def optimum():
    return lwm.solve_model(one_way()).congestion


@pytest.fixture
def extension(tmp_path):
    (path := tmp_path / "mine.py").write_text(EXTENSION)
    return path


def notes_of(solve, model, **keywords):
    news = []
    design = solve(model, progress=news.append, **keywords)
    return design, " ".join(each.note for each in news if each.note)


@pytest.mark.parametrize("strategy", ["auto", "arbitrary"])
def test_a_search_on_a_model_is_never_worse_than_its_start(strategy):
    model = one_way(lwm.generate("quasiuniform", 10))
    good = lwm.solve_heuristic(model, iterations=20_000, workers=1)
    keywords = {"strategy": strategy, "iterations": 1, "workers": 1, "seed": 5}
    assert lwm.solve_heuristic(model, **keywords).congestion > good.congestion * 1.001
    again = lwm.solve_heuristic(model, start=good, **keywords)
    assert again.congestion <= good.congestion * (1 + 1e-6)


@pytest.mark.parametrize(
    "solve", [lwm.solve_model, lwm.solve_exact, partial(lwm.solve_heuristic, **QUICK)]
)
def test_a_start_that_breaks_the_model_is_named_and_not_returned(solve, optimum):
    design, notes = notes_of(solve, one_way(), start=BOTH_WAYS)
    assert "they break one_way[" in notes
    assert design.congestion == close_to(optimum)


def test_the_kernels_aim_at_congestion_for_a_cost_that_only_the_solver_knows():
    traffic = lwm.generate("quasiuniform", 12)
    model = build_fwa(traffic, 2)
    model.cards = pyo.Var(domain=pyo.NonNegativeIntegers)
    model.enough = pyo.Constraint(expr=model.congestion <= model.cards)
    model.objective.set_value(250 * model.cards)
    plain = lwm.solve_heuristic(traffic, 2, iterations=20_000, workers=1)
    found = lwm.solve_heuristic(model, iterations=20_000, workers=1)
    assert found.model_result.values["cards"] <= 1.03 * plain.congestion


def test_a_start_on_a_fixed_graph_is_placed():
    problem = lwm.Problem(lwm.generate("quasiuniform", 8), 2, topology="shuffle")
    best = lwm.solve_exact(problem)
    for formulation in ("paper", "strong"):
        model = build_rfwa(problem, formulation=formulation)
        found = lwm.solve_heuristic(model, start=best, iterations=1, workers=1)
        assert found.congestion == close_to(best.congestion)


def test_a_strong_model_has_the_same_optimum_by_search_and_by_proof(optimum):
    assert lwm.solve_exact(one_way(formulation="strong")).congestion == close_to(optimum)
    found = lwm.solve_heuristic(one_way(formulation="strong"), **QUICK)
    assert found.model_result.bound <= optimum * (1 + 1e-6)
    assert found.congestion == close_to(optimum)


def test_every_kind_of_method_is_held_to_the_model(optimum):
    methods = {
        "exact": "exact",
        "tabu": "arbitrary",
        "ours": partial(lwm.solve_heuristic, iterations=100_000),
        "lawful": lambda problem: CIRCULANT,
        "unlawful": lambda problem: BOTH_WAYS,
        "cp-rp": "cp-rp",
    }
    runs = lwm.compare(
        [one_way()], methods=methods, time_limit=30, iterations=100, workers=1
    ).set_index("method")
    assert runs.loc[["exact", "tabu", "ours"], "objective"].tolist() == [close_to(optimum)] * 3
    assert runs.loc["lawful", "optimum"] == close_to(optimum)
    assert runs.loc["lawful", "objective"] == close_to(
        lwm.Evaluator(TRAFFIC, 2).congestion(CIRCULANT)
    )
    assert "they break one_way[" in runs.loc["unlawful", "reason"]
    assert "a model of your own" in runs.loc["cp-rp", "reason"]


def test_a_changed_model_is_a_new_run_and_another_problem(tmp_path, optimum):
    model, done = one_way(), []
    compare = partial(lwm.compare, methods="exact", out=tmp_path / "runs.csv", workers=1)
    first = compare([model, lwm.Problem(TRAFFIC, 2)])
    assert first["optimum"][1] < first["optimum"][0] == close_to(optimum)
    assert (
        compare(one_way(), progress=lambda *counts: done.append(counts))["run_id"][0]
        == first["run_id"][0]
    )
    assert done == [(1, 1)]
    model.one_way.deactivate()
    assert compare(model)["congestion"][0] == close_to(first["optimum"][1])


def test_a_model_keeps_its_degree():
    with pytest.raises(lwm.InputError, match="build one for each"):
        lwm.compare(one_way(), degree=3)


@pytest.mark.parametrize("command", [["exact"], ["heuristic", "--iterations", 100_000]])
def test_a_file_extends_the_model_of_a_command(cli, extension, optimum, command):
    arguments = *command, "clusters:5", "-p", 2, "--extend", extension
    result = cli(*arguments, "--json")
    assert result.json["congestion"] == close_to(optimum)
    assert result.json["model_result"]["objective"] == close_to(optimum + 5)
    assert "Your objective" in cli(*arguments).out


def test_a_file_extends_each_model_of_a_comparison(cli, extension, optimum, tmp_path):
    out = tmp_path / "runs.csv"
    cli(
        "compare",
        "clusters:5",
        "-p",
        "1,2",
        "--methods",
        "exact",
        "--extend",
        extension,
        "--out",
        out,
    )
    runs = pd.read_csv(out)
    assert runs["degree"].tolist() == [1, 2]
    assert runs["objective"][1] == close_to(optimum + 5)


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_an_exported_model_has_the_additions(cli, extension, optimum, suffix, tmp_path):
    cli("export", "clusters:5", "-p", 2, "--extend", extension, "--out", tmp_path / f"m{suffix}")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / f"m{suffix}"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(optimum + 5, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("def grow(model): pass", "defines nothing called 'extend'"),
        ("def extend(model):\n    model.link['x', 'y']", "(line 2, in extend)"),
        ("def extend(model): return model.congestion <= 3", "which is not in the model"),
    ],
)
def test_a_faulty_extension_is_named(cli, extension, text, words):
    extension.write_text(text)
    result = cli("exact", "ring:5", "-p", 2, "--extend", extension)
    assert result.code == 2
    assert words in " ".join(result.err.split())
