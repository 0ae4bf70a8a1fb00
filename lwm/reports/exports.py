"""Write a design for other programs."""

from pathlib import Path

import pandas as pd

from lwm.designs.design import Design
from lwm.designs.figures import built_links, parts_of
from lwm.support.checks import check_choice
from lwm.support.errors import InputError
from lwm.support.files import PathLike, check_writable, replacing, write_text
from lwm.support.spreadsheets import NOT_IN_XML, csv_text
from lwm.tables.names import quoted


def export_design(design: Design, path: PathLike, table: str = "links") -> None:
    """Replace `path`, atomically: .csv for one of its tables, .graphml for the graph."""
    check_choice("table", table, ["links", "paths", "ports", "lightpaths"])
    suffix = Path(path).suffix.lower()
    if suffix not in (".csv", ".graphml"):
        raise InputError(f"cannot tell the format of {path}; end it in .csv or .graphml")
    check_writable(path)
    if suffix == ".csv":
        write_table(_links_by_speed(design) if table == "links" else getattr(design, table), path)
    elif table == "links":
        _write_graph(design, path)
    else:
        raise InputError(f"{path} is GraphML, which holds no {table}; write them to a .csv file")


def write_table(frame: pd.DataFrame, path: PathLike) -> None:
    """As CSV, with each path or route in one cell."""
    frame = frame.assign(
        **{key: [" > ".join(each) for each in frame[key]] for key in {"path", "route"} & set(frame)}
    )
    write_text(path, csv_text([list(frame), *frame.itertuples(index=False)]))


def _links_by_speed(design: Design) -> pd.DataFrame:
    """A row for each speed of a pair's links, with its share of the load: it reads back whole."""
    pairs = design.links
    if not {"count", "capacity"} <= set(pairs):
        return pairs
    problem, solution = parts_of(design)
    built = built_links(problem, solution.topology)
    rows = pd.DataFrame(built, columns=["source", "target", "count", "capacity"])
    rows = rows.merge(pairs[["source", "target", "utilisation"]])
    return rows.assign(load=rows["utilisation"] * rows["count"] * rows["capacity"])[list(pairs)]


def _write_graph(design: Design, path: PathLike) -> None:
    import networkx as nx

    for name in (design.instance.name, *design.instance.stations):
        if NOT_IN_XML.search(name):
            raise InputError(
                f"the name {quoted(name)} has a character that GraphML cannot hold; "
                "rename it, or write a .csv file"
            )
    with replacing(path) as draft:
        nx.write_graphml(design.to_networkx(), draft)
