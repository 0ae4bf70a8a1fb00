"""TOTEM's XML traffic matrices, in which GÉANT's were published."""

from lwm.formats import literals
from lwm.formats.contents import Contents
from lwm.formats.xml_tree import Element
from lwm.instances.instance import Instance
from lwm.support.errors import InputError
from lwm.tables.demands import Pairs


def read_totem(root: Element) -> Contents:
    matrices = [root] if root.tag == "IntraTM" else list(root.descendants("IntraTM"))
    if not matrices:
        raise InputError("there is no <IntraTM>; use a TOTEM file with an intra-domain matrix")
    units = (unit.attributes for unit in root.descendants("unit"))
    unit = next((each.get("value") for each in units if each.get("type") == "bandwidth"), None)
    return Contents("totem", len(matrices), lambda index: _instance(matrices[index], unit))


def _instance(matrix: Element, unit: str | None) -> Instance:
    pairs = Pairs()
    demands = []
    for source in matrix.descendants("src"):
        pairs.include(source.attribute("id"))
        for target in source.descendants("dst"):
            pairs.add(source.attribute("id"), target.attribute("id"), target.place)
            demands.append(literals.demand(target.text, target.place))
    gathered = pairs.gather(demands)
    return Instance(gathered.traffic, gathered.stations, unit=unit, notes=gathered.notes)
