"""The whole question that a design answers."""

from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from lwm.instances.instance import Instance
from lwm.problems import methods
from lwm.problems.methods import check_support, unsupported
from lwm.problems.rules.named import Rules
from lwm.problems.rules.rule import Cut
from lwm.problems.rules.rule_set import RuleSet
from lwm.problems.scenarios import Traffic, scenarios_of
from lwm.routing.delay import Delay, DelayModel
from lwm.routing.router import MOST_STATIONS_FOR_LP
from lwm.support.arrays import Floats
from lwm.support.checks import check_choice, check_count, check_positive, check_type
from lwm.support.errors import InputError
from lwm.tables.names import quoted
from lwm.topologies.composite import COMPOSITE, Clusters, Composite, composite
from lwm.topologies.families import ARBITRARY, RegularGraph, regular_graph
from lwm.topologies.topology import Topology

GIVEN = "given"
MOST_FLOWS = 70_000_000
"""A routing is held as origins × links numbers: 2,048 stations at p = 16, or 1,024 at p = 64."""


@dataclass(frozen=True)
class Problem:
    """What to design. Every solving function takes one, and it is checked as it is made.

    It is immutable: `dataclasses.replace(problem, degree=3)` gives a variant. Its public
    attributes are its arguments.

    Args:
        instance: The traffic: an `Instance`, or a list of them that one topology must serve.
        degree: p, the links out of and into each station. `route`, `reconfigure` and `compare`
            can do without.
        topology: `arbitrary`, or a regular family such as `kautz` or `gemnet:2x12`.
        clusters: For a composite topology: how many clusters to find, or lists of station names.
            Each cluster then stands on a graph of the family in `topology`.
        rules: Restrictions on the links.
        capacity: Of a link, in the traffic's unit. Only designs that fit count.
        delay: What it takes, beside the capacity, to report each design's delay.
        objective: What to minimise: `congestion` or `delay`.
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

    scenarios: tuple[Instance, ...] = field(init=False, repr=False, compare=False)
    """At least one, all with the same stations."""
    rule_set: RuleSet = field(init=False, repr=False, compare=False)
    structure: RegularGraph | Composite | None = field(init=False, repr=False, compare=False)
    delay_model: DelayModel | None = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        settle = vars(self).update
        settle(scenarios=scenarios_of(self.instance), topology=str(self.topology).strip().lower())
        settle(instance=self.instance if isinstance(self.instance, Instance) else self.scenarios)
        check_type("rules", self.rules, Rules | None, "an lwm.Rules")
        settle(rules=self.rules or Rules())
        settle(rule_set=RuleSet(self.rules, self.stations))
        if self.capacity is not None:
            settle(capacity=check_positive("the capacity", self.capacity))
        settle(degree=self._checked_degree())
        settle(structure=self._structure(), delay_model=self._delay_model())
        if isinstance(self.clusters, list | tuple):
            settle(clusters=tuple(tuple(map(str, group)) for group in self.clusters))

    @property
    def stations(self) -> tuple[str, ...]:
        return self.scenarios[0].stations

    @property
    def size(self) -> int:
        return len(self.stations)

    @property
    def max_degree(self) -> int:
        """The degree, for a method that cannot do without."""
        if self.degree is None:
            raise InputError("the number of links at each station is missing; give `degree=`")
        return self.degree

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
        return not self.given and self.graph is None

    @property
    def has_one_topology(self) -> bool:
        """Whether there is nothing to choose: all pairs are linked, or no link may change."""
        old, links = self.rule_set.retuning, self.size * self.max_degree
        frozen = old is not None and old.most == 0 and len(old.old) == links
        return self.structure is None and (frozen or self.degree == self.size - 1)

    def fits(self, congestion: float) -> bool:
        if self.capacity is None:
            return True
        if self.delay is not None:  # a full link's queue grows without end
            return congestion < self.capacity * (1 - 1e-9)
        return congestion <= self.capacity * (1 + 1e-7)

    def with_capacity(self, capacity: float | None) -> "Problem":
        """For least congestion below another capacity, with no thought of delay."""
        return replace(self, capacity=capacity, delay=None, objective="congestion")

    def cuts(self, topology: Topology) -> list[Cut]:
        """Sets of stations that too few links leave, for a rule or for the demands' paths."""
        cuts = {cut.inside.tobytes(): cut for rule in self.rule_set for cut in rule.cuts(topology)}
        for origin, missed in enumerate(topology.stranded(self.traffic)):
            if missed.any():
                reached = np.isfinite(topology.hops[origin])
                ends = quoted(self.stations[origin]), quoted(self.stations[int(missed.argmax())])
                fault = "has no path from station {} to {}".format(*ends)
                cuts.setdefault(reached.tobytes(), Cut(reached, 1, fault))
        return list(cuts.values())

    def check_support(self, method: str) -> None:
        """Refuse by name the first part of this problem that `method` cannot take."""
        shapes = {ARBITRARY: methods.ARBITRARY, GIVEN: methods.GIVEN, COMPOSITE: methods.COMPOSITE}
        asked = {
            shapes.get(self.kind, methods.REGULAR): True,
            **{rule.feature: True for rule in self.rule_set},
            methods.MATRICES: len(self.scenarios) > 1,
            methods.CAPACITY: self.capacity is not None,
            methods.DELAY: self.objective == "delay",
        }
        check_support(method, [feature for feature, present in asked.items() if present])

    def _checked_degree(self) -> int | None:
        size, degree = self.size, self.degree
        if degree is None and (retuning := self.rule_set.retuning) is not None:
            degree = Topology.of(size, retuning.old).degree
        if degree is None:
            return None
        degree = check_count(f"with {size} stations, the degree", degree, 1, size - 1)
        if (flows := len(self.scenarios) * size * size * degree) > MOST_FLOWS:
            raise InputError(
                f"matrices × stations × links is {flows:,}, above the limit of {MOST_FLOWS:,}; "
                "use fewer matrices or stations, or a lower degree"
            )
        return degree

    def _structure(self) -> RegularGraph | Composite | None:
        family = None if self.topology in (ARBITRARY, GIVEN) else self.topology
        if family is None and self.clusters is None:
            return None
        for rule in self.rule_set:
            if rule.required or rule.forbidden or rule.limit:
                raise unsupported(rule.feature, f"the topology {family or COMPOSITE}")
        if self.clusters is None:
            return regular_graph(self.topology, self.size, self.max_degree)
        return composite(self.clusters, family, self.traffic, self.stations, self.max_degree)

    def _delay_model(self) -> DelayModel | None:
        check_type("delay", self.delay, Delay | None, "an lwm.Delay")
        if check_choice("objective", self.objective, ["congestion", "delay"]) == "delay":
            if self.delay is None:
                raise InputError("the delay objective needs `capacity=` and `delay=`; give both")
            if len(self.scenarios) > 1:
                raise unsupported(methods.DELAY, methods.MATRICES)
            if self.size > MOST_STATIONS_FOR_LP:
                raise unsupported(methods.DELAY, f"over {MOST_STATIONS_FOR_LP} stations")
        if self.delay is None:
            return None
        return DelayModel.of(self.delay, self.scenarios[0], self.capacity)


def as_problem(instance: Problem | Traffic, degree: int | None = None, **shorthand: Any) -> Problem:
    """A solving function's first argument, or the `Problem` that its shorthand stands for."""
    if not isinstance(instance, Problem):
        return Problem(instance, degree, **shorthand)
    for name, value in {"degree": degree, **shorthand}.items():
        if value is not None and value != getattr(Problem, name, None):
            raise InputError(f"`{name}=` is given beside a Problem; set it in the Problem")
    return instance
