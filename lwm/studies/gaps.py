"""Measure each run against all that is known of its problem."""

import pandas as pd

from lwm.designs.verification import TOLERANCE

PROBLEM = ["matrix", "degree", "topology", "shape", "variant"]
"""Runs that agree in these columns solve the same problem, whatever their settings."""


def with_gaps(runs: pd.DataFrame) -> pd.DataFrame:
    """Fill the columns that depend on other rows. Each gap is (congestion − mark) / congestion."""
    problems = runs.groupby(PROBLEM, dropna=False)
    best = problems["congestion"].transform("min")
    bound = problems["lower_bound"].transform("max")
    # One run's bound may prove another run's design optimal.
    optimum = best.where(bound >= best * (1 - TOLERANCE))

    def gap_to(mark: pd.Series) -> pd.Series:
        excess = runs["congestion"] - mark
        return (excess / runs["congestion"]).mask(excess <= TOLERANCE * runs["congestion"], 0.0)

    return runs.assign(
        optimum=optimum,
        best_bound=bound,
        best_found=best,
        gap_to_optimum=gap_to(optimum),
        gap_to_bound=gap_to(bound),
        gap_to_best=gap_to(best),
        gap_to_best_delay=1 - problems["delay_ms"].transform("min") / runs["delay_ms"],
    )
