"""The best design that differs from a running one in at most K links."""

import threading
from dataclasses import replace

from lwm.designs.design import Design
from lwm.designs.given import Links, links_for
from lwm.designs.progress import ProgressCallback, varied
from lwm.heuristics.tabu.strategies import Strategy
from lwm.inputs.tables.renaming import Rename
from lwm.problems.delay import Delay
from lwm.problems.problem import Problem, as_problem
from lwm.problems.rules import Rules
from lwm.problems.scenarios import Traffic
from lwm.resolved.features import unsupported
from lwm.solving.method import Method, Options
from lwm.solving.proofs import Exact
from lwm.solving.searches import named_search
from lwm.solving.starting import Start
from lwm.support.checks import check_count


def reconfigure(
    instance: Problem | Traffic,
    old: Links,
    max_changes: int,
    *,
    degree: int | None = None,
    rules: Rules | None = None,
    capacity: float | None = None,
    delay: Delay | None = None,
    objective: str = "congestion",
    rename: Rename = None,
    exact: bool = False,
    strategy: str | Strategy | None = None,
    start: Start | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> Design:
    """The best design within some changes of a running network. See `retuning_steps`.

    Args:
        instance: A `Problem`. Or its traffic, as shorthand, with `degree`, `rules`, `capacity`,
            `delay` and `objective`. The degree is by default the largest in `old`.
        old, rename: The running network's links and new headings, as `lwm.route` takes them.
        max_changes: How many links the design may have that `old` lacks.
        exact: Whether to prove the result, with `solve_exact` in place of `solve_heuristic`.
        strategy, start, time_limit, iterations, seed, workers, progress, stop: See those functions.
    """
    problem = as_problem(
        instance, degree, rules=rules, capacity=capacity, delay=delay, objective=objective
    )
    max_changes = check_count("the number of changes", max_changes, 0)
    problem = retuned(problem, old, max_changes, progress, rename)
    options = Options(time_limit, iterations, None, seed, workers, None, progress, stop, start)
    return proof_or_search(exact, strategy, iterations).solve(problem, options)


def retuned(
    problem: Problem,
    old: Links,
    max_changes: int,
    progress: ProgressCallback | None,
    rename: Rename,
) -> Problem:
    if problem.resolved.rule_set.retuning is not None and old is not problem.rules.old_links:
        raise unsupported("`old=`", "rules that have old links already")
    links = links_for(problem, old, progress, rename)
    rules = replace(problem.rules, old_links=links, max_changes=max_changes)
    return varied(problem, progress, rules=rules)


def proof_or_search(exact: bool, strategy: str | Strategy | None, iterations: int | None) -> Method:
    if exact and (iterations is not None or strategy is not None):
        raise unsupported("an exact method", "a strategy" if strategy else "a number of iterations")
    return Exact() if exact else named_search(strategy)
