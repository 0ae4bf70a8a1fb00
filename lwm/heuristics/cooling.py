"""Drive one chain: batches of moves, at a temperature that follows the rate of acceptance."""

import math
import os
from dataclasses import dataclass

import numpy as np

from lwm.heuristics.annealing import Heat, anneal_links, anneal_placement
from lwm.heuristics.budget import Budget
from lwm.heuristics.chain import LINK_MOVES, SWAPS, UPHILL_LINK_MOVES, UPHILL_SWAPS, Chain
from lwm.heuristics.landscape import Landscape
from lwm.heuristics.scoring import keep_if_best, rescore
from lwm.support.arrays import Integers

TUNE = eval("dict(" + os.environ.get("TUNE", "") + ")")
HOP_WEIGHT = TUNE.get("hw", 0.5)
_HOP_FILTER = TUNE.get("filt", 1.5)
_HOT, _COLD = TUNE.get("hot", 5e-3), TUNE.get("cold", 2e-4)
"""The share of candidates that are worse and yet accepted, at the start and at the end."""
_MOST_STATIONS_TO_ESTIMATE_SWAPS = TUNE.get("est", 72)


@dataclass
class Thermostat:
    """Sets the temperature by feedback, since the right one differs a hundredfold by traffic."""

    temperature: float
    size: int

    def __post_init__(self) -> None:
        # Where nothing is ever uphill, or everything is, feedback alone would never stop.
        self._range = self.temperature / 1000, self.temperature * 100

    def adjust(self, counts: Integers, progress: float) -> None:
        """`counts` are those since the last call; `progress` runs from 0 to 1."""
        # One link move in a large network undoes far more order than one swap.
        fragility = max(self.size / 24, 1) ** TUNE.get("frag", 2)
        link_share = counts[LINK_MOVES] / fragility
        wanted = _HOT * (_COLD / _HOT) ** progress * (link_share + counts[SWAPS])
        seen = counts[UPHILL_LINK_MOVES] + counts[UPHILL_SWAPS]
        error = max((wanted - seen) / (wanted + 20), -1)
        self.temperature = float(np.clip(self.temperature * math.exp(0.2 * error), *self._range))


def cool_on_hops(landscape: Landscape, chain: Chain, budget: Budget, until: float) -> float:
    """Anneal on hop load alone, through the share `until` of the schedule. Gives the temperature."""
    thermostat = Thermostat(landscape.first_temperature, landscape.size)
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
    heat = Heat(temperature, HOP_WEIGHT, _HOP_FILTER, True)
    if scoring.queues.capacity:
        heat = Heat(temperature, 0.0, 0.5, True)
    estimated = landscape.size <= _MOST_STATIONS_TO_ESTIMATE_SWAPS
    link_moves, swaps = _batch(landscape, budget, estimated)
    lengths = np.ones(landscape.links, dtype=np.float32)
    for _ in budget.portions(link_moves or swaps):
        anneal_links(chain, limits, scoring, heat, link_moves)
        if not estimated:
            # Too many swaps pass the filter to estimate each. Let the link weights judge them
            # instead: they steer traffic off the busy links, and follow as it moves.
            lengths[:] = (1 + np.maximum(chain.points.weights[:, : len(lengths)], 0).mean(0)) / 2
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
