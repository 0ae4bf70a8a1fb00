"""Charts of a comparison, in one panel for each instance. All take `labelled` runs."""

from collections.abc import Mapping
from itertools import cycle, pairwise
from typing import Any

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, PercentFormatter

from lwm.reports.plots.style import GREY, WIDTH, label

_MOST_PANELS = 24
_LEAST_SECONDS = 0.001  # runs are timed to this, and a logarithmic axis has no zero
_CASE = ["instance", "degree"]


def draw_spread(runs: pd.DataFrame) -> Figure:
    """Each seed's congestion, by method."""
    most = runs.groupby(_CASE)["contender"].nunique().max()
    figure, panels = _panels(runs, _CASE, 1.0 + 0.26 * most)
    looks = _looks(runs["contender"])
    for axes, case in panels:
        contenders = case.groupby("contender", sort=False)
        for row, (name, seeds) in enumerate(contenders):
            values, colour = seeds["congestion"], looks[name]["color"]
            axes.hlines(row, values.min(), values.max(), color=colour, alpha=0.3, linewidth=5)
            axes.plot(values, [row] * len(values), "o", color=colour, alpha=0.7)
            axes.vlines(seeds["best_bound"].max(), row - 0.5, row + 0.5, color=GREY)
        names = [label(name, 44) for name in case["contender"].unique()]
        axes.set_yticks(range(len(names)), names)
        axes.set(ylim=(len(names) - 0.5, -0.5), xlabel="congestion")
        axes.xaxis.set_major_locator(MaxNLocator(4))
        # Zoomed in any further, equal results would be spread out by their rounding.
        left, right = axes.get_xlim()
        axes.set_xlim(min(left, right * 0.99), max(right, left * 1.01))
    seed = Line2D([], [], color=GREY, marker="o", linestyle="")
    bound = Line2D([], [], color=GREY, marker="|", markersize=12, linestyle="")
    _legend(figure, {"one run": seed, "best bound for its topology": bound})
    return figure


def draw_time(runs: pd.DataFrame) -> Figure:
    """Each run's gap to the best bound, against the second in which it found its design."""
    figure, panels = _panels(runs, _CASE, 2.5)
    looks, handles = _looks(runs["contender"]), {}
    for axes, case in panels:
        seconds = case["found_at"].fillna(case["seconds"]).clip(lower=_LEAST_SECONDS)
        for name, seeds in case.groupby("contender", sort=False):
            (handles[str(name)],) = axes.plot(
                seconds[seeds.index], seeds["gap_to_bound"], linestyle="", alpha=0.75, **looks[name]
            )
        top = max(case["gap_to_bound"].max(), 0.01)
        axes.set(xscale="log", xlabel="seconds to find it", ylabel="gap to the best bound")
        axes.set(ylim=(-0.08 * top, 1.1 * top), xlim=(seconds.min() / 3.5, seconds.max() * 3.5))
        narrow = seconds.max() < 100 * seconds.min()
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 3) if narrow else (1,), numticks=8))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    _legend(figure, handles)
    return figure


def draw_degree(runs: pd.DataFrame) -> Figure:
    """The best congestion at each degree: what one more transceiver buys."""
    figure, panels = _panels(runs, ["instance"], 2.9)
    looks, handles = _looks(runs["topology"]), {}
    for axes, instance in panels:
        for name, found in instance.groupby("topology", sort=False):
            best = found.groupby("degree").agg({"best_found": "min", "best_bound": "max"})
            (handles[str(name)],) = axes.plot(best.index, best["best_found"], **looks[name])
            axes.plot(best.index, best["best_bound"], "_:", color=looks[name]["color"])
        least = instance.groupby("degree")["best_found"].min()
        ticks = [f"{least.index[0]}"] + [
            f"{degree}\n{after / before - 1:+.0%}".replace("-", "−") if before else f"{degree}"
            for (_, before), (degree, after) in pairwise(least.items())
        ]
        axes.set_xticks(least.index.to_list(), ticks)
        axes.set(xlabel="degree, and the change in the best", ylabel="congestion")
        axes.set_ylim(0, 1.1 * instance["best_found"].max() or 1)
    _legend(figure, handles | {"best bound": Line2D([], [], color=GREY, linestyle=":")})
    return figure


def _panels(
    runs: pd.DataFrame, by: list[str], height: float
) -> tuple[Figure, list[tuple[Axes, pd.DataFrame]]]:
    groups = [group for _, group in runs.groupby(by, sort=False)]
    shown = groups[:_MOST_PANELS]
    columns = min(len(shown), 2)
    rows = -(-len(shown) // columns)
    figure = Figure(figsize=(WIDTH, rows * height + 0.5), layout="constrained")
    if len(shown) < len(groups):
        figure.supxlabel(f"The first {len(shown)} of {len(groups)} panels", fontsize=9)
    panels = []
    for place, group in enumerate(shown, 1):
        axes, first = figure.add_subplot(rows, columns, place), group.iloc[0]
        degree = f", degree {first['degree']}" if "degree" in by else ""
        axes.set_title(label(first["instance"], 26) + degree)
        axes.grid(alpha=0.25)
        panels.append((axes, group))
    return figure, panels


def _looks(names: pd.Series) -> dict[object, dict[str, Any]]:
    """Give each name a colour and a marker, the same in every panel and distinct in grey."""
    marked = enumerate(zip(names.unique(), cycle("osD^vPX")))
    return {name: {"color": f"C{place}", "marker": marker} for place, (name, marker) in marked}


def _legend(figure: Figure, handles: Mapping[str, Artist]) -> None:
    names = [label(name, 44) for name in handles]
    columns = max(110 // (max(map(len, names)) + 8), 1)
    figure.legend(list(handles.values()), names, loc="outside upper center", ncols=columns)
