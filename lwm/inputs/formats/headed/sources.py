"""Find the table that a description asks for in a file of any format, or in a Python value."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, is_dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lwm.inputs.formats.design_workbook import INVENTORY, RESULTS, SHEETS, find_summary
from lwm.inputs.formats.foreign import check_not_foreign
from lwm.inputs.formats.headed.description import Context, Description, Source
from lwm.inputs.formats.headed.layout import header_index
from lwm.inputs.formats.networks import geojson, gnpy, graphs, net2plan, repetita, sndlib
from lwm.inputs.formats.networks.network import RENAMED_NOTE, Network
from lwm.inputs.formats.reading import text_format
from lwm.inputs.formats.tabular.delimited import text_table
from lwm.inputs.formats.tabular.layouts import read_table
from lwm.inputs.formats.tabular.workbook import ZIP_SIGNATURE, sheet_tables
from lwm.inputs.formats.xml_tree import parse_xml
from lwm.inputs.instances import catalogue
from lwm.inputs.instances.conversion import is_graph
from lwm.inputs.tables.headings import names_station
from lwm.inputs.tables.names import ignored, loose, told_apart
from lwm.inputs.tables.numbers import without_infinities
from lwm.inputs.tables.options import Options
from lwm.inputs.tables.quantities import DISTANCE, TRAFFIC
from lwm.inputs.tables.renaming import DROP, Renaming
from lwm.inputs.tables.survey import is_matrix
from lwm.inputs.tables.table import Table, as_cell, frame_table, object_table, record_table
from lwm.support.decoding import decode
from lwm.support.errors import InputError
from lwm.support.inputs import error_at, inside, naming, read_bytes
from lwm.support.json_files import is_list_of, parse_json
from lwm.support.text import from_to, listed, quoted

_NAMES = {"id": 1, "label": 2, "name": 3, "station": 4}
"""The key with the highest rank names the nodes, unless the traffic's names decide."""
_ENDS = ["source", "target"]
_WRAPPERS = "results", "result", "data", "items", "records", "rows"
"""Web services put their answer under one of these keys."""


@dataclass(frozen=True)
class Document:
    """A document is a file that is opened once, however many tables are read from it."""

    name: str
    data: bytes
    group: str | None = None
    """`group` is the part of topohub's catalogue that the network comes from, if any."""

    def __str__(self) -> str:
        return self.name

    @cached_property
    def sheets(self) -> tuple[dict[str, Table], list[str]]:
        """Return the sheets, if this is a workbook, and notes on the hidden ones."""
        check_not_foreign(self.data)
        return sheet_tables(self.data) if self.data.startswith(ZIP_SIGNATURE) else ({}, [])


def opened(given: Any) -> Any:
    """Return the `Document` that a path or a network's name stands for, or else `given`."""
    if isinstance(given, str) and not os.path.lexists(given):
        with naming(given):
            if found := catalogue.look_up(given):
                return Document(given, found[1].read_bytes(), found[0])
    is_path = isinstance(given, str | os.PathLike)
    return Document(os.fspath(given), read_bytes(given)) if is_path else given


def is_table(given: Any) -> bool:
    return isinstance(given, Document) or hasattr(given, "columns") or is_graph(given)


def find_source(given: Any, description: Description, context: Context) -> Source:
    if isinstance(given, Document):
        given = _content(given, description, context)
    if isinstance(given, dict):
        given = _in_object(given, description, context)
    if is_graph(given):
        given = graphs.graph_network(given)
    if isinstance(given, Network) and description.is_catalogue:
        return _of_modules(given, context)
    if isinstance(given, Network):
        return _of_network(given, description, context)
    if isinstance(given, Source):
        source = given
    else:  # A frame of stations may have a row of totals.
        is_exact = bool(description.fields) or not hasattr(given, "columns")
        source = Source(context.rename.applied(_value_table(given, description)), is_exact)
    if not source.table.head:
        raise InputError(f"holds no {description.noun}; write one on each line")
    with inside(source.part):
        if description.fields and _is_matrix(source, description, context):
            return Source(_entries(source.table, description, context), part=source.part)
    return source


