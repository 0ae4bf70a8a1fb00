"""Resolve the catalogue, and the links that exist already into circuits, each as it is lit."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

from lwm.fibres.plant import Plant, Route
from lwm.fibres.routes import routes_by_length
from lwm.inputs.rows import NamedLink, Offer
from lwm.inputs.tables.names import Directory
from lwm.problems.equipment import speed_of
from lwm.problems.statement import Statement
from lwm.problems.units import Rates
from lwm.resolved.failures import SPANS
from lwm.resolved.inventory import Circuit, Inventory, LinkType
from lwm.resolved.offers import kilometres_of
from lwm.resolved.problem import Resolved
from lwm.support.clock import Clock
from lwm.support.errors import InputError
from lwm.support.text import counted, quoted
from lwm.topologies.topology import Link


def link_types(stated: Statement, offers: Iterable[Offer], has_lengths: bool) -> Iterator[LinkType]:
    for offer in offers:
        if (offer.reach or offer.cost_per_km) and not has_lengths:
            raise InputError(
                f"the type {quoted(offer.name)} has a reach or a cost per km, but no lengths are "
                "known; give `fibres=` with the km of each span, or `distances=`"
            )
        ends = None
        if offer.source and offer.target:
            i, j = map(stated.names.index, (offer.source, offer.target))
            ends = (j, i) if stated.duplex and j < i else (i, j)
        reach, per_km = offer.reach or math.inf, offer.cost_per_km or 0.0
        yield LinkType(offer.name, offer.capacity, offer.cost, reach, per_km, ends)


class Circuits:
    """This turns rows of links into circuits of a problem, and collects notes on them."""

    def __init__(self, stated: Statement, rates: Rates, problem: Resolved) -> None:
        self._stated, self._rates, self._problem = stated, rates, problem
        self._sites = Directory(problem.plant.sites if problem.plant else ())
        self.notes: list[str] = []

    @cached_property
    def _without_reach(self) -> Plant:
        assert self._problem.plant is not None
        return replace(self._problem.plant, reach=None)

    def installed(self) -> Inventory:
        circuits = self._circuits(self._rates.installed, "installed")
        return tuple(each._replace(installed=True) for each in circuits)

    def given(self, installed: Inventory) -> Inventory:
        """Return the links to route on. Any that is not among the installed ones is priced."""
        circuits, left = [], list(installed)
        for circuit in self._circuits(self._rates.links, "given"):
            if same := next((each for each in left if _describes(circuit, each)), None):
                left.remove(same)
            circuits.append(same or self._priced(circuit))
        for missing in left if circuits else ():
            link = self._problem.hardware.describe(missing.link)
            raise InputError(f"the installed link {link} is not among the given links; add it")
        self._check_wavelengths(circuits, "given")
        return tuple(circuits)

    def _circuits(self, rows: Iterable[NamedLink], kind: str) -> list[Circuit]:
        problem, circuits, unrouted = self._problem, [], 0
        for link, singles in sorted(self._stated.lists.singles(rows).items()):
            for row in singles if link[0] < link[1] or not problem.hardware.duplex else ():
                name = f"the {kind} link {problem.hardware.describe(link)}"
                circuit = Circuit(*link, row.capacity or self._speed(link), row.type)
                if (plant := problem.plant) is None:
                    self._check_unlit(row, name)
                elif row.route or row.spans or row.wavelength or kind == "installed":
                    unrouted += not (row.route or row.spans)
                    spans = self._spans(plant, link, row, name)
                    circuit = circuit._replace(spans=spans, wavelength=row.wavelength)
                circuits.append(circuit)
        if unrouted:
            links = counted(unrouted, f"{kind} link")
            self.notes.append(f"took a shortest route for {links} whose route is not given")
        self._check_wavelengths(circuits, kind)
        return circuits

    def _speed(self, link: Link) -> float:
        if self._problem.catalogue:
            return speed_of(self._stated, self._rates, link)
        return float(self._problem.candidates.capacity[-1][link])

    def _check_unlit(self, row: NamedLink, name: str) -> None:
        """Refuse a route without fibres where it would decide which links fail together."""
        if (row.route or row.spans) and SPANS in self._stated.protect:
            raise InputError(f"{name} has a route, but there is no fibre map; give `fibres=`")
        if row.route or row.spans or row.wavelength:
            self.notes.append("without `fibres=`, the links' routes and wavelengths are not used")

    def _spans(self, plant: Plant, link: Link, row: NamedLink, name: str) -> Route:
        if row.route is None and row.spans is None:
            return next(routes_by_length(self._without_reach, link, math.inf, Clock()))
        if max(row.spans or [0]) >= len(plant.spans):
            raise InputError(f"{name} has a span that the fibres lack; drop the column spans")
        sites = list(plant.sites_along(link[0], row.spans or ()))
        if row.route is not None:
            sites = [self._site(site, name) for site in row.route]
        order = -1 if self._problem.hardware.duplex and sites[0] == link[1] else 1
        sites, stated = sites[::order], row.spans and row.spans[::order]
        if (sites[0], sites[-1]) != link or len(set(sites)) < len(sites):
            route = quoted(" > ".join(plant.sites[site] for site in sites))
            remedy = "it must lead from the source to the target, and pass no site twice"
            raise InputError(f"{name} has the route {route}; {remedy}")
        choices = [self._between(plant, hop, name) for hop in pairwise(sites)]
        if stated is None:
            if any(each[1:] for each in choices):
                self.notes.append("a route takes the shortest of the spans that join two sites")
            return plant.spans_along(sites)
        if len(stated) != len(choices) or not all(map(list.__contains__, choices, stated)):
            raise InputError(f"{name} has spans that are not on its route; drop the column spans")
        return stated

    def _site(self, site: str, name: str) -> int:
        if (position := self._sites.find(site)) is None:
            problem = f"the route of {name} passes {quoted(site)}, which is not on the fibre map"
            raise InputError(f"{problem}; correct the route, or add the site's spans")
        return position

    def _between(self, plant: Plant, hop: Link, name: str) -> list[int]:
        if not (spans := [span for span, other in plant.spans_at[hop[0]] if other == hop[1]]):
            problem = f"the route of {name} needs the span {_named(plant, hop)}"
            raise InputError(
                f"{problem}, which is not on the fibre map; correct it, or add the span"
            )
        return spans

    def _check_wavelengths(self, circuits: Iterable[Circuit], kind: str) -> None:
        problem, plant, taken = self._problem, self._problem.plant, dict[object, str]()
        for circuit in circuits:
            if plant is None or circuit.wavelength is None or circuit.spans is None:
                continue
            link, wavelength = problem.hardware.describe(circuit.link), circuit.wavelength
            if wavelength > (problem.wavelengths or wavelength):
                raise InputError(
                    f"the {kind} link {link} has wavelength {wavelength}, above the limit of "
                    f"{problem.wavelengths}; raise `wavelengths=`, or correct the link"
                )
            hops = pairwise(plant.sites_along(circuit.source, circuit.spans))
            for span, hop in zip(circuit.spans, hops, strict=True):
                fibre = span, wavelength, None if problem.hardware.duplex else hop
                if fibre in taken:
                    raise InputError(
                        f"the {kind} links {taken[fibre]} and {link} both have wavelength "
                        f"{wavelength} on the span {_named(plant, hop)}; correct one"
                    )
                taken[fibre] = link

    def _priced(self, circuit: Circuit) -> Circuit:
        """Give a link its type's cost. A link with no type takes the cheapest of its capacity."""
        problem = self._problem
        if not problem.catalogue:
            return circuit
        km = kilometres_of(problem, circuit.link, circuit.spans)
        prices = [
            (kind.cost_at(km), kind.name)
            for kind in problem.catalogue
            if kind.ends in (None, circuit.link) and circuit.type in (None, kind.name)
            if math.isclose(kind.capacity, circuit.capacity)
        ]
        cost, name = min(prices, default=(math.inf, None))
        if math.isinf(cost):
            of_type = f"the type {quoted(circuit.type)}" if circuit.type else "a type"
            raise InputError(
                f"the catalogue does not offer {of_type} with the capacity and length of the link "
                f"{problem.hardware.describe(circuit.link)}; correct it, or list it in `installed=`"
            )
        return circuit._replace(type=name, cost=cost)


def _describes(given: Circuit, installed: Circuit) -> bool:
    """Tell whether all that is stated of a given link holds for an installed one."""
    keys = ["link", "capacity", "type", "spans"] + ["wavelength"] * bool(installed.wavelength)
    return all(getattr(given, key) in (None, getattr(installed, key)) for key in keys)


def _named(plant: Plant, hop: Link) -> str:
    return " – ".join(quoted(plant.sites[site]) for site in hop)
