"""Draw a design's links, coloured by load."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch

from lwm.designs.design import Design
from lwm.designs.facts import link_congestions, measure
from lwm.designs.figures import equipped, parts_of
from lwm.reports.plots.positions import circle_positions, label_directions, map_positions
from lwm.reports.plots.style import INK, WIDTH, canvas, label, with_unit
from lwm.support.arrays import Floats
from lwm.support.text_tables import number

_MOST_NAMES = 128
_MOST_ARROWS = 600
# Without its palest end, which would vanish on white.
_COLOURS = ListedColormap(colormaps["magma_r"](np.linspace(0.1, 0.75, 256)))


def draw_topology(design: Design) -> Figure:
    """On a map where the stations have coordinates, and else on a circle."""
    instance, on_map = design.instance, map_positions(design.instance)
    positions = circle_positions(design) if on_map is None else on_map
    wide, tall = np.ptp(positions, axis=0)
    height = float(np.clip(0.8 * WIDTH * tall / (wide or tall), 4.5, 8.0))
    figure, axes = canvas(min(height, 5.0) if instance.size <= 12 else height)
    # A good design's loads are close together, so a scale from zero would show one colour.
    lightest = min(link_congestions(design).min(initial=np.inf), 0.9 * design.congestion)
    scale = ScalarMappable(Normalize(lightest, design.congestion or 1), _COLOURS)
    _draw_links(axes, design, positions, scale)
    dot = float(np.clip(1500 / instance.size, 4, 70))
    x, y = positions.T
    axes.scatter(x, y, s=dot, color=INK, edgecolor="white", linewidth=dot / 70, zorder=3)
    axes.margins(0.04)
    if instance.size <= _MOST_NAMES:
        names = [label(name) for name in instance.stations]
        room = 0.05 + 0.001 * _font_size(len(names)) * max(map(len, names))
        axes.margins(room, room if on_map is None and len(names) > 12 else 0.08)
        (_name_on_circle if on_map is None else _name_on_map)(axes, names, positions)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
    figure.suptitle(
        f"{label(instance.name, 40)} {equipped(design)}: congestion "
        f"{number(design.congestion)}, lower bound {number(design.lower_bound)}",
        fontweight="bold",
        fontsize=10,
    )
    figure.colorbar(scale, ax=axes, label=with_unit(measure(design), design), shrink=0.6, aspect=30)
    return figure


def _draw_links(axes: Axes, design: Design, positions: Floats, scale: ScalarMappable) -> None:
    """The busiest last, so that they lie on top. An arrow's width shows its pair's size."""
    _, solution = parts_of(design)
    topology, loads = solution.topology, link_congestions(design)
    order = np.argsort(loads, kind="stable")
    ends = np.stack([positions[topology.sources], positions[topology.targets]], axis=1)[order]
    colours = scale.to_rgba(loads[order])
    thickness = float(np.clip(13 / np.sqrt(len(loads) or 1), 0.15, 2.0))
    if len(loads) > _MOST_ARROWS:
        lines = LineCollection(list(ends), colors=colours, linewidths=thickness, rasterized=True)
        axes.add_collection(lines)
        return
    widths = thickness * np.sqrt(topology.sizes / np.median(topology.sizes)).clip(0.5, 2)[order]
    for (tail, head), colour, width in zip(ends, colours, widths, strict=True):
        arrow = FancyArrowPatch(
            tuple(tail),
            tuple(head),
            arrowstyle="-|>",
            connectionstyle="arc3,rad=0.12",  # so that a link and its reverse do not coincide
            mutation_scale=4 + 5 * thickness,
            shrinkA=2 + thickness,
            shrinkB=2 + 1.5 * thickness,
            linewidth=width,
            color=colour,
        )
        axes.add_patch(arrow)


def _name_on_circle(axes: Axes, names: list[str], positions: Floats) -> None:
    """Level where there is room, and else like the spokes of a wheel."""
    level = len(names) <= 12 or (len(names) <= 50 and max(map(len, names)) <= 3)
    for name, (x, y) in zip(names, positions.tolist(), strict=True):
        axes.annotate(
            name,
            (x, y),
            (9 * x, 9 * y),
            textcoords="offset points",
            horizontalalignment=_side(x if level else np.copysign(1, x), "right", "left"),
            verticalalignment=_side(y if level else 0, "top", "bottom"),
            rotation=0 if level else np.degrees(np.arctan2(y, x)) + 180 * (x < 0),
            rotation_mode="anchor",
            fontsize=_font_size(len(names)),
        )


def _name_on_map(axes: Axes, names: list[str], positions: Floats) -> None:
    size = _font_size(len(names))
    # Rough sizes in the map's units: it is drawn about 450 points across.
    point = np.ptp(positions, axis=0).max() / 450
    extents = np.array([(0.62 * len(name) + 0.6, 1.4) for name in names]) * size * point
    directions = label_directions(positions, extents, 5 * point)
    for name, position, (x, y) in zip(names, positions, directions, strict=True):
        axes.annotate(
            name,
            tuple(position),
            (6 * x, 6 * y),
            textcoords="offset points",
            horizontalalignment=_side(x, "right", "left"),
            verticalalignment=_side(y, "top", "bottom"),
            fontsize=size,
            bbox={"boxstyle": "round,pad=0.12", "color": "white", "alpha": 0.8, "linewidth": 0},
        )


def _side(offset: float, if_negative: str, if_positive: str) -> str:
    return "center" if abs(offset) < 0.1 else if_negative if offset < 0 else if_positive


def _font_size(stations: int) -> float:
    return 9.5 if stations <= 30 else 8 if stations <= 60 else 7
