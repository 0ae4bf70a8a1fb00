"""`lwm reconfigure`"""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

import lwm
from lwm.cli import console
from lwm.cli.groups import Without
from lwm.cli.options import (
    Degree,
    Iterations,
    Seed,
    StrategyName,
    Workers,
    option,
)
from lwm.cli.output import Output, check_destination
from lwm.cli.question import Question
from lwm.cli.summary import table
from lwm.cli.supervision import Supervisor
from lwm.cli.traffic import Scenarios
from lwm.support.errors import InputError
from lwm.support.text import counted, figure, percentage

if TYPE_CHECKING:
    import pandas as pd

    from lwm.designs.design import Design


def reconfigure(
    traffic: Scenarios,
    output: Output,
    question: Annotated[Question, Without({"topology", "clusters"})],
    degree: Degree = None,
    strategy: StrategyName = None,
    exact: Annotated[bool, option("--exact", None, "Prove the result.")] = False,
    time_limit: Annotated[
        float | None,
        option(
            "--time-limit", "SECONDS", "Default: 10; 2 for each point of a curve; none if exact."
        ),
    ] = None,
    iterations: Iterations = None,
    seed: Seed = 0,
    workers: Workers = None,
) -> None:
    """Retune a running network: the best design within K changes, and the steps to it.

    Without --max-changes, it gives the curve of changes against congestion.

    \b
    Examples:
      lwm reconfigure tomorrow.csv --from today.json --max-changes 4 --out next.json
      lwm reconfigure tomorrow.csv --from today.json
    """
    if question.old is None:
        raise InputError("there is no network to retune; give today's links with --from")
    if (max_changes := question.max_changes) is None:
        check_destination(output.out, [*traffic, *question.files])
    else:
        output.check(*traffic, *question.files)
    old, problem = (
        question.old,
        replace(question, old=None, max_changes=None).problem(traffic, degree),
    )
    run: dict[str, Any] = {
        "exact": exact,
        "strategy": strategy,
        "time_limit": time_limit,
        "iterations": iterations,
        "seed": seed,
        "workers": workers,
    }
    if max_changes is not None:
        output.deliver(
            lambda progress, stop: lwm.reconfigure(
                problem, old, max_changes, progress=progress, stop=stop, **run
            ),
            appendix=_plan,
        )
        return
    if problem.delay is not None:
        raise InputError("the trade-off curve cannot be combined with delay; give --max-changes")
    if output.out is not None and not output.out.lower().endswith(".csv"):
        raise InputError(
            "the curve is a table: end --out in .csv, or give --max-changes for a design"
        )
    supervisor: Supervisor[pd.DataFrame] = Supervisor()
    curve = supervisor.run(
        lambda progress, stop: lwm.trade_off(problem, old, progress=progress, stop=stop, **run)
    )
    if curve is not None:
        _deliver_curve(curve.drop(columns="design"), output)
    supervisor.exit_if_interrupted()


def _plan(design: "Design") -> tuple[str, dict[str, Any]]:
    from lwm.planning.steps import links_in_words, plan

    names, steps = design.instance.stations, plan(design)

    def named(links: Iterable[tuple[int, int]]) -> list[dict[str, str]]:
        return [{"source": names[i], "target": names[j]} for i, j in links]

    entries = [
        {
            "action": step.action,
            "remove": named(step.removed),
            "add": named(step.added),
            "congestion": after.congestion,
            "lost_traffic": after.lost_traffic,
        }
        for step, after in steps
    ]
    rows = [("Step", "Take down", "Bring up", "Congestion", "")]
    for number, (step, after) in enumerate(steps, start=1):
        cut = (
            f"{figure(after.lost_traffic)} of the traffic has no path" if after.lost_traffic else ""
        )
        down, up = (
            links_in_words(step.removed, design.problem),
            links_in_words(step.added, design.problem),
        )
        rows.append((str(number), down, up, figure(after.congestion), cut))
    verdict = "Every demand keeps a path after every step."
    if any(after.lost_traffic for _, after in steps):
        verdict = "No order was found that keeps every demand connected."
    if overloads := sum(bool(after.overloaded) for _, after in steps[:-1]):
        verdict += f" The congestion is above the capacity after {counted(overloads, 'step')}."
    text = f"{table(rows, right=[0, 3])}\n\n{verdict}" if steps else "No link changes."
    return text, {"steps": entries}


def _deliver_curve(curve: "pd.DataFrame", output: Output) -> None:
    from lwm.support.files import write_text

    if output.out is not None:
        write_text(output.out, curve.to_csv(index=False, lineterminator="\n"))
    points = curve.to_dict("records")
    if output.as_json:
        console.show_json({"curve": points})
        return
    rows = [("Allowed", "Made", "Congestion", "Lower bound", "Gap", "")]
    for point in points:
        changes = str(point["max_changes"]), str(point["changes"])
        figures = (
            figure(point["congestion"]),
            figure(point["lower_bound"]),
            percentage(point["gap"]),
        )
        rows.append((*changes, *figures, point["status"]))
    console.show(table(rows, right=range(5)))
