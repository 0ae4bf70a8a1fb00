"""Searches for good designs. Public: the parts from which a tabu `Strategy` is made."""

from lwm.heuristics.layouts.layout import Layout
from lwm.heuristics.layouts.moves import Move, branch_exchanges, station_swaps
from lwm.heuristics.tabu.strategies import (
    Strategy,
    connectivity_start,
    placement_start,
    transformed_start,
)

__all__ = [
    "Layout",
    "Move",
    "Strategy",
    "branch_exchanges",
    "connectivity_start",
    "placement_start",
    "station_swaps",
    "transformed_start",
]
