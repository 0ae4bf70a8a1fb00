"""Ways in which Pyomo, HiGHS, Gurobi and numba give a wrong answer, or none, unless handled."""

import contextlib
import os
import signal
import subprocess
import sys
from importlib.metadata import requires

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest

import lwm
from lwm.formulations.solvers import Outcome, Solver, Watcher, find_solver
from lwm.models import build_cp, build_fwa, build_qa
from lwm.support.clock import Clock
from tests.oracles import assert_sound, brute_force, close_to

FOUR, HARD = lwm.generate("ring", 4), lwm.generate("quasiuniform", 10)


def python(code, **environment):
    command = [sys.executable, "-c", code]
    done = subprocess.run(
        command, capture_output=True, text=True, timeout=120, env=os.environ | environment
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@pytest.mark.parametrize("scale", [1e-6, 1e12])
def test_extreme_traffic_is_neither_zero_nor_infeasible(any_solver, scale):
    design = lwm.solve_exact(
        lwm.Instance(FOUR.traffic * scale), 2, solver=any_solver, formulation="paper"
    )
    assert (design.congestion, design.status) == (close_to(scale * brute_force(FOUR, 2)), "optimal")


@pytest.mark.parametrize("formulation", ["paper", "strong", "own model"])
def test_a_tiny_demand_gets_a_path_of_open_links(any_solver, formulation):
    traffic = np.kron(np.eye(2), 1e9 * (1 - np.eye(3)))
    traffic[0, 3] = 1
    instance = lwm.Instance(traffic)
    if formulation == "own model":
        design = lwm.solve_model(build_fwa(instance, 2), solver=any_solver)
    else:
        design = lwm.solve_exact(instance, 2, solver=any_solver, formulation=formulation)
    assert design.paths.query("source == '0' and target == '3'")["amount"].sum() == close_to(1)
    assert (design.congestion, design.status) == (
        close_to(lwm.solve_exact(instance, 2).congestion),
        "optimal",
    )


@pytest.mark.parametrize("formulation", ["paper", "strong"])
@pytest.mark.parametrize("power", [9, 10, 11])
def test_a_far_smaller_matrix_does_not_make_the_model_infeasible(solver, formulation, power):
    small, large = lwm.generate("ring", 5), lwm.generate("quasiuniform", 5)
    both = [small, lwm.Instance(large.traffic * 10.0**power)]
    optimum = 10.0**power * brute_force(large, 1)
    design = lwm.solve_exact(
        both, 1, solver=solver, formulation=formulation, capacity=1.001 * optimum
    )
    assert (design.congestion, design.status) == (close_to(optimum), "optimal")


def test_a_claim_of_infeasibility_proves_nothing_against_a_design(monkeypatch):
    monkeypatch.setattr(Solver, "solve", lambda *_: Outcome(-np.inf, False, True, False))
    design = lwm.solve_exact(lwm.generate("quasiuniform", 7), 2, solver="highs", capacity=1000)
    assert design.status == "feasible"


def test_stopping_highs_logs_no_warning(caplog):
    clock, model = Clock(), build_fwa(HARD, 2)
    watcher = Watcher(on_bound=lambda _: clock.stop.set())
    assert not find_solver("highs").solve(model, clock, watcher).solved
    assert caplog.text == ""


def test_an_added_row_does_not_leave_cp_fractional(any_solver):
    model = build_cp(lwm.generate("quasiuniform", 6, 4), 2)
    reach = sum(abs(int(i) - int(j)) * model.link[i, j] for i, j in model.pairs)
    model.reach = pyo.Constraint(expr=reach <= 21)
    links = lwm.solve_model(model, solver=any_solver, time_limit=60).links
    assert (links["source"].astype(int) - links["target"].astype(int)).abs().sum() <= 21


def test_an_unbounded_objective_is_not_called_infeasible(any_solver):
    model = build_fwa(FOUR, 2)
    model.objective.sense = pyo.maximize
    with pytest.raises(lwm.InputError, match="unbounded"):
        lwm.solve_model(model, solver=any_solver)


def test_status_comes_from_the_bound_not_from_the_solvers_word(monkeypatch):
    real = Solver.solve

    def content_with_a_gap(*arguments, **options):
        outcome = real(*arguments[:3])
        return Outcome(outcome.bound * 0.9999, True, outcome.infeasible, outcome.loaded)

    monkeypatch.setattr(Solver, "solve", content_with_a_gap)
    monkeypatch.setattr("lwm.exact.mip.driver.MOST_EXCLUSIONS", 0)
    design = lwm.solve_exact(lwm.generate("quasiuniform", 5), 2, formulation="paper")
    assert (design.status, design.gap) == ("feasible", close_to(1e-4, 0.01))


def test_a_time_out_without_an_incumbent_does_not_raise(any_solver):
    class Hurried(Clock):
        remaining = 1e-6

    outcome = find_solver(any_solver).solve(build_fwa(HARD, 2), Hurried())
    assert (outcome.solved, outcome.infeasible) == (False, False)
    assert not outcome.loaded or any_solver == "glpk"  # GLPK's least limit is a second.


def test_building_the_model_counts_against_the_limit(monkeypatch):
    monkeypatch.setattr(Solver, "solve", lambda *_: pytest.fail("there was no time left to solve"))
    design = lwm.solve_exact(HARD, 2, formulation="paper", time_limit=1e-4)
    assert_sound(design)
    assert (design.status, design.run.stop) == ("feasible", "time")


def test_one_solves_limit_does_not_persist_into_the_next(any_solver):
    engine, model = find_solver(any_solver), build_fwa(lwm.generate("ring", 5), 2)
    assert not engine.solve(build_fwa(HARD, 2), Clock(0.3)).solved
    assert engine.solve(model, Clock()).solved


def test_ctrl_c_inside_a_solver_keeps_its_incumbent(solver):
    seen = []

    def interrupt_after_an_improvement(progress):
        if progress.design is not None and progress.design.congestion not in seen:
            seen.append(progress.design.congestion)
            if len(seen) == 2:
                os.kill(os.getpid(), signal.SIGINT)

    design = lwm.solve_exact(
        HARD,
        2,
        solver=solver,
        formulation="paper",
        time_limit=120,
        progress=interrupt_after_an_improvement,
    )
    assert (design.status, design.run.stop) == ("feasible", "interrupted")
    assert design.congestion == min(seen) < seen[0]


def test_solves_in_two_threads_neither_hang_nor_steal_the_output():
    code = """if True:
        import lwm
        from concurrent.futures import ThreadPoolExecutor
        def solve(seed):
            return lwm.solve_exact(lwm.generate("ring", 4, seed), 2, formulation="paper").status
        print(*ThreadPoolExecutor(2).map(solve, range(6)))
    """
    assert python(code).split() == ["optimal"] * 6


def test_nothing_forks_after_a_threaded_solve(monkeypatch):
    monkeypatch.setattr(os, "fork", lambda: pytest.fail("a forked child would hang in HiGHS"))
    assert lwm.solve_exact(FOUR, 2, solver="highs", workers=2).status == "optimal"
    assert_sound(lwm.solve_heuristic(HARD, 2, iterations=100, workers=2))


def test_the_number_of_threads_can_change_between_solves():
    for workers in (1, 2, None, 1):
        design = lwm.solve_exact(lwm.generate("ring", 5), 2, formulation="paper", workers=workers)
        assert design.run.stop == "proven"


def test_highs_knows_every_option_that_it_is_given(monkeypatch):
    real, refused = highspy.Highs.setOptionValue, []

    def checked(highs, name, value):
        if real(highs, name, value) != highspy.HighsStatus.kOk:
            refused.append(name)

    monkeypatch.setattr(highspy.Highs, "setOptionValue", checked)
    lwm.solve_exact(FOUR, 2, solver="highs", time_limit=60, workers=1)
    assert refused == []


def test_qa_is_linear():
    model = build_qa(FOUR, 2, "kautz")
    parts = [
        model.objective.expr,
        *(row.body for row in model.component_data_objects(pyo.Constraint)),
    ]
    assert {part.polynomial_degree() for part in parts} == {1}


@pytest.mark.parametrize("topology", ["arbitrary", "kautz"])
@pytest.mark.parametrize("formulation", ["paper", "strong"])
def test_empty_sums_from_idle_stations_are_harmless(any_solver, formulation, topology):
    traffic = np.zeros((4, 4))
    for expected in (0, 3):
        traffic[0, 1] = 2 * expected
        design = lwm.solve_exact(
            lwm.Instance(traffic), 2, topology=topology, solver=any_solver, formulation=formulation
        )
        assert design.status == "optimal"
        assert design.congestion == close_to(
            lwm.solve_exact(lwm.Instance(traffic), 2, topology=topology).congestion
        )


def test_gurobipy_can_be_imported_before_pyomo():
    pytest.importorskip("gurobipy")
    assert any(each.startswith("packaging") and "extra" not in each for each in requires("lwm"))
    code = """if True:
        import gurobipy, lwm
        print(lwm.solve_exact(lwm.generate("ring", 4), 2, solver="gurobi").status)
    """
    assert python(code) == "optimal"


def test_gurobis_size_limit_is_explained(cli):
    gurobipy = pytest.importorskip("gurobipy")
    probe = gurobipy.Model()
    probe.addVars(2001)
    with contextlib.suppress(gurobipy.GurobiError):
        probe.optimize()
        pytest.skip("this Gurobi licence has no size limit")
    outcome = cli("exact", "ring:14", "-p", 2, "--solver", "gurobi", "--formulation", "paper")
    assert outcome.code == 2
    assert "size-limited licence" in outcome.err
    assert "--solver highs" in outcome.err


def test_missing_gurobipy_names_the_way_out(monkeypatch):
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    with pytest.raises(lwm.InputError, match=r'\[gurobi\].*solver="highs"'):
        lwm.solve_exact(FOUR, 2, solver="gurobi")


def test_a_solver_without_callbacks_works_through_the_same_interface():
    pytest.importorskip("gurobipy")
    design = lwm.solve_exact(FOUR, 2, solver="gurobi_direct_minlp", formulation="paper")
    assert (design.congestion, design.status) == (close_to(brute_force(FOUR, 2)), "optimal")


def test_kernels_run_when_no_cache_folder_is_writable():
    code = """if True:
        from numba.core import caching
        def refuse(self): raise PermissionError
        caching._CacheLocator.ensure_cache_path = refuse
        import numpy, lwm.support.randomness as dice
        print(dice.below(numpy.zeros(1, "uint64"), 1), dice.below.stats.cache_path)
    """
    assert python(code) == "0 None"


@pytest.mark.parametrize("arguments", [["--help"], ["heuristic", "--help"], ["--version"]])
def test_help_imports_no_heavy_library(arguments):
    code = f"""if True:
        import sys, lwm.cli.app
        assert lwm.cli.app.run({arguments}) == 0
        print("loaded:", *{{"pyomo", "pandas", "numba", "numpy"}} & set(sys.modules))
    """
    assert python(code).splitlines()[-1] == "loaded:"
