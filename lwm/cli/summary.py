"""A design in words, for a person."""

from collections.abc import Iterable
from itertools import islice
from typing import TYPE_CHECKING

from lwm.cli.columns import table

if TYPE_CHECKING:
    from lwm.designs.design import Design
    from lwm.fibres.lighting import Lighting

_MOST_STATIONS_LISTED = 50
_MOST_LIGHTPATHS_LISTED = 200
_BUSIEST = 5


def summary(design: "Design") -> str:
    from lwm.designs.facts import busiest_first, facts, heading, link_congestions
    from lwm.designs.figures import parts_of, terms_of

    (problem, solution), terms = parts_of(design), terms_of(design)
    listed = problem.size if problem.size <= _MOST_STATIONS_LISTED else 10
    links = f"Links\n{table(islice(terms.station_cells(), listed), right=[1], indent='  ')}"
    if listed < problem.size:
        links += f"\n  and {problem.size - listed:,} more stations; --out saves them all"
    at_congestion = (link_congestions(design) / (design.congestion or 1) >= 1 - 1e-6).sum()
    title = f"Busiest links ({at_congestion} of {terms.row_count} carry the congestion)"
    rows = map(terms.link_cells, busiest_first(design)[:_BUSIEST].tolist())
    busiest = f"{title}\n{table(rows, right=[3, 5], indent='  ')}"
    lighting = solution.lighting
    lightpaths = [lightpath_table(lighting)] if lighting and lighting.lightpaths else []
    return "\n\n".join([heading(design), table(facts(design)), links, busiest, *lightpaths])


def lightpath_table(lighting: "Lighting") -> str:
    columns, shown = lighting.columns(), slice(_MOST_LIGHTPATHS_LISTED)
    cells: dict[str, Iterable[str]] = {"Wavelength": map(str, columns["wavelength"][shown])}
    if "km" in columns:
        cells["km"] = (f"{km:,.0f}" for km in columns["km"][shown])
    cells["Route"] = map(lighting.route_name, columns["route"][shown])
    rows = zip(*cells.values(), strict=True)
    text = f"Lightpaths\n{table(rows, list(cells), right=range(len(cells) - 1), indent='  ')}"
    if more := len(lighting.lightpaths[_MOST_LIGHTPATHS_LISTED:]):
        text += f"\n  and {more:,} more; --out saves them all"
    return text
