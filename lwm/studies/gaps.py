"""Measure each run against the others that solve the same problem."""

import json
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lwm.resolved.problem import GIVEN
from lwm.solutions.verification import TOLERANCE
from lwm.solving.registry import METHODS
from lwm.support.arrays import Floats
from lwm.support.errors import InputError
from lwm.support.text import quoted

PROBLEM = ["matrix", "degree", "topology", "shape", "variant"]
"""Runs that agree in these columns solve the same problem, whatever their settings."""
MINIMISE, MAXIMISE = "minimise", "maximise"
_ANY_TOPOLOGY = ["matrix", "degree", "variant"]
_ROUNDING = 10 * TOLERANCE
_NEARLY_ZERO = 1e-9


class Scores(NamedTuple):
    """What each run is judged by: its model's objective, or else its congestion."""

    cost: pd.Series
    """The value times its `sign`, so that less is always better."""
    bound: pd.Series
    """The run's own lower bound on the cost."""
    sign: pd.Series
    """−1 where the value is maximised, and 1 elsewhere."""
    is_congestion: pd.Series
    """Whether the value is the congestion in every run of the problem, so that traces follow it."""


def scores(runs: pd.DataFrame) -> Scores:
    objective, congestion = runs["objective"], runs["congestion"]
    maximises = _shared(runs["sense"].isin([MAXIMISE]), runs, _ANY_TOPOLOGY, "any")
    differs = (objective - congestion).abs() > _ROUNDING * congestion
    is_congestion = ~(maximises | _shared(differs, runs, _ANY_TOPOLOGY, "any"))
    sign = 1.0 - 2.0 * maximises
    value = objective.fillna(congestion.where(is_congestion))
    bound = runs["objective_bound"].where(objective.notna(), runs["lower_bound"])
    return Scores(sign * value, sign * bound.where(value.notna()), sign, is_congestion)


def gap_between(cost: Any, mark: Any, tolerance: float = TOLERANCE) -> Floats:
    """Return the excess of `cost` over `mark`, as a share of the greater magnitude, at most 1.

    This is the primal gap of Berthold, "Measuring the impact of primal heuristics" (2013). For
    congestion it is (congestion − mark) / congestion. A gap within `tolerance` is 0.
    """
    cost, mark = np.asarray(cost, float), np.asarray(mark, float)
    size = np.maximum(np.abs(cost), np.abs(mark))
    # No relative tolerance can tell a solver's noise from an exact zero.
    is_noise = (size <= _NEARLY_ZERO) & ((cost == 0) | (mark == 0))
    with np.errstate(invalid="ignore"):
        gap = np.clip((cost - mark) / size, 0, 1)
    return np.where((gap <= tolerance) | is_noise, 0.0, gap)


def with_gaps(runs: pd.DataFrame) -> pd.DataFrame:
    """Derive every gap, the marks that runs share, and the primal integral."""
    cost, own_bound, sign, is_congestion = scores(runs)
    best, overall = (_shared(cost, runs, names, "min") for names in (PROBLEM, _ANY_TOPOLOGY))
    # The bound in a row that a user added may hold for that row's links or model alone.
    is_ours = runs["method"].isin(METHODS) | (runs["method"] == runs["ran_as"]).fillna(False)
    bound = _shared(own_bound.where(is_ours), runs, PROBLEM, "max")
    # One run's bound may prove another run's design optimal.
    optimum = best.where(gap_between(best, bound) == 0)
    gap, delay = gap_between(cost, own_bound, tolerance=0), runs["delay_ms"]
    is_unproven = (runs["status"] == "optimal") & ~(gap <= TOLERANCE)
    return runs.assign(
        status=runs["status"].mask(is_unproven, "feasible"),
        gap=gap,
        optimum=sign * optimum,
        best_bound=sign * bound,
        best_found=sign * best,
        best_overall=sign * overall,
        gap_to_optimum=gap_between(cost, optimum),
        gap_to_bound=gap_between(cost, bound),
        gap_to_best=gap_between(cost, best),
        gap_to_overall=gap_between(cost, overall),
        gap_to_best_delay=1 - _shared(delay, runs, PROBLEM, "min") / delay,
        primal_integral=_primal_integrals(runs, best).where(is_congestion & cost.notna()),
    )


def check_bounds(runs: pd.DataFrame) -> None:
    """Refuse runs in which a design of some problem beats a bound on that problem."""
    sign = scores(runs).sign
    for name, bounds, signs in (
        ("congestion", "lower_bound", 1),
        ("objective", "objective_bound", sign),
    ):
        cost = signs * runs[name]
        known = _shared(cost, runs, PROBLEM, "min").mask(runs["topology"] == GIVEN, cost)
        for row in runs.index[gap_between(signs * runs[bounds], known) > _ROUNDING]:
            raise InputError(
                f"run {row + 1}, of the method {quoted(runs['method'][row])}, has the "
                f"{bounds.replace('_', ' ')} {runs[bounds][row]:.9g}, but a design of its problem "
                f"has the {name} {(signs * known)[row]:.9g}; blank that bound, which may hold for "
                "its own links only"
            )


def traced_gaps(trace: str, mark: float) -> tuple[Floats, Floats]:
    """Return the seconds of the points in a cell of `trace`, and their gaps to `mark`."""
    seconds, congestions, _ = np.array(json.loads(trace), float).T
    if not (np.diff(seconds, prepend=0) >= 0).all():
        raise ValueError("the seconds of a trace must rise from 0")
    return seconds, gap_between(congestions, mark)


def _primal_integrals(runs: pd.DataFrame, best: pd.Series) -> pd.Series:
    """Integrate each run's gap to `best` over time. The gap is 1 until the first design.

    All runs of a problem have one horizon, or a run would gain by giving up early.
    """
    allowed = runs["time_limit"].fillna(runs["seconds"]).where(runs["congestion"].notna())
    horizons = _shared(allowed, runs, PROBLEM, "max")
    integrals = np.full(len(runs), np.nan)
    for row, (trace, mark, horizon) in enumerate(zip(runs["trace"], best, horizons, strict=True)):
        if pd.isna(trace):
            continue
        try:
            seconds, gaps = traced_gaps(trace, mark)
        except (ValueError, TypeError):
            raise InputError(
                f"the trace of run {row + 1} is not a list of [second, congestion, bound] in the "
                "order of time; restore it or blank that cell"
            ) from None
        spans = np.diff(np.minimum([0, *seconds, horizon], horizon))
        integrals[row] = spans @ [1, *gaps]
    return pd.Series(integrals, runs.index)


def _shared(values: pd.Series, runs: pd.DataFrame, columns: list[str], how: Any) -> pd.Series:
    """Give each run an aggregate of `values` over the runs that agree with it in `columns`."""
    return values.groupby([runs[name] for name in columns], dropna=False).transform(how)
