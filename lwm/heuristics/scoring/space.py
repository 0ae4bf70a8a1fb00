"""A problem as the kernels see it, and the searches and settings that suit it."""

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
from lwm.heuristics.scoring.surcharge import new_surcharge
from lwm.resolved.problem import Resolved
from lwm.routing.delay import KILOMETRES_PER_MILLISECOND
from lwm.routing.estimate import demand_unit, new_iterate, new_workspace, relax
from lwm.routing.router import MOST_STATIONS_FOR_LP
from lwm.topologies.topology import Topology

_REFERENCE_SIZE = 24
_STATIONS_PER_DRAW = 4
_MOST_STATIONS_TO_ESTIMATE_EVEN_SWAPS = 160
_MOST_EVEN_SPREAD = 0.05
"""Traffic is even while the stations' volumes deviate by at most this share of their mean."""
_MOST_PORT_MOVES, _MOST_STATIONS_FOR_HOP_LP = 300, 24
_MOST_SCENARIOS_TO_ROUND, _FEWEST_LINKS_TO_ROUND = 4, 60
_MOST_ACTIVE, _STEPS_PER_SCENARIO, _NOTICEABLE = 24, 200, 1e-3
_ROOM, _WAIT = 1.002, 1e-4
"""Shortening sets the capacity to `_ROOM` times the congestion.

An empty queue then delays by `_WAIT` times as much as a short link.
"""
FROM_COLD = 2 * ROUNDS
"""The rounds that an estimate needs when it has no neighbour's to start from."""


