"""The terminal: results go to stdout, everything else to stderr."""

import codecs
import io
import json
import logging
import os
import re
import shutil
import sys
from collections.abc import Iterator, Sequence
from functools import cache, partial
from itertools import cycle
from typing import Any, TextIO

from rich.cells import cell_len

from lwm.cli.wording import with_flags
from lwm.support.text import printable

_IN_ASCII = {
    "→": "->",
    "×": "x",
    "·": "*",
    "−": "-",
    "–": "-",
    "±": "+/-",
    "…": "...",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "²": "^2",
    "³": "^3",
    **dict(zip("⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏", cycle("|/-\\"))),  # the frames of the spinner
}
_FALL_BACK, _FALL_BACK_IN_HELP = "lwm.fall_back", "lwm.fall_back_in_help"
_USUAL_SIZE = 80, 24
_BREAKS = "(?<=[,;]) ", "(?<=[→–]) ", " "
"""Lines break between the items of a list, or else between a link's ends, or else inside a name."""


def line_width() -> int:
    """Return `COLUMNS`, or else the terminal's width, or else 80."""
    return shutil.get_terminal_size(_USUAL_SIZE).columns


def longest_word(text: str) -> int:
    return max(map(cell_len, text.split(" ")))


def wrapped(text: str, width: int) -> list[str]:
    """Break `text` into lines. Only a word that is itself too long exceeds `width`."""
    lines: list[str] = []
    for piece in _pieces(text, width, _BREAKS):
        if lines and cell_len(longer := f"{lines[-1]} {piece}") <= width:
            lines[-1] = longer
        else:
            lines.append(piece)
    return lines


def paragraph(line: str) -> list[str]:
    """Wrap `line` to the terminal's width, with its indent on each part."""
    text = line.lstrip(" ")
    indent = line.removesuffix(text)
    return [indent + part for part in wrapped(text, line_width() - len(indent))]


def _pieces(text: str, width: int, breaks: Sequence[str]) -> Iterator[str]:
    if cell_len(text) <= width or not breaks:
        yield text
        return
    for part in re.split(breaks[0], text):
        yield from _pieces(part, width, breaks[1:])


def _fall_back(symbols: dict[str, str], error: UnicodeError) -> tuple[str, int]:
    """Replace a character that an encoding lacks: our symbols by ASCII, any other by its escape."""
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    return symbols.get(character) or ascii(character)[1:-1], error.start + 1


codecs.register_error(_FALL_BACK, partial(_fall_back, _IN_ASCII))
# Help is laid out before it is encoded, with one column for the mark of a word cut short.
codecs.register_error(_FALL_BACK_IN_HELP, partial(_fall_back, _IN_ASCII | {"…": "~"}))


def as_shown(text: str, stream: TextIO) -> str:
    """Rewrite `text` in the characters that `stream` can encode, which may make it longer."""
    encoding = stream.encoding or "utf-8"
    return text.encode(encoding, _FALL_BACK).decode(encoding)


def show(text: str) -> None:
    """Print a result for a person, with its long lines wrapped.

    Line breaks are kept, so pass users' names through `printable` first.
    """
    lines = (as_shown(printable(line), result_stream()) for line in text.split("\n"))
    _write(result_stream(), "\n".join(part for line in lines for part in paragraph(line)))


def show_data(text: str) -> None:
    """Print lines that a program may read, however long they are."""
    _write(result_stream(), "\n".join(map(printable, text.split("\n"))))


def show_json(value: Any) -> None:
    show_encoded(json.dumps(value, indent=2, allow_nan=False))


def show_encoded(text: str) -> None:
    """Print JSON in ASCII, which is the same under every encoding and inert on a terminal."""
    ascii_only = re.sub("[^\n -~]+", lambda found: json.dumps(found[0])[1:-1], text)
    _write(result_stream(), ascii_only.rstrip())


def note(text: str) -> None:
    _write(message_stream(), f"note: {printable(with_flags(text))}")


def complain(text: str) -> None:
    _write(message_stream(), f"error: {printable(with_flags(text))}")


def result_stream() -> TextIO:
    return _held(1) if _held.cache_info().currsize else sys.stdout


def message_stream() -> TextIO:
    return _held(2) if _held.cache_info().currsize else sys.stderr


def hold_streams() -> None:
    """Keep our own handles on stdout and stderr, which Pyomo redirects while a solver runs."""
    _held(1)
    _held(2)
    for stream in (sys.stdout, sys.stderr):  # help and usage errors are written to these
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_FALL_BACK_IN_HELP)
    logging.basicConfig(stream=message_stream())  # or else Pyomo logs its warnings to stdout


@cache
def _held(descriptor: int) -> TextIO:
    original = sys.stdout if descriptor == 1 else sys.stderr
    if original is None:  # the caller closed it
        return os.fdopen(os.open(os.devnull, os.O_WRONLY), "w")
    return os.fdopen(os.dup(descriptor), "w", encoding=original.encoding, errors=_FALL_BACK)


def _write(stream: TextIO, text: str) -> None:
    try:
        stream.write(text + "\n")
        stream.flush()
    except BrokenPipeError:
        # The reader has all that it wants (`| head`). Carry on, so that files are still saved.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
