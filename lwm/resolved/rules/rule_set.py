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
    """The rules that were asked for, with their required and forbidden links and their limits."""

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
        """Describe the first rule that `topology` breaks, if it breaks any."""
        return next(filter(None, (rule.breach(topology) for rule in self)), None)

    def as_limits(self, links: int) -> list[Limit]:
        """State the lists and the limits as limits alone, for topologies of up to `links` links.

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
        others = [each._replace(prices=layers(each.prices, depth)) for each in others]
        return [Limit(prices, most), *others]

    def check_consistent(self, ports: Integers, uses_all: bool) -> None:
        """Raise if one station alone shows that no topology can obey."""
        for i, j in np.argwhere(self.required * self.forbidden):
            is_far = self.reach and np.asarray(self.reach.forbidden)[i, j]
            barred = "beyond the reach" if is_far else "forbidden"
            fault = f"the link {self._hardware.describe((i, j))} is both required and {barred}"
            raise NoDesignError(f"{fault}; drop one rule", proven=True)
        for axis, side in ((1, "outgoing"), (0, "incoming")):
            needs, allowed = self.required.sum(axis), (~self.forbidden).sum(axis) - 1
            for i in np.flatnonzero((needs > ports) | ((allowed < ports) & uses_all)).tolist():
                name, degree = quoted(self._hardware.names[i]), ports[i]
                has = f"{needs[i]} required" if needs[i] > degree else f"only {allowed[i]} allowed"
                fault = f"station {name} has {has} {side} links, but the degree is {degree}"
                raise NoDesignError(f"{fault}; drop a rule or change the degree", proven=True)
