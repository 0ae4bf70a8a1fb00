"""SNDlib's XML format, for networks and for demand matrices."""

from lwm.inputs.formats import literals
from lwm.inputs.formats.contents import Contents
from lwm.inputs.formats.network_links import NetworkLink, NetworkLinks
from lwm.inputs.formats.sndlib_network import Network
from lwm.inputs.formats.xml_tree import Element

_FIELDS = ("source", "target", "demandValue")
_IS_GEOGRAPHIC = {"geographical": True, "pixel": False}


def read_sndlib_xml(root: Element) -> Contents:
    network, geographic = _nodes(root)
    for demand in root.only("demands").descendants("demand"):
        source, target, value = (demand.only(tag).text for tag in _FIELDS)
        scale = demand.first("routingUnit")
        network.add_demand(source, target, value, scale.text if scale else "1", demand.place)
    meta = root.first("meta")
    unit = meta.first("unit") if meta else None
    return Contents.single("sndlib-xml", network.instance(unit.text if unit else None, geographic))


def _nodes(root: Element) -> tuple[Network, bool | None]:
    """And whether the file calls their coordinates geographic."""
    network = Network()
    nodes = root.only("nodes")
    for node in nodes.descendants("node"):
        point = (node.only("x").text, node.only("y").text) if node.first("x") else None
        network.add_node(node.attribute("id"), point, node.place)
    return network, _IS_GEOGRAPHIC.get(nodes.attributes.get("coordinatesType", ""))


def sndlib_xml_links(root: Element, as_fibres: bool) -> NetworkLinks:
    links = []
    for link in root.only("networkStructure").descendants("link"):
        modules = link.descendants("preInstalledModule")
        capacity = sum(literals.number(each.only("capacity").text, each.place) for each in modules)
        source, target = link.only("source").text, link.only("target").text
        links.append(NetworkLink(link.place, source, target, capacity))
    if as_fibres:
        network, geographic = _nodes(root)
        return network.fibres(links, geographic)
    meta = root.first("meta")
    unit = meta.first("unit") if meta else None
    return NetworkLinks(links, unit.text if unit else None)
