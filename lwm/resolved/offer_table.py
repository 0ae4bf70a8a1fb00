"""The offers and the installed links as arrays, for the proofs that reason about all of them."""

from typing import NamedTuple, Self

import numpy as np

from lwm.fibres.plant import ROUNDING
from lwm.resolved.failures import Failure
from lwm.resolved.inventory import Inventory, topology_of
from lwm.resolved.offers import kilometres_of, types_on_offer
from lwm.resolved.problem import Resolved
from lwm.support.arrays import Flags, Floats, Integers

MOST_STATIONS = 256
"""Above this size, the table and the proofs that use it take too long."""
INTACT = Failure("", "")
"""The state in which nothing has failed."""
_MOST_MATRICES = 20


class OfferTable(NamedTuple):
    """One entry for each type of link that a pair still has room for, in the order of the pairs."""

    ends: Integers
    """[source or target, offer]."""
    capacity: Floats
    cost: Floats
    cost_per_km: Floats
    reach: Floats
    km: Floats
    """The length of the shortest route."""

    @classmethod
    def of(cls, problem: Resolved) -> Self:
        candidates, plant = problem.candidates, problem.plant
        room = candidates.most - installed_counts(problem)
        entries = [
            (*link, kind.capacity, kind.cost, kind.cost_per_km, kind.reach, km)
            for link, kinds in types_on_offer(problem).items()
            if room[link] > 0
            for km in [kilometres_of(problem, link)]
            for kind in kinds
        ]
        sources, targets, capacity, cost, cost_per_km, reach, km = np.reshape(entries, (-1, 7)).T
        ends = np.array([sources, targets], np.int64)
        if not problem.has_inventory:  # A running network's link may be faster than a new one.
            capacity = candidates.in_either_direction(candidates.capacity.max(axis=0))[tuple(ends)]
        reach = np.minimum(reach, (plant and plant.reach) or np.inf)
        return cls(ends, capacity, cost, cost_per_km, reach, km)

    def reaches(self, km: Floats, offers: Integers | slice = slice(None)) -> Flags:
        """Tell which offers span these lengths. A sum taken in another order gets some margin."""
        return np.asarray(np.isfinite(km) & (km <= self.reach[offers] * (1 + 2 * ROUNDING)))


def installed_counts(problem: Resolved) -> Integers:
    """Count the installed links, as [source, target]."""
    return np.asarray(topology_of(problem.hardware, problem.installed).by_pair())


def installed_left(problem: Resolved, state: Failure) -> Inventory:
    down = set(state.down(problem.installed))
    return tuple(circuit for at, circuit in enumerate(problem.installed) if at not in down)


def installed_sizes(problem: Resolved, state: Failure) -> Floats:
    """Add up the installed capacity that is left in a state, as [source, target]."""
    sizes = np.zeros((problem.size, problem.size))
    for circuit in installed_left(problem, state):
        sizes[circuit.link] += circuit.capacity
    return sizes + sizes.T if problem.hardware.duplex else sizes


def heaviest_matrices(problem: Resolved) -> list[Floats]:
    """List the matrices with most traffic, the heaviest first. A proof may ignore the others."""
    return sorted(problem.matrices, key=np.ndarray.sum, reverse=True)[:_MOST_MATRICES]
