"""Read tables in text: CSV, TSV, and columns set apart by spaces."""

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from lwm.inputs.tables.ends import heads_a_list
from lwm.inputs.tables.numbers import is_blank, is_number, is_text
from lwm.inputs.tables.table import SPACE, Row, Table
from lwm.inputs.tables.units import is_unit
from lwm.support.decoding import Text
from lwm.support.inputs import error_at
from lwm.support.spreadsheets import unescaped

Lines = Iterator[tuple[int, str]]

# `#1` is a name, and `#,` heads a column of row numbers.
_COMMENT = re.compile(r" *(?:#+(?![0-9,;#])|%|//|```)")
_EXCEL_HINT = re.compile(r'"?sep=([^\w"])"?[,;\s]*', re.I)
_SAMPLE_LINES = 40
_MOST_COMMENTS_KEPT = 1000
_QUOTED = re.compile(r'"[^"]*"')
_SEPARATOR_OR_QUOTE = re.compile(r'[\s,;"]')
_NUMBERS_SIDE_BY_SIDE = r"^[\d.,]+ +[\d.,][\d., ]*$"
# The best separator comes first. Each pattern finds what a wrong split leaves in a cell.
_LEFTOVERS = {
    "\t": re.compile(rf"[,;]$|{_NUMBERS_SIDE_BY_SIDE}"),
    ";": re.compile(r"\t"),
    ",": re.compile(rf"[\t;]|{_NUMBERS_SIDE_BY_SIDE}"),
    SPACE: re.compile(r"[,;]"),
}
_SAMPLE_LENGTH = 1000


def text_table(text: Text, headings: Iterable[object] = ()) -> Table:
    """Split `text` into rows of cells, and keep its comments apart.

    A comment is a row if it heads a list, as `numpy.savetxt` writes it, or has `headings`.
    """
    separator = _separator(text)
    names = {name for name in headings if is_text(str(name))}
    comments: dict[int, Row] = {}
    captions: dict[int, str] = {}

    def is_header(comment: Row, below: Sequence[str]) -> bool:
        named = names.intersection(comment.cells)
        is_named = bool(named) and (named == names or len(comment.cells) == len(below))
        return is_named or heads_a_list(comment.cells, below)

    def rows() -> Iterator[Row]:
        lines = text.lines()
        above: deque[Row] = deque(maxlen=_SAMPLE_LINES)
        for number, line in lines:
            comment = _COMMENT.match(line)
            remark = (line if comment else line.partition(" # ")[2]).strip()
            if remark and is_unit(remark) and len(comments) < _MOST_COMMENTS_KEPT:
                comments[number] = Row(number, [remark])
            if comment:
                rest = line[comment.end() :][:1000]
                cells = _split(rest, separator if separator in rest or separator != "\t" else SPACE)
                row = Row(number, [cell.strip('"') for cell in cells])
                above.append(Row(number, row.cells[: row.extent]))
                could_be_data = is_number(row.cell(2))
                if could_be_data and len(comments) < _MOST_COMMENTS_KEPT:
                    comments[number] = Row(number, [line[:1000]])
                elif len(captions) < _MOST_COMMENTS_KEPT:
                    captions[number] = rest.strip()
            elif number > 1 or not _EXCEL_HINT.fullmatch(line):
                cells = _cells(number, line, lines, separator)
                if any(cells):
                    if above:
                        yield from [each for each in above if is_header(each, cells)][-1:]
                        above.clear()
                    yield Row(number, cells)

    return Table(rows, separator, lambda: list(comments.values()), captions)


def _separator(text: Text) -> str:
    if hint := _EXCEL_HINT.fullmatch(text.start(100).partition("\n")[0]):
        return hint[1]
    lines = (line for _, line in text.lines() if line.strip() and not _COMMENT.match(line))
    return _likeliest_separator([line[:2000] for line in islice(lines, _SAMPLE_LINES)])


def _cells(number: int, line: str, below: Lines, separator: str) -> list[str]:
    is_quoted = '"' in line
    cells = _split_quoted(number, line, below, separator) if is_quoted else _split(line, separator)
    return list(map(unescaped, cells)) if is_quoted or "'" in line else cells


def _split(line: str, separator: str) -> list[str]:
    if separator == SPACE:
        return line.partition(" # ")[0].split()
    return list(map(str.strip, line.split(separator)))


def _split_quoted(number: int, line: str, below: Lines, separator: str) -> list[str]:
    """Split a line with quotes. A cell that holds line breaks takes more lines from `below`."""
    if separator == SPACE:
        line = line.replace("\t", SPACE).strip()
    else:
        line = re.sub(rf'(?<=[^"\s])" +(?={re.escape(separator)}|$)', '"', line)
    lines = (f"{each}\n" for each in chain([line], (text for _, text in below)))
    try:
        # The reader is strict, or a quote that is never closed would swallow the rest of the file.
        cells = next(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error as error:
        problem = "a quote is not closed where its cell ends"
        remedy = "close it, and double any quote inside"
        raise error_at(f"line {number}", f"{problem}; {remedy}") from error
    return list(map(str.strip, cells))


def _likeliest_separator(lines: Sequence[str]) -> str:
    """Return the separator that splits `lines` most cleanly.

    `csv.Sniffer` only counts characters, so it takes decimal commas for separators.
    """
    samples = [_unquoted(line[:_SAMPLE_LENGTH]) for line in lines]
    scores = {mark: sum(_score(sample, mark) for sample in samples) for mark in _LEFTOVERS}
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
    """Score a split of `line`: 2 for a row of data, 1 for another clean one, 0 for a bad one."""
    parts = line.split() if separator == SPACE else line.rstrip().split(separator)
    cells = [part.strip() for part in parts]
    others = [cell for cell in cells if not is_number(cell) and not is_blank(cell)]
    if len(cells) < 2 or any(map(_LEFTOVERS[separator].search, others)):
        return 0
    if separator == "\t" and len([cell for cell in cells if cell]) < 2:
        return 0  # The tab is only an indent.
    if any(map(is_number, cells[1:])) and (len(cells) > 2 or not others):
        return 2
    return 0 if separator == SPACE else 1  # Any sentence splits at its spaces.