class SearchSpace:
    """The one place where a problem's size, traffic and hardware decide how it is searched."""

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
        hardware, candidates = problem.hardware, problem.candidates
        self.links = self.slots if hardware.budget is None else candidates.most_directions
        total_capacity = candidates.total_capacity
        if problem.graph and problem.graph.own_links:  # Its hubs may leave most slots idle.
            total_capacity = self.links = len(problem.graph.own_links)
        self.exchanges_links = hardware.is_plain
        """Whether branch exchanges reach every topology. Otherwise the search moves ports."""
        self.unit = demand_unit(problem.traffic)
        self.restrictions = restrictions_of(problem)
        # Larger networks run cooler, so their estimates must be finer.
        steps = round(10 * min(max(self.size / _REFERENCE_SIZE, 1), 2))
        slowest = float(candidates.capacity.min())
        inverse = np.zeros((0, 0, 0)) if hardware.speeds is None else slowest / candidates.capacity
        queues, self.rank_unit = _objective(problem, self.unit, slowest, shortest_at)
        self.scoring = Scoring(
            steps,
            0.0 if queues.capacity else bound / self.rank_unit,
            queues,
            total_capacity / slowest,
            inverse.astype(np.float32),
            hardware.max_hops or 0,
            routes_of(problem),
            self.restrictions.idle_ports,
        )

    @cached_property
    def skew(self) -> float:
        """How skewed the traffic is: 0 if total flow sets the congestion, 1 if busy stations do."""
        traffic, candidates = self.problem.traffic, self.problem.candidates
        ratio = node_bound(traffic, candidates) / (imbalance_bound(traffic, candidates) or 1.0)
        return float(np.clip((ratio - 0.6) / 0.4, 0, 1))

    @cached_property
    def is_uniform(self) -> bool:
        """Whether no swap of stations changes the traffic or what the rules allow."""
        apart = ~np.eye(self.size, dtype=bool)
        is_even = not any(np.ptp(each[apart]) for each in self.problem.matrices)
        return is_even and not self.problem.names_links

    @cached_property
    def draws(self) -> int:
        """How many rotations to forecast for each one scored: more, the more that scoring costs.

        The forecast knows nothing of delay, nor of the links that rules leave.
        """
        is_restricted = self.restrictions.prices.size or self.restrictions.pinned.any()
        if self.scoring.queues.capacity or is_restricted or not self.exchanges_links:
            return 1
        return int(np.clip(self.size // _STATIONS_PER_DRAW, 4, 32))

    @property
    def start_share(self) -> float:
        """The share of a run that goes to its starts, which large networks need longer to rank.

        Even traffic leaves little to gain after a symmetric start, or on a huge network.
        """
        if self.size < 32:
            return 0.1
        is_huge = self.size > 400 and not self.estimates_swaps
        return 0.8 if is_huge or (self.restrictions.duplex and not self.skew) else 0.3

    @cached_property
    def estimates_swaps(self) -> bool:
        """Whether swaps are scored by the estimate, and not just by the link weights.

        The weights are far quicker, but hold only while no swap changes which links are busy.
        """
        matrices = [self.problem.matrices[index] for index in self.active]
        volumes = [matrix.sum(axis=axis) / self.unit for matrix in matrices for axis in (0, 1)]
        uneven = any(each.std() > _MOST_EVEN_SPREAD * each.mean() for each in volumes)
        uneven |= self.restrictions.idle_ports or self.problem.additions is not None
        return self.size <= _MOST_STATIONS_TO_ESTIMATE_EVEN_SWAPS or uneven or self.skew > 0

    @property
    def seconds_per_move(self) -> float:
        """A rough time for a move on one core. It only sizes the population and the stages."""
        return 1e-6 * math.pow(max(self.size / _REFERENCE_SIZE, 0.5), 1.6)

    @property
    def seconds_per_estimate(self) -> float:
        """A rough time on one core for an estimate that is not cut short."""
        flows = len(self.active) * self.size * self.links
        return 3e-10 * flows * self.scoring.steps * ROUNDS

    @property
    def first_temperature(self) -> float:
        """A temperature near where swaps freeze, and below where a regular start would melt."""
        demands = self.problem.traffic[~np.eye(self.size, dtype=bool)] / self.unit
        spread = float(demands.std() * math.sqrt(self.size) + demands.mean())
        return spread / (2 * self.scoring.total_capacity)

    def state(self, layout: Layout, random: np.random.Generator, rounds: int = 0) -> State:
        """Make a state at `layout`, with its hop load and, after any `rounds`, its estimate."""
        matrices = [self.problem.matrices[index] for index in self.active]
        # The mean of all scenarios: it needs every path that any of them does.
        guide = self.problem.traffic if len(self.problem.matrices) > 1 else None
        additions = self.problem.additions
        multipliers = (
            0 if additions is None else np.count_nonzero(np.diff(additions.on_loads.indptr))
        )
        state = new_state(layout, matrices, guide, self.unit, random, int(multipliers))
        if additions is not None:
            surcharge = new_surcharge(self.problem, state.work, self.unit, self.rank_unit)
            state = state._replace(work=state.work._replace(surcharge=surcharge))
        if (words := scratch_size(self.scoring.routes)) > self.size:
            state = state._replace(work=state.work._replace(unreached=np.zeros((2, words), int)))
        if self.links and not self.scoring.queues.capacity:
            # Weights sum to the slots. Idle ones raise the rest, so flows need a shorter stride.
            state.traffic.scales[:] *= self.links / self.slots
        state.work.step_scale[:] = self.problem.max_degree / np.maximum(self.restrictions.ports, 1)
        state.scores.hop_load = hop_load(state.now, state.work, self.scoring)
        if rounds:
            rescore(state, self.scoring, rounds)
        return state

    def allows(self, layout: Layout) -> bool:
        rules, scratch = self.problem.rule_set, np.empty((2, self.size), np.int64)
        return not rules or is_allowed(layout.copy(), self.restrictions, scratch, False)

    def port_moves(self, layout: Layout, _: object, random: np.random.Generator) -> Iterator[Move]:
        """Yield a sample of the port moves for tabu search, least hop load first."""
        state, found = self.state(layout, random), {}
        for _ in range(min(_MOST_PORT_MOVES, len(self.restrictions.slots) ** 2)):
            state.now.heads[:] = layout.heads
            if make_port_move(state.now.heads, self.restrictions, state.rng, state.pairs):
                hops = hop_load(state.now, state.work, self.scoring)
                found[fingerprint(*state.now)] = hops, state.now.copy()
        found.pop(fingerprint(*layout), None)
        before = Topology.from_heads(*layout).by_pair()
        for _, after in sorted(found.values(), key=lambda each: each[0]):
            more = Topology.from_heads(*after).by_pair() - before
            made, broken = (tuple(map(tuple, np.argwhere(each > 0))) for each in (more, -more))
            yield Move(after, made, broken)

    def activate_worst(self, layout: Layout) -> float:
        """If an inactive scenario is the worst on `layout`, add it and give its rank; else −∞.

        The worst then come first, which rejects moves soonest.
        """
        if len(self.active) == len(self.problem.matrices) or self.scoring.queues.capacity:
            return -math.inf
        (heads, placement), point = layout, new_iterate(*layout.heads.shape)
        own = self.state(layout, np.random.default_rng(0), int(self.restrictions.idle_ports)).work
        estimates = np.empty(len(self.problem.matrices))
        for index, traffic in enumerate(self.problem.matrices):
            work = new_workspace(traffic[np.ix_(placement, placement)], heads.shape[1], self.unit)
            work = work._replace(inverse_capacity=own.inverse_capacity, step_scale=own.step_scale)
            estimates[index] = relax(heads, work, point, _STEPS_PER_SCENARIO)
        worst = int(estimates.argmax())
        if estimates[worst] <= estimates[self.active].max() * (1 + _NOTICEABLE):
            return -math.inf
        self.active = sorted([*self.active, worst], key=lambda s: -estimates[s])[:_MOST_ACTIVE]
        return float(estimates[worst]) * self.rank_unit


def needs_lp(problem: Resolved) -> bool:
    """Tell whether to score by the routing LP, which unlike the estimate sees a hop limit."""
    is_small = problem.size <= _MOST_STATIONS_FOR_HOP_LP
    return bool(problem.hardware.max_hops and is_small and not problem.additions)


def suits_rounding(problem: Resolved) -> bool:
    """Tell whether every pair can have a link, so that a fraction of one is a small error.

    Where a pair's links differ in capacity, the LP takes each for the fastest, and misleads.
    """
    candidates = problem.candidates
    return bool(
        candidates.most_directions >= problem.size**2 - 1
        and (candidates.capacity == candidates.capacity[0]).all()
        and (problem.hardware.budget or math.inf) >= _FEWEST_LINKS_TO_ROUND
        and not (problem.objective.queues or problem.wavelengths or problem.additions)
        and len(problem.matrices) <= _MOST_SCENARIOS_TO_ROUND
        and problem.traffic.any()
        and not candidates.possible_pairs.stranded(problem.traffic).any()
    )


def why_not_shorten(problem: Resolved) -> str | None:
    """Say why ties in congestion are not broken by traffic-kilometres, if they are not."""
    reasons = {
        "no lengths are known": problem.kilometres is None,
        f"the design minimises {problem.objective.name}": problem.objective.queues,
        "the model is a user's own": problem.additions,
        "each link has its own type and route": problem.has_inventory,
        "ties go to the fewest changes": problem.rule_set.retuning is not None,
        f"it is limited to {MOST_STATIONS_FOR_LP} stations": problem.size > MOST_STATIONS_FOR_LP,
    }
    return next((reason for reason, holds in reasons.items() if holds), None)


def _likely_binding(problem: Resolved) -> list[int]:
    if len(problem.matrices) == 1 or problem.additions:
        return list(range(len(problem.matrices)))
    bounds = node_bound, imbalance_bound
    values = [[bound(each, problem.candidates) for each in problem.matrices] for bound in bounds]
    return list(dict.fromkeys(np.argmax(values, axis=1).tolist()))


def _objective(
    problem: Resolved, unit: float, slowest: float, shortest_at: float | None
) -> tuple[Queues, float]:
    """Return the kernels' objective, and what an estimate of 1 is in traffic or milliseconds."""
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
