"""Read traffic from a file, standard input, a real network's name or a generator's.

What a file holds chooses its reader. Its name plays no part.
"""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral
from pathlib import Path

import numpy as np

from lwm.inputs.formats.arrays import NPY_SIGNATURE, read_matrix_market, read_npy
from lwm.inputs.formats.contents import Contents
from lwm.inputs.formats.design_file import instance_of_design
from lwm.inputs.formats.foreign import check_not_foreign
from lwm.inputs.formats.json_traffic import node_link_traffic, read_json_traffic
from lwm.inputs.formats.networks import repetita, sndlib
from lwm.inputs.formats.networks.net2plan import read_net2plan
from lwm.inputs.formats.parquet import PARQUET_SIGNATURE, read_parquet
from lwm.inputs.formats.tabular.delimited import text_table
from lwm.inputs.formats.tabular.several import read_tables
from lwm.inputs.formats.tabular.workbook import ZIP_SIGNATURE, sheet_tables
from lwm.inputs.formats.totem import read_totem
from lwm.inputs.formats.xml_tree import parse_xml
from lwm.inputs.instances import catalogue
from lwm.inputs.instances.generators import KINDS, generate
from lwm.inputs.instances.instance import UNNAMED, Instance, grown
from lwm.inputs.tables.options import TABLE_FORMATS, TABLE_LAYOUTS, Options, three_columns
from lwm.inputs.tables.renaming import Rename, renaming
from lwm.support.decoding import Text, decode
from lwm.support.errors import InputError
from lwm.support.files import PathLike
from lwm.support.inputs import STANDARD_INPUT, naming, read_bytes
from lwm.support.json_files import parse_json
from lwm.support.text import counted, listed

_GENERATOR = re.compile(r"([a-z]+):([0-9]{1,30})(?::([0-9]{1,30}))?")
# Each format starts like this, once blank lines and comments are gone.
_OPENINGS = {
    "xml": re.compile(r"<(?:[?!]|[\w:.-]+(?:\s|/?>\s*(?:<|$)|$))"),
    "json": re.compile(r'\{\s*(?:["}]|$)|\[\s*(?:[\[\]{\d]|$)'),
    "gml": re.compile(r"(?:(?:Creator|Version) .*\n)*graph\s*\["),
    "matrix-market": re.compile(r"(?:%.*\n)*?%+ ?MatrixMarket", re.I),
    "sndlib-native": re.compile(r"(?i:\?SNDlib)|(?:META|NODES)\s*\("),
    "repetita": re.compile(r"(?:DEMANDS|NODES)(?:[ \t]+\d+)?\nlabel\s"),
}
_CLOSED = re.compile(rb"[\]}][\s\0]*$")


def read(
    source: PathLike,
    *,
    format: str | None = None,
    matrix: int | None = None,
    mirror: bool = False,
    growth: float | None = None,
    sheet: str | None = None,
    header: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    columns: str | Sequence[str | int] | None = None,
    rename: Rename = None,
) -> Instance:
    """Read a file, `-` for standard input, `sndlib:NAME` or `KIND:N[:SEED]`.

    The format is told from the content, and every assumption is in the instance's `notes`.
    What is broken or ambiguous raises an `InputError` that names the place and the remedy.

    Args:
        source: The path of a file, which may be gzipped, or one of the names above.
        format: The format, where the content misleads: `matrix`, `list`, `trace`, `totem`…
        matrix: Which of several matrices to take, counting from 1.
        mirror: Add each demand in the reverse direction too.
        growth: A factor for every demand, such as 1.3 for 30% more.
        sheet: The title of the sheet to read in a workbook.
        header: Whether the first row of a table holds names, even if they are numbers.
        decimal: The decimal mark of a table, `.` or `,`.
        encoding: The encoding of a text file, such as `cp1251`.
        columns: The source, target and demand of a list, each by its heading or its position
            from 1: `["from", "to", 5]` or `"from,to,5"`.
        rename: New headings for columns, as `{"old": "new"}` or `"old=new"`. The old one may be
            `FILE:POSITION`, and the new one `-`, which drops the column.
    """
    options = Options(format, sheet, header, decimal, encoding, columns=three_columns(columns))
    with renaming(rename) as renames:
        contents = read_all(source, replace(options, rename=renames, mirror=mirror, growth=growth))
        return choose(source, contents, matrix)


