"""A limit on the links that a running network lacks. `lwm.planning.steps` orders the changes."""

import numpy as np

from lwm.resolved.features import RETUNING
from lwm.resolved.hardware import Hardware
from lwm.resolved.rules.rule import Limit, Rule
from lwm.support.arrays import Integers
from lwm.support.text import counted
from lwm.topologies.topology import Topology

_SHORTFALL = (
    "obeying the degree and the other rules takes {least} new links; allow that many changes"
)


class Retuning(Rule):
    feature = RETUNING

    def __init__(self, hardware: Hardware, old: Integers, most: int | None) -> None:
        self._hardware, self.old, self.most = hardware, old, most
        if self.most is not None:
            depth = hardware.layers_for(old.max() + 1)
            is_new = (np.arange(depth)[:, None, None] >= self.old) & hardware.listed_pairs
            self.limit = Limit(is_new.astype(np.int64), self.most, _SHORTFALL)

    def __bool__(self) -> bool:
        return bool(self.old.any() or self.limit)

    def changes(self, topology: Topology) -> int:
        return self._hardware.count(self.lists(topology)["added"])

    def breach(self, topology: Topology) -> str | None:
        if self.most is not None and self.changes(topology) > self.most:
            return f"{self.changes(topology)} links are new, but at most {self.most} may be"
        return None

    def fact(self, topology: Topology) -> tuple[str, str]:
        limit = "" if self.most is None else f", of at most {self.most}"
        return "Changes", counted(self.changes(topology), "new link") + limit

    def lists(self, topology: Topology) -> dict[str, Integers]:
        more = topology.by_pair() - self.old
        return {"added": np.maximum(more, 0), "removed": np.maximum(-more, 0), "old": self.old}
