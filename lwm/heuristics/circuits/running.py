"""Run the search over single links, from a start that suits the objective."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lwm.bounds.best import quick_bound
from lwm.heuristics.circuits.drafts import Draft
from lwm.heuristics.circuits.search import CircuitSearch
from lwm.heuristics.running import improve
from lwm.heuristics.starts.quick import hub_networks
from lwm.heuristics.starts.selection import lawful_topology
from lwm.resolved.feasibility import check_feasible
from lwm.resolved.inventory import Inventory
from lwm.resolved.offer_table import MOST_STATIONS
from lwm.resolved.problem import Resolved
from lwm.solutions.circuits import circuits_on
from lwm.solutions.incumbent import OUT_OF_TIME, Incumbent
from lwm.solutions.solution import stocked
from lwm.support.clock import Clock
from lwm.support.errors import InputError, NoDesignError

_SHARE_WITHOUT_FAILURES = 0.15


def suits_single_links(problem: Resolved) -> bool:
    """Tell whether this search must or can serve. With split routing, it knows no hop limit."""
    is_possible = problem.size <= MOST_STATIONS and not problem.hardware.max_hops
    return is_possible or bool(problem.policy.features)


def improve_circuits(
    incumbent: Incumbent,
    clock: Clock,
    moves: int | None,
    workers: int,
    idle_cores: Callable[[], int] | None = None,
) -> str:
    """Search until `clock` expires or each worker has made its `moves`. Say which came first."""
    problem = incumbent.problem
    if problem.size > MOST_STATIONS:
        raise InputError(
            f"a search with a catalogue, protection, installed links or a policy takes at most "
            f"{MOST_STATIONS} stations, and there are {problem.size:,}; plan parts of the network"
        )
    if problem.hardware.max_hops:
        start = _within_hop_limit(problem, clock)
    elif problem.objective.sets_budget:
        start = _links_to_build_on(problem)
    else:
        check_feasible(problem)
        incumbent.raise_bound(quick_bound(problem))
        start = _best_without_failures(incumbent, clock, moves, workers)
    if incumbent.start is not None:
        start = incumbent.start.inventory or circuits_on(problem, incumbent.start.topology)
    search = CircuitSearch(incumbent, clock, moves or math.inf, workers, idle_cores)
    if problem.hardware.max_hops:  # Only hop counts are sure to keep to the limit.
        search.run(Draft(start, np.ones((problem.size,) * 2, np.int64)), needs_sketch=False)
    else:
        search.run(Draft(start), needs_sketch=problem.objective.sets_budget)
    if problem.catalogue and incumbent.value == math.inf and not clock.interrupted:
        _fall_back_on_hubs(incumbent, workers)
    return "iterations" if moves and not clock.expired else "time"


def _fall_back_on_hubs(incumbent: Incumbent, workers: int) -> None:
    """Offer a network around hubs, which needs no search. It is not made for failures."""
    problem = incumbent.problem
    if not (problem.protect or problem.policy.features) and (links := _around_hubs(problem)):
        incumbent.offer(stocked(problem, links, clock=incumbent.clock.overtime, workers=workers))


def _links_to_build_on(problem: Resolved) -> Inventory:
    """List the links that the rules require, and those of a running network if they are lawful."""
    candidates, retuning = problem.candidates, problem.rule_set.retuning
    counts = candidates.least
    if retuning is not None:
        with_old = np.maximum(counts, np.minimum(retuning.old, candidates.most))
        counts = counts if problem.breach(candidates.build(with_old)) else with_old
    return circuits_on(problem, candidates.build(counts))


def _around_hubs(problem: Resolved) -> Inventory | None:
    """List the links of the lawful network with the fewest hubs, if there is one."""
    for topology in map(problem.candidates.build, hub_networks(problem)):
        links = circuits_on(problem, topology)
        is_on_offer = all(math.isfinite(circuit.cost) for circuit in links)
        if is_on_offer and not (problem.breach(topology) or problem.cuts(topology)):
            return links
    return None


def _within_hop_limit(problem: Resolved, clock: Clock) -> Inventory:
    """List links on which every demand is within the hop limit, if possible around few hubs."""
    if (links := _around_hubs(problem)) is not None:
        return links
    dislike = np.full((1, problem.size, problem.size), -1.0)
    try:
        return circuits_on(problem, lawful_topology(problem, dislike, clock))
    except TimeoutError:
        raise NoDesignError(OUT_OF_TIME) from None


def _best_without_failures(
    incumbent: Incumbent, clock: Clock, moves: int | None, workers: int
) -> Inventory:
    """Anneal the topology alone, which is far quicker. Its bounds hold under failures too."""
    problem = incumbent.problem
    stage = clock if moves else clock.within(_SHARE_WITHOUT_FAILURES * clock.remaining)
    relaxed = replace(problem.for_congestion(), protect=(), installed=(), wavelengths=None)
    sketch = Incumbent(relaxed, stage, seed=incumbent.seed, listener=incumbent.hear)
    improve(sketch, None, moves, workers)
    incumbent.raise_bound(sketch.bound)
    return circuits_on(problem, sketch.fitting_solution(finished=False).topology)
