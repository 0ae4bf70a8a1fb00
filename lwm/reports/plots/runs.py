"""Charts of a comparison, in one panel for each instance. All take `labelled` runs."""

from itertools import pairwise

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, PercentFormatter

from lwm.reports.labels import CASE
from lwm.reports.plots.panels import LEAST_SECONDS, add_legend, logarithmic, looks_for, panels_for
from lwm.reports.plots.style import GREY, label
from lwm.studies.columns import solved


def draw_spread(runs: pd.DataFrame) -> Figure:
    """Draw each seed's congestion or objective, by method."""
    most = runs.groupby(CASE)["contender"].nunique().max()
    figure, panels = panels_for(solved(runs), CASE, 1.0 + 0.26 * most)
    looks = looks_for(runs["contender"])
    for axes, case in panels:
        contenders = case.groupby("contender", sort=False)
        for row, (name, seeds) in enumerate(contenders):
            values, colour = seeds["value"], looks[name]["color"]
            axes.hlines(row, values.min(), values.max(), color=colour, alpha=0.3, linewidth=5)
            axes.plot(values, [row] * len(values), "o", color=colour, alpha=0.7)
            axes.vlines(seeds["best_bound"].max(), row - 0.5, row + 0.5, color=GREY)
        names = [label(name, 44) for name in case["contender"].unique()]
        axes.set_yticks(range(len(names)), names)
        axes.set(ylim=(len(names) - 0.5, -0.5), xlabel=_quantity(case))
        axes.xaxis.set_major_locator(MaxNLocator(4))
        # Zoomed in any further, equal results would be spread out by their rounding.
        left, right = axes.get_xlim()
        axes.set_xlim(min(left, right - 0.01 * abs(right)), max(right, left + 0.01 * abs(left)))
    seed = Line2D([], [], color=GREY, marker="o", linestyle="")
    bound = Line2D([], [], color=GREY, marker="|", markersize=12, linestyle="")
    add_legend(figure, {"one run": seed, "best bound for its topology": bound})
    return figure


def draw_time(runs: pd.DataFrame) -> Figure:
    """Draw each run's gap to the best bound, against the second in which it found its design."""
    figure, panels = panels_for(solved(runs), CASE, 2.5)
    looks, handles = looks_for(runs["contender"]), {}
    for axes, case in panels:
        seconds = case["found_at"].fillna(case["seconds"]).clip(lower=LEAST_SECONDS)
        for name, seeds in case.groupby("contender", sort=False):
            (handles[str(name)],) = axes.plot(
                seconds[seeds.index], seeds["gap_to_bound"], linestyle="", alpha=0.75, **looks[name]
            )
        top = max(case["gap_to_bound"].fillna(0).max(), 0.01)
        axes.set(xlabel="seconds to find it", ylabel="gap to the best bound")
        axes.set_ylim(-0.08 * top, 1.1 * top)
        known = seconds.dropna().to_list() or [1]  # a user's own rows may have no times
        logarithmic(axes, min(known) / 3.5, max(known) * 3.5)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    add_legend(figure, handles)
    return figure


def draw_degree(runs: pd.DataFrame) -> Figure:
    """Draw the best value at each degree: what one more transceiver buys."""
    figure, panels = panels_for(solved(runs), ["instance"], 2.9)
    looks, handles = looks_for(runs["topology"]), {}
    for axes, instance in panels:
        better, tighter = ("min", "max") if instance["sign"].iloc[0] > 0 else ("max", "min")
        for name, found in instance.groupby("topology", sort=False):
            best = found.groupby("degree").agg({"best_found": better, "best_bound": tighter})
            (handles[str(name)],) = axes.plot(best.index, best["best_found"], **looks[name])
            axes.plot(best.index, best["best_bound"], "_:", color=looks[name]["color"])
        overall = instance.groupby("degree")["best_found"].agg(better)
        ticks = [f"{overall.index[0]}"] + [
            f"{degree}\n{(after - before) / abs(before):+.0%}".replace("-", "−")
            if before
            else f"{degree}"
            for (_, before), (degree, after) in pairwise(overall.items())
        ]
        axes.set_xticks(overall.index.to_list(), ticks)
        axes.set(xlabel="degree, and the change in the best", ylabel=_quantity(instance))
        if instance["is_congestion"].all():
            axes.set_ylim(0, 1.1 * instance["best_found"].max() or 1)
    add_legend(figure, handles | {"best bound": Line2D([], [], color=GREY, linestyle=":")})
    return figure


def _quantity(runs: pd.DataFrame) -> str:
    if runs["is_congestion"].all():
        return "congestion"
    return "objective, maximised" if runs["sign"].iloc[0] < 0 else "objective, minimised"
