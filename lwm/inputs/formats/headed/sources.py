"""Find the table that a description asks for in a file of any format, or in a Python value."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, is_dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lwm.inputs.formats.design_workbook import RESULTS, SHEETS, find_summary
from lwm.inputs.formats.detection import text_format
from lwm.inputs.formats.foreign import check_not_foreign
from lwm.inputs.formats.headed.description import Context, Description, Source
from lwm.inputs.formats.headed.layout import header_index
from lwm.inputs.formats.networks import gnpy, graphs, repetita
from lwm.inputs.formats.networks.geojson import geojson_network
from lwm.inputs.formats.networks.net2plan import net2plan_network
from lwm.inputs.formats.networks.network import RENAMED_NOTE, Network
from lwm.inputs.formats.networks.sndlib import native_network, xml_network
from lwm.inputs.formats.tabular.delimited import text_table
from lwm.inputs.formats.tabular.layouts import read_table
from lwm.inputs.formats.tabular.workbook import ZIP_SIGNATURE, sheet_tables
from lwm.inputs.formats.xml_tree import parse_xml
from lwm.inputs.instances import catalogue
from lwm.inputs.instances.conversion import is_graph
from lwm.inputs.tables.headings import names_latitude, names_station
from lwm.inputs.tables.names import loose, told_apart
from lwm.inputs.tables.numbers import has_numbers
from lwm.inputs.tables.options import Options
from lwm.inputs.tables.quantities import DISTANCE, TRAFFIC
from lwm.inputs.tables.renaming import DROP, Renaming
from lwm.inputs.tables.survey import survey_by_names
from lwm.inputs.tables.table import Row, Table, as_cell, frame_table, object_table, record_table
from lwm.support.decoding import decode
from lwm.support.errors import InputError
from lwm.support.inputs import error_at, inside, naming, read_bytes
from lwm.support.json_files import parse_json
from lwm.support.text import from_to, listed, quoted

_NAMES_FIRST = ["id", "label", "name", "station"]
"""The keys that may name a node. Where the traffic does not decide, the last is the best."""


@dataclass(frozen=True)
class Document:
    """A file that is opened once, however many tables are read from it."""

    name: str
    data: bytes
    group: str | None = None
    """The group of topohub's catalogue, for a network that is named from there."""

    def __str__(self) -> str:
        return self.name

    @cached_property
    def sheets(self) -> tuple[dict[str, Table], list[str]]:
        """The sheets, if this is a workbook, and notes on the hidden ones."""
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


def find_source(given: Any, description: Description, context: Context) -> Source:
    if isinstance(given, Document):
        given = _content(given, description, context)
    if isinstance(given, dict):
        given = _in_object(given, description, context)
    if is_graph(given):
        given = graphs.graph_network(given)
    if isinstance(given, Network):
        return _of_network(given, description, context)
    if not isinstance(given, Source):
        table, is_exact = _value_table(given, description), hasattr(given, "columns") is False
        given = Source(context.rename.applied(table), is_exact or bool(description.fields))
    if not given.table.head:
        raise InputError(f"holds no {description.noun}; write one on each line")
    with inside(given.part):
        return _of_matrix(given, description, context) or given


def _content(document: Document, description: Description, context: Context) -> Any:
    """Return a table's `Source`, a `Network`, or the value of JSON."""
    if document.sheets[0]:
        return _sheet(document, description, context)
    text = decode(document.data)
    context.notes += [note.partition(";")[0] for note in text.notes]  # no encoding can be named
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
            return native_network(text, "LINKS" if description.fields else "NODES")
        case "matrix-market":
            raise InputError(f"is Matrix Market; list the {description.noun} in CSV")
    if (root := parse_xml(text)).tag == "graphml":
        return graphs.parsed_graph(text.whole(), "GraphML")
    if root.first("networkStructure"):
        return xml_network(root, "LINKS")
    if root.tag == "network":
        return net2plan_network(root, description.is_fibre_map)
    raise InputError(f"is XML with the root <{root.tag[:40]}>; give GraphML, SNDlib or Net2Plan")


def _sheet(document: Document, description: Description, context: Context) -> Source:
    """Take the sheet that has one of the description's titles, or else its header."""
    (tables, hidden), titles = document.sheets, description.sheets
    title, *rivals = (
        [title for title in tables if loose(title) == titles[0]]
        or [title for title in tables if loose(title) in titles]
        or [key for key in tables if header_index(tables[key], description, context) is not None]
        or tables
    )
    if rivals:
        raise InputError(f"several sheets could hold the {titles[0]}; call one {titles[0]!r}")
    context.rename = context.rename.within(document.name)
    table, known = context.rename.applied(tables[title]), {loose(title)}
    if find_summary(tables):  # a design's own sheets and results need no note
        table, known = Renaming(dict.fromkeys(RESULTS, DROP)).applied(table), {*known, *SHEETS}
    if others := [quoted(other) for other in tables if loose(other) not in known]:
        context.notes.append(f"took the sheet {quoted(title)}, and ignored {listed(others)}")
    context.notes += hidden
    return Source(table, False, f"sheet {quoted(title)}")


def _in_object(value: dict[str, Any], description: Description, context: Context) -> Any:
    """Return the `Network` or the list of rows in an object of JSON."""
    titles = description.sheets
    if topology := gnpy.gnpy_part(value, *gnpy.TOPOLOGY):
        return gnpy.gnpy_network(topology, context.stations)
    if graphs.is_node_link(value) and "fibres" not in value:
        return graphs.node_link_network(value)
    if value.get("type") == "FeatureCollection":
        return geojson_network(value, description.noun[:-1], context.places, context.rename)
    # A design lists only the names of its stations, and its links are no fibres.
    for title in titles if "format" not in value else {"fibres"}.intersection(titles):
        if title in value:
            return value[title]
    raise InputError(
        f'is no table of {description.noun}, and no graph; list them under "{titles[0]}"'
    )


