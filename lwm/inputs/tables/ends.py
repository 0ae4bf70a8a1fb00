"""Tell which headings mean the source, and which the target."""

import re
from collections.abc import Iterable, Sequence
from enum import IntEnum
from itertools import pairwise

from lwm.inputs.tables.headings import names_time, vocabulary, words
from lwm.inputs.tables.numbers import is_number
from lwm.inputs.tables.quantities import TRAFFIC, names_quantity

Ends = tuple[int, int]
"""`Ends` holds the columns of the source and of the target."""
_SOURCE = vocabulary(
    "source src from origin orig ingress sender start origine origen origem de von quelle"
)
_TARGET = vocabulary(
    "target dst dest to destination egress receiver sink tgt end "
    "destino destinazione cible vers nach ziel"
)
_PREPOSITIONS = vocabulary("from to de vers von nach start end")
_STATION = vocabulary(
    "node station site city router pop host location address addr ip id name index"
)
_LETTERED = _STATION | vocabulary("end endpoint point side var zone")
# The marks of a source and of a target, as in `Site A, Site B` and `o_zone, d_zone`.
_MARKS = [tuple(pair.split("-")) for pair in vocabulary("a-b a-z 1-2 o-d s-d s-t i-j u-v tx-rx")]
_JOINED = re.compile(rf"(src|dst|dest|source|target|from|to)({'|'.join(_STATION)}|port)")
_MOMENT = re.compile(
    r"(?:19|20)\d\d[-/.]\d\d?(?:[-/.]\d\d?(?:[ T].*)?)?|\d\d?[-/.]\d\d?[-/.](?:19|20)\d\d(?: .*)?"
    r"|\d\d?:\d\d(?::\d\d)?"
)
_POINTS_RIGHT = re.compile("[>→►▶]")


class Vagueness(IntEnum):
    """Vagueness is how far a heading is from saying just `source` or `target`."""

    NONE = 0
    STATION = 1
    """A heading like `src_host` or `Site A` may stand beside stations of another kind."""
    SPAN = 2
    """A heading like `from` or `start` may stand above times."""
    QUALIFIED = 3
    """A heading like `src_port` may stand above something that a source has."""


def vagueness(heading: str) -> Vagueness:
    found = _words(heading)
    if len([word for word in found if word not in _LETTERED]) > 1:
        return Vagueness.QUALIFIED
    if len(found) > 1:
        return Vagueness.STATION
    return Vagueness.SPAN if _has_preposition(heading) else Vagueness.NONE


def is_qualified(heading: str) -> bool:
    return vagueness(heading) is Vagueness.QUALIFIED


def _words(heading: str) -> list[str]:
    """Return the words of `heading`, with two for `srcaddr`."""
    joined = ((word, _JOINED.fullmatch(word)) for word in words(heading))
    return [part for word, parts in joined for part in (parts.groups() if parts else [word])]


def end_columns(headings: Sequence[str], example: Sequence[str] = ()) -> Ends | None:
    """Return the columns of the source and of the target, if `headings` name both.

    An `example` row shows where `From` and `To` head a span of dates.
    """
    dates = {column for column, cell in enumerate(example) if _MOMENT.fullmatch(cell)}
    spans = {at for at, heading in enumerate(headings) if at in dates and _has_preposition(heading)}
    headings = ["" if at in spans else heading for at, heading in enumerate(headings)]
    sources, targets = _ends(headings, _SOURCE), _ends(headings, _TARGET)
    pairs = {rest: (source, targets[rest]) for rest, source in sources.items() if rest in targets}
    if () in pairs:
        return None if _is_a_sentence(headings, pairs[()]) else pairs[()]
    # Stations may be called `Site A` and `Site B` too. `Freq` is R's name for a table's cells.
    has_values = "Freq" in headings or any(map(names_quantity, headings))
    if has_values and (ends := lettered_columns(headings)):
        return ends
    is_header = len(headings) >= len(example) and not any(map(is_number, headings))
    return pairs.popitem()[1] if len(pairs) == 1 and is_header else None


