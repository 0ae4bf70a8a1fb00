"""Flows on a topology, and the link weights that prove how good they are."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lwm.support.arrays import Floats, frozen
from lwm.topologies.topology import Topology


@dataclass(frozen=True, eq=False)
class Routing:
    topology: Topology
    flows: Floats
    """[origin, link]"""
    weights: Floats | None = None
    """[link]: the dual of the routing LP, where it is known. See `weighted_bound`."""

    def __post_init__(self) -> None:
        frozen(self.flows)

    @cached_property
    def loads(self) -> Floats:
        return frozen(np.asarray(self.flows.sum(axis=0)))

    @property
    def congestion(self) -> float:
        return float(self.loads.max(initial=0.0))

    def gap_by_weights(self, traffic: Floats) -> float | None:
        """The share of the congestion that the weights leave unproven. None without weights."""
        if self.weights is None:
            return None
        bound = weighted_bound(traffic, self.topology, self.weights)
        return max(1 - bound / self.congestion, 0.0) if self.congestion else 0.0


def weighted_bound(traffic: Floats, topology: Topology, weights: Floats) -> float:
    """A lower bound on the congestion of every routing on `topology`, from any weights ≥ 0.

    Congestion is at least the weighted mean load, and that is least when every demand takes a
    path of least weight. The dual of the routing LP makes the bound exact.
    """
    if not weights.any():
        return 0.0
    wanted = traffic > 0
    return float(traffic[wanted] @ topology.distances(weights / weights.sum())[wanted])


def hop_load(traffic: Floats, topology: Topology) -> float:
    """The mean load when every demand takes the fewest hops."""
    return weighted_bound(traffic, topology, np.ones(len(topology.links)))
