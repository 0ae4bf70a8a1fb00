"""REPETITA's `.demands` files, which number the nodes from 0."""

import re

from lwm.inputs.formats import literals
from lwm.inputs.formats.contents import Contents, instance_of
from lwm.inputs.tables.demands import Pairs
from lwm.support.decoding import Text
from lwm.support.inputs import error_at
from lwm.support.text import quoted

_OPENING = re.compile(r"DEMANDS(?:\s+([0-9]{1,12}))?")
_NODE = re.compile(r"[0-9]{1,12}")
_COLUMNS = ["label", "src", "dest", "bw"]


def read_repetita(text: Text) -> Contents:
    records = (
        (f"line {number}", line.split())
        for number, line in text.lines()
        if line.strip() and not line.lstrip().startswith("#")
    )
    first_place, first = next(records, ("line 1", []))
    if not (opening := _OPENING.fullmatch(" ".join(first))):
        raise error_at(first_place, "expected DEMANDS; use the .demands file, and not the .graph")
    pairs, size = Pairs(), 0
    for place, fields in records:
        if fields == _COLUMNS:
            continue
        if len(fields) != len(_COLUMNS):
            raise error_at(place, f"{len(fields)} values, expected 4; write {' '.join(_COLUMNS)}")
        source, target = (_node(field, place) for field in fields[1:3])
        while size <= max(source, target):  # a number that no demand names is an idle station
            size = pairs.include(str(size)) + 1
        pairs.add(str(source), str(target), place, literals.demand(fields[3], place))
    if opening[1] and int(opening[1]) != len(pairs):
        raise error_at(
            first_place,
            f"announces {opening[1]} demands, but {len(pairs)} follow; "
            "fetch the whole file, or correct the count",
        )
    return Contents.single("repetita", instance_of(pairs.gather()))


def _node(field: str, place: str) -> int:
    if not _NODE.fullmatch(field):
        raise error_at(place, f"{quoted(field)} is not a node's number; count them from 0")
    return int(field)
