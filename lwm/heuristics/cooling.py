"""Drive one chain: batches of moves, at a temperature that follows the rate of acceptance."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lwm.heuristics.aiming import weigh_links
from lwm.heuristics.annealing import Heat, anneal_links, anneal_placement
from lwm.heuristics.budget import Budget
from lwm.heuristics.chain import LINK_MOVES, SWAPS, UPHILL_LINK_MOVES, UPHILL_SWAPS, Chain
from lwm.heuristics.landscape import Landscape
from lwm.heuristics.scoring import keep_if_best, rescore
from lwm.support.arrays import Integers

_LONGEST_CALL_SECONDS = 0.2


class Recipe(NamedTuple):
    hop_weight: float
    hop_filter: float
    """See `Heat`."""
    hot: float
    cold: float
    """The share of candidates that are worse and yet accepted, at the start and at the end."""


_FOR_EVEN_TRAFFIC = Recipe(hop_weight=0.5, hop_filter=1.0, hot=1.5e-3, cold=1.2e-4)
_FOR_SKEWED_TRAFFIC = Recipe(hop_weight=0.3, hop_filter=0.3, hot=1.5e-2, cold=7e-4)
_FOR_DELAY = Recipe(hop_weight=0.0, hop_filter=0.5, hot=2e-2, cold=5e-4)


def recipe_for(landscape: Landscape) -> Recipe:
    """The more skewed the traffic, the less the hop load says, and the more heat it takes."""
    if landscape.scoring.queues.capacity:
        return _FOR_DELAY
    ends = zip(_FOR_EVEN_TRAFFIC, _FOR_SKEWED_TRAFFIC, strict=True)
    return Recipe(*(even * (skewed / even) ** landscape.skew for even, skewed in ends))


@dataclass
class Thermostat:
    """Sets the temperature by feedback, since the right one differs a hundredfold by traffic."""

    temperature: float
    landscape: Landscape
    draws: int = 1
    """See `Heat`. At one temperature, more of the aimed moves are accepted."""

    def __post_init__(self) -> None:
        # Where nothing is ever uphill, or everything is, feedback alone would never stop.
        self._range = self.temperature / 1000, self.temperature * 100
        *_, self._hot, self._cold = recipe_for(self.landscape)

    def adjust(self, counts: Integers, progress: float) -> None:
        """`counts` are those since the last call; `progress` runs from 0 to 1."""
        # One link move in a large network undoes far more order than one swap.
        fragility = max(self.landscape.size / 24, 1) ** 2
        link_share = counts[LINK_MOVES] * math.sqrt(self.draws) / fragility
        wanted = self._hot * (self._cold / self._hot) ** progress * (link_share + counts[SWAPS])
        seen = counts[UPHILL_LINK_MOVES] + counts[UPHILL_SWAPS]
        error = max((wanted - seen) / (wanted + 20), -1)
        self.temperature = float(np.clip(self.temperature * math.exp(0.2 * error), *self._range))


def cool_on_hops(landscape: Landscape, chain: Chain, budget: Budget, until: float) -> float:
    """Anneal on hop load alone, up to the share `until` of the schedule. Give the temperature."""
    thermostat = Thermostat(landscape.first_temperature, landscape)
    link_moves, swaps = _batch(landscape, budget, estimated_swaps=False)
    ones = np.ones(landscape.links, dtype=np.float32)
    for progress in budget.portions(link_moves or swaps):
        before = chain.counts.copy()
        heat = Heat(thermostat.temperature, 1.0, 1.0, False)
        anneal_links(chain, landscape.limits, landscape.scoring, heat, link_moves)
        anneal_placement(chain, landscape.limits, landscape.scoring, heat, swaps, ones)
        thermostat.adjust(chain.counts - before, progress * until)
    return thermostat.temperature


def hold(landscape: Landscape, chain: Chain, budget: Budget, temperature: float) -> None:
    """Anneal on the estimate at one temperature."""
    limits, scoring = landscape.limits, landscape.scoring
    recipe = recipe_for(landscape)
    most = _LONGEST_CALL_SECONDS / landscape.seconds_per_estimate
    heat = Heat(temperature, recipe.hop_weight, recipe.hop_filter, True, landscape.draws, most)
    estimated = landscape.estimates_swaps
    link_moves, swaps = _batch(landscape, budget, estimated)
    lengths = np.ones(landscape.links, dtype=np.float32)
    for _ in budget.portions(link_moves or swaps):
        anneal_links(chain, limits, scoring, heat, link_moves)
        if not estimated:
            weigh_links(chain.points.weights, lengths)
        swap_heat = heat._replace(estimated=estimated)
        anneal_placement(chain, limits, scoring, swap_heat, swaps, lengths)
        rescore(chain, scoring, 1)
        if estimated:
            keep_if_best(chain, scoring)


def _batch(landscape: Landscape, budget: Budget, estimated_swaps: bool) -> tuple[int, int]:
    """Link moves and swaps: enough to hide Python's overhead, few enough to watch the clock."""
    size = landscape.size
    link_moves = min(1000, 40_000 // size)
    swaps = 200 if estimated_swaps or size < 32 else size * size // 4
    scale = min(budget.moves(landscape.seconds_per_move) / link_moves, 1.0)
    if landscape.problem.graph is not None:
        return 0, math.ceil(max(swaps, 1000) * scale) or 1
    return math.ceil(link_moves * scale) or 1, math.ceil(swaps * scale)
