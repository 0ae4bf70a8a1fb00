"""What every kind of rule tells the methods, so that none of them needs to know the kinds."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np

from lwm.support.arrays import Flags, Integers
from lwm.topologies.topology import Topology


class Limit(NamedTuple):
    """A rule in the form of a priced sum: the prices of a design's links add up to at most `most`.

    A budget prices every link at 1, and a limit on retuning prices only the new links.
    """

    prices: Integers
    """[n, source, target]: the price of each pair's nth link (`topology.layers`).

    A loop costs 0.
    """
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
        """Say how `topology` breaks the rule, if it does. Verification trusts nothing else."""

    @abstractmethod
    def fact(self, topology: Topology) -> tuple[str, str]:
        """Return a label and a line about the rule, for a design's summary and its report."""

    def lists(self, topology: Topology) -> dict[str, Integers]:
        """Return the counts of links that the report should list, each under an adjective."""
        return {}

    def cuts(self, topology: Topology) -> list[Cut]:
        """Return some cuts that `topology` breaks, if no fixed rows can state the rule."""
        return []
