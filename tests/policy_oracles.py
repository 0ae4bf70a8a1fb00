"""Slow, obvious versions of ECMP and of the best single paths, and small networks for them."""

from collections import Counter
from itertools import pairwise, permutations, product

import networkx as nx
import numpy as np
from hypothesis import strategies as st

import lwm
from lwm.topologies.topology import Topology


def ecmp_paths(metrics, source, target):
    """Give each shortest path the share that equal splits at its stations leave it."""
    graph = nx.DiGraph([(*link, {"metric": metric}) for link, metric in metrics.items()])
    if not ({source, target} <= set(graph) and nx.has_path(graph, source, target)):
        return {}
    paths = list(map(tuple, nx.all_shortest_paths(graph, source, target, "metric")))
    choices = Counter(i for i, _ in {link for path in paths for link in pairwise(path)})
    return {path: 1 / np.prod([choices[i] for i in path[:-1]]) for path in paths}


def ecmp_loads(traffic, metrics):
    """Return the load of each link in the dict `metrics`, and the most hops of any traffic."""
    loads, hops = dict.fromkeys(metrics, 0.0), 0
    for source, target in np.argwhere(traffic).tolist():
        for path, share in ecmp_paths(metrics, source, target).items():
            hops = max(hops, len(path) - 1)
            for link in pairwise(path):
                loads[link] += share * traffic[source, target]
    return np.array(list(loads.values())), hops


def best_ecmp(matrices, topology, most, duplex=False):
    """Try all metrics from 1 to `most`."""
    own, best = [link for link in topology.links if not duplex or link[0] < link[1]], np.inf
    for values in product(range(1, most + 1), repeat=len(own)):
        chosen = dict(zip(own, values, strict=True))
        metrics = {link: chosen.get(link) or chosen[link[::-1]] for link in topology.links}
        routed = [ecmp_loads(traffic, metrics) for traffic in matrices]
        if max(hops for _, hops in routed) <= (topology.max_hops or np.inf):
            best = min(best, max((loads / topology.sizes).max() for loads, _ in routed))
    return best


def best_single_paths(matrices, topology):
    """Try all choices of one path for each demand."""
    graph, demands = nx.DiGraph(topology.links), np.argwhere(np.any(matrices, axis=0)).tolist()
    amounts, best = np.array([[each[i, j] for i, j in demands] for each in matrices]), np.inf
    options = [nx.all_simple_paths(graph, *demand, topology.max_hops) for demand in demands]
    for paths in product(*options):
        crosses = [[link in pairwise(path) for link in topology.links] for path in paths]
        best = min(best, (amounts @ crosses / topology.sizes).max())
    return best


@st.composite
def small_networks(draw, most_extra=3, most_demands=6):
    """Draw one or two matrices, and a ring with chords, sizes and perhaps a hop limit."""
    size, duplex = draw(st.integers(4, 5)), draw(st.booleans())
    pairs = st.sampled_from(list(permutations(range(size), 2)))
    links = {(i, (i + 1) % size) for i in range(size)}
    links |= draw(st.sets(pairs, min_size=1, max_size=most_extra))
    links = sorted(links | {link[::-1] for link in links if duplex})
    speeds = {frozenset(link): draw(st.sampled_from([1.0, 1.0, 2.5])) for link in links}
    matrices = np.zeros((draw(st.integers(1, 2)), size, size))
    for pair in draw(st.sets(pairs, min_size=2, max_size=most_demands)):
        matrices[draw(st.integers(0, len(matrices) - 1))][pair] = draw(st.integers(1, 9))
    needed = int(Topology.of(size, links).hops[matrices.any(axis=0)].max())
    sizes = tuple(speeds[frozenset(link)] for link in links)
    limit = draw(st.sampled_from([None, None, needed, needed + 1]))
    return list(matrices), Topology(size, tuple(links), (), sizes, limit), duplex


def stated(matrices, topology, duplex, **keywords):
    """Return the problem and the links of a small network, as a user gives them."""
    names = "ABCDE"[: topology.size]
    links = [
        {"source": names[i], "target": names[j], "capacity": size}
        for (i, j), size in zip(topology.links, topology.sizes, strict=True)
    ]
    traffic = [lwm.Instance(each, list(names)) for each in matrices]
    return lwm.Problem(traffic, duplex=duplex, max_hops=topology.max_hops, **keywords), links
