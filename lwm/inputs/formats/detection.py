"""Choose the reader by what a file holds. Its name plays no part."""

import re
from collections.abc import Callable
from dataclasses import replace

from lwm.inputs.formats.contents import Contents
from lwm.inputs.formats.design_file import read_design_file
from lwm.inputs.formats.foreign import check_not_foreign
from lwm.inputs.formats.json_traffic import read_json_traffic
from lwm.inputs.formats.matrix_market import read_matrix_market
from lwm.inputs.formats.npy import NPY_SIGNATURE, read_npy
from lwm.inputs.formats.parquet import PARQUET_SIGNATURE, read_parquet
from lwm.inputs.formats.repetita import read_repetita
from lwm.inputs.formats.sndlib_native import read_sndlib_native
from lwm.inputs.formats.tabular.delimited import text_table
from lwm.inputs.formats.tabular.several import read_tables
from lwm.inputs.formats.tabular.workbook import ZIP_SIGNATURE, sheet_tables
from lwm.inputs.tables.options import TABLE_LAYOUTS, Options
from lwm.support.decoding import Text, decode
from lwm.support.errors import InputError

_XML_FORMATS = ("sndlib-xml", "totem", "net2plan")
_TEXT_READERS: dict[str, Callable[[Text], Contents]] = {
    "sndlib-native": read_sndlib_native,
    "repetita": read_repetita,
    "design": read_design_file,
    "matrix-market": read_matrix_market,
}
# How each format starts, once blank lines and comments are gone.
_OPENINGS = {
    "xml": re.compile(r"<(?:[?!]|[\w:.-]+(?:\s|/?>\s*(?:<|$)|$))"),
    "json": re.compile(r'\{\s*(?:["}]|$)|\[\s*(?:[\[\]{\d]|$)'),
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
    if format in ("xml", *_XML_FORMATS):
        return _read_xml(text, options.format)
    if format in ("json", "node-link", "gnpy"):
        return read_json_traffic(text, options)
    if format in _TEXT_READERS:
        return _TEXT_READERS[format](text)
    return read_tables({"": text_table(text, options.columns or ())}, options, "table")


def text_format(text: Text) -> str:
    lines = (line.strip() for line in text.start().splitlines())
    start = "\n".join(line for line in lines if line and not line.startswith("#"))
    return next((format for format, opening in _OPENINGS.items() if opening.match(start)), "csv")


def _read_xml(text: Text, format: str | None) -> Contents:
    # Imported here because the XML parser brings in urllib, which is slow to load.
    from lwm.inputs.formats.net2plan import read_net2plan
    from lwm.inputs.formats.sndlib_xml import read_sndlib_xml
    from lwm.inputs.formats.totem import read_totem
    from lwm.inputs.formats.xml_tree import parse_xml

    root = parse_xml(text)
    if format == "totem" or (format is None and root.tag in ("TrafficMatrixFile", "IntraTM")):
        return read_totem(root)
    sections = {child.tag for child in root.children}
    if format == "sndlib-xml" or (format is None and sections & {"networkStructure", "demands"}):
        return read_sndlib_xml(root)
    if format == "net2plan" or sections & {"layer", "physicalTopology", "demandSet"}:
        return read_net2plan(root)
    raise InputError(
        f"is XML with the root <{root.tag[:40]}>, but not SNDlib, TOTEM or Net2Plan traffic; "
        "export the traffic as one of those, or as CSV"
    )
