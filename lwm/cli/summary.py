"""A design in words, for a person."""

from collections.abc import Collection, Iterable, Sequence
from itertools import islice
from typing import TYPE_CHECKING

from lwm.cli.columns import table
from lwm.cli.wording import with_flags
from lwm.support.text import counted, figure

if TYPE_CHECKING:
    import pandas as pd

    from lwm.designs.design import Design
    from lwm.fibres.lighting import Lighting

_MOST_STATIONS_LISTED = 50
_MOST_LIGHTPATHS_LISTED = 200
_MOST_TYPES_LISTED, _MOST_NEW_LINKS_LISTED = 12, 30
_MOST_METRICS_LISTED = 200
_BUSIEST = 5


def summary(design: "Design") -> str:
    from lwm.designs.facts import busiest_first, facts, heading, link_congestions
    from lwm.designs.figures import parts_of, terms_of
    from lwm.designs.protection import CUTS

    (problem, solution), terms = parts_of(design), terms_of(design)
    answer = table((key, with_flags(text) if key == CUTS else text) for key, text in facts(design))
    at_congestion = (link_congestions(design) / (design.congestion or 1) >= 1 - 1e-6).sum()
    title = f"Busiest links ({at_congestion} of {terms.row_count} carry the congestion)"
    rows = map(terms.link_cells, busiest_first(design)[:_BUSIEST].tolist())
    busiest = f"{title}\n{table(rows, right=[3, 5], indent='  ')}"
    if problem.catalogue or problem.installed:
        return "\n\n".join([heading(design), answer, *_order(design), busiest, *_metrics(design)])
    most = _MOST_STATIONS_LISTED if problem.size <= _MOST_STATIONS_LISTED else 10
    links = _listing("Links", (), terms.station_cells(), problem.size, most, [1], "station")
    lighting = solution.lighting
    lightpaths = [lightpath_table(lighting)] if lighting and lighting.lightpaths else []
    return "\n\n".join([heading(design), answer, links, busiest, *lightpaths, *_metrics(design)])


def _metrics(design: "Design") -> list[str]:
    from lwm.designs.configuration import metrics_to_set

    arrow = "–" if design.problem.duplex else "→"
    rows = [
        [source, arrow, target, str(metric), f"in place of {today}" * bool(today)]
        for source, target, metric, today in metrics_to_set(design)
    ]
    title, most = "Metrics to set", _MOST_METRICS_LISTED
    return [_listing(title, (), rows, len(rows), most, [3], "metric")] if rows else []


def lightpath_table(lighting: "Lighting") -> str:
    columns = lighting.columns()
    cells: dict[str, Iterable[str]] = {"Wavelength": map(str, columns["wavelength"])}
    if "km" in columns:
        cells["km"] = (f"{km:,.0f}" for km in columns["km"])
    cells["Route"] = map(lighting.route_name, columns["route"])
    rows, count, right = (
        zip(*cells.values(), strict=True),
        len(columns["route"]),
        range(len(cells) - 1),
    )
    return _listing(
        "Lightpaths", list(cells), rows, count, _MOST_LIGHTPATHS_LISTED, right, "lightpath"
    )


def _order(design: "Design") -> list[str]:
    """List what to buy by type and by station, and then the new links."""
    ends, links = design.station_order, design.inventory
    if ends.empty:
        return ["Nothing needs to be ordered."]
    items = {
        side: (ends[side].astype(str) + " × " + ends["type"]).where(ends[side] > 0)
        for side in ends.columns[2:]
    }
    grouped = ends[["station"]].assign(**items).groupby("station", as_index=False)
    stations = grouped.agg(_joined)
    new = links[~links["installed"]] if "installed" in links else links
    alike = new.filter(["source", "target", "type" if "type" in new else "capacity", "km", "cost"])
    new = alike.value_counts(sort=False).sort_index().reset_index(name="links")
    new = new.rename(columns={"cost": "cost each"})
    types = design.order.sort_values("links", ascending=False, kind="stable")
    return [
        _frame_listing("Order by type", types, _MOST_TYPES_LISTED, "type"),
        _frame_listing("Order by station", stations, _MOST_STATIONS_LISTED, "station"),
        _frame_listing("New links", new, _MOST_NEW_LINKS_LISTED, "row"),
    ]


def _joined(cells: "pd.Series[str]") -> str:
    return ", ".join(cells.dropna())


def _frame_listing(title: str, frame: "pd.DataFrame", most: int, noun: str) -> str:
    cells = frame.round({"km": 0}).itertuples(index=False)
    rows = ([cell if isinstance(cell, str) else figure(cell) for cell in row] for row in cells)
    right = [at for at, kind in enumerate(frame.dtypes) if kind.kind in "if"]
    headings = [name if name == "km" else name.capitalize() for name in frame.columns]
    return _listing(title, headings, rows, len(frame), most, right, noun)


def _listing(
    title: str,
    headings: Sequence[str],
    rows: Iterable[Sequence[str]],
    count: int,
    most: int,
    right: Collection[int],
    noun: str,
) -> str:
    """Lay out the first `most` of `count` rows, and say how many are left out."""
    text = f"{title}\n{table(islice(rows, most), headings, right, indent='  ')}"
    more = f"\n  and {counted(count - most, f'more {noun}')}; --out saves them all"
    return text + more * (count > most)
