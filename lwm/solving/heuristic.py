"""`solve_heuristic`: search for a good design."""

import threading
from collections.abc import Mapping, Sequence
from typing import Any

from lwm.designs.design import Design
from lwm.designs.progress import ProgressCallback
from lwm.heuristics.tabu.settings import Tabu
from lwm.heuristics.tabu.strategies import Strategy
from lwm.inputs.formats.locations import TopologyLike
from lwm.problems.delay import Delay
from lwm.problems.problem import Problem, as_problem, is_model, problem_behind
from lwm.problems.rules import Rules
from lwm.problems.scenarios import Traffic
from lwm.resolved.features import unsupported
from lwm.solving.method import Options
from lwm.solving.searches import named_search
from lwm.solving.solver_choice import SolverChoice
from lwm.solving.starting import Start
from lwm.support.files import PathLike
from lwm.topologies.composite import Clusters


def solve_heuristic(
    instance: Problem | Traffic | Any,
    degree: int | None = None,
    *,
    topology: TopologyLike = "arbitrary",
    clusters: Clusters | None = None,
    rules: Rules | None = None,
    capacity: float | None = None,
    delay: Delay | None = None,
    protect: str | Sequence[str] = (),
    objective: str = "congestion",
    strategy: str | Strategy | None = None,
    preset: str | None = None,
    tabu: Tabu | None = None,
    start_family: str | None = None,
    start: Start | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    gap: float | None = None,
    shorten: float | None = None,
    solver: Any = None,
    solver_options: Mapping[str, Any] | None = None,
    log: PathLike | None = None,
    seed: int = 0,
    workers: int | None = None,
    client: Any = None,
    progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> Design:
    """Search for a design, and stop early if it meets the bound.

    Ctrl-C, or setting `stop`, ends the search and returns the best design so far.

    Args:
        instance: A `Problem`, or a model from `lwm.models` with your own additions. Or
            traffic, as shorthand, with `degree`, `topology`, `clusters`,
            `rules`, `capacity`, `delay`, `protect` and `objective` as `Problem` takes them.
        strategy: `auto`, the default, which anneals; or for tabu search `arbitrary`,
            `regular-start`, `regular-restarts`, `regular`, or a `lwm.heuristics.Strategy`.
        preset: `paper` runs tabu search with the paper's parameters.
        tabu: Parameters of tabu search.
        start_family: The regular graph of tabu search's regular starts.
        start: A design, a file or links to begin at, as `lwm.route` takes them, or an (m, 2) array
            of station positions. If it obeys the problem, the result is no worse.
        time_limit: Seconds; 10 unless `iterations` or `preset` is given.
        iterations: Work for each worker, in place of a time. The run then repeats exactly.
        gap: Stop once the design is proven to be within this share of the optimum, such as 0.02.
        shorten: Seconds to look for fewer traffic-kilometres once the bound is met, on top of
            `time_limit`. By default up to 1, within it; and none with `preset`.
        solver, solver_options, log: Only for a model, whose solver checks each find and does
            what the kernels cannot. They are as `solve_exact` takes them.
        seed: Of the search's random numbers.
        workers: Threads; all usable cores by default.
        client: A Dask `distributed.Client`, each of whose workers then runs a search.
        progress: Called with a `Progress`, from any thread.
        stop: An event that ends the run.
    """
    problem = as_problem(
        problem_behind(instance),
        degree,
        topology=topology,
        clusters=clusters,
        rules=rules,
        capacity=capacity,
        delay=delay,
        protect=protect,
        objective=objective,
    )
    method = named_search(strategy, preset, tabu, start_family, bool(problem.resolved.graph))
    options = Options(
        time_limit, iterations, shorten, seed, workers, client, progress, stop, start, gap
    )
    choice = SolverChoice(solver, solver_options, log)
    if is_model(instance):
        from lwm.solving.extended import OnModel  # Pyomo takes long to import.

        method = OnModel(instance, method, choice)
    elif choice.is_made:
        raise unsupported("a search without a model", "a solver", "use `solve_exact()`")
    return method.solve(problem, options)
