"""`solve_exact`: find an optimal design, and prove it."""

import threading
from collections.abc import Mapping, Sequence
from typing import Any

from lwm.designs.design import Design
from lwm.designs.progress import ProgressCallback
from lwm.inputs.formats.locations import TopologyLike
from lwm.problems.delay import Delay
from lwm.problems.problem import Problem, as_problem, is_model, problem_behind
from lwm.problems.rules import Rules
from lwm.problems.scenarios import Traffic
from lwm.resolved.features import unsupported
from lwm.solving.method import Options
from lwm.solving.proofs import named_proof
from lwm.solving.solver_choice import SolverChoice
from lwm.solving.starting import Start
from lwm.support.files import PathLike


def solve_exact(
    instance: Problem | Traffic | Any,
    degree: int | None = None,
    *,
    topology: TopologyLike = "arbitrary",
    rules: Rules | None = None,
    capacity: float | None = None,
    delay: Delay | None = None,
    protect: str | Sequence[str] = (),
    method: str = "auto",
    solver: Any = None,
    solver_options: Mapping[str, Any] | None = None,
    log: PathLike | None = None,
    gap: float | None = None,
    formulation: str | None = None,
    start: Start | None = None,
    time_limit: float | None = None,
    shorten: float | None = None,
    workers: int | None = None,
    checkpoint: PathLike | None = None,
    client: Any = None,
    progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> Design:
    """Find an optimal design and prove it.

    A time limit, Ctrl-C or `stop` gives the best design so far, with a true bound.

    Args:
        instance: A `Problem`, or a model from `lwm.models` with your own additions. Or
            traffic, as shorthand, with `degree`, `topology`, `rules`,
            `capacity`, `delay` and `protect` as `Problem` takes them.
        method: `auto`, `enumerate` or `mip`; or the paper's decompositions `cp-rp` and `qa-rp`,
            which prove nothing.
        solver: Any solver of Pyomo's, as a name or an object; `highs` by default. Like
            `solver_options` and `log`, it implies `mip`.
        solver_options: The solver's own options, by its own names.
        log: A file for the solver's log.
        gap: Stop once the design is proven to be within this share of the optimum, such as 0.02.
        formulation: `strong`, the default, or `paper`. It implies `mip`.
        start: The design or the links to beat, as `solve_heuristic` takes them.
        time_limit: Seconds; none by default.
        shorten: As `solve_heuristic` takes it. The decompositions take none by default.
        workers: Threads; all usable cores by default.
        checkpoint: A file in which the proof keeps its progress, and from which it resumes.
        client: A Dask `distributed.Client`, whose workers then share the proof. Like `checkpoint`,
            it implies `enumerate`.
        progress: Called with a `Progress`, from any thread.
        stop: An event that ends the run.
    """
    problem = as_problem(
        problem_behind(instance),
        degree,
        topology=topology,
        rules=rules,
        capacity=capacity,
        delay=delay,
        protect=protect,
    )
    choice = SolverChoice(solver, solver_options, log)
    chosen = named_proof(method, choice, formulation, checkpoint, client is not None)
    options = Options(time_limit, None, shorten, 0, workers, client, progress, stop, start, gap)
    if is_model(instance):
        from lwm.solving.extended import OnModel  # Pyomo takes long to import.

        if formulation is not None:
            raise unsupported("a model of your own", "`formulation=`", "give that to its builder")
        chosen = OnModel(instance, chosen, choice)
    return chosen.solve(problem, options)
