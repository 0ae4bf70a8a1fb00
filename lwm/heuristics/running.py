"""Run a search on this machine, from a first design to the last routing."""

import math
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from functools import partial

import numpy as np

from lwm.bounds.best import quick_bound, tighten
from lwm.heuristics import rounding
from lwm.heuristics.annealing.search import Annealing
from lwm.heuristics.pacing.effort import Effort
from lwm.heuristics.pacing.routing_queue import RoutingQueue
from lwm.heuristics.scoring.space import needs_lp, suits_rounding
from lwm.heuristics.starts.first import first_layout, start_layout
from lwm.heuristics.tabu import search as tabu_search
from lwm.heuristics.tabu.search import TabuPlan
from lwm.heuristics.tabu.strategies import STRATEGIES
from lwm.solutions.incumbent import Incumbent
from lwm.support.compiling import compiling_off_the_clock
from lwm.topologies.topology import Topology

COMPILING_NOTE = "compiling for this machine: 20 to 30 s, once, outside the time limit"
_BOUND_SHARE = 0.7
_MOVES_PER_TABU_ITERATION = 2000


@contextmanager
def running(incumbent: Incumbent) -> Iterator[None]:
    """Set up a run so that Ctrl-C stops it gently, and compiling takes none of its time."""
    announce = partial(incumbent.note, COMPILING_NOTE)
    with incumbent.clock.catching_interrupts(), compiling_off_the_clock(incumbent.clock, announce):
        yield


def offer_any_design(incumbent: Incumbent) -> None:
    """Offer a first design, in case a slower method is stopped before it has one."""
    if incumbent.solution is not None:
        return
    layout = first_layout(incumbent.problem, np.random.default_rng(0), incumbent.clock)
    RoutingQueue(incumbent, workers=1, counted=True).start_from(layout)


def improve(
    incumbent: Incumbent,
    method: TabuPlan | None,
    iterations: int | None,
    workers: int,
    bounding: bool = True,
    start: Topology | None = None,
) -> str:
    """Search on this machine until `incumbent`'s clock or `iterations` run out. Say which did.

    Without a tabu `method`, it anneals. Without `bounding`, it works on no LP bound. A `start`
    obeys the problem, and is good already, which the user's own `incumbent.start` may not be.
    """
    problem, random = incumbent.problem, np.random.default_rng(incumbent.seed or 0)
    paper = method is not None and method.paper
    incumbent.raise_bound(quick_bound(problem))
    if start is not None:
        first = start_layout(problem, start)
    elif incumbent.start is not None:
        first = start_layout(problem, *incumbent.start[:2])
    else:
        first = first_layout(problem, random, incumbent.clock)
    queue = RoutingQueue(incumbent, workers, counted=iterations is not None or paper)
    if not problem.fits(incumbent.bound):
        return "done"
    queue.start_from(first)
    if problem.has_one_topology or not problem.max_degree:
        queue.finish()
        incumbent.prove_by_routing()
        return "done"
    if not queue.can_route_more:
        return "time"
    incumbent.tick("searching")
    effort = Effort.of(iterations, queue.search_clock())
    finished = False
    if method is None and suits_rounding(problem):  # its own LP gives the bound
        rounding.search(queue, effort, random, workers)
    else:
        with _tightening_bound(incumbent, effort.counted or paper) if bounding else nullcontext():
            annealing, is_warm = Annealing(queue, random, workers), start is not None
            if method is None and needs_lp(problem):  # tabu search, which uses the LP, gets half
                annealing.search(first, effort.stage(0.5), is_warm)
                if not incumbent.settled:
                    rest = effort.rest(0.5 / _MOVES_PER_TABU_ITERATION)
                    plan = TabuPlan.of(problem, STRATEGIES["arbitrary"])
                    tabu_search.search(queue, plan, rest, random, workers)
            elif method is None:
                annealing.search(first, effort, is_warm)
            elif not incumbent.settled:
                if paper and iterations is None:  # turns of equal length make it repeatable
                    effort = Effort(math.inf, True, effort.clock)
                finished = tabu_search.search(queue, method, effort, random, workers)
    incumbent.tick("routing")
    queue.finish()
    if finished:
        return "done"
    return "iterations" if iterations and not effort.clock.expired else "time"


@contextmanager
def _tightening_bound(incumbent: Incumbent, repeatable: bool) -> Iterator[None]:
    """Work on the LP bounds beside the search; or before it, if it must not depend on timing."""
    if incumbent.settled:
        yield
    elif repeatable:
        tighten(incumbent, incumbent.clock, small_only=True)
        yield
    else:
        clock = incumbent.clock.within(_BOUND_SHARE * incumbent.clock.remaining)
        clock.stop = threading.Event()
        with ThreadPoolExecutor(1) as pool:
            bounding = pool.submit(tighten, incumbent, clock)
            try:
                yield
            finally:
                clock.stop.set()
        bounding.result()
