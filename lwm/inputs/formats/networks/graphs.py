"""Make a `Network` of a networkx graph, or of GraphML, GML or node-link JSON."""

import re
import warnings
from typing import Any

from lwm.inputs.formats.foreign import refusing_damage
from lwm.inputs.formats.networks.network import Attributes, Network
from lwm.support.errors import InputError
from lwm.support.json_files import is_list_of
from lwm.support.text import from_to


def graph_network(graph: Any) -> Network:
    """Adapt a networkx graph. GraphML keeps the defaults of attributes among the graph's own."""
    network, defaults = Network(graph.is_directed()), graph.graph.get
    for node, attributes in graph.nodes(data=True):
        network.add_node("the graph", node, defaults("node_default", {}) | attributes)
    for source, target, attributes in graph.edges(data=True):
        edge = defaults("edge_default", {}) | attributes | {"source": source, "target": target}
        network.add_edge(f"the edge {from_to(source, target)}", _with_one_speed(edge))
    return network


def parsed_graph(text: str, format: str) -> Network:
    """Parse `GML`, or `GraphML` that `parse_xml` has found to be safe."""
    import networkx as nx

    damaged = f"is broken {format} ({{error}}); repair the file or export it again"
    with refusing_damage(damaged), warnings.catch_warnings(action="ignore"):
        if format == "GraphML":
            return graph_network(nx.parse_graphml(text.lstrip(), force_multigraph=True))
        # The Topology Zoo repeats edges and labels, and does not declare a multigraph.
        text = re.sub(r"(?m)^\s*graph\s*\[", "graph [ multigraph 1 ", text, count=1)
        return graph_network(nx.parse_gml(text, label=None))


def is_node_link(value: Attributes) -> bool:
    return is_list_of(value.get("nodes"), dict) and bool({"links", "edges"} & value.keys())


def node_link_network(graph: Attributes) -> Network:
    """Adapt node-link JSON as it is, since networkx would merge or invent what is in doubt."""
    is_directed, edges = graph.get("directed"), graph.get("links", graph.get("edges"))
    network = Network(None if is_directed is None else bool(is_directed))
    for position, node in enumerate(graph["nodes"]):
        network.add_node(f"node {position + 1}", node.get("id", position), node)
    if edges != [] and not is_list_of(edges, dict):
        raise InputError("the edges are no list of objects; give each a source and a target")
    for number, edge in enumerate(edges or (), 1):
        network.add_edge(f"edge {number}", _with_one_speed(dict(edge)))
    return network


def _with_one_speed(edge: Attributes) -> Attributes:
    """Merge the Topology Zoo's two forms of a speed: in bit/s, and as a number with a prefix."""
    if "LinkSpeedUnits" in edge:
        edge["LinkSpeed"] = f"{edge.get('LinkSpeed', '')} {edge.pop('LinkSpeedUnits')}bit/s"
    if isinstance(speed := edge.pop("LinkSpeedRaw", None), int | float):
        edge["LinkSpeed"] = f"{speed / 1e9} Gbit/s" if speed else None
    elif speed:
        edge["LinkSpeed"] = f"{speed} bit/s"
    return edge
