import csv
import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lwm
from tests.oracles import assert_sound, brute_force, close_to
from tests.strategies import SEEDS, instances, problems


@settings(max_examples=12)
@given(problems(least=3, most=5))
def test_both_formulations_and_enumeration_equal_brute_force(solver, problem):
    best = brute_force(*problem)
    mips = [{"solver": solver, "formulation": name} for name in ("paper", "strong")]
    for options in (*mips, {"method": "enumerate"}, {}):
        design = lwm.solve_exact(*problem, **options)
        assert_sound(design)
        assert (design.congestion, design.status) == (close_to(best), "optimal")


@settings(max_examples=8)
@given(instances(4, 6), st.sampled_from(["kautz", "gemnet", "debruijn"]))
def test_rfwa_agrees_with_enumeration_and_is_no_better_than_fwa(solver, instance, family):
    best = lwm.solve_exact(instance, 2, topology=family, method="enumerate").congestion
    for formulation in ("paper", "strong"):
        design = lwm.solve_exact(
            instance, 2, topology=family, solver=solver, formulation=formulation
        )
        assert_sound(design)
        assert (design.congestion, design.status) == (close_to(best), "optimal")
    assert best >= lwm.solve_exact(instance, 2).congestion * (1 - 1e-6)


@settings(max_examples=8)
@given(instances(5, 5), st.sampled_from(["arbitrary", "kautz"]))
def test_the_strong_inequalities_keep_an_optimum_that_the_warm_start_missed(
    solver, instance, topology
):
    best = lwm.solve_exact(instance, 2, topology=topology).congestion
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("lwm.heuristics.annealing.search.Annealing.search", lambda *_: None)
        design = lwm.solve_exact(instance, 2, topology=topology, solver=solver)
    assert (design.congestion, design.status) == (close_to(best), "optimal")


@settings(max_examples=15)
@given(problems(most=6), SEEDS)
def test_relabelling_stations_changes_no_optimum(problem, seed):
    instance, degree = problem
    order = np.random.default_rng(seed).permutation(instance.size)
    relabelled = lwm.Instance(instance.traffic[np.ix_(order, order)])
    for topology in ("arbitrary", "gemnet"):
        first, second = (
            lwm.solve_exact(each, degree, topology=topology) for each in (instance, relabelled)
        )
        assert first.congestion == close_to(second.congestion)


@pytest.mark.parametrize(("topology", "expected"), [("arbitrary", 20 / 3), ("shuffle", 8)])
def test_the_papers_uniform_optima_are_proven(topology, expected):
    design = lwm.solve_exact(lwm.generate("uniform", 8), 2, topology=topology)
    assert (design.congestion, design.status) == (close_to(expected), "optimal")


def test_published_optima_are_proven(data):
    with (data / "benchmarks" / "known.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["matrix"].startswith(("six", "danoint"))]
    assert len(rows) == 7
    for row in rows:
        instance = lwm.read(data / "benchmarks" / row["matrix"])
        design = lwm.solve_exact(instance, int(row["degree"]), topology=row["topology"])
        assert design.congestion == pytest.approx(float(row["congestion"]), abs=5e-4)
        assert design.status == "optimal"


@pytest.mark.parametrize(
    "options", [{"method": "enumerate"}, {"formulation": "paper"}, {"formulation": "strong"}]
)
def test_capacity_gives_the_growth_factor_or_a_proof_that_nothing_fits(options):
    instance = lwm.generate("quasiuniform", 5)
    best = brute_force(instance, 2)
    assert lwm.solve_exact(instance, 2, capacity=2 * best, **options).growth_factor == close_to(2)
    assert lwm.solve_exact(instance, 2, capacity=best, **options).growth_factor == close_to(1)
    with pytest.raises(lwm.NoDesignError, match="this is proven") as caught:
        lwm.solve_exact(instance, 2, capacity=0.999 * best, **options)
    assert caught.value.proven


@pytest.mark.parametrize("method", ["enumerate", "mip"])
def test_a_hopeless_size_is_announced_and_stopping_gives_a_true_bound(method):
    notes, stop = [], threading.Event()

    def listen(progress):
        notes.append(progress.note)
        if progress.stage.startswith(("enumerating", "solving")):
            stop.set()

    instance = lwm.generate("quasiuniform", 13)
    design = lwm.solve_exact(instance, 2, method=method, time_limit=3, progress=listen, stop=stop)
    assert "solve_heuristic()" in next(filter(None, notes))
    assert design.status == "feasible"
    assert design.lower_bound <= lwm.solve_heuristic(instance, 2, iterations=100_000).congestion


@pytest.mark.parametrize(("method", "topology"), [("cp-rp", "arbitrary"), ("qa-rp", "kautz")])
def test_the_decomposition_is_feasible_not_optimal(solver, method, topology):
    instance = lwm.generate("clusters", 6)  # CP's own links fall into two parts
    design = lwm.solve_exact(instance, 2, method=method, solver=solver)
    assert_sound(design)
    assert (design.status, design.topology, design.run.method) == ("feasible", topology, method)
    assert design.congestion >= lwm.solve_exact(instance, 2, topology=topology).congestion * (
        1 - 1e-6
    )


@pytest.mark.parametrize(
    ("size", "options", "message"),
    [
        (
            5,
            {"method": "enumerate", "solver": "highs"},
            "enumerate cannot be combined with a solver",
        ),
        (5, {"solver": "cplx"}, "unknown solver 'cplx'; choose one of highs, gurobi"),
        (
            5,
            {"method": "cp-rp", "rules": lwm.Rules(survivable=True)},
            "survivability; use `solve_h",
        ),
        (50, {"method": "enumerate"}, "limited to 40 stations"),
        (200, {"method": "mip"}, "above the limit"),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(size, options, message):
    with pytest.raises(lwm.InputError, match=message):
        lwm.solve_exact(lwm.generate("ring", size), 2, **options)
