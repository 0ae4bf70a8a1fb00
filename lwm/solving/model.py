"""`solve_model`: a verified design from a model that a user has built, and perhaps extended."""

import threading
from collections.abc import Mapping
from typing import Any

from lwm.designs.design import Design
from lwm.designs.progress import ProgressCallback
from lwm.formulations.pieces import Model
from lwm.problems.problem import problem_of
from lwm.solving.extended import OnModel
from lwm.solving.method import Options
from lwm.solving.solver_choice import SolverChoice
from lwm.solving.starting import Start
from lwm.support.files import PathLike


def solve_model(
    model: Model,
    *,
    solver: Any = "highs",
    solver_options: Mapping[str, Any] | None = None,
    log: PathLike | None = None,
    gap: float | None = None,
    start: Start | None = None,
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
        start: The design or the links to beat, as `solve_heuristic` takes them.
        time_limit: Seconds; none by default.
        workers: The solver's threads.
        progress: Called with a `Progress`, from any thread.
        stop: An event that ends the run.
    """
    problem = problem_of(model)
    options = Options(time_limit, None, None, 0, workers, None, progress, stop, start, gap)
    return OnModel(model, None, SolverChoice(solver, solver_options, log)).solve(problem, options)
