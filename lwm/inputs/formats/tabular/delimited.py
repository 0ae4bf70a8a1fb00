"""Tables in text: CSV, TSV, and columns set apart by spaces."""

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from lwm.inputs.formats.tabular.separators import likeliest_separator
from lwm.inputs.tables.ends import heads_a_list
from lwm.inputs.tables.numbers import is_number, is_text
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


def text_table(text: Text, headings: Iterable[object] = ()) -> Table:
    """A comment is a row if it heads a list, as `numpy.savetxt` writes it, or has `headings`."""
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
                if _could_be_data(row) and len(comments) < _MOST_COMMENTS_KEPT:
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
    return likeliest_separator([line[:2000] for line in islice(lines, _SAMPLE_LINES)])


def _could_be_data(row: Row) -> bool:
    return len(row.cells) >= 3 and is_number(row.cells[2])


def _cells(number: int, line: str, following: Lines, separator: str) -> list[str]:
    if '"' in line:
        cells = _split_quoted(number, line, following, separator)
    else:
        cells = _split(line, separator)
    if "'" in line or '"' in line:
        return [unescaped(cell) for cell in cells]
    return cells


def _split(line: str, separator: str) -> list[str]:
    if separator == SPACE:
        return line.partition(" # ")[0].split()
    return list(map(str.strip, line.split(separator)))


def _split_quoted(number: int, line: str, following: Lines, separator: str) -> list[str]:
    """A quoted cell may hold line breaks, and then takes lines from `following`."""
    if separator == SPACE:
        line = line.replace("\t", SPACE).strip()
    else:
        line = re.sub(rf'(?<=[^"\s])" +(?={re.escape(separator)}|$)', '"', line)
    lines = (f"{each}\n" for each in chain([line], (text for _, text in following)))
    try:
        # Strict, because a quote that is never closed would swallow the rest of the file.
        cells = next(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error as error:
        raise error_at(
            f"line {number}",
            "a quote is not closed where its cell ends; close it, and double any quote inside",
        ) from error
    return list(map(str.strip, cells))
