"""`solve_model`: a verified design from a model that a user has built, and perhaps extended."""

import threading
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lwm.bounds.best import quick_bound
from lwm.designs.design import Design
from lwm.designs.progress import ProgressCallback, Reporter
from lwm.designs.terms import built_links
from lwm.exact.mip.custom import ModelDriver
from lwm.formulations.pieces import Model
from lwm.formulations.preparing import can_prepare
from lwm.formulations.solvers import find_solver
from lwm.problems.problem import Problem
from lwm.problems.rules import Rules
from lwm.resolved.problem import GIVEN
from lwm.solutions.solution import Solution
from lwm.solutions.verification import check_links
from lwm.support.clock import Clock, worker_count
from lwm.support.errors import InputError, NoDesignError, VerificationError
from lwm.support.files import PathLike


def solve_model(
    model: Model,
    *,
    solver: Any = "highs",
    solver_options: Mapping[str, Any] | None = None,
    log: PathLike | None = None,
    gap: float | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> Design:
    """Solve a model from `lwm.models`. It is left as it was, to be changed and solved again.

    With FWA, RFWA and RP the design is routed inside the model, so added constraints hold for its
    flows too. CP and QA have no flows: their links get the best routing. The design's
    `model_result` has the values of the model's own variables and objective.

    Args:
        model: What a builder such as `build_fwa` gave, with any changes of your own.
        solver: Any solver of Pyomo's, as a name or an object.
        solver_options: The solver's own options, by its own names.
        log: A file for the solver's log.
        gap: Stop once the model's objective is proven to be within this share of its optimum.
        time_limit: Seconds; none by default.
        workers: The solver's threads.
        progress: Called with a `Progress`, from any thread.
        stop: An event that ends the run.
    """
    if not isinstance(getattr(model, "problem", None), Problem):
        raise InputError("this is not a model of lwm; build one with lwm.models.build_fwa")
    clock = Clock(time_limit, stop)
    if not can_prepare(3 * model.nvariables(), clock):
        raise NoDesignError("there is too little time to hand this model to a solver; allow more")
    news = Reporter(model.problem, clock, model.name.lower(), progress=progress)
    threads = None if workers is None else worker_count(workers)
    engine = find_solver(solver, threads, options=solver_options, log=log, gap=gap, note=news.note)
    with clock.catching_interrupts():
        driver = ModelDriver(model.clone(), engine, news)
        solution, finished = driver.solve()
        problem, notes = _problem_answered(model.problem, solution)
        result = driver.result()
        result = replace(result, notes=(*result.notes, *notes))
        incumbent = Reporter(problem, clock, news.method, progress=progress)
        incumbent.offer(solution)
        incumbent.raise_bound(quick_bound(problem.resolved))
        incumbent.raise_bound(min(driver.congestion_bound, solution.congestion))
        for note in result.notes:
            incumbent.note(note)
        ending, slack = "proven" if finished else "time", engine.gap * abs(result.objective)
        if not result.proven and abs(result.objective - result.bound) <= slack:
            ending = "gap"
        return replace(incumbent.design(ending), model_result=result)


def _problem_answered(problem: Problem, solution: Solution) -> tuple[Problem, list[str]]:
    """Return the model's problem; or if the user has lifted its limits, that of these links."""
    if not problem.resolved.fits(solution.congestion):
        # With speeds, the capacity is a speed too, and sets no limit.
        capacity = None if problem.resolved.hardware.speeds is None else problem.capacity
        problem = replace(problem, capacity=capacity, delay=None)
    try:
        check_links(problem.resolved, solution)
    except VerificationError as error:
        counts = solution.topology.by_pair()
        given = replace(
            problem,
            degree=None,
            topology=GIVEN,
            rules=Rules(),
            budget=None,
            reach=None,
            links=built_links(problem.resolved, solution.topology),
            duplex=problem.duplex and np.array_equal(counts, counts.T),
            stations=problem.stations and [replace(row, ports=None) for row in problem.stations],
        )
        return given, [f"the design's links count as given, because {error}"]
    return problem, []
