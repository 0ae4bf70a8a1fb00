"""A limit on the links in all."""

from lwm.resolved.features import BUDGET
from lwm.resolved.rules.rule import Limit, Rule
from lwm.support.arrays import Integers
from lwm.support.text import counted
from lwm.topologies.topology import Topology, summed

_SHORTFALL = "the degree and the other rules take {least} links; raise the budget to that"


class Budget(Rule):
    feature = BUDGET

    def __init__(self, price: Integers, most: int) -> None:
        self._price, self._most, self.limit = price, most, Limit(price, most, _SHORTFALL)

    def breach(self, topology: Topology) -> str | None:
        if (links := int(summed(self._price, topology.by_pair()).sum())) > self._most:
            return f"there are {counted(links, 'link')}, but the budget is {self._most:,}"
        return None

    def fact(self, topology: Topology) -> tuple[str, str]:
        return "Budget", f"at most {counted(self._most, 'link')}"
