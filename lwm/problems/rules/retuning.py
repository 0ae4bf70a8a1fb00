"""A limit on the links that a running network lacks. `lwm.planning.steps` orders the changes."""

from collections.abc import Iterable, Sequence

from lwm.problems.rules.named import Rules, indexed
from lwm.problems.rules.rule import Limit, Rule, marked
from lwm.support.text import counted
from lwm.topologies.topology import Link, Topology

_SHORTFALL = "giving every station its degree takes {least} new links; allow that many changes"


class Retuning(Rule):
    feature = "retuning"

    def __init__(self, rules: Rules, stations: Sequence[str]) -> None:
        self.old, self.most = indexed(rules.old_links, stations), rules.max_changes
        if self.most is not None:
            self.limit = Limit(1 - marked(len(stations), self.old), self.most, _SHORTFALL)

    def __bool__(self) -> bool:
        return bool(self.old or self.limit)

    def new_links(self, topology: Topology) -> set[Link]:
        return set(topology.links) - self.old

    def breach(self, topology: Topology) -> str | None:
        if self.most is not None and (new := len(self.new_links(topology))) > self.most:
            return f"{new} links are new, but at most {self.most} may be"
        return None

    def fact(self, topology: Topology) -> tuple[str, str]:
        limit = "" if self.most is None else f", of at most {self.most}"
        return "Changes", counted(len(self.new_links(topology)), "new link") + limit

    def lists(self, topology: Topology) -> dict[str, Iterable[Link]]:
        removed = self.old.difference(topology.links)
        return {"added": self.new_links(topology), "removed": removed, "old": self.old}
