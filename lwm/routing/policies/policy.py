"""How traffic may be routed. A setting is what routers are configured with: metrics or paths.

The searches are imported late, so that verifying a design compiles nothing.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from scipy.sparse.csgraph import dijkstra

from lwm.routing.ecmp import MOST_METRIC, NextHops
from lwm.routing.paths import split_into_paths
from lwm.routing.policies.searching import Search, State
from lwm.routing.routing import Paths, Routing
from lwm.support.arrays import Floats, Integers
from lwm.topologies.topology import Topology

MOST_STATIONS_FOR_A_POLICY = 512
_MOST_CHOICES = 20_000_000
KEPT_METRICS = "kept metrics"


@dataclass(frozen=True, eq=False)
class Policy:
    """This policy splits traffic in any shares over any paths, which is what the LP finds."""

    name: ClassVar[str] = "split"
    words: ClassVar[str] = "split routing"
    today: Integers | None = None
    """[source, target]: the metrics that are configured, with 0 where there is none."""
    keeps_metrics: bool = False

    @property
    def features(self) -> list[str]:
        return []

    def metrics_today(self, topology: Topology) -> Integers | None:
        return None if self.today is None else self.today[topology.sources, topology.targets]

    def metrics_in_force(self, routing: Routing) -> Integers | None:
        """Return the metrics of a routing, or else today's, which a design then leaves alone."""
        return self.metrics_today(routing.topology) if routing.metrics is None else routing.metrics

    def bound(self, matrices: Sequence[Floats], topology: Topology) -> float:
        """Bound the congestion on these links by what the policy adds to split routing."""
        return 0.0

    def fault(self, matrices: Sequence[Floats], routings: Sequence[Routing], duplex: bool) -> str:
        """Say how routings that deliver the traffic break this policy, if they do."""
        return "it has metrics, but no routing by them" * (routings[0].metrics is not None)


class RouterPolicy(Policy, ABC):
    """A policy that routers can run. One setting serves all matrices."""

    splits: ClassVar[bool]
    """Whether a demand may take several paths."""

    @property
    def features(self) -> list[str]:
        return [self.words, *[KEPT_METRICS] * self.keeps_metrics]

    @abstractmethod
    def search(
        self, split: Routing, states: Sequence[State], duplex: bool, like: Routing | None
    ) -> Search:
        """Begin a search from a best `split` routing, and from `like` if that has a setting."""

    @abstractmethod
    def following(self, metrics: Integers, topology: Topology, traffic: Floats) -> Integers:
        """Return the setting that sends `traffic` on shortest paths, as `forwarding` does."""

    @abstractmethod
    def carry(
        self, matrices: Sequence[Floats], topology: Topology, setting: Integers
    ) -> list[Routing]:
        """Route each matrix by a setting."""

    @abstractmethod
    def loads_after(
        self, matrices: Sequence[Floats], routings: Sequence[Routing], left: Topology
    ) -> list[Floats]:
        """Return each matrix's loads on the links `left` by a failure, without what is lost."""


class Ecmp(RouterPolicy):
    name, words, splits = "ecmp", "ECMP", True

    def following(self, metrics: Integers, topology: Topology, traffic: Floats) -> Integers:
        return metrics

    def search(
        self, split: Routing, states: Sequence[State], duplex: bool, like: Routing | None
    ) -> Search:
        from lwm.routing.policies.metric_search import MetricSearch

        topology = split.topology
        search = MetricSearch(topology, states, duplex, self.metrics_today(topology), split.weights)
        if like is not None and like.metrics is not None:
            search.offer(like.metrics.copy())
        return search

    def carry(
        self, matrices: Sequence[Floats], topology: Topology, setting: Integers
    ) -> list[Routing]:
        tables, routings = NextHops(topology, setting), []
        for traffic in matrices:
            routing = Routing(topology, tables.flows(traffic), metrics=setting)
            if topology.max_hops:
                routing = replace(routing, paths=Paths.of(split_into_paths(traffic, routing)))
            routings.append(routing)
        return routings

    def loads_after(
        self, matrices: Sequence[Floats], routings: Sequence[Routing], left: Topology
    ) -> list[Floats]:
        metrics = routings[0].topology.by_pair(routings[0].metrics)
        tables = NextHops(left, metrics[left.sources, left.targets])
        return [tables.loads(traffic * ~left.stranded(traffic)) for traffic in matrices]

    def fault(self, matrices: Sequence[Floats], routings: Sequence[Routing], duplex: bool) -> str:
        topology, metrics = routings[0].topology, routings[0].metrics
        if metrics is None or not ((metrics >= 1) & (metrics <= MOST_METRIC)).all():
            return f"not every link has a metric from 1 to {MOST_METRIC:,}"
        if duplex and not np.array_equal(table := topology.by_pair(metrics), table.T):
            return "a duplex link has two metrics"
        if self.keeps_metrics and (metrics != self.metrics_today(topology)).any():
            return "a metric that was to be kept has changed"
        tables = NextHops(topology, metrics)
        for traffic, routing in zip(matrices, routings, strict=True):
            if np.isinf(tables.loads(traffic)).any():
                return "its metrics send traffic beyond the hop limit"
            if not _agree(routing.flows, tables.flows(traffic)):
                return "its flows are not those that its metrics give"
        return ""


