"""All the rules of one problem, in the forms that the methods take."""

from collections.abc import Iterator, Sequence

import numpy as np

from lwm.problems.rules.listed import ListedLinks
from lwm.problems.rules.named import Rules, describe
from lwm.problems.rules.retuning import Retuning
from lwm.problems.rules.rule import Limit, Rule, marked
from lwm.problems.rules.survivability import Survivability
from lwm.support.errors import NoDesignError
from lwm.tables.names import quoted
from lwm.topologies.topology import Topology

KINDS: tuple[type[Rule], ...] = (ListedLinks, Retuning, Survivability)


class RuleSet:
    """Iterates over the rules that were asked for."""

    def __init__(self, rules: Rules, stations: Sequence[str]) -> None:
        self._stations, size = stations, len(stations)
        self._rules = [rule for kind in KINDS if (rule := kind(rules, stations))]
        self.required = marked(size, (link for rule in self for link in rule.required))
        self.forbidden = marked(size, (link for rule in self for link in rule.forbidden))
        self.limits = [rule.limit for rule in self if rule.limit is not None]
        self.retuning = next((rule for rule in self if isinstance(rule, Retuning)), None)
        self.names_links = bool(self.required.any() or self.forbidden.any() or self.limits)
        """Whether some pairs of stations are treated differently from others."""

    def __iter__(self) -> Iterator[Rule]:
        return iter(self._rules)

    def __bool__(self) -> bool:
        return bool(self._rules)

    def breach(self, topology: Topology) -> str | None:
        """The first rule that `topology` breaks, in words."""
        return next(filter(None, (rule.breach(topology) for rule in self)), None)

    def as_limits(self, links: int) -> list[Limit]:
        """Met by just the topologies of that many links that obey the lists and the limits.

        The lists join the first limit, at a price that no other link makes up for. So one sum is
        usually all that a search has to check.
        """
        first, *others = self.limits or [Limit(np.zeros(self.required.shape, dtype=np.int64), 0)]
        weight = links * int(np.ptp(first.prices)) + 1
        prices = first.prices + weight * (self.forbidden.astype(np.int64) - self.required)
        most = min(first.most, links * int(first.prices.max())) - weight * int(self.required.sum())
        return [Limit(prices, most), *others]

    def check_consistent(self, degree: int) -> None:
        """Raise if one station alone shows that no topology can obey."""
        for i, j in np.argwhere(self.required & self.forbidden):
            raise NoDesignError(
                f"the link {describe((i, j), self._stations)} is both required and forbidden; "
                "drop one rule",
                proven=True,
            )
        for axis, side in ((1, "outgoing"), (0, "incoming")):
            needs, allowed = self.required.sum(axis), (~self.forbidden).sum(axis) - 1
            for i in np.flatnonzero((needs > degree) | (allowed < degree)).tolist():
                has = f"{needs[i]} required" if needs[i] > degree else f"only {allowed[i]} allowed"
                raise NoDesignError(
                    f"station {quoted(self._stations[i])} has {has} {side} links, but the degree "
                    f"is {degree}; drop a rule or change the degree",
                    proven=True,
                )
