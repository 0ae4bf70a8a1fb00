"""`lwm exact`"""

from functools import partial
from pathlib import Path
from typing import Annotated

import lwm
from lwm.cli.options import (
    Degree,
    Scheduler,
    Shorten,
    Workers,
    option,
)
from lwm.cli.output import Output
from lwm.cli.question import Question
from lwm.cli.traffic import Scenarios
from lwm.support.errors import InputError
from lwm.support.scheduler import connected


def exact(
    traffic: Scenarios,
    output: Output,
    question: Question,
    degree: Degree = None,
    time_limit: Annotated[
        float | None, option("--time-limit", "SECONDS", "Then give the best so far. Default: none.")
    ] = None,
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
    shorten: Shorten = None,
    workers: Workers = None,
    checkpoint: Annotated[
        str | None, option("--checkpoint", "FILE", "Keep the proof's progress here, and resume it.")
    ] = None,
    scheduler: Scheduler = None,
) -> None:
    """Find an optimal design and prove it.

    \b
    Examples:
      lwm exact quasiuniform:8 -p 2
      lwm exact uniform:8 -p 2 --topology shuffle
      lwm exact ring:5 -p 2 --solver highs --formulation paper
    """
    output.check(*traffic, *question.files)
    files = [Path(each).expanduser().resolve() for each in (checkpoint, output.out) if each]
    if len(set(files)) < len(files):
        raise InputError("--checkpoint and --out name one file; give each its own")
    problem = question.problem(traffic, degree)
    with connected(scheduler) as client:
        prove = partial(
            lwm.solve_exact,
            problem,
            method=method,
            solver=solver,
            formulation=formulation,
            time_limit=time_limit,
            shorten=shorten,
            workers=workers,
            checkpoint=checkpoint,
            client=client,
        )
        output.deliver(prove)
