"""Choose between enumeration and the MIP, and give either a good design to start from."""

import math
from typing import TYPE_CHECKING

from lwm.bounds.best import quick_bound
from lwm.exact.enumeration.checkpoint import Checkpoint
from lwm.exact.enumeration.parts import goes_by_shape, obstacle, tree_size
from lwm.exact.enumeration.search import Enumeration
from lwm.formulations.pieces import MOST_VARIABLES, check_size, variable_count
from lwm.heuristics.circuits.running import improve_circuits
from lwm.heuristics.running import improve, offer_any_design
from lwm.heuristics.scoring.space import SearchSpace
from lwm.resolved.features import INSTALLED, PROTECTION, unsupported
from lwm.resolved.problem import Resolved
from lwm.routing.router import MOST_STATIONS_FOR_LP
from lwm.solutions.incumbent import Incumbent
from lwm.solutions.solution import routed
from lwm.support.scheduler import Cluster

if TYPE_CHECKING:
    from lwm.formulations.solvers import Solver

# These sizes count topologies. Placements on a regular graph are harder to refute than those, and
# placements on shapes easier.
_LIKELY_TO_ENUMERATE, _WORTH_ENUMERATING = 5e9, 1e13
_COST_OF_A_PLACEMENT, _GAIN_OF_SHAPES = 2, 50
_LIKELY_BY_MIP, _LIKELY_WITH_CIRCUITS = 7, 6
_MOST_SECONDS_SEARCHING, _FEW_MOVES = 10.0, 2000


def prove(
    incumbent: Incumbent,
    workers: int,
    must_enumerate: bool = False,
    checkpoint: Checkpoint | None = None,
    cluster: Cluster | None = None,
) -> bool:
    """Prove by enumeration or the MIP, after a short search. Tell whether that came to its end."""
    problem = incumbent.problem
    if (refusal := obstacle(problem)) is not None and must_enumerate:
        raise refusal
    if problem.has_inventory:
        return _prove_circuits(incumbent, None, workers)
    size = _size_to_enumerate(problem)
    enumerating = must_enumerate or is_worth_enumerating(problem)
    likely = size <= _LIKELY_TO_ENUMERATE if enumerating else problem.size <= _LIKELY_BY_MIP
    _warn_unless(likely or checkpoint is not None, incumbent)
    if not incumbent.settled:
        search_first(incumbent, likely, workers)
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
    from lwm.formulations.solvers import find_solver

    if variable_count(problem) > MOST_VARIABLES:
        incumbent.note("the MIP is above the size limit, so this is only the heuristic's design")
        incumbent.method = "auto"
        return True
    return solve_formulation(incumbent, find_solver("highs"), strong=True)


def is_worth_enumerating(problem: Resolved) -> bool:
    return _size_to_enumerate(problem) <= _WORTH_ENUMERATING


def _size_to_enumerate(problem: Resolved) -> float:
    """Estimate the work of enumeration in topologies. It is infinite where no tree serves."""
    if obstacle(problem):
        return math.inf
    size = tree_size(problem) * (_COST_OF_A_PLACEMENT if problem.graph else 1)
    return size / _GAIN_OF_SHAPES if goes_by_shape(problem) else size


def prove_by_mip(incumbent: Incumbent, solver: "Solver", strong: bool, workers: int) -> bool:
    """Solve the strong model after a short search, or the paper's. Tell whether that ended."""
    from lwm.exact.mip.formulation import solve_formulation

    problem = incumbent.problem
    if problem.has_inventory:
        if not strong:
            feature = PROTECTION if problem.protect else INSTALLED
            raise unsupported("the formulation paper", feature, "leave out `formulation=`")
        return _prove_circuits(incumbent, solver, workers)
    incumbent.raise_bound(quick_bound(problem))
    check_size(variable_count(problem))
    likely = problem.size <= _LIKELY_BY_MIP + bool(problem.graph)
    _warn_unless(likely, incumbent)
    if strong:
        search_first(incumbent, likely, workers)
    else:
        offer_any_design(incumbent)
    if incumbent.is_within_gap:
        return False
    return problem.fits(incumbent.bound) and solve_formulation(incumbent, solver, strong)


def _prove_circuits(incumbent: Incumbent, solver: "Solver | None", workers: int) -> bool:
    from lwm.exact.mip.circuits import prove_circuits

    problem = incumbent.problem
    _warn_unless(likely := problem.size <= _LIKELY_WITH_CIRCUITS, incumbent)
    if not incumbent.is_buying:
        incumbent.raise_bound(quick_bound(problem))
        if not likely or math.isfinite(incumbent.clock.deadline):  # The MIP may find none in time.
            search_first(incumbent, likely, workers)
    incumbent.method = "mip"
    is_proven = prove_circuits(incumbent, workers, solver)
    if not (is_proven or incumbent.clock.expired):
        incumbent.note(
            "the MIP ended without a proof: it has too many routes or variables for the time, "
            "or its numbers are too far apart for a solver"
        )
    return is_proven or not incumbent.clock.expired


def search_first(incumbent: Incumbent, likely: bool, workers: int) -> None:
    """Search briefly: a good design prunes the tree, warms the MIP, or even meets a bound."""
    whole = incumbent.clock
    if incumbent.problem.has_inventory:
        if incumbent.problem.hardware.max_hops is None:
            clock = whole.within(min(_MOST_SECONDS_SEARCHING, 0.5 * whole.remaining))
            improve_circuits(incumbent, clock, _FEW_MOVES if likely else None, workers)
        return
    space = SearchSpace(incumbent.problem)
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
    search = "`solve_heuristic()`"
    if incumbent.problem.objective.sets_budget:
        search = "a run that is not exact"
    if not likely:
        incumbent.note(
            f"at {incumbent.problem.size} stations a proof is unlikely to finish, unless a design "
            f"meets a bound. Ctrl-C or `time_limit=` gives the best so far; {search} finds better "
            "designs in the same time"
        )
