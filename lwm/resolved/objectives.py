"""What a design minimises. Methods and reports ask the `Objective`, and never test its name."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from lwm.resolved.candidates import Candidates
from lwm.resolved.features import MATRICES, unsupported
from lwm.routing.delay import DelayModel
from lwm.routing.router import MOST_STATIONS_FOR_LP
from lwm.routing.routing import Routing
from lwm.support.arrays import Floats
from lwm.support.errors import InputError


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
    """Whether it is reached by trying budgets, so that any design that fits ends one search."""

    candidates: Candidates
    matrices: tuple[Floats, ...]
    delay_model: DelayModel | None
    queues: DelayModel | None = None
    """The lengths and queues that searches and routing minimise, if it is not the congestion."""

    @abstractmethod
    def value(self, routings: Sequence[Routing]) -> float:
        """Evaluate a design that fits the capacity, from its routing of each matrix."""

    def rank(self, routings: Sequence[Routing]) -> float:
        """Return what one search minimises among the designs that fit."""
        return self.value(routings)


class LeastCongestion(Objective):
    name, bound_key = "congestion", "lower_bound"

    def value(self, routings: Sequence[Routing]) -> float:
        return max(routing.congestion for routing in routings)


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

    def value(self, routings: Sequence[Routing]) -> float:
        routing, total = routings[0], float(self.matrices[0].sum())
        return sum(self._model.mean_delays(routing.topology, routing.loads, total))


class FewestLinks(Objective):
    name, feature, bound_key = "links", "the fewest links", "link_bound"
    claim, sets_budget = "fits the capacity with fewer than {} links", True

    def value(self, routings: Sequence[Routing]) -> float:
        return self.candidates.cost(routings[0].topology.by_pair())

    def rank(self, routings: Sequence[Routing]) -> float:
        """Prefer, within one budget, the design with the most room to spare."""
        return max(routing.congestion for routing in routings)


OBJECTIVES: dict[str, type[Objective]] = {
    kind.name: kind for kind in (LeastCongestion, LeastDelay, FewestLinks)
}
