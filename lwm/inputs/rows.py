"""The rows of the tables of links, stations and spans, once they are read."""

from dataclasses import dataclass
from typing import NamedTuple


class NamedLink(NamedTuple):
    source: str
    target: str
    number: int | None = None
    """How many parallel links the row stands for, if it says."""
    capacity: float | None = None
    """The capacity of one link, in the traffic's unit."""


@dataclass(frozen=True)
class Station:
    """What one station has. None is not stated."""

    name: str
    ports: int | None = None
    speed: float | None = None
    """The speed of each port, in the traffic's unit."""
    latitude: float | None = None
    longitude: float | None = None


class Span(NamedTuple):
    """A pair of fibres, one each way."""

    source: str
    target: str
    km: float | None = None
