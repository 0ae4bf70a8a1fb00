"""A design by station, by link, by span and by type, for its page and its exports."""

from typing import Any

import numpy as np
import pandas as pd

from lwm.designs.design import Design, with_capacity_unit
from lwm.designs.figures import parts_of
from lwm.planning.failures import failures, worst_first
from lwm.solutions.verification import TOLERANCE
from lwm.support.errors import InputError
from lwm.support.spreadsheets import frame_rows

_JOINTS = {"path": " > ", "route": " > ", "wavelengths": ", ", "spans": " > "}


def station_table(design: Design) -> pd.DataFrame:
    """A row for each station: `station`, `ports_used`, `ports`, `sent`, `received`, `forwarded`.

    `ports` are those that it has: blank where a budget leaves them open, and no column if all are.
    """
    problem, solution = parts_of(design)
    routing, traffic = solution.routings[solution.worst], design.instance.traffic
    sent = traffic.sum(axis=1)
    leaving = np.bincount(routing.topology.sources, routing.loads, problem.size)
    forwards = leaving > sent * (1 + TOLERANCE)  # less than that is the solver's rounding
    table = design.ports.rename(columns={"ports": "ports_used"}).assign(
        ports=pd.array(problem.hardware.stated_ports, dtype="Int64"),
        sent=sent,
        received=traffic.sum(axis=0),
        forwarded=np.where(forwards, leaving - sent, 0.0),
    )
    return table.dropna(axis="columns", how="all")


def link_table(design: Design) -> pd.DataFrame:
    """Return `Design.links` with a row for each speed of a pair, so that it reads back whole."""
    pairs = design.links
    if not {"count", "capacity"} <= set(pairs):
        return pairs
    single, keys = design.inventory, ["source", "target", "capacity"]
    back = single.rename(columns={"source": "target", "target": "source"})
    directions = pd.concat([single, back] if design.problem.duplex else [single])
    rows = directions.groupby(keys, sort=False).size().reset_index(name="count")
    rows = pairs.drop(columns=["count", "capacity"]).merge(rows)
    return rows.assign(load=rows["utilisation"] * rows["count"] * rows["capacity"])[list(pairs)]


def span_table(design: Design) -> pd.DataFrame:
    """Tabulate spans: `source`, `target`, any `km`, `lightpaths`, `wavelengths`, any `risks`.

    `lightpaths` counts those that cross it either way, and `wavelengths` is a sorted tuple of
    theirs. Two one-way lightpaths in opposite directions can have the same one.
    """
    if (lighting := parts_of(design)[1].lighting) is None:
        raise InputError("this design has no spans; solve it with `fibres=`")
    used = [[each.wavelength for each in on_span] for on_span in lighting.by_span()]
    table = pd.DataFrame(lighting.plant.spans, columns=["source", "target", "km"]).assign(
        lightpaths=list(map(len, used)),
        wavelengths=pd.Series([tuple(sorted(set(each))) for each in used]),
        risks=pd.Series([";".join(names) or None for names in lighting.plant.risks]),
    )
    return table.dropna(axis="columns", how="all")


def inventory_table(design: Design) -> pd.DataFrame:
    """Return `Design.inventory` with the unit of its capacities, and always with `installed`."""
    table = design.inventory
    return with_capacity_unit(table, design.instance.unit).assign(
        installed=table.get("installed", False)
    )


def order_table(design: Design) -> pd.DataFrame:
    """Put the order by type, in whose rows the `station` is blank, above the order by station."""
    table = pd.concat([design.order, design.station_order], ignore_index=True).convert_dtypes()
    return table[["station", *table.columns.drop("station")]]


def catalogue_table(design: Design) -> pd.DataFrame:
    """Tabulate the types on offer as `catalogue=` reads them, in the traffic's unit."""
    problem, _ = parts_of(design)
    if not problem.catalogue:
        raise InputError("this design has no catalogue; solve it with `catalogue=`")
    table = pd.DataFrame(problem.catalogue).replace({"reach": {np.inf: np.nan}})
    ends = [
        [problem.names[end] for end in pair] if pair else [None] * 2 for pair in table.pop("ends")
    ]
    table[["source", "target"]] = ends
    return with_capacity_unit(table.dropna(axis="columns", how="all"), design.instance.unit)


def failure_table(design: Design) -> pd.DataFrame:
    """Tabulate the kinds of failure that a design is protected against, or else all kinds."""
    return worst_first(failures(design, kinds=design.problem.resolved.protect or None))


def flat_rows(table: pd.DataFrame) -> list[list[object]]:
    """List the headings and the rows, with each path, route or list of wavelengths in one cell."""
    joined: dict[str, Any] = {
        key: [_JOINTS[key].join(map(str, each)) or None for each in table[key]]
        for key in _JOINTS.keys() & set(table)
    }
    return frame_rows(table.assign(**joined))
