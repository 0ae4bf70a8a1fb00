"""`lwm exact`"""

from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import partial
from itertools import combinations
from pathlib import Path
from typing import Annotated

import lwm
from lwm.cli.options import Degree, Gap, Scheduler, Shorten, Start, Workers, option, option_field
from lwm.cli.output import Output, check_destination
from lwm.cli.question import Question
from lwm.cli.traffic import Scenarios
from lwm.support.errors import InputError
from lwm.support.scheduler import connected

_METHODS = "auto (default), mip, enumerate; or cp-rp, qa-rp."


@dataclass(frozen=True)
class Proving:
    """The options that go to `solve_exact` under the same names."""

    time_limit: float | None = option_field("SECONDS", "Then give the best so far. Default: none.")
    gap: Gap = None
    method: Annotated[str, option("--method", "NAME", _METHODS)] = "auto"
    solver: str | None = option_field("NAME", "highs (default) or any of Pyomo's. Implies the MIP.")
    solver_options: Annotated[
        list[str] | None,
        option("--solver-option", "KEY=VALUE", "An option of the solver's own. Repeatable."),
    ] = None
    log: str | None = option_field("FILE", "Write the solver's log here.")
    formulation: str | None = option_field("NAME", "strong (default) or paper. It implies the MIP.")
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
    scheduler: Scheduler = None,
) -> None:
    """Find an optimal design and prove it.

    \b
    Examples:
      lwm exact quasiuniform:8 -p 2
      lwm exact uniform:8 -p 2 --topology shuffle
      lwm exact ring:5 -p 2 --solver highs --formulation paper
    """
    output.check(*traffic, start, *question.files)
    check_destination(proving.log, [*traffic, start, *question.files], "--log")
    written = {"--checkpoint": proving.checkpoint, "--log": proving.log, "--out": output.out}
    files = {flag: Path(each).expanduser().resolve() for flag, each in written.items() if each}
    for first, second in combinations(files, 2):
        if files[first] == files[second]:
            raise InputError(f"{first} and {second} name one file; give each its own")
    run = asdict(proving)
    run["solver_options"] = _solver_options(proving.solver_options or [])
    problem, run["start"] = question.problem_and_start(traffic, degree, start)
    with connected(scheduler) as client:
        output.deliver(partial(lwm.solve_exact, problem, client=client, **run))


def _solver_options(given: list[str]) -> dict[str, object]:
    """Read each KEY=VALUE. A key alone is a switch, such as GLPK has."""
    options: dict[str, object] = {}
    for text in given:
        key, _, value = (part.strip() for part in text.partition("="))
        if not key or key in options:
            raise InputError(f"--solver-option {text}: give KEY=VALUE, and each key once")
        options[key] = _typed(value)
    return options


def _typed(text: str) -> object:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return {"true": True, "false": False}.get(text.lower(), text)
