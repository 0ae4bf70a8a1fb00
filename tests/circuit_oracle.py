"""Brute force over single links, for a few stations. It shares no code with lwm."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations, permutations, product
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy.optimize import linprog

from tests.oracles import connects, incidence

FITS = 1 + 1e-7


class Optic(NamedTuple):
    name: str
    capacity: float
    cost: float
    reach: float = math.inf
    cost_per_km: float = 0.0
    ends: tuple | None = None


class Fibre(NamedTuple):
    """A span between two sites. The stations are the first sites."""

    one: int
    other: int
    km: float
    risks: tuple = ()


class Single(NamedTuple):
    """One link. Its route lists positions in `Case.fibres`."""

    source: int
    target: int
    capacity: float
    cost: float = 0.0
    route: tuple = ()
    wavelength: int | None = None


@dataclass(frozen=True, eq=False)
class Case:
    """A small problem in plain values. `tests.circuit_cases` draws it, and hands it to lwm."""

    matrices: tuple
    ports: int | None = None
    duplex: bool = True
    parallel: bool = False
    catalogue: tuple = ()
    capacity: float | None = None
    """The capacity of every link, where there is no catalogue."""
    max_utilisation: float = 1.0
    fibres: tuple = ()
    wavelengths: int | None = None
    protect: tuple = ()
    installed: tuple = ()

    @property
    def size(self):
        return len(self.matrices[0])

    @property
    def ceiling(self):
        """The congestion that fits: a utilisation with a catalogue, and otherwise a load."""
        return self.max_utilisation * (1 if self.catalogue else self.capacity or math.inf)

    def fibre_map(self, cut=()):
        graph = nx.MultiGraph()
        graph.add_nodes_from(range(self.size))
        graph.add_edges_from((*f[:2], at) for at, f in enumerate(self.fibres) if at not in cut)
        return graph

    def routes(self, i, j):
        paths = nx.all_simple_edge_paths(self.fibre_map(), i, j)
        return [tuple(span for *_, span in path) for path in paths] if self.fibres else [()]

    @cached_property
    def offers(self):
        """Every link that can be bought, the cheapest first. Without a catalogue each costs 1."""
        found = []
        for i, j in (combinations if self.duplex else permutations)(range(self.size), 2):
            for optic, route in product(self.catalogue or [Optic("", 1, 1)], self.routes(i, j)):
                km = sum(self.fibres[span].km for span in route)
                if optic.ends in (None, (i, j)) and km <= optic.reach:
                    cost = optic.cost + km * optic.cost_per_km
                    found.append(Single(i, j, optic.capacity, cost, route))
        return sorted(found, key=lambda link: link.cost)

    @cached_property
    def states(self):
        """Each state but the loss of one link, as a test for a link that fails, and the traffic."""
        found, stations = [(lambda link: False, True)], range(self.size)
        for failed in stations if "stations" in self.protect else ():
            others = np.arange(self.size) != failed
            found.append((lambda link, at=failed: at in link[:2], np.outer(others, others)))
        if "spans" in self.protect and not self.fibres:
            pairs = map(set, combinations(stations, 2))
            found += [(lambda link, pair=pair: {*link[:2]} == pair, True) for pair in pairs]
        elif "spans" in self.protect:
            cuts = {}
            for at, fibre in enumerate(self.fibres):
                for name in (at, *fibre.risks):
                    cuts.setdefault(name, set()).add(at)
            for cut in cuts.values():
                left = self.fibre_map(cut)
                joined = [[nx.has_path(left, i, j) for j in stations] for i in stations]
                found.append((lambda link, cut=cut: bool(cut & {*link.route}), joined))
        return [(fails, [each * counts for each in self.matrices]) for fails, counts in found]

    def directions(self, link):
        return [link[:2], link[1::-1]] if self.duplex else [link[:2]]

    def congestions(self, links):
        """Yield the least congestion of these links in each state and matrix, the intact first."""
        states = [([x for x in links if not fails(x)], traffic) for fails, traffic in self.states]
        for at in range(len(links)) if "links" in self.protect else ():
            states.append(([*links[:at], *links[at + 1 :]], self.matrices))
        for left, matrices in states:
            sizes = Counter()
            for link in left:
                sizes.update(dict.fromkeys(self.directions(link), link.capacity))
            for traffic in matrices:
                yield _routed(tuple(map(tuple, traffic)), tuple(sorted(sizes.items())))

    def can_be_built(self, links):
        pairs = [pair for link in links for pair in self.directions(link)]
        ports = Counter(end for pair in pairs for end in enumerate(pair))
        return (
            max(ports.values(), default=0) <= (self.ports or math.inf)
            and (self.parallel or len(set(pairs)) == len(pairs))
            and (self.wavelengths is None or self._can_be_lit(links, frozenset()))
        )

    def _can_be_lit(self, links, taken):
        if not links:
            return True
        link, fibres, site = links[0], [], links[0].source
        for span in link.route:
            fibres.append(span if self.duplex else (span, site))
            site = sum(self.fibres[span][:2]) - site
        choices = [link.wavelength] if link.wavelength else range(1, self.wavelengths + 1)
        needs = ({(fibre, wavelength) for fibre in fibres} for wavelength in choices)
        return any(not need & taken and self._can_be_lit(links[1:], taken | need) for need in needs)


@cache
def _routed(traffic, sizes):
    """Solve the routing LP for the least load ÷ capacity. It is infinite without paths."""
    traffic, pairs = np.array(traffic), [pair for pair, _ in sizes]
    if not traffic.any() or not connects(traffic, pairs):
        return math.inf if traffic.any() else 0.0
    size, count, scale = len(traffic), len(pairs), traffic.max() / 1000
    capacities = np.array([capacity for _, capacity in sizes], float)
    result = linprog(
        np.r_[np.zeros(size * count), 1],
        A_ub=np.c_[np.tile(np.eye(count), size), -capacities / capacities.max()],
        b_ub=np.zeros(count),
        A_eq=np.c_[np.kron(np.eye(size), incidence(size, pairs)), np.zeros(size * size)],
        b_eq=(traffic - np.diag(traffic.sum(axis=1))).ravel() / scale,
        options={"presolve": False},  # It misjudges demands near its tolerance.
    )
    return result.fun * scale / capacities.max()


def least_cost(case):
    """Find the least cost, or without a catalogue the fewest links. It is inf if nothing fits."""
    search = _Search(case, case.ceiling * FITS, for_cost=True)
    return search.best + (0 if case.catalogue else len(case.installed))


def least_worst_congestion(case):
    """Find the least congestion in the worst state, which is inf if nothing fits."""
    roomy = 2 * max(each.sum() for each in case.matrices) + 1
    return _Search(case, min(case.ceiling * FITS, roomy), for_cost=False).best


class _Search:
    """A search that adds one link at a time.

    Where too little capacity leaves a set of stations in some state, every better design has one
    more link that leaves the set and survives. Only those links are tried next.
    """

    def __init__(self, case, ceiling, for_cost):
        self.case, self.ceiling, self.for_cost, self.best = case, ceiling, for_cost, math.inf
        sides = [np.array(side) for side in product([False, True], repeat=case.size)][1:-1]
        self.sides, self.alone = sides, np.array([side.sum() == 1 for side in sides])
        self.needs = np.array(
            [
                [max(each[np.ix_(side, ~side)].sum() for each in matrices) for side in sides]
                for _, matrices in case.states
            ]
        )
        self.gains = self._gains(case.offers)
        self.costs = np.array([link.cost for link in case.offers])
        installed = list(case.installed)
        if case.can_be_built(installed):
            self._extend(installed, self._gains(installed), list(range(len(case.offers))))

    def _gains(self, links):
        """Give [link, state, side]: the capacity that each link has out of each set."""
        gains = np.zeros((len(links), *self.needs.shape))
        for at, link in enumerate(links):
            ends = self.case.directions(link)
            leaves = [any(side[i] and not side[j] for i, j in ends) for side in self.sides]
            survives = [not fails(link) for fails, _ in self.case.states]
            gains[at] = link.capacity * np.outer(survives, leaves)
        return gains

    def _extend(self, links, gains, allowed):
        case, cost = self.case, sum(link.cost for link in links)
        allowed = [at for at in allowed if self._may_add(links, case.offers[at])]
        if self._shortfall(gains).max() <= 0 and self._fits(links):
            if self.for_cost:
                self.best = min(self.best, cost)
                return
            self.best = max(case.congestions(links))
            self.ceiling = self.best * (1 - 1e-8)
        if not (self.ceiling and allowed):
            return
        shortfall, helps, next_links = self._shortfall(gains), self.gains[allowed] > 0, allowed
        if shortfall.max() > 0:
            choices = np.where(shortfall > 0, helps.sum(axis=0), np.inf)
            next_links = np.array(allowed)[helps.reshape(len(allowed), -1)[:, choices.argmin()]]
        # Each station lacks some links of its own, and a link serves one station or two.
        lacking = np.ceil(np.maximum(shortfall, 0) / max(self.gains[allowed].max(), 1e-300) - 1e-9)
        lacking = max(lacking[:, self.alone].max(axis=0).sum() / (1 + case.duplex), 1)
        for at in list(next_links):
            least = cost + self.costs[at] + (math.ceil(lacking) - 1) * self.costs[allowed].min()
            if not self.for_cost or least < self.best:
                self._extend([*links, case.offers[at]], np.r_[gains, self.gains[[at]]], allowed)
            allowed = [other for other in allowed if other != at]

    def _may_add(self, links, link):
        """Tell whether a link can be built, and its copies do not carry all traffic already."""
        spare = (links.count(link) - 1) * link.capacity * self.ceiling
        is_needless = spare >= max(each.sum() for each in self.case.matrices)
        return not is_needless and self.case.can_be_built([*links, link])

    def _shortfall(self, gains):
        left = gains.sum(axis=0)
        if "links" in self.case.protect:
            left[0] -= gains[:, 0].max(axis=0, initial=0)
        return self.needs / (self.ceiling or 1) - left

    def _fits(self, links):
        return all(each <= self.ceiling for each in self.case.congestions(links))
