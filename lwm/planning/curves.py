"""What more buys: congestion against the changes of a retuning, or against the links in all."""

import threading
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import pandas as pd

from lwm.designs.design import Design
from lwm.designs.figures import parts_of
from lwm.designs.given import Links
from lwm.designs.progress import Progress, ProgressCallback
from lwm.heuristics.tabu.strategies import Strategy
from lwm.inputs.tables.renaming import Rename
from lwm.planning.retuning import proof_or_search, retuned
from lwm.problems.problem import Problem, as_problem
from lwm.problems.rules import Rules
from lwm.problems.scenarios import Traffic
from lwm.resolved.feasibility import fewest_links
from lwm.resolved.features import unsupported
from lwm.resolved.hardware import MOST_LINKS
from lwm.resolved.problem import Resolved
from lwm.solving.method import Method, Options
from lwm.solving.scopes import CURVE
from lwm.support.checks import check_count, check_type
from lwm.support.errors import InputError, NoDesignError

_SECONDS_PER_POINT = 2.0
_FIGURES = "congestion", "lower_bound", "gap", "status"
_POINTS, _ROUND_STEPS = 8, (1, 2, 5, 10, 20, 50, 100, 200, 500)


def trade_off(
    instance: Problem | Traffic,
    old: Links,
    *,
    degree: int | None = None,
    rules: Rules | None = None,
    capacity: float | None = None,
    rename: Rename = None,
    exact: bool = False,
    strategy: str | Strategy | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> pd.DataFrame:
    """Run `reconfigure` for a rising `max_changes`, with `time_limit` or `iterations` for each.

    Columns: `max_changes`, `changes` (made), `congestion`, `lower_bound`, `gap`, `status` and
    `design`. A limit that admits no design has no row. Congestion never rises down the table.

    Args:
        instance, old, degree, rules, capacity, rename, exact, strategy, iterations, seed, workers,
            progress, stop: See `reconfigure`.
        time_limit: Seconds for each row; 2 unless `iterations` or `exact` is given.
    """
    problem = as_problem(instance, degree, rules=rules, capacity=capacity)
    free = retuned(problem, old, 0, progress, rename)
    CURVE.check(free.resolved)
    links = free.resolved.candidates.most_links
    rules_at = partial(replace, free.rules)
    problems = {most: replace(free, rules=rules_at(max_changes=most)) for most in _limits(links)}
    options = Options(time_limit, iterations, 0, seed, workers, progress=progress, stop=stop)
    method = proof_or_search(exact, strategy, iterations)
    designs = _solve_each(problems, "changes", method, options)
    return _curve(designs, "max_changes", "changes", _changes)


def budget_curve(
    instance: Problem | Traffic,
    budgets: Iterable[int] | None = None,
    *,
    exact: bool = False,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> pd.DataFrame:
    """The least congestion at each of some budgets: what more links buy.

    Columns: `budget`, `links` (used), and the rest as `trade_off` has them.

    Args:
        instance: A `Problem`, or its traffic.
        budgets: By default eight, in even steps from the fewest links that connect the stations,
            up to the problem's own budget at most.
        exact, time_limit, iterations, seed, workers, progress, stop: See `trade_off`.
    """
    problem = as_problem(instance)
    CURVE.check(problem.resolved)
    if budgets is None:
        budgets = _even_steps(problem.resolved)
    elif problem.budget is not None:
        raise unsupported("`budget=`", "`budgets=`")
    check_type("budgets", budgets, Iterable, "a list of numbers of links")
    counts = sorted({check_count("a budget", each, 1, MOST_LINKS) for each in budgets})
    if not counts:
        raise InputError("there is no budget to try; give at least one")
    problems = {count: replace(problem, budget=count) for count in counts}
    options = Options(time_limit, iterations, 0, seed, workers, progress=progress, stop=stop)
    designs = _solve_each(problems, "links", proof_or_search(exact, None, iterations), options)
    return _curve(designs, "budget", "links", lambda design: design.link_count)


def _solve_each(
    problems: dict[int, Problem], noun: str, method: Method, options: Options
) -> dict[int, Design]:
    """Solve the problem of each limit in turn. `noun` is what the limits count."""
    stop, designs, refusal = options.stop or threading.Event(), {}, None
    if options.time_limit is None and options.iterations is None and method.is_search:
        options = replace(options, time_limit=_SECONDS_PER_POINT)
    for limit, problem in problems.items():

        def report(news: Progress, limit: int = limit) -> None:
            if options.progress is not None:
                options.progress(replace(news, stage=f"at most {limit} {noun}: {news.stage}"))

        try:
            designs[limit] = method.solve(problem, replace(options, progress=report, stop=stop))
        except NoDesignError as error:
            # A refusal covers the tighter limits too, but says nothing of the looser ones.
            proven = error.proven and limit == max(problems)
            refusal = NoDesignError(f"with at most {limit} {noun}, {error}", proven)
        if stop.is_set():
            break
    if refusal is not None and not designs:
        raise refusal
    return designs


def _curve(
    designs: dict[int, Design], allowed: str, used: str, count: Callable[[Design], int]
) -> pd.DataFrame:
    """Tabulate the best design at each limit. `allowed` and `used` head the first two columns."""
    rows = []
    for limit, design in designs.items():
        # Any design within this limit may stand for it, and any looser limit's bound holds.
        # The run stays this limit's own, since a tighter one's proof and trace do not hold here.
        within = [each for each in designs.values() if count(each) <= limit]
        least = min(each.congestion for each in within)
        best = min((each for each in within if each.congestion <= least * (1 + 1e-7)), key=count)
        bound = max(each.lower_bound for looser, each in designs.items() if looser >= limit)
        best = Design(design.problem, parts_of(best)[1], min(bound, best.congestion), design.run)
        figures = {key: getattr(best, key) for key in _FIGURES}
        rows.append({allowed: limit, used: count(best), **figures, "design": best})
    return pd.DataFrame(rows)


def _limits(links: int) -> Iterator[int]:
    """Yield every small limit on changes, and then wider steps up to all links."""
    limit = 0
    while limit < links:
        yield limit
        limit += max(limit // 3, 1)
    yield links


def _even_steps(problem: Resolved) -> list[int]:
    most, least = problem.unbudgeted().most_links, max(fewest_links(problem), 1)
    step = max(round_step for round_step in _ROUND_STEPS if round_step <= max(least / 2, 1))
    first = -(-least // step) * step
    return [max(min(first + index * step, most), 1) for index in range(_POINTS)]


def _changes(design: Design) -> int:
    problem, solution = parts_of(design)
    retuning = problem.rule_set.retuning
    return retuning.changes(solution.topology) if retuning else 0
