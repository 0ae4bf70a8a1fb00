"""A design's links and fibres as lines on a sheet, for the figure and the page to draw alike."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize, to_hex

from lwm.designs.design import Design
from lwm.designs.facts import link_congestions
from lwm.designs.figures import parts_of, terms_of
from lwm.designs.terms import link_name
from lwm.fibres.lighting import Lighting, Lightpath
from lwm.reports.plots import positions
from lwm.reports.plots.sheet import Sheet
from lwm.reports.plots.style import BORDER
from lwm.support.arrays import Floats
from lwm.support.text import counted, figure
from lwm.topologies.topology import Link

_MOST_ON_A_CIRCLE = 64
_ARROW_AT = 0.75
"""An arrowhead is this far along its link. At the ends or in the middle, they would pile up."""
# The scales leave out their palest ends, which would vanish on white.
_LOAD_COLOURS = ListedColormap(colormaps["magma_r"](np.linspace(0.1, 0.8, 256)))
_SPAN_COLOURS = ListedColormap(colormaps["GnBu"](np.linspace(0.45, 1, 256))).with_extremes(
    under=BORDER
)


class Line(NamedTuple):
    ends: Link
    links: list[Link]
    """The links that the line shows or carries, in each direction that they have."""
    value: float
    """The quantity that the line's colour shows."""
    size: float
    """The quantity that the line's width shows."""
    facts: list[str]


def link_lines(design: Design, one_way: bool) -> Iterator[Line]:
    """Yield a line for each link, coloured by its busier direction; or one for each direction."""
    problem, solution = parts_of(design)
    topology, loads = solution.topology, solution.routings[solution.worst].loads
    position = {link: index for index, link in enumerate(topology.links)}
    congestions, unit = link_congestions(design), design.instance.unit or ""
    listed_pairs, columns = problem.hardware.listed_pairs, terms_of(design).link_columns()
    lit = defaultdict(list)
    for lightpath in solution.lighting.directions() if solution.lighting else ():
        lit[lightpath.link].append(lightpath)
    for link, index in position.items():
        if not (one_way or listed_pairs[link]):
            continue
        links = [link] if one_way else problem.candidates.directions_of(link)
        value = max(congestions[position[each]] for each in links)
        load = " out, ".join(figure(loads[position[each]]) for each in links)
        facts = [link_name(problem.hardware, link, one_way)]
        facts.append(f"load{f' ({unit})' * bool(unit)}: {load}{' back' * (len(links) > 1)}")
        if "count" in columns:
            facts.append(f"links: {columns['count'][index]}")
        if problem.full_link_congestion:
            facts.append(f"utilisation: {value / problem.full_link_congestion:.1%}")
        if solution.lighting:
            facts += _light_facts(solution.lighting, lit[link])
        elif problem.kilometres is not None:
            facts.append(f"length: {problem.kilometres[link]:,.0f} km")
        yield Line(link, links, value, topology.sizes[index], facts)


def span_lines(lighting: Lighting) -> Iterator[Line]:
    """Yield a line for each span, whose value and size are the number of its wavelengths."""
    plant = lighting.plant
    spans = zip(plant.spans, plant.span_ends.tolist(), lighting.by_span(), strict=True)
    for span, ends, lightpaths in spans:
        i, j = sorted(ends)
        count, km = len({each.wavelength for each in lightpaths}), span.km
        facts = [f"{plant.sites[i]} – {plant.sites[j]}"]
        facts += [] if km is None else [f"length: {km:,.0f} km"]
        facts.append(_wavelengths(lightpaths) if count else "dark")
        yield Line((i, j), sorted(set(lighting.links_of(lightpaths))), count, count, facts)


def _light_facts(lighting: Lighting, lightpaths: list[Lightpath]) -> Iterator[str]:
    if lighting.plant.has_lengths:
        lengths = sorted({round(lighting.plant.km_of(each.spans)) for each in lightpaths})
        yield f"length: {' or '.join(map(figure, lengths))} km"
    yield _wavelengths(lightpaths)


def _wavelengths(lightpaths: list[Lightpath]) -> str:
    used = sorted({each.wavelength for each in lightpaths})
    return f"wavelength{'s' * (len(used) > 1)}: {', '.join(map(str, used))}"


class Stroke(NamedTuple):
    line: Line
    points: Floats
    """(3, 2): the tail, the control point of the curve, and the head."""
    mark: Floats
    """Where its arrowhead or its cell goes."""
    angle: float
    """The angle of the arrowhead, in degrees clockwise."""
    width: float
    colour: str


