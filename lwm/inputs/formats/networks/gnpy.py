"""Read GNPy's JSON: service requests as traffic, and a network's chains of fibres as edges."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

from lwm.inputs.formats import literals
from lwm.inputs.formats.networks.network import Attributes, Network
from lwm.inputs.tables.names import Directory, tidied, told_apart
from lwm.inputs.tables.table import as_cell
from lwm.support.inputs import error_at
from lwm.support.json_files import is_list_of
from lwm.support.text import listed, quoted

SERVICES = "gnpy-path-computation:services", "path-request"
TOPOLOGY = "gnpy-network-topology:topology", "connections"
_PREFIX = re.compile(r"^(?:trx|roadm)[ _](?=.)", re.I)
_BANDWIDTH = ("path-constraints", "te-bandwidth")
_SPECTRUM = ("effective-freq-slot", "spacing", "max-nb-of-channel")
_ENDS = ("Roadm", "Transceiver")
_FIBRES = ("Fiber", "RamanFiber")
_TYPES = (*_ENDS, *_FIBRES, "Edfa", "Fused", "Multiband_amplifier")
_IN_A_KM = {"km": 1, "m": 1000}
_ONE_WAY_NOTE = (
    "took requests that are not bidirectional as one-way, though GNPy reserves both ways for "
    "every request; `mirror=True` does so too"
)


def gnpy_part(value: Attributes, wrapper: str, key: str) -> Attributes | None:
    """Return the `SERVICES` or the `TOPOLOGY`, bare or in the wrappers of YANG and the API."""
    whole = value.get("gnpy-api:api", value)
    part = _member(whole, wrapper) or whole
    return part if isinstance(part, dict) and key in part else None


def gnpy_demands(services: Attributes, mirror: bool) -> Network:
    """Read the requests. Where they are to be mirrored, each is listed one way only."""
    network, requests = Network(unit="Gbit/s"), _objects(services, "path-request")
    for number, request in enumerate(requests, 1):
        place = f"request {number}"
        ends = [_site_name(_text(request, place, end)) for end in ("source", "destination")]
        demand = _amount(request, place, *_BANDWIDTH, "path_bandwidth") / 1e9
        if (both_ways := request.get("bidirectional")) not in (None, True, False):
            raise error_at(place, "bidirectional is neither true nor false; write one, unquoted")
        network.add_demand(place, ends, demand)
        if both_ways and not mirror:
            network.add_demand(place, ends[::-1], demand)
        elif not mirror:
            network.demand_notes[:] = [_ONE_WAY_NOTE]
    constraints = {
        "routes": any(request.get("explicit-route-objects") for request in requests),
        "disjointness": services.get("synchronization"),
        "spectrum": any(_member(each, *_BANDWIDTH, key) for each in requests for key in _SPECTRUM),
        "transceivers": any(_member(request, *_BANDWIDTH, "trx_type") for request in requests),
    }
    if unused := [name for name, is_given in constraints.items() if is_given]:
        network.demand_notes.append(f"ignored the constraints on {', '.join(unused)}")
    return network


def gnpy_network(topology: Attributes, stations: Sequence[str]) -> Network:
    """Make an edge of each chain of line elements from one site to the next."""
    graph = _Graph(topology)
    chains = list(graph.chains())
    # A ROADM is one site with the first transceiver that it reaches over no fibre.
    partners: dict[str, str] = {}
    for source, *line, target in chains:
        is_local = all(graph.types[uid] not in _FIBRES for uid in line)
        is_free = source not in partners and target not in partners
        if is_local and is_free and graph.types[source] != graph.types[target]:
            partners |= {source: target, target: source}
    names = _names(graph, partners, stations)
    network, used = Network(is_directed=True), set()
    for source, *line, target in chains:
        edge = {"source": names[source], "target": names[target], "km": sum(map(graph.km, line))}
        if names[source] != names[target]:
            network.add_edge(_place(source), edge)
            used.update(line)
    lost = [quoted(uid) for uid, type in graph.types.items() if type in _FIBRES and uid not in used]
    if lost:
        network.notes.append(f"left out fibres that lead from no site to another: {listed(lost)}")
    return network


def _place(uid: str) -> str:
    return f"element {quoted(uid)}"


class _Graph:
    def __init__(self, network: Attributes) -> None:
        self.elements: dict[str, Attributes] = {}
        self.types: dict[str, str] = {}
        for number, element in enumerate(_objects(network, "elements"), 1):
            uid = _text(element, f"element {number}", "uid")
            if self.elements.setdefault(uid, element) is not element:
                raise error_at(_place(uid), "two elements have this uid; give each its own")
            self.types[uid] = _text(element, _place(uid), "type").rpartition(":")[2]
            if self.types[uid] not in _TYPES:
                raise error_at(_place(uid), f"unknown type; use one of {', '.join(_TYPES)}")
        self.after: dict[str, dict[str, None]] = {uid: {} for uid in self.elements}
        for number, connection in enumerate(_objects(network, "connections"), 1):
            place = f"connection {number}"
            ends = [_text(connection, place, end) for end in ("from_node", "to_node")]
            source, target = ends
            if unknown := [uid for uid in ends if uid not in self.elements]:
                raise error_at(place, f"no element has the uid {quoted(unknown[0])}; correct it")
            self.after[source][target] = None
            if self.types[source] not in _ENDS and len(self.after[source]) > 1:
                raise error_at(place, f"the line forks at {quoted(source)}; put a ROADM there")
        self.ends = [uid for uid, type in self.types.items() if type in _ENDS]

    def chains(self) -> Iterator[list[str]]:
        """Yield the uids along each line from one end to another.

        Dead ends and circles give none.
        """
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
        unit = as_cell(_member(self.elements[uid], "params", "length_units")) or "km"
        if unit not in _IN_A_KM:
            raise error_at(_place(uid), f"length_units is {quoted(unit)}; use km or m")
        return _amount(self.elements[uid], _place(uid), "params", "length") / _IN_A_KM[unit]


def _names(graph: _Graph, partners: dict[str, str], stations: Sequence[str]) -> dict[str, str]:
    """Return the site of each ROADM and transceiver, by uid."""
    aliases = {}
    for uid in graph.ends:
        if graph.types[uid] == "Transceiver" or uid not in partners:
            uids = [uid, partners.get(uid, uid)]
            cities = (_member(graph.elements, id, "metadata", "location", "city") for id in uids)
            aliases[uid] = [*uids, *map(_site_name, uids), *map(as_cell, cities)]
    directory, owners, matched = Directory(stations), {}, {}
    # The surest spelling first, and a station only once: a city may have several sites.
    for spellings in zip(*aliases.values(), strict=True):
        for uid, spelling in zip(aliases, spellings, strict=True):
            at = directory.find(spelling)
            if at is not None and at not in owners and uid not in matched:
                owners[at], matched[uid] = uid, stations[at]
    names = told_apart({uid: matched.get(uid, _site_name(uid)) for uid in aliases}) | matched
    return {uid: names[uid if uid in names else partners[uid]] for uid in graph.ends}


def _site_name(uid: str) -> str:
    return tidied(_PREFIX.sub("", uid))


def _member(value: Any, *keys: str) -> Any:
    """Return `value[key][key]…`, or None wherever the JSON has another shape."""
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def _objects(value: Attributes, key: str) -> list[Attributes]:
    if value.get(key) != [] and not is_list_of(value.get(key), dict):
        raise error_at(f'"{key}"', "not a list of objects; export it from GNPy again")
    return list(value[key])


def _text(value: Any, place: str, *keys: str) -> str:
    found = _member(value, *keys)
    if isinstance(found, list | dict | bool) or not as_cell(found):
        raise error_at(place, f"{'.'.join(keys)} is missing, or no single value; give one")
    return as_cell(found)


def _amount(value: Any, place: str, *keys: str) -> float:
    """Read a finite number of 0 or more, which GNPy's YANG files write as text."""
    if not 0 <= (number := literals.number(_text(value, place, *keys), place)) < math.inf:
        raise error_at(place, f"{keys[-1]} is {number:g}; give a finite number of 0 or more")
    return number
