"""Read SNDlib's two formats: XML, and the native one with sections like `NODES ( … )`."""

import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from lwm.inputs.formats import literals
from lwm.inputs.formats.networks.network import Network
from lwm.inputs.formats.xml_tree import Element
from lwm.support.decoding import Text
from lwm.support.errors import InputError
from lwm.support.inputs import error_at
from lwm.support.text import quoted

_HEADER = re.compile(r"\?SNDlib[^;]*; *type: *(\w+)", re.I)
_OPENING = re.compile(r"([A-Z_-]+)\s*\(\s*(\))?")
_COMMENT = re.compile(r"(?:^|\s)#")
_WORD = r"([^\s()]++)"
_ENDS = rf"[^\s()]++\s*\(\s*{_WORD}\s+{_WORD}\s*\)\s*"
_RECORDS = {
    "NODES": rf"{_WORD}(?:\s*\(\s*(?:{_WORD}\s+{_WORD}\s*)?\))?(?:\s*\([^()]*\)){{0,2}}",
    "LINKS": rf"{_ENDS}{_WORD}(.*)",
    "DEMANDS": rf"{_ENDS}{_WORD}\s+{_WORD}\s+(\S+)",
}
_SHAPES = {
    "NODES": "node; write NAME ( LONGITUDE LATITUDE )",
    "LINKS": "link; write ID ( SOURCE TARGET ) CAPACITY on one line",
    "DEMANDS": "demand; write ID ( SOURCE TARGET ) ROUTING_UNIT VALUE MAX_HOPS",
}
_MODULES = "preInstalled", "add"
_COST_NOTES = (
    "took the links' routing costs as 0, so only modules are paid for",
    "took the links' set-up costs as 0, so only modules are paid for",
)
_SCALED_NOTE = "multiplied each demand by its routing unit"
_HOPS_NOTE = "the demands' own hop limits are not kept; `max_hops=H` sets one for all"


def native_network(text: Text, section_needed: str) -> Network:
    """Read the nodes, and the one of `LINKS` and `DEMANDS` that is needed."""
    network, seen = Network(is_directed=False), set()
    for section, place, record in _records(text):
        seen.add(section)
        if section == "META" and (unit := re.fullmatch(r"unit\s*=\s*(.+)", record)):
            network.unit = unit[1]
        if not record or section not in ("NODES", section_needed):
            continue
        if not (found := re.fullmatch(_RECORDS[section], record)):
            raise error_at(place, f"not a {_SHAPES[section]}")
        if section == "NODES" and "DEMANDS" in seen:
            raise error_at(place, "a node follows the demands; list the nodes first")
        _ADDERS[section](network, place, [each for each in found.groups() if each])
    if section_needed not in seen:
        raise InputError(f"there is no {section_needed} section; use the whole SNDlib network file")
    return network


def xml_network(root: Element, section_needed: str) -> Network:
    """Read the nodes, and the one of `LINKS` and `DEMANDS` that is needed."""
    network = Network(is_directed=False, unit=(root.first("meta") or root).text_of("unit") or None)
    for nodes in root.descendants("nodes"):
        kind = nodes.attributes.get("coordinatesType", "")
        network.geographic = {"geographical": True, "pixel": False}.get(kind)
        for node in nodes.descendants("node"):
            point = [node.only(axis).text for axis in "xy" if node.first("x")]
            _add_node(network, node.place, [node.attribute("id"), *point])
    if section_needed == "LINKS":
        for link in root.only("networkStructure").descendants("link"):
            installed, added = (link.descendants(f"{kind}Module") for kind in _MODULES)
            costs = [link.text_of(tag) for tag in ("routingCost", "setupCost")]
            ends = [link.only(tag).text for tag in ("source", "target")]
            _add_edge(network, link.place, ends, [each.only("capacity").text for each in installed])
            modules = [(each.text_of("capacity"), each.text_of("cost")) for each in added]
            _add_modules(network, link.place, ends, costs, modules)
        return network
    for demand in root.only("demands").descendants("demand"):
        *ends, value = (demand.only(tag).text for tag in ("source", "target", "demandValue"))
        unit, hops = demand.text_of("routingUnit") or "1", demand.text_of("maxPathLength")
        _add_demand(network, demand.place, [*ends, unit, value, hops])
    return network


def _add_node(network: Network, place: str, fields: Sequence[str]) -> None:
    point = [literals.number(text, place) for text in fields[1:]]
    network.add_node(place, fields[0], {"pos": point or None})


def _add_link(network: Network, place: str, fields: Sequence[str]) -> None:
    """Add a line of `LINKS`. Three costs and a list of modules follow its installed capacity."""
    _add_edge(network, place, fields[:2], fields[2:3])
    costs, _, modules = "".join(fields[3:]).rstrip(")").partition("(")
    values = modules.split()
    pairs = list(zip_longest(values[::2], values[1::2], fillvalue=""))
    _add_modules(network, place, fields[:2], costs.split()[1:], pairs)


def _add_edge(network: Network, place: str, ends: Sequence[str], installed: Sequence[str]) -> None:
    capacity = sum(literals.number(text, place) for text in installed)
    rate = {"capacity": capacity, "capacity unit": network.unit} if capacity else {}
    network.add_edge(place, {"source": ends[0], "target": ends[1], **rate})


def _add_modules(
    network: Network,
    place: str,
    ends: Sequence[str],
    costs: Sequence[str],
    modules: Sequence[tuple[str, str]],
) -> None:
    """Add the capacity and cost of a link's modules. `costs` are those of routing and set-up."""
    for note, cost in zip(_COST_NOTES, costs, strict=False):
        if cost.strip("0.") and note not in network.module_notes:
            network.module_notes.append(note)
    for capacity, cost in modules:
        module = {"capacity": capacity, "capacity unit": network.unit, "cost": cost}
        network.modules.append((place, module | {"source": ends[0], "target": ends[1]}))


def _add_demand(network: Network, place: str, fields: Sequence[str]) -> None:
    """Add a demand, whose value counts routing units of that much capacity each."""
    routing_unit, value = (literals.demand(text, place) for text in fields[2:4])
    network.add_demand(place, fields[:2], routing_unit * value)
    for note, applies in {_SCALED_NOTE: routing_unit != 1, _HOPS_NOTE: fields[4].isdigit()}.items():
        if applies and note not in network.demand_notes:
            network.demand_notes.append(note)


_ADDERS = {"NODES": _add_node, "LINKS": _add_link, "DEMANDS": _add_demand}


def _records(text: Text) -> Iterator[tuple[str, str, str]]:
    """Yield the section, place and text of each record. An empty record announces a section."""
    section, opened, depth = "", "", 0
    for number, line in text.lines():
        place, record = f"line {number}", _COMMENT.split(line, 1)[0].strip()
        if not record:
            continue
        if depth:
            is_flat = section in ("META", "NODES", "DEMANDS")
            change = -(record == ")") if is_flat else record.count("(") - record.count(")")
            depth = max(0, depth + change)
            yield section, place, record if depth else ""
        elif opening := _OPENING.fullmatch(record):
            section, opened, depth = opening[1], place, 0 if opening[2] else 1
            yield section, place, ""
        elif not (header := _HEADER.match(record)):
            raise error_at(place, f"{quoted(record)} is outside any section; move or remove it")
        elif header[1].lower() != "network":
            raise error_at(place, f"an SNDlib {header[1]} has no demands; use the network's file")
    if depth:
        raise error_at(opened, f"{section} is never closed; fetch the whole file again")
