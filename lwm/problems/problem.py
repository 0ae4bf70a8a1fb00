"""The whole question that a design answers."""

from collections.abc import Callable
from dataclasses import KW_ONLY, InitVar, dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from lwm.fibres.plant import Plant
from lwm.inputs.formats.headed.amounts import assumed_unit
from lwm.inputs.formats.stations import read_stations
from lwm.inputs.instances.instance import Instance
from lwm.inputs.rows import NamedLink, Station
from lwm.inputs.tables.renaming import Rename, Renaming, renaming
from lwm.problems import methods
from lwm.problems.geography import Geography
from lwm.problems.hardware import Hardware, link_speeds
from lwm.problems.methods import check_support, unsupported
from lwm.problems.rules.named import (
    MOST_PORTS,
    NamedLinks,
    Network,
    Rules,
    in_unit,
    named_pairs,
    unused_columns,
)
from lwm.problems.rules.rule import Cut
from lwm.problems.rules.rule_set import RuleSet
from lwm.problems.scenarios import Traffic, scenarios_of, with_stations
from lwm.routing.delay import Delay, DelayModel, stated_kilometres
from lwm.routing.router import MOST_STATIONS_FOR_LP
from lwm.support.arrays import Floats, Integers
from lwm.support.checks import check_choice, check_count, check_flag, check_positive, check_type
from lwm.support.errors import InputError
from lwm.support.text import counted, quoted
from lwm.topologies.composite import COMPOSITE, Clusters, Composite, composite
from lwm.topologies.families import ARBITRARY, RegularGraph, regular_graph
from lwm.topologies.topology import Topology

GIVEN = "given"
MOST_LINKS = 100_000
MOST_FLOWS = 70_000_000
"""A routing is held as origins × links numbers: 2,048 stations at p = 16, or 1,024 at p = 64."""
_LIMITS: dict[str, Callable[[object], object]] = {
    "capacity": partial(check_positive, "the capacity"),
    "max_hops": partial(check_count, "the hop limit", least=1),
    "budget": partial(check_count, "the budget", least=1, most=MOST_LINKS),
    "reach": partial(check_positive, "the reach"),
    "wavelengths": partial(check_count, "the number of wavelengths", least=1, most=MOST_LINKS),
}


