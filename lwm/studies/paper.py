"""The paper's experiment, on generated traffic of its kinds and sizes."""

from collections.abc import Iterable
from dataclasses import replace

from lwm.heuristics.tabu.strategies import STRATEGIES
from lwm.inputs.instances.generators import generate
from lwm.studies.jobs import Job, Settings, plan
from lwm.support.checks import check_choice, check_positive
from lwm.support.errors import InputError

DEGREES = {8: 2, 18: 3, 24: 2}
"""The paper's sizes, each with the degree at which Perfect Shuffle exists."""
KINDS = ("uniform", "quasiuniform", "ring", "clusters")
_TOPOLOGIES = ("arbitrary", "shuffle")


def study_jobs(
    sizes: Iterable[int], seeds: int, settings: Settings, auto_seconds: float | None = None
) -> list[Job]:
    """List the four tabu strategies on each kind and size, and `auto` if it is given time."""
    entrants: list[tuple[Iterable[str], Settings]] = [(STRATEGIES, settings)]
    if auto_seconds is not None:
        limit = check_positive("the time for auto", auto_seconds)
        entrants.append((["auto"], replace(settings, time_limit=limit, iterations=None)))
    jobs: list[Job] = []
    for size in dict.fromkeys(sizes):
        check_choice("size", str(size), list(map(str, DEGREES)))
        for kind in KINDS:
            for methods, limits in entrants:
                jobs += plan(
                    generate(kind, size), DEGREES[size], _TOPOLOGIES, methods, seeds, limits
                )
    if not jobs:
        raise InputError("there is no size to study; give at least one")
    return jobs
