"""What the user said, with each file read once. Nothing here is derived from another field."""

import re
from collections.abc import Callable, Iterable, Sequence
from copy import deepcopy
from dataclasses import KW_ONLY, InitVar, dataclass, field
from functools import cached_property, partial
from typing import Any

from lwm.inputs.formats.headed.sources import is_table
from lwm.inputs.formats.links import read_links
from lwm.inputs.formats.locations import LocationGraph, TopologyLike, read_topology
from lwm.inputs.formats.offers import read_catalogue
from lwm.inputs.formats.spans import Spans, read_spans
from lwm.inputs.formats.stations import read_stations
from lwm.inputs.instances.instance import Instance, grown
from lwm.inputs.rows import NamedLink, Offer, Station
from lwm.inputs.tables.renaming import Rename, Renaming, renaming
from lwm.problems.delay import Delay
from lwm.problems.rules import LinkLists, NamedLinks, Rules, named_pairs
from lwm.problems.scenarios import Traffic, places_of, scenarios_of, with_stations
from lwm.resolved.failures import KINDS, SPANS
from lwm.resolved.hardware import MOST_LINKS
from lwm.resolved.objectives import OBJECTIVES
from lwm.routing.policies.policy import POLICIES, Policy
from lwm.support import views
from lwm.support.checks import check_choice, check_count, check_flag, check_positive, check_type
from lwm.support.errors import InputError
from lwm.topologies.composite import Clusters
from lwm.topologies.families import ARBITRARY


def kinds_of_failure(given: Any, keyword: str = "`protect=`") -> tuple[str, ...]:
    check_type(keyword, given, Iterable | None, f"any of {', '.join(KINDS)}")
    words = re.findall(r"[^,\s]+", given.lower()) if isinstance(given, str) else list(given or ())
    for word in words if words != ["none"] else ():
        check_choice("kind of failure", word, KINDS)
    return tuple(kind for kind in KINDS if kind in words)


def _utilisation(given: Any) -> float:
    if (share := check_positive("the highest utilisation", given)) > 1:
        raise InputError(f"the highest utilisation is {given!r}; give at most 1, as 0.8 for 80%")
    return share


_CHECKS: dict[str, Callable[[Any], object]] = {
    "capacity": partial(check_positive, "the capacity"),
    "objective": partial(check_choice, "objective", choices=OBJECTIVES),
    "duplex": partial(check_flag, "duplex"),
    "parallel": partial(check_flag, "parallel"),
    "max_hops": partial(check_count, "the hop limit", least=1),
    "budget": partial(check_count, "the budget", least=1, most=MOST_LINKS),
    "reach": partial(check_positive, "the reach"),
    "wavelengths": partial(check_count, "the number of wavelengths", least=1, most=MOST_LINKS),
    "links": named_pairs,
    "protect": kinds_of_failure,
    "max_utilisation": _utilisation,
    "growth": partial(check_positive, "the growth"),
    "routing": partial(check_choice, "routing", choices=POLICIES),
    "keep_metrics": partial(check_flag, "keep_metrics"),
}


class _Unstated(str):
    """A default that differs from the same word given, which overrules an installed design's."""


