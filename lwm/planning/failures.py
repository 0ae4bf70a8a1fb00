"""Reroute after each single failure."""

from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd

from lwm.designs.design import Design
from lwm.designs.figures import parts_of
from lwm.designs.terms import link_name
from lwm.planning.damage import Damage, damage
from lwm.resolved.hardware import MOST_PORTS
from lwm.resolved.problem import Resolved
from lwm.solutions.solution import Solution
from lwm.support.clock import worker_count
from lwm.topologies.topology import Link, Topology


def failures(design: Design, *, progress: Callable[[int, int], None] | None = None) -> pd.DataFrame:
    """Tabulate each link, station and span of fibre that could fail. No link is moved.

    Columns: `kind`, `failed`, `congestion` after the best rerouting, and the `lost_traffic` that
    has no path, also as a `lost_share`. A failed station's own traffic counts as lost, but
    light still passes its site. A cut span takes down every link that crosses it.

    Args:
        design: The design whose links and stations fail, one at a time.
        progress: Called with how many rows are done, and of how many.
    """
    problem, solution = parts_of(design)
    cases = [*_cases(problem, solution.topology), *_cuts(problem, solution)]
    rows = []
    pool = ThreadPoolExecutor(worker_count(None))
    try:
        outcomes = pool.map(lambda case: damage(problem, solution.topology.without(case[2])), cases)
        for (kind, failed, _), outcome in zip(cases, outcomes, strict=True):
            rows.append((kind, failed, *outcome))
            if progress is not None:
                progress(len(rows), len(cases))
    finally:
        pool.shutdown(cancel_futures=True)
    frame = pd.DataFrame(rows, columns=["kind", "failed", *Damage._fields])
    if problem.full_link_congestion is None:
        return frame.drop(columns="overloaded")
    return frame.assign(utilisation=frame["congestion"] / problem.full_link_congestion)


def worst_first(table: pd.DataFrame) -> pd.DataFrame:
    """Order each kind of failure so that the most congested and the most lossy take turns."""
    harms = table[["lost_traffic", "congestion"]]
    places = harms.where(harms > 0).groupby(table["kind"]).rank(method="first", ascending=False)
    return table.iloc[np.lexsort((-table["congestion"], places.min(axis=1), table["kind"]))]


_Losses = dict[Link, tuple[int, float]]
"""The number of links that each pair loses, and their capacity."""


def _cases(problem: Resolved, topology: Topology) -> Iterator[tuple[str, str, _Losses]]:
    """Yield each failure of a link or a station. Of parallel links, the fastest one fails."""
    listed_pairs = problem.hardware.listed_pairs
    for link, count in zip(topology.links, topology.counts.tolist(), strict=True):
        if listed_pairs[link]:
            name = link_name(problem.hardware, link) + f", one of {count}" * (count > 1)
            loss = _fastest(problem, link, 1, count)
            yield "link", name, dict.fromkeys(problem.candidates.directions_of(link), loss)
    for station, name in enumerate(problem.names):
        losses = {link: (MOST_PORTS, 0.0) for link in topology.links if station in link}
        yield "station", name, losses


def _cuts(problem: Resolved, solution: Solution) -> Iterator[tuple[str, str, _Losses]]:
    if (lighting := solution.lighting) is None:
        return
    sites, counts = lighting.plant.sites, solution.topology.by_pair()
    for (i, j), lightpaths in zip(lighting.plant.span_ends, lighting.by_span(), strict=True):
        down = Counter(lighting.links_of(list(set(lightpaths)))).items()
        losses = {link: _fastest(problem, link, lost, counts[link]) for link, lost in down}
        yield "span", f"{sites[i]} – {sites[j]}", losses


def _fastest(problem: Resolved, link: Link, lost: int, count: int) -> tuple[int, float]:
    return lost, float(np.sort(problem.candidates.capacities_of(link, count))[-lost:].sum())
