"""How hot a walk is, and how hard it is pressed to fit, in each stage of the search.

Temperatures are shares of a usual link's cost. At a penalty of 1, a link's worth of overflow costs
as much as a link. The figures were tuned on networks of 12 to 50 stations.
"""

from typing import NamedTuple

from lwm.heuristics.circuits.metropolis import MOVES_PER_ADAPTATION
from lwm.heuristics.circuits.moves import REROUTE, RETYPE, Shares
from lwm.heuristics.circuits.walk import Walk

P = {
    "T0": 0.05,
    "T1": 0.008,
    "r0": 4,
    "r1": 200,
    "rb": 0.5,
    "Tb": 0.25,
    "f0": 0.9,
    "f1": 0.4,
    "pmin": 0.3,
    "tol": 0.015,
    "rounds": 16,
    "doubt": 1.5,
    "refining": 0.1,
    "detours": 0.3,
    "aims": 10,
    "power": 3,
    "shares": Shares(),
}


class Stage(NamedTuple):
    temperature: float
    rate: float
    """The share by which an overloaded state's penalty rises at each adaptation."""
    overloaded: float
    """A state's penalty falls if it is overloaded for less than this share of the time."""
    shares: Shares = Shares()
    rounds: int = 16
    """An estimate takes at most this many rounds of steps."""
    ends_at_a_record: bool = False


GROWING = Stage(0.05, 0.0, 0.0, Shares(add=10), rounds=3)
SKETCHING = Stage(0.05, 0.0, 0.0, rounds=10)
REPAIRING = Stage(0.02, 0.1, 0.0, Shares(add=10), rounds=10, ends_at_a_record=True)
STRIPPING = Stage(0.002, 0.1, 0.0, Shares(drop=6, add=1, retype=5, reroute=2))


def cooling(progress: float, moves: float, links: int) -> Stage:
    """Give the stage at a `progress` from 0 to 1, in a cycle of that many moves.

    Penalties stay low for long, since a slight overflow tells each move which way is better.
    """
    lateness, leisure = progress ** P["power"], moves / links / 1000
    rises = _between(P["r0"], P["r1"], lateness) * leisure ** P["rb"]
    return Stage(
        _between(P["T0"] * leisure ** P["Tb"], P["T1"], progress),
        min(rises * MOVES_PER_ADAPTATION / moves, 0.1),
        _between(P["f0"], P["f1"], lateness),
        P["shares"],
        P["rounds"],
    )


def steer(walk: Walk, stage: Stage) -> None:
    """Set a walk's knobs and its shares of moves."""
    knobs = walk.energy.knobs
    knobs.temperature, knobs.rounds = stage.temperature, stage.rounds
    knobs.tolerance = P["tol"] * stage.temperature
    knobs.rise = 1 + stage.rate
    knobs.fall = 1 - stage.rate * stage.overloaded / (1 - stage.overloaded)
    knobs.least_penalty, knobs.doubt, knobs.refining, knobs.detours, knobs.aims = (
        P["pmin"],
        P["doubt"],
        P["refining"],
        P["detours"],
        P["aims"],
    )
    walk.shares[:] = stage.shares
    walk.shares[REROUTE] *= len(walk.fibres.lengths) > 0
    walk.shares[RETYPE] *= not walk.market.is_layered


def _between(first: float, last: float, share: float) -> float:
    return float(first * (last / first) ** share)
