"""A design in words, for a person."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from lwm.cli.columns import table
from lwm.support.text import counted, figure

if TYPE_CHECKING:
    from lwm.designs.design import Design
    from lwm.fibres.lighting import Lighting

_MOST_STATIONS_LISTED = 50
_MOST_LIGHTPATHS_LISTED = 200
_BUSIEST = 5


def summary(design: "Design") -> str:
    from lwm.designs.facts import facts, heading
    from lwm.designs.figures import parts_of

    lighting = parts_of(design)[1].lighting
    lightpaths = [lightpath_table(lighting)] if lighting and lighting.lightpaths else []
    return "\n\n".join([heading(design), table(facts(design)), *_links(design), *lightpaths])


def lightpath_table(lighting: "Lighting") -> str:
    columns = lighting.columns()
    arrow, shown = " – " if lighting.duplex else " → ", slice(_MOST_LIGHTPATHS_LISTED)
    cells: dict[str, Iterable[str]] = {"Wavelength": map(str, columns["wavelength"][shown])}
    if "km" in columns:
        cells["km"] = (f"{km:,.0f}" for km in columns["km"][shown])
    cells["Route"] = map(arrow.join, columns["route"][shown])
    rows = zip(*cells.values(), strict=True)
    text = f"Lightpaths\n{table(rows, list(cells), right=range(len(cells) - 1), indent='  ')}"
    if more := len(lighting.lightpaths[_MOST_LIGHTPATHS_LISTED:]):
        text += f"\n  and {more:,} more; --out saves them all"
    return text


def _links(design: "Design") -> list[str]:
    from lwm.designs.facts import busiest_first
    from lwm.designs.figures import parts_of

    problem, solution = parts_of(design)
    names, topology = problem.names, solution.topology
    loads, arrow = solution.routings[solution.worst].loads, "–" if problem.hardware.duplex else "→"
    listed = problem.size if problem.size <= _MOST_STATIONS_LISTED else 10
    rows = [
        (
            name,
            *([counted(ports, "port")] if problem.hardware.budget else []),
            arrow,
            ", ".join(
                names[j] + f" ×{count}" * (count > 1) for j, count in enumerate(counts) if count
            ),
        )
        for name, ports, counts in zip(
            names, topology.ports, topology.by_pair()[:listed].tolist(), strict=False
        )
    ]
    links = f"Links\n{table(rows, right=[1], indent='  ')}"
    if listed < problem.size:
        links += f"\n  and {problem.size - listed:,} more stations; --out saves them all"
    shares = loads / topology.sizes / (design.congestion or 1)

    def busy(link: int) -> list[str]:
        row = [
            names[topology.sources[link]],
            "→",
            names[topology.targets[link]],
            figure(loads[link]),
        ]
        if topology.capacities:
            return [
                *row,
                f"of {figure(topology.sizes[link])}",
                f"{round(loads[link] / topology.sizes[link], 6):.1%}",
            ]
        return (
            [*row, f"on {counted(topology.counts[link], 'link')}"]
            if problem.hardware.parallel
            else row
        )

    busiest = map(busy, busiest_first(design)[:_BUSIEST].tolist())
    among = counted(len(loads), "direction") if problem.hardware.duplex else len(loads)
    title = f"Busiest links ({(shares >= 1 - 1e-6).sum()} of {among} carry the congestion)"
    return [links, f"{title}\n{table(busiest, right=[3, 5], indent='  ')}"]
