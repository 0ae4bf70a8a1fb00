"""The panels, axes, colours and legends that all charts of runs share."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from lwm.reports.plots.style import WIDTH, label

LEAST_SECONDS = 0.001  # runs are timed to this, and a logarithmic axis has no zero
_MOST_PANELS = 24


def panels_for(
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


def looks_for(names: pd.Series) -> dict[object, dict[str, Any]]:
    """Give each name a colour and a marker: the same in every panel, and distinct in grey."""
    marked = enumerate(zip(names.unique(), cycle("osD^vPX")))
    return {name: {"color": f"C{place}", "marker": marker} for place, (name, marker) in marked}


def add_legend(figure: Figure, handles: Mapping[str, Artist]) -> None:
    names = [label(name, 44) for name in handles]
    columns = max(110 // (max(map(len, names)) + 8), 1)
    figure.legend(list(handles.values()), names, loc="outside upper center", ncols=columns)


def logarithmic(axes: Axes, left: float, right: float) -> None:
    """Make the x-axis logarithmic between these limits, with plain numbers at its ticks."""
    axes.set(xscale="log", xlim=(left, right))
    axes.xaxis.set_major_locator(
        LogLocator(subs=(1, 3) if right < 1000 * left else (1,), numticks=8)
    )
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())
