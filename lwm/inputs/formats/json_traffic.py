"""Traffic in JSON: an array of rows, a node-link graph, or a design."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from lwm.inputs.formats.contents import Contents, instance_of
from lwm.inputs.formats.design_file import instance_of_design
from lwm.inputs.formats.gnpy_network import gnpy_network
from lwm.inputs.formats.gnpy_services import gnpy_services, read_gnpy_services
from lwm.inputs.formats.node_link import node_names, node_points
from lwm.inputs.formats.tabular.layouts import read_table
from lwm.inputs.formats.tabular.several import read_tables
from lwm.inputs.instances.graphs import UNDIRECTED_NOTE
from lwm.inputs.instances.instance import Instance
from lwm.inputs.tables.demands import Gathered
from lwm.inputs.tables.limits import MAX_SHEET_CELLS, check_limit, check_station_count
from lwm.inputs.tables.names import ignored
from lwm.inputs.tables.options import Options
from lwm.inputs.tables.quantities import TRAFFIC
from lwm.inputs.tables.table import Table, as_cell, record_table
from lwm.inputs.tables.units import same_unit
from lwm.support.decoding import Text
from lwm.support.errors import InputError
from lwm.support.json_files import parse_json
from lwm.support.text import quoted

_SHAPES = "give an array of rows, a node-link graph, or a design that `Design.save()` wrote"


def read_json_traffic(text: Text, options: Options) -> Contents:
    value = parse_json(text.whole())
    members = value if isinstance(value, dict) else {}
    if str(members.get("format")).startswith("lwm-design/"):
        return Contents.single("design", instance_of_design(value))
    if services := gnpy_services(members):
        return read_gnpy_services(services)
    if gnpy_network(members):
        raise InputError(
            "is a GNPy network, which has no traffic; give it as `fibres=`, "
            "and its service requests as the traffic"
        )
    if options.format == "gnpy":
        raise InputError('has no "path-request"; give service requests, or leave out `format=`')
    if is_node_link(members):
        return _node_link(members, options)
    if _are(value, list):
        return replace(read_table(record_table((), lambda: value), options), format="json")
    arrays = members or {"": value}
    if not (
        tables := {key: object_table(rows) for key, rows in arrays.items() if _are(rows, dict)}
    ):
        raise InputError(f"is JSON but no traffic; {_SHAPES}")
    contents = read_tables(tables, replace(options, header=True), "array")
    return replace(contents, format="json").noting(ignored("key", members.keys() - tables.keys()))


def _are(rows: Any, kind: type) -> bool:
    return isinstance(rows, list) and bool(rows) and all(isinstance(row, kind) for row in rows)


def is_node_link(value: dict[str, Any]) -> bool:
    return _are(value.get("nodes"), dict) and bool({"links", "edges"} & value.keys())


def object_table(
    records: Sequence[Mapping[str, Any]], row_name: Callable[[int], str] = "row {}".format
) -> Table:
    keys = list(dict.fromkeys(key for record in records for key in record))
    check_limit(len(keys) * len(records), MAX_SHEET_CELLS, "cells")
    return record_table(keys, lambda: (map(record.get, keys) for record in records), row_name)


def _node_link(graph: dict[str, Any], options: Options) -> Contents:
    """Every node is a station. The demands stand beside the edges, or else they are the edges."""
    nodes, edges = graph["nodes"], "links" if "links" in graph else "edges"
    check_station_count(len(nodes))
    names = node_names(nodes)
    ids = list(names)
    about = graph["graph"] if isinstance(graph.get("graph"), dict) else {}
    demands = about.get("demands", graph.get("demands")) if options.quantity is TRAFFIC else None
    rows = graph[edges] if demands is None else demands
    if isinstance(rows, dict) and all(isinstance(targets, dict) for targets in rows.values()):
        rows = [  # as topohub keeps them
            {"source": source, "target": target, "demand": demand}
            for source, targets in rows.items()
            for target, demand in targets.items()
        ]
    if not _are(rows, dict):
        raise InputError(f"is a node-link graph without {options.quantity.noun}s; add them")
    both_ways = demands is None and graph.get("directed") is False and options.quantity is TRAFFIC
    notes = [UNDIRECTED_NOTE] * both_ways
    known = {"directed", "multigraph", "graph", "nodes", edges if demands is None else "demands"}
    notes += ignored("key", graph.keys() - known)
    notes += ignored("graph attribute", about.keys() - {"demands", "unit"})
    notes += ignored("node attribute", set().union(*nodes) - {"id", "name", "pos"})
    contents = read_table(object_table(rows), replace(options, format="list", header=True))
    points = node_points(nodes)

    def load(index: int) -> Instance:
        found, traffic = contents[index], np.zeros((len(ids), len(ids)))
        if unknown := [station for station in found.stations if station not in ids]:
            raise InputError(f"no node has the id {quoted(unknown[0])}; add it, or correct the id")
        places = [ids.index(station) for station in found.stations]
        traffic[np.ix_(places, places)] = found.traffic + both_ways * found.traffic.T
        unit = same_unit(found.unit, as_cell(about.get("unit")), "the graph")
        gathered = Gathered(traffic, list(names.values()), [*notes, *found.notes])
        return instance_of(gathered, unit, points)

    return replace(contents, format="node-link", load=load)