def _content(document: Document, description: Description, context: Context) -> Any:
    """Return a table's `Source`, a `Network`, or the value of JSON."""
    if document.sheets[0]:
        return _sheet(document, description, context)
    text = decode(document.data)
    context.notes += [note.partition(";")[0] for note in text.notes]  # No encoding can be named.
    match text_format(text):
        case "csv":
            context.rename = context.rename.within(document.name)
            return Source(context.rename.applied(text_table(text, context.rename.changes)), False)
        case "json":
            value = parse_json(text.whole())
            return catalogue.without_statistics(value, document.group) if document.group else value
        case "gml":
            return graphs.parsed_graph(text.whole(), "GML")
        case "repetita":
            return repetita.graph_file(text)
        case "sndlib-native":
            needs_links = description.fields or description.is_catalogue
            return sndlib.native_network(text, "LINKS" if needs_links else "NODES")
        case "matrix-market":
            raise InputError(f"is Matrix Market; list the {description.noun} in CSV")
    if (root := parse_xml(text)).tag == "graphml":
        return graphs.parsed_graph(text.whole(), "GraphML")
    if root.first("networkStructure"):
        return sndlib.xml_network(root, "LINKS")
    if root.tag == "network":
        return net2plan.net2plan_network(root, description.is_fibre_map)
    raise InputError(f"is XML with the root <{root.tag[:40]}>; give GraphML, SNDlib or Net2Plan")


def _sheet(document: Document, description: Description, context: Context) -> Source:
    """Take the sheet that has one of the description's titles, or else its header."""
    (tables, hidden), titles = document.sheets, description.sheets
    known, results = {*SHEETS} if find_summary(tables) else set(), RESULTS
    if known and titles[0] == "links" and INVENTORY in map(loose, tables):
        titles, known = [INVENTORY], known - {"links"}
        results |= {"cost", "km", "installed"}
    title, *rivals = (
        [title for title in tables if loose(title) == titles[0]]
        or [title for title in tables if loose(title) in titles]
        or [key for key in tables if header_index(tables[key], description, context) is not None]
        or tables
    )
    if rivals:
        raise InputError(f"several sheets could hold the {titles[0]}; call one {titles[0]!r}")
    context.rename = context.rename.within(document.name)
    table = context.rename.applied(tables[title])
    if known:  # A design's own sheets and results need no note.
        table = Renaming(dict.fromkeys(results, DROP)).applied(table)
    if others := [quoted(other) for other in tables if loose(other) not in {*known, loose(title)}]:
        context.notes.append(f"took the sheet {quoted(title)}, and ignored {listed(others)}")
    context.notes += hidden
    return Source(table, False, f"sheet {quoted(title)}")


def _in_object(value: dict[str, Any], description: Description, context: Context) -> Any:
    """Return the `Network` or the list of rows in an object of JSON."""
    titles, own = description.sheets, value.get("graph")
    stated = value | own if isinstance(own, dict) else value
    context.remarks += [f"({each})" for key, each in stated.items() if "unit" in key.lower()]
    if topology := gnpy.gnpy_part(value, *gnpy.TOPOLOGY):
        return gnpy.gnpy_network(topology, context.stations)
    if graphs.is_node_link(value) and "fibres" not in value:
        return graphs.node_link_network(value)
    if value.get("type") == "FeatureCollection":
        return geojson.map_network(value, description.noun[:-1], context.places, context.rename)
    # A design lists only the names of its stations, and its links are no fibres.
    in_a_design = {"fibres"} if description.is_fibre_map else {"links", "catalogue"}
    for title in titles if "format" not in value else in_a_design.intersection(titles):
        if title in value:
            return value[title]
    if str(value.get("format")).startswith("lwm-design/") and not description.fields:
        remedy = "write it as a workbook (.xlsx) with lwm export, and give that"
        raise InputError(f"is a design, and no table of {description.noun}; {remedy}")
    keys = [key for key in _WRAPPERS if is_list_of(value.get(key), dict)]
    if len(keys) == 1:
        if value.get("next"):
            raise InputError('is one page of several, as "next" shows; join them in one list')
        context.notes += ignored("key", value.keys() - keys)
        return value[keys[0]]
    raise InputError(f'is no table of {description.noun}, or graph; list them under "{titles[0]}"')


