"""`solve_exact`: pick the method that is likely to finish, and run it."""

import math
import threading
from dataclasses import replace
from typing import Any

from lwm.bounds.best import quick_bound, tighten
from lwm.designs.design import Design
from lwm.designs.incumbent import Incumbent, ProgressCallback
from lwm.designs.solution import routed
from lwm.exact.enumeration.checkpoint import Checkpoint
from lwm.exact.enumeration.parts import goes_by_shape, obstacle, tree_size
from lwm.exact.enumeration.search import Enumeration
from lwm.heuristics.pruning import prune_changes
from lwm.heuristics.running import improve, offer_any_design, running
from lwm.heuristics.shortening import check_shortening, shorten_trips
from lwm.heuristics.space import SearchSpace
from lwm.problems.methods import unsupported
from lwm.problems.problem import Problem, as_problem
from lwm.problems.rules.named import Rules
from lwm.problems.scenarios import Traffic
from lwm.routing.delay import Delay
from lwm.routing.router import MOST_STATIONS_FOR_LP
from lwm.support.checks import check_choice
from lwm.support.clock import Clock, worker_count
from lwm.support.files import PathLike
from lwm.support.scheduler import Cluster
from lwm.topologies.families import ARBITRARY, default_family

METHODS = ("auto", "mip", "enumerate", "cp-rp", "qa-rp")
FORMULATIONS = ("strong", "paper")
# In topologies. A regular graph's placements are harder to refute, and those of shapes easier.
_LIKELY_TO_ENUMERATE, _WORTH_ENUMERATING = 5e9, 1e13
_COST_OF_A_PLACEMENT, _GAIN_OF_SHAPES = 2, 50
_LIKELY_BY_MIP = 7
_MOST_SECONDS_SEARCHING = 10.0


def solve_exact(
    instance: Problem | Traffic,
    degree: int | None = None,
    *,
    topology: str = "arbitrary",
    rules: Rules | None = None,
    capacity: float | None = None,
    delay: Delay | None = None,
    method: str = "auto",
    solver: str | None = None,
    formulation: str | None = None,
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
        instance: A `Problem`. Or its traffic, as shorthand, with `degree`, `topology`, `rules`,
            `capacity` and `delay` as `Problem` takes them.
        method: `auto`, `enumerate` or `mip`; or the paper's decompositions `cp-rp` and `qa-rp`,
            which prove nothing.
        solver: `highs`, `gurobi`, or another name in `pyomo.contrib.solver`. It implies `mip`.
        formulation: `strong`, the default, or `paper`. It implies `mip`.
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
        instance, degree, topology=topology, rules=rules, capacity=capacity, delay=delay
    )
    check_choice("method", method, METHODS)
    check_shortening(shorten)
    if formulation is not None:
        check_choice("formulation", formulation, FORMULATIONS)
    if method == "auto" and (solver or formulation):
        method = "mip"
    if checkpoint is not None or client is not None:
        given = "a cluster" if checkpoint is None else "a checkpoint"
        if method not in ("auto", "enumerate"):
            raise unsupported(f"the method {method}", given, 'use `method="enumerate"`')
        if not (problem.graph or problem.is_supported("enumeration of links")):
            problem.check_support("an exact method")
            raise unsupported("a problem that only the MIP proves", given, "do without that")
        method = "enumerate"
    if method != "mip" and (formulation or (solver and method == "enumerate")):
        given = "a formulation" if formulation else "a solver"
        raise unsupported(f"the method {method}", given, 'use `method="mip"`')
    if method == "qa-rp" and problem.kind == ARBITRARY:
        problem = replace(problem, topology=default_family(problem.size, problem.max_degree))
    problem.check_support(f"the method {method}" if method.endswith("-rp") else "an exact method")
    if method == "enumerate" and problem.graph is None:
        problem.check_support("enumeration of links")
    incumbent = Incumbent(problem, Clock(time_limit, stop), method, progress=progress)
    with running(incumbent):
        if method in ("auto", "enumerate"):
            kept = None if checkpoint is None else Checkpoint(checkpoint, incumbent)
            cluster = None if client is None else Cluster(client)
            finished = prove(incumbent, worker_count(workers), method, kept, cluster)
            if kept is not None:
                kept.save()
        else:
            finished = _by_solver(incumbent, solver or "highs", formulation, workers)
        prune_changes(incumbent)
        if shorten or not method.endswith("-rp"):
            shorten_trips(incumbent, shorten, shorten is None, worker_count(workers))
        return incumbent.design("proven" if finished else "time")


