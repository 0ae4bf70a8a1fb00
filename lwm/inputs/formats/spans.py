"""Read a fibre map: which sites are joined by a pair of fibres, and how long it is."""

import json
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from lwm.inputs.formats.detection import text_format
from lwm.inputs.formats.gnpy_network import gnpy_links, gnpy_network
from lwm.inputs.formats.inventory import about, opened
from lwm.inputs.formats.json_traffic import is_node_link, object_table
from lwm.inputs.formats.links import network_links
from lwm.inputs.formats.network_links import NetworkLink, NetworkLinks
from lwm.inputs.formats.node_link import edge_records
from lwm.inputs.formats.span_table import table_spans
from lwm.inputs.formats.tabular.workbook import ZIP_SIGNATURE
from lwm.inputs.instances import catalogue
from lwm.inputs.tables.ends import end_columns, lettered_columns
from lwm.inputs.tables.names import Directory, checked_names, tidied
from lwm.inputs.tables.table import Row, as_cell, frame_records
from lwm.support.decoding import decode
from lwm.support.errors import InputError
from lwm.support.files import PathLike
from lwm.support.inputs import error_at, naming, read_bytes
from lwm.support.json_files import parse_json
from lwm.support.text import counted, from_to, quoted

_SHEETS = ["fibres", "fibers", "spans", "links"]
_SPAN = "source, target and perhaps km"
_Lengths = dict[tuple[str, str], list[float | None]]


class Span(NamedTuple):
    """A pair of fibres, one each way."""

    source: str
    target: str
    km: float | None = None


def read_spans(given: Any, stations: Sequence[str] = ()) -> tuple[tuple[Span, ...], list[str]]:
    """One span for each pair of sites that `given` joins, and what was assumed.

    Args:
        given: A path, a name such as `sndlib:polska`, a DataFrame, or tuples or dicts of source,
            target and km.
        stations: Those of the traffic, whose spelling is returned. Light only passes other sites.
    """
    notes: list[str] = []
    is_source = isinstance(given, str | os.PathLike)
    name = given if is_source else "fibres"
    data, group = _bytes(given) if is_source else (b"", None)
    with naming(name):
        if group:
            found = _listed(edge_records(json.loads(data), notes, group), stations, notes, "edge")
        elif is_source:
            found = _in_file(data, stations, notes)
        elif hasattr(given, "columns"):
            if list(given.columns) in ([0, 1], [0, 1, 2]):
                given = given.rename(columns=dict(enumerate(Span._fields)))
            found = table_spans(frame_records(given, given.index), stations, notes, is_exact=True)
        else:
            found = _in_value(given, stations, notes)
        return _merged(found, stations, notes), about(name, notes)


def _bytes(source: PathLike) -> tuple[bytes, str | None]:
    """And the group, for a network of the catalogue."""
    if isinstance(source, str) and not os.path.lexists(source):
        with naming(source):
            if found := catalogue.look_up(source):
                return found[1].read_bytes(), found[0]
    return read_bytes(source), None


def _is_header(row: Row) -> object:
    return end_columns(row.cells) or lettered_columns(row.cells)


def _in_file(data: bytes, stations: Sequence[str], notes: list[str]) -> list[NetworkLink]:
    with opened(data, _SHEETS, _is_header, notes) as table:
        if not data.startswith(ZIP_SIGNATURE) and text_format(text := decode(data)) == "json":
            return _in_value(parse_json(text.whole()), stations, notes)
        if network := network_links(data, as_fibres=True):
            return _of_network(network, notes)
        return table_spans(table, stations, notes)


def _in_value(value: Any, stations: Sequence[str], notes: list[str]) -> list[NetworkLink]:
    if not isinstance(value, dict):
        return _listed(value, stations, notes)
    if "fibres" in value:
        return _listed(value["fibres"], stations, notes)
    if network := gnpy_network(value):
        return _of_network(gnpy_links(network, stations), notes)
    if is_node_link(value):
        return _listed(edge_records(value, notes), stations, notes, "edge")
    raise InputError(f'is no node-link graph or GNPy network; list {_SPAN} under "fibres"')


