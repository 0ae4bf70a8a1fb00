"""`solve_heuristic`: check the request, start the search that it names, and give the design."""

import math
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lwm.bounds.best import quick_bound, tighten
from lwm.designs.design import Design
from lwm.designs.incumbent import Incumbent, ProgressCallback
from lwm.designs.problem import Problem, Traffic, pose, unsupported
from lwm.heuristics import auto
from lwm.heuristics import tabu as tabu_search
from lwm.heuristics.budget import Budget
from lwm.heuristics.referee import Referee
from lwm.heuristics.seeding import first_layout
from lwm.heuristics.settings import Tabu, paper_settings, tuned_settings
from lwm.heuristics.strategies import STRATEGIES, Strategy
from lwm.routing.delay import Delay
from lwm.support.checks import check_choice, check_count
from lwm.support.clock import Clock, worker_count
from lwm.support.compiling import compiling_off_the_clock
from lwm.support.errors import InputError
from lwm.topologies.composite import Clusters
from lwm.topologies.families import RegularGraph, default_family, regular_graph
from lwm.topologies.rules import Rules

DEFAULT_SECONDS = 10.0
_BOUND_SHARE = 0.25


def solve_heuristic(
    instance: Traffic,
    degree: int,
    *,
    topology: str = "arbitrary",
    clusters: Clusters | None = None,
    rules: Rules | None = None,
    capacity: float | None = None,
    delay: Delay | None = None,
    objective: str = "congestion",
    strategy: str | Strategy | None = None,
    preset: str | None = None,
    tabu: Tabu | None = None,
    start_family: str | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    client: Any = None,
    progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> Design:
    """Search for a design, and stop early if it meets the bound. See `docs/python.md`.

    Ctrl-C, or setting `stop`, ends the search and returns the best design so far.
    """
    problem = pose(instance, degree, topology, capacity, rules, clusters)
    problem = problem.with_delay(delay, objective)
    problem, method = choose_method(problem, strategy, preset, tabu, start_family)
    if iterations is not None:
        iterations = check_count("iterations", iterations, 1)
    elif time_limit is None and not method.paper:
        time_limit = DEFAULT_SECONDS
    clock, seed = Clock(time_limit, stop), check_count("the seed", seed, 0)
    if math.isinf(clock.deadline) and iterations is None and method.strategy is None:
        raise InputError("annealing plans its cooling by the time limit; give a finite one")
    incumbent = Incumbent(problem, clock, method.name, seed, progress)
    with running(incumbent):
        if client is None:
            return incumbent.design(improve(incumbent, method, iterations, worker_count(workers)))
        from lwm.heuristics.cluster import improve_on_cluster

        return incumbent.design(improve_on_cluster(client, incumbent, method, iterations))


@dataclass(frozen=True)
class Method:
    """Annealing, or else tabu search with a strategy and all that it needs."""

    strategy: Strategy | None = None
    settings: Tabu = Tabu()
    start_graph: RegularGraph | None = None
    paper: bool = False

    @property
    def name(self) -> str:
        return "auto" if self.strategy is None else self.strategy.name


def choose_method(
    problem: Problem,
    strategy: str | Strategy | None,
    preset: str | None,
    tabu: Tabu | None,
    start_family: str | None,
) -> tuple[Problem, Method]:
    """The method that these options name, and the problem with any family that it implies."""
    size, degree = problem.size, problem.degree
    if preset is not None:
        check_choice("preset", preset, ["paper"])
    tabu = tabu or Tabu()
    wants_tabu = preset is not None or tabu != Tabu() or start_family is not None
    if strategy is None and wants_tabu:
        strategy = "regular" if problem.graph else "regular-start" if start_family else "arbitrary"
    if strategy in (None, "auto"):
        if wants_tabu:
            raise unsupported("the strategy auto", "the options of tabu search", "name another")
        return problem, Method()
    if not isinstance(strategy, Strategy):
        strategy = STRATEGIES[check_choice("strategy", str(strategy), ["auto", *STRATEGIES])]
    name = f"the strategy {strategy.name}"
    for asked, feature in (
        (
            problem.structure and not (problem.graph and strategy.regular),
            f"the topology {problem.kind}",
        ),
        (problem.rules, "rules on links"),
        (len(problem.scenarios) > 1, "several matrices"),
        (problem.objective == "delay", "the delay objective"),
    ):
        if asked:
            also = " or regular" if problem.graph and not strategy.regular else ""
            raise unsupported(name, feature, f"use the strategy auto{also}")
    if start_family is not None and strategy.regular:
        raise unsupported(name, "a start family", "name the family with --topology")
    if start_family is not None and strategy is STRATEGIES["arbitrary"]:
        raise unsupported(name, "a start family", "use regular-start or regular-restarts")
    graph = problem.graph or regular_graph(
        start_family or default_family(size, degree), size, degree
    )
    settings = tabu.over(paper_settings(size) if preset else tuned_settings(size, degree))
    problem = replace(problem, structure=graph) if strategy.regular else problem
    return problem, Method(strategy, settings, graph, paper=preset is not None)


@contextmanager
def running(incumbent: Incumbent) -> Iterator[None]:
    """The conditions of every run: Ctrl-C stops it gently, and compiling takes none of its time."""

    def announce() -> None:
        incumbent.note("compiling for this machine: about 20 s, once, outside the time limit")

    with incumbent.clock.catching_interrupts(), compiling_off_the_clock(incumbent.clock, announce):
        yield


def improve(
    incumbent: Incumbent, method: Method, iterations: int | None, workers: int, bound: bool = True
) -> str:
    """Search on this machine until `incumbent`'s clock or `iterations` run out. Say which did."""
    problem, random = incumbent.problem, np.random.default_rng(incumbent.seed)
    incumbent.raise_bound(quick_bound(problem))
    first = first_layout(problem, random)
    referee = Referee(incumbent, workers, counted=iterations is not None or method.paper)
    if not problem.fits(incumbent.bound):
        return "done"
    referee.start_from(first)
    if problem.degree == problem.size - 1 and problem.structure is None:
        incumbent.prove_by_routing()  # there is no other topology
        return "done"
    incumbent.tick("searching")
    budget = Budget.of(iterations, referee.search_clock())
    finished = False
    with _tightening_bound(incumbent, repeatable=budget.counted or method.paper, wanted=bound):
        if method.strategy is None or method.start_graph is None:
            auto.search(referee, first, budget, random, workers)
        elif not incumbent.settled:
            if method.paper and iterations is None:  # turns of equal length make it repeatable
                budget = Budget(math.inf, True, budget.clock)
            seeds = random.spawn(1 if method.paper else workers)
            regular = method.start_graph.heads()
            finished = tabu_search.search(
                referee, regular, method.strategy, method.settings, budget, seeds, method.paper
            )
    incumbent.tick("routing")
    referee.finish()
    if finished:
        return "done"
    return "iterations" if iterations and not budget.clock.expired else "time"


@contextmanager
def _tightening_bound(incumbent: Incumbent, repeatable: bool, wanted: bool) -> Iterator[None]:
    """Work on the LP bounds beside the search; or before it, if it must not depend on timing."""
    if not wanted or incumbent.settled:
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
