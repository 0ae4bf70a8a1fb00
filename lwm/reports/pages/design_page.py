"""The page of a design."""

import numpy as np
import pandas as pd

from lwm.designs.design import Design
from lwm.designs.facts import busiest_first, facts, heading, measure
from lwm.designs.figures import parts_of
from lwm.reports.pages.planning_sections import planning_sections
from lwm.reports.pages.rendering import Picture, Section, render
from lwm.routing.paths import split_into_paths
from lwm.routing.routing import Paths, Routing
from lwm.support.text import counted
from lwm.support.text_tables import number

_MOST_DEMANDS = 10_000
"""Whose paths are listed: all those of 100 stations. More would slow a browser down."""
_MOST_LINKS = 5_000


def design_page(design: Design, failures: bool | None) -> str:
    sections = [
        Section("Topology", picture=Picture.of(design, "topology")),
        _loads(design),
        Section("Traffic", picture=Picture.of(design, "traffic")),
        *planning_sections(design, failures),
        _convergence(design),
        _paths(design),
    ]
    return render(
        "page.html",
        title=f"Design for {design.instance.name}",
        lead=f"{heading(design)}. {_verdict(design)}",
        facts=dict(facts(design)),
        sections=sections,
    )


def _verdict(design: Design) -> str:
    """Just what the bound proves."""
    rival = "routing on these links" if design.topology == "given" else "design of this kind"
    if design.link_bound is not None:
        proof = "Proven optimal" if design.status == "optimal" else "Not proven optimal"
        return f"{proof}: no {rival} fits the capacity with fewer than {design.link_bound} links."
    if design.status == "optimal":
        return f"Proven optimal: no {rival} has less congestion."
    aim = "Designed for least delay" if design.objective == "delay" else "Not proven optimal"
    return f"{aim}: no {rival} has a congestion below {number(design.lower_bound)}."


def _convergence(design: Design) -> Section:
    run = design.run
    found = {"Found at second": run.found_at, "Iteration": run.iteration, "Restart": run.restart}
    known = {
        name: number(value)
        for name, value in (found | {"Candidates": run.candidates}).items()
        if value is not None
    }
    picture = Picture.of(design, "convergence") if run.trace else None
    return Section("Convergence", facts=known, picture=picture)


def _loads(design: Design) -> Section:
    links = design.links.iloc[busiest_first(design)]
    caption = counted(len(links), "link" if design.problem.hardware.is_plain else "direction")
    if len(links) > _MOST_LINKS:
        caption = f"The busiest {_MOST_LINKS:,} of {caption}"
    return Section(
        "Loads",
        f"Congestion is the {measure(design)} of the busiest link.",
        picture=Picture.of(design, "loads"),
        folded={caption: links.head(_MOST_LINKS)},
    )


def _paths(design: Design) -> Section:
    _, solution = parts_of(design)
    routing, traffic = solution.routings[solution.worst], design.instance.traffic
    names = design.instance.stations
    busiest = np.argsort(-traffic.sum(axis=1), kind="stable")
    origins = busiest[np.count_nonzero(traffic, axis=1)[busiest].cumsum() <= _MOST_DEMANDS]
    shown = np.isin(np.arange(len(names)), origins)[:, None]
    rows: dict[str, list[tuple[str, float, float, int, str]]] = {}
    paths = routing.paths and Paths(
        *(each[shown[routing.paths.stations[:, 0], 0]] for each in routing.paths)
    )
    part = Routing(routing.topology, routing.flows * shown, paths=paths)
    for path, amount in split_into_paths(traffic * shown, part):
        share, way = amount / traffic[path[0], path[-1]], " → ".join(names[stop] for stop in path)
        row = (names[path[-1]], amount, share, len(path) - 1, way)
        rows.setdefault(f"From {names[path[0]]}", []).append(row)
    text = "How each demand travels. One that is split has a row for each of its paths."
    if not shown.all():
        text += (
            f" These are the {len(origins):,} of {len(names):,} stations that send most; "
            "lwm export writes the paths of all, and design.paths has them in Python."
        )
    columns = ["to", "amount", "share", "hops", "path"]
    folded = {caption: pd.DataFrame(paths, columns=columns) for caption, paths in rows.items()}
    return Section("Paths", text, folded=folded)
