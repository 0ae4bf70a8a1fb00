"""`lwm route`"""

from functools import partial
from typing import Annotated

import lwm
from lwm.cli.groups import Without
from lwm.cli.options import LinksFile
from lwm.cli.output import Output
from lwm.cli.question import CHOOSING_LINKS, Question
from lwm.cli.traffic import Scenarios


def route(
    traffic: Scenarios,
    links: LinksFile,
    output: Output,
    question: Annotated[Question, Without(CHOOSING_LINKS)],
) -> None:
    """Route traffic as well as possible on links that you give.

    \b
    Examples:
      lwm route tomorrow.csv today.json
      lwm route traffic.csv links.csv --capacity 400 --out routed.json
    """
    output.check(*traffic, links, *question.files)
    problem = question.problem(traffic, None, links)
    output.deliver(partial(lwm.route, problem, problem.links))
