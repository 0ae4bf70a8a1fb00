"""Choose links of the greatest total value: the connectivity problem (CP), on bare SciPy."""

from contextlib import suppress

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, linprog, milp
from scipy.sparse import csr_array, vstack

from lwm.problems.problem import Problem
from lwm.problems.rules.rule import marked
from lwm.support.arrays import Flags, Floats
from lwm.support.errors import NoDesignError
from lwm.tables.names import quoted
from lwm.topologies.starts import circulant
from lwm.topologies.topology import Topology

_MOST_STATIONS_FOR_ALL_PAIRS = 64


class _Selection:
    """One binary for each candidate pair, under the degree constraints (4) and (5)."""

    def __init__(self, candidates: Flags) -> None:
        self.size = size = len(candidates)
        self.sources, self.targets = np.nonzero(candidates & ~np.eye(size, dtype=bool))
        # The `milp` of scipy 1.14 takes only matrices whose indices have 32 bits.
        pairs = np.arange(len(self.sources), dtype=np.int32)
        self.degrees = vstack(
            [
                csr_array((np.ones(len(pairs)), (ends.astype(np.int32), pairs)), (size, len(pairs)))
                for ends in (self.sources, self.targets)
            ]
        )

    def best(
        self, value: Floats, constraints: list[LinearConstraint], least: Flags
    ) -> Topology | None:
        result = milp(
            self.costs(value),
            constraints=constraints,
            integrality=np.ones(len(self.sources)),
            bounds=Bounds(least[self.sources, self.targets].astype(float), 1),
        )
        return None if result.x is None else self.topology(result.x)

    def costs(self, value: Floats) -> Floats:
        gains = value[self.sources, self.targets]
        return np.asarray(-gains / (np.abs(gains).max() or 1))

    def topology(self, binaries: Floats) -> Topology:
        chosen = binaries > 0.5
        return Topology.of(self.size, zip(self.sources[chosen], self.targets[chosen], strict=True))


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


def lawful_topology(problem: Problem, value: Floats) -> Topology:
    """A valuable topology that obeys the problem's rules and gives every demand a path.

    Raises a proven `NoDesignError` if there is none.
    """
    rules = problem.rule_set
    rules.check_consistent(problem.max_degree)
    if problem.size > _MOST_STATIONS_FOR_ALL_PAIRS:
        few = _promising_pairs(np.where(rules.forbidden, -np.inf, value), problem.max_degree)
        few |= rules.required | marked(problem.size, rules.retuning.old if rules.retuning else ())
        with suppress(NoDesignError):  # only the search over all pairs proves that there is none
            return _lawful_among(_Selection(few & ~rules.forbidden), problem, value)
    return _lawful_among(_Selection(~rules.forbidden), problem, value)


def _lawful_among(selection: _Selection, problem: Problem, value: Floats) -> Topology:
    degree, required = problem.max_degree, problem.rule_set.required
    constraints = [LinearConstraint(selection.degrees, degree, degree)]
    topology = selection.best(value, constraints, required)
    if topology is None:
        raise NoDesignError(_short_station(selection, problem), proven=True)
    for prices, most, shortfall in problem.rule_set.limits:
        cheapest = selection.best(-prices.astype(float), constraints, required) or topology
        if (least := prices[cheapest.sources, cheapest.targets].sum()) > most:
            raise NoDesignError(shortfall.format(least=least), proven=True)
        constraints.append(LinearConstraint(prices[selection.sources, selection.targets], ub=most))
        topology = selection.best(value, constraints, required) or cheapest
    while cuts := problem.cuts(topology):
        for inside, links, _ in cuts:
            leaving = inside[selection.sources] & ~inside[selection.targets]
            constraints.append(LinearConstraint(leaving.astype(float), lb=links))
        if (topology := selection.best(value, constraints, required)) is None:
            raise NoDesignError(
                f"no topology of degree {degree} obeys the rules and connects the network: "
                f"the last one tried {cuts[0].fault}; relax a rule or raise the degree",
                proven=True,
            )
    return topology


def _short_station(selection: _Selection, problem: Problem) -> str:
    degree, required = problem.max_degree, problem.rule_set.required
    most = [LinearConstraint(selection.degrees, 0, degree)]
    fullest = selection.best(np.ones_like(required, dtype=float), most, required)
    assert fullest is not None
    short = problem.stations[np.bincount(fullest.sources, minlength=problem.size).argmin()]
    return (
        f"station {quoted(short)} cannot have {degree} outgoing links, because other stations "
        "need the receivers that the rules leave it; drop a rule or lower the degree"
    )
