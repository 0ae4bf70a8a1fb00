"""`route`: the best routing on links that are already chosen."""

import math
import threading
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from lwm.designs.design import Design
from lwm.designs.figures import overloads
from lwm.designs.given import Links, with_given_links
from lwm.designs.progress import ProgressCallback, Reporter
from lwm.designs.terms import within_hop_limit
from lwm.heuristics.finishing.diversifying import diversified
from lwm.heuristics.running import running
from lwm.inputs.tables.renaming import Rename
from lwm.problems.delay import Delay
from lwm.problems.problem import Problem, as_problem
from lwm.problems.scenarios import Traffic
from lwm.resolved.features import unsupported
from lwm.resolved.offers import kilometres_of
from lwm.resolved.problem import Resolved
from lwm.routing.policies.policy import RouterPolicy
from lwm.routing.policies.searching import Effort
from lwm.solutions.circuits import equipped
from lwm.solutions.solution import Solution, lit, routed, stocked
from lwm.solutions.tuning import bound_on_links, tuned
from lwm.solutions.verification import TOLERANCE
from lwm.solving.method import DEFAULT_SECONDS, Options
from lwm.solving.scopes import ROUTING
from lwm.support.arrays import Floats
from lwm.support.clock import Clock
from lwm.support.compiling import compiling_off_the_clock
from lwm.support.errors import InputError, NoDesignError
from lwm.support.text import counted, figure, listed, quoted
from lwm.topologies.topology import Topology

_SHARE_FOR_SPLIT, _LEAST_SECONDS, _SHARE_LEFT_BY_A_CUT = 0.2, 0.01, 0.1


