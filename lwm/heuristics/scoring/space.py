"""A problem as the kernels see it, and the settings that suit its size and traffic."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from lwm.bounds.counting import imbalance_bound, node_bound
from lwm.heuristics.layouts.exchanges import fingerprint
from lwm.heuristics.layouts.first_fit import routes_of, scratch_size
from lwm.heuristics.layouts.layout import Layout
from lwm.heuristics.layouts.moves import Move
from lwm.heuristics.layouts.port_moves import make_port_move
from lwm.heuristics.layouts.restrictions import is_allowed, restrictions_of
from lwm.heuristics.scoring.estimating import ROUNDS, Scoring, hop_load, rescore
from lwm.heuristics.scoring.state import Queues, State, new_state
from lwm.resolved.problem import Resolved
from lwm.routing.delay import KILOMETRES_PER_MILLISECOND
from lwm.routing.estimate import demand_unit, new_iterate, new_workspace, relax
from lwm.routing.router import MOST_STATIONS_FOR_LP
from lwm.topologies.topology import Topology

_REFERENCE_SIZE = 24
_STATIONS_PER_DRAW = 4
_MOST_STATIONS_TO_ESTIMATE_EVEN_SWAPS = 160
_MOST_EVEN_SPREAD = 0.05
"""Of the stations' traffic: its standard deviation, as a share of its mean."""
_MOST_PORT_MOVES = 300
_MOST_ACTIVE, _STEPS_PER_SCENARIO, _NOTICEABLE = 24, 200, 1e-3
_ROOM, _WAIT = 1.002, 1e-4
"""For shortening: the capacity over the congestion, and an empty queue over a short link."""
FROM_COLD = 2 * ROUNDS
"""The rounds that an estimate needs when it has no neighbour's to start from."""


