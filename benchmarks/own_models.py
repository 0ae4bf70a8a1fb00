"""A user's own additions to FWA: the search beside HiGHS at 24 stations, and a proof at 8.

python -m benchmarks.own_models [search] [solver] [proof]

The stations stand on a line, so a link's length is the difference of its ends' numbers.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import pyomo.environ as pyo

import lwm
from benchmarks.harness import OUT, run_parts, show

_SECONDS = 30


def _lengths(model: Any) -> dict[tuple[str, str], int]:
    return {(i, j): abs(int(i) - int(j)) for i, j in model.pairs}


def _total_length(model: Any) -> Any:
    return sum(length * model.link[pair] for pair, length in _lengths(model).items())


def one_way(model: Any) -> None:
    for i, j in model.pairs:
        model.own.add(model.link[i, j] + model.link[j, i] <= 1)


def limited_length(model: Any) -> None:
    model.own.add(_total_length(model) <= 250)


def priced_length(model: Any) -> None:
    model.objective.set_value(model.congestion + _total_length(model) / 4)


def quiet_stations(model: Any) -> None:
    for station, sent in model.problem.instance.to_frame().sum(axis=1).head(4).items():
        leaving = (model.link_load[i, j] for i, j in model.pairs if i == station)
        model.own.add(sum(leaving) - sent <= 150)


def thin_links(model: Any) -> None:
    for i, j in model.pairs:
        if int(i) < 12 and int(j) < 12:
            model.own.add(model.link_load[i, j] <= 200)


def amplifiers(model: Any) -> None:
    model.amplifier = pyo.Var(model.stations, domain=pyo.Binary)
    model.own.add(pyo.quicksum(model.amplifier.values()) <= 10)
    for pair, length in _lengths(model).items():
        for end in pair if length > 4 else ():
            model.own.add(model.link[pair] <= model.amplifier[end])


_CASES = one_way, limited_length, priced_length, quiet_stations, thin_links, amplifiers


def _row(case: Callable[[Any], None], size: int, solve: Callable[..., lwm.Design]) -> list[object]:
    model = lwm.models.build_fwa(lwm.generate("quasiuniform", size), 2)
    model.own = pyo.ConstraintList()
    case(model)
    with suppress(lwm.NoDesignError):
        design = solve(model, time_limit=_SECONDS)
        design.save(OUT / f"{case.__name__}-{size}-{solve.__name__}.json")
        assert design.model_result is not None
        result = design.model_result
        return [case.__name__, result.objective, result.bound, round(design.run.seconds, 1)]
    return [case.__name__, None, None, _SECONDS]


_HEADERS = "Addition", "Objective", "Bound", "Seconds"


def search() -> None:
    show("The search", _HEADERS, (_row(case, 24, lwm.solve_heuristic) for case in _CASES))


def solver() -> None:
    show("HiGHS alone", _HEADERS, (_row(case, 24, lwm.solve_model) for case in _CASES))


def proof() -> None:
    show("Eight stations", _HEADERS, [_row(one_way, 8, lwm.solve_exact)])


if __name__ == "__main__":
    run_parts(search, solver, proof)
