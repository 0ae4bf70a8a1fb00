"""Find where the stations stand on a fixed graph, from their links alone."""

from functools import partial

import numpy as np

from lwm.support.arrays import Integers
from lwm.support.clock import Clock
from lwm.support.errors import InputError
from lwm.topologies.composite import Composite
from lwm.topologies.families import RegularGraph
from lwm.topologies.topology import Topology


def find_placement(
    structure: RegularGraph | Composite,
    topology: Topology,
    guess: tuple[int, ...] | None,
    clock: Clock,
) -> tuple[int, ...] | None:
    """Return the station at each location, or None if no placement gives the links of `topology`.

    A composite topology has more links than its parts. `guess` is returned if it is right.
    """
    graph, is_whole = structure.topology, not isinstance(structure, Composite)
    part_of_location = part_of_station = np.zeros(graph.size, int)
    if isinstance(structure, Composite):
        part_of_location = structure.cluster_of_location
        part_of_station = part_of_location[np.argsort(structure.first_placement)]
    if is_whole and len(graph.links) != len(topology.links):
        return None
    if guess is not None:
        is_in_part = np.array_equal(part_of_station[list(guess)], part_of_location)
        if is_in_part and {(guess[i], guess[j]) for i, j in graph.links} <= set(topology.links):
            return guess
    try:
        return clock.wait_for(
            partial(_match, graph, topology, part_of_location, part_of_station, is_whole)
        )
    except TimeoutError:
        raise InputError(
            "there was no time to find the placement that gives these links; give a design, "
            "which holds its placement"
        ) from None


def _match(
    graph: Topology,
    topology: Topology,
    part_of_location: Integers,
    part_of_station: Integers,
    is_whole: bool,
) -> tuple[int, ...] | None:
    import networkx as nx

    def labelled(links: Topology, nodes: Integers) -> "nx.DiGraph":
        whole = nx.DiGraph(links.links)
        for node in nodes.tolist():
            whole.add_node(node, trips=(*sorted(links.hops[node]), *sorted(links.hops[:, node])))
        return whole.subgraph(nodes.tolist()).copy()

    station_at: dict[int, int] = {}
    for part in np.unique(part_of_location):
        locations = labelled(graph, np.flatnonzero(part_of_location == part))
        stations = labelled(topology, np.flatnonzero(part_of_station == part))
        if is_whole:  # Equal distances to all others narrow the search down.
            found = nx.vf2pp_isomorphism(stations, locations, "trips")
        else:
            matcher = nx.isomorphism.DiGraphMatcher(stations, locations)
            found = next(matcher.subgraph_monomorphisms_iter(), None)
        if found is None:
            return None
        station_at |= {location: station for station, location in found.items()}
    return tuple(station_at[location] for location in range(graph.size))
