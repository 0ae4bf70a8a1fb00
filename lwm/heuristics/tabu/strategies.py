"""The parts of tabu search that differ by strategy: its starts and its moves."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from lwm.heuristics.layouts.layout import Layout
from lwm.heuristics.layouts.moves import Move, branch_exchanges, station_swaps
from lwm.heuristics.starts.selection import most_valuable_links
from lwm.heuristics.tabu.placement import search_placement
from lwm.support.arrays import Floats, Integers
from lwm.support.clock import Clock
from lwm.topologies.starts import connected, simple

Start = Callable[[Floats, Integers, np.random.Generator], Layout]
"""A start gets each pair's value (traffic less the long-term penalty) and a regular graph's heads.
"""
Moves = Callable[[Layout, Floats, np.random.Generator], Iterable[Move]]
"""Moves get the current layout and the traffic, and are yielded with the most promising first."""


@dataclass(frozen=True)
class Strategy:
    """Where tabu search starts, and how it moves.

    Args:
        name: What a design's `run.method` calls it.
        first_start: A function of `(value, regular, random)` that gives a `Layout`, as
            `connectivity_start` does. A pair's value is its traffic, less the long-term penalty.
        restart: The same, for each later start.
        moves: A function of `(layout, traffic, random)` that yields each `Move`, the most
            promising first, as `branch_exchanges` does.
        regular: Whether every layout keeps the regular graph.
    """

    name: str
    first_start: Start
    restart: Start
    moves: Moves
    regular: bool = False


def connectivity_start(value: Floats, regular: Integers, random: np.random.Generator) -> Layout:
    """Start from the links of greatest value (CP), with any separate parts joined.

    Args:
        value: (N, N): what a link between each pair of stations is worth.
        regular: (N, p): the heads of a regular graph. Only its degree is used.
        random: Not used: this start makes no random choice.
    """
    heads = most_valuable_links(value, regular.shape[1], Clock()).to_heads()
    return Layout(connected(heads, value), np.arange(len(heads)))


def placement_start(value: Floats, regular: Integers, random: np.random.Generator) -> Layout:
    """Start from the placement of greatest value (QA) on the regular graph.

    Args:
        value: (N, N): what a link between each pair of stations is worth.
        regular: (N, p): the heads of a regular graph.
        random: The source of every random choice.
    """
    return Layout(regular, search_placement(value, regular, random))


def transformed_start(value: Floats, regular: Integers, random: np.random.Generator) -> Layout:
    """Start from QA's placement as an arbitrary topology, equation (20), with its loops rewired.

    Args:
        value: (N, N): what a link between each pair of stations is worth.
        regular: (N, p): the heads of a regular graph.
        random: The source of every random choice.
    """
    placement = search_placement(value, regular, random)
    heads = np.empty_like(regular)
    heads[placement] = placement[regular]
    return Layout(simple(heads, random), np.arange(len(heads)))


STRATEGIES = {
    strategy.name: strategy
    for strategy in (
        Strategy("arbitrary", connectivity_start, connectivity_start, branch_exchanges),
        Strategy("regular-start", transformed_start, connectivity_start, branch_exchanges),
        Strategy("regular-restarts", transformed_start, transformed_start, branch_exchanges),
        Strategy("regular", placement_start, placement_start, station_swaps, regular=True),
    )
}
