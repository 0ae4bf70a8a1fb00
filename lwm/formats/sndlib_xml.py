"""SNDlib's XML format, for networks and for demand matrices."""

from lwm.formats.contents import Contents
from lwm.formats.sndlib_network import Network
from lwm.formats.xml_tree import Element

_IS_GEOGRAPHIC = {"geographical": True, "pixel": False}


def read_sndlib_xml(root: Element) -> Contents:
    network = Network()
    nodes = root.only("nodes")
    for node in nodes.descendants("node"):
        point = (node.only("x").text, node.only("y").text) if node.first("x") else None
        network.add_node(node.attribute("id"), point, node.place)
    for demand in root.only("demands").descendants("demand"):
        routing_unit = demand.first("routingUnit")
        network.add_demand(
            demand.only("source").text,
            demand.only("target").text,
            demand.only("demandValue").text,
            routing_unit.text if routing_unit else "1",
            demand.place,
        )
    meta = root.first("meta")
    unit = meta.first("unit") if meta else None
    geographic = _IS_GEOGRAPHIC.get(nodes.attributes.get("coordinatesType", ""))
    return Contents.single("sndlib-xml", network.instance(unit.text if unit else None, geographic))
