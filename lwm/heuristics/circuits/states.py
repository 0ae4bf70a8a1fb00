"""The states in which the traffic must fit: each matrix, intact or after one failure."""

from typing import NamedTuple

import numpy as np

from lwm.heuristics.circuits.network import (
    CAPACITY,
    EDGE,
    HOPS,
    IS_PRESENT,
    KIND,
    ROUTE,
    SOURCE,
    TARGET,
    Market,
    Network,
)
from lwm.heuristics.circuits.overflow import Graph
from lwm.support.arrays import Flags, Integers, Singles
from lwm.support.compiling import kernel
from lwm.support.simd import bit_count

TRAFFIC, CUT, STATION, FAILED_EDGE, SIDE = range(5)
"""The columns of `States.table`. −1 means that no station or no edge fails."""
BOTH_SIDES = 2
"""This `SIDE` fails all of an edge's links. Side 0 or 1 fails the fastest in that direction."""


class States(NamedTuple):
    """State 0 has nothing failed."""

    table: Integers
    cuts: Flags
    """[cut, span]: whether the cut takes the span down. Cut 0 takes none."""
    supplies: Singles
    """[traffic, station, lane]: each demand at its source, and minus their sum at their end."""
    wanted: Integers
    """[traffic, station, word]: a bit for each station to which this one needs a path."""
    spans: Integers
    """[fibre]: its span."""
    survivable: bool
    reached: Integers
    """This is scratch space, in the shape of one traffic's `wanted`."""


@kernel
def is_down(states: States, state: int, row: Integers) -> bool:
    """Tell whether a state takes down the link in `row`, unless it fails only a single link."""
    cut, station = states.table[state, CUT], states.table[state, STATION]
    down = row[SOURCE] == station or row[TARGET] == station
    down |= (
        row[EDGE] == states.table[state, FAILED_EDGE] and states.table[state, SIDE] == BOTH_SIDES
    )
    for hop in range(row[HOPS] if cut else 0):
        down |= states.cuts[cut, np.uint64(states.spans[np.uint64(row[ROUTE + hop])])]
    return bool(down)


@kernel
def enter_state(market: Market, network: Network, states: States, state: int, graph: Graph) -> None:
    """Give `graph` the capacities that are left in `state`, after the move."""
    capacities, fastest = graph.capacities, 0.0
    failed, failed_side = states.table[state, FAILED_EDGE], states.table[state, SIDE]
    for edge in range(network.tally.edges):
        capacities[0, edge] = capacities[1, edge] = 0
    for link in range(network.tally.links + network.tally.added):
        row = network.links[link]
        if row[IS_PRESENT] and not is_down(states, state, row):
            edge, capacity = row[EDGE], market.kinds[row[KIND], CAPACITY]
            side = 0 if market.duplex else int(row[SOURCE] > row[TARGET])
            if edge == failed and side == failed_side:
                capacity, fastest = min(capacity, fastest), max(capacity, fastest)
            capacities[side, edge] += capacity
            if market.duplex:
                capacities[1, edge] += capacity


@kernel
def count_stranded(graph: Graph, edges: int, wanted: Integers, reached: Integers) -> int:
    """Count the pairs of stations that want a path and have none in `graph`.

    If there are any, add all pairs without a path, since a path may need several new links.
    """
    stranded = apart = 0
    for word in range(reached.shape[1]):
        for station in range(len(reached)):
            reached[station, word] = 1 << (station & 63) if station >> 6 == word else 0
        news = 1
        while news:
            news = 0
            for edge in range(edges):
                low, high = np.uint64(graph.ends[edge, 0]), np.uint64(graph.ends[edge, 1])
                forth = (
                    reached[high, word]
                    & ~reached[low, word]
                    & -np.int64(graph.capacities[0, edge] > 0)
                )
                back = (
                    reached[low, word]
                    & ~reached[high, word]
                    & -np.int64(graph.capacities[1, edge] > 0)
                )
                reached[low, word] |= forth
                reached[high, word] |= back
                news |= forth | back
        for station in range(len(reached)):
            stranded += bit_count(wanted[station, word] & ~reached[station, word])
            apart -= bit_count(reached[station, word])
    return int(stranded + apart + len(reached) ** 2) if stranded else 0


@kernel
def count_weak_pairs(market: Market, network: Network, states: States, graph: Graph) -> int:
    """Add up the pairs that the failure of each single link parts. The last traffic wants all."""
    enter_state(market, network, states, 0, graph)
    edges, wanted = network.tally.edges, states.wanted[-1]
    parted = count_stranded(graph, edges, wanted, states.reached) * edges
    for edge in range(edges):
        for side in range(2 - market.duplex):
            if network.counts[graph.ends[edge, side], graph.ends[edge, 1 - side]] == 1:
                forth, back = graph.capacities[0, edge], graph.capacities[1, edge]
                graph.capacities[side, edge] = graph.capacities[side + market.duplex, edge] = 0
                parted += count_stranded(graph, edges, wanted, states.reached)
                graph.capacities[0, edge], graph.capacities[1, edge] = forth, back
    return int(parted)
