"""`lwm bound`"""

from functools import partial
from typing import Annotated

import lwm
from lwm.cli import console
from lwm.cli.columns import table
from lwm.cli.groups import Without
from lwm.cli.options import AsJson, Degree, option
from lwm.cli.question import DELAY_OPTIONS, Question
from lwm.cli.supervision import Supervisor
from lwm.cli.traffic import Scenarios
from lwm.support.text import figure

_SECONDS = "For the LP bounds. Default: 30."


def bound(
    traffic: Scenarios,
    question: Annotated[Question, Without(DELAY_OPTIONS)],
    degree: Degree = None,
    time_limit: Annotated[float, option("--time-limit", "SECONDS", _SECONDS)] = 30.0,
    as_json: AsJson = False,
) -> None:
    """Prove lower bounds on the congestion of every design.

    \b
    Examples:
      lwm bound sndlib:polska -p 2
      lwm bound quasiuniform:8 -p 2 --topology shuffle --json
    """
    problem = question.problem(traffic, degree)
    if problem.protect:
        console.note("these bounds hold under protection too, but count no failure")
    supervisor: Supervisor[dict[str, float]] = Supervisor()
    prove = partial(lwm.lower_bounds, problem, time_limit=time_limit)
    bounds = supervisor.run(lambda stop, **_: prove(stop=stop))
    if bounds is not None:
        best = max(bounds, key=bounds.__getitem__)
        if as_json:
            console.show_json({"lower_bound": bounds[best], "best": best, "bounds": bounds})
        else:
            rows = ((name, figure(value)) for name, value in bounds.items())
            listing = table(rows, right=[1], indent="  ")
            console.show(f"Lower bound  {figure(bounds[best])}, by {best}\n\n{listing}")
    supervisor.exit_if_interrupted()
