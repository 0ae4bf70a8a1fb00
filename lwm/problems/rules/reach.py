"""No link between stations that are too far apart."""

import numpy as np

from lwm.problems.rules.named import Network, Rules, describe
from lwm.problems.rules.rule import Rule
from lwm.support.text import counted
from lwm.topologies.topology import Topology


class Reach(Rule):
    feature = "a reach"

    def __init__(self, rules: Rules, network: Network) -> None:
        self._names, self.forbidden = network.names, network.too_far

    def breach(self, topology: Topology) -> str | None:
        for i, j in np.argwhere(topology.by_pair() * self.forbidden):
            return f"the link {describe((i, j), self._names)} is beyond the reach"
        return None

    def fact(self, topology: Topology) -> tuple[str, str]:
        pairs = int(np.triu(self.forbidden | np.transpose(self.forbidden)).sum())
        return (
            "Too far to link",
            f"{counted(pairs, 'pair')} of stations; their traffic is forwarded",
        )
