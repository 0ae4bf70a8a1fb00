"""The resolved problem, which is all that a method sees."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from lwm.fibres.plant import Plant
from lwm.resolved import features
from lwm.resolved.additions import Additions
from lwm.resolved.candidates import Candidates
from lwm.resolved.hardware import MOST_LINKS, Hardware
from lwm.resolved.inventory import Inventory, LinkType
from lwm.resolved.objectives import LeastCongestion, Objective
from lwm.resolved.rules.rule import Cut, Rule
from lwm.resolved.rules.rule_set import RuleSet
from lwm.routing.delay import DelayModel
from lwm.routing.policies.policy import Policy
from lwm.support.arrays import Floats, Integers
from lwm.support.errors import InputError
from lwm.support.text import counted, quoted
from lwm.topologies.composite import COMPOSITE, Composite
from lwm.topologies.families import ARBITRARY, RegularGraph
from lwm.topologies.topology import Topology

GIVEN = "given"
MOST_FLOWS = 70_000_000
"""A routing is held as origins × links numbers: 2,048 stations at p = 16, or 1,024 at p = 64."""


@dataclass(frozen=True, eq=False)
class Resolved:
    """A problem by station position, with every capacity in the traffic's unit.

    `lwm.problems.resolving` makes it from what the user said. All that is derived from its fields
    is derived anew, so `dataclasses.replace` gives a sound variant.
    """

    matrices: tuple[Floats, ...]
    """The traffic of each scenario, as [source, target]."""
    hardware: Hardware
    rules: tuple[Rule, ...] = ()
    objective_kind: type[Objective] = LeastCongestion
    structure: RegularGraph | Composite | None = None
    given_links: Topology | None = None
    full_link_congestion: float | None = None
    """The congestion at which a link is full, if that is known. With speeds it is 1."""
    ceiling: float | None = None
    """The congestion above which no design counts. With speeds, an overload may be a result."""
    kilometres: Floats | None = None
    plant: Plant | None = None
    wavelengths: int | None = None
    delay_model: DelayModel | None = None
    additions: Additions | None = None
    """What a user added to the problem's Pyomo model, where that is what is solved."""
    catalogue: tuple[LinkType, ...] = ()
    protect: tuple[str, ...] = ()
    """The kinds of failure, of `lwm.resolved.failures.KINDS`, after which the traffic must fit."""
    installed: Inventory = ()
    """The links that every design keeps, each as it is lit."""
    given_circuits: Inventory = ()
    """The given links one by one, with any types, routes and wavelengths that were stated."""
    policy: Policy = field(default_factory=Policy)
    """How traffic may be routed. The methods see only split routing, whose bounds hold for all."""
    objective: Objective = field(init=False)

    def __post_init__(self) -> None:
        objective = self.objective_kind(self.candidates, self.matrices, self.delay_model)
        vars(self).update(objective=objective)
        ports, budget = self.hardware.stated_ports, self.hardware.budget
        most = max(each or 0 for each in ports)
        if budget is not None:
            mean = -(-budget * self.hardware.directions // self.size)
            most = mean if None in ports else min(most, mean)
        if (flows := len(self.matrices) * self.size**2 * min(most, self.size - 1)) > MOST_FLOWS:
            raise InputError(
                f"matrices × stations × links is {flows:,}, above the limit of {MOST_FLOWS:,}; "
                "use fewer matrices or stations, or a lower degree"
            )

    @classmethod
    def plain(cls, traffic: Floats, degree: int) -> Self:
        """Make the paper's problem for one matrix, with stations named by their numbers."""
        return cls((traffic,), Hardware(tuple(map(str, range(len(traffic)))), degree))

    def with_hardware(self, **changes: Any) -> Self:
        return replace(self, hardware=replace(self.hardware, **changes))

    def unbudgeted(self) -> Candidates:
        """Give the candidates of any budget up to the problem's own, which needs no ports."""
        budget = self.hardware.budget or MOST_LINKS
        return replace(self.candidates, hardware=replace(self.hardware, budget=budget))

    def for_congestion(self) -> Self:
        """Return a copy that minimises congestion, however high that is, and ignores delay."""
        return replace(self, ceiling=None, delay_model=None, objective_kind=LeastCongestion)

    @cached_property
    def sent_and_received(self) -> Floats:
        """[out or in, station]: the most that each station sends and receives in any matrix."""
        return np.asarray(np.max([[each.sum(1), each.sum(0)] for each in self.matrices], axis=0))

    @cached_property
    def candidates(self) -> Candidates:
        return Candidates(self.hardware, self.rules, self.kilometres, self.has_inventory)

    @property
    def rule_set(self) -> RuleSet:
        return self.candidates.rules

    @cached_property
    def traffic(self) -> Floats:
        """The mean matrix. It needs a path wherever any scenario does."""
        if len(self.matrices) == 1:
            return self.matrices[0]
        return np.asarray(sum(each / len(self.matrices) for each in self.matrices))

    @property
    def names(self) -> tuple[str, ...]:
        return self.hardware.names

    @property
    def size(self) -> int:
        return len(self.names)

    @property
    def max_degree(self) -> int:
        """The most ports that one station can use. It raises if some station's are missing."""
        return int(self.hardware.ports.max())

    @property
    def kind(self) -> str:
        """The `topology` of the design file."""
        if self.structure is None:
            return GIVEN if self.given else ARBITRARY
        return self.graph.family if self.graph else COMPOSITE

    @property
    def given(self) -> bool:
        """Whether the links were given, not chosen."""
        return self.given_links is not None

    @property
    def has_inventory(self) -> bool:
        """Whether its designs list their links one by one, each with its own type and route."""
        return bool(self.catalogue or self.protect or self.installed)

    @cached_property
    def link_types(self) -> dict[str, LinkType]:
        return {kind.name: kind for kind in self.catalogue}

    @property
    def graph(self) -> RegularGraph | None:
        """The graph on locations that fixes every link, if one does."""
        return self.structure if isinstance(self.structure, RegularGraph) else None

    @property
    def uses_all(self) -> bool:
        """Whether every degree is exactly p. A family's loops are idle, and given links are any."""
        return self.hardware.is_plain and not self.given and self.graph is None

    @property
    def has_one_topology(self) -> bool:
        """Whether there is nothing to choose: all pairs are linked, or no link may change."""
        old, links = self.rule_set.retuning, self.size * self.max_degree
        frozen = old is not None and old.most == 0 and old.old.sum() == links
        is_complete = links == self.size * (self.size - 1)
        is_bare = self.structure is None and not self.has_inventory
        return self.uses_all and is_bare and (frozen or is_complete)

    @property
    def delay_follows_fibres(self) -> bool:
        """Whether delay counts the shortest routes, so that every lightpath must take one."""
        if self.delay_model is None or self.plant is None or not self.plant.has_lengths:
            return False
        return np.allclose(self.delay_model.kilometres, self.plant.distances[:, : self.size])

    @property
    def names_links(self) -> bool:
        """Whether a rule or a user's own row treats some pairs of stations unlike others."""
        return self.rule_set.names_links or self.additions is not None

    @property
    def pair_tables(self) -> list[Floats]:
        """All that tells the stations of a regular topology apart."""
        return [*self.matrices, self.rule_set.forbidden * 1.0]

    @property
    def features(self) -> list[str]:
        """The parts of this problem. A method must take every one of them."""
        shape = features.GIVEN if self.given else features.ARBITRARY
        if self.structure is not None:
            shape = features.REGULAR if self.graph else features.COMPOSITE
        parts = [
            shape,
            *(rule.feature for rule in self.rule_set),
            *self.hardware_features,
            len(self.matrices) > 1 and features.MATRICES,
            self.full_link_congestion and features.CAPACITY,
            self.catalogue and features.CATALOGUE,
            self.protect and features.PROTECTION,
            self.installed and features.INSTALLED,
            self.objective.feature,
            *self.policy.features,
        ]
        return [part for part in parts if isinstance(part, str)]

    @property
    def hardware_features(self) -> list[str]:
        """What sets the hardware apart from the paper's. A budget is listed with the rules."""
        asked = {
            features.DUPLEX: self.hardware.duplex,
            features.PARALLEL: self.hardware.parallel,
            features.HOPS: self.hardware.max_hops,
            features.WAVELENGTHS: self.wavelengths,
            features.SPEEDS: self.hardware.speeds is not None,
            features.PORTS: self.hardware.own_ports,
        }
        present = [feature for feature, is_asked in asked.items() if is_asked]
        return present or ([] if self.hardware.is_plain else [features.PORTS])

    def fits(self, congestion: float) -> bool:
        if (
            self.ceiling is None
        ):  # Under protection, infinity means that a failure strands a demand.
            return congestion < np.inf or not self.protect
        if self.delay_model is not None:  # A full link's queue grows without end.
            return congestion < self.ceiling * (1 - 1e-9)
        return congestion <= self.ceiling * (1 + 1e-7)

    def breach(self, topology: Topology) -> str | None:
        """Say how `topology` is beyond the hardware or breaks a rule, if it does."""
        return self.hardware.breach(topology, self.uses_all) or self.rule_set.breach(topology)

    def topology_of(self, heads: Integers, placement: Integers | None = None) -> Topology:
        """Make the equipped topology that a search holds as a layout."""
        return self.candidates.equip(Topology.from_heads(heads, placement))

    def cuts(self, topology: Topology, for_hops: bool = True) -> list[Cut]:
        """Find sets of pairs with too few links, for a rule or for the demands' paths."""
        cuts = {cut.pairs.tobytes(): cut for rule in self.rule_set for cut in rule.cuts(topology)}
        for origin, missed in enumerate(topology.stranded(self.traffic)):
            if not missed.any():
                continue
            hops, target = topology.hops[origin], int(missed.argmax())
            ends = quoted(self.names[origin]), quoted(self.names[target])
            fault = "has no path from station {} to {}".format(*ends)
            if np.isinf(hops[missed]).any():
                cut = Cut.around(np.isfinite(hops), 1, fault)
            elif for_hops and (limit := topology.max_hops):
                # One of these pairs must be the first new link of a shorter path.
                needs = hops[:, None] + 1 + (np.arange(self.size) != target)
                pairs = (needs <= limit) & (topology.hops > 1)
                cut = Cut(pairs, 1, f"{fault} within {counted(limit, 'hop')}")
            else:
                continue
            cuts.setdefault(cut.pairs.tobytes(), cut)
        return list(cuts.values())
