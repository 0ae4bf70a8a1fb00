"""Rules on which links a design may have."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from lwm.instances.names import quoted
from lwm.support.arrays import Flags, Integers
from lwm.support.checks import check_count, check_type
from lwm.support.errors import InputError, NoDesignError
from lwm.topologies.topology import Link, Topology

NamedLinks = Iterable[tuple[object, object]]


@dataclass(frozen=True, kw_only=True)
class Rules:
    """Restrictions on the links, each link a `(source, target)` pair of station names."""

    require: NamedLinks = ()
    forbid: NamedLinks = ()
    survivable: bool = False
    """Every station still reaches every other after any one link fails."""

    def __post_init__(self) -> None:
        # A generator would be used up by the first run that these rules are given to.
        vars(self).update(require=_pairs(self.require), forbid=_pairs(self.forbid))


def _pairs(links: NamedLinks) -> tuple[tuple[object, ...], ...]:
    if hasattr(links, "columns"):  # a DataFrame, such as `Design.links`
        if not {"source", "target"} <= set(links.columns):
            raise InputError("a frame of links lacks the columns source and target; add them")
        links = links[["source", "target"]].to_numpy()  # type: ignore[index]
    check_type("the list of links", links, Iterable, "(source, target) pairs")
    return tuple(
        tuple(link) if isinstance(link, Iterable) and not isinstance(link, str) else (link,)
        for link in links
    )


def indexed(links: NamedLinks, stations: Sequence[str]) -> frozenset[Link]:
    """Named links as pairs of positions in `stations`."""
    position = {name: index for index, name in enumerate(stations)}
    found = set()
    for link in _pairs(links):
        if len(link) != 2:
            raise InputError(f"{link!r} is not a link; give (source, target) pairs")
        source, target = map(str, link)
        for name in (source, target):
            if name not in position:
                raise InputError(
                    f"a link names {quoted(name)}, which is not a station; use the traffic's names"
                )
        if source == target:
            raise InputError(f"a link joins {quoted(source)} to itself; remove it")
        found.add((position[source], position[target]))
    return frozenset(found)


@dataclass(frozen=True)
class LinkRules:
    """`Rules` by station position, and the limit on retuning."""

    required: frozenset[Link] = frozenset()
    forbidden: frozenset[Link] = frozenset()
    survivable: bool = False
    old: frozenset[Link] = frozenset()
    max_changes: int | None = None
    """At most this many links may be absent from `old`."""

    def __post_init__(self) -> None:
        if self.max_changes is not None:
            check_count("the number of changes", self.max_changes, 0)

    @classmethod
    def of(cls, rules: Rules | None, stations: Sequence[str]) -> "LinkRules":
        check_type("rules", rules, Rules | None, "an lwm.Rules")
        rules = rules or Rules()
        required, forbidden = (indexed(links, stations) for links in (rules.require, rules.forbid))
        return cls(required, forbidden, bool(rules.survivable))

    @property
    def names_links(self) -> bool:
        """Whether some stations or links are treated differently from others."""
        return bool(self.required or self.forbidden) or self.max_changes is not None

    def __bool__(self) -> bool:
        return self.names_links or self.survivable

    def prices(self, size: int, degree: int) -> tuple[Integers, int]:
        """A price for each pair and a budget, met by just the topologies that obey the link lists.

        One sum is all that a search has to check per candidate.
        """
        links = size * degree
        old, forbidden, required = (
            marked(size, each).astype(np.int64)
            for each in (self.old, self.forbidden, self.required)
        )
        prices = 1 - old + (links + 1) * (forbidden - required)
        changes = links if self.max_changes is None else min(self.max_changes, links)
        return prices, changes - (links + 1) * len(self.required)

    def check_consistent(self, stations: Sequence[str], degree: int) -> None:
        """Raise if one station alone shows that no topology can obey."""
        for link in sorted(self.required & self.forbidden):
            raise NoDesignError(
                f"the link {describe(link, stations)} is both required and forbidden; "
                "drop one rule",
                proven=True,
            )
        for end, side in enumerate(("outgoing", "incoming")):
            required, forbidden = (
                np.bincount([link[end] for link in links], minlength=len(stations))
                for links in (self.required, self.forbidden)
            )
            for name, needs, allowed in zip(
                stations, required, len(stations) - 1 - forbidden, strict=True
            ):
                if not needs <= degree <= allowed:
                    has = f"{needs} required" if needs > degree else f"only {allowed} allowed"
                    raise NoDesignError(
                        f"station {quoted(name)} has {has} {side} links, but the degree is "
                        f"{degree}; drop a rule or change the degree",
                        proven=True,
                    )

    def breach(self, topology: Topology, stations: Sequence[str]) -> str | None:
        """The first rule that `topology` breaks, in words."""
        links = set(topology.links)
        if missing := self.required - links:
            return f"the required link {describe(min(missing), stations)} is missing"
        if present := self.forbidden & links:
            return f"the link {describe(min(present), stations)} is forbidden"
        if self.max_changes is not None and len(links - self.old) > self.max_changes:
            return f"{len(links - self.old)} links are new, but at most {self.max_changes} may be"
        if self.survivable and weak_side(topology) is not None:
            return "the failure of one link can disconnect the network"
        return None


def marked(size: int, links: frozenset[Link]) -> Flags:
    marks = np.zeros((size, size), dtype=bool)
    for link in links:
        marks[link] = True
    return marks


def weak_side(topology: Topology) -> set[int] | None:
    """Stations that fewer than two links leave, if there are any such."""
    import networkx as nx

    graph = nx.DiGraph(topology.links)
    graph.add_nodes_from(range(topology.size))
    # If a link's failure disconnects the graph, it lies on every tree out of or into station 0.
    suspects = {*nx.bfs_edges(graph, 0), *((j, i) for i, j in nx.bfs_edges(graph, 0, reverse=True))}
    for failed in ([], *([link] for link in sorted(suspects))):
        graph.remove_edges_from(failed)
        first: set[int] = next(nx.strongly_connected_components(graph))  # one that nothing leaves
        if len(first) < topology.size:
            return first
        graph.add_edges_from(failed)
    return None


def describe(link: Link, stations: Sequence[str]) -> str:
    return f"{quoted(stations[link[0]])} → {quoted(stations[link[1]])}"
