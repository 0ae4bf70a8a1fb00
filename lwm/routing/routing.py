"""Flows on a topology, and the link weights that prove how good they are."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lwm.support.arrays import Floats, Integers, frozen
from lwm.topologies.topology import Topology


class Paths(NamedTuple):
    stations: Integers
    """[path, step]: the stations along each path. A station may repeat, as padding."""
    amounts: Floats

    @classmethod
    def of(cls, paths: Iterable[tuple[list[int], float]]) -> "Paths":
        """Undo `listed`."""
        rows = list(paths)
        width = max((len(path) for path, _ in rows), default=2)
        padded = np.array([path + path[-1:] * (width - len(path)) for path, _ in rows], int)
        return cls(padded.reshape(-1, width), np.array([amount for _, amount in rows]))

    def listed(self) -> list[tuple[list[int], float]]:
        """List the paths without padding, by origin and destination, and the fullest first."""
        order = np.lexsort((-self.amounts, self.stations[:, -1], self.stations[:, 0]))
        is_new = np.diff(self.stations[order], prepend=-1) != 0
        visited, ends = self.stations[order][is_new].tolist(), is_new.sum(axis=1).cumsum().tolist()
        paths = (visited[start:end] for start, end in pairwise([0, *ends]))
        return list(zip(paths, self.amounts[order].tolist(), strict=True))


@dataclass(frozen=True, eq=False)
class Routing:
    topology: Topology
    flows: Floats
    """[origin, link]: the traffic from each origin that crosses each link."""
    weights: Floats | None = None
    """[link]: the dual of the routing LP, where it is known. See `weighted_bound`."""
    paths: Paths | None = None
    """The paths behind the flows are kept where flows alone cannot show what is asked of them:
    under a hop limit, and for single paths."""
    metrics: Integers | None = None
    """[link]: the metrics from which ECMP gives these flows."""

    def __post_init__(self) -> None:
        frozen(self.flows)

    @classmethod
    def along(cls, topology: Topology, paths: Paths, weights: Floats | None) -> "Routing":
        """Add up the paths into flows. A step that is no link, such as padding, carries nothing."""
        number = topology.by_pair(np.arange(len(topology.links)), elsewhere=-1)
        flows = np.zeros((topology.size, len(topology.links) + 1))
        links = number[paths.stations[:, :-1], paths.stations[:, 1:]]
        np.add.at(flows, (paths.stations[:, :1], links), paths.amounts[:, None])
        return cls(topology, flows[:, :-1].copy(), weights, paths if topology.max_hops else None)

    @cached_property
    def loads(self) -> Floats:
        return frozen(np.asarray(self.flows.sum(axis=0)))

    @property
    def congestion(self) -> float:
        return float((self.loads / self.topology.sizes).max(initial=0.0))

    def gap_by_weights(self, traffic: Floats) -> float | None:
        """The share of the congestion that the weights leave unproven. None without weights."""
        if self.weights is None:
            return None
        bound = weighted_bound(traffic, self.topology, self.weights)
        return max(1 - bound / self.congestion, 0.0) if self.congestion else 0.0


def weighted_bound(traffic: Floats, topology: Topology, weights: Floats) -> float:
    """A lower bound on the congestion of every routing on `topology`, from any weights ≥ 0.

    Congestion is at least Σ weight·load / Σ weight·size, and that is least when every demand takes
    a path of least weight. The dual of the routing LP makes the bound exact.
    """
    if not weights.any():
        return 0.0
    wanted = traffic > 0
    return float(traffic[wanted] @ topology.distances(weights / (weights @ topology.sizes))[wanted])


def hop_load(traffic: Floats, topology: Topology) -> float:
    """The mean load when every demand takes the fewest hops."""
    return weighted_bound(traffic, topology, np.ones(len(topology.links)))
