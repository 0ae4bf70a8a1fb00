"""Any solver of Pyomo's is taken, with its options and its log, and none proves what is false."""

import os
import subprocess
import threading

import pyomo.environ as pyo
import pytest
from pyomo.contrib import appsi
from pyomo.contrib.solver.common.factory import SolverFactory

import lwm
from lwm.formulations.solvers import Watcher, find_solver
from lwm.models import build_fwa
from lwm.support.clock import Clock
from tests.oracles import assert_sound, brute_force, close_to

FOUR, FIVE = lwm.generate("quasiuniform", 4), lwm.generate("quasiuniform", 5)
HARD = lwm.generate("quasiuniform", 10)
LOOSE_GAPS = {
    "highs": [{"mip_rel_gap": 0.6}, {"mip_abs_gap": 1e3}],
    "gurobi": [{"MIPGap": 0.6}],
    "scip": [{"limits/gap": 2}],
    "cbc": [{"ratio": 0.6}, {"allow": 1e3}],
    "glpk": [{"mipgap": 0.6}],
}
UNSOUND = {
    "highs": [{"mip_feasibility_tolerance": 0.3}, {"objective_bound": 1}],
    "gurobi": [{"IntFeasTol": 0.1}, {"Cutoff": 1}],
    "scip": [{"numerics/feastol": 1e-3}],
    "cbc": [{"inc": 100}, {"cutoff": 1}, {"integerT": 0.4}],
    "glpk": [{"max": ""}, {"nomip": ""}],
}


@pytest.fixture(scope="module")
def optimum():
    return brute_force(FIVE, 2)


def needs(name):
    try:
        find_solver(name)
    except lwm.InputError as error:
        pytest.skip(str(error))


def exact_with_notes(*arguments, **options):
    heard = []
    design = lwm.solve_exact(*arguments, progress=lambda news: heard.append(news.note), **options)
    return design, " ".join(filter(None, heard))


@pytest.mark.parametrize("formulation", ["paper", "strong"])
def test_each_solver_proves_the_optimum_of_brute_force(any_solver, formulation, optimum, capfd):
    design, notes = exact_with_notes(FIVE, 2, solver=any_solver, formulation=formulation)
    assert_sound(design)
    assert (design.congestion, design.status) == (close_to(optimum), "optimal")
    assert ("no warm start" in notes) == (any_solver == "glpk" and formulation == "strong")
    assert capfd.readouterr() == ("", "")


def test_an_option_that_loosens_the_solver_gives_no_false_bound(any_solver, optimum):
    for options in (*LOOSE_GAPS[any_solver], *UNSOUND[any_solver]):
        design = lwm.solve_exact(
            FIVE, 2, solver=any_solver, solver_options=options, formulation="paper", capacity=1e4
        )
        assert_sound(design)
        assert design.lower_bound <= optimum * (1 + 1e-6), options
        assert design.run.stop in ("done", "proven"), options


def test_a_cutoff_proves_no_infeasibility_and_the_error_names_it():
    with pytest.raises(lwm.NoDesignError, match="objective_bound") as caught:
        lwm.solve_model(
            build_fwa(FOUR, 2), solver_options={"objective_bound": 1, "mip_max_nodes": 0}
        )
    assert not caught.value.proven


def test_a_tighter_tolerance_keeps_the_proof():
    options = {"mip_feasibility_tolerance": 1e-9, "presolve": "off"}
    assert lwm.solve_model(build_fwa(FOUR, 2), solver_options=options).model_result.proven


def test_a_misspelt_option_or_a_bad_value_is_refused(any_solver):
    [(key, _)] = LOOSE_GAPS[any_solver][0].items()
    for options in ({"no_such_option": 1}, {key: "much"}):
        with pytest.raises(lwm.InputError, match=next(iter(options))):
            lwm.solve_exact(FOUR, 2, solver=any_solver, solver_options=options)


def test_a_gap_ends_the_solve_with_a_true_bound(any_solver, optimum):
    design = lwm.solve_model(build_fwa(FIVE, 2), solver=any_solver, gap=0.6)
    assert design.gap <= 0.6
    assert design.model_result.bound <= optimum * (1 + 1e-6)
    assert (design.status, design.run.stop, design.model_result.notes) == ("feasible", "gap", ())


def test_the_log_is_written_and_no_name_of_the_users_reaches_the_solver(any_solver, tmp_path):
    names = ["a b", "e1: x >= 3", "end\nbounds", "\\*é"]
    model, log = build_fwa(lwm.Instance(FOUR.traffic, names), 2), tmp_path / "solver.log"
    model.add_component("st: <= 1", pyo.Constraint(expr=model.congestion >= 0))
    log.write_text("stale")
    design = lwm.solve_model(model, solver=any_solver, log=log)
    assert (design.congestion, design.status) == (close_to(brute_force(FOUR, 2)), "optimal")
    assert any_solver in log.read_text().lower() or "SCIP" in log.read_text()
    assert "stale" not in log.read_text()


def test_infeasibility_is_proven(any_solver):
    model = build_fwa(FOUR, 2, capacity=0.99 * brute_force(FOUR, 2))
    with pytest.raises(lwm.NoDesignError) as caught:
        lwm.solve_model(model, solver=any_solver)
    assert caught.value.proven


