"""The paths of the demands, as far as a page has room for them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lwm.designs.design import Design
from lwm.designs.figures import parts_of
from lwm.reports.pages.rendering import Section
from lwm.routing.paths import split_into_paths
from lwm.routing.routing import Paths

_MOST_DEMANDS = 10_000
"""The paths of this many demands are listed: all those of 100 stations. More slow a browser."""

DemandPaths = dict[int, dict[int, list[tuple[list[int], float]]]]
"""This holds the stations and the amount of each path, by source and then target."""


def demand_paths(design: Design) -> DemandPaths:
    """Return the paths of the demands from the stations that send most."""
    _, solution = parts_of(design)
    routing, traffic = solution.routings[solution.worst], design.instance.traffic
    busiest = np.argsort(-traffic.sum(axis=1), kind="stable")
    origins = busiest[np.count_nonzero(traffic, axis=1)[busiest].cumsum() <= _MOST_DEMANDS]
    shown = np.isin(np.arange(len(traffic)), origins)[:, None]
    if paths := routing.paths:
        paths = Paths(*(each[shown[paths.stations[:, 0], 0]] for each in paths))
    part = replace(routing, flows=routing.flows * shown, paths=paths)
    found: DemandPaths = {origin: {} for origin in sorted(origins.tolist())}
    for path, amount in split_into_paths(traffic * shown, part):
        if amount:  # A single path may be for a demand of another matrix.
            found[path[0]].setdefault(path[-1], []).append((path, float(f"{amount:.6g}")))
    return found


def path_section(design: Design, paths: DemandPaths) -> Section | None:
    names, traffic = design.instance.stations, design.instance.traffic
    folded = {
        f"From {names[source]}": pd.DataFrame(
            {
                "to": names[target],
                "amount": amount,
                "share": amount / traffic[source, target],
                "hops": len(path) - 1,
                "path": " → ".join(names[stop] for stop in path),
            }
            for target, ways in demands.items()
            for path, amount in ways
        )
        for source, demands in paths.items()
        if demands
    }
    text = "How each demand travels. One that is split has a row for each of its paths."
    if len(paths) < len(names):
        text += (
            f" These are the {len(paths):,} of {len(names):,} stations that send most; "
            "lwm export writes the paths of all, and design.paths has them in Python."
        )
    return Section("Paths", text, folded=folded) if folded else None
