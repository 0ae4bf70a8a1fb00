"""Lightpaths, and their check by plain arithmetic."""

import math
from collections import Counter
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

from lwm.fibres.plant import Plant, Route
from lwm.support.text import fewest, figure, quoted
from lwm.topologies.topology import Link, Topology


class Pin(NamedTuple):
    """A link to be lit, and what the lighting may not choose for it."""

    link: Link
    spans: Route | None = None
    wavelength: int | None = None
    longest: float = math.inf
    """The greatest length of a route that the lighting chooses. A shortest one is allowed."""


class Lightpath(NamedTuple):
    route: tuple[int, ...]
    """The sites that the light passes, from the source to the target."""
    wavelength: int
    """Wavelengths are numbered from 1."""
    spans: Route

    @property
    def link(self) -> Link:
        return self.route[0], self.route[-1]

    def reversed(self) -> "Lightpath":
        return Lightpath(self.route[::-1], self.wavelength, self.spans[::-1])


@dataclass(frozen=True)
class Lighting:
    """A lightpath for each link. A duplex link's is listed once, and serves both directions."""

    plant: Plant
    duplex: bool
    lightpaths: tuple[Lightpath, ...]
    bound: int
    """No lighting that keeps the pinned routes and wavelengths of these links has fewer."""
    has_pins: bool = False

    @property
    def wavelengths(self) -> int:
        return max((each.wavelength for each in self.lightpaths), default=0)

    def directions(self) -> list[Lightpath]:
        """List the lightpaths, and the reverse of each if they are duplex."""
        back = (each.reversed() for each in self.lightpaths)
        return [*self.lightpaths, *(back if self.duplex else ())]

    def by_span(self) -> list[list[Lightpath]]:
        """List the lightpaths that cross each span, in the plant's order."""
        crossing: list[list[Lightpath]] = [[] for _ in self.plant.spans]
        for lightpath in self.lightpaths:
            for span in lightpath.spans:
                crossing[span].append(lightpath)
        return crossing

    def links_of(self, lightpaths: list[Lightpath]) -> list[Link]:
        """Return the link of each lightpath, and its reverse too if links are duplex."""
        links = [each.link for each in lightpaths]
        return links + [(j, i) for i, j in links if self.duplex]

    def fault(self, topology: Topology, any_length: Container[int] = ()) -> str | None:
        """Say how this fails to light `topology`. The reach does not hold at `any_length`."""
        plant, taken = self.plant, set()

        def named(sites: tuple[int, ...]) -> str:
            return " → ".join(quoted(plant.sites[site]) for site in sites)

        for route, wavelength, spans in self.directions():
            for (i, j), span in zip(pairwise(route), spans, strict=True):
                if (span, j) not in plant.spans_at[i]:
                    return f"a lightpath needs the fibre {named((i, j))}, which is not its span"
                if (i, span, wavelength) in taken:
                    return f"two lightpaths have wavelength {wavelength} on {named((i, j))}"
                taken.add((i, span, wavelength))
        for at, (route, _, spans) in enumerate(self.lightpaths):
            if (length := plant.km_of(spans)) > plant.longest_route and at not in any_length:
                return f"the route {named(route)} is {figure(length)} km, beyond the reach"
        lit = Counter(each.link for each in self.directions())
        links = Counter(dict(zip(topology.links, topology.counts.tolist(), strict=True)))
        for link in (lit - links) + (links - lit):
            return f"{named(link)} has {links[link]} links, but {lit[link]} lightpaths"
        if not 0 <= self.bound <= self.wavelengths:
            return f"the bound of {self.bound} wavelengths is not between 0 and those in use"
        return None

    def entries(self) -> dict[str, Any]:
        """Return the keys that a design file has for the lighting."""
        sites = self.plant.sites
        return {
            "wavelengths": self.wavelengths,
            "wavelength_bound": self.bound,
            "reach": self.plant.reach,
            "fibres": self.plant.entries(),
            "lightpaths": [
                {"route": [sites[site] for site in route], "wavelength": wavelength}
                | ({"spans": spans} if self.plant.has_parallel_spans else {})
                for route, wavelength, spans in self.lightpaths
            ],
        }

    def columns(self) -> dict[str, list[Any]]:
        """Return the columns of a table with a row for each lightpath."""
        sites, routes = self.plant.sites, [each.route for each in self.lightpaths]
        km = [self.plant.km_of(each.spans) for each in self.lightpaths]
        return {
            "source": [sites[route[0]] for route in routes],
            "target": [sites[route[-1]] for route in routes],
            "wavelength": [each.wavelength for each in self.lightpaths],
            **({"km": km} if self.plant.has_lengths else {}),
            "route": [tuple(sites[site] for site in route) for route in routes],
        }

    def route_name(self, sites: Sequence[str]) -> str:
        """Join the names of a route's sites, by arrows if light takes it only one way."""
        return (" – " if self.duplex else " → ").join(sites)

    def facts(self, qualified: Callable[[str], str] = str) -> list[tuple[str, str]]:
        """Return the rows of a summary. `qualified` may reword what they say of the bound."""
        scope = "for these links" + ", as they are pinned" * self.has_pins
        proof, plant = f"{fewest(self.wavelengths, self.bound)} {scope}", self.plant
        rows = [("Wavelengths", f"{self.wavelengths:,}; {qualified(proof)}")]
        if plant.has_lengths and self.lightpaths:
            longest = max(plant.km_of(each.spans) for each in self.lightpaths)
            is_within = longest <= plant.longest_route
            limit = f", within the reach of {figure(plant.reach)}" if plant.reach else ""
            rows.append(("Longest route", f"{figure(longest)} km{limit * is_within}"))
        return rows
