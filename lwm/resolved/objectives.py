"""What a design minimises. Methods and reports ask the `Objective`, and never test its name."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Protocol

from lwm.resolved.candidates import Candidates
from lwm.resolved.features import MATRICES, unsupported
from lwm.resolved.inventory import Inventory
from lwm.routing.delay import DelayModel
from lwm.routing.router import MOST_STATIONS_FOR_LP
from lwm.routing.routing import Routing
from lwm.support.arrays import Floats
from lwm.support.errors import InputError


class Routed(Protocol):
    """What an objective needs to know of a solution."""

    @property
    def routings(self) -> Sequence[Routing]: ...

    @property
    def congestion(self) -> float: ...

    @property
    def inventory(self) -> Inventory: ...


@dataclass(eq=False)
class Objective(ABC):
    """A value to minimise, the bound that can prove it, and the words for both."""

    name: ClassVar[str]
    """What `objective=` and the design file call it."""
    feature: ClassVar[str | None] = None
    """How a method lists it among what it takes. None means that every method takes it."""
    bound_key: ClassVar[str | None] = None
    """The attribute of a design that bounds the value, if any does."""
    claim: ClassVar[str] = "has a congestion below {}"
    """What that bound rules out, or else the bound on congestion, after the words "No design"."""
    sets_budget: ClassVar[bool] = False
    """Whether it decides how many links there are, so that the traffic only has to fit."""

    candidates: Candidates
    matrices: tuple[Floats, ...]
    delay_model: DelayModel | None
    queues: DelayModel | None = None
    """The lengths and queues that searches and routing minimise, if it is not the congestion."""

    @abstractmethod
    def value(self, solution: Routed) -> float:
        """Evaluate a design that fits the capacity."""

    def rank(self, solution: Routed) -> float:
        """Return what one search minimises among the designs that fit."""
        return self.value(solution)


class LeastCongestion(Objective):
    name, bound_key = "congestion", "lower_bound"

    def value(self, solution: Routed) -> float:
        return solution.congestion


@dataclass(eq=False)
class LeastDelay(Objective):
    name, feature = "delay", "the delay objective"

    def __post_init__(self) -> None:
        if self.delay_model is None:
            raise InputError("the delay objective needs `capacity=` and `delay=`; give both")
        if len(self.matrices) > 1:
            raise unsupported(self.feature, MATRICES)
        if len(self.matrices[0]) > MOST_STATIONS_FOR_LP:
            raise unsupported(self.feature, f"over {MOST_STATIONS_FOR_LP} stations")
        self.queues = self._model = self.delay_model

    def value(self, solution: Routed) -> float:
        routing, total = solution.routings[0], float(self.matrices[0].sum())
        return sum(self._model.mean_delays(routing.topology, routing.loads, total))


class FewestLinks(Objective):
    name, feature, bound_key = "links", "the fewest links", "link_bound"
    claim, sets_budget = "fits the capacity with fewer than {} links", True

    def value(self, solution: Routed) -> float:
        return self.candidates.cost(solution.routings[0].topology.by_pair())

    def rank(self, solution: Routed) -> float:
        """Within a budget, prefer the design with the most room to spare."""
        is_buying = self.candidates.hardware.has_free_ports
        return self.value(solution) if is_buying else solution.congestion


class LeastCost(Objective):
    name, feature, bound_key = "cost", "the least cost", "cost_bound"
    claim, sets_budget = "fits the capacity at a cost below {}", True

    def value(self, solution: Routed) -> float:
        return sum(circuit.cost for circuit in solution.inventory)


OBJECTIVES: dict[str, type[Objective]] = {
    kind.name: kind for kind in (LeastCongestion, LeastDelay, FewestLinks, LeastCost)
}
