"""`lwm heuristic`"""

from dataclasses import asdict, dataclass
from functools import partial

import lwm
from lwm.cli.modelling import Modelling
from lwm.cli.options import (
    Degree,
    Gap,
    Scheduler,
    Searching,
    SearchSeconds,
    Shorten,
    Start,
    StrategyName,
    option_field,
)
from lwm.cli.output import Output
from lwm.cli.question import Question
from lwm.cli.traffic import Scenarios
from lwm.support.errors import InputError
from lwm.support.scheduler import connected

_PANEL = "Tabu search"


@dataclass(frozen=True)
class TabuOptions:
    preset: str | None = option_field("paper", "The paper's parameters, scored by the LP.", _PANEL)
    start_family: str | None = option_field("NAME", "The graph of regular starts.", _PANEL)
    candidates: int | None = option_field("K", "Moves scored in each iteration.", _PANEL)
    tabu_size: int | None = option_field("N", "Iterations before a move may be undone.", _PANEL)
    max_iter: int | None = option_field("N", "Iterations from each start.", _PANEL)
    restarts: int | None = option_field("N", "Starts after the first.", _PANEL)


def heuristic(
    traffic: Scenarios,
    output: Output,
    degree: Degree = None,
    time_limit: SearchSeconds = None,
    strategy: StrategyName = None,
    gap: Gap = None,
    shorten: Shorten = None,
    scheduler: Scheduler = None,
    start: Start = None,
    *,
    searching: Searching,
    question: Question,
    tabu: TabuOptions,
    modelling: Modelling,
) -> None:
    """Search for a near-optimal design, and bound its gap.

    \b
    Examples:
      lwm heuristic sndlib:geant -p 3 --out geant.json
      lwm heuristic quasiuniform:24 -p 2 --topology shuffle --time-limit 5
      lwm heuristic quasiuniform:8 -p 2 --strategy regular-start --preset paper
    """
    output.check(*traffic, start, modelling.extend, *question.files, log=modelling.log)
    if modelling.extend is None and modelling != Modelling():
        raise InputError("a search needs a solver only for --extend; add that, or use lwm exact")
    problem, links = question.problem_and_start(traffic, degree, start)
    settings = asdict(tabu)
    run = {name: settings.pop(name) for name in ("preset", "start_family")} | asdict(searching)
    run |= {"strategy": strategy, "start": links}
    run |= {"time_limit": time_limit, "gap": gap, "shorten": shorten}
    with connected(scheduler) as client:
        run |= {"tabu": lwm.Tabu(**settings), "client": client}
        output.deliver(partial(modelling.solve, lwm.solve_heuristic, problem, **run))
