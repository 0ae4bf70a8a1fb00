"""A design in words, for a person."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from lwm.cli import console
from lwm.support.text import percentage, printable

if TYPE_CHECKING:
    from lwm.designs.design import Design

_MOST_STATIONS_LISTED = 50
_BUSIEST = 5
_STOPS = {
    "bound": "met the bound",
    "proven": "completed the proof",
    "time": "reached the time limit",
    "iterations": "used its iterations",
    "interrupted": "interrupted",
    "running": "saved while running",
}


def figure(value: float) -> str:
    """Six significant digits, without an exponent where that is readable."""
    return f"{value:,.0f}" if 1e5 <= value < 1e15 else f"{value:,.6g}"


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
    return "\n\n".join([heading(design), table(facts(design)), *_links(design)])


def heading(design: "Design") -> str:
    from lwm.designs.figures import parts_of

    problem, _ = parts_of(design)
    kind = f"{problem.graph or design.topology} topology"
    name = printable(design.instance.name)
    return f"{name}: {problem.size} stations, degree {design.degree}, {kind}"


def facts(design: "Design") -> list[tuple[str, str]]:
    from lwm.designs.figures import parts_of

    problem, solution = parts_of(design)
    unit = f" {design.instance.unit}" if design.instance.unit else ""
    proof = "proven optimal" if design.status == "optimal" else "not proven optimal"
    if design.objective == "delay":
        proof = "in congestion; the design minimises delay"
    rows = [
        ("Congestion", figure(design.congestion) + unit),
        ("Lower bound", figure(design.lower_bound) + unit),
        (
            "Gap",
            f"{percentage(design.gap)}, {proof}" + (" for these links" if problem.given else ""),
        ),
        ("Mean hops", f"{design.mean_hops:.2f}"),
    ]
    if (gap := design.routing_gap) and gap > 1e-5 and design.objective == "congestion":
        rows.append(("Routing", f"within {percentage(gap)} of the best for these links"))
    if len(problem.scenarios) > 1:
        rows.append(("Matrices", f"{len(problem.scenarios):,}; the figures are for the worst"))
    if design.capacity and design.growth_factor:
        growth = f"traffic can grow by the factor {design.growth_factor:.4g}"
        rows.append(("Capacity", f"{figure(design.capacity)}{unit}; {growth}"))
    if (delay := design.delay) is not None:
        parts = f"{delay['propagation_ms']:.4g} propagation + {delay['queueing_ms']:.4g} queueing"
        rows.append(("Mean delay", f"{delay['total_ms']:.4g} ms = {parts}"))
    rows += [rule.fact(solution.topology) for rule in problem.rule_set]
    run = design.run
    seed = "" if run.seed is None else f", seed {run.seed}"
    stop = f", {_STOPS[run.stop]}" if run.stop in _STOPS else ""
    return [*rows, ("Method", f"{run.method}{seed}, {run.seconds:.1f} s{stop}")]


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
