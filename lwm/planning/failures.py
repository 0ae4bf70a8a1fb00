"""Reroute after each single failure."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import pandas as pd

from lwm.designs.design import Design
from lwm.designs.figures import parts_of
from lwm.planning.damage import Damage, damage
from lwm.support.clock import worker_count
from lwm.topologies.topology import Topology


def failures(design: Design, *, progress: Callable[[int, int], None] | None = None) -> pd.DataFrame:
    """One row for each link and each station that could fail, with the links left as they are.

    Columns: `kind`, `failed`, `congestion` after the best rerouting, and the `lost_traffic` that
    has no path, also as a `lost_share`. A failed station's own traffic counts as lost.

    Args:
        design: The design whose links and stations fail, one at a time.
        progress: Called with how many rows are done, and of how many.
    """
    problem, solution = parts_of(design)
    names, links = problem.stations, solution.topology.links
    cases = [("link", f"{names[i]} → {names[j]}", {(i, j)}) for i, j in links]
    cases += [
        ("station", name, {link for link in links if station in link})
        for station, name in enumerate(names)
    ]
    rows = []
    pool = ThreadPoolExecutor(worker_count(None))
    try:
        remains = (Topology.of(problem.size, set(links) - lost) for *_, lost in cases)
        outcomes = pool.map(lambda topology: damage(problem, topology), remains)
        for (kind, failed, _), outcome in zip(cases, outcomes, strict=True):
            rows.append((kind, failed, *outcome))
            if progress is not None:
                progress(len(rows), len(cases))
    finally:
        pool.shutdown(cancel_futures=True)
    return pd.DataFrame(rows, columns=["kind", "failed", *Damage._fields])