def _ends(headings: Sequence[str], meaning: frozenset[str]) -> dict[tuple[str, ...], int]:
    """Return the columns with that meaning, by what else their headings say, such as `region`."""
    ends: dict[tuple[str, ...], int] = {}
    for column in sorted(range(len(headings)), key=lambda column: _rank(headings[column])):
        found = [word for word in _words(headings[column]) if word not in _STATION]
        rest = tuple(word for word in found if word not in meaning)
        if len(found) - len(rest) == 1 and not any(map(_spoils_an_end, rest)):
            ends.setdefault(rest, column)
    return ends


def _rank(heading: str) -> tuple[bool, bool, Vagueness]:
    """Prefer `source` to a `start` that may be a time, and a name to a number."""
    return _has_preposition(heading), "id" in _words(heading), vagueness(heading)


def _has_preposition(heading: str) -> bool:
    return not _PREPOSITIONS.isdisjoint(words(heading))


def _spoils_an_end(word: str) -> bool:
    """Tell whether `word` shows that its heading names no end.

    `src1` is a station, `Start date` a time, and `Bytes to` an amount.
    """
    return word.isdecimal() or names_time(word) or word in TRAFFIC.vocabulary


def _is_a_sentence(headings: Sequence[str], ends: Ends) -> bool:
    """Tell whether the headings are only the words of a title.

    `from Lyon to Nice` is a title. `from, demand, to` and `From, From port, To` are headers.
    """
    is_bare = " ".join(words(headings[ends[0]])) in _PREPOSITIONS
    between = headings[min(ends) + 1 : max(ends)]
    others = (each for each in between if not names_quantity(each))
    return is_bare and not all(_has_preposition(each) and words(each)[1:] for each in others)


def lettered_columns(headings: Sequence[str]) -> Ends | None:
    """Return the columns of a pair like `Site A, Site B`, `A end, Z end` or `node1, node2`."""
    marks = {}
    for column, found in enumerate(map(words, headings)):
        core = [word for word in found if word not in _LETTERED]
        if len(core) == 1 and len(found) > 1 and len(core[0]) <= 2:
            marks[column] = core[0]
    columns = {mark: column for column, mark in marks.items()}
    for source, target in _MARKS:
        if sorted(marks.values()) == sorted((source, target)):
            return columns[source], columns[target]
    neighbours = enumerate(pairwise(headings))
    return next(((at, at + 1) for at, pair in neighbours if pair == ("A", "Z")), None)


def any_end_columns(headings: Sequence[str]) -> Ends | None:
    """Return the columns of the two ends, in a table whose headings are no stations' names."""
    return end_columns(headings) or lettered_columns(headings)


def runs_backwards(first: str, second: str) -> bool:
    """Tell whether anything in two headings hints that the target stands before the source."""
    before, after = set(_words(first)), set(_words(second))
    if first[1:] == second[1:]:  # Only the first letters differ, as in `dtaz, otaz`.
        before, after = {first[:1].lower(), *before}, {second[:1].lower(), *after}
    before, after = before - after, after - before
    marked = any(target in before and source in after for source, target in _MARKS)
    is_target = bool(before & _TARGET or re.match("(?i)dest|dst|remote|neighbo", first))
    return marked or is_target or bool(before and after & _SOURCE)


def heads_a_list(headings: Sequence[str], example: Sequence[str]) -> bool:
    """Tell whether the words of a comment are the headings of the `example` row, and no remark."""
    if not (ends := end_columns(headings)):
        return False
    values = [names_quantity(each) for column, each in enumerate(headings) if column not in ends]
    fits = len(headings) == len(example) and any(map(is_number, example))
    return all(values) or (fits and "matrix" not in headings and abs(ends[0] - ends[1]) == 1)


def has_targets_as_rows(corner: str, beside: Iterable[str] = ()) -> bool:
    """Tell whether a matrix's captions say that its rows are the targets.

    The captions are its `corner`, and any that stand `beside` the names of its rows.
    """
    for caption in (*beside, corner):
        found = [word for word in words(caption) if word not in _STATION]
        if len(found) == 1 and found[0] in _SOURCE | _TARGET:
            return (found[0] in _TARGET) != bool(_POINTS_RIGHT.search(caption))
    return False


def puts_targets_first(corner: str) -> bool:
    """Tell whether a corner reads like `to / from`.

    That settles nothing, since the top half of a cell with a diagonal line heads the columns.
    """
    ends = [word in _TARGET for word in words(corner) if word in _SOURCE | _TARGET]
    return ends == [True, False]
