"""Links that a design must have, and links that it may not."""

from collections.abc import Iterable, Sequence

from lwm.problems.rules.named import Rules, describe, indexed
from lwm.problems.rules.rule import Rule
from lwm.support.text import counted
from lwm.topologies.topology import Link, Topology


class ListedLinks(Rule):
    feature = "required or forbidden links"

    def __init__(self, rules: Rules, stations: Sequence[str]) -> None:
        self._stations = stations
        self.required = indexed(rules.require, stations)
        self.forbidden = indexed(rules.forbid, stations)

    def breach(self, topology: Topology) -> str | None:
        if missing := self.required.difference(topology.links):
            return f"the required link {describe(min(missing), self._stations)} is missing"
        if present := self.forbidden.intersection(topology.links):
            return f"the link {describe(min(present), self._stations)} is forbidden"
        return None

    def fact(self, topology: Topology) -> tuple[str, str]:
        return (
            "Rules",
            f"{counted(len(self.required), 'link')} required, {len(self.forbidden)} forbidden",
        )

    def lists(self, topology: Topology) -> dict[str, Iterable[Link]]:
        return {"required": self.required, "forbidden": self.forbidden}
