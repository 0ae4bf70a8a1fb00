"""A proven bound on the wavelengths that given links need.

Take weights w ≥ 0 on the fibres. With W wavelengths no fibre has more than W lightpaths, so
W·Σ w ≥ Σ w·lightpaths, and that is least when each link takes a route of least weight. The dual of
the routing LP, with links as the traffic, gives the best such w.
"""

import math

import numpy as np
from scipy.sparse.csgraph import dijkstra

from lwm.fibres.plant import Plant
from lwm.routing.router import route
from lwm.support.arrays import Floats
from lwm.support.clock import Clock
from lwm.topologies.topology import Topology

_MOST_SITES_FOR_LP = 400
_GAP = 5e-4


def wavelength_bound(plant: Plant, links: Topology, clock: Clock | None) -> tuple[int, Floats]:
    """The bound, and weights that show which fibres are scarce. The LP needs a `clock`."""
    fibres, stations = plant.topology, len(plant.stations)
    usable = plant.lengths <= plant.longest_route
    at_site = np.maximum(np.bincount(fibres.sources, usable)[:stations], 1)
    least = float((links.ports / at_site).max())
    trials: list[Floats] = [usable.astype(float)]
    if clock is not None and links.links and fibres.size <= _MOST_SITES_FOR_LP:
        within = Topology.of(fibres.size, np.array(fibres.links)[usable])
        traffic = np.pad(links.by_pair(), (0, fibres.size - stations)).astype(float)
        weights: Floats = np.zeros(len(usable))
        weights[usable] = route(traffic, within, clock, _GAP).weights
        trials.append(weights)
    for weights in trials if links.links else ():
        graph = fibres.graph(np.where(usable, weights / weights.sum(), np.inf))
        distances = dijkstra(graph, indices=range(stations))
        least = max(least, links.counts @ distances[links.sources, links.targets])
    return math.ceil(least * (1 - 1e-9)), trials[-1]