def prove(
    incumbent: Incumbent,
    workers: int,
    method: str = "auto",
    checkpoint: Checkpoint | None = None,
    cluster: Cluster | None = None,
) -> bool:
    """By enumeration or the MIP, after a short search. Tell whether that came to its end."""
    problem = incumbent.problem
    if (refusal := obstacle(problem)) is not None and method == "enumerate":
        raise refusal
    size = _size_to_enumerate(problem)
    enumerating = method == "enumerate" or size <= _WORTH_ENUMERATING
    likely = size <= _LIKELY_TO_ENUMERATE if enumerating else problem.size <= _LIKELY_BY_MIP
    _warn_unless(likely or checkpoint is not None, incumbent)
    if not incumbent.settled:
        _search_first(incumbent, likely, workers)
    if incumbent.settled or incumbent.clock.expired:
        return False
    if problem.has_one_topology and problem.size > MOST_STATIONS_FOR_LP and incumbent.solution:
        # It has only a first-order routing so far.
        incumbent.offer(routed(problem, incumbent.solution.topology, clock=incumbent.clock, gap=0))
        incumbent.prove_by_routing()
        return not incumbent.clock.expired
    incumbent.method = "enumerate" if enumerating else "mip"
    if enumerating:
        return Enumeration(incumbent, checkpoint, cluster).run(workers)
    from lwm.exact.mip.formulation import solve_formulation
    from lwm.models.formulations import MOST_VARIABLES, variable_count
    from lwm.models.solvers import find_solver

    if variable_count(problem) > MOST_VARIABLES:
        incumbent.note("the MIP is above the size limit, so this is only the heuristic's design")
        incumbent.method = "auto"
        return True
    return solve_formulation(incumbent, find_solver("highs"), strong=True)


def _size_to_enumerate(problem: Problem) -> float:
    """In topologies of the tree by links; infinite where no tree serves."""
    if obstacle(problem) or not (problem.graph or problem.is_supported("enumeration of links")):
        return math.inf
    size = tree_size(problem) * (_COST_OF_A_PLACEMENT if problem.graph else 1)
    return size / _GAIN_OF_SHAPES if goes_by_shape(problem) else size


def _by_solver(
    incumbent: Incumbent, name: str, formulation: str | None, workers: int | None
) -> bool:
    from lwm.exact.mip.decomposition import decompose
    from lwm.exact.mip.formulation import solve_formulation
    from lwm.models.formulations import check_size, variable_count
    from lwm.models.solvers import find_solver

    problem = incumbent.problem
    solver = find_solver(name, None if workers is None else worker_count(workers))
    incumbent.raise_bound(quick_bound(problem))
    if incumbent.method != "mip":
        tighten(incumbent, incumbent.clock.within(0.1 * incumbent.clock.remaining), small_only=True)
        finished = decompose(incumbent, solver)
        if incumbent.solution is None:
            offer_any_design(incumbent)
        return finished
    check_size(variable_count(problem))
    likely = problem.size <= _LIKELY_BY_MIP + bool(problem.graph)
    _warn_unless(likely, incumbent)
    if formulation == "paper":
        offer_any_design(incumbent)
    else:
        _search_first(incumbent, likely, worker_count(workers))
    if not problem.fits(incumbent.bound):
        return False
    return solve_formulation(incumbent, solver, strong=formulation != "paper")


def _search_first(incumbent: Incumbent, likely: bool, workers: int) -> None:
    """A good design prunes the tree or warms the MIP; and if it meets a bound, it ends the run."""
    whole, space = incumbent.clock, SearchSpace(incumbent.problem)
    # A count of moves, unlike a time, gives the same design on every run.
    size, seconds = _size_to_enumerate(incumbent.problem), _MOST_SECONDS_SEARCHING
    if likely:
        seconds = min(3e-5 * math.sqrt(size), 2.0) if math.isfinite(size) else 0.01
    moves = math.ceil(seconds / space.seconds_per_move) if likely else None
    share = 0.5 * whole.remaining
    incumbent.clock = whole.within(share if likely else min(seconds, share))
    try:
        improve(incumbent, None, moves, workers)
    finally:
        incumbent.clock = whole


def _warn_unless(likely: bool, incumbent: Incumbent) -> None:
    search = "`solve_heuristic()`" if incumbent.link_bound is None else "a run that is not exact"
    if not likely:
        incumbent.note(
            f"at {incumbent.problem.size} stations a proof is unlikely to finish, unless a design "
            f"meets a bound. Ctrl-C or `time_limit=` gives the best so far; {search} finds better "
            "designs in the same time"
        )
