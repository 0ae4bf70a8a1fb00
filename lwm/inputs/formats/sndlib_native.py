"""SNDlib's native format: sections like `NODES ( … )`, with one record on each line."""

import re
from collections.abc import Iterator

from lwm.inputs.formats import literals
from lwm.inputs.formats.contents import Contents
from lwm.inputs.formats.network_links import NetworkLink, NetworkLinks
from lwm.inputs.formats.sndlib_network import Network
from lwm.support.decoding import Text
from lwm.support.errors import InputError
from lwm.support.inputs import error_at
from lwm.support.text import quoted

_HEADER = re.compile(r"\?SNDlib[^;]*; *type: *(\w+)", re.I)
_OPENING = re.compile(r"([A-Z_-]+)\s*\(\s*(\))?")
_WORD = r"([^\s()]++)"
_NODE = re.compile(rf"{_WORD}(?:\s*\(\s*(?:{_WORD}\s+{_WORD}\s*)?\))?")
_DEMAND = re.compile(rf"[^\s()]++\s*\(\s*{_WORD}\s+{_WORD}\s*\)\s*{_WORD}\s+{_WORD}\s+\S+")
_LINK = re.compile(rf"[^\s()]++\s*\(\s*{_WORD}\s+{_WORD}\s*\)\s*{_WORD}.*")
_COMMENT = re.compile(r"(?:^|\s)#")


def read_sndlib_native(text: Text) -> Contents:
    network = Network()
    unit = None
    seen = set()
    for section, place, record in _records(text):
        seen.add(section)
        if not record:
            continue
        if section == "META":
            key, _, value = record.partition("=")
            unit = value.strip() if key.strip() == "unit" else unit
        elif section == "NODES":
            _add_node(network, record, place)
        elif section == "DEMANDS":
            if not (demand := _DEMAND.fullmatch(record)):
                raise error_at(
                    place, "not a demand; write ID ( SOURCE TARGET ) ROUTING_UNIT VALUE MAX_HOPS"
                )
            source, target, routing_unit, value = demand.groups()
            network.add_demand(source, target, value, routing_unit, place)
    if "DEMANDS" not in seen:
        raise InputError("there is no DEMANDS section; use the whole SNDlib network file")
    return Contents.single("sndlib-native", network.instance(unit))


def sndlib_native_links(text: Text, as_fibres: bool) -> NetworkLinks:
    links, unit, network = [], None, Network()
    for section, place, record in _records(text):
        key, _, value = record.partition("=")
        if section == "META" and key.strip() == "unit":
            unit = value.strip()
        elif section == "NODES" and record and as_fibres:
            _add_node(network, record, place)
        elif section == "LINKS" and record:
            if not (link := _LINK.fullmatch(record)):
                raise error_at(place, "not a link; write ID ( SOURCE TARGET ) CAPACITY on one line")
            links.append(NetworkLink(place, link[1], link[2], literals.number(link[3], place)))
    return network.fibres(links) if as_fibres else NetworkLinks(links, unit)


def _add_node(network: Network, record: str, place: str) -> None:
    if not (node := _NODE.fullmatch(record)):
        raise error_at(place, "not a node; write NAME ( LONGITUDE LATITUDE )")
    network.add_node(node[1], (node[2], node[3]) if node[2] else None, place)


def _records(text: Text) -> Iterator[tuple[str, str, str]]:
    """The section, place and text of each record. An empty record announces each section."""
    section, opened, depth = "", "", 0
    for number, line in text.lines():
        place, record = f"line {number}", _COMMENT.split(line, 1)[0].strip()
        if not record:
            continue
        if depth and section in ("META", "NODES", "DEMANDS"):
            depth -= record == ")"
            yield section, place, record if depth else ""
        elif depth:
            depth = max(0, depth + record.count("(") - record.count(")"))
            yield section, place, record if depth else ""
        elif opening := _OPENING.fullmatch(record):
            section, opened, depth = opening[1], place, 0 if opening[2] else 1
            yield section, place, ""
        elif not (header := _HEADER.match(record)):
            raise error_at(place, f"{quoted(record)} is outside any section; move or remove it")
        elif header[1].lower() != "network":
            raise error_at(place, f"an SNDlib {header[1]} has no demands; use the network's file")
    if depth:
        raise error_at(
            opened, f"{section} is never closed, so the file is cut short; fetch it again"
        )
