"""The links of a network file, as its reader finds them."""

from collections.abc import Sequence
from typing import NamedTuple

DRAWING_NOTE = "took no lengths, because the coordinates are only positions in a drawing"


class NetworkLink(NamedTuple):
    place: str
    source: str
    target: str
    capacity: float = 0
    """0 is not given."""
    km: float | None = None


class NetworkLinks(NamedTuple):
    links: list[NetworkLink]
    unit: str | None = None
    origin: str = "of SNDlib, each in both directions"
    is_directed: bool = False
    notes: Sequence[str] = ()
    """What was assumed in taking the links as fibres."""
