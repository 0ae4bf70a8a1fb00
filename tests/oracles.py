"""Slow, obvious versions of what lwm does fast. They share no code with it."""

from collections import Counter
from functools import cache
from itertools import combinations, permutations, product

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog


def graph_of(size, links):
    graph = nx.DiGraph(list(links))
    graph.add_nodes_from(range(size))
    return graph


def connects(traffic, links):
    graph = graph_of(len(traffic), links)
    return all(nx.has_path(graph, k, j) for k, j in np.argwhere(traffic > 0).tolist())


def incidence(size, links):
    matrix = np.zeros((size, len(links)))
    for column, (tail, head) in enumerate(links):
        matrix[tail, column], matrix[head, column] = -1, 1
    return matrix


def least_congestion(traffic, links):
    """The routing LP, written densely. Infinite where a demand has no path."""
    size, count, scale = len(traffic), len(links), traffic.max() / 1000 or 1.0
    if not connects(traffic, links):
        return np.inf
    balance = np.kron(np.eye(size), incidence(size, links))
    result = linprog(
        np.r_[np.zeros(size * count), 1],
        A_ub=np.c_[np.tile(np.eye(count), size), -np.ones(count)],
        b_ub=np.zeros(count),
        A_eq=np.c_[balance, np.zeros(size * size)],
        b_eq=(traffic - np.diag(traffic.sum(axis=1))).ravel() / scale,
        options={"presolve": False},  # it misjudges demands near its tolerance
    )
    return result.fun * scale


@cache
def all_topologies(size, degree):
    options = [list(combinations(set(range(size)) - {i}, degree)) for i in range(size)]
    return [
        [(tail, head) for tail, heads in enumerate(choice) for head in heads]
        for choice in product(*options)
        if set(Counter(head for heads in choice for head in heads).values()) == {degree}
    ]


def all_placements(size, links):
    placed = {frozenset((at[i], at[j]) for i, j in links) for at in permutations(range(size))}
    return [sorted(each) for each in placed]


def optimum(matrices, topologies):
    """The least, over `topologies`, of the worst congestion over `matrices`."""
    best = np.inf
    for floor, links in sorted((mean_load(matrices, links), links) for links in topologies):
        if floor < best:  # the busiest link carries at least the mean
            best = min(best, max(least_congestion(traffic, links) for traffic in matrices))
    return best


def mean_load(matrices, links):
    """On paths of fewest hops, in the worst matrix."""
    size = len(matrices[0])
    hops = np.where(np.eye(size), 0, np.inf)
    hops[tuple(zip(*links, strict=True))] = 1
    for middle in range(size):
        hops = np.minimum(hops, hops[:, [middle]] + hops[middle])
    return max(traffic[traffic > 0] @ hops[traffic > 0] for traffic in matrices) / len(links)


def brute_force(instance, degree):
    return optimum([instance.traffic], all_topologies(instance.size, degree))


def links_of(design):
    position = design.instance.stations.index
    return [(position(i), position(j)) for i, j, _ in design.links.itertuples(index=False)]


def assert_sound(design):
    """Flow is conserved, degrees hold and the bound is a bound, by the public tables alone."""
    instance, flows = design.instance, design.flows
    position = instance.stations.index
    arrives = np.zeros_like(instance.traffic)
    loads = dict.fromkeys(links_of(design), 0.0)
    for origin, source, target, amount in flows.itertuples(index=False):
        arrives[position(origin), position(target)] += amount
        arrives[position(origin), position(source)] -= amount
        loads[position(source), position(target)] += amount
    np.fill_diagonal(arrives, 0)
    assert arrives == pytest.approx(instance.traffic, rel=1e-6, abs=1e-11 * instance.total)
    assert max(loads.values()) == close_to(design.congestion)
    for ends in zip(*loads, strict=True):
        degrees = np.bincount(ends, minlength=instance.size)
        assert degrees.max() <= design.degree
        assert design.topology not in ("arbitrary", "composite") or degrees.min() == design.degree
    assert 0 <= design.lower_bound <= design.congestion


def close_to(value, rel=1e-6):
    """Relative only: traffic may be a millionth."""
    return pytest.approx(value, rel=rel, abs=0)
