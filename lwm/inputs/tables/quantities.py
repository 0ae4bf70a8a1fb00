"""Tell what the numbers of a table measure, traffic or distance, and which column holds them."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from lwm.inputs.tables.headings import names_count, names_identifier, vocabulary, words

_BIT_RATE = re.compile(r"(?<![a-z])([kmgt]i?(?:bits?|b|bytes?)[/p]s|bit/s|bps|erlangs?)\b", re.I)
KILOMETRES_IN = {"km": 1.0, "m": 0.001, "miles": 1.609344, "ft": 0.0003048}
# An abbreviation counts only as in `(m)` or `length_m`, and nothing does as in `dB/km`.
_SPELT = r"(?i:(?<![a-z/])(?:{})(?![a-z]))".format
_ABBREVIATED = r"(?:[(\[]|(?i:length|distances?|dist|\bin)[ _/]){}\b".format
_LENGTHS = {
    "km": _SPELT("kms?|kilomet(?:er|re)s?"),
    "m": _SPELT("met(?:er|re)s|mtrs?|metros|metri") + "|" + _ABBREVIATED("m"),
    "miles": _SPELT("miles|mileage|meilen|millas") + "|" + _ABBREVIATED("mi"),
    "ft": _SPELT("feet|footage") + "|" + _ABBREVIATED("ft"),
}
_SCALE = re.compile(r"(?:^|(?<=[(\[])|(?<=\bin ))10+ (?=[A-Za-z]+[)\]]?$)")
_NEITHER = vocabulary(
    "cost costs price eur usd latency delay utilisation utilization percent latitude longitude"
)
_SHARE_OR_MONEY = re.compile(r"[%$€£¥]")


@dataclass(frozen=True)
class Quantity:
    noun: str
    vocabulary: frozenset[str]
    loose_vocabulary: frozenset[str]
    """These words may stand for a share or a price as well, as in `load %`."""
    units: Callable[[str], Iterable[str]]
    adds_up: bool
    """`adds_up` says whether two rows for one pair mean their sum."""

    def unit_in(self, texts: Iterable[str]) -> str | None:
        """Return the unit that `texts` mention, if they agree on one."""
        units = {unit for text in texts for unit in self.units(text)}
        return units.pop() if len(units) == 1 else None

    def is_named_by(self, heading: str) -> bool:
        loosely = not self.loose_vocabulary.isdisjoint(words(heading))
        named = self.is_clearly_named_by(heading) or (loosely and not names_neither(heading))
        return named and not names_identifier(heading) and not names_count(heading)

    def is_clearly_named_by(self, heading: str) -> bool:
        return not self.vocabulary.isdisjoint(words(heading)) or bool(self.unit_in([heading]))

    def is_ruled_out_by(self, heading: str) -> bool:
        other = DISTANCE if self is TRAFFIC else TRAFFIC
        return other.is_clearly_named_by(heading) or names_neither(heading)

    def is_only_ruled_out_by(self, heading: str) -> bool:
        """Tell whether `heading` names only something else: `Length` does, `Traffic per km` not."""
        return self.is_ruled_out_by(heading) and not self.is_named_by(heading)

    def columns(self, headings: Sequence[str], others: list[int], numeric: list[int]) -> list[int]:
        """Return those of the `others`, beside a list's two ends, that could hold this quantity."""
        named = [column for column in others if self.is_named_by(headings[column])]
        possible = [at for at in numeric if headings[at] and not names_identifier(headings[at])]
        likely = [at for at in possible if not self.is_ruled_out_by(headings[at])]
        # A file that is given for its distances holds them, whatever its one column is called.
        last_resort = possible if self is DISTANCE else []
        return [at for at in named if at in numeric] or named[:1] or likely or last_resort


def _length_units(text: str) -> set[str]:
    """Return the units of length in `text`, each after any scale, as in `100 km`."""
    scale, plain = "".join(_SCALE.findall(text)), _SCALE.sub("", text)
    return {scale + unit for unit, pattern in _LENGTHS.items() if re.search(pattern, plain)}


def names_neither(heading: str) -> bool:
    return bool(_SHARE_OR_MONEY.search(heading)) or not _NEITHER.isdisjoint(words(heading))


_DEMAND = vocabulary("demand demands traffic volume bandwidth bw bytes throughput")
_DEMAND_ABROAD = vocabulary("demande trafic debit demanda trafico traffico verkehr bedarf")
_AMOUNT = vocabulary("rate amount value load flow weight wert")
_LENGTH = vocabulary("distance distances dist length lengths longueur distancia entfernung")
TRAFFIC = Quantity("demand", _DEMAND | _DEMAND_ABROAD, _AMOUNT, _BIT_RATE.findall, adds_up=True)
DISTANCE = Quantity("distance", _LENGTH, frozenset(), _length_units, adds_up=False)


def names_quantity(heading: str) -> bool:
    return TRAFFIC.is_named_by(heading) or DISTANCE.is_named_by(heading)
