"""Links that a design must have, and links that it may not."""

import numpy as np

from lwm.resolved.features import INSTALLED, LISTED
from lwm.resolved.hardware import Hardware
from lwm.resolved.rules.rule import Rule
from lwm.support.arrays import Integers
from lwm.support.text import counted
from lwm.topologies.topology import Topology


class ListedLinks(Rule):
    feature = LISTED

    def __init__(self, hardware: Hardware, required: Integers, forbidden: Integers) -> None:
        self._hardware, self.required, self.forbidden = hardware, required, forbidden > 0

    def breach(self, topology: Topology) -> str | None:
        for i, j in np.argwhere(topology.by_pair() < self.required):
            return f"the required link {self._hardware.describe((i, j))} is missing"
        for i, j in np.argwhere(topology.by_pair() * self.forbidden):
            return f"the link {self._hardware.describe((i, j))} is forbidden"
        return None

    def fact(self, topology: Topology) -> tuple[str, str]:
        required, forbidden = map(self._hardware.count, self.lists(topology).values())
        return "Rules", f"{counted(required, 'link')} required, {forbidden} forbidden"

    def lists(self, topology: Topology) -> dict[str, Integers]:
        return {"required": np.asarray(self.required), "forbidden": np.asarray(self.forbidden, int)}


class InstalledLinks(ListedLinks):
    """Installed links are required too, but a method takes them as a feature of their own."""

    feature = INSTALLED

    def fact(self, topology: Topology) -> tuple[str, str]:
        return "Kept", counted(self._hardware.count(np.asarray(self.required)), "installed link")

    def lists(self, topology: Topology) -> dict[str, Integers]:
        return {"installed": np.asarray(self.required)}
