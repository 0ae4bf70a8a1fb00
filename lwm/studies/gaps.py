"""Measure each run against the others that solve the same problem."""

import pandas as pd

from lwm.resolved.problem import GIVEN
from lwm.solutions.verification import TOLERANCE
from lwm.solving.registry import METHODS
from lwm.support.errors import InputError
from lwm.support.text import quoted

PROBLEM = ["matrix", "degree", "topology", "shape", "variant"]
"""Runs that agree in these columns solve the same problem, whatever their settings."""
_ROUNDING = 10 * TOLERANCE


def with_gaps(runs: pd.DataFrame) -> pd.DataFrame:
    """Derive every gap, as (congestion − reference) / congestion, and the shared references."""
    congestion, problem = runs["congestion"], [runs[name] for name in PROBLEM]
    best = congestion.groupby(problem, dropna=False).transform("min")
    # The bound in a row that a user added may hold for that row's links or model alone.
    shared = runs["lower_bound"].where(runs["method"].isin(METHODS))
    bound = shared.groupby(problem, dropna=False).transform("max")
    # One run's bound may prove another run's design optimal.
    optimum = best.where(bound >= best * (1 - TOLERANCE))

    def gap_to(mark: pd.Series) -> pd.Series:
        excess = congestion - mark
        return (excess / congestion).mask(excess <= TOLERANCE * congestion, 0.0)

    gap = (1 - runs["lower_bound"] / congestion).clip(lower=0).mask(congestion == 0, 0.0)
    is_unproven, delay = (runs["status"] == "optimal") & ~(gap <= TOLERANCE), runs["delay_ms"]
    return runs.assign(
        status=runs["status"].mask(is_unproven, "feasible"),
        gap=gap,
        optimum=optimum,
        best_bound=bound,
        best_found=best,
        gap_to_optimum=gap_to(optimum),
        gap_to_bound=gap_to(bound),
        gap_to_best=gap_to(best),
        gap_to_best_delay=1 - delay.groupby(problem, dropna=False).transform("min") / delay,
    )


def check_bounds(runs: pd.DataFrame) -> None:
    """Refuse runs, already `with_gaps`, in which a design of some problem beats a bound on it."""
    known = runs["best_found"].mask(runs["topology"] == GIVEN, runs["congestion"])
    for row in runs.index[runs["lower_bound"] > known * (1 + _ROUNDING)]:
        raise InputError(
            f"run {row + 1}, of the method {quoted(runs['method'][row])}, has the lower bound "
            f"{runs['lower_bound'][row]:.9g}, but a design of its problem has the congestion "
            f"{known[row]:.9g}; blank that bound, which may hold for its own links only"
        )
