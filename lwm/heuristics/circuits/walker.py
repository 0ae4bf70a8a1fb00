"""One worker of the search: its arrays, and the ways to them from an inventory and back."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from lwm.heuristics.circuits.allocation import MOST_BYTES, new_walk
from lwm.heuristics.circuits.energy import STRANDED, is_worth_it, keep_estimates
from lwm.heuristics.circuits.metropolis import anneal, refine
from lwm.heuristics.circuits.network import (
    CAPACITY,
    COST,
    COST_PER_KM,
    HOPS,
    KIND,
    REACH,
    ROUTE,
    add,
    end_move,
)
from lwm.heuristics.circuits.schedule import SKETCHING, Stage, steer
from lwm.heuristics.circuits.states import count_weak_pairs
from lwm.heuristics.circuits.tables import Offers
from lwm.resolved.inventory import Circuit, Inventory, LinkType
from lwm.resolved.offers import bought, kilometres_of
from lwm.resolved.problem import Resolved
from lwm.support.arrays import Floats, Integers
from lwm.support.clock import Clock

_WORK_PER_CALL = 3e7
"""A kernel comes back to look at the clock after this much work, or about 15 ms."""
_ROOM_TO_GROW, _LEAST_ROOM_PER_STATION = 1.6, 4
_LEAST_COST = 1e-4
"""Even a link that is free costs this share of a usual one, so that none is kept needlessly."""
_REWARD = 0.02
"""Where links cost nothing, each earns this much, so that few ports stay idle."""
_STRIDE = 1.4
"""A longer stride lengthens the flows' steps and shortens those of the potentials and weights."""
_RECORDS_KEPT = 16
_TOLERANCE, _ROUNDS_AT_FIRST = 1e-5, 25.0
_SMALLEST_STEP, _USUAL_STEP, _LARGEST_STEP = 2e-4, 0.04, 0.5
"""For the least congestion, a walker aims these shares below its best."""
_OFF_ROUTE = 1e9


class Record(NamedTuple):
    """A network that seemed to fit, by estimates alone."""

    value: float
    """The cost of the bought links, or their number; or the congestion, if that is the objective."""
    inventory: Callable[[], Inventory]
    """Most records are beaten before anyone asks for their links."""


