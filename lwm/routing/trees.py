"""The shortest trips that degree p allows: p stations at one hop, p² at two, and so on."""

import numpy as np

from lwm.support.arrays import Floats, Integers


def level_sizes(size: int, degree: int) -> list[int]:
    """How many of the other N − 1 stations fit at 1, 2, … hops."""
    levels: list[int] = []
    while (left := size - 1 - sum(levels)) > 0:
        levels.append(min(degree ** (len(levels) + 1), left))
    return levels


def reach(ports: Integers, duplex: bool) -> Integers:
    """Bound how many others lie within h + 1 hops of each station, either way, as [station, h].

    Each is linked from the station or from one within h hops. Those have no more ports than the
    stations with the most, and with duplex links each spends one port on the way back.
    """
    onward = np.append(0, np.cumsum(np.sort(np.maximum(ports - duplex, 0))[::-1]))
    others = len(ports) - 1
    within = [np.minimum(ports, others)]
    while not np.array_equal(more := np.minimum(ports + onward[within[-1]], others), within[-1]):
        within.append(more)
    return np.column_stack(within)


def tree_hops(traffic: Floats, within: Integers) -> Integers:
    """Return the hops of each demand in its origin's tree, where larger demands go less far."""
    itself_first = np.where(np.eye(len(traffic), dtype=bool), np.inf, traffic)
    ranks = np.argsort(np.argsort(-itself_first, axis=1, kind="stable"), axis=1)
    # Each origin's numbers are lifted above those of the one before, so that one search serves all.
    origins = np.arange(len(traffic))[:, None]
    lift = origins * len(traffic)
    found = np.searchsorted((within + lift).ravel(), ranks + lift)
    return np.asarray(found - origins * within.shape[1] + (ranks > 0))


def least_flows(traffic: Floats, hops: Floats) -> Floats:
    """Bound each station's total flow at each location, by giving larger demands shorter trips."""
    # No demand takes a trip that has no path, so any finite length for it keeps the bound true.
    hops = np.minimum(hops, len(hops))
    # The largest N − 1 entries of a row are its demands; the shortest trip is the one to itself.
    return -np.sort(-traffic, axis=1)[:, :-1] @ np.sort(hops, axis=1)[:, 1:].T
