"""What lines are drawn on: stations, their names and the land, measured in points."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from lwm.inputs.instances.instance import Instance
from lwm.reports.plots.outlines import Outlines, outlines_within
from lwm.reports.plots.positions import degree_lengths, label_directions
from lwm.reports.plots.style import shortened
from lwm.support.arrays import Floats

_MOST_NAMES = 64
"""With more stations, a name waits until a zoom gives it room."""
_MARGIN = 24
_WIDEST = 2.5
"""A page may show this many times a sheet's height from side to side."""


class Label(NamedTuple):
    text: str
    x: float
    y: float
    """`x` and `y` give the label's side of the station, as −1, 0 or 1 along its own axes."""
    angle: float = 0
    """The label is turned by this many degrees clockwise."""
    zoom: float = 0
    """The least magnification at which it is shown."""


@dataclass(frozen=True)
class Sheet:
    """A sheet has its origin in the middle, and y runs down, as in SVG."""

    positions: Floats
    """The position of each site, as (sites, 2). The stations come first."""
    labels: list[Label]
    corner: Floats
    """Half the width and half the height."""
    outlines: Outlines | None = None

    @classmethod
    def circle(cls, instance: Instance, places: Floats) -> Self:
        """Lay out a circle. Names are level where there is room, and else like a wheel's spokes."""
        names, radius = list(map(shortened, instance.stations)), _side(instance.size) / 2
        level = len(names) <= 12 or (len(names) <= 50 and max(map(len, names)) <= 3)
        outward = places * (1, -1)
        labels = [
            Label(name, *np.sign([x, y]) * (np.abs([x, y]) > 0.3))
            if level
            else Label(name, np.copysign(1, x), 0, np.degrees(np.arctan2(y, x)) + 180 * (x < 0))
            for name, (x, y) in zip(names, outward, strict=True)
        ]
        width, height = _extents(names).max(axis=0)
        room = np.array([width, height if level else width])
        return cls(radius * outward, labels, radius + room + _MARGIN / 2)

    @classmethod
    def plan(cls, instance: Instance, places: Floats, geographic: bool = False) -> Self:
        """Lay out `places`, the stations and then other sites, with land if they are geographic."""
        size, names = instance.size, list(map(shortened, instance.stations))
        low, high = np.nanmin(places, axis=0), np.nanmax(places, axis=0)
        middle, (wide, tall) = (low + high) / 2, high - low
        scale = np.array([1, -1]) * _side(size) / max(wide / 1.3, tall)  # a page is wider than tall
        positions, extents = (places - middle) * scale, _extents(names)
        sides = label_directions(positions[:size], extents, 5)
        zooms = _zooms(positions[:size], extents)
        rows = zip(names, sides, zooms, strict=True)
        labels = [Label(name, x, y, zoom=zoom) for name, (x, y), zoom in rows]
        far_ends = np.abs(positions[:size] + sides * extents / 2) + extents / 2
        corner = np.nanmax(np.vstack([far_ends, np.abs(positions)]), axis=0) + _MARGIN
        corner = corner.clip(corner.max() / 3)  # stations in a row still need room for their links
        if not geographic:
            return cls(positions, labels, corner)
        degree = degree_lengths(places[:size, 1])
        reach = np.array([max(corner[0], _WIDEST * corner[1]), corner[1]]) / np.abs(scale)
        found = outlines_within((middle - reach) / degree, (middle + reach) / degree)
        drawn = ([(points * degree - middle) * scale for points in kind] for kind in found)
        return cls(positions, labels, corner, Outlines(*drawn))

    @property
    def font_size(self) -> float:
        return _font_size(len(self.labels))

    @property
    def dot_radius(self) -> float:
        return float(np.clip(17 / np.sqrt(len(self.labels)), 0.9, 4))


def _side(stations: int) -> float:
    return 280 if stations <= 12 else 420 if stations <= 30 else 520


def _font_size(stations: int) -> float:
    return 9.5 if stations <= 30 else 8 if stations <= 60 else 7


def _extents(names: list[str]) -> Floats:
    """Estimate the width and the height of each name, as (N, 2)."""
    em = _font_size(len(names))
    return np.array([(0.6 * em * (len(name) + 1), 1.4 * em) for name in names])


def _zooms(positions: Floats, extents: Floats) -> Floats:
    """Give each name the magnification that clears it of all names that take precedence."""
    size = len(positions)
    if size <= _MOST_NAMES:
        return np.zeros(size)
    # Ranking by reversed bits spreads the first names to appear evenly over the stations.
    ranks = np.array([int(f"{station:016b}"[::-1], 2) for station in range(size)])
    apart = (np.abs(positions[:, None] - positions) / (extents[:, None] + extents)).max(axis=2)
    nearest = np.where(ranks[:, None] > ranks, apart, np.inf).min(axis=1)
    return np.asarray(1 / nearest.clip(1e-3))
