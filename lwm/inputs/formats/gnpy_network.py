"""The fibres of a GNPy network: each chain of line elements from one site to the next."""

from collections.abc import Iterator, Sequence
from typing import Any

from lwm.inputs.formats.gnpy import amount, member, objects, site_name, text
from lwm.inputs.formats.network_links import NetworkLink, NetworkLinks
from lwm.inputs.tables.names import Directory, told_apart
from lwm.inputs.tables.table import as_cell
from lwm.support.inputs import error_at
from lwm.support.text import listed, quoted

_ENDS = ("Roadm", "Transceiver")
_FIBRES = ("Fiber", "RamanFiber")
_TYPES = (*_ENDS, *_FIBRES, "Edfa", "Fused", "Multiband_amplifier")
_IN_A_KM = {"km": 1, "m": 1000}


def gnpy_network(value: dict[str, Any]) -> dict[str, Any] | None:
    network = value.get("gnpy-network-topology:topology", value)
    is_network = isinstance(network, dict) and {"elements", "connections"} <= network.keys()
    return network if is_network else None


def gnpy_links(network: dict[str, Any], stations: Sequence[str]) -> NetworkLinks:
    graph = _Graph(network)
    chains = list(graph.chains())
    # A ROADM is one site with the first transceiver that it reaches over no fibre.
    partners: dict[str, str] = {}
    for source, *line, target in chains:
        is_local = all(graph.types[uid] not in _FIBRES for uid in line)
        is_free = source not in partners and target not in partners
        if is_local and is_free and graph.types[source] != graph.types[target]:
            partners |= {source: target, target: source}
    names = _names(graph, partners, stations)
    links, used = [], set()
    for source, *line, target in chains:
        km = sum(graph.km(uid) for uid in line)
        if names[source] != names[target]:
            links.append(NetworkLink(_place(source), names[source], names[target], km=km))
            used.update(line)
    lost = [quoted(uid) for uid, type in graph.types.items() if type in _FIBRES and uid not in used]
    notes = [f"left out fibres that do not lead from one site to another: {listed(lost)}"]
    return NetworkLinks(links, is_directed=True, notes=notes if lost else [])


def _place(uid: str) -> str:
    return f"element {quoted(uid)}"


class _Graph:
    def __init__(self, network: dict[str, Any]) -> None:
        self.elements: dict[str, dict[str, Any]] = {}
        self.types: dict[str, str] = {}
        for number, element in enumerate(objects(network, "elements"), 1):
            uid = text(element, f"element {number}", "uid")
            if self.elements.setdefault(uid, element) is not element:
                raise error_at(_place(uid), "two elements have this uid; give each its own")
            self.types[uid] = text(element, _place(uid), "type").rpartition(":")[2]
            if self.types[uid] not in _TYPES:
                raise error_at(_place(uid), f"unknown type; use one of {', '.join(_TYPES)}")
        self.after: dict[str, dict[str, None]] = {uid: {} for uid in self.elements}
        for number, connection in enumerate(objects(network, "connections"), 1):
            place = f"connection {number}"
            source, target = ends = [
                text(connection, place, end) for end in ("from_node", "to_node")
            ]
            if unknown := [uid for uid in ends if uid not in self.elements]:
                raise error_at(place, f"no element has the uid {quoted(unknown[0])}; correct it")
            self.after[source][target] = None
            if self.types[source] not in _ENDS and len(self.after[source]) > 1:
                raise error_at(place, f"the line forks at {quoted(source)}; put a ROADM there")
        self.ends = [uid for uid, type in self.types.items() if type in _ENDS]

    def chains(self) -> Iterator[list[str]]:
        """The uids along each line from one end to another. Dead ends and circles give none."""
        for start in self.ends:
            for uid in self.after[start]:
                line: dict[str, None] = {}
                while self.types[uid] not in _ENDS and uid not in line:
                    line[uid] = None
                    uid = next(iter(self.after[uid]), uid)
                if self.types[uid] in _ENDS:
                    yield [start, *line, uid]

    def km(self, uid: str) -> float:
        if self.types[uid] not in _FIBRES:
            return 0.0
        unit = as_cell(member(self.elements[uid], "params", "length_units")) or "km"
        if unit not in _IN_A_KM:
            raise error_at(_place(uid), f"length_units is {quoted(unit)}; use km or m")
        return amount(self.elements[uid], _place(uid), "params", "length") / _IN_A_KM[unit]


def _names(graph: _Graph, partners: dict[str, str], stations: Sequence[str]) -> dict[str, str]:
    """The site of each ROADM and transceiver, by uid."""
    aliases = {}
    for uid in graph.ends:
        if graph.types[uid] == "Transceiver" or uid not in partners:
            uids = [uid, partners.get(uid, uid)]
            cities = (member(graph.elements[each], "metadata", "location", "city") for each in uids)
            aliases[uid] = [*uids, *map(site_name, uids), *map(as_cell, cities)]
    directory, owners, matched = Directory(stations), {}, {}
    # The surest spelling first, and a station only once: a city may have several sites.
    for spellings in zip(*aliases.values(), strict=True):
        for uid, spelling in zip(aliases, spellings, strict=True):
            at = directory.find(spelling)
            if at is not None and at not in owners and uid not in matched:
                owners[at], matched[uid] = uid, stations[at]
    plain = told_apart({uid: matched.get(uid, site_name(uid)) for uid in aliases})
    names = dict(zip(aliases, plain, strict=True)) | matched
    return {uid: names[uid if uid in names else partners[uid]] for uid in graph.ends}
