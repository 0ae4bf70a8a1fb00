"""ECMP by plain arithmetic: a station splits equally among its next hops on shortest paths."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from lwm.support.arrays import Floats, Integers
from lwm.topologies.topology import Topology

MOST_METRIC = 65_535


class NextHops:
    """The forwarding tables that metrics give. A demand that has no path loads nothing."""

    def __init__(self, topology: Topology, metrics: Integers) -> None:
        self.topology, links = topology, np.arange(len(metrics))
        leaving, self._entering = (
            csr_array((np.ones(len(links)), (ends, links)), (topology.size, len(links)))
            for ends in (topology.sources, topology.targets)
        )
        left = replace(topology, max_hops=None).distances(metrics.astype(float))
        through = left[topology.targets] + metrics[:, None]
        is_next = ((left[topology.sources] == through) & np.isfinite(through)) * 1.0
        self.shares: Floats = is_next / np.maximum(leaving @ is_next, 1)[topology.sources]
        """[link, destination]: the share of its source's traffic that each link takes."""

    def loads(self, traffic: Floats) -> Floats:
        """Return each link's load. All are infinite if some traffic passes the hop limit."""
        topology, loads, waiting = self.topology, np.zeros(len(self.shares)), traffic
        for _ in range((topology.max_hops or topology.size) + 1):
            if not (moving := waiting[topology.sources] * self.shares).any():
                return loads
            loads, waiting = loads + moving.sum(axis=1), self._entering @ moving
        return loads + np.inf

    def flows(self, traffic: Floats) -> Floats:
        """Return the flows as [origin, link], by following all demands together, hop by hop."""
        topology, size, links = self.topology, self.topology.size, len(self.shares)
        link, end = np.nonzero(self.shares)
        # A place is a station together with the destination of the traffic that waits there.
        here, there = topology.sources[link] * size + end, topology.targets[link] * size + end
        onward = csr_array((self.shares[link, end], (here, there)), (size**2, size**2))
        crossing = csr_array((self.shares[link, end], (here, link)), (size**2, links))
        places = np.flatnonzero(traffic)
        waiting = csr_array((traffic.flat[places], (places // size, places)), (size, size**2))
        flows = np.zeros((size, links))
        while waiting.nnz:
            flows += (waiting @ crossing).toarray()
            waiting = waiting @ onward
        return flows

    def paths(self, traffic: Floats, most: int) -> tuple[Integers, Floats] | None:
        """Give the fields of `Paths` for all traffic, or None if it takes more than `most`."""
        topology, (end, link) = self.topology, np.nonzero(self.shares.T)
        places = end * topology.size + topology.sources[link]
        origins, ends = np.nonzero(traffic)
        stations, amounts = origins[:, None], traffic[origins, ends]
        while (stations[:, -1] != ends).any():
            here = ends * topology.size + stations[:, -1]
            first = np.searchsorted(places, here)
            choices = np.searchsorted(places, here, side="right") - first
            copies = np.maximum(choices, 1)
            if copies.sum() > most:
                return None
            path = np.repeat(np.arange(len(ends)), copies)
            taken = first[path] + np.arange(len(path)) - np.searchsorted(path, path)
            ends, amounts = ends[path], (amounts / copies)[path]
            heads = topology.targets[link[np.minimum(taken, len(link) - 1)]]
            stations = np.column_stack([stations[path], np.where(choices[path] > 0, heads, ends)])
        return stations, amounts
