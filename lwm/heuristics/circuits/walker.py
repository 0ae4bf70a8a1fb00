"""One worker of the search. It anneals a network, and keeps records of those that seem to fit."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from lwm.heuristics.circuits.allocation import MOST_BYTES, new_walk
from lwm.heuristics.circuits.drafts import Draft, load, snapshot
from lwm.heuristics.circuits.energy import STRANDED, is_worth_it, keep_estimates
from lwm.heuristics.circuits.metropolis import anneal, refine
from lwm.heuristics.circuits.network import CAPACITY, COST, COST_PER_KM
from lwm.heuristics.circuits.schedule import SKETCHING, Stage, steer
from lwm.heuristics.circuits.states import count_weak_pairs
from lwm.heuristics.circuits.tables import Offers
from lwm.resolved.problem import Resolved
from lwm.support.arrays import Floats
from lwm.support.clock import Clock

_WORK_PER_CALL = 3e7
"""A kernel comes back to look at the clock after this much work, or about 15 ms."""
_ROOM_TO_GROW, _LEAST_ROOM_PER_STATION = 1.6, 4
_LEAST_COST = 1e-4
"""Even a link that is free costs this share of a usual one, so that none is kept needlessly."""
_REWARD = 0.02
"""Where congestion is the objective, each link earns this much, so that few ports stay idle."""
_STRIDE = 1.0
"""A longer stride lengthens the flows' steps and shortens those of the potentials and weights."""
RECORDS_KEPT = 16
_TOLERANCE, _ROUNDS_AT_FIRST = 1e-5, 25.0
_SMALLEST_STEP, _USUAL_STEP, _LARGEST_STEP = 2e-4, 0.04, 0.5
"""Where congestion is the objective, a walker aims these shares below its best."""


class Record(NamedTuple):
    """A network that seemed to fit, by estimates alone."""

    value: float
    """The bought links' cost or number, or the congestion if that is the objective."""
    draft: Callable[[], Draft]