@dataclass(frozen=True)
class Problem:
    """What to design. Every solving function takes one, and it is checked as it is made.

    It is immutable: `dataclasses.replace(problem, degree=3)` gives a variant. Its public
    attributes are its arguments.

    Args:
        instance: The traffic: an `Instance`, or a list of them that one topology must serve.
        degree: p, the links out of and into each station. With any of the hardware below it
            is an upper limit. `route`, `reconfigure` and `compare` can do without.
        topology: `arbitrary`, or a regular family such as `kautz` or `gemnet:2x12`.
        clusters: For a composite topology: how many clusters to find, or lists of station names.
            Each cluster then stands on a graph of the family in `topology`.
        rules: Restrictions on the links.
        capacity: Of a link, in the traffic's unit. Only designs that fit count.
        delay: What it takes, beside the capacity, to report each design's delay.
        objective: What to minimise: `congestion` or `delay`. `dimension` sets `links`.
        duplex: Whether a link carries traffic both ways, and takes a port at each end.
        parallel: Whether a pair may have several links, which share its load.
        stations: A table with `station` and any of `ports`, `speed`, `latitude` and `longitude`: a
            file, a DataFrame, or a dict by name. `degree` fills in missing ports, and `capacity`
            missing speeds. With speeds, congestion is a utilisation.
        max_hops: The most links that any traffic may cross.
        budget: The most links in all. A station without stated ports then has all that it needs.
        fibres: The spans that links follow: a file, `sndlib:NAME`, a DataFrame, or tuples of
            `(source, target, km)`. Each link then gets a route and a wavelength.
        reach: The most kilometres of one link's route.
        wavelengths: The most that a fibre has.
        distances: The kilometres between stations, for a reach without fibres: an (N, N) array
            or a DataFrame. By default, those of `delay`.
        rename: New headings for columns of `stations` and `fibres`, as `lwm.read` takes them.
        links: Links that are already chosen, as `Rules` takes them. `route` sets this.
        notes: What was assumed in reading the tables. The problem adds its own.
    """

    instance: Traffic
    degree: int | None = None
    _: KW_ONLY
    topology: str = ARBITRARY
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
    rename: InitVar[Rename] = None
    links: NamedLinks = ()
    notes: tuple[str, ...] = field(default=(), repr=False, compare=False)

    hardware: Hardware = field(init=False, repr=False, compare=False)
    geography: Geography = field(init=False, repr=False, compare=False)
    scenarios: tuple[Instance, ...] = field(init=False, repr=False, compare=False)
    """At least one, all with the same stations."""
    rule_set: RuleSet = field(init=False, repr=False, compare=False)
    structure: RegularGraph | Composite | None = field(init=False, repr=False, compare=False)
    delay_model: DelayModel | None = field(init=False, repr=False, compare=False)

    def __post_init__(self, rename: Rename) -> None:
        settle = vars(self).update
        scenarios, notes = scenarios_of(self.instance)
        self._note(notes)
        settle(scenarios=scenarios, topology=str(self.topology).strip().lower())
        settle(instance=self.instance if isinstance(self.instance, Instance) else self.scenarios)
        check_type("rules", self.rules, Rules | None, "an lwm.Rules")
        for key, check in _LIMITS.items():
            if (value := getattr(self, key)) is not None:
                settle({key: check(value)})
        with renaming(rename) as renames:
            stations, distances = self._settle_stations(renames), self._stated_distances()
            self._settle_links()
            self._settle_geography(distances, renames)
        lists = (*self.links, *self.rules.require, *self.rules.old_links)
        settle(
            parallel=check_flag("parallel", self.parallel)
            or any(NamedLink(*each).number for each in lists)
        )
        settle(duplex=check_flag("duplex", self.duplex))
        network = self.network
        settle(rule_set=RuleSet(self.rules, network), hardware=self._hardware(network, stations))
        settle(structure=self._structure(), delay_model=self._delay_model(distances))
        if isinstance(self.clusters, list | tuple):
            settle(clusters=tuple(tuple(map(str, group)) for group in self.clusters))

    @property
    def names(self) -> tuple[str, ...]:
        return self.scenarios[0].stations

    @property
    def network(self) -> Network:
        return Network(self.names, self.duplex, self.parallel, self.budget, self.geography.too_far)

    @property
    def plant(self) -> Plant | None:
        return self.geography.plant

    @property
    def size(self) -> int:
        return len(self.names)

    @property
    def capacity_unit(self) -> str | None:
        """The traffic's unit, or else the one that an earlier table gave it."""
        return self.scenarios[0].unit or assumed_unit(self.notes)

    @property
    def max_degree(self) -> int:
        """The most ports that one station can use. It raises if some station's are missing."""
        return int(self.hardware.ports.max())

    @property
    def ceiling(self) -> float | None:
        """The congestion above which no design counts. With speeds, an overload may be a result."""
        if self.hardware.speeds is None:
            return self.capacity
        if self.objective == "links" and self.states_all_speeds:
            return min(self.capacity or 1.0, 1.0)  # it is no link's speed, so it is a utilisation
        return None if self.delay is None and self.objective != "links" else 1.0

    @property
    def states_all_speeds(self) -> bool:
        return sum(bool(row.speed) for row in self.stations or ()) == self.size

    @property
    def full(self) -> float | None:
        """The congestion at which a link is full, if that is known."""
        return self.capacity if self.hardware.speeds is None else 1.0

    @property
    def delay_follows_fibres(self) -> bool:
        """Then the delay is that of the shortest routes, so every lightpath must take one."""
        if self.delay_model is None or self.plant is None or not self.plant.has_lengths:
            return False
        return np.allclose(self.delay_model.kilometres, self.plant.distances[:, : self.size])

    @property
    def pair_tables(self) -> list[Floats]:
        """All that tells the stations of a regular topology apart."""
        return [*(each.traffic for each in self.scenarios), self.rule_set.forbidden * 1.0]

    @property
    def given(self) -> bool:
        """Whether the links were given, not chosen."""
        return self.topology == GIVEN

    @property
    def kind(self) -> str:
        """The `topology` of the design file."""
        if self.structure is None:
            return self.topology
        return COMPOSITE if isinstance(self.structure, Composite) else self.structure.family

    @property
    def graph(self) -> RegularGraph | None:
        """The regular graph that fixes every link, if one does."""
        return self.structure if isinstance(self.structure, RegularGraph) else None

    @cached_property
    def traffic(self) -> Floats:
        """The mean matrix. It needs a path wherever any scenario does."""
        if len(self.scenarios) == 1:
            return self.scenarios[0].traffic
        return np.asarray(sum(each.traffic / len(self.scenarios) for each in self.scenarios))

    @property
    def uses_all(self) -> bool:
        """Whether every degree is exactly p. A family's loops are idle, and given links are any."""
        return self.hardware.is_plain and not self.given and self.graph is None

    @property
    def has_one_topology(self) -> bool:
        """Whether there is nothing to choose: all pairs are linked, or no link may change."""
        old, links = self.rule_set.retuning, self.size * self.max_degree
        frozen = old is not None and old.most == 0 and old.old.sum() == links
        return (
            self.uses_all
            and self.structure is None
            and (frozen or links == self.size**2 - self.size)
        )

    def fits(self, congestion: float) -> bool:
        if (ceiling := self.ceiling) is None:
            return True
        if self.delay is not None:  # a full link's queue grows without end
            return congestion < ceiling * (1 - 1e-9)
        return congestion <= ceiling * (1 + 1e-7)

    def with_capacity(self, capacity: float | None) -> "Problem":
        """For least congestion below another capacity, with no thought of delay."""
        capacity = capacity if self.hardware.speeds is None else self.capacity  # there, a speed
        return replace(self, capacity=capacity, delay=None, objective="congestion")

    def cuts(self, topology: Topology, for_hops: bool = True) -> list[Cut]:
        """Sets of stations that too few links leave, for a rule or for the demands' paths."""
        cuts = {cut.pairs.tobytes(): cut for rule in self.rule_set for cut in rule.cuts(topology)}
        for origin, missed in enumerate(topology.stranded(self.traffic)):
            if missed.any():
                reached = np.isfinite(topology.hops[origin])
                ends = quoted(self.names[origin]), quoted(self.names[int(missed.argmax())])
                fault = "has no path from station {} to {}".format(*ends)
                cut = Cut.around(reached, 1, fault)
                if reached[missed].all() and self.max_hops:  # the first new link of a shorter path
                    needs = (
                        topology.hops[origin][:, None]
                        + 1
                        + (np.arange(self.size) != missed.argmax())
                    )
                    pairs = (needs <= self.max_hops) & (topology.hops > 1)
                    cut = Cut(pairs, 1, f"{fault} within {counted(self.max_hops, 'hop')}")
                if for_hops or not reached[missed].all():
                    cuts.setdefault(cut.pairs.tobytes(), cut)
        return list(cuts.values())

    def topology_of(self, heads: Integers, placement: Integers | None = None) -> Topology:
        """From the kernels' form."""
        return self.hardware.equip(Topology.from_heads(heads, placement))

    def breach(self, topology: Topology) -> str | None:
        """The first way in which `topology` is beyond the hardware or breaks a rule, in words."""
        return self.hardware.breach(topology, self.uses_all) or self.rule_set.breach(topology)

    def check_support(self, method: str) -> None:
        """Refuse by name the first part of this problem that `method` cannot take."""
        check_support(method, self._features())

    def is_supported(self, method: str) -> bool:
        return methods.SUPPORT[method].features.issuperset(self._features())

    def _features(self) -> list[str]:
        shapes = {ARBITRARY: methods.ARBITRARY, GIVEN: methods.GIVEN, COMPOSITE: methods.COMPOSITE}
        asked = {
            shapes.get(self.kind, methods.REGULAR): True,
            **{rule.feature: True for rule in self.rule_set},
            **dict.fromkeys(self._hardware_features(), True),
            methods.MATRICES: len(self.scenarios) > 1,
            methods.CAPACITY: self.capacity is not None,
            methods.DELAY: self.objective == "delay",
            methods.FEWEST: self.objective == "links",
        }
        return [feature for feature, present in asked.items() if present]

    def _settle_stations(self, rename: Renaming) -> list[Station]:
        """Add those that only forward to the traffic, and give a row for every station."""
        if self.stations is None:
            return list(map(Station, self.names))
        table, notes = read_stations(self.stations, self.names, self.scenarios[0].unit, rename)
        rows = list(
            (
                {name: Station(name) for name in self.names} | {row.name: row for row in table}
            ).values()
        )
        scenarios = tuple(with_stations(each, rows) for each in self.scenarios)
        vars(self).update(stations=table, scenarios=scenarios)
        if any(row.latitude is not None for row in table) and not scenarios[0].geographic:
            notes.append("some stations have no latitude and longitude, so none are used")
        # A variant reads the same stations again, no longer from their file.
        told = "\n".join(self.notes)
        self._note([note for note in notes if note.removeprefix("stations: ") not in told])
        return rows

    def _settle_links(self) -> None:
        rules = self.rules or Rules()
        links, notes = in_unit(named_pairs(self.links), self.capacity_unit)
        old, more = in_unit(rules.old_links, self.capacity_unit)
        if old is not rules.old_links:  # new rules would check all their lists again
            rules = replace(rules, old_links=old)
        vars(self).update(links=links, rules=rules)
        self._note([*notes, *more])

    def _stated_distances(self) -> Floats | None:
        check_type("delay", self.delay, Delay | None, "an lwm.Delay")
        distances = self.delay and self.delay.distances
        if self.distances is not None:
            own = stated_kilometres(self.distances, self.scenarios[0])
            vars(self).update(distances=tuple(map(tuple, own.tolist())))
            distances = own if distances is None else distances
        return None if distances is None else stated_kilometres(distances, self.scenarios[0])

    def _settle_geography(self, distances: Floats | None, rename: Renaming) -> None:
        if self.wavelengths is not None and self.fibres is None:
            raise InputError("a limit on wavelengths needs the fibres; give `fibres=`")
        geography = Geography.of(self.scenarios[0], self.fibres, self.reach, distances, rename)
        vars(self).update(geography=geography, fibres=geography.plant and geography.plant.spans)
        self._note(geography.notes)

    def _hardware(self, network: Network, stations: list[Station]) -> Hardware:
        """Ports are the table's, or else the degree, or else those of the existing network."""
        existing = self.links or self.rules.old_links
        speeds, notes = link_speeds(stations, network.table(existing), self.capacity)
        self._note([*(() if self.links else notes), *unused_columns(self.rules)])
        has_ports = any(station.ports is not None for station in stations)
        limits = self.max_hops, self.budget, self.wavelengths
        is_plain = not any((has_ports, self.duplex, self.parallel, *limits)) and speeds is None
        default: list[Any] = [self.degree] * self.size
        if self.degree is not None:
            most = MOST_PORTS if self.parallel else self.size - 1
            vars(self).update(
                degree=check_count(f"with {self.size} stations, the degree", self.degree, 1, most)
            )
            default = [self.degree] * self.size
        elif existing and self.budget is None:
            counts = network.counts(existing)
            used = Topology.from_counts(counts).ports
            default = (np.full_like(used, used.max()) if is_plain else used).tolist()
            is_plain &= bool(self.links) or counts.sum() == used.max() * self.size
        ports = tuple(
            each if row.ports is None else row.ports
            for row, each in zip(stations, default, strict=True)
        )
        most = max(each or 0 for each in ports)
        is_free = self.topology == ARBITRARY and self.clusters is None
        if is_plain and is_free and not self.geography.allows_degree(most):
            self._note([f"within this reach, not every station can use {most} ports; some idle"])
            is_plain = False
        if self.budget is not None:
            mean = -(-self.budget * (1 + self.duplex) // self.size)
            most = mean if None in ports else min(most, mean)
        width = min(most, self.size - 1)
        if (flows := len(self.scenarios) * self.size**2 * width) > MOST_FLOWS:
            raise InputError(
                f"matrices × stations × links is {flows:,}, above the limit of {MOST_FLOWS:,}; "
                "use fewer matrices or stations, or a lower degree"
            )
        kinds = bool(is_plain), self.duplex, self.parallel, self.max_hops
        return Hardware(ports, self.names, *kinds, speeds, self.budget, self.geography.kilometres)

    def _hardware_features(self) -> list[str]:
        asked = {
            methods.DUPLEX: self.duplex,
            methods.PARALLEL: self.parallel,
            methods.HOPS: self.max_hops,
            methods.WAVELENGTHS: self.wavelengths,
            methods.SPEEDS: self.hardware.speeds is not None,
            methods.PORTS: any(row.ports is not None for row in self.stations or ()),
        }
        features = [feature for feature, present in asked.items() if present]
        return features or ([] if self.hardware.is_plain else [methods.PORTS])

    def _note(self, notes: list[str]) -> None:
        vars(self).update(notes=tuple(dict.fromkeys([*self.notes, *notes])))

    def _structure(self) -> RegularGraph | Composite | None:
        family = None if self.topology in (ARBITRARY, GIVEN) else self.topology
        if family is None and self.clusters is None:
            return None
        for rule in self.rule_set:
            if rule.names_links and not (rule.feature == methods.REACH and self.clusters is None):
                raise unsupported(rule.feature, f"the topology {family or COMPOSITE}")
        graph = (
            regular_graph(self.topology, self.size, self.max_degree)
            if self.clusters is None
            else None
        )
        for feature in self._hardware_features():
            if not (feature == methods.DUPLEX and graph and graph.is_duplex):
                remedy = "take torus" if feature == methods.DUPLEX else "drop one of them"
                raise unsupported(feature, f"the topology {family or COMPOSITE}", remedy)
        if self.clusters is None:
            return graph
        return composite(self.clusters, family, self.traffic, self.names, self.max_degree)

    def _delay_model(self, distances: Floats | None) -> DelayModel | None:
        if check_choice("objective", self.objective, ["congestion", "delay", "links"]) == "delay":
            if self.delay is None:
                raise InputError("the delay objective needs `capacity=` and `delay=`; give both")
            if len(self.scenarios) > 1:
                raise unsupported(methods.DELAY, methods.MATRICES)
            if self.size > MOST_STATIONS_FOR_LP:
                raise unsupported(methods.DELAY, f"over {MOST_STATIONS_FOR_LP} stations")
        if self.delay is None:
            return None
        kilometres = self.hardware.kilometres if distances is None else distances
        return DelayModel.of(self.delay, self.scenarios[0], self.ceiling, kilometres)


def as_problem(instance: Problem | Traffic, degree: int | None = None, **shorthand: Any) -> Problem:
    """A solving function's first argument, or the `Problem` that its shorthand stands for."""
    if not isinstance(instance, Problem):
        return Problem(instance, degree, **shorthand)
    for name, value in {"degree": degree, **shorthand}.items():
        if value is not None and value != getattr(Problem, name, None):
            raise InputError(f"`{name}=` is given beside a Problem; set it in the Problem")
    return instance