def read_all(source: PathLike, options: Options | None = None) -> Contents:
    """Return every matrix in `source`. Each becomes an `Instance` when it is asked for."""
    options = options or Options()
    contents, mirror = _contents(source, options), options.mirror
    if contents.format not in TABLE_FORMATS:
        if options.columns:
            raise InputError(f"{source}: is {contents.format}, and no table; leave out `columns=`")
        if options.header is not None or options.decimal:
            contents = contents.noting(["`header=` and `decimal=` apply only to tables"])

    def load(index: int) -> Instance:
        with naming(source):
            instance = contents[index]
            name = _stem(source) if instance.name == UNNAMED else instance.name
            traffic = instance.traffic + instance.traffic.T if mirror else instance.traffic
            notes = [*instance.notes, *_direction_notes(instance, mirror)]
            instance = replace(instance, traffic=traffic, name=name, notes=tuple(notes))
        return grown(instance, options.growth)

    return replace(contents, load=load)


def choose(source: PathLike, contents: Contents, matrix: int | None) -> Instance:
    """Return the matrix with the number `matrix`, or the default, and note any others."""
    count = len(contents)
    with naming(source):
        if matrix is None and contents.default is None:
            if len(contents.others) == count:
                raise InputError(f"found no traffic ({_menu(contents)}); add it, or use `matrix=K`")
            raise InputError(f"holds {count} matrices ({_menu(contents)}); choose with `matrix=K`")
        if matrix is not None and not (isinstance(matrix, Integral) and 1 <= matrix <= count):
            raise InputError(f"has no matrix {matrix}; give `matrix=` a number from 1 to {count:,}")
    index = (contents.default or 0) if matrix is None else int(matrix) - 1
    instance = contents[index]
    if count == 1:
        return instance
    note = f"took matrix {index + 1:,} of {count:,}; `matrix=K` takes another"
    if contents.titles:
        note = f"took {contents.titles[index]}; `matrix=K` takes another ({_menu(contents)})"
    return replace(instance, notes=(note, *instance.notes))


def _menu(contents: Contents) -> str:
    return listed([f"{number}: {title}" for number, title in enumerate(contents.titles, 1)], 30)


def _contents(source: PathLike, options: Options) -> Contents:
    if not isinstance(source, str | os.PathLike):
        remedy = "use lwm.Instance for an array, a DataFrame or a graph"
        raise InputError(f"read takes a path or a name, not {type(source).__name__}; {remedy}")
    if isinstance(source, str) and not os.path.lexists(source):
        prefix, colon, rest = source.lower().partition(":")
        if colon and prefix == "sndlib":
            instance = node_link_traffic(catalogue.sndlib_graph(rest), Options())[0]
            return Contents.single("sndlib", replace(instance, name=rest, notes=()))
        if spec := _GENERATOR.fullmatch(source.lower()):
            with naming(source):
                instance = generate(spec[1], int(spec[2]), int(spec[3] or 0))
            return Contents.single("generator", instance)
        if prefix in KINDS:
            raise InputError(f"{source}: write a generator as KIND:N[:SEED], such as {prefix}:8")
    data = read_bytes(source)
    with naming(source):
        return read_contents(data, replace(options, rename=options.rename.within(source)))


def _stem(source: PathLike) -> str:
    if source == STANDARD_INPUT:
        return UNNAMED
    # A name that the locale could not decode holds surrogates, which no file could hold.
    name = os.fsencode(Path(source).name).decode(errors="replace")
    return Path(name.removesuffix(".gz")).stem or UNNAMED


def _direction_notes(instance: Instance, mirror: bool) -> Sequence[str]:
    if not instance.traffic.any():
        return ["there is no traffic: every demand is 0"]
    both_ways = int(np.count_nonzero(np.minimum(instance.traffic, instance.traffic.T))) // 2
    if mirror:
        also = f", also for {counted(both_ways, 'pair')} with demands both ways already"
        return [f"added each demand in reverse{also if both_ways else ''}"]
    hint = "no pair of stations has a reverse demand; `mirror=True` adds them"
    return [] if both_ways else [hint]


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
    problem = f"is XML with the root <{root.tag[:40]}>, but not SNDlib, TOTEM or Net2Plan traffic"
    raise InputError(f"{problem}; export the traffic as one of those, or as CSV")
