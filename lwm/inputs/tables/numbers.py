"""Read numbers as people write them: with either decimal mark, and with thousands set apart."""

import math
import re
from array import array
from collections.abc import Sequence
from dataclasses import replace
from unicodedata import category, normalize

import numpy as np

from lwm.inputs.tables.limits import MAX_NUMBERS, check_limit
from lwm.inputs.tables.table import Row, StoredNumber, Table
from lwm.inputs.tables.validation import checked_demand
from lwm.support.arrays import Flags, Floats
from lwm.support.inputs import error_at
from lwm.support.text import counted, quoted

_BLANKS = frozenset({"", "-", "--", "–", "\N{EM DASH}", "−"})
_INFINITE = frozenset({"inf", "Inf", "INF", "infinity", "Infinity", "∞"})
_OTHER_MARK = {".": ",", ",": "."}
_MARK_NAMES = {".": "point", ",": "comma"}
_ONLY_PLAIN_NUMBERS = re.compile(r"[0-9.eE+-]*")
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity)", re.I)
_GROUPERS = " '\N{RIGHT SINGLE QUOTATION MARK}"


def _number_pattern(mark: str) -> re.Pattern[str]:
    group = f"[{_OTHER_MARK[mark]}{_GROUPERS}]"
    thousands = rf"[1-9][0-9]{{0,2}}(?P<group>{group})[0-9]{{3}}(?:(?P=group)[0-9]{{3}})*"
    lakhs = r"[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if mark == "." else "(?!)"
    plain = rf"(?:[0-9]++(?:[{mark}][0-9]*+)?|[{mark}][0-9]++)(?:[eE][+-]?[0-9]++)?"
    return re.compile(rf"[+-]?(?:{plain}|(?:{thousands}|{lakhs})(?:[{mark}][0-9]*+)?)")


_NUMBER = {mark: _number_pattern(mark) for mark in ".,"}
_AS_PYTHON = {mark: str.maketrans(mark, ".", _OTHER_MARK[mark] + _GROUPERS) for mark in ".,"}


def is_blank(cell: str) -> bool:
    """Tell whether `cell` is empty, or holds the dash that stands for nothing."""
    return cell in _BLANKS


def is_number(cell: str) -> bool:
    text = _folded(cell)
    return bool(_NUMBER["."].fullmatch(text) or _NUMBER[","].fullmatch(text))


def is_text(cell: str) -> bool:
    return not is_blank(cell) and not is_number(cell)


def has_numbers(row: Row) -> bool:
    return any(map(is_number, row.cells))


def without_infinities(table: Table) -> Table:
    """Return a matrix of lengths with 0 for `inf`, since both mean that there is no span."""

    def finite(row: Row) -> Row:
        if _INFINITE.isdisjoint(row.cells) or not has_numbers(row):
            return row
        return Row(row.line, ["0" if cell in _INFINITE else cell for cell in row.cells])

    return replace(table, rows=lambda: map(finite, table.rows()))


def could_be(cell: str, value: float) -> bool:
    """Tell whether `cell` shows `value`, perhaps rounded, with either decimal mark."""
    return any(math.isclose(each, value, rel_tol=1e-3) for each in readings(cell).values())


def readings(cell: str) -> dict[str, float]:
    """Return the value of `cell` with each decimal mark that it could have."""
    if isinstance(cell, StoredNumber):
        return dict.fromkeys(".,", float(cell))
    text = _folded(cell)
    marks = (mark for mark in ".," if _NUMBER[mark].fullmatch(text))
    return {mark: float(text.translate(_AS_PYTHON[mark])) for mark in marks}


def _folded(cell: str) -> str:
    """Return `cell` with ASCII for full-width digits, no-break spaces and the minus sign."""
    if cell.isascii():
        return cell
    # Folding everything would turn a footnote mark, as in 10², into a digit.
    folded = (each if category(each) == "No" else normalize("NFKC", each) for each in cell)
    return "".join(folded).replace("−", "-")


