"""The rule that no link joins stations that are too far apart."""

import numpy as np

from lwm.resolved.features import REACH
from lwm.resolved.hardware import Hardware
from lwm.resolved.rules.rule import Rule
from lwm.support.arrays import Flags
from lwm.support.text import counted
from lwm.topologies.topology import Topology


class Reach(Rule):
    feature = REACH

    def __init__(self, hardware: Hardware, kilometres: float | None, too_far: Flags | bool) -> None:
        self._hardware, self.kilometres, self.forbidden = hardware, kilometres, too_far

    def breach(self, topology: Topology) -> str | None:
        for i, j in np.argwhere(topology.by_pair() * self.forbidden):
            return f"the link {self._hardware.describe((i, j))} is beyond the reach"
        return None

    def fact(self, topology: Topology) -> tuple[str, str]:
        pairs = int(np.triu(self.forbidden | np.transpose(self.forbidden)).sum())
        words = f"{counted(pairs, 'pair')} of stations; their traffic is forwarded"
        return "Too far to link", words
