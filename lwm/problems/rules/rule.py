"""What every kind of rule tells the methods, so that none of them needs to know the kinds."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from lwm.problems.rules.named import Rules
from lwm.support.arrays import Flags, Integers
from lwm.topologies.topology import Link, Topology


class Limit(NamedTuple):
    """The prices of a design's links may add up to `most`."""

    prices: Integers
    """[source, target]"""
    most: int
    shortfall: str = ""
    """What to say if the cheapest topology costs more. `{least}` stands for its price."""


class Cut(NamedTuple):
    """At least `links` links must leave the stations `inside`."""

    inside: Flags
    links: int
    fault: str
    """What is wrong with a topology that has fewer."""


class Rule(ABC):
    """One kind of rule, by station position. It is false if the user has not asked for it.

    `required`, `forbidden` and `limit` become Pyomo rows, rows of the LP bounds, and checks in
    both searches and in enumeration. `cuts` are added to a MIP whenever a solution needs them.
    """

    feature: ClassVar[str]
    """Its name in `lwm.problems.methods`."""
    required: frozenset[Link] = frozenset()
    forbidden: frozenset[Link] = frozenset()
    limit: Limit | None = None

    @abstractmethod
    def __init__(self, rules: Rules, stations: Sequence[str]) -> None: ...

    def __bool__(self) -> bool:
        return bool(self.required or self.forbidden or self.limit)

    @abstractmethod
    def breach(self, topology: Topology) -> str | None:
        """How `topology` breaks the rule, if it does. Verification trusts nothing else."""

    @abstractmethod
    def fact(self, topology: Topology) -> tuple[str, str]:
        """A label and a line about a design that obeys, for its summary and its report."""

    def lists(self, topology: Topology) -> dict[str, Iterable[Link]]:
        """Links that the report should list, by an adjective for them."""
        return {}

    def cuts(self, topology: Topology) -> list[Cut]:
        """Some that `topology` breaks, if it breaks the rule in a way that no row can state."""
        return []


def marked(size: int, links: Iterable[Link]) -> Flags:
    marks = np.zeros((size, size), dtype=bool)
    for link in links:
        marks[link] = True
    return marks