def _value_table(given: Any, description: Description) -> Table:
    """Make a table of a DataFrame, or of a list of dicts, dataclasses or tuples."""
    fields = description.fields
    if hasattr(given, "columns"):
        if list(given.columns) == list(range(len(fields)))[: max(2, given.shape[1])]:
            given = given.set_axis(fields[: given.shape[1]], axis=1)
        has_names = bool(fields) or any(names_station(str(each)) for each in given.columns)
        if any(given.index.names) or given.index.dtype.kind not in "iu" or not has_names:
            blank = "" if given.index.dtype.kind in "iu" else "name"
            given = given.rename_axis([name or blank for name in given.index.names])
            return frame_table(given.reset_index(allow_duplicates=True), given.index)
        return frame_table(given, given.index)
    shape = listed(fields or ["station", *(each.heading for each in description.columns)])
    if not _is_list(given):
        raise InputError(f"give a file, a DataFrame, a graph, or a list with each one's {shape}")
    records = []
    for number, item in enumerate(given, 1):
        item = vars(item) if is_dataclass(item) else item
        if _is_list(item) and 2 <= len(values := list(item)) <= len(fields):
            item = dict(zip(fields, values, strict=False))
        if not isinstance(item, Mapping) or not any(map(as_cell, item.values())):
            raise error_at(
                f"item {number}", f"{quoted(item)} is no {description.noun[:-1]}; give its {shape}"
            )
        if any(isinstance(item.get(end), list | dict | bool) for end in fields[:2]):
            raise error_at(f"item {number}", "an end is no name; give each as text or a number")
        records.append(item)
    return object_table(records, "item {}".format, () if records else fields or ["name"])


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _of_network(network: Network, description: Description, context: Context) -> Source:
    """Make tables of the nodes and the edges. Nodes are named by the key that the traffic uses."""
    ids, rename = list(network.nodes), context.rename
    records = [node | {"id": id} for id, node in network.nodes.items()]
    table = rename.applied(
        object_table(records, lambda line: f"node {quoted(ids[line - 1])}", ["id"])
    )
    filled = {row.line: row for row in table.rows()}
    header, *rows = (filled.get(line, Row(line, [])) for line in range(len(ids) + 1))
    columns = {key: [row.cell(at) for row in rows] for at, key in enumerate(header.cells) if key}

    def rank(key: str) -> tuple[int, int]:
        place = _NAMES_FIRST.index(loose(key)) if loose(key) in _NAMES_FIRST else -1
        return sum(map(context.knows, set(columns[key]))), place

    keys = sorted((key for key in columns if names_station(key) or loose(key) == "label"), key=rank)
    given = dict(zip(ids, columns[keys[-1]] if keys else ids, strict=False))
    names = told_apart(given)
    context.notes += [RENAMED_NOTE] * any(given[id] not in ("", names[id]) for id in ids)
    aliases = {
        cell: name
        for key in keys
        for cell, name in zip(columns.pop(key), names.values(), strict=True)
        if cell
    }
    if network.is_on_the_globe and not any(map(names_latitude, columns)):
        columns |= {
            new: columns.pop(old)
            for old, new in (("x", "longitude"), ("y", "latitude"))
            if old in columns
        }
    cells = list(zip(names.values(), *columns.values(), strict=True))
    nodes = record_table(["station", *columns], lambda: cells, table.row_name)
    if not description.fields:
        return Source(nodes)
    context.notes += network.notes
    places, edges = [place for place, _ in network.edges], [edge for _, edge in network.edges]
    table = rename.applied(
        object_table(edges, lambda line: places[line - 1], ["source", "target"] * (not edges))
    )
    return Source(table, network=network, nodes=nodes, names=aliases | names)


def _of_matrix(source: Source, description: Description, context: Context) -> Source | None:
    """Make a row of each entry of a square matrix, if the table is one."""
    table, heading = source.table, description.bare_numbers
    rows = [row.filled for row in table.head if has_numbers(row)]
    is_bare = (
        not source.is_exact
        and len(rows) > 2
        and len(rows[0]) >= len(rows)
        and all(
            len(row) == len(rows[0]) and not row[at].strip("0.,-") for at, row in enumerate(rows)
        )
    )
    if not heading or header_index(table, description, context) is not None:
        return None
    if not (is_bare or survey_by_names(table, True)):
        return None
    quantity = DISTANCE if description.is_fibre_map else TRAFFIC
    matrix = read_table(table, Options("matrix", quantity=quantity, offers_columns=False))[0]
    names, stations = matrix.stations, context.stations
    context.notes += ["took each entry of the matrix that is not 0 as a row", *matrix.notes]
    if names == tuple(map(str, range(len(stations)))) and not all(map(context.knows, names)):
        names = tuple(stations)
        context.notes.append("names no stations; took its rows in the traffic's order")
    entries = [(names[i], names[j], matrix.traffic[i, j]) for i, j in np.argwhere(matrix.traffic)]
    width = 3 if set(matrix.traffic.flat) - {0, 1} else 2
    headings = ["source", "target", f"{heading} ({matrix.unit})" if matrix.unit else heading]
    context.rename = context.rename.within("")
    table = record_table(
        headings[:width],
        lambda: (each[:width] for each in entries),
        lambda line: f"the entry {from_to(*entries[line - 1][:2])}",
    )
    return Source(context.rename.applied(table), part=source.part)
