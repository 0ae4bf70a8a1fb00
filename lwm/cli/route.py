"""`lwm route`"""

from dataclasses import asdict, replace
from functools import partial
from typing import Annotated

import lwm
from lwm.cli.groups import Without
from lwm.cli.options import LinksFile, Searching, option
from lwm.cli.output import Output
from lwm.cli.question import CHOOSING_LINKS, Question
from lwm.cli.traffic import Scenarios

_KEEP = "With --routing ecmp, take the links' column metric as it is."
_SECONDS = "To search for metrics or paths. Default: 10."


def route(
    traffic: Scenarios,
    links: LinksFile,
    output: Output,
    keep_metrics: Annotated[bool, option("--keep-metrics", None, _KEEP)] = False,
    time_limit: Annotated[float | None, option("--time-limit", "SECONDS", _SECONDS)] = None,
    *,
    searching: Searching,
    question: Annotated[Question, Without(CHOOSING_LINKS)],
) -> None:
    """Route traffic as well as possible on links that you give.

    \b
    Examples:
      lwm route tomorrow.csv today.json
      lwm route traffic.csv links.csv --capacity 400 --out routed.json
      lwm route traffic.csv links.csv --routing ecmp
    """
    output.check(*traffic, links, *question.files)
    problem = question.problem(traffic, None, links)
    problem = replace(problem, keep_metrics=True) if keep_metrics else problem
    output.deliver(
        partial(lwm.route, problem, problem.links, time_limit=time_limit, **asdict(searching))
    )
