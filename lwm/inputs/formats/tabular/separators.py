"""Work out what separates the cells of a text table."""

import re
from collections.abc import Sequence

from lwm.inputs.tables.numbers import is_blank, is_number
from lwm.inputs.tables.table import SPACE

_QUOTED = re.compile(r'"[^"]*"')
_SEPARATOR_OR_QUOTE = re.compile(r'[\s,;"]')
_NUMBERS_SIDE_BY_SIDE = r"^[\d.,]+ +[\d.,][\d., ]*$"
# For each separator, in order of preference: what is left in a cell if it was the wrong one.
_LEFTOVERS = {
    "\t": re.compile(rf"[,;]$|{_NUMBERS_SIDE_BY_SIDE}"),
    ";": re.compile(r"\t"),
    ",": re.compile(rf"[\t;]|{_NUMBERS_SIDE_BY_SIDE}"),
    SPACE: re.compile(r"[,;]"),
}
_SAMPLE_LENGTH = 1000


def likeliest_separator(lines: Sequence[str]) -> str:
    """The separator that splits `lines` most cleanly.

    `csv.Sniffer` only counts characters, so it takes decimal commas for separators.
    """
    samples = [_unquoted(line[:_SAMPLE_LENGTH]) for line in lines]
    scores = {
        separator: sum(_score(sample, separator) for sample in samples) for separator in _LEFTOVERS
    }
    best = max(scores, key=scores.__getitem__)
    if best == "\t" and _is_padded(samples):
        return SPACE
    if scores[best]:
        return best
    return next((mark for mark in "\t;," if any(mark in sample for sample in samples)), SPACE)


def _is_padded(lines: Sequence[str]) -> bool:
    """Tell whether tabs only line up the columns: each line has as many words, but not tabs."""
    tabs = {line.rstrip().count("\t") for line in lines}
    words = {len(line.split()) for line in lines}
    has_spaces = any(" " in cell.strip() for line in lines[1:] for cell in line.split("\t"))
    # Where the first cell is a number or blank, tabs may enclose the blanks of a matrix.
    return len(tabs) > 1 == len(words) and not has_spaces and lines[0].lstrip(" ")[:1].isalpha()


def _unquoted(line: str) -> str:
    return _QUOTED.sub(lambda cell: _SEPARATOR_OR_QUOTE.sub("", cell[0]), line)


def _score(line: str, separator: str) -> int:
    """2 for a row of data, 1 for any other clean split, and 0 for a bad one."""
    parts = line.split() if separator == SPACE else line.rstrip().split(separator)
    cells = [part.strip() for part in parts]
    others = [cell for cell in cells if not is_number(cell) and not is_blank(cell)]
    if len(cells) < 2 or any(map(_LEFTOVERS[separator].search, others)):
        return 0
    if separator == "\t" and len([cell for cell in cells if cell]) < 2:
        return 0  # an indent
    if any(map(is_number, cells[1:])) and (len(cells) > 2 or not others):
        return 2
    return 0 if separator == SPACE else 1  # any sentence splits at its spaces
