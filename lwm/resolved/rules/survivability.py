"""Every station still reaches every other after any one link fails.

No rows of a fixed number state this. A MIP gets `cuts`, and the searches check each candidate with
`lwm.heuristics.layouts.restrictions.survives_any_failure`.
"""

from itertools import compress

import numpy as np
from scipy.sparse.csgraph import connected_components

from lwm.resolved.features import SURVIVABILITY
from lwm.resolved.hardware import Hardware
from lwm.resolved.rules.rule import Cut, Rule
from lwm.support.text import quoted
from lwm.topologies.topology import Topology


class Survivability(Rule):
    feature = SURVIVABILITY

    def __init__(self, hardware: Hardware, asked: bool) -> None:
        self._asked, self._stations = asked, hardware.names

    def __bool__(self) -> bool:
        return self._asked

    def breach(self, topology: Topology) -> str | None:
        return "the failure of one link can disconnect the network" if weak_side(topology) else None

    def fact(self, topology: Topology) -> tuple[str, str]:
        return "Survivable", "connected after any one link fails"

    def cuts(self, topology: Topology) -> list[Cut]:
        if (side := weak_side(topology)) is None:
            return []
        fewer = min(side, set(range(topology.size)) - side, key=len)
        fault = f"lets one failure cut off station {quoted(self._stations[min(fewer)])}"
        return [Cut.around(np.isin(np.arange(topology.size), list(side)), 2, fault)]


def weak_side(topology: Topology) -> set[int] | None:
    """Find a set of stations that fewer than two links leave, if there is one."""
    import networkx as nx

    graph = nx.DiGraph(topology.links)
    graph.add_nodes_from(range(topology.size))
    # If a link's failure disconnects the graph, it lies on every tree out of or into station 0.
    suspects = {*nx.bfs_edges(graph, 0), *((j, i) for i, j in nx.bfs_edges(graph, 0, reverse=True))}
    suspects -= set(compress(topology.links, topology.counts > 1))
    number = topology.by_pair(np.arange(len(topology.links)))
    for failed in ([], *([link] for link in sorted(suspects))):
        left = topology.graph(np.ones(len(topology.links)))
        left.data[[number[link] for link in failed]] = 0
        left.eliminate_zeros()
        if connected_components(left, connection="strong")[0] > 1:  # far quicker than networkx
            graph.remove_edges_from(failed)
            return set(next(nx.strongly_connected_components(graph)))  # one that nothing leaves
    return None
