"""The figure of a design's links, and beside them its fibres."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D

from lwm.designs.design import Design
from lwm.designs.facts import claim, scope
from lwm.designs.figures import terms_of
from lwm.reports.plots.drawing import Drawing, drawings
from lwm.reports.plots.outlines import Outlines
from lwm.reports.plots.sheet import Sheet
from lwm.reports.plots.style import BORDER, INK, LAND, SEA, label
from lwm.support.text import counted, fewest
from lwm.support.text_tables import number

_MOST_VECTORS = 600
"""More lines than these are stored as pixels, to keep an SVG file small."""
_CURVE = [Path.MOVETO, Path.CURVE3, Path.CURVE3]
_ARROWHEAD = np.array([(1.2, 0), (-1, 0.8), (-1, -0.8)])


def draw_topology(design: Design) -> Figure:
    """Draw the links and any fibres. Tall panels stand side by side, and wide ones are stacked."""
    panels = drawings(design)[:2]
    width, height = np.max([each.sheet.corner for each in panels], axis=0) * 2 / 72
    rows, columns = (len(panels), 1) if width > 1.3 * height else (1, len(panels))
    inches = max(columns * (width + 0.3), 6.5), rows * (height + 1.15) + 0.35
    figure = Figure(figsize=inches, layout="constrained")
    for place, drawing in enumerate(panels, 1):
        axes = figure.add_subplot(rows, columns, place)
        _draw_sheet(axes, drawing.sheet)
        _draw_strokes(axes, drawing)
        axes.set_title(drawing.caption, loc="center", fontweight="normal", fontsize=9)
        figure.colorbar(
            drawing.scale,
            axes.inset_axes((0.2, -0.25 / height, 0.6, 0.11 / height)),
            orientation="horizontal",
            label=label(drawing.measure, 50),
            ticks=MaxNLocator(6, integer=drawing.name == "Fibres", steps=[1, 2, 5, 10]),
        )
    figure.suptitle(_title(design), fontweight="bold", fontsize=10, wrap=True)
    return figure


def _title(design: Design) -> str:
    """Name the design, what it minimises, and its bound."""
    worst = design.worst_congestion
    result = "worst " * bool(worst) + f"congestion {number(worst or design.congestion)}"
    result += f", lower bound {number(design.lower_bound)}"
    result = claim(design, "lower_bound", result + scope(design))
    if design.cost is not None and design.cost_bound is not None:
        bound = claim(design, "cost_bound", f"lower bound {number(design.cost_bound)}")
        result = f"cost {number(design.cost)}, {bound}"
    elif design.link_bound is not None:
        proof = claim(design, "link_bound", fewest(design.link_count, design.link_bound))
        result = f"{counted(design.link_count, 'link')}, {proof}"
    return f"{label(design.instance.name, 40)} {terms_of(design).equipped}: {result}"


def _draw_sheet(axes: Axes, sheet: Sheet) -> None:
    right, bottom = sheet.corner
    axes.set(xlim=(-right, right), ylim=(bottom, -bottom), aspect="equal", xticks=[], yticks=[])
    axes.spines[:].set_visible(False)
    if sheet.outlines:
        _draw_outlines(axes, sheet.outlines)
    stations, dot = sheet.positions[: len(sheet.labels)], (2 * sheet.dot_radius) ** 2
    xs, ys = stations.T
    axes.scatter(xs, ys, dot, INK, edgecolor="white", linewidth=dot / 70, zorder=3)
    for (text, x, y, angle, zoom), position in zip(sheet.labels, stations, strict=True):
        if zoom <= 1:
            axes.annotate(
                label(text),
                tuple(position),
                Affine2D().rotate_deg(-angle).transform((x, -y)) * (sheet.dot_radius + 2),
                textcoords="offset points",
                horizontalalignment=("right", "center", "left")[int(x) + 1],
                verticalalignment=("bottom", "center", "top")[int(y) + 1],
                rotation=-angle,
                rotation_mode="anchor",
                fontsize=sheet.font_size,
                bbox={"boxstyle": "round,pad=0.1", "color": "white", "alpha": 0.7, "linewidth": 0},
            )


def _draw_outlines(axes: Axes, outlines: Outlines) -> None:
    axes.set_facecolor(SEA)
    axes.add_collection(PolyCollection(outlines.land, facecolors=LAND))
    axes.add_collection(PolyCollection(outlines.lakes, facecolors=SEA))
    axes.add_collection(LineCollection(outlines.borders, colors=BORDER, linewidths=0.7, zorder=1))


def _draw_strokes(axes: Axes, drawing: Drawing) -> None:
    strokes = drawing.strokes
    colours, widths = [each.colour for each in strokes], np.array([each.width for each in strokes])
    shared: dict[str, Any] = {"zorder": 2, "rasterized": len(strokes) > _MOST_VECTORS}
    if drawing.name == "Matrix":
        x, y = np.reshape([each.mark for each in strokes], (-1, 2)).T
        axes.scatter(x, y, (2 * (1.3 + widths)) ** 2, colours, marker="s", linewidths=0, **shared)
        return
    curves = [Path(each.points, _CURVE) for each in strokes]
    axes.add_collection(
        PathCollection(curves, facecolors="none", edgecolors=colours, linewidths=widths, **shared)
    )
    if drawing.has_arrows:
        heads = [
            Affine2D().rotate_deg(each.angle).transform(_ARROWHEAD) * (2 + each.width) + each.mark
            for each in strokes
        ]
        axes.add_collection(PolyCollection(heads, facecolors=colours, **shared))