@dataclass(frozen=True)
class Drawing:
    name: Literal["Links", "Fibres", "Matrix"]
    caption: str
    sheet: Sheet
    lines: list[Line]
    measure: str
    """What the colours show."""
    scale: ScalarMappable
    has_arrows: bool = False

    @cached_property
    def strokes(self) -> list[Stroke]:
        """The lines as they are drawn, with the busiest last so that they lie on top."""
        lines = sorted(self.lines, key=lambda line: line.value)
        colours = self.scale.to_rgba(np.array([line.value for line in lines]))
        return list(map(self._stroke, lines, self._widths(lines), map(to_hex, colours)))

    @property
    def palette(self) -> list[str]:
        """The colours at even steps along the scale."""
        return list(map(to_hex, self.scale.cmap(np.linspace(0, 1, 8))))

    def _widths(self, lines: list[Line]) -> Iterable[float]:
        """Make the widths proportional to size, as far as the widest leaves room for the others."""
        sizes = np.array([line.size for line in lines], dtype=float)
        least, most = sizes.min(initial=np.inf), sizes.max(initial=0)
        thinnest = np.clip((12 if least == most else 9) / np.sqrt(len(lines) or 1), 0.3, 1.8)
        return list(thinnest * (1 + (sizes - least) / max(least or 1, (most - least) / 4)))

    def _stroke(self, line: Line, width: float, colour: str) -> Stroke:
        tail, head = self.sheet.positions[list(line.ends)]
        right, down = head - tail
        # Links bow, so that none hides its reverse, or seems to call at a station on its way.
        bow = np.array([-down, right]) * (0.1 if self.name == "Links" else 0)
        control = (tail + head) / 2 + bow
        # De Casteljau's construction gives the tangent to the curve, and where it touches.
        before, after = tail + _ARROW_AT * (control - tail), control + _ARROW_AT * (head - control)
        mark, angle = before + _ARROW_AT * (after - before), np.arctan2(*(after - before)[::-1])
        if self.name == "Matrix":
            control = mark = np.array([head[0], tail[1]])
        return Stroke(line, np.array([tail, control, head]), mark, np.degrees(angle), width, colour)


def drawings(design: Design) -> list[Drawing]:
    """Draw the links on a map or a circle, any fibres, and a matrix if a circle would tangle."""
    instance, lighting = design.instance, parts_of(design)[1].lighting
    places, is_large = positions.map_positions(instance), instance.size > _MOST_ON_A_CIRCLE
    sites = places if lighting is None else positions.site_positions(lighting.plant, places)
    found = []
    if sites is not None:
        plan = Sheet.plan(instance, sites, geographic=places is not None and instance.geographic)
    if places is not None:
        found.append(_links(design, plan))
    elif not is_large:
        found.append(_links(design, Sheet.circle(instance, positions.circle_positions(design))))
    if lighting is not None:
        found.append(_fibres(lighting, plan))
    if is_large:
        found.append(_matrix(design))
    return found


def _links(design: Design, sheet: Sheet) -> Drawing:
    lines, terms = list(link_lines(design, one_way=False)), terms_of(design)
    caption = counted(design.link_count, terms.link_noun)
    if len(sizes := {line.size for line in lines}) > 1:
        meaning = "in parallel" if terms.measure == "load" else "in capacity"
        caption += f"; widths show {figure(min(sizes))} to {figure(max(sizes))} {meaning}"
    has_arrows = any(len(line.links) == 1 for line in lines)
    return Drawing("Links", caption, sheet, lines, *_load_scale(design, lines), has_arrows)


def _matrix(design: Design) -> Drawing:
    sheet = Sheet.plan(design.instance, positions.diagonal_positions(design))
    sheet = replace(sheet, labels=[label._replace(x=1, y=-1) for label in sheet.labels])
    lines = list(link_lines(design, one_way=True))
    caption = "Stations lie on the diagonal. A link is in its source's row and its target's column"
    return Drawing("Matrix", caption, sheet, lines, *_load_scale(design, lines))


def _fibres(lighting: Lighting, sheet: Sheet) -> Drawing:
    lines = [line for line in span_lines(lighting) if np.isfinite(sheet.positions[line.ends[0], 0])]
    wavelengths = counted(lighting.wavelengths, "wavelength")
    caption = f"{counted(len(lines), 'span')}, lit with {wavelengths}"
    caption += "; grey ones are dark" * any(not line.links for line in lines)
    scale = ScalarMappable(Normalize(1, max(2, *(line.value for line in lines))), _SPAN_COLOURS)
    return Drawing("Fibres", caption, sheet, lines, "wavelengths on the span", scale)


def _load_scale(design: Design, lines: list[Line]) -> tuple[str, ScalarMappable]:
    name = terms_of(design).link_measure(design.instance.unit)
    # A good design's loads are close together, so a scale from zero would show one colour.
    lightest = min([0.9 * design.congestion, *(line.value for line in lines)])
    return name, ScalarMappable(Normalize(lightest, design.congestion or 1), _LOAD_COLOURS)
