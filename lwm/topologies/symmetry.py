"""Symmetries, so that an exact method need look at only one of many equivalent solutions.

Any placement can be moved by an automorphism of the graph until station 0 stands on an orbit's
leader. Twins other than station 0 can then be sorted by location without moving it.
"""

from collections.abc import Sequence

import numpy as np

from lwm.support.arrays import Floats, Integers
from lwm.topologies.topology import Topology

_MOST_LOCATIONS_TO_MATCH = 32


def previous_twins(matrices: Sequence[Floats]) -> Integers:
    """Give each station the last earlier one whose swap with it changes no matrix, or −1."""
    size = len(matrices[0])
    twins = np.full(size, -1)
    for station in range(size):
        for earlier in range(station):
            order = np.arange(size)
            order[[station, earlier]] = earlier, station
            if all(np.array_equal(each[np.ix_(order, order)], each) for each in matrices):
                twins[station] = earlier
    return twins


def orbit_leaders(graph: Topology) -> list[int]:
    """List locations to which automorphisms can move every other.

    Distances guide the matching, so a graph that lacks some paths gets all, as a large one does.
    """
    if graph.size > _MOST_LOCATIONS_TO_MATCH or len(graph.dead_ends):
        return list(range(graph.size))
    import networkx as nx

    def seen_from(root: int) -> "nx.DiGraph":
        rooted = nx.DiGraph(graph.links)
        trips = zip(graph.hops[root].tolist(), graph.hops[:, root].tolist(), strict=True)
        nx.set_node_attributes(rooted, dict(enumerate(trips)), "trips")
        return rooted

    leaders: dict[int, nx.DiGraph] = {}
    for location in range(graph.size):
        rooted = seen_from(location)
        if not any(nx.vf2pp_is_isomorphic(rooted, other, "trips") for other in leaders.values()):
            leaders[location] = rooted
    return list(leaders)


def canonical_placement(placement: Integers, graph: Topology, twins: Integers) -> Integers:
    """The equivalent of `placement` that survives the breaking of both symmetries."""
    import networkx as nx

    location = np.argsort(placement)
    plain = nx.DiGraph(graph.links)
    leaders = orbit_leaders(graph)
    for leader in [] if location[0] in leaders else leaders:
        marked, target = plain.copy(), plain.copy()
        marked.nodes[location[0]]["root"] = target.nodes[leader]["root"] = True
        if mapping := nx.vf2pp_isomorphism(marked, target, "root", default_label=False):
            location = np.array([mapping[old] for old in location.tolist()])
            break
    group = np.arange(len(twins))
    for station, twin in enumerate(twins):
        if twin > 0:
            group[station] = group[twin]
    for first in np.unique(group):
        location[group == first] = np.sort(location[group == first])
    return np.argsort(location)
