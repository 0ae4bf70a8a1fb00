"""Charts of how often each method comes near the best, and how soon. Both take `labelled` runs."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, PercentFormatter

from lwm.reports.labels import CASE
from lwm.reports.plots.panels import LEAST_SECONDS, add_legend, logarithmic, looks_for, panels_for
from lwm.reports.plots.style import WIDTH
from lwm.studies.gaps import traced_gaps

_TARGET_GAP = 0.01
_TARGET = f"within {_TARGET_GAP:.0%} of the best"


def draw_profile(runs: pd.DataFrame) -> Figure:
    """Draw the performance profiles of Dolan and Moré (2002), for quality and for speed.

    A method's measure on an instance and degree is its median over the seeds.
    """
    looks = looks_for(runs["contender"])
    runs = runs[runs.groupby(CASE)["value"].transform("count") > 0]
    # This is value / best for congestion, and stays at least 1 for any sign and sense.
    ratio = (1 / (1 - runs["gap_to_overall"])).fillna(np.inf)
    measures = pd.DataFrame({"Quality": ratio, "Speed": _seconds_to_target(runs)})
    medians = measures.groupby([runs[name] for name in (*CASE, "contender")], sort=False).median()
    ratios = (medians / medians.groupby(CASE).transform("min")).fillna(np.inf)
    problems = runs.groupby(CASE).ngroups
    figure, handles = Figure(figsize=(WIDTH, 3.8), layout="constrained"), {}
    quality, speed = figure.subplots(1, 2)
    worst = ratios.replace(np.inf, 1).max()
    right = 1 + 1.1 * max(worst["Quality"] - 1, 0.01)
    quality.set(xlim=(1 - (right - 1) / 40, right), xlabel="value, as a ratio to the best method's")
    quality.xaxis.set_major_locator(MaxNLocator(5))
    logarithmic(speed, 0.92, max(1.5 * worst["Speed"], 3.5))
    speed.set_xlabel(f"seconds to come {_TARGET},\nas a ratio to the fastest method's")
    for axes, measure in zip((quality, speed), ratios, strict=True):
        axes.set(title=measure, ylabel="problems within that ratio")
        axes.grid(alpha=0.25)
        for name, own in ratios[measure].groupby("contender", sort=False):
            coverage = f", on {len(own)} of {problems}" if len(own) < problems else ""
            handles[f"{name}{coverage}"] = _distribution(axes, own, 1, looks[name])
    add_legend(figure, handles)
    return figure


def draw_time_to_target(runs: pd.DataFrame) -> Figure:
    """Draw the share of each method's runs that have reached the target by each second."""
    looks, handles = looks_for(runs["contender"]), {}
    runs = runs[runs.groupby(CASE)["value"].transform("count") > 0]
    figure, panels = panels_for(runs, CASE, 2.5)
    for axes, case in panels:
        seconds = _seconds_to_target(case)
        times = [*seconds[np.isfinite(seconds)], *case["seconds"].dropna()] or [1]
        left = max(min(times), LEAST_SECONDS) / 2
        logarithmic(axes, left, max(1.5 * max(times), 10 * left))
        axes.set(xlabel="seconds", ylabel=f"runs {_TARGET}")
        for name, own in seconds.groupby(case["contender"], sort=False):
            handles[str(name)] = _distribution(axes, own, left, looks[name])
    add_legend(figure, handles)
    return figure


def _seconds_to_target(runs: pd.DataFrame) -> pd.Series:
    """Find when each run first came near the best design on any topology, or infinity if never.

    A run without a trace of its value is known to be there only once it has its last design.
    """
    seconds = runs["found_at"].fillna(runs["seconds"])
    traced = runs[runs["trace"].notna() & runs["is_congestion"]]
    for row, trace, best in zip(traced.index, traced["trace"], traced["best_overall"], strict=True):
        times, gaps = traced_gaps(trace, best)
        seconds[row] = min(times[gaps <= _TARGET_GAP], default=seconds[row])
    arrives = (runs["gap_to_overall"] <= _TARGET_GAP) & seconds.notna()
    return seconds.clip(lower=LEAST_SECONDS).where(arrives, np.inf)


def _distribution(axes: Axes, values: pd.Series, left: float, look: dict[str, Any]) -> Line2D:
    """Draw the share of `values` that are at most x, from `left` to the end of the axis."""
    steps = np.unique(values[np.isfinite(values)])
    x = np.unique([left, *steps, axes.get_xlim()[1]])
    shares = np.searchsorted(np.sort(values), x, side="right") / len(values)
    # Open markers at the steps and at the end tell apart lines that lie on each other.
    marked = (np.isin(x, steps) | (x == x[-1])).tolist()
    (line,) = axes.step(
        x, shares, where="post", markevery=marked, fillstyle="none", clip_on=False, **look
    )
    axes.set_ylim(-0.04, 1.04)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    return line
