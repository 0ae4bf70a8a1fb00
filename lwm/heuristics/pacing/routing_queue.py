"""Route the layouts whose estimates promise to beat the incumbent."""

import math
from contextlib import suppress
from typing import NamedTuple

from lwm.heuristics.layouts.layout import Layout
from lwm.heuristics.scoring.estimating import BOUND_SLACK, rank
from lwm.routing.router import MOST_STATIONS_FOR_LP, TARGET_GAP
from lwm.routing.routing import hop_load
from lwm.solutions.incumbent import Incumbent
from lwm.solutions.solution import routed
from lwm.support.clock import Clock
from lwm.topologies.topology import Topology

_SHARE_OF_TIME = 0.05
_SHARE_OF_TIME_NEAR_BOUND = 0.4
_REVIEWS_PER_ROUTING = 20
"""A counted effort routes once in this many reviews, in place of a share of the time."""
_MOST_WAITING = 3
_ESTIMATE_ERROR = 1e-3
_INTERIM_GAP = 0.02
# First-order routing is never finished, so its time is planned, not measured. Per origin and link:
_SECONDS_TO_ROUTE = 4e-6
_SECONDS_TO_REPAIR_AND_SAVE = 1e-6
_LEAST_SHARE_TO_ROUTE = _SHARE_TO_LIGHT = 0.04
_SECONDS_OF_GRACE, _MOST_FLOWS_FOR_GRACE = 0.5, 300_000
"""The last routing gets a moment of grace, since mere shortest paths can double the load."""
_SHARE_FOR_THE_START = 0.25


class _Entry(NamedTuple):
    rank: float
    layout: Layout
    found: dict[str, float]


