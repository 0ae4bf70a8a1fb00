"""Read traffic from a file, standard input, a real network's name or a generator's."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral
from pathlib import Path

import numpy as np

from lwm.inputs.formats.contents import Contents
from lwm.inputs.formats.detection import read_contents
from lwm.inputs.instances import sndlib
from lwm.inputs.instances.generators import KINDS, generate
from lwm.inputs.instances.instance import UNNAMED, Instance
from lwm.inputs.tables.options import TABLE_FORMATS, Options, three_columns
from lwm.inputs.tables.renaming import Rename, renaming
from lwm.support.errors import InputError
from lwm.support.files import PathLike
from lwm.support.inputs import STANDARD_INPUT, naming, read_bytes
from lwm.support.text import counted, listed

_GENERATOR = re.compile(r"([a-z]+):([0-9]{1,30})(?::([0-9]{1,30}))?")


def read(
    source: PathLike,
    *,
    format: str | None = None,
    matrix: int | None = None,
    mirror: bool = False,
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
        contents = read_all(source, replace(options, rename=renames, mirror=mirror))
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
            return replace(instance, traffic=traffic, name=name, notes=tuple(notes))

    return replace(contents, load=load)


def choose(source: PathLike, contents: Contents, matrix: int | None) -> Instance:
    """Matrix number `matrix` of `contents`, or their default, with a note if there are others."""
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
        raise InputError(
            f"read takes a path or a name, not {type(source).__name__}; "
            "use lwm.Instance for an array, a DataFrame or a graph"
        )
    if isinstance(source, str) and not os.path.lexists(source):
        prefix, colon, rest = source.lower().partition(":")
        if colon and prefix == "sndlib":
            return Contents.single("sndlib", sndlib.load(rest))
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
    return (
        [] if both_ways else ["no pair of stations has a reverse demand; `mirror=True` adds them"]
    )