class SinglePath(RouterPolicy):
    """A setting is `Paths.stations` for the demands of any matrix, in row-major order."""

    name, words, splits = "single-path", "single paths", False

    def following(self, metrics: Integers, topology: Topology, traffic: Floats) -> Integers:
        size, distances = topology.size, dijkstra(topology.graph(metrics.astype(float)))
        is_next = distances[topology.sources] == metrics[:, None] + distances[topology.targets]
        first_hops = np.where(np.eye(size), np.arange(size), size)
        np.minimum.at(
            first_hops, topology.sources, np.where(is_next, topology.targets[:, None], size)
        )
        origins, ends = np.nonzero(traffic)
        steps = [origins]
        while len(steps) == 1 or (steps[-1] != ends).any():
            steps.append(first_hops[steps[-1], ends])
        return np.column_stack(steps)

    def search(
        self, split: Routing, states: Sequence[State], duplex: bool, like: Routing | None
    ) -> Search:
        from lwm.routing.policies.path_search import PathSearch

        topology, matrices = split.topology, [each.traffic for each in states]
        origins, ends = np.nonzero(np.any(matrices, axis=0))
        drawn = _drawn_from_flows(split, origins, ends)
        starts = [
            topology.shortest_paths(topology.tolls, origins, ends) if drawn is None else drawn
        ]
        known = None if like is None or like.paths is None else like.paths.stations
        if known is not None and np.array_equal(known[:, [0, -1]].T, [origins, ends]):
            starts.append(known)
        searches = (PathSearch(topology, matrices, each) for each in starts)
        return min(searches, key=lambda each: each.congestion)

    def carry(
        self, matrices: Sequence[Floats], topology: Topology, setting: Integers
    ) -> list[Routing]:
        amounts = (traffic[setting[:, 0], setting[:, -1]] for traffic in matrices)
        every = (Paths(setting, each) for each in amounts)
        return [replace(Routing.along(topology, each, None), paths=each) for each in every]

    def loads_after(
        self, matrices: Sequence[Floats], routings: Sequence[Routing], left: Topology
    ) -> list[Floats]:
        """A path that breaks gives way to a shortest one, and the others stay."""
        assert routings[0].paths is not None
        stations, is_up = routings[0].paths.stations, left.by_pair() + np.eye(left.size) > 0
        is_whole = is_up[stations[:, :-1], stations[:, 1:]].all(axis=1)
        ends = stations[:, 0], stations[:, -1]
        moves = ~is_whole & ~left.stranded(np.ones_like(matrices[0]))[ends]
        detours = left.shortest_paths(left.tolls, ends[0][moves], ends[1][moves])
        both = (self.carry(matrices, left, paths) for paths in (stations[is_whole], detours))
        return [kept.loads + moved.loads for kept, moved in zip(*both, strict=True)]

    def fault(self, matrices: Sequence[Floats], routings: Sequence[Routing], duplex: bool) -> str:
        every = [each.paths.stations for each in routings if each.paths is not None]
        if len(every) < len(routings):
            return "it lists no paths"
        if len(np.unique(every[0][:, [0, -1]], axis=0)) < len(every[0]):
            return "a demand takes several paths"
        if not all(np.array_equal(each, every[0]) for each in every):
            return "its matrices take different paths"
        return super().fault(matrices, routings, duplex)

    def bound(self, matrices: Sequence[Floats], topology: Topology) -> float:
        """Bound the congestion by the largest demands at each station.

        A station has p pairs each way. Of its k·p + 1 largest demands, some pair carries k + 1.
        """
        bound, sizes = 0.0, topology.by_pair(topology.sizes)
        for traffic in matrices:
            for demands, links in zip([*traffic, *traffic.T], [*sizes, *sizes.T], strict=True):
                if pairs := np.count_nonzero(links):
                    sums = np.append(0, np.cumsum(-np.sort(-demands)))
                    last = np.arange(0, len(demands), pairs)
                    together = sums[last + 1] - sums[last - last // pairs]
                    bound = max(bound, together.max() / links.max())
        return float(bound)


POLICIES: dict[str, type[Policy]] = {each.name: each for each in (Policy, Ecmp, SinglePath)}


def _agree(flows: Floats, right: Floats) -> bool:
    return np.allclose(flows, right, 1e-6, 1e-11 * right.sum())


def _drawn_from_flows(split: Routing, origins: Integers, ends: Integers) -> Integers | None:
    """Trace each demand back along its origin's flows, by chance in proportion to them.

    The expected loads are then those of `split`. It gives None if a demand has no flow there, if
    a path would break a hop limit, or if the work would take too much memory.
    """
    topology, random, steps = split.topology, np.random.default_rng(0), [ends]
    arriving, flows = topology.arriving_links(), np.pad(split.flows, ((0, 0), (0, 1)))
    if len(ends) * arriving.shape[1] > _MOST_CHOICES:
        return None
    while not (is_home := steps[0] == origins).all():
        links = arriving[steps[0]]
        inflow = flows[origins[:, None], links].cumsum(axis=1)
        if len(steps) > (topology.max_hops or topology.size) or not inflow[~is_home, -1].all():
            return None
        slot = (inflow > random.random((len(ends), 1)) * inflow[:, -1:]).argmax(axis=1)
        tails = topology.sources[links[np.arange(len(ends)), slot]]
        steps.insert(0, np.where(is_home, origins, tails))
    return np.column_stack([origins, *steps])
