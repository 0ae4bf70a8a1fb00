"""A limit on the links in all."""

import numpy as np

from lwm.resolved.features import BUDGET
from lwm.resolved.hardware import Hardware
from lwm.resolved.rules.rule import Limit, Rule
from lwm.support.text import counted
from lwm.topologies.topology import Topology

_SHORTFALL = "the degree and the other rules take {least} links; raise the budget to that"


class Budget(Rule):
    feature = BUDGET

    def __init__(self, hardware: Hardware) -> None:
        self._hardware, self._most = hardware, hardware.budget or 0
        if self._most:
            self.limit = Limit(hardware.listed_pairs[None].astype(np.int64), self._most, _SHORTFALL)

    def breach(self, topology: Topology) -> str | None:
        if (links := self._hardware.count(topology.counts)) > self._most:
            return f"there are {counted(links, 'link')}, but the budget is {self._most:,}"
        return None

    def fact(self, topology: Topology) -> tuple[str, str]:
        return "Budget", f"at most {counted(self._most, 'link')}"
