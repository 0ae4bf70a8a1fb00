"""All the rules of one problem, in the forms that the methods take."""

from collections.abc import Iterable, Iterator

import numpy as np

from lwm.resolved.hardware import Hardware
from lwm.resolved.rules.reach import Reach
from lwm.resolved.rules.retuning import Retuning
from lwm.resolved.rules.rule import Limit, Rule
from lwm.resolved.rules.survivability import Survivability
from lwm.support.arrays import Integers
from lwm.support.errors import NoDesignError
from lwm.support.text import quoted
from lwm.topologies.topology import Topology, layers


class RuleSet:
    """Iterates over the rules that were asked for."""

    def __init__(self, rules: Iterable[Rule], hardware: Hardware) -> None:
        self._hardware, size = hardware, len(hardware.names)
        self._rules = [rule for rule in rules if rule]
        self.required, self.forbidden = np.zeros((size, size), int), np.zeros((size, size), bool)
        for rule in self:
            self.required = np.maximum(self.required, rule.required)
            self.forbidden |= rule.forbidden
        self.limits = [rule.limit for rule in self if rule.limit is not None]
        self.retuning = next((rule for rule in self if isinstance(rule, Retuning)), None)
        self.reach = next((rule for rule in self if isinstance(rule, Reach)), None)
        self.survivable = any(isinstance(rule, Survivability) for rule in self)
        self.names_links = any(rule.names_links for rule in self)

    def __iter__(self) -> Iterator[Rule]:
        return iter(self._rules)

    def __bool__(self) -> bool:
        return bool(self._rules)

    def breach(self, topology: Topology) -> str | None:
        """The first rule that `topology` breaks, in words."""
        return next(filter(None, (rule.breach(topology) for rule in self)), None)

    def as_limits(self, links: int) -> list[Limit]:
        """Met by just the topologies of up to that many links that obey the lists and the limits.

        The lists join the first limit, at a price that no other link makes up for. So one sum is
        usually all that a search has to check.
        """
        first, *others = self.limits or [Limit(0 * self.required[None], 0)]
        depth = max(self.required.max() + 1, *(len(each.prices) for each in (first, *others)))
        depth = self._hardware.layers_for(depth)
        required = np.arange(depth)[:, None, None] < self.required
        weight = links * int(np.ptp(first.prices)) + 1
        prices = layers(first.prices, depth) + weight * (self.forbidden.astype(np.int64) - required)
        most = min(first.most, links * int(first.prices.max())) - weight * int(self.required.sum())
        return [
            Limit(prices, most),
            *(each._replace(prices=layers(each.prices, depth)) for each in others),
        ]

    def check_consistent(self, ports: Integers, uses_all: bool) -> None:
        """Raise if one station alone shows that no topology can obey."""
        for i, j in np.argwhere(self.required * self.forbidden):
            is_far = self.reach and np.asarray(self.reach.forbidden)[i, j]
            raise NoDesignError(
                f"the link {self._hardware.describe((i, j))} is both required and "
                f"{'beyond the reach' if is_far else 'forbidden'}; drop one rule",
                proven=True,
            )
        for axis, side in ((1, "outgoing"), (0, "incoming")):
            needs, allowed = self.required.sum(axis), (~self.forbidden).sum(axis) - 1
            for i in np.flatnonzero((needs > ports) | ((allowed < ports) & uses_all)).tolist():
                degree = ports[i]
                has = f"{needs[i]} required" if needs[i] > degree else f"only {allowed[i]} allowed"
                raise NoDesignError(
                    f"station {quoted(self._hardware.names[i])} has {has} {side} links, but the "
                    f"degree is {degree}; drop a rule or change the degree",
                    proven=True,
                )