@pytest.mark.parametrize("name", ["cbc", "glpk"])
def test_what_a_solver_would_skip_is_refused(name):
    needs(name)
    model = build_fwa(FOUR, 2)
    model.square = pyo.Constraint(expr=model.congestion**2 <= 1e6)
    with pytest.raises(lwm.InputError, match="square, which is quadratic"):
        lwm.solve_model(model, solver=name)
    model.one = pyo.SOSConstraint(var=model.link, sos=1)
    with pytest.raises(lwm.InputError, match="SOS constraint one"):
        lwm.solve_model(model, solver=name)


def test_a_stop_ends_a_solver_and_leaves_no_process(any_solver, monkeypatch):
    started, real = [], subprocess.Popen

    def recorded(*arguments, **options):
        started.append(real(*arguments, **options))
        return started[-1]

    monkeypatch.setattr(subprocess, "Popen", recorded)
    clock = Clock()
    watcher = Watcher(on_bound=lambda _: clock.stop.set())
    outcome = find_solver(any_solver).solve(build_fwa(HARD, 2), clock, watcher)
    assert (outcome.solved, outcome.infeasible) == (False, False)
    assert all(each.returncode is not None for each in started)


@pytest.mark.parametrize("name", ["cbc", "glpk"])
def test_a_process_that_meets_the_time_limit_claims_no_more_than_is_true(name):
    needs(name)
    outcome = find_solver(name).solve(build_fwa(HARD, 2), Clock(0.9))
    assert (outcome.solved, outcome.infeasible, outcome.gave_up) == (False, False, False)
    assert outcome.bound <= lwm.solve_heuristic(HARD, 2, iterations=100).congestion


@pytest.mark.skipif(os.name != "posix", reason="the stand-in for a solver is a shell script")
@pytest.mark.parametrize(
    ("script", "stop"), [("trap '' INT; exec sleep 600", "interrupted"), ("kill -9 $$", "done")]
)
def test_a_process_that_is_deaf_or_crashes_loses_no_design(script, stop, tmp_path, caplog):
    program, event = tmp_path / "cbc", threading.Event()
    program.write_text(f'#!/bin/sh\n[ "$1" = -stop ] && echo 2.10.8 && exit\n{script}\n')
    program.chmod(0o755)
    heard = []

    def stop_while_solving(news):
        heard.append(news.stage)
        if stop == "interrupted" and heard.count("solving with cbc") > 3:
            event.set()

    solver = pyo.SolverFactory("cbc", executable=str(program))
    design = lwm.solve_exact(
        FIVE, 2, solver=solver, formulation="paper", progress=stop_while_solving, stop=event
    )
    assert (design.status, design.run.stop) == ("feasible", stop)
    assert caplog.text == ""


@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("highs", lambda: SolverFactory("highs")),
        ("highs", lambda: pyo.SolverFactory("highs")),
        ("highs", lambda: pyo.SolverFactory("appsi_highs")),
        ("highs", appsi.solvers.Highs),
        ("highs", lambda: "appsi_highs"),
        ("glpk", lambda: pyo.SolverFactory("glpk")),
        ("scip", lambda: SolverFactory("scip_persistent")),
        ("gurobi", lambda: pyo.SolverFactory("gurobi_direct")),
        ("gurobi", lambda: pyo.SolverFactory("gurobi_persistent")),
        ("cplex", lambda: "cplex"),
    ],
)
def test_any_interface_of_pyomos_is_taken(name, make):
    needs(name)
    design = lwm.solve_model(build_fwa(FOUR, 2), solver=make(), time_limit=60)
    assert (design.congestion, design.status) == (close_to(brute_force(FOUR, 2)), "optimal")


def test_an_objects_own_settings_count_and_it_is_left_as_it_was():
    solver = pyo.SolverFactory("highs")
    solver.config.rel_gap = 0.6
    assert lwm.solve_model(build_fwa(FIVE, 2), solver=solver, time_limit=60).status == "feasible"
    assert (solver.config.time_limit, dict(solver.options)) == (None, {})
    solver.options["no_such_option"] = 1
    with pytest.raises(lwm.InputError, match="no_such_option"):
        lwm.solve_exact(FOUR, 2, solver=solver)


def test_a_missing_solver_or_a_wrong_object_names_the_way_out():
    absent = pyo.SolverFactory("cbc", executable="no-such-program")
    with pytest.raises(lwm.InputError, match="apt install coinor-cbc"):
        lwm.solve_exact(FOUR, 2, solver=absent)
    for ipopt in ("ipopt", SolverFactory("ipopt")):
        with pytest.raises(lwm.InputError, match="ignores integers"):
            lwm.solve_exact(FOUR, 2, solver=ipopt)
    with pytest.raises(lwm.InputError, match="of the type int"):
        lwm.solve_exact(FOUR, 2, solver=3)


def test_the_command_passes_on_options_and_keeps_the_log_apart(cli, tmp_path):
    log, command = tmp_path / "highs.log", ["exact", "quasiuniform:4", "-p", 2]
    options = ["--solver-option", "random_seed=7", "--solver-option", "mip_detect_symmetry=false"]
    assert cli(*command, *options, "--log", log).code == 0
    assert "MIP" in log.read_text()
    assert "presolv=off" in cli(*command, "--solver-option", "presolv=off").err
    assert "name one file" in cli(*command, "--log", log, "--checkpoint", log).err
    assert "--method mip" in cli(*command, *options, "--method", "enumerate").err
