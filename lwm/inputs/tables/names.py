"""Tidy and check the names of stations, and match two spellings of one."""

import re
import unicodedata
from ast import literal_eval
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from lwm.inputs.tables.limits import MAX_NAME_LENGTH
from lwm.support.errors import InputError
from lwm.support.text import listed, quoted

_INVISIBLE = "\u200b\u200e\u200f\u2060\ufeff"
_SURROGATE = re.compile("[\ud800-\udfff]")
_WHOLE_FLOAT = re.compile(r"[0-9]{1,15}\.0+|[0-9]\.[0-9]+[eE]\+?0?[0-9]")


def tidied(text: str) -> str:
    """Remove the differences that nobody can see: in spaces, and in how accents are stored."""
    inner = text.strip().strip(_INVISIBLE).strip().replace("\N{NO-BREAK SPACE}", " ")
    return unicodedata.normalize("NFC", inner)


def without_zero_fraction(name: str) -> str:
    """Turn `7.0` or `7.000e+00`, as a table of floats writes a station's number, into `7`."""
    if _WHOLE_FLOAT.fullmatch(name) and float(name).is_integer():
        return str(int(float(name)))
    return name


def loose(name: str) -> str:
    """Return what two spellings of one name share, whatever their case and spacing."""
    return without_zero_fraction(" ".join(tidied(name).casefold().split()))


def split_list(text: str, separators: Sequence[str]) -> list[Any]:
    """Split a list as Python or JSON writes it, or else at the first pattern that `text` has."""
    with suppress(ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        if text.startswith(("(", "[")) and isinstance(parts := literal_eval(text), list | tuple):
            return list(parts)
    splits = (re.split(separator, text) for separator in separators)
    return next((parts for parts in splits if parts[1:]), [text])


def ignored(noun: str, names: Iterable[object]) -> list[str]:
    """Return the note that `names` were not read, if there are any."""
    shown = listed(sorted(map(quoted, names)), 20)
    return [f"ignored the {noun} {shown}"] if shown else []


def told_apart(names: Mapping[str, str]) -> dict[str, str]:
    """Return the `names` by their ids, with the id beside any that repeats, or for a blank."""
    uses = Counter(tidy := list(map(tidied, names.values())))
    named = zip(names, tidy, strict=True)
    return {id: f"{name} ({id})" if name and uses[name] > 1 else name or id for id, name in named}


def counts_up(names: Sequence[str]) -> bool:
    """Tell whether `names` only number the stations in order, from 0 or from 1."""
    numbers = [without_zero_fraction(name) for name in names]
    return any(numbers == [str(start + step) for step in range(len(names))] for start in (0, 1))


def checked_names(stations: Iterable[object]) -> tuple[str, ...]:
    """Return `stations` as text, if each can be shown, saved and told from the others."""
    names: dict[str, None] = {}
    for number, name in enumerate(map(str, stations), 1):
        if not name.strip():
            raise InputError(f"station {number} has a blank name; give it one")
        if len(name) > MAX_NAME_LENGTH:
            problem = f"the name {quoted(name)} has more than {MAX_NAME_LENGTH:,} characters"
            raise InputError(f"{problem}; shorten it")
        if _SURROGATE.search(name):
            raise InputError(f"the name {quoted(name)} is not valid Unicode; rename the station")
        if name in names:
            raise InputError(f"duplicate station name {quoted(name)}; give each its own name")
        names[name] = None
    return tuple(names)


class Directory:
    """A directory finds a name's position by its exact spelling, or else by the only close one."""

    def __init__(self, names: Iterable[str]) -> None:
        self._exact: dict[str, int] = {}
        self._close: dict[str, int | None] = {}
        for position, name in enumerate(names):
            self._exact[name] = position
            self._close[loose(name)] = None if loose(name) in self._close else position

    def find(self, name: str) -> int | None:
        return self._exact[name] if name in self._exact else self._close.get(loose(name))