def _value_table(given: Any, description: Description) -> Table:
    """Make a table of a DataFrame, or of a list of dicts, dataclasses or tuples."""
    fields, noun = description.fields, description.noun[:-1]
    if hasattr(given, "columns"):
        if list(given.columns) == list(range(len(fields)))[: max(2, given.shape[1])]:
            given = given.set_axis(fields[: given.shape[1]], axis=1)
        has_names = bool(fields) or any(names_station(str(each)) for each in given.columns)
        has_names |= description.is_catalogue
        if any(given.index.names) or given.index.dtype.kind not in "iu" or not has_names:
            blank = "" if given.index.dtype.kind in "iu" else "name"
            given = given.rename_axis([name or blank for name in given.index.names])
            return frame_table(given.reset_index(allow_duplicates=True), given.index)
        return frame_table(given, given.index)
    headings = [each.heading for each in description.columns]
    shape = listed(fields or ["station"] * (not description.is_catalogue) + headings)
    if not _is_list(given):
        raise InputError(f"give a file, a DataFrame, a graph, or a list with each one's {shape}")
    records = []
    for number, item in enumerate(given, 1):
        item = vars(item) if is_dataclass(item) else item
        if _is_list(item) and 2 <= len(values := list(item)) <= len(fields):
            item = dict(zip(fields, values, strict=False))
        if not isinstance(item, Mapping) or not any(map(as_cell, item.values())):
            raise error_at(f"item {number}", f"{quoted(item)} is no {noun}; give its {shape}")
        if any(isinstance(item.get(end), list | dict | bool) for end in fields[:2]):
            raise error_at(f"item {number}", "an end is no name; give each as text or a number")
        records.append(item)
    return object_table(records, "item {}".format, () if records else fields or ["name"])


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _of_modules(network: Network, context: Context) -> Source:
    if not (modules := network.modules):
        raise InputError("lists no modules; give SNDlib's own file, or a table of the types")
    context.notes += network.module_notes
    table = object_table([module for _, module in modules], lambda at: modules[at - 1][0])
    return Source(table, network=network)


def _of_network(network: Network, description: Description, context: Context) -> Source:
    """Make a table of the edges or the nodes. Nodes are named by the key that the traffic uses."""
    nodes = {id: context.rename.keys(network.node(id)) for id in network.nodes}
    keys = dict.fromkeys(key for node in nodes.values() for key in node)

    def candidate(key: str) -> tuple[int, int, dict[str, str]]:
        cells = {id: as_cell(node.pop(key, None)) for id, node in nodes.items()}
        return sum(map(context.knows, set(cells.values()))), _NAMES.get(loose(key), 0), cells

    namings = [candidate(key) for key in keys if names_station(key) or loose(key) in _NAMES]
    *_, given = max(namings, key=lambda each: each[:2], default=[dict.fromkeys(nodes, "")])
    names = told_apart(given)
    context.notes += [RENAMED_NOTE] * any(given[id] not in ("", names[id]) for id in nodes)
    rows = [node | {"station": names[id]} for id, node in nodes.items()]
    sites = Source(object_table(rows, lambda at: quoted(rows[at - 1]["station"]), ["station"]))
    if not description.fields:
        return sites
    context.notes += network.notes
    aliases = {cell: names[id] for *_, cells in namings for id, cell in cells.items() if cell}
    edges = [context.rename.keys(edge) for _, edge in network.edges]
    table = object_table(edges, lambda at: network.edges[at - 1][0], () if edges else _ENDS)
    return Source(table, network=network, names=aliases | names, nodes=sites)


def _is_matrix(source: Source, description: Description, context: Context) -> bool:
    """Tell whether a table of pairs is laid out as a square matrix."""
    is_list = header_index(source.table, description, context) is not None
    return not is_list and is_matrix(without_infinities(source.table), not source.is_exact)


def _entries(table: Table, description: Description, context: Context) -> Table:
    """Make a row of each entry of a square matrix. Zeros and ones alone only mark the pairs."""
    quantity = DISTANCE if description.is_fibre_map else TRAFFIC
    matrix = read_table(table, Options("matrix", quantity=quantity, offers_columns=False))[0]
    names, stations, values = matrix.stations, context.stations, matrix.traffic
    context.notes += ["took each entry of the matrix that is not 0 as a row", *matrix.notes]
    if names == tuple(map(str, range(len(stations)))) and not all(map(context.knows, names)):
        names = tuple(stations)
        context.notes.append("names no stations; took its rows in the traffic's order")
    heading = description.bare_numbers + (f" ({matrix.unit})" if matrix.unit else "")
    headings = _ENDS if np.isin(values, (0, 1)).all() else [*_ENDS, heading]
    rows = [(names[i], names[j], values[i, j])[: len(headings)] for i, j in np.argwhere(values)]
    context.rename = context.rename.within("")
    entries = record_table(headings, lambda: rows, lambda at: from_to(*rows[at - 1][:2]))
    return context.rename.applied(entries)