def _listed(
    given: Any, stations: Sequence[str], notes: list[str], noun: str = "item"
) -> list[NetworkLink]:
    if not _is_list(given):
        raise InputError(f"give a file, a DataFrame, or a list with the {_SPAN} of each span")
    items = list(given)
    if all(map(_is_typed, items)):
        return [
            NetworkLink(f"{noun} {number}", source, target, km=km)
            for number, (source, target, km) in enumerate(items, 1)
        ]
    records = []
    for number, item in enumerate(items, 1):
        if _is_list(item) and len(values := list(item)) in (2, 3):
            item = dict(zip(Span._fields, values, strict=False))
        if not isinstance(item, Mapping) or not any(map(as_cell, item.values())):
            raise error_at(f"{noun} {number}", f"{quoted(item)} is no span; give {_SPAN}")
        if any(isinstance(item.get(end), list | dict | bool) for end in ("source", "target")):
            raise error_at(f"{noun} {number}", "an end is no name; give each as text or a number")
        records.append(item)
    table = object_table(records, f"{noun} {{}}".format)
    return table_spans(table, stations, notes, is_exact=True)


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _is_typed(item: Any) -> bool:
    """Whether `item` needs no reading, as in an earlier result."""
    kinds = tuple(map(type, item)) if isinstance(item, tuple) else ()
    return kinds in ((str, str, float), (str, str, type(None)))


def _of_network(network: NetworkLinks, notes: list[str]) -> list[NetworkLink]:
    notes += network.notes
    pairs = dict.fromkeys((link.source, link.target) for link in network.links)
    if network.is_directed and (lone := [pair for pair in pairs if pair[::-1] not in pairs]):
        notes.append(f"added the way back to {_some(lone, 'one-way fibre')}")
    if network.is_directed:
        return network.links
    # A link already runs both ways, so its reverse is a second one.
    firsts: dict[frozenset[str], NetworkLink] = {}
    return [
        firsts.setdefault(frozenset(link[1:3]), link)._replace(place=link.place, km=link.km)
        for link in network.links
    ]


def _some(pairs: Sequence[tuple[str, str]], noun: str) -> str:
    return f"{counted(len(pairs), noun)}, such as {from_to(*pairs[0])}"


def _by_direction(links: list[NetworkLink], stations: Sequence[str]) -> _Lengths:
    directory = Directory(stations)
    sites = {}
    for name in {name for link in links for name in (link.source, link.target)}:
        position = directory.find(name)
        sites[name] = tidied(name) if position is None else stations[position]
    lengths: _Lengths = {}
    for place, source, target, _, km in links:
        source, target = sites[source], sites[target]
        if not (source and target):
            raise error_at(place, "a span lacks an end; name both sites")
        if source == target:
            raise error_at(place, f"the span joins {quoted(source)} to itself; remove it")
        if km is not None and not 0 <= km < math.inf:
            raise error_at(place, f"the length is {km:g} km; give a finite one of 0 or more")
        lengths.setdefault((source, target), []).append(km)
    checked_names(set(sites.values()))
    return lengths


def _merged(
    links: list[NetworkLink], stations: Sequence[str], notes: list[str]
) -> tuple[Span, ...]:
    if not links:
        raise InputError(f"holds no spans; give the {_SPAN} of each")
    lengths = _by_direction(links, stations)
    spans: dict[tuple[str, str], float | None] = {}
    unequal = []
    for pair, listed in lengths.items():
        km = min((each for each in listed if each is not None), default=None)
        if (reverse := pair[::-1]) not in spans:
            spans[pair] = km
        elif km is not None:
            other = spans[reverse]
            if other is not None and not math.isclose(km, other):
                unequal.append(reverse)
            spans[reverse] = max(km, other or 0.0)
    if repeated := [pair for pair, listed in lengths.items() if len(listed) > 1]:
        notes.append(
            "lwm models one pair of fibres between two sites, so it kept only the shortest for "
            + _some(repeated, "repeated span")
        )
    if unequal:
        notes.append(f"took the longer of two unequal directions for {_some(unequal, 'span')}")
    return tuple(Span(*pair, km) for pair, km in spans.items())
