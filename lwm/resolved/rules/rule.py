"""What every kind of rule tells the methods, so that none of them needs to know the kinds."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np

from lwm.support.arrays import Flags, Integers
from lwm.topologies.topology import Topology


class Limit(NamedTuple):
    """The prices of a design's links may add up to `most`."""

    prices: Integers
    """[n, source, target], for each pair's nth link: see `topology.layers`. A loop costs 0."""
    most: int
    shortfall: str = ""
    """What to say if the cheapest topology costs more. `{least}` stands for its price."""


class Cut(NamedTuple):
    """At least `links` links must join these `pairs`."""

    pairs: Flags
    links: int
    fault: str
    """What is wrong with a topology that has fewer."""

    @classmethod
    def around(cls, inside: Flags, links: int, fault: str) -> "Cut":
        return cls(np.outer(inside, ~inside), links, fault)


class Rule(ABC):
    """One kind of rule, by station position. It is false if the user has not asked for it.

    `required`, `forbidden` and `limit` become Pyomo rows, rows of the LP bounds, and checks in
    both searches and in enumeration. `cuts` are added to a MIP whenever a solution needs them.
    """

    feature: ClassVar[str]
    """How a method lists it among what it takes."""
    required: Integers | int = 0
    """[source, target]: the fewest links."""
    forbidden: Flags | bool = False
    limit: Limit | None = None

    @property
    def names_links(self) -> bool:
        """Whether it treats some pairs of stations differently from others."""
        return bool(np.any(self.required) or np.any(self.forbidden) or self.limit)

    def __bool__(self) -> bool:
        return self.names_links

    @abstractmethod
    def breach(self, topology: Topology) -> str | None:
        """How `topology` breaks the rule, if it does. Verification trusts nothing else."""

    @abstractmethod
    def fact(self, topology: Topology) -> tuple[str, str]:
        """A label and a line about a design that obeys, for its summary and its report."""

    def lists(self, topology: Topology) -> dict[str, Integers]:
        """Counts of links that the report should list, by an adjective for them."""
        return {}

    def cuts(self, topology: Topology) -> list[Cut]:
        """Some that `topology` breaks, if it breaks the rule in a way that no row can state."""
        return []
