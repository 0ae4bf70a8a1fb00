"""`lwm exact`"""

from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

import lwm
from lwm.cli.options import Degree, Scheduler, Shorten, Workers, option, option_field
from lwm.cli.output import Output
from lwm.cli.question import Question
from lwm.cli.traffic import Scenarios
from lwm.support.errors import InputError
from lwm.support.scheduler import connected

_METHODS = "auto (default), mip, enumerate; or cp-rp, qa-rp."


@dataclass(frozen=True)
class Proving:
    """The options that go to `solve_exact` as they are."""

    time_limit: float | None = option_field("SECONDS", "Then give the best so far. Default: none.")
    method: Annotated[str, option("--method", "NAME", _METHODS)] = "auto"
    solver: str | None = option_field("NAME", "highs (default) or gurobi. It implies the MIP.")
    formulation: str | None = option_field("NAME", "strong (default) or paper. It implies the MIP.")
    shorten: Shorten = None
    workers: Workers = None
    checkpoint: str | None = option_field("FILE", "Keep the proof's progress here, and resume it.")


def exact(
    traffic: Scenarios,
    output: Output,
    question: Question,
    degree: Degree = None,
    *,
    proving: Proving,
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
    files = [Path(each).expanduser().resolve() for each in (proving.checkpoint, output.out) if each]
    if len(set(files)) < len(files):
        raise InputError("--checkpoint and --out name one file; give each its own")
    problem = question.problem(traffic, degree)
    with connected(scheduler) as client:
        output.deliver(partial(lwm.solve_exact, problem, client=client, **asdict(proving)))