class Walker:
    """A network that is being annealed. Its kernels count in the size and cost of a usual link."""

    def __init__(
        self,
        problem: Resolved,
        offers: Offers,
        matrices: Sequence[Floats],
        start: Draft,
        ceiling: float,
        random: np.random.Generator,
        clock: Clock,
        spares_no_cost: bool = False,
    ) -> None:
        """Any load above the congestion `ceiling` is overflow.

        A walker that `spares_no_cost` takes the dearest link on offer for a usual one.
        """
        self._problem, self._types = problem, offers.types
        self._is_buying = problem.objective.sets_budget
        self.records: deque[Record] = deque(maxlen=RECORDS_KEPT)
        """The latest records, of which the last is the best."""
        kinds = offers.market.kinds.copy()
        capacity = _usual([each.capacity for each in start.links], kinds[:, CAPACITY])
        if self._is_buying and (ample := 2 * max(each.sum() for each in matrices) / ceiling):
            # Beside a link that is far larger than all traffic, no overflow would show.
            capacity, kinds[:, CAPACITY] = min(capacity, ample), kinds[:, CAPACITY].clip(max=ample)
        costs = [each.cost for each in start.links if not each.installed]
        dearest = [kinds[:, COST].max(initial=0)]
        self._cost_unit = _usual(dearest if spares_no_cost else costs, kinds[:, COST])
        kinds[:, CAPACITY] /= capacity
        kinds[:, [COST, COST_PER_KM]] /= self._cost_unit
        kinds[:, COST] = np.maximum(kinds[:, COST], _LEAST_COST) if self._is_buying else -_REWARD
        room = max(_ROOM_TO_GROW * len(start.links), _LEAST_ROOM_PER_STATION * problem.size)
        market, demands = (
            offers.market._replace(kinds=kinds),
            [each / capacity for each in matrices],
        )
        self._walk = walk = new_walk(problem, market, demands, math.ceil(room), random)
        load(walk, problem, self._types, start)
        self.penalties, self._knobs = walk.energy.penalties, walk.energy.knobs
        self._knobs.cost = walk.network.costs[len(problem.installed) :].sum()
        self._knobs.record, self._supplies = math.inf, walk.states.supplies.copy()
        self._aim_below(ceiling, 0.0, clock)
        self._find_first_points(clock)

    @property
    def size(self) -> int:
        """The number of links, or that of stations if it is larger."""
        return max(int(self._walk.network.tally.links), self._problem.size)

    @property
    def is_crowded(self) -> bool:
        """Whether the arrays leave the network too little room to grow."""
        network = self._walk.network
        return bool(network.tally.links > 0.9 * len(network.links))

    @property
    def is_too_dear(self) -> bool:
        """Whether the network as it is could set no record, even if it were to fit."""
        return bool(self._knobs.cost >= self._knobs.record)

    @property
    def stranded(self) -> float:
        """A measure of the demands that have no path, over all states. It is 0 if all have one."""
        return float((self._walk.energy.overflows.clip(0) // STRANDED).sum())

    @property
    def most_alike(self) -> int:
        """How many walkers of this size there is memory for."""
        return MOST_BYTES // self._walk.energy.points.flows.nbytes

    @property
    def energy(self) -> float:
        """The cost with the penalties for all overflow, or else the best congestion."""
        overflow = self.penalties @ np.maximum(self._walk.energy.overflows, 0)
        return (self._knobs.cost + overflow) * self._cost_unit if self._is_buying else self._best

    def draft(self) -> Draft:
        return snapshot(self._walk, self._problem, self._types)()

    def only_record_below(self, cost: float) -> None:
        """Record only networks whose bought links cost less than this."""
        self._knobs.record = cost / self._cost_unit - _LEAST_COST / 2

    def advance(self, stage: Stage, moves: float, clock: Clock) -> float:
        """Try that many moves, or fewer if `clock` expires or room runs out. Return how many."""
        steer(self._walk, stage if self._is_buying else stage._replace(rate=0.0))
        knobs, first = self._knobs, self._knobs.moves
        while True:
            is_record = anneal(self._walk, first + moves, knobs.work + _WORK_PER_CALL)
            if is_record:
                self._record(clock)
            is_done = knobs.moves >= first + moves or (is_record and stage.ends_at_a_record)
            if is_done or clock.expired or self.is_crowded:
                break
        if not self._is_buying:
            # A far aim shows the way better, but only a near one is ever met.
            step = 0.6 * self._step
            self._aim_below(self._best, step if step > _SMALLEST_STEP else _USUAL_STEP, clock)
        return float(knobs.moves - first)

    def _record(self, clock: Clock) -> None:
        if self._is_buying:
            self.only_record_below(value := self._knobs.cost * self._cost_unit)
        else:
            value = self._best * (1 - self._step)
            self._aim_below(value, min(max(2 * self._step, _SMALLEST_STEP), _LARGEST_STEP), clock)
        self.records.append(Record(value, snapshot(self._walk, self._problem, self._types)))

    def _aim_below(self, best: float, step: float, clock: Clock) -> None:
        """Let the congestion that is this share below `best` be the ceiling."""
        self._best, self._step, supplies = best, step, self._walk.states.supplies
        supplies[:] = self._supplies / (best * (1 - step))
        arrivals = -supplies.min(axis=(0, 1))
        typical = np.maximum(arrivals, 0.05 * arrivals.mean()) / self._problem.size
        self._walk.graph.scales[:] = _STRIDE * np.maximum(typical, 1e-6)
        self._estimate_again(clock)

    def _find_first_points(self, clock: Clock) -> None:
        """Find the intact state's point, and from that the others."""
        market, _, network, states, graph, energy = self._walk[:6]
        steer(self._walk, SKETCHING._replace(rounds=1))  # Only the last stage can watch the clock.
        energy.overflows[0] = 0
        refine(self._walk, 0, math.inf, _TOLERANCE, _ROUNDS_AT_FIRST)
        is_worth_it(market, network, states, graph, energy, math.inf)
        keep_estimates(energy)
        if energy.overflows[0] >= STRANDED:  # Without a saddle, its point has only run away.
            energy.points.potentials[energy.rows[0]] = 0
        if energy.is_routed:
            energy.routers.worst[:] = 0
        self._estimate_again(clock)
        if states.survivable:
            self._knobs.weak_pairs = count_weak_pairs(market, network, states, graph)

    def _estimate_again(self, clock: Clock) -> None:
        for state in range(len(self.penalties)):
            if not clock.expired:
                refine(self._walk, state, math.inf, _TOLERANCE, _ROUNDS_AT_FIRST)


def _usual(in_use: Sequence[float], on_offer: Floats) -> float:
    """Return the mean of what is in use, or else the median of what is on offer. It is above 0."""
    offered = on_offer[on_offer > 0].tolist() or [1.0]
    return fmean(in_use) if any(in_use) else median(offered)