def route(
    instance: Problem | Traffic,
    links: Links,
    *,
    capacity: float | None = None,
    delay: Delay | None = None,
    protect: str | Sequence[str] = (),
    objective: str = "congestion",
    routing: str | None = None,
    keep_metrics: bool = False,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    rename: Rename = None,
    progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> Design:
    """Route the traffic on given links. The design's lower bound holds for those links only.

    Args:
        instance: A `Problem`. Or its traffic, as shorthand, with `capacity`, `delay`, `protect`,
            `objective`, `routing` and `keep_metrics` as `Problem` takes them.
        links: A `Design`, a file of a design or of links, a DataFrame, a networkx graph, or
            `(source, target)` pairs of names. A design, in any form, also brings the hardware and
            the fibres that the problem does not state. Stated types, routes and wavelengths stay.
        time_limit: Seconds. The search for metrics or paths takes 10 unless `iterations` is given.
        iterations: Moves of that search for each worker. The run then repeats exactly.
        seed: The seed of that search's random numbers.
        workers: Threads; all usable cores by default.
        rename: New headings for the columns of `links`, as `lwm.read` takes them.
        progress: Called with a `Progress`.
        stop: An event that ends that search, or the routing of a large network, early.
    """
    policy: dict[str, Any] = {"routing": routing} if routing is not None else {}
    policy["keep_metrics"] = keep_metrics
    stated = as_problem(
        instance, capacity=capacity, delay=delay, protect=protect, objective=objective, **policy
    )
    options = Options(time_limit, iterations, seed=seed, workers=workers)
    ROUTING.check(stated.resolved)
    stated, topology = with_given_links(stated, links, progress, rename)
    problem = stated.resolved
    is_search = isinstance(problem.policy, RouterPolicy) and not stated.keep_metrics
    if iterations and not is_search:
        raise InputError("only a search for metrics or paths counts iterations; leave them out")
    is_endless = is_search and time_limit is None and not iterations
    clock = Clock(DEFAULT_SECONDS if is_endless else time_limit, stop)
    if fault := _missing_paths(problem, topology, problem.traffic):
        raise NoDesignError(f"{fault}; add links that connect them", proven=True)
    if problem.delay_follows_fibres and (detour := _detour(problem)):
        raise unsupported("`delay=`, which counts shortest routes,", f"the route of {detour}")
    incumbent = Reporter(stated, clock, "route", options.seed if is_search else None, progress)
    random = np.random.default_rng(options.seed)
    effort = Effort(clock, options.iterations, random, options.threads, incumbent.tick)
    with running(incumbent):
        solution = _routed(incumbent, topology, effort)
    if not problem.fits(solution.congestion) and (refusal := _refusal(problem, solution)):
        raise refusal
    # These are the only links, so they are worth a full effort to meet a limit on wavelengths.
    incumbent.offer(
        lit(problem, solution, clock, thorough=True) if problem.wavelengths else solution
    )
    incumbent.prove_by_routing()
    is_cut = is_search and clock.remaining < _SHARE_LEFT_BY_A_CUT * clock.deadline
    return incumbent.design("time" if is_cut else "iterations" if iterations else "done")


def _routed(incumbent: Reporter, topology: Topology, effort: Effort) -> Solution:
    """Find the best split routing. Under another policy, that gives the start and the bound."""
    problem, clock = incumbent.problem, effort.clock
    if is_policy := isinstance(problem.policy, RouterPolicy):
        # A stage of the run's own clock would share its overtime, and could use all of the time.
        is_timed = effort.iterations is None and not problem.policy.keeps_metrics
        share = _SHARE_FOR_SPLIT if is_timed else 1
        clock = Clock(max(share * clock.remaining, _LEAST_SECONDS), clock.stop)
    try:
        with compiling_off_the_clock(clock) if is_policy else nullcontext():
            needed = is_policy or not problem.protect
            split = _best_split(problem, topology, clock, effort.workers, needed)
    except TimeoutError:
        raise NoDesignError("the run was stopped before every failure was verified") from None
    if is_policy:
        incumbent.tick(f"tuning {problem.policy.words}")
    return tuned(problem, split, effort)


def _best_split(
    problem: Resolved, topology: Topology, clock: Clock, workers: int, needed: bool
) -> Solution:
    """Route the traffic. Where cuts count, also try routes that keep the links apart."""
    solution = routed(problem, topology, clock=clock, workers=workers, needed=needed)
    if problem.delay_follows_fibres or not any(each.failure.spans for each in solution.outcomes):
        return solution
    with suppress(TimeoutError):
        if (apart := diversified(problem, solution, clock)) != solution.inventory:
            other = stocked(problem, apart, clock=clock, workers=workers, needed=False)
            if other.lighting and other.lighting.wavelengths <= (problem.wavelengths or math.inf):
                return min(solution, other, key=lambda each: round(each.congestion, 9))
    return solution


def _detour(problem: Resolved) -> str | None:
    """Name a link whose stated route is not a shortest one."""
    for each in problem.given_circuits:
        stated, least = (kilometres_of(problem, each.link, way) for way in (each.spans, None))
        if stated > least * (1 + TOLERANCE):
            return problem.hardware.describe(each.link)
    return None


def _missing_paths(problem: Resolved, topology: Topology, traffic: Floats) -> str | None:
    if not len(stranded := np.argwhere(topology.stranded(traffic))):
        return None
    within, first = (
        within_hop_limit(problem.hardware),
        problem.hardware.describe(tuple(stranded[0])),
    )
    return f"these links give no path{within} to {counted(len(stranded), 'demand')}, first {first}"


def _refusal(problem: Resolved, solution: Solution) -> NoDesignError | None:
    """Name the links that are overloaded while nothing has failed, or else the worst failure."""
    if solution.outcomes and problem.fits(solution.intact_congestion):
        failure, congestion, *_ = max(solution.outcomes, key=lambda each: each.congestion)
        down = failure.down(solution.inventory)
        left = equipped(
            problem, tuple(c for at, c in enumerate(solution.inventory) if at not in down)
        )
        traffic = problem.traffic if failure.exempt is None else problem.traffic * ~failure.exempt
        overload = f"the congestion is {figure(congestion)}, above {figure(problem.ceiling or 0)}"
        fault, remedy = _missing_paths(problem, left, traffic) or overload, "add links or capacity"
        proven = not problem.fits(bound_on_links(problem, solution))
        if failure.spans and all(each.spans for each in problem.given_circuits):
            remedy += ", or give the links without their routes, so that others are chosen"
        elif failure.spans:
            proven, remedy = False, f"{remedy}, or try other routes in a column route"
        what = f"the {failure.kind.removesuffix('s')} {quoted(failure.name)}"
        return NoDesignError(f"when {what} fails, {fault}; {remedy}", proven=proven)
    if not (worst := overloads(problem, solution.routings[solution.worst])):
        return None
    proven = not problem.fits(bound_on_links(problem, replace(solution, outcomes=())))
    policy, routing = problem.policy, "the best routing"
    under = f" under {policy.words}" * isinstance(policy, RouterPolicy)
    if under:
        routing = "today's metrics" if policy.keeps_metrics else "the best routing found"
    verdict = f"{'cannot' if proven or not under else 'do not'} carry the traffic{under}"
    return NoDesignError(
        f"these links {verdict}{'; this is proven' if proven else ''}. At {routing}, these are "
        f"overloaded: {listed(worst)}. Add links or capacity",
        proven=proven,
    )
