"""Drive one chain: batches of moves, at a temperature that follows the rate of acceptance."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lwm.heuristics.annealing.forecast import weigh_links
from lwm.heuristics.annealing.metropolis import Heat, anneal_links, anneal_placement, anneal_ports
from lwm.heuristics.layouts.layout import Layout
from lwm.heuristics.pacing.effort import Effort
from lwm.heuristics.scoring.estimating import keep_if_best, rescore
from lwm.heuristics.scoring.space import SearchSpace
from lwm.heuristics.scoring.state import State, take_counts
from lwm.heuristics.scoring.surcharge import adapt
from lwm.support.clock import Clock

_LONGEST_CALL_SECONDS = 0.2
_MOST_REPAIRS = 8


class Schedule(NamedTuple):
    """How a run cools. `Heat` explains the first two fields."""

    hop_weight: float
    hop_filter: float
    hot: float
    cold: float
    """The share of candidates that are worse and yet accepted, at the start and at the end."""


_FOR_EVEN_TRAFFIC = Schedule(hop_weight=0.5, hop_filter=1.0, hot=1.5e-3, cold=1.2e-4)
_FOR_SKEWED_TRAFFIC = Schedule(hop_weight=0.3, hop_filter=0.3, hot=1.5e-2, cold=7e-4)
_FOR_A_BUDGET = Schedule(hop_weight=0.3, hop_filter=0.45, hot=5e-3, cold=4e-4)
_FOR_DELAY = Schedule(hop_weight=0.0, hop_filter=0.5, hot=2e-2, cold=5e-4)


def schedule_for(space: SearchSpace) -> Schedule:
    """Choose a schedule. Skewed traffic makes the hop load say less, and takes more heat."""
    if space.scoring.queues.capacity:
        return _FOR_DELAY
    if space.restrictions.idle_ports:
        return _FOR_A_BUDGET
    ends = zip(_FOR_EVEN_TRAFFIC, _FOR_SKEWED_TRAFFIC, strict=True)
    return Schedule(*(even * (skewed / even) ** space.skew for even, skewed in ends))


@dataclass
class Thermostat:
    """A temperature set by feedback, since the right one differs a hundredfold by traffic."""

    temperature: float
    space: SearchSpace
    draws: int = 1
    """The rotations forecast for each move. With more, more moves are accepted."""

    def __post_init__(self) -> None:
        # Where nothing is ever uphill, or everything is, feedback alone would never stop.
        self._range = self.temperature / 1000, self.temperature * 100
        self._hop_weight, self._hop_filter, self._hot, self._cold = schedule_for(self.space)

    def heat(self) -> Heat:
        return Heat(self.temperature, self._hop_weight, self._hop_filter, True)

    def adjust(self, counts: Counter[str], progress: float) -> None:
        """Steer by the `counts` since the last call. `progress` runs from 0 to 1."""
        # One link move in a large network undoes far more order than one swap.
        fragility = max(self.space.size / 24, 1) ** 2
        link_share = counts["link_moves"] * math.sqrt(self.draws) / fragility
        wanted = self._hot * (self._cold / self._hot) ** progress * (link_share + counts["swaps"])
        error = max((wanted - counts["uphill"]) / (wanted + 20), -1)
        self.temperature = float(np.clip(self.temperature * math.exp(0.2 * error), *self._range))


def cool_on_hops(space: SearchSpace, chain: State, effort: Effort, until: float) -> float:
    """Anneal on hop load alone, up to the share `until` of the schedule. Give the temperature."""
    thermostat = Thermostat(space.first_temperature, space)
    link_moves, swaps = _batch(space, effort, estimated_swaps=False)
    ones = np.ones(space.slots, dtype=np.float32)
    move_links = anneal_links if space.exchanges_links else anneal_ports
    for progress in effort.portions(link_moves or swaps):
        heat = Heat(thermostat.temperature, 1.0, 1.0, False)
        move_links(chain, space.restrictions, space.scoring, heat, link_moves)
        anneal_placement(chain, space.restrictions, space.scoring, heat, swaps, ones)
        thermostat.adjust(take_counts(chain), progress * until)
        adapt(chain.work.surcharge)
    return thermostat.temperature


def repaired(
    space: SearchSpace, layout: Layout, random: np.random.Generator, clock: Clock
) -> Layout:
    """Anneal a layout that breaks a user's rows, under a heavy penalty, until it obeys them."""
    chain = space.state(layout, random)
    for _ in range(_MOST_REPAIRS if space.problem.additions else 0):
        sums = chain.work.surcharge.sums
        if not sums.violation or clock.expired:
            break
        sums.penalty *= 2
        cool_on_hops(space, chain, Effort(10 * space.slots**2, True, clock), until=0.5)
    return chain.now


def anneal_at(space: SearchSpace, chain: State, effort: Effort, heat: Heat) -> None:
    """Anneal on the estimate at one temperature."""
    restrictions, scoring = space.restrictions, space.scoring
    most = _LONGEST_CALL_SECONDS / space.seconds_per_estimate
    heat = heat._replace(draws=space.draws, most_estimates=most)
    estimated = space.estimates_swaps
    link_moves, swaps = _batch(space, effort, estimated)
    lengths = np.ones(space.slots, dtype=np.float32)
    move_links = anneal_links if space.exchanges_links else anneal_ports
    for _ in effort.portions(link_moves or swaps):
        move_links(chain, restrictions, scoring, heat, link_moves)
        if not estimated:
            weigh_links(chain.points.weights, lengths)
        swap_heat = heat._replace(estimated=estimated)
        anneal_placement(chain, restrictions, scoring, swap_heat, swaps, lengths)
        rescore(chain, scoring, 1)
        if estimated:
            keep_if_best(chain, scoring)
        adapt(chain.work.surcharge)


def _batch(space: SearchSpace, effort: Effort, estimated_swaps: bool) -> tuple[int, int]:
    """Size a batch of link moves and one of swaps.

    They are large enough to hide Python's overhead, and small enough to watch the clock.
    """
    size = space.size
    link_moves = min(1000, 40_000 // size)
    swaps = 200 if estimated_swaps or size < 32 else size * size // 4
    scale = min(effort.moves(space.seconds_per_move) / link_moves, 1.0)
    if space.problem.graph is not None:
        return 0, math.ceil(max(swaps, 1000) * scale) or 1
    can_swap = len(set(space.restrictions.swap_group.tolist())) < size and not space.is_uniform
    return math.ceil(link_moves * scale) or 1, math.ceil(swaps * scale) * can_swap
