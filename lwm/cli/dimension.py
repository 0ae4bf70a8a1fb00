"""`lwm dimension`"""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import lwm
from lwm.cli.curves import Plot, deliver_curve
from lwm.cli.groups import Without
from lwm.cli.modelling import Modelling
from lwm.cli.options import Exact, Extend, Searching, Shorten, Start, option
from lwm.cli.output import Output
from lwm.cli.question import Question
from lwm.cli.traffic import Scenarios
from lwm.support.errors import InputError

if TYPE_CHECKING:
    from lwm.designs.design import Design
    from lwm.problems.problem import Problem

_MOST_BUDGETS = 1000
_DEGREE = "The most ports at a station. Default: any."
_BUDGETS = "Give the curve at these: 30,40,50 or FIRST:LAST:STEP."
_SECONDS = "Default: 30; 2 for each point of a curve; none if exact."


def dimension(
    traffic: Scenarios,
    output: Output,
    question: Annotated[Question, Without({"topology", "clusters", "objective"})],
    degree: Annotated[int | None, option("-p --degree", "P", _DEGREE)] = None,
    exact: Exact = False,
    budgets: Annotated[str | None, option("--budgets", "LIST", _BUDGETS)] = None,
    plot: Plot = None,
    time_limit: Annotated[float | None, option("--time-limit", "SECONDS", _SECONDS)] = None,
    shorten: Shorten = None,
    start: Start = None,
    extend: Extend = None,
    *,
    searching: Searching,
) -> None:
    """Find the cheapest links that carry the traffic, or without a catalogue the fewest.

    With --budgets, or with no capacity of any kind, it gives the curve of links against congestion.

    \b
    Examples:
      lwm dimension sndlib:polska --mirror --capacity 900 --duplex --out p.json
      lwm dimension traffic.csv --catalogue optics.csv --duplex --protect links
      lwm dimension sndlib:polska --mirror --budgets 30:60:10 --plot curve.svg
    """
    problem, links = question.problem_and_start(traffic, degree, start)
    run: dict[str, Any] = asdict(searching) | {"exact": exact, "time_limit": time_limit}
    if budgets is None and problem.resolved.full_link_congestion is not None:
        if plot is not None:
            raise InputError("--plot draws the curve; give --budgets, or see lwm report")
        output.check(*traffic, start, extend, *question.files)
        run |= {"start": links, "shorten": shorten}
        output.deliver(
            _extended(problem, extend, run) if extend else partial(lwm.dimension, problem, **run)
        )
        return
    for flag, value in {"--shorten": shorten, "--start": start, "--extend": extend}.items():
        if value is not None:
            raise InputError(f"the curve cannot be combined with {flag}; drop it")
    counts = None if budgets is None else _budgets(budgets)
    solve, inputs = partial(lwm.budget_curve, problem, counts, **run), [*traffic, *question.files]
    deliver_curve(solve, output, plot, inputs, for_a_design="give --capacity and no --budgets")


def _extended(problem: "Problem", path: str, run: dict[str, Any]) -> Callable[..., "Design"]:
    """Return the call that solves the model of the cheapest network, with a user's additions."""
    from lwm.planning.dimensioning import DEFAULT_SECONDS, with_objective

    solve, problem = Modelling(path).solve, with_objective(problem, None)
    if not run.pop("exact"):
        run["time_limit"] = run["time_limit"] or (None if run["iterations"] else DEFAULT_SECONDS)
        return partial(solve, lwm.solve_heuristic, problem, **run)
    if run.pop("seed") | (run.pop("iterations") or 0):
        raise InputError("a proof of a model takes no --seed and no --iterations; drop them")
    return partial(solve, lwm.solve_exact, problem, **run)


def _budgets(text: str) -> list[int]:
    try:
        if ":" not in text:
            return [int(each) for each in text.split(",")]
        first, last, step = map(int, text.split(":"))
        budgets = range(first, last + 1, step)
    except ValueError:
        raise InputError(
            f"--budgets {text} is not understood; give 30,40,50 or FIRST:LAST:STEP, as in 30:50:10"
        ) from None
    if budgets[_MOST_BUDGETS:]:
        raise InputError(f"--budgets {text} has more than {_MOST_BUDGETS:,}; take a longer step")
    return list(budgets)