class SearchSpace:
    def __init__(
        self,
        problem: Resolved,
        bound: float = 0.0,
        active: Sequence[int] = (),
        shortest_at: float | None = None,
    ) -> None:
        """`active` lists the scenarios that are scored: by default, those of the highest bounds.

        With `shortest_at`, the objective is the fewest traffic-kilometres at that congestion.
        """
        self.problem, self.active = problem, list(active) or _likely_binding(problem)
        self.size, self.slots = problem.size, problem.size * problem.max_degree
        self.links = (
            self.slots if problem.hardware.budget is None else problem.candidates.most_directions
        )
        self.unit = demand_unit(problem.traffic)
        self.restrictions = restrictions_of(problem)
        # Larger networks run cooler, so their estimates must be finer.
        steps = round(10 * min(max(self.size / _REFERENCE_SIZE, 1), 2))
        hardware, speeds = problem.hardware, problem.hardware.speeds
        slowest = 1.0 if speeds is None else float(speeds.min())
        queues, self.rank_unit = _objective(problem, self.unit, slowest, shortest_at)
        self.scoring = Scoring(
            steps,
            0.0 if queues.capacity else bound / self.rank_unit,
            queues,
            problem.candidates.total_capacity / slowest,
            np.zeros((0, 0, 0), np.float32)
            if speeds is None
            else (slowest / speeds).astype(np.float32),
            hardware.max_hops or 0,
            routes_of(problem),
            self.restrictions.idle_ports,
        )

    @cached_property
    def skew(self) -> float:
        """0 where the total flow sets the congestion; 1 where a few busy stations do."""
        problem, traffic = self.problem, self.problem.traffic
        ratio = node_bound(traffic, problem.candidates) / (
            imbalance_bound(traffic, problem.candidates) or 1.0
        )
        return float(np.clip((ratio - 0.6) / 0.4, 0, 1))

    @cached_property
    def is_uniform(self) -> bool:
        """Whether no swap of stations changes the traffic or what the rules allow."""
        apart = ~np.eye(self.size, dtype=bool)
        is_even = not any(np.ptp(each[apart]) for each in self.problem.matrices)
        return is_even and not self.problem.rule_set.names_links

    @cached_property
    def draws(self) -> int:
        """How many rotations to forecast for each one scored: more, the more that scoring costs.

        The forecast knows nothing of delay, nor of the links that rules leave.
        """
        blind = (
            self.scoring.queues.capacity
            or self.restrictions.prices.size
            or self.restrictions.pinned.any()
        )
        return (
            1
            if blind or not self.problem.hardware.is_plain
            else int(np.clip(self.size // _STATIONS_PER_DRAW, 4, 32))
        )

    @cached_property
    def estimates_swaps(self) -> bool:
        """Otherwise the link weights judge them, which steer traffic off the busy links.

        That is far quicker, but holds only while no swap changes which links are busy.
        """
        matrices = [self.problem.matrices[index] for index in self.active]
        volumes = [matrix.sum(axis=axis) / self.unit for matrix in matrices for axis in (0, 1)]
        uneven = any(each.std() > _MOST_EVEN_SPREAD * each.mean() for each in volumes)
        uneven |= self.restrictions.idle_ports
        return self.size <= _MOST_STATIONS_TO_ESTIMATE_EVEN_SWAPS or uneven or self.skew > 0

    @property
    def seconds_per_move(self) -> float:
        """Roughly, on one core. It only sizes the population and the stages."""
        return 1e-6 * math.pow(max(self.size / _REFERENCE_SIZE, 0.5), 1.6)

    @property
    def seconds_per_estimate(self) -> float:
        """Roughly, on one core, for one that is not cut short."""
        flows = len(self.active) * self.size * self.links
        return 3e-10 * flows * self.scoring.steps * ROUNDS

    @property
    def first_temperature(self) -> float:
        """Near where swaps freeze, and below where a regular start would melt."""
        demands = self.problem.traffic[~np.eye(self.size, dtype=bool)] / self.unit
        return float(demands.std() * math.sqrt(self.size) + demands.mean()) / (
            2 * self.scoring.total_size
        )

    def state(self, layout: Layout, random: np.random.Generator, rounds: int = 0) -> State:
        """A state at `layout` with its hop load, and with its estimate after `rounds`, if any."""
        matrices = [self.problem.matrices[index] for index in self.active]
        # The mean of all scenarios: it needs every path that any of them does.
        guide = self.problem.traffic if len(self.problem.matrices) > 1 else None
        state = new_state(layout, matrices, guide, self.unit, random)
        if (words := scratch_size(self.scoring.routes)) > self.size:
            state = state._replace(work=state.work._replace(unreached=np.zeros((2, words), int)))
        state.traffic.scales[:] *= self._share_in_use
        state.work.step_scale[:] = self.problem.max_degree / np.maximum(self.restrictions.ports, 1)
        state.scores.hop_load = hop_load(state.now, state.work, self.scoring)
        if rounds:
            rescore(state, self.scoring, rounds)
        return state

    @property
    def _share_in_use(self) -> float:
        """Weights sum to the slots. Idle ones raise the rest, so flows need a shorter stride."""
        return self.links / self.slots if self.links and not self.scoring.queues.capacity else 1.0

    def allows(self, layout: Layout) -> bool:
        if not self.problem.rule_set:
            return True
        return is_allowed(
            layout.copy(), self.restrictions, np.empty((2, self.size), np.int64), False
        )

    def port_moves(self, layout: Layout, _: object, random: np.random.Generator) -> Iterator[Move]:
        """As `branch_exchanges`, for hardware that is not plain: a sample of the port moves."""
        state, found = self.state(layout, random), {}
        for _ in range(min(_MOST_PORT_MOVES, len(self.restrictions.slots) ** 2)):
            state.now.heads[:] = layout.heads
            if make_port_move(state.now.heads, self.restrictions, state.rng, state.pairs):
                found[fingerprint(*state.now)] = (
                    hop_load(state.now, state.work, self.scoring),
                    state.now.copy(),
                )
        found.pop(fingerprint(*layout), None)
        before = Topology.from_heads(*layout).by_pair()
        for _, after in sorted(found.values(), key=lambda each: each[0]):
            more = Topology.from_heads(*after).by_pair() - before
            yield Move(
                after,
                *(
                    tuple((i, j) for i, j in np.argwhere(each).tolist())
                    for each in (more > 0, more < 0)
                ),
            )

    def activate_worst(self, layout: Layout) -> float:
        """If an inactive scenario is the worst on `layout`, add it and give its rank; else give 0.

        The worst then come first, which rejects moves soonest.
        """
        if len(self.active) == len(self.problem.matrices) or self.scoring.queues.capacity:
            return 0.0
        (heads, placement), point = layout, new_iterate(*layout.heads.shape)
        matrices = (each[np.ix_(placement, placement)] for each in self.problem.matrices)
        works = (new_workspace(matrix, heads.shape[1], self.unit) for matrix in matrices)
        own = self.state(
            layout, np.random.default_rng(0), rounds=self.restrictions.idle_ports * 1
        ).work
        works = (
            work._replace(inverse_capacity=own.inverse_capacity, step_scale=own.step_scale)
            for work in works
        )
        estimates = np.array([relax(heads, work, point, _STEPS_PER_SCENARIO) for work in works])
        worst = int(estimates.argmax())
        if estimates[worst] <= estimates[self.active].max() * (1 + _NOTICEABLE):
            return 0.0
        self.active = sorted([*self.active, worst], key=lambda s: -estimates[s])[:_MOST_ACTIVE]
        return float(estimates[worst]) * self.rank_unit


def why_not_shorten(problem: Resolved) -> str | None:
    reasons = {
        "no lengths are known": problem.kilometres is None,
        f"the design minimises {problem.objective.name}": problem.objective.queues,
        "ties go to the fewest changes": problem.rule_set.retuning is not None,
        f"it is limited to {MOST_STATIONS_FOR_LP} stations": problem.size > MOST_STATIONS_FOR_LP,
    }
    return next((reason for reason, holds in reasons.items() if holds), None)


def _likely_binding(problem: Resolved) -> list[int]:
    if len(problem.matrices) == 1:
        return [0]
    chosen = [
        int(np.argmax([bound(each, problem.candidates) for each in problem.matrices]))
        for bound in (node_bound, imbalance_bound)
    ]
    return list(dict.fromkeys(chosen))


def _objective(
    problem: Resolved, unit: float, slowest: float, shortest_at: float | None
) -> tuple[Queues, float]:
    """The kernels' objective, and what an estimate of 1 is in traffic units or milliseconds."""
    if shortest_at is not None and (kilometres := problem.kilometres) is not None:
        capacity, typical = shortest_at * _ROOM * slowest / unit, float(kilometres.mean()) / 2
        return Queues(capacity, _WAIT * capacity, (kilometres / typical).astype(np.float32)), 1.0
    if (delay := problem.objective.queues) is None:
        return Queues(0.0, 0.0, np.zeros((0, 0), dtype=np.float32)), unit / slowest
    flight = delay.kilometres / KILOMETRES_PER_MILLISECOND
    # The step lengths suit links of length about 1, so measure time by a half-full, short link.
    typical = float(flight.mean()) / 2 + 4 * delay.packet_time / delay.capacity / slowest
    packet = delay.packet_time / unit / typical
    queues = Queues(delay.capacity * slowest / unit, packet, (flight / typical).astype(np.float32))
    return queues, typical * problem.max_degree / problem.size
