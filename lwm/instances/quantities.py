"""What the numbers of a table measure, traffic or distance, and which column holds them."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from lwm.instances.headings import names_identifier, vocabulary, words

_BIT_RATE = re.compile(r"(?<![a-z])([kmgt]i?(?:bits?|b|bytes?)[/p]s|bit/s|bps|erlangs?)\b", re.I)
_MILE = 1.609344
KILOMETRES_IN = {
    **dict.fromkeys(vocabulary("km kms kilometer kilometers kilometre kilometres"), 1.0),
    **dict.fromkeys(vocabulary("m meter meters metre metres"), 0.001),
    **dict.fromkeys(vocabulary("mi mile miles"), _MILE),
}
_NEITHER = vocabulary("cost costs price eur usd latency delay utilisation utilization percent")
_SHARE_OR_MONEY = re.compile(r"[%$€£¥]")


@dataclass(frozen=True)
class Quantity:
    noun: str
    vocabulary: frozenset[str]
    units: Callable[[str], Iterable[str]]
    adds_up: bool
    """Whether two rows for one pair mean their sum."""

    def unit_in(self, texts: Iterable[str]) -> str | None:
        """The unit that `texts` mention, if they agree on one."""
        units = {unit for text in texts for unit in self.units(text)}
        return units.pop() if len(units) == 1 else None

    def is_named_by(self, heading: str) -> bool:
        named = not self.vocabulary.isdisjoint(words(heading)) or self.unit_in([heading])
        return bool(named) and not names_identifier(heading) and not _names_neither(heading)

    def columns(
        self, headings: Sequence[str], others: Sequence[int], numeric: Sequence[int]
    ) -> list[int]:
        """Those of the `others`, beside a list's two ends, that could hold this quantity."""
        named = [column for column in others if self.is_named_by(headings[column])]
        possible = [
            column
            for column in numeric
            if headings[column] and not names_identifier(headings[column])
        ]
        return (
            [column for column in named if column in numeric]
            or named[:1]
            or [column for column in possible if not names_quantity(headings[column])]
            or possible
        )


def _length_units(text: str) -> list[str]:
    """`m` and `mi` are units only at the end, as in `length_m`."""
    found = words(text)
    units = [word for word in found[:-1] if word not in ("m", "mi")] + found[-1:]
    return [word for word in units if word in KILOMETRES_IN]


TRAFFIC = Quantity(
    "demand",
    vocabulary(
        "demand demands traffic volume bandwidth bw rate amount value load flow weight bytes "
        "throughput freq demande trafic debit demanda trafico traffico verkehr bedarf wert"
    ),
    _BIT_RATE.findall,
    adds_up=True,
)
DISTANCE = Quantity(
    "distance",
    vocabulary("distance distances dist length lengths longueur distancia entfernung lange"),
    _length_units,
    adds_up=False,
)


def names_quantity(heading: str) -> bool:
    """Whether `heading` is known to stand above measurements, of whatever kind."""
    return TRAFFIC.is_named_by(heading) or DISTANCE.is_named_by(heading) or _names_neither(heading)


def _names_neither(heading: str) -> bool:
    return bool(_SHARE_OR_MONEY.search(heading)) or not _NEITHER.isdisjoint(words(heading))
