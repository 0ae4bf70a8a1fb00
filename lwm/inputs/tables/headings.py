"""Recognise the words that people put above a column or beside a total."""

import re
import unicodedata
from collections.abc import Callable

_WORD = re.compile(r"[^\W\d_]+|\d+")


def vocabulary(words: str) -> frozenset[str]:
    return frozenset(words.split())


_IDENTIFIER = vocabulary("id key no nr number index name label type class unnamed")
_REMARK = vocabulary("note notes remark remarks comment comments description status")
_TOTAL = vocabulary(
    "total totals subtotal sum sums totale totaal totaux somme suma soma summe gesamt "
    "gesamtergebnis σ итого всего 合计 总计 合計"
)
_PIVOT_BLANKS = frozenset({"(blank)", "(leer)", "(vide)", "(en blanco)", "(vuoto)", "(empty)"})


def words(heading: str) -> list[str]:
    """Split a heading into words, alike for `sourceNode`, `Source node` and `SOURCE_NODE`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:200])
    letters = unicodedata.normalize("NFD", spaced.casefold())
    return _WORD.findall("".join(letter for letter in letters if not unicodedata.combining(letter)))


def matching(pattern: str) -> Callable[[str], bool]:
    """Return a test of whether a heading's words, with a space between each two, are `pattern`."""
    return lambda heading: bool(re.fullmatch(pattern, " ".join(words(heading))))


NUMBER_OF = "(?:(?:number|no|nr|num|n|count|total|max) (?:of )?)?"
_SITE = "(?:station|node|site|city|pop|router|switch|host|location|device|facility|clli)"
_NOTATION = "in|decimal|deg|degrees|d|dd|dms|mmss|wgs 84"
_ANGLE = "(?:(?:site|node|station|gps|geo|{1}) )?(?:{0})(?: (?:" + _NOTATION + "|{1}))*"
names_time = matching(r".*\b(?:date|time|timestamp|day|month|year|period|valid)\b.*")
names_count = matching(r"(?:number|no|nr) of\b.*")
names_statistic = matching("average|avg|mean|median|maximum|minimum|mittelwert|moyenne|promedio")
names_station = matching(f"{_SITE}s?(?: name| id| code)?|name|label|id")
names_latitude = matching(_ANGLE.format("latitude|lat", "n|s|north|south"))
names_longitude = matching(_ANGLE.format("longitude|lon|long|lng", "e|w|east|west"))


def names_identifier(heading: str) -> bool:
    """Tell whether `heading` names a column that only tells rows apart.

    `Traffic class` does so. `Traffic class 2` and `Number of demands` do not.
    """
    found = words(heading)
    measures = names_count(heading) or (len(found) > 2 and found[-1].isdecimal())
    return heading == "#" or not (measures or _IDENTIFIER.isdisjoint(found))


def names_remark(heading: str) -> bool:
    return (_IDENTIFIER | _REMARK).issuperset(words(heading))


def names_total(label: str) -> bool:
    """Tell whether `label` names a total, as does the `All` of the margins of pandas."""
    return not _TOTAL.isdisjoint(words(label)) or label == "All"


def names_nothing(label: str) -> bool:
    """Tell whether `label` is what a pivot table calls the empty rows of its source."""
    return label.casefold() in _PIVOT_BLANKS
