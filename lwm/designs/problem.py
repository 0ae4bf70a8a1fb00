"""What a design is asked to do."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from lwm.instances.instance import Instance
from lwm.instances.names import quoted
from lwm.routing.delay import Delay, DelayModel
from lwm.routing.router import MOST_STATIONS_FOR_LP
from lwm.support.arrays import Floats
from lwm.support.checks import check_choice, check_count, check_positive, check_type
from lwm.support.errors import InputError
from lwm.topologies.composite import COMPOSITE, Clusters, Composite, composite
from lwm.topologies.families import ARBITRARY, RegularGraph, regular_graph
from lwm.topologies.rules import LinkRules, Rules

GIVEN = "given"
OBJECTIVES = ("congestion", "delay")
MOST_FLOWS = 70_000_000
"""A routing is held as origins × links numbers: 2,048 stations at p = 16, or 1,024 at p = 64."""

Traffic = Instance | Sequence[Instance]
"""One matrix, or several that one topology must serve."""


@dataclass(frozen=True)
class Problem:
    scenarios: tuple[Instance, ...]
    """At least one, all with the same stations."""
    degree: int
    structure: RegularGraph | Composite | None = None
    rules: LinkRules = field(default_factory=LinkRules)
    capacity: float | None = None
    delay: DelayModel | None = None
    objective: str = "congestion"
    given: bool = False
    """The links were given, not chosen."""
    custom: bool = False
    """It was solved in a user's own model, which may restrict the routing too."""

    @property
    def stations(self) -> tuple[str, ...]:
        return self.scenarios[0].stations

    @property
    def size(self) -> int:
        return len(self.stations)

    @property
    def kind(self) -> str:
        """The `topology` of the design file."""
        if self.structure is None:
            return GIVEN if self.given else ARBITRARY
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
        frozen = self.rules.max_changes == 0 and len(self.rules.old) == self.size * self.degree
        return self.structure is None and (frozen or self.degree == self.size - 1)

    def fits(self, congestion: float) -> bool:
        if self.capacity is None:
            return True
        if self.delay is not None:  # a full link's queue grows without end
            return congestion < self.capacity * (1 - 1e-9)
        return congestion <= self.capacity * (1 + 1e-7)

    def with_delay(self, delay: Delay | None, objective: str) -> "Problem":
        check_choice("objective", objective, OBJECTIVES)
        check_type("delay", delay, Delay | None, "an lwm.Delay")
        if objective == "delay":
            if delay is None:
                raise InputError(
                    "the delay objective needs --capacity and --packet-size; give both"
                )
            if len(self.scenarios) > 1:
                raise unsupported("the delay objective", "several matrices")
            if self.size > MOST_STATIONS_FOR_LP:
                raise unsupported("the delay objective", f"over {MOST_STATIONS_FOR_LP} stations")
        model = None if delay is None else DelayModel.of(delay, self.scenarios[0], self.capacity)
        return replace(self, delay=model, objective=objective)


def pose(
    traffic: Traffic,
    degree: int,
    topology: str = ARBITRARY,
    capacity: float | None = None,
    rules: Rules | None = None,
    clusters: Clusters | None = None,
) -> Problem:
    """Check a user's request and settle what it leaves open."""
    scenarios = scenarios_of(traffic)
    size = scenarios[0].size
    degree = check_count(f"with {size} stations, the degree", degree, 1, size - 1)
    if len(scenarios) * size * size * degree > MOST_FLOWS:
        raise InputError(
            f"matrices × stations × links is {len(scenarios) * size * size * degree:,}, above the "
            f"limit of {MOST_FLOWS:,}; use fewer matrices or stations, or a lower degree"
        )
    if capacity is not None:
        capacity = check_positive("the capacity", capacity)
    link_rules = LinkRules.of(rules, scenarios[0].stations)
    problem = Problem(scenarios, degree, rules=link_rules, capacity=capacity)
    family = None if str(topology).strip().lower() == ARBITRARY else topology
    if clusters is not None:
        parts = composite(clusters, family, problem.traffic, problem.stations, degree)
        problem = replace(problem, structure=parts)
    elif family is not None:
        problem = replace(problem, structure=regular_graph(family, size, degree))
    if problem.structure is not None and link_rules.names_links:
        raise unsupported("required or forbidden links", f"the topology {problem.kind}")
    return problem


def scenarios_of(traffic: Traffic) -> tuple[Instance, ...]:
    """The matrices, each with its stations in the order of the first."""
    scenarios = tuple(traffic) if isinstance(traffic, Sequence) else (traffic,)
    if not scenarios or not all(isinstance(each, Instance) for each in scenarios):
        raise InputError(
            "the traffic must be an Instance or a list of them; "
            "make one with lwm.read(path) or lwm.Instance(matrix)"
        )
    return tuple(aligned(each, scenarios[0]) for each in scenarios)


def aligned(instance: Instance, model: Instance) -> Instance:
    """`instance` with its stations in the order of `model`'s, which must be the same ones."""
    if instance.unit and model.unit and instance.unit != model.unit:
        raise InputError(
            f"{instance.name} is in {instance.unit} and {model.name} in {model.unit}; convert one"
        )
    if instance.stations == model.stations:
        return instance
    if odd := set(instance.stations) ^ set(model.stations):
        raise InputError(
            f"station {quoted(min(odd))} is in only one of {model.name} and {instance.name}; "
            "give them the same stations"
        )
    position = {name: index for index, name in enumerate(instance.stations)}
    order = [position[name] for name in model.stations]
    return Instance(
        instance.traffic[np.ix_(order, order)],
        model.stations,
        name=instance.name,
        unit=instance.unit,
        coordinates=model.coordinates,
        geographic=model.geographic,
    )


def unsupported(first: str, second: str, remedy: str = "drop one of them") -> InputError:
    return InputError(f"{first} cannot be combined with {second}; {remedy}")
