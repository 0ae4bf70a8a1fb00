"""A limit on the links in all."""

import numpy as np

from lwm.problems.rules.named import Network, Rules
from lwm.problems.rules.rule import Limit, Rule
from lwm.support.text import counted
from lwm.topologies.topology import Topology

_SHORTFALL = "the degree and the other rules take {least} links; raise the budget to that"


class Budget(Rule):
    feature = "a budget"

    def __init__(self, rules: Rules, network: Network) -> None:
        self._duplex, self._most = network.duplex, network.budget
        if self._most is not None:
            self.limit = Limit(network.priced[None].astype(np.int64), self._most, _SHORTFALL)

    def breach(self, topology: Topology) -> str | None:
        if self._most is not None and (links := topology.link_count(self._duplex)) > self._most:
            return f"there are {counted(links, 'link')}, but the budget is {self._most:,}"
        return None

    def fact(self, topology: Topology) -> tuple[str, str]:
        return "Budget", f"at most {counted(self._most or 0, 'link')}"
