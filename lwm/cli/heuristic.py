"""`lwm heuristic`"""

from dataclasses import dataclass
from typing import Annotated

import lwm
from lwm.cli.options import (
    Degree,
    Iterations,
    Scheduler,
    Seed,
    Shorten,
    StrategyName,
    Workers,
    option,
)
from lwm.cli.output import Output
from lwm.cli.question import Question
from lwm.cli.traffic import Scenarios
from lwm.support.scheduler import connected

_PANEL = "Tabu search"


@dataclass(frozen=True)
class TabuOptions:
    preset: Annotated[
        str | None, option("--preset", "paper", "The paper's parameters, scored by the LP.", _PANEL)
    ] = None
    start_family: Annotated[
        str | None, option("--start-family", "NAME", "The graph of regular starts.", _PANEL)
    ] = None
    candidates: Annotated[
        int | None, option("--candidates", "K", "Moves scored in each iteration.", _PANEL)
    ] = None
    tabu_size: Annotated[
        int | None, option("--tabu-size", "N", "Iterations before a move may be undone.", _PANEL)
    ] = None
    max_iter: Annotated[
        int | None, option("--max-iter", "N", "Iterations from each start.", _PANEL)
    ] = None
    restarts: Annotated[
        int | None, option("--restarts", "N", "Starts after the first.", _PANEL)
    ] = None


def heuristic(
    traffic: Scenarios,
    output: Output,
    degree: Degree = None,
    time_limit: Annotated[
        float | None,
        option("--time-limit", "SECONDS", "Default: 10. Meeting the bound ends it sooner."),
    ] = None,
    strategy: StrategyName = None,
    iterations: Iterations = None,
    seed: Seed = 0,
    shorten: Shorten = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    *,
    question: Question,
    tabu: TabuOptions,
) -> None:
    """Search for a near-optimal design, and bound its gap.

    \b
    Examples:
      lwm heuristic sndlib:geant -p 3 --out geant.json
      lwm heuristic quasiuniform:24 -p 2 --topology shuffle --time-limit 5
      lwm heuristic quasiuniform:8 -p 2 --strategy regular-start --preset paper
    """
    output.check(*traffic, *question.files)
    problem = question.problem(traffic, degree)
    with connected(scheduler) as client:
        output.deliver(
            lambda progress, stop: lwm.solve_heuristic(
                problem,
                strategy=strategy,
                preset=tabu.preset,
                tabu=lwm.Tabu(
                    candidates=tabu.candidates,
                    tabu_size=tabu.tabu_size,
                    max_iter=tabu.max_iter,
                    restarts=tabu.restarts,
                ),
                start_family=tabu.start_family,
                time_limit=time_limit,
                iterations=iterations,
                seed=seed,
                shorten=shorten,
                workers=workers,
                client=client,
                progress=progress,
                stop=stop,
            )
        )