@dataclass(frozen=True, eq=False)
class Statement:
    """The fields of a `Problem`, each checked on its own and held as an immutable value.

    This is the only list of them. A statement may be incomplete: it already knows the stations, so
    lists of links can be read for it before the whole is resolved.
    """

    instance: Traffic
    degree: int | None = None
    _: KW_ONLY
    topology: TopologyLike = ARBITRARY
    clusters: Clusters | None = None
    rules: Rules = field(default_factory=Rules)
    capacity: float | None = None
    delay: Delay | None = None
    objective: str = "congestion"
    duplex: bool = False
    parallel: bool = False
    stations: Any = None
    max_hops: int | None = None
    budget: int | None = None
    fibres: Any = None
    reach: float | None = None
    wavelengths: int | None = None
    distances: Any = field(default=None, repr=False)
    catalogue: Any = field(default=None, repr=False)
    protect: str | Sequence[str] = ()
    max_utilisation: float | None = None
    installed: Any = field(default=None, repr=False)
    growth: float | None = None
    routing: str = _Unstated(Policy.name)
    keep_metrics: bool = False
    rename: InitVar[Rename] = None
    links: NamedLinks = ()
    notes: tuple[str, ...] = field(default=(), repr=False)

    def __post_init__(self, rename: Rename) -> None:
        hold = vars(self).update
        check_type("rules", self.rules, Rules | None, "an lwm.Rules")
        check_type("delay", self.delay, Delay | None, "an lwm.Delay")
        hold(rules=self.rules or Rules())
        with renaming(rename) as renames:
            notes = list(self.notes)
            if not isinstance(self.installed, list | tuple | None):
                settings, taken = views.OPENERS["installed"](self, renames)
                hold(settings)
                notes += taken
            self._check()
            notes += self._read_stations(renames) + self._read_installed(renames)
            notes += self._read_catalogue(renames) + self._read_fibres(renames)
            topology, assumed = read_topology(self.topology, renames)
        hold(topology=topology, notes=tuple(dict.fromkeys([*notes, *assumed])))

    def _check(self) -> None:
        hold = vars(self).update
        for name, check in _CHECKS.items():
            if (value := getattr(self, name)) is not getattr(Statement, name):
                hold({name: check(value)})
        if isinstance(self.instance, Sequence):
            hold(instance=tuple(self.instance))
        if isinstance(self.clusters, list | tuple):
            for group in self.clusters:
                check_type("a cluster", group, Iterable, "a list of station names")
            hold(clusters=tuple(tuple(map(str, group)) for group in self.clusters))
        if hasattr(self.distances, "copy"):
            hold(distances=deepcopy(self.distances))

    def _read_stations(self, rename: Renaming) -> list[str]:
        first, told = scenarios_of(self.instance)[0][0], "\n".join(self.notes)
        if self.stations is None:
            return []
        vars(self)["stations"], notes = read_stations(self.stations, first.stations, rename)
        # A variant reads the same rows again, and would repeat the notes without the file's name.
        return [note for note in notes if note.removeprefix("stations: ") not in told]

    def _read_installed(self, rename: Renaming) -> list[str]:
        links, notes = self.installed, list[str]()
        if is_table(links):
            read = partial(read_links, is_installed=True, has_catalogue=self.catalogue is not None)
            links, notes = read(links, self.names, parallel=self.parallel, rename=rename)
        vars(self)["installed"] = None if links is None else named_pairs(links) or None
        return notes

    def _read_catalogue(self, rename: Renaming) -> list[str]:
        offers = self.catalogue
        is_read = isinstance(offers, tuple) and offers and isinstance(offers[0], Offer)
        if offers is None or (is_read and all(isinstance(each, Offer) for each in offers)):
            return []
        (offers, installed), notes = read_catalogue(offers, self.names, self.duplex, rename)
        if installed and self.installed:
            notes.append("`installed=` takes the place of the catalogue's pre-installed capacity")
        vars(self).update(
            catalogue=offers, installed=self.installed or named_pairs(installed) or None
        )
        return notes

    def _read_fibres(self, rename: Renaming) -> list[str]:
        spans, notes = self.fibres, list[str]()
        if spans is None:
            return []
        # A variant has spans that were read already, and a large map takes long to read.
        if not (isinstance(spans, Spans) and {*self.names} <= {e for s in spans for e in s[:2]}):
            spans, notes = read_spans(spans, self.names, places_of(self.scenarios[0]), rename)
        links = (NamedLink(*each) for each in (*self.links, *(self.installed or ())))
        keeps_repeats = SPANS in self.protect or any(link.spans for link in links)
        vars(self)["fibres"] = Spans.of(spans.every, keeps_repeats)
        return notes

    @cached_property
    def station_rows(self) -> list[Station]:
        """A row for each station of the traffic, and then for each that only forwards."""
        first = self.instance if isinstance(self.instance, Instance) else self.instance[0]
        rows = {name: Station(name) for name in first.stations}
        return list((rows | {row.name: row for row in self.stations or ()}).values())

    @cached_property
    def scenarios(self) -> tuple[Instance, ...]:
        """The matrices after any growth, with all stations in one order and on one map."""
        scenarios = tuple(grown(each, self.growth) for each in scenarios_of(self.instance)[0])
        if self.stations is None:
            return scenarios
        return tuple(with_stations(each, self.station_rows) for each in scenarios)

    @property
    def own_graph(self) -> LocationGraph | None:
        """The user's graph on locations, if `topology` is one."""
        return self.topology if isinstance(self.topology, LocationGraph) else None

    @property
    def lists(self) -> LinkLists:
        """The reader of this problem's lists of links.

        A list that gives a count asks for parallel links.
        """
        links = (*self.links, *self.rules.require, *self.rules.old_links, *(self.installed or ()))
        has_counts = any(NamedLink(*each).number for each in links)
        return LinkLists(self.names, self.duplex, self.parallel or has_counts)

    @property
    def names(self) -> tuple[str, ...]:
        return self.scenarios[0].stations
