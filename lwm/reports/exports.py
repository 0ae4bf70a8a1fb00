"""Write a design for other programs."""

from collections.abc import Callable
from operator import attrgetter
from pathlib import Path

import pandas as pd

from lwm.designs.design import Design, with_capacity_unit
from lwm.designs.figures import parts_of
from lwm.reports.geojson import write_geojson
from lwm.reports.tables import (
    catalogue_table,
    failure_table,
    flat_rows,
    inventory_table,
    link_table,
    order_table,
    span_table,
    station_table,
)
from lwm.reports.workbook import write_design_workbook
from lwm.support.checks import check_choice
from lwm.support.errors import InputError
from lwm.support.files import PathLike, check_writable, replacing, write_text
from lwm.support.spreadsheets import NOT_IN_XML, csv_text
from lwm.support.text import quoted

_TABLES: dict[str, Callable[[Design], pd.DataFrame]] = {
    "links": lambda design: with_capacity_unit(link_table(design), design.instance.unit),
    "stations": station_table,
    "ports": attrgetter("ports"),
    "metrics": attrgetter("metrics"),
    "paths": attrgetter("path_details"),
    "lightpaths": attrgetter("lightpaths"),
    "fibres": span_table,
    "inventory": inventory_table,
    "order": order_table,
    "catalogue": catalogue_table,
    "failures": failure_table,
}


def export_design(design: Design, path: PathLike, table: str | None = None) -> list[str]:
    """Write a design for another program, and return notes on what the file could not hold.

    Args:
        design: The design to write.
        path: The file to replace, atomically: .xlsx for a workbook, .geojson for a GIS, .graphml
            for the graph, or .csv for one table.
        table: The table for .csv: `links` (the default), `stations`, `ports`, `metrics`, `paths`,
            `lightpaths`, `fibres`, `inventory`, `order`, `catalogue` or `failures`.
    """
    problem, _ = parts_of(design)
    chosen = check_choice("table", "links" if table is None else table, list(_TABLES))
    suffix = Path(path).suffix.lower()
    if suffix not in (".xlsx", ".geojson", ".csv", ".graphml"):
        raise InputError(
            f"cannot tell the format of {path}; end it in .xlsx, .geojson, .csv or .graphml"
        )
    if suffix == ".graphml" and chosen != "links":
        raise InputError(f"{path} is GraphML, which holds no {table}; write them to a .csv file")
    if suffix in (".xlsx", ".geojson") and table is not None:
        raise InputError(f"{path} holds several tables; drop `table=`, or write a .csv file")
    check_writable(path)
    if suffix == ".geojson":
        return write_geojson(design, path)
    if suffix == ".csv":
        write_table(_TABLES[chosen](design), path)
    elif suffix == ".xlsx":
        sites = problem.plant.sites if problem.plant else problem.names
        _check_names((*sites, *problem.link_types), "a workbook")
        write_design_workbook(design, path)
    else:
        import networkx as nx

        _check_names((design.instance.name, *problem.names), "GraphML")
        with replacing(path) as draft:
            nx.write_graphml(design.to_networkx(), draft)
    return []


def write_table(frame: pd.DataFrame, path: PathLike) -> None:
    write_text(path, csv_text(flat_rows(frame)))


def _check_names(names: tuple[str, ...], format: str) -> None:
    for name in filter(NOT_IN_XML.search, names):
        raise InputError(
            f"the name {quoted(name)} has a character that {format} cannot hold; "
            "rename it, or write a .csv file"
        )
