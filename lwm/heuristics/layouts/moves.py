"""A layout's neighbours, the most promising first: by links, and by placement."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from lwm.heuristics.layouts.exchanges import exchange, is_simple
from lwm.heuristics.layouts.layout import Layout
from lwm.routing.distances import traffic_hops
from lwm.routing.estimate import demand_unit, new_workspace
from lwm.support.arrays import Floats, Integers, Singles
from lwm.support.compiling import kernel
from lwm.topologies.topology import Topology

_MOST_RANKING_OPERATIONS = 20_000_000


class Move(NamedTuple):
    """One step of a search.

    Args:
        layout: Where the move leads.
        made: The links, or pairs of location and station, that it makes. To make one that was
            broken lately is tabu.
        broken: Those that it breaks.
    """

    layout: Layout
    made: tuple[tuple[int, int], ...]
    broken: tuple[tuple[int, int], ...]


def branch_exchanges(
    layout: Layout, traffic: Floats, random: np.random.Generator
) -> Iterator[Move]:
    """Yield the moves that turn links a→b and c→d into a→d and c→b, least hop load first.

    A large network ranks only a sample of them.

    Args:
        layout: Where the search stands.
        traffic: (N, N): the demands between stations.
        random: The source of every random choice.
    """
    heads, placement = layout
    size, degree = heads.shape
    room = max(_MOST_RANKING_OPERATIONS // size**2, 50)
    if heads.size**2 // 2 <= room:
        pairs = random.permutation(np.column_stack(np.triu_indices(heads.size, 1)))
    else:
        pairs = random.integers(heads.size, size=(room, 2))
    work = new_workspace(traffic[np.ix_(placement, placement)], degree, demand_unit(traffic))
    hops = np.empty(len(pairs))
    _hops_after(heads.copy(), np.ascontiguousarray(pairs), work.demands, work.unreached, hops)
    for first, second in pairs[np.argsort(hops, kind="stable")[: np.isfinite(hops).sum()]]:
        a, b, c, d = first // degree, heads.flat[first], second // degree, heads.flat[second]
        after = heads.copy()
        after.flat[first], after.flat[second] = d, b
        yield Move(Layout(after, placement), made=((a, d), (c, b)), broken=((a, b), (c, d)))


@kernel
def _hops_after(
    heads: Integers, pairs: Integers, demands: Singles, scratch: Integers, hops: Floats
) -> None:
    """Fill `hops` with the total flow on shortest paths after each exchange.

    It is infinite for an exchange that is void, is not allowed, or strands a demand.
    """
    degree = heads.shape[1]
    for index in range(len(pairs)):
        pair, hops[index] = pairs[index : index + 1], np.inf
        first, second = pairs[index, 0], pairs[index, 1]
        if first // degree != second // degree and heads.flat[first] != heads.flat[second]:
            exchange(heads, pair, 1, undo=False)
            if is_simple(heads, pair, 1):
                hops[index] = traffic_hops(heads, demands, scratch)
            exchange(heads, pair, 1, undo=True)


def station_swaps(layout: Layout, traffic: Floats, random: np.random.Generator) -> Iterator[Move]:
    """Yield the moves in which two stations swap places, least hop load first.

    Args:
        layout: Where the search stands.
        traffic: (N, N): the demands between stations.
        random: The source of every random choice.
    """
    heads, placement = layout
    # A pair without a path counts as very far apart, so swaps that strand a demand come late.
    hops = np.minimum(Topology.from_heads(heads).hops, len(heads) ** 2)
    changes = swap_changes(traffic[np.ix_(placement, placement)], hops)
    pairs = random.permutation(np.column_stack(np.triu_indices(len(heads), 1)))
    for u, v in pairs[np.argsort(changes[tuple(pairs.T)], kind="stable")]:
        after = placement.copy()
        after[[u, v]] = placement[[v, u]]
        made, broken = ((u, after[u]), (v, after[v])), ((u, placement[u]), (v, placement[v]))
        yield Move(Layout(heads, after), made, broken)


def swap_changes(placed: Floats, graph: Floats | csr_array) -> Floats:
    """Return, at [u, v], the change in Σ placed·graph if the stations at u and v swap.

    Both matrices are by location, with a zero diagonal.
    """
    moved = placed @ graph.T + placed.T @ graph  # [u, v]: u's station with v's neighbourhood
    stays = moved.diagonal()
    mutual = (placed + placed.T) * (graph + graph.T)
    return np.asarray(moved + moved.T - stays[:, None] - stays + mutual)
