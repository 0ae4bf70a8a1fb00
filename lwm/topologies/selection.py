"""Choose links of the greatest total value: the connectivity problem (CP), on bare SciPy."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, linprog, milp
from scipy.sparse import csr_array, vstack

from lwm.instances.names import quoted
from lwm.support.arrays import Flags, Floats
from lwm.support.errors import NoDesignError
from lwm.topologies.rules import LinkRules, marked, weak_side
from lwm.topologies.starts import circulant
from lwm.topologies.topology import Topology

_MOST_STATIONS_FOR_ALL_PAIRS = 64


class _Selection:
    """One binary for each candidate pair, under the degree constraints (4) and (5)."""

    def __init__(self, candidates: Flags) -> None:
        self.size = size = len(candidates)
        self.tails, self.heads = np.nonzero(candidates & ~np.eye(size, dtype=bool))
        # The `milp` of scipy 1.14 takes only matrices whose indices have 32 bits.
        pairs = np.arange(len(self.tails), dtype=np.int32)
        self.degrees = vstack(
            [
                csr_array((np.ones(len(pairs)), (ends.astype(np.int32), pairs)), (size, len(pairs)))
                for ends in (self.tails, self.heads)
            ]
        )

    def best(
        self, value: Floats, constraints: list[LinearConstraint], least: Flags
    ) -> Topology | None:
        result = milp(
            self.costs(value),
            constraints=constraints,
            integrality=np.ones(len(self.tails)),
            bounds=Bounds(least[self.tails, self.heads].astype(float), 1),
        )
        return None if result.x is None else self.topology(result.x)

    def costs(self, value: Floats) -> Floats:
        gains = value[self.tails, self.heads]
        return np.asarray(-gains / (np.abs(gains).max() or 1))

    def topology(self, binaries: Floats) -> Topology:
        chosen = binaries > 0.5
        return Topology.of(self.size, zip(self.tails[chosen], self.heads[chosen], strict=True))


def most_valuable_links(value: Floats, degree: int) -> Topology:
    """The topology of greatest Σ value[i, j]. It need not be connected.

    On large networks only each station's most valuable pairs are considered. With gravity traffic
    that misses a third of the value, but the true optimum is a worse start for the search.
    """
    selection = _Selection(_promising_pairs(value, degree))
    # This is a transportation problem, so the vertex that the simplex method ends on is integral.
    result = linprog(
        selection.costs(value),
        A_eq=selection.degrees,
        b_eq=np.full(2 * len(value), degree),
        bounds=(0, 1),
        method="highs-ds",
        options={"presolve": False},
    )
    return selection.topology(result.x)


def _promising_pairs(value: Floats, degree: int) -> Flags:
    size = len(value)
    pairs = np.full((size, size), size <= _MOST_STATIONS_FOR_ALL_PAIRS)
    for matrix, marks in ((value, pairs), (value.T, pairs.T)):
        np.put_along_axis(marks, np.argsort(-matrix, axis=1)[:, : 3 * degree + 4], True, axis=1)
    np.put_along_axis(pairs, circulant(size, degree), True, axis=1)  # so that a topology exists
    return pairs


def lawful_topology(
    value: Floats, degree: int, rules: LinkRules, traffic: Floats, stations: Sequence[str]
) -> Topology:
    """A valuable topology that obeys `rules` and gives every demand a path.

    Raises a proven `NoDesignError` if there is none.
    """
    size = len(stations)
    rules.check_consistent(stations, degree)
    allowed, request = ~marked(size, rules.forbidden), (value, degree, rules, traffic, stations)
    if size > _MOST_STATIONS_FOR_ALL_PAIRS:
        few = _promising_pairs(np.where(allowed, value, -np.inf), degree)
        few |= marked(size, rules.required | rules.old)
        with suppress(NoDesignError):  # only the search over all pairs proves that there is none
            return _lawful_among(_Selection(few & allowed), *request)
    return _lawful_among(_Selection(allowed), *request)


def _lawful_among(
    selection: _Selection,
    value: Floats,
    degree: int,
    rules: LinkRules,
    traffic: Floats,
    stations: Sequence[str],
) -> Topology:
    required, old = (marked(len(stations), links) for links in (rules.required, rules.old))
    constraints = [LinearConstraint(selection.degrees, degree, degree)]
    topology = selection.best(value, constraints, required)
    if topology is None:
        raise NoDesignError(_short_station(selection, degree, required, stations), proven=True)
    if rules.max_changes is not None:
        fewest = selection.best(old.astype(float), constraints, required) or topology
        if (needed := len(set(fewest.links) - rules.old)) > rules.max_changes:
            raise NoDesignError(
                f"giving every station degree {degree} under these rules takes {needed} new "
                f"links; allow at least that many changes",
                proven=True,
            )
        new = ~old[selection.tails, selection.heads]
        constraints.append(LinearConstraint(new.astype(float), ub=rules.max_changes))
        topology = selection.best(value, constraints, required) or fewest
    while cuts := _cuts(topology, traffic, rules, stations):
        for inside, links, _ in cuts:
            leaving = inside[selection.tails] & ~inside[selection.heads]
            constraints.append(LinearConstraint(leaving.astype(float), lb=links))
        if (topology := selection.best(value, constraints, required)) is None:
            raise NoDesignError(
                f"no topology of degree {degree} obeys the rules and connects the network: "
                f"the last one tried {cuts[0][2]}; relax a rule or raise the degree",
                proven=True,
            )
    return topology


def _cuts(
    topology: Topology, traffic: Floats, rules: LinkRules, stations: Sequence[str]
) -> list[tuple[Flags, int, str]]:
    """Sets of stations that too few links leave: the set, the links it needs, and the fault."""
    if rules.survivable and (side := weak_side(topology)) is not None:
        fault = f"lets one failure cut off station {quoted(stations[min(side)])}"
        return [(np.isin(np.arange(topology.size), list(side)), 2, fault)]
    cuts = {}
    for origin, missed in enumerate(topology.stranded(traffic)):
        if missed.any():
            reached = np.isfinite(topology.hops[origin])
            ends = quoted(stations[origin]), quoted(stations[int(missed.argmax())])
            cuts[reached.tobytes()] = reached, 1, "has no path from station {} to {}".format(*ends)
    return list(cuts.values())


def _short_station(
    selection: _Selection, degree: int, required: Flags, stations: Sequence[str]
) -> str:
    most = [LinearConstraint(selection.degrees, 0, degree)]
    fullest = selection.best(np.ones_like(required, dtype=float), most, required)
    assert fullest is not None
    short = int(np.bincount(fullest.tails, minlength=len(stations)).argmin())
    return (
        f"station {quoted(stations[short])} cannot have {degree} outgoing links, because other "
        "stations need the receivers that the rules leave it; drop a rule or lower the degree"
    )
