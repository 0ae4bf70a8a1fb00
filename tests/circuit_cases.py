"""Hypothesis strategies for the cases of `tests.circuit_oracle`, and each case as lwm has it."""

from dataclasses import replace
from itertools import combinations, permutations

import numpy as np
import pandas as pd
from hypothesis import strategies as st

from lwm import Instance, Problem
from lwm.inputs.rows import NamedLink, Offer
from tests.circuit_oracle import Case, Fibre, Optic, Single
from tests.strategies import SEEDS

SIZE = 4
SITES = "ABCDE"
_RING = [(0, 1), (1, 2), (2, 3), (3, 0)]
_MAPS = [
    _RING,
    [*_RING, (0, 2)],
    [(0, 1), (1, 2), (2, 0), (2, 3)],  # One cut isolates D, whose demands are then exempt.
    [(0, 4), (4, 1), (1, 2), (2, 3), (3, 0), (4, 2)],  # The site E is no station.
]
_REPEATED = [(0, 1), (1, 2), (2, 0), (2, 3), (2, 3)]
_PROTECTIONS = [(), ("links",), ("spans",), ("spans",), ("stations",), ("links", "spans")]


def cases(objective):
    """Draw cases for the objective `cost`, `links` or `congestion`. Some have no design."""
    return SEEDS.map(lambda seed: random_case(objective, seed))


def any_dimensioning():
    return st.one_of(cases("cost"), cases("links"))


def random_case(objective, seed):
    random = np.random.default_rng(seed)

    def pick(*choices):
        return choices[random.integers(len(choices))]

    duplex, protect = pick(True, True, False), pick(*_PROTECTIONS)
    unit = pick(1.0, 1.0, 1e-4, 1e6)
    matrices = tuple(_traffic(random, duplex) * unit for _ in range(pick(1, 1, 2)))
    spans = pick([], [], *_MAPS[: 4 if duplex else 1], *[_REPEATED] * ("spans" in protect))
    fibres = tuple(
        Fibre(*ends, 100.0 * random.integers(1, 5), ("duct",) * (random.random() < 0.25))
        for ends in spans
    )
    case = Case(matrices, pick(2, 3, 3, 4), duplex, pick(False, True), (), None, 1.0, fibres)
    case = replace(case, protect=protect, wavelengths=pick(None, None, 2, 3) if fibres else None)
    if not duplex:
        case = replace(case, ports=pick(2, 2, 3) if objective == "cost" or not fibres else 2)
    if objective != "congestion":
        ports = None if case.wavelengths is None and pick(True, False) else case.ports
        case = replace(case, ports=ports, max_utilisation=pick(1.0, 1.0, 0.8))
    if objective == "links":
        case = replace(case, capacity=pick(15, 25, 40) * unit)
    if objective == "cost":
        case = replace(case, catalogue=_catalogue(case, pick, unit))
    if pick(True, False, False) or not (case.catalogue or protect):
        case = replace(case, installed=_installed(case, pick, unit))
    return case


def _traffic(random, duplex):
    traffic = random.integers(1, 9, (SIZE, SIZE)) * (1 - np.eye(SIZE))
    traffic *= random.random((SIZE, SIZE)) < (0.7 if duplex else 0.4)
    traffic[0, 1] += 1
    if random.random() < 0.2:  # Only tiny demands need the last station.
        traffic[-1] *= 1e-9
        traffic[:, -1] *= 1e-9
    return np.maximum(traffic, traffic.T) if duplex and random.random() < 0.4 else traffic


def _catalogue(case, pick, unit):
    money, per_km = pick(1.0, 1.0, 1e-3, 1e9), pick(0, 0.01) if case.fibres else 0
    pairs = list((combinations if case.duplex else permutations)(range(SIZE), 2))
    reach = pick(300.0, 600.0, np.inf) if case.fibres else np.inf
    small = Optic("small", pick(10, 15) * unit, 10 * money, cost_per_km=per_km * money)
    large = Optic("large", pick(25, 40, 1e7) * unit, pick(14, 23) * money, reach, per_km * money)
    leased = [
        Optic(f"lease {i}{j}", pick(8, 20, 30) * unit, pick(6, 9, 17) * money, ends=(i, j))
        for i, j in pairs
    ]
    return pick((small, large), (small, large), (large,), (small, pick(*leased)), tuple(leased))


def _installed(case, pick, unit):
    """Light one link or two, each on a wavelength of its own."""
    pairs = list((combinations if case.duplex else permutations)(range(SIZE), 2))
    links = []
    for wavelength in pick([1], [2], [1, 2]):
        ends = pick(*pairs)
        pairs.remove(ends)
        capacity, route = pick(5, 20) * unit if case.catalogue else 1.0, pick(*case.routes(*ends))
        links.append(Single(*ends, capacity, 0.0, route, wavelength if route else None))
    return tuple(links)


def stated(case, objective="congestion"):
    """State a case as a user would."""
    names = list(SITES[:SIZE])
    fibres = [(SITES[i], SITES[j], km, ";".join(risks)) for i, j, km, risks in case.fibres]
    catalogue = [
        Offer(*optic[:3], optic.reach if optic.reach < np.inf else None, optic.cost_per_km, *ends)
        for optic in case.catalogue
        for ends in [[names[end] for end in optic.ends or ()]]
    ]
    installed = [
        NamedLink(names[i], names[j], None, capacity if catalogue else None, None, None, *lit)
        for i, j, capacity, _, route, wavelength in case.installed
        for lit in [(wavelength, route or None)]
    ]
    return Problem(
        [Instance(traffic, names) for traffic in case.matrices],
        min(case.ports, SIZE - 1) if case.ports and not case.parallel else case.ports,
        objective=objective,
        duplex=case.duplex,
        parallel=case.parallel,
        capacity=case.capacity,
        max_utilisation=None if case.max_utilisation == 1 else case.max_utilisation,
        fibres=pd.DataFrame(fibres, columns=["source", "target", "km", "risks"])
        if fibres
        else None,
        wavelengths=case.wavelengths,
        catalogue=tuple(catalogue) or None,
        protect=case.protect,
        installed=installed or None,
    )


def resolved(case, objective):
    return stated(case, objective).resolved
