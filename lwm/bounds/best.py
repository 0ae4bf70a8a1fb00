"""Which bounds apply to a problem, and which of them a run can afford."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from weakref import WeakKeyDictionary

from lwm.bounds.budget import budget_bounds, counted_bound
from lwm.bounds.counting import flow_tree_bound, imbalance_bound, node_bound, placement_bound
from lwm.bounds.fractional import fractional_bounds
from lwm.bounds.levels import Detail, level_bounds
from lwm.resolved import offer_table
from lwm.resolved.feasibility import check_feasible
from lwm.resolved.problem import Resolved
from lwm.resolved.survival import Prospects
from lwm.solutions.incumbent import Incumbent
from lwm.support.arrays import Floats
from lwm.support.clock import Clock
from lwm.support.compiling import can_compile, compiling_off_the_clock

MOST_STATIONS = {
    "level_lp": 256,
    "path_lp": 64,
    "walk_lp": 50,
    "flux_lp": 32,
    "port_lp": 160,
    "budget_lp": 80,
}
_MOST_STATIONS_UNTIMED = {"level_lp": 64, "path_lp": 24, "port_lp": 12, "budget_lp": 12}
_MOST_LEVEL_VARIABLES = 1_000_000
_SHARE_OF_PATIENCE = 0.2
_WORTHWHILE_SHARE_OF_GAP = 0.03
"""An LP goes on if, at its present pace, its whole time would close this share of the gap."""
_QUICK_BOUNDS: WeakKeyDictionary[Resolved, float] = WeakKeyDictionary()


def named_bounds(problem: Resolved, clock: Clock) -> dict[str, float]:
    """Work out every bound that the size of the problem and the clock allow."""
    check_feasible(problem)
    bounds = _counting_bounds(problem)
    start = max(bounds.values())
    has_flux = problem.size <= MOST_STATIONS["flux_lp"] and problem.uses_all
    before_flux = clock.within(clock.remaining / 2) if has_flux else clock
    with compiling_off_the_clock(clock):
        for name, rising in _level_programs(problem, before_flux, MOST_STATIONS):
            bounds[name] = max(rising, default=0.0)
    if has_flux and not clock.expired:
        from lwm.bounds.flux import flux_bound

        start = max(start, bounds.get("level_lp", 0.0))
        hardest = replace(problem.for_congestion(), matrices=(hardest_matrix(problem),))
        bounds["flux_lp"] = flux_bound(hardest, start, clock)
    return bounds


def quick_bound(problem: Resolved) -> float:
    """Give the best counting bound. It is remembered, as hundreds of matrices make it slow."""
    if problem not in _QUICK_BOUNDS:
        _QUICK_BOUNDS[problem] = max(_counting_bounds(problem).values())
    return _QUICK_BOUNDS[problem]


def tighten(incumbent: Incumbent, clock: Clock, small_only: bool = False) -> None:
    """Raise the incumbent's bound by the level LPs, as far as `clock` allows.

    With `small_only`, only on networks where they take a fraction of a second. Otherwise they take
    a core from the search, so after a while an LP goes on only if it is narrowing the gap.
    """
    sizes = _MOST_STATIONS_UNTIMED if small_only else MOST_STATIONS
    seconds = clock.remaining
    patience = clock if small_only else clock.within(_SHARE_OF_PATIENCE * seconds)
    for _, rising in _level_programs(incumbent.problem, clock, sizes):
        recent = deque([(-math.inf, clock.elapsed)], maxlen=3)
        for bound in rising:
            incumbent.raise_bound(bound)
            if incumbent.settled:
                return
            before, then = recent[0]
            wanted = _WORTHWHILE_SHARE_OF_GAP * (incumbent.congestion - bound)
            if patience.expired and (bound - before) * seconds < wanted * (clock.elapsed - then):
                break
            recent.append((bound, clock.elapsed))


def _counting_bounds(problem: Resolved) -> dict[str, float]:
    matrices = problem.matrices
    named = {"node": node_bound, "flow_tree": flow_tree_bound, "imbalance": imbalance_bound}
    bounds = {
        name: max(bound(traffic, problem.candidates) for traffic in matrices)
        for name, bound in named.items()
    }
    if problem.hardware.budget is not None:
        bounds["budget"] = counted_bound(problem, max(bounds.values()))
    if problem.has_inventory and not problem.given and problem.size <= offer_table.MOST_STATIONS:
        bounds["survival"] = max(each.congestion for each in Prospects(problem).strains())
    if (graph := problem.graph) is not None:
        bounds["placement"] = max(placement_bound(traffic, graph.topology) for traffic in matrices)
    return bounds


def _level_programs(
    problem: Resolved, clock: Clock, most_stations: dict[str, int]
) -> Iterator[tuple[str, Iterator[float]]]:
    """Yield the name and the rising bounds of each LP that the size and the hardware allow."""
    size, degree = problem.size, problem.max_degree
    traffic, hardware, candidates = hardest_matrix(problem), problem.hardware, problem.candidates
    # On a large network with few links, fractions of links are no help.
    has_ports = size <= MOST_STATIONS["flux_lp"] or candidates.most_directions >= size**2 / 2
    is_sparse = hardware.budget is not None and candidates.most_directions < size**2

    def affords(name: str, limits: dict[str, int] = most_stations) -> bool:
        return size <= limits.get(name, 0) and not clock.expired

    if is_sparse and affords("budget_lp"):
        yield "budget_lp", budget_bounds(problem, traffic, quick_bound(problem), clock)
    if not hardware.is_plain and has_ports and affords("port_lp"):
        yield "port_lp", fractional_bounds(problem, traffic, quick_bound(problem), clock)
    # The levels count by the degree, which says little if a budget leaves most ports idle.
    is_loose = degree * size > 2 * candidates.most_directions
    is_deep = degree == 1 and size**3 > _MOST_LEVEL_VARIABLES  # a ring has N levels
    if is_loose or is_deep or hardware.parallel or hardware.speeds is not None or not degree:
        return
    details = {"level_lp": Detail.COUNTS}
    if can_compile():
        details["path_lp"] = Detail.PATHS
        if problem.uses_all and degree > 1:
            details["walk_lp"] = Detail.WALKS
    for name, detail in details.items():
        if affords(name, _MOST_STATIONS_UNTIMED if hardware.duplex else most_stations):
            yield name, level_bounds(problem, traffic, detail, clock)


def hardest_matrix(problem: Resolved) -> Floats:
    return max(problem.matrices, key=lambda each: imbalance_bound(each, problem.candidates))
