"""Net2Plan's `.n2p` designs and traffic matrices. Each layer of a design is one matrix.

The oldest files have no version and no layers, and refer to a node by its position.
"""

import numpy as np

from lwm.inputs.formats import literals
from lwm.inputs.formats.contents import Contents, instance_of
from lwm.inputs.formats.network_links import NetworkLink, NetworkLinks
from lwm.inputs.formats.xml_tree import Element
from lwm.inputs.instances.instance import Instance
from lwm.inputs.tables.demands import Pairs
from lwm.inputs.tables.names import tidied, told_apart
from lwm.support.arrays import Floats
from lwm.support.inputs import error_at
from lwm.support.text import counted, quoted

_AXES = ("xCoord", "yCoord")
_COUPLING_TAGS = ("layerCoupling", "layerCouplingDemand")
_DEMAND_TAGS = ("demand", "demandEntry")
# Net2Plan's IP-over-WDM library adds two nodes with this tag, as the ends of anycast demands.
_VIRTUAL_TAG = "TAGNODE_INDICATIONVIRTUAL"


def read_net2plan(root: Element) -> Contents:
    layers = list(root.descendants("layer")) or [root]
    titles = [
        f"layer {quoted(layer.attributes.get('name') or number)}"
        for number, layer in enumerate(layers, 1)
    ]
    top = _top_layer(root, layers)
    return Contents("net2plan", len(layers), lambda at: _instance(root, layers[at]), titles, top)


def net2plan_links(root: Element, as_fibres: bool) -> NetworkLinks:
    """The links of the lowest layer, or else of the default traffic's. None is a virtual node's."""
    layers = list(root.descendants("layer")) or [root]
    layer = _lowest_layer(root, layers) if as_fibres else layers[_top_layer(root, layers)]
    nodes = _nodes_by_id(root)
    names, notes = _names(nodes)
    unit = layer.attributes.get("linkCapacityUnitsName")
    links = []
    for link in layer.descendants("link"):
        ends = [link.attribute("originNodeId"), link.attribute("destinationNodeId")]
        if unknown := [end for end in ends if end not in nodes]:
            raise error_at(link.place, f"no node has the id {quoted(unknown[0])}; correct it")
        erlangs = link.attributes.get("linkCapacityInErlangs")
        capacity = literals.number(erlangs or link.attributes.get("capacity", "0"), link.place)
        unit = "Erlang" if erlangs else unit
        length = link.attributes.get("lengthInKm") or link.attributes.get("linkLengthInKm")
        km = literals.number(length, link.place) if length and as_fibres else 0
        if all(end in names for end in ends):
            links.append(
                NetworkLink(link.place, names[ends[0]], names[ends[1]], capacity, km or None)
            )
    title = quoted(layer.attributes.get("name") or layers.index(layer) + 1)
    notes += [f"took the links of the layer {title}"] * (len(layers) > 1)
    return NetworkLinks(
        links, unit, f"of the Net2Plan layer {title}", is_directed=True, notes=notes
    )


def _lowest_layer(root: Element, layers: list[Element]) -> Element:
    """The links of a higher layer are coupled to another's demands."""
    couplings = [each.attributes for each in root.descendants(*_COUPLING_TAGS)]
    upper_layers = {each["upperLayerId"] for each in couplings if "upperLayerId" in each}
    upper_links = {each["upperLayerLinkId"] for each in couplings if "upperLayerLinkId" in each}

    def rank(layer: Element) -> tuple[bool, ...]:
        links = {each.attributes.get("id") for each in layer.descendants("link")}
        is_upper = layer.attributes.get("id") in upper_layers or bool(links & upper_links)
        name = layer.attributes.get("name", "").upper()
        return bool(links), not is_upper, "WDM" in name or "PHYSICAL" in name, name != "IP"

    return max(layers, key=rank)


def _top_layer(root: Element, layers: list[Element]) -> int:
    """Which layer has the users' traffic. The demands of a lower one are another's links."""
    couplings = [each.attributes for each in root.descendants(*_COUPLING_TAGS)]
    lower_layers = {each["lowerLayerId"] for each in couplings if "lowerLayerId" in each}
    lower_demands = {
        each.get("lowerLayerDemandId", "") for each in couplings if "lowerLayerId" not in each
    }

    def rank(layer: Element) -> tuple[bool, ...]:
        demands = {each.attributes.get("id") for each in layer.descendants(*_DEMAND_TAGS)}
        is_lower = layer.attributes.get("id") in lower_layers or bool(demands & lower_demands)
        is_ip = layer.attributes.get("name", "").upper() == "IP"
        return bool(demands), not is_lower, is_ip, layer.attributes.get("isDefaultLayer") == "true"

    return layers.index(max(layers, key=rank))


def _instance(root: Element, layer: Element) -> Instance:
    nodes = _nodes_by_id(root)
    real = {key: node for key, node in nodes.items() if not _is_virtual(node)}
    names, notes = _names(nodes)
    pairs = Pairs(names.values() if nodes else None)
    left_out = len(list(layer.descendants("multicastDemand")))
    for demand in layer.descendants(*_DEMAND_TAGS):
        ends = [demand.attribute("ingressNodeId"), demand.attribute("egressNodeId")]
        if nodes and (unknown := [end for end in ends if end not in nodes]):
            raise error_at(demand.place, f"no node has the id {quoted(unknown[0])}; correct it")
        if nodes and not all(end in real for end in ends):
            left_out += 1
            continue
        source, target = (names.get(end, end) for end in ends)
        is_old = "offeredTrafficInErlangs" in demand.attributes
        offered = demand.attribute("offeredTrafficInErlangs" if is_old else "offeredTraffic")
        pairs.add(source, target, demand.place, literals.demand(offered, demand.place))
    if left_out:
        notes.append(f"left out {counted(left_out, 'multicast or anycast demand')}")
    if len(real) < len(nodes):
        notes.append(f"left out {counted(len(nodes) - len(real), 'virtual anycast node')}")
    gathered = pairs.gather()
    gathered.notes[:0] = notes
    old_unit = "Erlang" if layer.first("demandEntry") else None
    unit = layer.attributes.get("demandTrafficUnitsName") or old_unit
    return instance_of(gathered, unit, _coordinates(list(real.values())))


def _names(nodes: dict[str, Element]) -> tuple[dict[str, str], list[str]]:
    """Of the nodes that are not virtual, by id; and notes."""
    real = ((key, node) for key, node in nodes.items() if not _is_virtual(node))
    given = {key: tidied(node.attributes.get("name", "")) for key, node in real}
    names = dict(zip(given, told_apart(given), strict=True))
    return names, [] if names == given else ["added the id to node names that repeat or are blank"]


def _nodes_by_id(root: Element) -> dict[str, Element]:
    nodes: dict[str, Element] = {}
    for node in (root.first("physicalTopology") or root).children:
        if node.tag == "node":
            position = str(len(nodes))
            key = node.attributes.get("id", position) if "version" in root.attributes else position
            if nodes.setdefault(key.strip(), node) is not node:
                raise error_at(node.place, f"duplicate node id {quoted(key)}; give each its own")
    return nodes


def _is_virtual(node: Element) -> bool:
    return any(_VIRTUAL_TAG in tag.attributes.get("value", "") for tag in node.descendants("tag"))


def _coordinates(nodes: list[Element]) -> Floats | None:
    """None where all nodes lie on one spot, as in a file that holds only a matrix."""
    points = [
        tuple(literals.number(node.attributes.get(axis, "0"), node.place) for axis in _AXES)
        for node in nodes
    ]
    return np.array(points) if len(set(points)) > 1 else None
