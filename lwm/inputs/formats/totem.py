"""Read TOTEM's XML traffic matrices, in which GÉANT's were published."""

from lwm.inputs.formats import literals
from lwm.inputs.formats.contents import Contents, instance_of
from lwm.inputs.formats.xml_tree import Element
from lwm.inputs.instances.instance import Instance
from lwm.inputs.tables.demands import Pairs
from lwm.support.errors import InputError


def read_totem(root: Element) -> Contents:
    matrices = [root] if root.tag == "IntraTM" else list(root.descendants("IntraTM"))
    if not matrices:
        raise InputError("there is no <IntraTM>; use a TOTEM file with an intra-domain matrix")
    units = (unit.attributes for unit in root.descendants("unit"))
    unit = next((each.get("value") for each in units if each.get("type") == "bandwidth"), None)
    return Contents("totem", len(matrices), lambda index: _instance(matrices[index], unit))


def _instance(matrix: Element, unit: str | None) -> Instance:
    pairs = Pairs()
    for source in matrix.descendants("src"):
        pairs.include(source.attribute("id"))
        for target in source.descendants("dst"):
            ends = source.attribute("id"), target.attribute("id")
            pairs.add(*ends, target.place, literals.demand(target.text, target.place))
    return instance_of(pairs.gather(), unit)
