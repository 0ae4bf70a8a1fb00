"""Which headings mean the source, and which the target."""

import re
from collections.abc import Iterable, Sequence
from itertools import product
from typing import NamedTuple

from lwm.instances.headings import vocabulary, words
from lwm.instances.quantities import TRAFFIC, names_quantity

_SOURCE = vocabulary(
    "source src from origin orig ingress sender start origine origen origem de von quelle"
)
_TARGET = vocabulary(
    "target dst dest to destination egress receiver sink tgt end "
    "destino destinazione cible vers nach ziel"
)
_PREPOSITIONS = vocabulary("from to de vers von nach start end")
_STATION = vocabulary("node station site city router pop id name index")
_LETTERED = _STATION | vocabulary("end endpoint point location host side var")
_TIME = vocabulary("date time timestamp day month year period valid")
_MOMENT = re.compile(
    r"(?:19|20)\d\d[-/.]\d\d?(?:[-/.]\d\d?(?:[ T].*)?)?|\d\d?[-/.]\d\d?[-/.](?:19|20)\d\d(?: .*)?"
    r"|\d\d?:\d\d(?::\d\d)?"
)
_POINTS_RIGHT = re.compile("[>→►▶]")
_MOST_CANDIDATES = 20


class _End(NamedTuple):
    column: int
    word: str
    rest: list[str]
    """The other words, such as `host` in `src_host`."""


def end_columns(headings: Sequence[str], example: Sequence[str] = ()) -> tuple[int, int] | None:
    """The columns of the source and of the target, if `headings` name both.

    An `example` row shows where `From` and `To` head a span of dates.
    """
    dates = {column for column, cell in enumerate(example) if _MOMENT.fullmatch(cell)}
    headings = ["" if column in dates else heading for column, heading in enumerate(headings)]
    pairs = [
        (source, target)
        for source, target in product(_ends(headings, _SOURCE), _ends(headings, _TARGET))
        if source.rest == target.rest and not _is_a_sentence(headings, source, target)
    ]
    if pairs:
        source, target = min(pairs, key=lambda pair: _vagueness(headings, pair))
        return source.column, target.column
    # Stations may be called `Site A` and `Site B` too, but then nothing names a quantity.
    return lettered_columns(headings) if any(map(names_quantity, headings)) else None


def lettered_columns(headings: Sequence[str]) -> tuple[int, int] | None:
    """The columns of a pair like `Site A, Site B`, `A end, Z end` or `node1, node2`."""
    marks = {}
    for column, found in enumerate(map(words, headings)):
        core = [word for word in found if word not in _LETTERED]
        if len(core) == 1 and (len(found) > 1 or core[0] in ("a", "z")):
            marks[column] = core[0]
    if tuple(marks.values()) not in (("a", "b"), ("a", "z"), ("1", "2")):
        return None
    source, target = marks
    return source, target


def _ends(headings: Sequence[str], meaning: frozenset[str]) -> list[_End]:
    ends = []
    for column, heading in enumerate(headings):
        found = [word for word in words(heading) if word not in _STATION]
        own = [word for word in found if word in meaning]
        rest = [word for word in found if word not in meaning]
        if len(own) == 1 and not any(map(_spoils_an_end, rest)):
            ends.append(_End(column, own[0], rest))
    return ends[:_MOST_CANDIDATES]


def _spoils_an_end(word: str) -> bool:
    """`src1` is a station, `Start date` a time, and `Bytes to` an amount."""
    return word.isdecimal() or word in _TIME or word in TRAFFIC.vocabulary


def _is_a_sentence(headings: Sequence[str], source: _End, target: _End) -> bool:
    """As in `from Lyon to Nice`, but not in `from, demand, to`."""
    first, last = sorted((source.column, target.column))
    between = headings[first + 1 : last]
    return (
        source.word in _PREPOSITIONS and not source.rest and not all(map(names_quantity, between))
    )


def _vagueness(headings: Sequence[str], pair: tuple[_End, _End]) -> tuple[int, ...]:
    """Prefer `source` to `source port`, to a `start` that may be a time, and to a number."""
    return (
        len(pair[0].rest),
        sum(end.word in _PREPOSITIONS for end in pair),
        sum("id" in words(headings[end.column]) for end in pair),
    )


def is_list_header(headings: Sequence[str]) -> bool:
    """Whether `headings` are those of a list of demands or links, and nothing else."""
    ends = end_columns(headings)
    return ends is not None and all(
        column in ends or names_quantity(heading) for column, heading in enumerate(headings)
    )


def has_targets_as_rows(corner: str, beside: Iterable[str] = ()) -> bool:
    """Whether a matrix's captions say so: its `corner`, and any `beside` the names of its rows."""
    for caption in (*beside, corner):
        found = [word for word in words(caption) if word not in _STATION]
        if len(found) == 1 and found[0] in _SOURCE | _TARGET:
            return (found[0] in _TARGET) != bool(_POINTS_RIGHT.search(caption))
    return False


def puts_targets_first(corner: str) -> bool:
    """Whether a corner reads like `to / from`. That settles nothing: the top half of a cell that
    is split by a diagonal line heads the columns."""
    ends = [word in _TARGET for word in words(corner) if word in _SOURCE | _TARGET]
    return ends == [True, False]
