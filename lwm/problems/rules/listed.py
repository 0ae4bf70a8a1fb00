"""Links that a design must have, and links that it may not."""

import numpy as np

from lwm.problems.rules.named import Network, Rules, describe
from lwm.problems.rules.rule import Rule
from lwm.support.arrays import Integers
from lwm.support.text import counted
from lwm.topologies.topology import Topology


class ListedLinks(Rule):
    feature = "required or forbidden links"

    def __init__(self, rules: Rules, network: Network) -> None:
        self._network = network
        self.required, self.forbidden = (
            network.counts(rules.require),
            network.counts(rules.forbid) > 0,
        )

    def breach(self, topology: Topology) -> str | None:
        for i, j in np.argwhere(topology.by_pair() < self.required):
            return f"the required link {describe((i, j), self._network.names)} is missing"
        for i, j in np.argwhere(topology.by_pair() * self.forbidden):
            return f"the link {describe((i, j), self._network.names)} is forbidden"
        return None

    def fact(self, topology: Topology) -> tuple[str, str]:
        required, forbidden = (
            each.sum() // (1 + self._network.duplex) for each in self.lists(topology).values()
        )
        return "Rules", f"{counted(required, 'link')} required, {forbidden} forbidden"

    def lists(self, topology: Topology) -> dict[str, Integers]:
        return {"required": np.asarray(self.required), "forbidden": np.asarray(self.forbidden, int)}