class RoutingQueue:
    """The best layouts not yet routed, which are routed without starving the search.

    A rank is `lwm.heuristics.scoring.estimating.rank` in traffic units, or a delay in milliseconds.
    """

    def __init__(self, incumbent: Incumbent, workers: int, counted: bool) -> None:
        """Make an empty queue. If the effort is `counted`, no decision depends on the time."""
        self.incumbent, self._workers, self._counted = incumbent, workers, counted
        self.best_layout: Layout | None = None
        """The incumbent's layout."""
        self.best_rank = math.inf
        """The rank that was estimated for that layout."""
        self.problem = problem = incumbent.problem
        """The problem as it is searched, with no more ports than the first layout has room for."""
        self._approximate = problem.size > MOST_STATIONS_FOR_LP
        links = min(problem.candidates.most_directions, problem.size**2)
        self._flows = len(problem.matrices) * problem.size * links
        self._waiting: dict[Topology, _Entry] = {}
        self._routed: set[int] = set()
        self._reviews, self._began = 0, incumbent.clock.elapsed
        self._seconds_routing = self._last_routing = 0.0

    @property
    def bar(self) -> float:
        """The rank that a find must beat to be news."""
        return min([self._rank_of_incumbent(), *(entry.rank for entry in self._waiting.values())])

    @property
    def can_route_more(self) -> bool:
        """Whether another routing is likely to end within the run's overtime."""
        return self._last_routing < self.incumbent.clock.overtime.remaining

    def search_clock(self) -> Clock:
        """Return a clock that leaves time to route and save a last find."""
        clock = self.incumbent.clock
        reserve = 1.5 * max(self._last_routing, self.incumbent.seconds_to_take)
        if self._approximate:
            reserve = self._flows * (_SECONDS_TO_ROUTE + _SECONDS_TO_REPAIR_AND_SAVE)
            reserve = max(reserve, _LEAST_SHARE_TO_ROUTE * clock.remaining)
        if self.problem.plant is not None and clock.remaining < math.inf:
            reserve += _SHARE_TO_LIGHT * clock.remaining
        return clock.within(clock.remaining - min(reserve, 0.6 * clock.remaining))

    def start_from(self, layout: Layout) -> None:
        """Route a first layout at once, so that there is a design whatever happens next."""
        if self.problem.max_degree > layout.heads.shape[1]:
            self.problem = self.problem.with_hardware(degree=layout.heads.shape[1])
        self._route(_Entry(math.inf, layout, {}), gap=1.0)

    def enter(self, estimated_rank: float, layout: Layout, **found: float) -> None:
        topology = self.incumbent.problem.topology_of(*layout)
        if hash(topology) not in self._routed and topology not in self._waiting:
            found["found_at"] = round(self.incumbent.clock.elapsed, 3)
            self._waiting[topology] = _Entry(estimated_rank, layout.copy(), found)
            for extra in self._in_order()[_MOST_WAITING:]:
                del self._waiting[extra]

    def review(self) -> None:
        """Route the most promising layout, if routing has not had its share."""
        self._reviews += 1
        incumbent = self.incumbent
        incumbent.tick()
        if not self._waiting:
            return
        entry = self._waiting[self._in_order()[0]]
        if entry.rank >= self._rank_of_incumbent() or incumbent.clock.expired:
            return
        near = entry.rank <= incumbent.bound * (1 + BOUND_SLACK) and not incumbent.meets_bound
        near &= not self.problem.objective.queues
        # For the fewest links, any design that fits ends the search, and no other is of use.
        if self.problem.objective.sets_budget and not (near := self.problem.fits(entry.rank)):
            return
        if self._counted:
            due = near or self._reviews % _REVIEWS_PER_ROUTING == 0
        else:
            share = _SHARE_OF_TIME_NEAR_BOUND if near else _SHARE_OF_TIME
            spent = self._seconds_routing + self._last_routing
            due = spent <= share * (incumbent.clock.elapsed - self._began) + 0.1
            due &= self._last_routing < incumbent.clock.remaining / 3
        if due:
            self._route(entry, 0.0 if near else _INTERIM_GAP)  # only an exact routing can prove it

    def finish(self) -> None:
        """Route what is still waiting and could be the best."""
        incumbent, clock, routed_before = self.incumbent, self.incumbent.clock, len(self._routed)
        for position, topology in enumerate(self._in_order()):
            entry = self._waiting[topology]
            hopeless = entry.rank >= self._rank_of_incumbent() * (1 + _ESTIMATE_ERROR)
            spare_time = clock.remaining > self._last_routing and not clock.interrupted
            if not hopeless and (position == 0 or (spare_time and not self._approximate)):
                self._route(entry, TARGET_GAP)
        if self.best_layout is not None and len(self._routed) == routed_before:
            topology, best = incumbent.problem.topology_of(*self.best_layout), incumbent.solution
            is_rough = hash(topology) not in self._routed
            if is_rough and best and best.topology == topology and not self.incumbent.meets_bound:
                self._route(_Entry(math.inf, self.best_layout, {}), TARGET_GAP)

    def _in_order(self) -> list[Topology]:
        return sorted(self._waiting, key=lambda topology: self._waiting[topology].rank)

    def _route(self, entry: _Entry, gap: float) -> None:
        incumbent, topology = self.incumbent, self.incumbent.problem.topology_of(*entry.layout)
        problem, clock = incumbent.problem, incumbent.clock
        if gap <= TARGET_GAP or not self._approximate:  # a rough routing is done again at the end
            self._waiting.pop(topology, None)
            self._routed.add(hash(topology))
        needed = incumbent.solution is None
        if topology.stranded(problem.traffic).any() or not (needed or self.can_route_more):
            return
        start = clock.elapsed
        allowed = clock.within(clock.remaining - self._flows * _SECONDS_TO_REPAIR_AND_SAVE)
        if gap == TARGET_GAP and self._flows <= _MOST_FLOWS_FOR_GRACE:
            allowed = allowed.at_least(_SECONDS_OF_GRACE)
        elif gap >= 1:
            allowed = allowed.within(_SHARE_FOR_THE_START * clock.remaining)
        with suppress(TimeoutError):
            solution = routed(
                problem,
                topology,
                entry.layout.placement,
                clock=allowed,
                gap=gap,
                workers=self._workers,
                needed=needed,
                note=incumbent.note if needed else lambda _: None,
            )
            if incumbent.offer(solution, **entry.found):
                self.best_layout, self.best_rank = entry.layout, entry.rank
        self._last_routing = clock.elapsed - start
        self._seconds_routing += self._last_routing

    def _rank_of_incumbent(self) -> float:
        incumbent, problem = self.incumbent, self.incumbent.problem
        if (solution := incumbent.solution) is None:
            return math.inf
        if problem.additions:  # Only estimates can be compared, as the kernels may not know it all.
            return self.best_rank
        if problem.objective.queues:
            fits = problem.fits(solution.congestion)
            return problem.objective.rank(solution) if fits else math.inf
        if incumbent.meets_bound:
            hops = hop_load(problem.traffic, solution.topology)
            return rank(solution.congestion, hops, incumbent.bound)
        # Until the bound is truly met, whatever may meet it is worth routing.
        return max(solution.congestion, incumbent.bound * (1 + BOUND_SLACK))
