"""The one group of options that makes a `Problem`, for every command."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any

from lwm.cli import console
from lwm.cli.options import FIBRES, HARDWARE, Duplex, Fibres, Reach, option, option_field
from lwm.cli.traffic import Reading
from lwm.inputs.tables.renaming import Renaming, renaming
from lwm.support.checks import check_choice
from lwm.support.errors import InputError

if TYPE_CHECKING:
    from lwm.designs.progress import Progress
    from lwm.problems.delay import Delay
    from lwm.problems.problem import Problem
    from lwm.problems.statement import Statement

_RULES, _DELAY, _PLAN = "Rules on links", "Capacity and delay", "Prices and protection"
_TOPOLOGIES = (
    "arbitrary (default), shuffle, gemnet, gemnet:KxM, debruijn, kautz, manhattan, torus, "
    "hypercube, or a file of links between locations."
)
_CLUSTERS = "A composite topology: find K clusters, or read station,cluster rows."
CHOOSING_LINKS = {"topology", "clusters", "require", "forbid", "survivable", "old", "max_changes"}
INVENTORY_OPTIONS = {"catalogue", "protect", "installed"}
_READ_LATER = {"clusters", "distances"}
"""Every other option that is named like a field of `Problem` goes to it as it is."""
DELAY_OPTIONS = {"packet_size", "unit", "objective"}


@dataclass(frozen=True, kw_only=True)
class Question:
    topology: Annotated[str, option("--topology", "NAME|FILE", _TOPOLOGIES)] = "arbitrary"
    clusters: str | None = option_field("K|FILE", _CLUSTERS)
    require: str | None = option_field("LINKS.csv", "Links that must be there.", _RULES)
    forbid: str | None = option_field("LINKS.csv", "Links that must not.", _RULES)
    survivable: bool = option_field(None, "Stay connected after any one link fails.", _RULES)
    old: Annotated[
        str | None, option("--from", "OLD", "Today's links: a design file or a table.", _RULES)
    ] = None
    max_changes: int | None = option_field("K", "How many links may be new to OLD.", _RULES)
    duplex: Duplex = False
    parallel: bool = option_field(None, "A pair may have several links.", HARDWARE)
    stations: str | None = option_field(
        "FILE", "Ports, speed, latitude and longitude of each.", HARDWARE
    )
    max_hops: int | None = option_field("H", "No traffic crosses more links.", HARDWARE)
    budget: int | None = option_field("L", "The most links in all; it places the ports.", HARDWARE)
    fibres: Fibres = None
    reach: Reach = None
    wavelengths: int | None = option_field("W", "No fibre has more.", FIBRES)
    catalogue: str | None = option_field("FILE", "Types of link: name,capacity,cost.", _PLAN)
    protect: str | None = option_field("KINDS", "Survive: links, spans, stations; or none.", _PLAN)
    max_utilisation: float | None = option_field("U", "No link is fuller: 0.8 is 80%.", _PLAN)
    installed: str | None = option_field("FILE", "Links that stay: a design or a table.", _PLAN)
    routing: str | None = option_field("NAME", "split (default), ecmp or single-path.")
    capacity: float | None = option_field("C", "Of a link, in the traffic's unit.", _DELAY)
    packet_size: float | None = option_field("BYTES", "Report delay, for this mean size.", _DELAY)
    unit: str | None = option_field("RATE", "Of traffic and capacity, such as Mbit/s.", _DELAY)
    distances: str | None = option_field("FILE", "Km, for delay or a reach.", _DELAY)
    objective: Annotated[
        str, option("--objective", "NAME", "congestion (default) or delay.", _DELAY)
    ] = "congestion"
    reading: Reading

    @property
    def files(self) -> list[str | None]:
        lists = self.topology, self.clusters, self.require, self.forbid, self.old
        return [*lists, self.distances, self.stations, self.fibres, self.catalogue, self.installed]

    def problem(
        self, traffic: Sequence[str], degree: int | None, links: str | None = None
    ) -> "Problem":
        """Make the problem. `links` are to be routed on, and may bring their design's hardware."""
        with renaming(self.reading.rename) as rename:
            return self._problem(traffic, degree, links, rename)

    def problem_and_start(
        self, traffic: Sequence[str], degree: int | None, start: str | None
    ) -> tuple["Problem", Any]:
        """Make the problem, and read the design or the links in the file `start`, if any."""
        from lwm.designs.given import design_or_links

        with renaming(self.reading.rename) as rename:
            problem = self._problem(traffic, degree, None, rename)
            if start is None:
                return problem, None
            return problem, design_or_links(
                problem, start, lambda progress: console.note(progress.note or ""), rename
            )

    def problem_for_each(
        self, traffic: Sequence[str], degree: int | None, rename: Renaming
    ) -> list["Problem"]:
        return [self._problem([source], degree, None, rename) for source in traffic]

    def _problem(
        self, traffic: Sequence[str], degree: int | None, links: str | None, rename: Renaming
    ) -> "Problem":
        from lwm.designs.given import equipped_links, links_for
        from lwm.inputs.formats.clusters import read_clusters
        from lwm.problems.problem import Problem
        from lwm.problems.rules import Rules
        from lwm.problems.statement import Statement
        from lwm.resolved.objectives import OBJECTIVES

        if (self.max_changes is None) != (self.old is None):
            raise InputError("retuning needs both --from and --max-changes; give the other too")
        keys = {each.name for each in fields(Statement)}
        options = {key: getattr(self, key) for key in (keys & vars(self).keys()) - _READ_LATER}
        options = {key: value for key, value in options.items() if value is not None}
        choices = [name for name, kind in OBJECTIVES.items() if not kind.sets_budget]
        check_choice("objective", self.objective, choices)
        scenarios = self.reading.scenarios(traffic, rename)
        rules = Rules(survivable=self.survivable, max_changes=self.max_changes)
        options |= {"rules": rules, "delay": self._delay(None)}
        stated = Statement(scenarios, degree, rename=rename, **options)
        given: tuple[Any, ...] = ()
        note = cache(console.note)  # a workbook's notes come twice

        def say(progress: "Progress") -> None:
            note(progress.note or "")

        if links is not None:
            stated, given = equipped_links(stated, links, say, rename)
        files = {"require": self.require, "forbid": self.forbid, "old_links": self.old}
        paths = {name: path for name, path in files.items() if path is not None}
        lists: dict[str, Any] = {
            name: links_for(stated, path, say, rename) for name, path in paths.items()
        }
        clusters: Any = self.clusters
        if clusters is not None:
            is_count = clusters.isdecimal() and len(clusters) < 10
            clusters = int(clusters) if is_count else read_clusters(clusters, stated.names, rename)
        kilometres = self._kilometres(stated, rename)
        read = {
            "links": given,
            "clusters": clusters,
            "rules": replace(stated.rules, **lists),
            "delay": self._delay(kilometres),
            "distances": kilometres if self.packet_size is None else stated.distances,
        }
        problem = Problem(**{key: getattr(stated, key) for key in keys} | read)
        for each in problem.notes:
            note(each)
        return problem

    def _kilometres(self, stated: "Statement", rename: Renaming) -> Any:
        from lwm.inputs.formats.distances import read_distances

        if self.distances is None:
            return stated.distances
        kilometres, notes = read_distances(self.distances, stated.names, rename)
        for note in notes:
            console.note(f"{self.distances}: {note}")
        return kilometres

    def _delay(self, kilometres: Any) -> "Delay | None":
        from lwm.problems.delay import Delay

        if self.packet_size is not None:
            return Delay(packet_size=self.packet_size, unit=self.unit, distances=kilometres)
        if self.unit:
            raise InputError("--unit is for delay; give --packet-size too")
        return None
