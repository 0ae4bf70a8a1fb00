"""`lwm route`"""

from typing import Annotated

import typer

import lwm
from lwm.cli.options import LinkModel, Objective
from lwm.cli.output import Output
from lwm.cli.traffic import Reading, Scenarios


def route(
    traffic: Scenarios,
    links: Annotated[
        str, typer.Argument(metavar="LINKS", help="A design file, or a table of source,target.")
    ],
    output: Output,
    link_model: LinkModel,
    reading: Reading,
    objective: Objective = "congestion",
) -> None:
    """Route traffic as well as possible on links that you give.

    \b
    Examples:
      lwm route tomorrow.csv today.json
      lwm route traffic.csv links.csv --capacity 400 --out routed.json
    """
    output.check(*traffic, links, link_model.distances)
    scenarios = reading.scenarios(traffic)
    delay = link_model.delay(scenarios[0])
    output.deliver(
        lambda progress, stop: lwm.route(
            scenarios,
            links,
            capacity=link_model.capacity,
            delay=delay,
            objective=objective,
            progress=progress,
            stop=stop,
        )
    )
