"""The words that people put above a column or beside a total."""

import re
import unicodedata
from collections.abc import Iterable, Sequence


def _vocabulary(words: str) -> frozenset[str]:
    return frozenset(words.split())


_SOURCE = _vocabulary(
    "source src from origin orig ingress sender start origine origen origem de von quelle"
)
_TARGET = _vocabulary(
    "target dst dest to destination egress receiver sink tgt end "
    "destino destinazione cible vers nach ziel"
)
_DEMAND = _vocabulary(
    "demand demands traffic volume bandwidth bw rate amount value load flow weight bytes "
    "throughput demande trafic debit demanda trafico traffico verkehr bedarf wert"
)
_STATION = _vocabulary("node station site city router pop id name index")
_IDENTIFIER = _vocabulary("id no nr number index name label type class unnamed")
_TOTAL = _vocabulary(
    "total totals subtotal sum sums totale totaal totaux somme suma soma summe gesamt "
    "gesamtergebnis σ итого всего 合计 总计 合計"
)
_UNIT = re.compile(r"(?<![a-z])([kmgt]i?(?:bits?|b|bytes?)[/p]s|bit/s|bps|erlangs?)\b", re.I)
_WORD = re.compile(r"[^\W\d_]+|\d+")


def words(heading: str) -> list[str]:
    """`sourceNode`, `Source node` and `SOURCE_NODE` all have the same two words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:200])
    letters = unicodedata.normalize("NFD", spaced.casefold())
    return _WORD.findall("".join(letter for letter in letters if not unicodedata.combining(letter)))


def end_columns(headings: Sequence[str]) -> tuple[int, int] | None:
    """The columns of the source and of the target, if `headings` name both."""
    cores = [[word for word in words(heading) if word not in _STATION] for heading in headings]
    sources, targets = (
        [column for column, core in enumerate(cores) if len(core) == 1 and core[0] in vocabulary]
        for vocabulary in (_SOURCE, _TARGET)
    )
    if not sources or not targets:
        return None
    source, target = (
        min(columns, key=lambda column: _vagueness(cores[column][0], headings[column]))
        for columns in (sources, targets)
    )
    # `from` and `to` with something in between are a sentence, or a span of dates.
    if cores[source][0] in _PREPOSITIONS and abs(source - target) > 1:
        return None
    return source, target


_PREPOSITIONS = _vocabulary("from to de vers von nach start end")


def _vagueness(word: str, heading: str) -> tuple[bool, bool]:
    """Prefer `source` to a `start` that may be a time, and a name to a number."""
    return word in _PREPOSITIONS, "id" in words(heading)


def names_demand(heading: str) -> bool:
    named = not _DEMAND.isdisjoint(words(heading)) or unit_in([heading]) is not None
    return named and not names_identifier(heading)


def names_identifier(heading: str) -> bool:
    return not _IDENTIFIER.isdisjoint(words(heading)) or heading == "#"


def names_total(label: str) -> bool:
    """`All` is the label that pandas gives to its margins."""
    return not _TOTAL.isdisjoint(words(label)) or label == "All"


def is_list_header(headings: Sequence[str]) -> bool:
    """Whether `headings` are those of a list of demands or links, and nothing else."""
    ends = end_columns(headings)
    return ends is not None and all(
        column in ends or names_demand(heading) for column, heading in enumerate(headings)
    )


def puts_targets_first(corner: str) -> bool:
    """Whether a matrix's corner reads like `to / from`."""
    ends = [word in _TARGET for word in words(corner) if word in _SOURCE | _TARGET]
    return ends == [True, False]


def unit_in(texts: Iterable[str]) -> str | None:
    """The unit of traffic that `texts` mention, if they agree on one."""
    units = {unit for text in texts for unit in _UNIT.findall(text)}
    return units.pop() if len(units) == 1 else None
