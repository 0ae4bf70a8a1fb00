"""`lwm exact`"""

from typing import Annotated

import typer

import lwm
from lwm.cli.options import Degree, LinkModel, RuleFiles, TopologyName, Workers, option
from lwm.cli.output import Output
from lwm.cli.traffic import Reading, Scenarios
from lwm.support.errors import InputError


def exact(
    traffic: Scenarios,
    degree: Degree,
    output: Output,
    time_limit: Annotated[
        float | None, option("--time-limit", "SECONDS", "Then give the best so far. Default: none.")
    ] = None,
    topology: TopologyName = "arbitrary",
    method: Annotated[
        str, option("--method", "NAME", "auto (default), mip, enumerate; or cp-rp, qa-rp.")
    ] = "auto",
    solver: Annotated[
        str | None, option("--solver", "NAME", "highs (default) or gurobi. It implies the MIP.")
    ] = None,
    formulation: Annotated[
        str | None,
        option("--formulation", "NAME", "strong (default) or paper. It implies the MIP."),
    ] = None,
    workers: Workers = None,
    survivable: Annotated[bool, typer.Option("--survivable", hidden=True)] = False,
    objective: Annotated[str, typer.Option("--objective", hidden=True)] = "congestion",
    *,
    rule_files: RuleFiles,
    link_model: LinkModel,
    reading: Reading,
) -> None:
    """Find an optimal design and prove it.

    \b
    Examples:
      lwm exact quasiuniform:8 -p 2
      lwm exact uniform:8 -p 2 --topology shuffle
      lwm exact ring:5 -p 2 --solver highs --formulation paper
    """
    # The two hidden options exist to be refused by name.
    if objective != "congestion":
        raise InputError(f"lwm exact minimises congestion, not {objective}; use lwm heuristic")
    output.check(*traffic, rule_files.require, rule_files.forbid, link_model.distances)
    scenarios = reading.scenarios(traffic)
    rules = rule_files.rules(scenarios[0].stations, survivable)
    delay = link_model.delay(scenarios[0])
    output.deliver(
        lambda progress, stop: lwm.solve_exact(
            scenarios,
            degree,
            topology=topology,
            rules=rules,
            capacity=link_model.capacity,
            delay=delay,
            method=method,
            solver=solver,
            formulation=formulation,
            time_limit=time_limit,
            workers=workers,
            progress=progress,
            stop=stop,
        )
    )
