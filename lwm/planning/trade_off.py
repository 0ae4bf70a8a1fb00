"""What each further change of link buys: the curve of changes against congestion."""

import threading
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from lwm.designs.design import Design
from lwm.designs.figures import parts_of
from lwm.designs.given import Links
from lwm.designs.incumbent import Progress, ProgressCallback
from lwm.heuristics.tabu.strategies import Strategy
from lwm.planning.retuning import retuned, solve
from lwm.problems.problem import Problem, as_problem
from lwm.problems.rules.named import Rules
from lwm.problems.scenarios import Traffic
from lwm.support.errors import NoDesignError

_SECONDS_PER_POINT = 2.0


def trade_off(
    instance: Problem | Traffic,
    old: Links,
    *,
    degree: int | None = None,
    rules: Rules | None = None,
    capacity: float | None = None,
    exact: bool = False,
    strategy: str | Strategy | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> pd.DataFrame:
    """`reconfigure` for a rising `max_changes`, with `time_limit` or `iterations` for each.

    Columns: `max_changes`, `changes` (made), `congestion`, `lower_bound`, `gap`, `status` and
    `design`. A limit that admits no design has no row. Congestion never rises down the table.

    Args:
        instance, old, degree, rules, capacity, exact, strategy, iterations, seed, workers,
            progress, stop: As `reconfigure` takes them.
        time_limit: Seconds for each row; 2 unless `iterations` or `exact` is given.
    """
    free = retuned(as_problem(instance, degree, rules=rules, capacity=capacity), old, 0, progress)
    free.check_support("the trade-off curve")
    stop = stop or threading.Event()
    unlimited = time_limit is None and iterations is None and not exact
    seconds = _SECONDS_PER_POINT if unlimited else time_limit
    designs: list[Design] = []
    refusal = None
    for limit in _limits(int(free.hardware.ports.sum()) // (1 + free.duplex)):
        problem = replace(free, rules=replace(free.rules, max_changes=limit))

        def report(news: Progress, limit: int = limit) -> None:
            if progress is not None:
                progress(replace(news, stage=f"at most {limit} changes: {news.stage}"))

        run = {"time_limit": seconds, "workers": workers, "progress": report, "stop": stop}
        try:
            designs.append(solve(problem, exact, strategy, iterations, seed, **run))
        except NoDesignError as error:
            refusal = error
        if stop.is_set():
            break
    if refusal is not None and not designs:
        raise refusal
    return pd.DataFrame(_row(_best_for(design, designs)) for design in designs)


def _limits(links: int) -> Iterator[int]:
    """Every small limit, then wider steps up to all links."""
    limit = 0
    while limit < links:
        yield limit
        limit += max(limit // 3, 1)
    yield links


def _changes(design: Design) -> int:
    problem, solution = parts_of(design)
    retuning = problem.rule_set.retuning
    return retuning.changes(solution.topology) if retuning else 0


def _limit(design: Design) -> int:
    return design.problem.rules.max_changes or 0


def _best_for(design: Design, designs: list[Design]) -> Design:
    """Any design within this one's limit may stand for it, and any looser limit's bound holds."""
    allowed = [each for each in designs if _changes(each) <= _limit(design)]
    least = min(each.congestion for each in allowed)
    best = min((each for each in allowed if each.congestion <= least * (1 + 1e-7)), key=_changes)
    bound = max(each.lower_bound for each in designs if _limit(each) >= _limit(design))
    return Design(design.problem, parts_of(best)[1], min(bound, best.congestion), best.run)


def _row(design: Design) -> dict[str, object]:
    figures = {key: getattr(design, key) for key in ("congestion", "lower_bound", "gap", "status")}
    return {"max_changes": _limit(design), "changes": _changes(design), **figures, "design": design}
