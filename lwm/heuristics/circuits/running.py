"""Run the search over single links, from a start that suits the objective."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lwm.bounds.best import quick_bound
from lwm.heuristics.circuits.search import CircuitSearch
from lwm.heuristics.running import improve
from lwm.resolved.feasibility import check_feasible
from lwm.resolved.inventory import Inventory
from lwm.resolved.problem import Resolved
from lwm.solutions.circuits import circuits_on
from lwm.solutions.incumbent import Incumbent
from lwm.support.clock import Clock

_SHARE_WITHOUT_FAILURES = 0.15


def improve_circuits(
    incumbent: Incumbent,
    clock: Clock,
    moves: int | None,
    workers: int,
    idle_cores: Callable[[], int] | None = None,
) -> str:
    """Search until `clock` expires or each worker has made its `moves`, and say which came first."""
    problem = incumbent.problem
    check_feasible(problem)
    if problem.objective.sets_budget:
        start = _links_to_build_on(problem)
    else:
        incumbent.raise_bound(quick_bound(problem))
        start = _best_without_failures(incumbent, clock, moves, workers)
    if incumbent.start is not None:
        start = incumbent.start.inventory or circuits_on(problem, incumbent.start.topology)
    is_good = incumbent.value < math.inf or not problem.objective.sets_budget
    CircuitSearch(incumbent, clock, moves or math.inf, workers, idle_cores).run(start, is_good)
    return "iterations" if moves and not clock.expired else "time"


def _links_to_build_on(problem: Resolved) -> Inventory:
    """List the links that the rules require, and those of a running network if they are lawful."""
    candidates, retuning = problem.candidates, problem.rule_set.retuning
    counts = candidates.least
    if retuning is not None:
        with_old = np.maximum(counts, np.minimum(retuning.old, candidates.most))
        counts = counts if problem.breach(candidates.build(with_old)) else with_old
    return circuits_on(problem, candidates.build(counts))


def _best_without_failures(
    incumbent: Incumbent, clock: Clock, moves: int | None, workers: int
) -> Inventory:
    """Anneal the topology alone, which is far quicker. Its bounds hold under failures too."""
    problem = incumbent.problem
    stage = clock if moves else clock.within(_SHARE_WITHOUT_FAILURES * clock.remaining)
    relaxed = replace(problem.for_congestion(), protect=(), installed=(), wavelengths=None)
    sketch = Incumbent(relaxed, stage, seed=incumbent.seed, listener=lambda *_: incumbent.tick())
    improve(sketch, None, moves, workers)
    incumbent.raise_bound(sketch.bound)
    return circuits_on(problem, sketch.fitting_solution(finished=False).topology)
