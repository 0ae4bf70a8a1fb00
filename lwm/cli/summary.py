"""A design in words, for a person."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from lwm.cli import console
from lwm.support.text import figure, printable

if TYPE_CHECKING:
    from lwm.designs.design import Design

_MOST_STATIONS_LISTED = 50
_BUSIEST = 5


def table(rows: Iterable[Sequence[str]], right: Sequence[int] = (), indent: str = "") -> str:
    """Aligned columns; those in `right` to the right."""
    from rich.cells import cell_len

    stream = console.result_stream()
    cells = [[console.as_shown(printable(cell), stream) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def padded(cell: str, column: int) -> str:
        space = " " * (widths[column] - cell_len(cell))
        return space + cell if column in right else cell + space

    return "\n".join(
        (indent + "  ".join(padded(cell, column) for column, cell in enumerate(row))).rstrip()
        for row in cells
    )


def summary(design: "Design") -> str:
    from lwm.designs.facts import facts, heading

    return "\n\n".join([heading(design), table(facts(design)), *_links(design)])


def _links(design: "Design") -> list[str]:
    from lwm.designs.figures import parts_of

    problem, solution = parts_of(design)
    names, topology = problem.stations, solution.topology
    loads = solution.routings[solution.worst].loads
    listed = problem.size if problem.size <= _MOST_STATIONS_LISTED else 10
    rows = [
        (
            names[tail],
            "→",
            ", ".join(names[head] for head in topology.targets[topology.sources == tail]),
        )
        for tail in range(listed)
    ]
    links = f"Links\n{table(rows, indent='  ')}"
    if listed < problem.size:
        links += f"\n  and {problem.size - listed:,} more stations; --out saves them all"
    full = int((loads >= design.congestion * (1 - 1e-6)).sum())
    busiest = [
        (names[topology.sources[link]], "→", names[topology.targets[link]], figure(loads[link]))
        for link in (-(loads / (design.congestion or 1)).round(6)).argsort(kind="stable")[:_BUSIEST]
    ]
    title = f"Busiest links ({full} of {len(loads)} carry the congestion)"
    return [links, f"{title}\n{table(busiest, right=[3], indent='  ')}"]
