"""How hot a walk is, and how hard it is pressed to fit, in each stage of the search.

Temperatures are shares of a usual link's cost. At a penalty of 1, a link's worth of overflow costs
as much as a link. Penalties stay low for long, since a slight overflow tells each move which way is
better. The figures were tuned on networks of 12 to 50 stations.
"""

from typing import NamedTuple

from lwm.heuristics.circuits.metropolis import MOVES_PER_ADAPTATION
from lwm.heuristics.circuits.moves import REROUTE, RETUNE, RETYPE, Shares
from lwm.heuristics.circuits.walk import Walk
from lwm.resolved.problem import Resolved

_TOLERANCE = 0.04
"""An estimate is settled once its error is about this share of the temperature."""
_FASTEST_RATE = 0.1


class Stage(NamedTuple):
    temperature: float
    rate: float = 0.0
    """The share by which an overloaded state's penalty rises at each adaptation."""
    overloaded: float = 0.0
    """A state's penalty falls if it is overloaded for less than this share of the time."""
    penalties: tuple[float, float] = 1.0, 1e5
    """The least penalty and the most."""
    shares: Shares = Shares()
    rounds: int = 20
    """An estimate takes at most this many rounds of steps."""
    is_capped: bool = False
    """Whether a move that costs more may not take the cost up to the record."""
    ends_at_a_record: bool = False


GROWING = Stage(0.05, shares=Shares(add=20), rounds=3)
SKETCHING = Stage(0.05, rounds=10)
REPAIRING = Stage(0.02, _FASTEST_RATE, shares=Shares(add=25), rounds=6, ends_at_a_record=True)
STRIPPING = Stage(0.002, _FASTEST_RATE, shares=Shares(drop=6, add=1, retype=5, reroute=2))


class Cooling(NamedTuple):
    """A cycle of annealing. Each pair of figures goes from the cycle's start to its end."""

    temperatures: tuple[float, float]
    least_penalties: tuple[float, float]
    rises: tuple[float, float]
    """How fast the logarithm of an overloaded state's penalty grows, for each whole cycle."""
    most_penalty: float = 1e3
    capped_from: float = 1.0

    def at(self, progress: float, moves: float, links: int) -> Stage:
        """Give the stage at a `progress` from 0 to 1, in a cycle of that many moves."""
        leisure = moves / links / 1000  # A long cycle can afford more heat, and more swings.
        first, last = self.temperatures
        rises = _between(*self.rises, progress**2) * leisure**0.5
        return Stage(
            temperature=_between(first * leisure**0.1, last, progress),
            rate=min(rises * MOVES_PER_ADAPTATION / moves, _FASTEST_RATE),
            overloaded=_between(0.95, 0.7, progress**2),
            penalties=(_between(*self.least_penalties, progress**6), self.most_penalty),
            is_capped=progress > self.capped_from,
        )


def cooling_for(problem: Resolved, cycle: int) -> Cooling:
    """Choose the cooling. Short cycles come first, and every second long one is hotter."""
    heat = 2 if cycle > 2 and cycle % 2 else 1
    if problem.policy.features:
        return Cooling((0.2, 0.04), (1.0, 4.0), (1.0, 15.0))
    if problem.protect:
        return Cooling((0.05 * heat, 0.008), (0.5, 8.0), (1.0, 30.0))
    if problem.catalogue:
        return Cooling((0.07 * heat, 0.012 * heat), (1.2, 3.0), (3.0, 100.0))
    # Only a whole link fewer is a record, so the walk is held there.
    return Cooling((0.06, 0.01), (1.2, 1.5), (1.5, 100.0), most_penalty=6.0, capped_from=0.2)


def steer(walk: Walk, stage: Stage) -> None:
    """Set a walk's knobs and its shares of moves."""
    knobs = walk.energy.knobs
    knobs.temperature, knobs.tolerance = stage.temperature, _TOLERANCE * stage.temperature
    knobs.rounds, knobs.is_capped = stage.rounds, stage.is_capped
    knobs.least_penalty, knobs.most_penalty = stage.penalties
    knobs.rise = 1 + stage.rate
    knobs.fall = knobs.rise ** (-stage.overloaded / (1 - stage.overloaded))
    walk.shares[:] = stage.shares
    walk.shares[REROUTE] *= len(walk.fibres.lengths) > 0
    walk.shares[RETUNE] *= walk.energy.is_routed
    walk.shares[RETYPE] *= not walk.market.is_layered


def _between(first: float, last: float, share: float) -> float:
    return float(first * (last / first) ** share)
