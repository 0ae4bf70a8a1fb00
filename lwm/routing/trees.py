"""The shortest trips that degree p allows: p stations at one hop, p² at two, and so on."""

import numpy as np

from lwm.support.arrays import Floats, Integers


def level_sizes(size: int, degree: int) -> list[int]:
    """How many of the other N − 1 stations fit at 1, 2, … hops."""
    levels: list[int] = []
    while (left := size - 1 - sum(levels)) > 0:
        levels.append(min(degree ** (len(levels) + 1), left))
    return levels


def tree_hops(traffic: Floats, degree: int) -> Integers:
    """(N, N): hops in each origin's flow tree, where larger demands take shorter trips."""
    size = len(traffic)
    levels = level_sizes(size, degree)
    trips = np.repeat(np.arange(len(levels) + 1), [1, *levels])
    itself_first = np.where(np.eye(size, dtype=bool), np.inf, traffic)
    return trips[np.argsort(np.argsort(-itself_first, axis=1, kind="stable"), axis=1)]


def least_flows(traffic: Floats, hops: Floats) -> Floats:
    """[station, location]: its flow from there, if its larger demands take the shorter trips."""
    # The largest N − 1 entries of a row are its demands; the shortest trip is the one to itself.
    return -np.sort(-traffic, axis=1)[:, :-1] @ np.sort(hops, axis=1)[:, 1:].T
