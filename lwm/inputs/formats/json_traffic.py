"""Read traffic in JSON: an array of rows, a node-link graph, or a design."""

from dataclasses import replace
from typing import Any

import numpy as np

from lwm.inputs.formats.contents import Contents
from lwm.inputs.formats.design_file import instance_of_design
from lwm.inputs.formats.networks import gnpy
from lwm.inputs.formats.networks.graphs import is_node_link, node_link_network
from lwm.inputs.formats.networks.network import name_of
from lwm.inputs.formats.tabular.layouts import read_table
from lwm.inputs.formats.tabular.several import read_tables
from lwm.inputs.instances.conversion import UNDIRECTED_NOTE
from lwm.inputs.instances.instance import Instance
from lwm.inputs.tables.limits import check_station_count
from lwm.inputs.tables.names import ignored
from lwm.inputs.tables.options import Options
from lwm.inputs.tables.quantities import TRAFFIC
from lwm.inputs.tables.table import as_cell, object_table, record_table
from lwm.inputs.tables.units import same_unit
from lwm.inputs.tables.validation import look_geographic
from lwm.support.decoding import Text
from lwm.support.errors import InputError
from lwm.support.json_files import is_list_of, parse_json

_SHAPES = "give an array of rows, a node-link graph, or a design that `Design.save()` wrote"


def read_json_traffic(text: Text, options: Options) -> Contents:
    value = parse_json(text.whole())
    members = value if isinstance(value, dict) else {}
    if str(members.get("format")).startswith("lwm-design/"):
        return Contents.single("design", instance_of_design(value))
    if services := gnpy.gnpy_part(members, *gnpy.SERVICES):
        return Contents.single("gnpy", gnpy.gnpy_demands(services, options.mirror).instance())
    if gnpy.gnpy_part(members, *gnpy.TOPOLOGY):
        remedy = "give it as `fibres=`, and its service requests as the traffic"
        raise InputError(f"is a GNPy network, which has no traffic; {remedy}")
    if options.format == "gnpy":
        raise InputError('has no "path-request"; give service requests, or leave out `format=`')
    if is_node_link(members):
        return node_link_traffic(members, options)
    if is_list_of(value, list):
        table = options.rename.applied(record_table((), lambda: value))
        return replace(read_table(table, options), format="json")
    arrays = members or {"": value}
    tables = {key: object_table(rows) for key, rows in arrays.items() if is_list_of(rows, dict)}
    if not tables:
        raise InputError(f"is JSON but no traffic; {_SHAPES}")
    contents = read_tables(tables, replace(options, header=True), "array")
    return replace(contents, format="json").noting(ignored("key", members.keys() - tables.keys()))


def node_link_traffic(graph: dict[str, Any], options: Options) -> Contents:
    """Read the traffic of a node-link graph.

    Every node is a station. The demands stand beside the edges, or else they are the edges.
    """
    nodes, edges = graph["nodes"], "links" if "links" in graph else "edges"
    check_station_count(len(nodes))
    network = node_link_network(graph)
    stations = list(network.names.values())
    about = graph["graph"] if isinstance(graph.get("graph"), dict) else {}
    demands = about.get("demands", graph.get("demands")) if options.quantity is TRAFFIC else None
    rows = graph[edges] if demands is None else demands
    if isinstance(rows, dict) and all(isinstance(targets, dict) for targets in rows.values()):
        rows = [  # topohub nests the demands by source and target.
            {"source": source, "target": target, "demand": demand}
            for source, targets in rows.items()
            for target, demand in targets.items()
        ]
    if not is_list_of(rows, dict):
        raise InputError(f"is a node-link graph without {options.quantity.noun}s; add them")
    both_ways = demands is None and graph.get("directed") is False and options.quantity is TRAFFIC
    notes = [UNDIRECTED_NOTE] * both_ways
    known = {"directed", "multigraph", "graph", "nodes", edges if demands is None else "demands"}
    notes += ignored("key", graph.keys() - known)
    notes += ignored("graph attribute", about.keys() - {"demands", "unit"})
    notes += ignored("node attribute", set().union(*nodes) - {"id", "name", "pos", "x", "y"})
    table = options.rename.applied(object_table(rows))
    contents = read_table(table, replace(options, format="list", header=True))
    are_placed = all({"x", "y"} <= set(node) for node in network.nodes.values())
    points = network.points if are_placed else None

    def load(index: int) -> Instance:
        found, traffic = contents[index], np.zeros((len(stations),) * 2)
        names = (name_of(network.names, id, "the demands") for id in found.stations)
        places = list(map(stations.index, names))
        traffic[np.ix_(places, places)] = found.traffic + both_ways * found.traffic.T
        unit = same_unit(found.unit, as_cell(about.get("unit")), "the graph")
        instance = Instance(traffic, stations, unit=unit, notes=[*notes, *found.notes])
        return replace(instance, coordinates=points, geographic=look_geographic(points))

    return replace(contents, format="node-link", load=load)
