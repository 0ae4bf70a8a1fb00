"""Read Net2Plan's `.n2p` designs and traffic matrices. Each layer of a design is one network.

The oldest files have no version and no layers, and refer to a node by its position.
"""

from lwm.inputs.formats import literals
from lwm.inputs.formats.contents import Contents
from lwm.inputs.formats.networks.network import Network
from lwm.inputs.formats.xml_tree import Element
from lwm.inputs.instances.instance import Instance
from lwm.inputs.tables.names import told_apart
from lwm.support.text import counted, quoted

_DEMAND_TAGS = ("demand", "demandEntry")
# Net2Plan's IP-over-WDM library adds two nodes with this tag, as the ends of anycast demands.
_VIRTUAL_TAG = "TAGNODE_INDICATIONVIRTUAL"


def read_net2plan(root: Element) -> Contents:
    layers = _layers(root)
    each = list(layers.values())
    top = each.index(_top_layer(root, each))
    return Contents("net2plan", len(each), lambda at: _instance(root, each[at]), list(layers), top)


def net2plan_network(root: Element, as_fibres: bool) -> Network:
    """Read the links of the lowest layer, or else of the layer that has the users' traffic."""
    layers, (network, virtual) = _layers(root), _nodes(root)
    layer = (_lowest_layer if as_fibres else _top_layer)(root, list(layers.values()))
    titles = [title for title in layers if layers[title] is layer and len(layers) > 1]
    network.notes += [f"took the links of the {title}" for title in titles]
    bundles = _coupled(root, "layerLinkId")
    for link in layer.descendants("link"):
        source, target = link.attribute("originNodeId"), link.attribute("destinationNodeId")
        if link.get("id") in bundles or link.get("isUp") == "false":
            network.notes[len(titles) :] = ["left out links that are down, or bundles of others"]
        elif virtual.isdisjoint((source, target)):
            erlangs = link.get("linkCapacityInErlangs")
            capacity = literals.number(erlangs or link.get("capacity") or "0", link.place)
            unit = "Erlang" if erlangs else layer.get("linkCapacityUnitsName")
            km = literals.number(link.get("lengthInKm", "linkLengthInKm") or "0", link.place)
            values = {"km": km or None} if as_fibres else {"rate": capacity or None, "unit": unit}
            network.add_edge(link.place, {"source": source, "target": target, **values})
    return network


def _instance(root: Element, layer: Element) -> Instance:
    (network, virtual), bundles = _nodes(root), _coupled(root, "layerDemandId")
    left_out = len(list(layer.descendants("multicastDemand")))
    for demand in layer.descendants(*_DEMAND_TAGS):
        ends = [demand.attribute("ingressNodeId"), demand.attribute("egressNodeId")]
        if demand.get("id") in bundles or not virtual.isdisjoint(ends):
            left_out += 1
        else:
            offered = demand.get("offeredTrafficInErlangs") or demand.attribute("offeredTraffic")
            network.add_demand(demand.place, ends, literals.demand(offered, demand.place))
    counts = {"multicast, anycast or bundling demand": left_out, "virtual node": len(virtual)}
    network.demand_notes += [f"left out {counted(n, noun)}" for noun, n in counts.items() if n]
    old_unit = "Erlang" if layer.first("demandEntry") else None
    network.unit = layer.get("demandTrafficUnitsName") or old_unit
    return network.instance()


def _nodes(root: Element) -> tuple[Network, set[str]]:
    """Return a network of the real nodes, and the ids of the virtual ones."""
    network, virtual = Network(is_directed=True), set()
    children = (root.first("physicalTopology") or root).children
    for position, node in enumerate(child for child in children if child.tag == "node"):
        id = (root.get("version") and node.get("id")) or str(position)
        if any(_VIRTUAL_TAG in tag.get("value") for tag in node.descendants("tag")):
            virtual.add(id)
        else:
            point = [literals.number(node.get(f"{axis}Coord") or "0", node.place) for axis in "xy"]
            network.add_node(node.place, id, {"name": node.get("name"), "pos": point})
    return network, virtual


def _layers(root: Element) -> dict[str, Element]:
    """Return the layers by their titles."""
    layers = list(root.descendants("layer")) or [root]
    names = told_apart({str(number): layer.get("name") for number, layer in enumerate(layers, 1)})
    return dict(zip((f"layer {quoted(name)}" for name in names.values()), layers, strict=True))


def _coupled(root: Element, *keys: str) -> set[str]:
    """Return the ids that couplings give under the first of `keys` that each has.

    A coupling makes a link out of a demand: that of a lower layer, or in a bundle of its own.
    """
    couplings = root.descendants("layerCoupling", "layerCouplingDemand", "sameLayerCouplingDemand")
    return {coupling.get(*keys) for coupling in couplings} - {""}


def _lowest_layer(root: Element, layers: list[Element]) -> Element:
    upper = _coupled(root, "upperLayerId", "upperLayerLinkId")

    def rank(layer: Element) -> tuple[bool, ...]:
        links, name = [each.get("id") for each in layer.descendants("link")], layer.get("name")
        is_optical = "WDM" in name.upper() or "PHYSICAL" in name.upper()
        return bool(links), upper.isdisjoint([layer.get("id"), *links]), is_optical, name != "IP"

    return max(layers, key=rank)


def _top_layer(root: Element, layers: list[Element]) -> Element:
    lower = _coupled(root, "lowerLayerId", "lowerLayerDemandId")

    def rank(layer: Element) -> tuple[bool, ...]:
        demands = [each.get("id") for each in layer.descendants(*_DEMAND_TAGS)]
        is_ip, is_default = layer.get("name").upper() == "IP", layer.get("isDefaultLayer") == "true"
        return bool(demands), lower.isdisjoint([layer.get("id"), *demands]), is_ip, is_default

    return max(layers, key=rank)
