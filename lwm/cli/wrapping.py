"""Fit text to the terminal, with line breaks only between words."""

import re
import shutil
from collections.abc import Iterator, Sequence

from rich.cells import cell_len

_USUAL_SIZE = 80, 24
_BREAKS = "(?<=[,;]) ", "(?<=[→–]) ", " "
"""The best first: between the items of a list, between a link's ends, and inside a name."""


def line_width() -> int:
    """`COLUMNS`, or else the terminal's width, or else 80."""
    return shutil.get_terminal_size(_USUAL_SIZE).columns


def longest_word(text: str) -> int:
    return max(map(cell_len, text.split(" ")))


def wrapped(text: str, width: int) -> list[str]:
    """The lines of `text`. Only a word that is itself too long exceeds `width`."""
    lines: list[str] = []
    for piece in _pieces(text, width, _BREAKS):
        if lines and cell_len(longer := f"{lines[-1]} {piece}") <= width:
            lines[-1] = longer
        else:
            lines.append(piece)
    return lines


def paragraph(line: str) -> list[str]:
    """`line` within the terminal's width, with its indent on each part."""
    text = line.lstrip(" ")
    indent = line.removesuffix(text)
    return [indent + part for part in wrapped(text, line_width() - len(indent))]


def _pieces(text: str, width: int, breaks: Sequence[str]) -> Iterator[str]:
    if cell_len(text) <= width or not breaks:
        yield text
        return
    for part in re.split(breaks[0], text):
        yield from _pieces(part, width, breaks[1:])
