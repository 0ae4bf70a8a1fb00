"""Gather demands that are listed one by one into a matrix."""

import re
import unicodedata
from array import array
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lwm.inputs.tables.limits import check_station_limit
from lwm.inputs.tables.names import checked_names, loose, tidied, without_zero_fraction
from lwm.inputs.tables.quantities import TRAFFIC, Quantity
from lwm.support.arrays import Floats
from lwm.support.errors import InputError
from lwm.support.inputs import error_at
from lwm.support.text import counted, from_to, quoted

_PADDING = re.compile(r"(?:(?<![0-9])0+|^\+)(?=[0-9])")
_LISTED_ZERO = 1e-12
"""This tiny length keeps a distance of 0 apart from one that is not listed."""


@dataclass(frozen=True)
class Gathered:
    """This is a matrix on its way to becoming an `Instance`."""

    traffic: Floats
    stations: list[str] | None
    notes: list[str]
    unit: str | None = None


class Pairs:
    """`Pairs` collects the source and target of each demand in a list.

    With `stations`, demands may name only those. Without, the stations are the ones that the
    demands name: in numerical order if all are numbers, and otherwise as they first appear.
    """

    def __init__(self, stations: Iterable[str] | None = None) -> None:
        self._declared = stations is not None
        self._positions: dict[str, int] = {}
        self._spellings: dict[str, int] = {}
        self._ends = array("H")
        self._demands = array("d")
        for name in checked_names(map(tidied, stations or ())):
            self.include(name)

    def __contains__(self, name: str) -> bool:
        return tidied(name) in self._positions

    def __len__(self) -> int:
        return len(self._ends) // 2

    def include(self, name: str) -> int:
        """Make `name` a station, even if no demand names it, and give its position."""
        position = self._positions.setdefault(tidied(name), len(self._positions))
        check_station_limit(len(self._positions))
        return position

    def add(self, source: str, target: str, place: str, demand: float | None = None) -> None:
        """Give every pair its `demand`, or else give them all to `gather`."""
        if demand is not None:
            self._demands.append(demand)
        for name in (source, target):
            if name not in self._spellings:
                self._spellings[name] = self._position(name, place)
            self._ends.append(self._spellings[name])

    def gather(self, demands: ArrayLike | None = None, quantity: Quantity = TRAFFIC) -> Gathered:
        """Return the matrix in which each pair has its demand. Repeated traffic is summed."""
        names, demands = list(self._positions), self._demands if demands is None else demands
        stations, positions = (names, range(len(names))) if self._declared else _in_order(names)
        size = len(stations)
        ends = np.array(positions, np.int64)[np.frombuffer(self._ends, np.uint16)]
        cells = ends[0::2] * size + ends[1::2]
        traffic = np.bincount(cells, np.asarray(demands, float), size * size).astype(float)
        listings = np.bincount(cells, minlength=size * size)
        notes = [] if self._declared else _lookalike_notes(stations, listings.reshape(size, size))
        if not quantity.adds_up:
            traffic[cells] = values = np.maximum(demands, _LISTED_ZERO * (ends[0::2] != ends[1::2]))
            if len(differing := cells[traffic[cells] != values]):
                pair = from_to(*(stations[end] for end in divmod(int(differing[0]), size)))
                raise InputError(f"has two {quantity.noun}s {pair}; remove one")
        elif repeats := len(cells) - int(np.count_nonzero(listings)):
            pair = from_to(*(stations[end] for end in divmod(int(listings.argmax()), size)))
            notes.append(f"summed {counted(repeats, 'repeated demand')}, such as {pair}")
        if np.isinf(traffic).any():
            raise InputError("repeated demands add up to infinity; use a larger unit")
        return Gathered(traffic.reshape(size, size), stations, notes)

    def _position(self, name: str, place: str) -> int:
        if not tidied(name):
            raise error_at(place, "a demand lacks its source or its target; name both")
        return self.include(name)


def _in_order(names: list[str]) -> tuple[list[str], list[int]]:
    """Return the stations, and the position among them of each of `names`."""
    numbers = [without_zero_fraction(name) for name in names]
    if not all(number.isdecimal() for number in numbers):
        return names, list(range(len(names)))
    stations = sorted(dict.fromkeys(numbers), key=float)
    position = {station: index for index, station in enumerate(stations)}
    return stations, [position[number] for number in numbers]


def _lookalike_notes(stations: list[str], listings: NDArray[np.intp]) -> list[str]:
    """Note names that look alike. Only a demand between them shows that `01` is not `1`."""
    notes = []
    seen: dict[str, int] = {}
    for this, name in enumerate(stations):
        # This likeness is wider than `loose`, because a note can afford to be wrong.
        likeness = loose(unicodedata.normalize("NFKC", name)).rstrip(".")
        if (other := seen.setdefault(_PADDING.sub("", likeness), this)) == this:
            continue
        both = f"{quoted(stations[other])} and {quoted(name)}"
        is_padded = _PADDING.findall(name) != _PADDING.findall(stations[other])
        if is_padded and not (listings[this, other] or listings[other, this]):
            problem = f"{both} differ by leading zeros or a sign, and may be one station or two"
            raise InputError(f"{problem}; spell each station one way, and two stations unalike")
        notes.append(f"{both} were taken as two stations; spell them alike if they are one")
    return notes[:1]
