"""Choose the reader by what a file holds. Its name plays no part."""

import re
from dataclasses import replace

from lwm.inputs.formats.contents import Contents
from lwm.inputs.formats.design_file import instance_of_design
from lwm.inputs.formats.foreign import check_not_foreign
from lwm.inputs.formats.json_traffic import read_json_traffic
from lwm.inputs.formats.matrix_market import read_matrix_market
from lwm.inputs.formats.networks import repetita, sndlib
from lwm.inputs.formats.networks.net2plan import read_net2plan
from lwm.inputs.formats.npy import NPY_SIGNATURE, read_npy
from lwm.inputs.formats.parquet import PARQUET_SIGNATURE, read_parquet
from lwm.inputs.formats.tabular.delimited import text_table
from lwm.inputs.formats.tabular.several import read_tables
from lwm.inputs.formats.tabular.workbook import ZIP_SIGNATURE, sheet_tables
from lwm.inputs.formats.totem import read_totem
from lwm.inputs.formats.xml_tree import parse_xml
from lwm.inputs.tables.options import TABLE_LAYOUTS, Options
from lwm.support.decoding import Text, decode
from lwm.support.errors import InputError
from lwm.support.json_files import parse_json

# How each format starts, once blank lines and comments are gone.
_OPENINGS = {
    "xml": re.compile(r"<(?:[?!]|[\w:.-]+(?:\s|/?>\s*(?:<|$)|$))"),
    "json": re.compile(r'\{\s*(?:["}]|$)|\[\s*(?:[\[\]{\d]|$)'),
    "gml": re.compile(r"(?:(?:Creator|Version) .*\n)*graph\s*\["),
    "matrix-market": re.compile(r"(?:%.*\n)*?%+ ?MatrixMarket", re.I),
    "sndlib-native": re.compile(r"(?i:\?SNDlib)|(?:META|NODES)\s*\("),
    "repetita": re.compile(r"(?:DEMANDS|NODES)(?:[ \t]+\d+)?\nlabel\s"),
}
_CLOSED = re.compile(rb"[\]}][\s\0]*$")


def read_contents(data: bytes, options: Options) -> Contents:
    is_table = options.format in (None, "csv", *TABLE_LAYOUTS)
    check_not_foreign(data)
    if options.format == "xlsx" or (is_table and data.startswith(ZIP_SIGNATURE)):
        sheets, notes = sheet_tables(data, options.sheet)
        return replace(read_tables(sheets, options, "sheet"), format="xlsx").noting(notes)
    if options.sheet is not None:
        raise InputError("is no workbook, so it has no sheets; leave out `sheet=`")
    if options.format == "parquet" or (is_table and PARQUET_SIGNATURE.match(data)):
        return read_parquet(data, options)
    if options.format == "npy" or (options.format is None and data.startswith(NPY_SIGNATURE)):
        return read_npy(data)
    text = decode(data, options.encoding)
    return _read_text(text, options).noting(text.notes)


def _read_text(text: Text, options: Options) -> Contents:
    format = options.format or text_format(text)
    # A layout says how to read a table, and does not make a table of another format.
    if format in TABLE_LAYOUTS and (own := text_format(text)) in ("json", "matrix-market"):
        format = format if own == "json" and not _CLOSED.search(text.data[-64:]) else own
    match format:
        case "xml" | "sndlib-xml" | "totem" | "net2plan":
            return _read_xml(text, options.format)
        case "json" | "node-link" | "gnpy":
            return read_json_traffic(text, options)
        case "sndlib-native":
            return Contents.single(format, sndlib.native_network(text, "DEMANDS").instance())
        case "repetita":
            return Contents.single(format, repetita.demands_file(text).instance())
        case "design":
            return Contents.single(format, instance_of_design(parse_json(text.whole())))
        case "matrix-market":
            return read_matrix_market(text)
        case "gml":
            raise InputError("is a GML graph, which gives links, stations or fibres but no traffic")
    table = text_table(text, options.columns or options.rename.changes)
    return read_tables({"": table}, options, "table")


def text_format(text: Text) -> str:
    lines = (line.strip() for line in text.start().splitlines())
    start = "\n".join(line for line in lines if line and not line.startswith("#"))
    return next((format for format, opening in _OPENINGS.items() if opening.match(start)), "csv")


def _read_xml(text: Text, format: str | None) -> Contents:
    root = parse_xml(text)
    if format == "totem" or (format is None and root.tag in ("TrafficMatrixFile", "IntraTM")):
        return read_totem(root)
    sections = {child.tag for child in root.children}
    if format == "sndlib-xml" or (format is None and sections & {"networkStructure", "demands"}):
        return Contents.single("sndlib-xml", sndlib.xml_network(root, "DEMANDS").instance())
    if format == "net2plan" or sections & {"layer", "physicalTopology", "demandSet"}:
        return read_net2plan(root)
    raise InputError(
        f"is XML with the root <{root.tag[:40]}>, but not SNDlib, TOTEM or Net2Plan traffic; "
        "export the traffic as one of those, or as CSV"
    )
