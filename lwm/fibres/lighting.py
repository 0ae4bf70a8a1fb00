"""Lightpaths, and their check by plain arithmetic."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

from lwm.fibres.plant import Plant
from lwm.support.text import fewest, figure, quoted
from lwm.topologies.topology import Link, Topology


class Lightpath(NamedTuple):
    route: tuple[int, ...]
    """The sites that the light passes, from the source to the target."""
    wavelength: int
    """Wavelengths are numbered from 1."""

    @property
    def link(self) -> Link:
        return self.route[0], self.route[-1]


@dataclass(frozen=True)
class Lighting:
    """A lightpath for each link. A duplex link's is listed once, and serves both directions."""

    plant: Plant
    duplex: bool
    lightpaths: tuple[Lightpath, ...]
    bound: int
    """No lighting of these links has fewer wavelengths."""

    @property
    def wavelengths(self) -> int:
        return max((each.wavelength for each in self.lightpaths), default=0)

    def directions(self) -> list[Lightpath]:
        """List the lightpaths, and the reverse of each if they are duplex."""
        back = (Lightpath(route[::-1], wavelength) for route, wavelength in self.lightpaths)
        return [*self.lightpaths, *(back if self.duplex else ())]

    def by_span(self) -> dict[Link, list[Lightpath]]:
        """Group the lightpaths by the sites of each span that they cross, in the plant's order."""
        spans = list(self.plant.fibres)[: len(self.plant.spans)]
        crossing: dict[Link, list[Lightpath]] = {span: [] for span in spans}
        for lightpath in self.lightpaths:
            for i, j in pairwise(lightpath.route):
                crossing[(i, j) if (i, j) in crossing else (j, i)].append(lightpath)
        return crossing

    def links_of(self, lightpaths: list[Lightpath]) -> list[Link]:
        """Return the link of each lightpath, and its reverse too if links are duplex."""
        links = [each.link for each in lightpaths]
        return links + [(j, i) for i, j in links if self.duplex]

    def fault(self, topology: Topology) -> str | None:
        """Say how this fails to light the links of `topology`, if it does."""
        plant, taken = self.plant, set()

        def named(sites: tuple[int, ...]) -> str:
            return " → ".join(quoted(plant.sites[site]) for site in sites)

        for route, wavelength in self.directions():
            for fibre in pairwise(route):
                if fibre not in plant.fibres:
                    return f"a lightpath needs the fibre {named(fibre)}, which does not exist"
                if (fibre, wavelength) in taken:
                    return f"two lightpaths have wavelength {wavelength} on {named(fibre)}"
                taken.add((fibre, wavelength))
            if (length := plant.length_of(route)) > plant.longest_route:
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
            "fibres": [span._asdict() for span in self.plant.spans],
            "lightpaths": [
                {"route": [sites[site] for site in route], "wavelength": wavelength}
                for route, wavelength in self.lightpaths
            ],
        }

    def columns(self) -> dict[str, list[Any]]:
        """Return the columns of a table with a row for each lightpath."""
        sites, routes = self.plant.sites, [each.route for each in self.lightpaths]
        lengths = {"km": list(map(self.plant.length_of, routes))} if self.plant.has_lengths else {}
        return {
            "source": [sites[route[0]] for route in routes],
            "target": [sites[route[-1]] for route in routes],
            "wavelength": [each.wavelength for each in self.lightpaths],
            **lengths,
            "route": [tuple(sites[site] for site in route) for route in routes],
        }

    def route_name(self, sites: Sequence[str]) -> str:
        """Join the names of a route's sites, by arrows if light takes it only one way."""
        return (" – " if self.duplex else " → ").join(sites)

    def facts(self, qualified: Callable[[str], str] = str) -> list[tuple[str, str]]:
        """Return the rows of a summary. `qualified` may reword what they say of the bound."""
        proof, plant = f"{fewest(self.wavelengths, self.bound)} for these links", self.plant
        rows = [("Wavelengths", f"{self.wavelengths:,}; {qualified(proof)}")]
        if plant.has_lengths and self.lightpaths:
            longest = max(plant.length_of(each.route) for each in self.lightpaths)
            limit = f", within the reach of {figure(plant.reach)}" if plant.reach else ""
            rows.append(("Longest route", f"{figure(longest)} km{limit}"))
        return rows