class DemandReader:
    """A reader reads the demands of one table, all with the same decimal mark.

    `1,250` can be read with either mark. It is read as a fraction at first, and corrected at the
    end if any other cell shows that the comma sets thousands apart.
    """

    def __init__(self, table: Table, decimal: str | None) -> None:
        self._table = table
        self._mark = decimal
        self._reason = "`decimal=` says"
        self._values = array("d")
        self._doubtful = {mark: array("q") for mark in ".,"}
        self._first_doubtful: dict[str, tuple[str, str]] = {}

    def add(self, row: Row, columns: Sequence[int], cells: list[str]) -> None:
        """Read `cells`, which are the given columns of `row`."""
        check_limit(len(self._values) + len(cells), MAX_NUMBERS, "numbers")
        if plain := self._all_plain(cells):
            self._values.fromlist(plain)
            return
        for column, cell in zip(columns, cells, strict=True):
            self._values.append(math.nan if cell in _BLANKS else self._read(cell, row.line, column))

    def finish(self) -> tuple[Floats, list[str]]:
        """Return all the demands, with NaN for each blank, and what was assumed."""
        values = np.frombuffer(self._values)
        if self._mark is None:
            return values, self._assume_a_point()
        thousands = np.frombuffer(self._doubtful[_OTHER_MARK[self._mark]], np.int64)
        values[thousands] = np.rint(values[thousands] * 1000)
        notes = ["read commas as decimal marks"] if self._mark == "," else []
        if len(thousands):
            _, text = self._first_doubtful[_OTHER_MARK[self._mark]]
            reason = f"{self._reason} decimal {_MARK_NAMES[self._mark]}"
            notes.append(f"read {quoted(text)} as {values[thousands[0]]:g}, because {reason}")
        return values, notes

    def _all_plain(self, cells: list[str]) -> list[float] | None:
        """Read `cells` quickly, or return None if any needs a decision or a message."""
        joined = "".join(cells)
        if (self._mark != "." and "." in joined) or not _ONLY_PLAIN_NUMBERS.fullmatch(joined):
            return None
        try:
            values = list(map(float, cells))
        except ValueError:
            return None
        return values if values and min(values) >= 0 and sum(values) < math.inf else None

    def _read(self, cell: str, line: int, column: int) -> float:
        if isinstance(cell, StoredNumber) or _NOT_FINITE.fullmatch(cell):
            value = float(cell)
        else:
            text = _folded(cell)
            value = float(text.translate(_AS_PYTHON[self._mark_of(text, line, column)]))
        if 0 <= value < math.inf:
            return value
        return checked_demand(value, self._table.place(line, column))

    def _mark_of(self, text: str, line: int, column: int) -> str:
        if self._mark and _NUMBER[self._mark].fullmatch(text):
            return self._mark
        place = self._table.place(line, column)
        possible = [mark for mark in ".," if _NUMBER[mark].fullmatch(text)]
        if not possible:
            remedy = "write the demand, or 0 for none"
            if text[:1].isdecimal():
                remedy = "write it in full as a bare number, in the same unit as the others"
            if text.startswith("="):
                remedy = "open the file in a spreadsheet and save it, to calculate its formulas"
            raise error_at(place, f"{quoted(text)} is not a number; {remedy}")
        if self._mark:
            needed, used = _MARK_NAMES[possible[0]], _MARK_NAMES[self._mark]
            problem = f"{quoted(text)} needs a decimal {needed}, but {self._reason} decimal {used}"
            raise error_at(place, f"{problem}; write all numbers one way")
        if len(possible) == 1:
            self._mark, self._reason = possible[0], f"{quoted(text)} at {place} needs a"
            return self._mark
        for mark in ".,":
            if mark in text:
                self._doubtful[mark].append(len(self._values))
                self._first_doubtful.setdefault(mark, (place, text))
                return mark
        return "."

    def _assume_a_point(self) -> list[str]:
        """Assume a decimal point where no cell showed the mark, or refuse if that is in doubt."""
        for mark, (place, text) in self._first_doubtful.items():
            if mark == "," or self._table.separator == ";":
                doubt = f"the {_MARK_NAMES[mark]} in {quoted(text)} may mark decimals or thousands"
                remedy = 'name the decimal mark with `decimal="."` or `decimal=","`'
                raise error_at(place, f"{doubt}; {remedy}")
        if not self._first_doubtful or self._table.separator == ",":
            return []
        _, text = self._first_doubtful["."]
        return [f'read the point in {quoted(text)} as a decimal mark; `decimal=","` says otherwise']


def filled_columns(demands: Floats) -> Flags:
    return np.asarray(~np.isnan(demands).all(axis=0))


def blanks_as_zero(demands: Floats, ignored: int = 0) -> tuple[Floats, list[str]]:
    """Return `demands` with 0 for each blank, and a note if there are more than `ignored`."""
    blank = np.isnan(demands)
    count = int(blank.sum()) - ignored
    notes = [f"read {counted(count, 'blank or dashed cell')} as 0"] if count else []
    return np.where(blank, 0.0, demands), notes


def matrix_without_blanks(demands: Floats) -> tuple[Floats, list[str]]:
    """Return the matrix with 0 for each blank, and a note on the blanks off its diagonal."""
    return blanks_as_zero(demands, int(np.isnan(demands.diagonal()).sum()))
