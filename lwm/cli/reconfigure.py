"""`lwm reconfigure`"""

import math
from collections.abc import Iterable
from dataclasses import asdict, replace
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import lwm
from lwm.cli import console
from lwm.cli.columns import table
from lwm.cli.curves import Plot, deliver_curve
from lwm.cli.groups import Without
from lwm.cli.options import Degree, Exact, Searching, Start, StrategyName, option
from lwm.cli.output import Output
from lwm.cli.question import INVENTORY_OPTIONS, Question
from lwm.cli.traffic import Scenarios
from lwm.support.checks import check_positive
from lwm.support.clock import Clock
from lwm.support.errors import InputError
from lwm.support.text import counted, figure

if TYPE_CHECKING:
    from lwm.designs.design import Design


_SHARE_FOR_SEARCH, _LEAST_SECONDS_PLANNING = 0.9, 0.5
_SECONDS = "Default: 10; 2 for each point of a curve; none if exact."


def reconfigure(
    traffic: Scenarios,
    output: Output,
    question: Annotated[Question, Without({"topology", "clusters", *INVENTORY_OPTIONS})],
    degree: Degree = None,
    strategy: StrategyName = None,
    exact: Exact = False,
    time_limit: Annotated[float | None, option("--time-limit", "SECONDS", _SECONDS)] = None,
    plot: Plot = None,
    start: Start = None,
    *,
    searching: Searching,
) -> None:
    """Retune a running network: the best design within K changes, and the steps to it.

    Without --max-changes, it gives the curve of changes against congestion.

    \b
    Examples:
      lwm reconfigure tomorrow.csv --from today.json --max-changes 4
      lwm reconfigure tomorrow.csv --from today.json
    """
    if question.old is None:
        raise InputError("there is no network to retune; give today's links with --from")
    if (max_changes := question.max_changes) is not None:
        if plot is not None:
            raise InputError("--plot draws the curve; drop --max-changes, or see lwm report")
        output.check(*traffic, start, *question.files)
    elif start is not None:
        raise InputError("the trade-off curve cannot be combined with --start; give --max-changes")
    question = replace(question, max_changes=max_changes or 0)
    problem, links = question.problem_and_start(traffic, degree, start)
    old = problem.rules.old_links
    run = asdict(searching)
    run.update(exact=exact, strategy=strategy, time_limit=time_limit)
    if max_changes is not None:
        planning = None
        if time_limit is not None:
            check_positive("the time limit", time_limit, infinite=True)
            run["time_limit"] = _SHARE_FOR_SEARCH * time_limit
            planning = (1 - _SHARE_FOR_SEARCH) * time_limit + _LEAST_SECONDS_PLANNING
        retune = partial(lwm.reconfigure, problem, old, max_changes, start=links, **run)
        output.deliver(retune, appendix=lambda design: _plan(design, Clock(planning)))
        return
    if problem.delay is not None:
        raise InputError("the trade-off curve cannot be combined with delay; give --max-changes")
    solve, inputs = partial(lwm.trade_off, problem, old, **run), [*traffic, *question.files]
    deliver_curve(solve, output, plot, inputs, for_a_design="give --max-changes")


def _plan(design: "Design", clock: Clock) -> tuple[str, dict[str, Any]]:
    from lwm.planning.steps import plan

    names, steps = design.instance.stations, plan(design, clock)
    if any(math.isnan(after.congestion) for _, after in steps):
        console.note(
            "the time limit left some steps without a congestion, and perhaps in a poorer order; "
            "lwm report on the saved design works them out"
        )

    def named(links: Iterable[tuple[int, int]]) -> list[dict[str, str]]:
        return [{"source": names[i], "target": names[j]} for i, j in links]

    entries = [
        {
            "action": step.action,
            "remove": named(step.removed),
            "add": named(step.added),
            "congestion": None if math.isnan(after.congestion) else after.congestion,
            "lost_traffic": after.lost_traffic,
        }
        for step, after in steps
    ]
    rows: list[str | tuple[str, ...]] = []
    for number, (step, after) in enumerate(steps, start=1):
        down, up = step.in_words(design.problem.resolved.hardware)
        congestion = "" if math.isnan(after.congestion) else figure(after.congestion)
        rows.append((str(number), down, up, congestion))
        if after.lost_traffic:
            rows.append(f"      {figure(after.lost_traffic)} of the traffic has no path")
    verdict = "Every demand keeps a path after every step."
    if any(after.lost_traffic for _, after in steps):
        verdict = "No order was found that keeps every demand connected."
    if overloads := sum(bool(after.overloaded) for _, after in steps[:-1]):
        verdict += f" The congestion is above the capacity after {counted(overloads, 'step')}."
    headings = "Step", "Take down", "Bring up", "Congestion"
    text = f"{table(rows, headings, right=[0, 3])}\n\n{verdict}" if steps else "No link changes."
    return text, {"steps": entries}