class Walker:
    """A network that is being annealed. Its kernels count in the size of its usual link."""

    def __init__(
        self,
        problem: Resolved,
        offers: Offers,
        matrices: Sequence[Floats],
        start: Inventory,
        ceiling: float,
        random: np.random.Generator,
        clock: Clock,
    ) -> None:
        self.problem, self._types = problem, offers.types
        self.records: deque[Record] = deque(maxlen=_RECORDS_KEPT)
        """The latest records, of which the last is the best."""
        market = offers.market._replace(kinds=offers.market.kinds.copy())
        new, kinds = [each for each in start if not each.installed], market.kinds
        capacity = _usual([each.capacity for each in start], kinds[:, CAPACITY])
        self._cost_unit = _usual([each.cost for each in new], kinds[:, COST])
        kinds[:, CAPACITY] /= capacity
        kinds[:, [COST, COST_PER_KM]] /= self._cost_unit
        kinds[:, COST] = np.maximum(kinds[:, COST], _LEAST_COST)
        if not problem.objective.sets_budget:
            kinds[:, COST] = -_REWARD
        room = max(math.ceil(_ROOM_TO_GROW * len(start)), _LEAST_ROOM_PER_STATION * problem.size)
        self.walk = new_walk(problem, market, [each / capacity for each in matrices], room, random)
        self._supplies, self.knobs = self.walk.states.supplies.copy(), self.walk.energy.knobs
        self.knobs.record, self._best, self._step = math.inf, ceiling, _USUAL_STEP
        self._first_aim = ceiling
        for kind, circuit in enumerate(problem.installed):
            self._add(circuit, kind)
        self.walk.network.tally.installed = len(problem.installed)
        for circuit in new:
            if (found := self._kind_for(circuit)) is not None:
                self._add(circuit, found)
        self.knobs.cost = self.walk.network.costs[len(problem.installed) :].sum()
        self._aim_at(ceiling)
        self._first_estimates(clock)

    @property
    def is_crowded(self) -> bool:
        """Whether the arrays leave the network too little room to grow."""
        network = self.walk.network
        return bool(network.tally.links > 0.9 * len(network.links))

    @property
    def is_beaten(self) -> bool:
        """Whether the network as it is could set no record, even if it were to fit."""
        if self.problem.objective.sets_budget:
            return bool(self.knobs.cost >= self.knobs.record)
        return bool(self.walk.energy.overflows.max() < STRANDED and self._best < self._first_aim)

    @property
    def most_alike(self) -> int:
        """How many walkers of this size there is memory for."""
        return MOST_BYTES // self.walk.energy.points.flows.nbytes

    @property
    def energy(self) -> float:
        """The cost with the penalties for all overflow, in the problem's units."""
        overflow = self.walk.energy.penalties @ np.maximum(self.walk.energy.overflows, 0)
        return float(self.knobs.cost + overflow) * self._cost_unit

    def _aim_at(self, ceiling: float) -> None:
        """Set the congestion above which load is overflow."""
        self.ceiling, supplies = ceiling, self.walk.states.supplies
        supplies[:] = self._supplies / ceiling
        arrivals = -supplies.min(axis=(0, 1))
        typical = np.maximum(arrivals, 0.05 * arrivals.mean()) / self.problem.size
        self.walk.graph.scales[:] = _STRIDE * np.maximum(typical, 1e-6)

    def _first_estimates(self, clock: Clock) -> None:
        """Find the intact state's point, from which all the others start."""
        market, _, network, states, graph, energy = self.walk[:6]
        steer(self.walk, SKETCHING)
        energy.overflows[0] = 0
        refine(self.walk, 0, math.inf, _TOLERANCE, 2 * _ROUNDS_AT_FIRST)
        self.knobs.rounds = 1  # Only the loop below can watch the clock.
        is_worth_it(market, network, states, graph, energy, math.inf)
        keep_estimates(energy)
        self._estimate_again(clock)
        if states.survivable:
            self.knobs.weak_pairs = count_weak_pairs(market, network, states, graph)

    def _estimate_again(self, clock: Clock) -> None:
        for state in range(len(self.walk.energy.rows)):
            if not clock.expired:
                refine(self.walk, state, math.inf, _TOLERANCE, _ROUNDS_AT_FIRST)

    def only_record_below(self, cost: float) -> None:
        """Record only networks whose bought links cost less than this."""
        self.knobs.record = cost / self._cost_unit - _LEAST_COST / 2

    def advance(self, stage: Stage, moves: float, clock: Clock) -> float:
        """Try that many moves, or fewer if `clock` expires or room runs out. Return how many."""
        knobs, is_buying = self.knobs, self.problem.objective.sets_budget
        steer(self.walk, stage if is_buying else stage._replace(rate=0.0))
        first = knobs.moves
        while True:
            if anneal(self.walk, first + moves, knobs.work + _WORK_PER_CALL):
                value = knobs.cost * self._cost_unit if is_buying else self.ceiling
                self.records.append(Record(value, self._snapshot()))
                if is_buying:
                    self.only_record_below(value)
                else:
                    self._aim_below(value, min(1.5 * self._step, _LARGEST_STEP), clock)
                if stage.ends_at_a_record:
                    break
            if knobs.moves >= first + moves or clock.expired or self.is_crowded:
                break
        if not is_buying:
            # A far aim shows the way better, but only a near one is ever met.
            step = 0.6 * self._step
            self._aim_below(self._best, step if step > _SMALLEST_STEP else _USUAL_STEP, clock)
        return float(knobs.moves - first)

    def _aim_below(self, best: float, step: float, clock: Clock) -> None:
        self._best, self._step = best, step
        self._aim_at(best * (1 - step))
        self._estimate_again(clock)

    def inventory(self) -> Inventory:
        return self._snapshot()()

    def _snapshot(self) -> Callable[[], Inventory]:
        network, spans = self.walk.network, self.walk.states.spans
        links = network.links[network.tally.installed : network.tally.links].copy()
        return partial(_inventory, self.problem, self._types, spans, links)

    def _kind_for(self, circuit: Circuit) -> int | None:
        """Find the least kind that can stand for `circuit`, whose own type may be dominated."""
        market, network = self.walk.market, self.walk.network
        first, end = market.kinds_of[circuit.link].tolist()
        if market.is_layered and first < end:
            return int(min(first + network.counts[circuit.link], end - 1))
        length = kilometres_of(self.problem, circuit.link, circuit.spans)
        near = (kind for kind in range(first, end) if length <= market.kinds[kind, REACH])
        return next((kind for kind in near if self._types[kind].capacity >= circuit.capacity), None)

    def _add(self, circuit: Circuit, kind: int) -> None:
        """Add a link on its own route if that is open, and else on a short one."""
        market, fibres, network = self.walk[:3]
        network.span_prices[:] = _OFF_ROUTE + fibres.lengths * _OFF_ROUTE / 1e3
        if len(fibres.lengths) and circuit.spans:
            network.span_prices[list(circuit.spans)] = 1
        end_move(market, fibres, network, add(market, fibres, network, *circuit.link, kind))


def _inventory(
    problem: Resolved, types: list[LinkType], spans: Integers, links: Integers
) -> Inventory:
    """List the installed links, and then those in the rows of `links`, in order."""
    new = []
    for row in sorted(links.tolist(), key=lambda row: row[: KIND + 1]):
        route = tuple(spans[row[ROUTE : ROUTE + row[HOPS]][::-1]].tolist())
        new.append(bought(problem, (row[0], row[1]), types[row[KIND]], route or None))
    return (*problem.installed, *new)


def _usual(in_use: Sequence[float], on_offer: Floats) -> float:
    """Return the mean of what is in use, or else the median of what is on offer. It is above 0."""
    offered = on_offer[on_offer > 0].tolist() or [1.0]
    return fmean(in_use) if any(in_use) else median(offered)
