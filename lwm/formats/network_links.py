"""The links of a network file, as its reader finds them."""

from typing import NamedTuple


class NetworkLinks(NamedTuple):
    links: list[tuple[str, str, str, float]]
    """The place, source, target and capacity of each. A capacity of 0 is not given."""
    unit: str | None
    origin: str = "of SNDlib, each in both directions"
    is_directed: bool = False
