"""SNDlib's XML format, for networks and for demand matrices."""

from lwm.formats import literals
from lwm.formats.contents import Contents
from lwm.formats.network_links import NetworkLinks
from lwm.formats.sndlib_network import Network
from lwm.formats.xml_tree import Element

_FIELDS = ("source", "target", "demandValue")
_IS_GEOGRAPHIC = {"geographical": True, "pixel": False}


def read_sndlib_xml(root: Element) -> Contents:
    network = Network()
    nodes = root.only("nodes")
    for node in nodes.descendants("node"):
        point = (node.only("x").text, node.only("y").text) if node.first("x") else None
        network.add_node(node.attribute("id"), point, node.place)
    for demand in root.only("demands").descendants("demand"):
        source, target, value = (demand.only(tag).text for tag in _FIELDS)
        scale = demand.first("routingUnit")
        network.add_demand(source, target, value, scale.text if scale else "1", demand.place)
    meta = root.first("meta")
    unit = meta.first("unit") if meta else None
    geographic = _IS_GEOGRAPHIC.get(nodes.attributes.get("coordinatesType", ""))
    return Contents.single("sndlib-xml", network.instance(unit.text if unit else None, geographic))


def sndlib_xml_links(root: Element) -> NetworkLinks:
    links = []
    for link in root.only("networkStructure").descendants("link"):
        modules = link.descendants("preInstalledModule")
        capacity = sum(literals.number(each.only("capacity").text, each.place) for each in modules)
        links.append((link.place, link.only("source").text, link.only("target").text, capacity))
    meta = root.first("meta")
    unit = meta.first("unit") if meta else None
    return NetworkLinks(links, unit.text if unit else None)
