"""`lwm exact`"""

from dataclasses import asdict, dataclass
from functools import partial
from typing import Annotated

import lwm
from lwm.cli.modelling import Modelling
from lwm.cli.options import Degree, Gap, Scheduler, Shorten, Start, Workers, option, option_field
from lwm.cli.output import Output
from lwm.cli.question import Question
from lwm.cli.traffic import Scenarios
from lwm.support.scheduler import connected

_METHODS = "auto (default), mip, enumerate; or cp-rp, qa-rp. A solver implies mip."


@dataclass(frozen=True)
class Proving:
    """The options that go to `solve_exact` under the same names."""

    time_limit: float | None = option_field("SECONDS", "Then give the best so far. Default: none.")
    gap: Gap = None
    method: Annotated[str, option("--method", "NAME", _METHODS)] = "auto"
    shorten: Shorten = None
    workers: Workers = None
    checkpoint: str | None = option_field("FILE", "Keep the proof's progress here, and resume it.")


def exact(
    traffic: Scenarios,
    output: Output,
    question: Question,
    degree: Degree = None,
    start: Start = None,
    *,
    proving: Proving,
    modelling: Modelling,
    scheduler: Scheduler = None,
) -> None:
    """Find an optimal design and prove it.

    \b
    Examples:
      lwm exact quasiuniform:8 -p 2
      lwm exact uniform:8 -p 2 --topology shuffle
      lwm exact ring:5 -p 2 --solver highs --formulation paper
    """
    inputs = *traffic, start, modelling.extend, *question.files
    output.check(*inputs, checkpoint=proving.checkpoint, log=modelling.log)
    problem, links = question.problem_and_start(traffic, degree, start)
    with connected(scheduler) as client:
        run = asdict(proving) | {"start": links, "client": client}
        output.deliver(partial(modelling.solve, lwm.solve_exact, problem, **run))
