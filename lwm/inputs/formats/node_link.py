"""The nodes and edges of a graph in JSON, as networkx and topohub write it."""

from typing import Any

from lwm.inputs.formats.network_links import DRAWING_NOTE
from lwm.inputs.tables.names import told_apart
from lwm.inputs.tables.table import as_cell
from lwm.inputs.tables.validation import checked_coordinates, look_geographic
from lwm.support.arrays import Floats
from lwm.support.errors import InputError
from lwm.support.inputs import error_at
from lwm.support.text import quoted


def node_names(nodes: list[dict[str, Any]]) -> dict[str, str]:
    """By id."""
    ids = [as_cell(node.get("id", position)) for position, node in enumerate(nodes)]
    if len(set(ids)) < len(ids):
        raise InputError("two nodes have the same id; give each its own")
    names = {id: as_cell(node.get("name")) or id for id, node in zip(ids, nodes, strict=True)}
    return dict(zip(ids, told_apart(names), strict=True))


def node_points(nodes: list[dict[str, Any]]) -> Floats | None:
    if not all("pos" in node for node in nodes):
        return None
    return checked_coordinates([node["pos"] for node in nodes], len(nodes), False)


def edge_records(
    graph: dict[str, Any], notes: list[str], group: str | None = None
) -> list[dict[str, Any]]:
    """The edges, with names for their ends. `group` is topohub's, if the graph comes from there."""
    names, points = node_names(graph["nodes"]), node_points(graph["nodes"])
    edges = graph.get("links", graph.get("edges"))
    if not (isinstance(edges, list) and all(isinstance(edge, dict) for edge in edges)):
        raise InputError("the edges are no list of objects; give each a source and a target")
    # topohub works out a `dist` even from pixels. Only its Gabriel graphs are drawn in kilometres.
    is_drawn = points is not None and not look_geographic(points) and group != "gabriel"
    if is_drawn and any("dist" in edge for edge in edges):
        notes.append(DRAWING_NOTE + ("" if group else "; if `dist` is true, call it `km`"))
    records = []
    for number, edge in enumerate(edges, 1):
        record = {} if group else {key: edge[key] for key in edge if key != "dist" or not is_drawn}
        if group and not is_drawn:
            record["km"] = edge["dist"]
        for end in ("source", "target"):
            if (id := as_cell(edge.get(end))) not in names:
                raise error_at(
                    f"edge {number}", f"no node has the id {quoted(id)}; correct the {end}"
                )
            record[end] = names[id]
        records.append(record)
    return records
