"""What each method takes. Every refusal, and the table in the manual, comes from a `Scope`.

A method takes only what is listed, so a new feature is refused until it has been added here.
"""

from typing import NamedTuple

from lwm.resolved.features import (
    ANY_LINKS,
    ARBITRARY,
    CAPACITY,
    CATALOGUE,
    COMPOSITE,
    DUPLEX,
    ENUMERATED,
    GIVEN,
    HARDWARE,
    HOPS,
    INSTALLED,
    LOADS,
    PROTECTION,
    REACH,
    REGULAR,
    RULES,
    SURVIVABILITY,
    WAVELENGTHS,
    unsupported,
)
from lwm.resolved.objectives import FewestLinks, LeastCost, LeastDelay
from lwm.resolved.problem import Resolved
from lwm.routing.policies.policy import KEPT_METRICS, Ecmp, SinglePath


class Scope(NamedTuple):
    label: str
    """The words by which a refusal names the method."""
    takes: frozenset[str]

    def check(self, problem: Resolved) -> None:
        """Refuse by name the first part of `problem` that is not taken, and advise what is."""
        for feature in (each for each in problem.features if each not in self.takes):
            able = [call for call, scope in _ADVICE.items() if scope.takes >= {*problem.features}]
            if self is ON_SINGLE_LINKS:  # It is `dimension()` that refuses.
                able = [call for call in able if _ADVICE[call] is not DIMENSIONING]
            advice = " or ".join(f"`{call}`" for call in able)
            raise unsupported(self.label, feature, f"use {advice}" if able else "drop one of them")


_DELAY, _PLACED = LeastDelay.feature, frozenset({REGULAR, DUPLEX, REACH})
ROUTER_POLICIES = frozenset({Ecmp.words, SinglePath.words})
ANNEALING = Scope(
    "the strategy auto",
    ANY_LINKS | {REGULAR, COMPOSITE, PROTECTION, INSTALLED, _DELAY} | ROUTER_POLICIES,
)
TABU_ON_PORTS = Scope("the strategy arbitrary", ANY_LINKS | {_DELAY} | ROUTER_POLICIES)
TABU_ON_LINKS = Scope(
    "other tabu search over links", LOADS | RULES | {ARBITRARY, _DELAY} | ROUTER_POLICIES
)
TABU_ON_PLACEMENTS = Scope(
    "tabu search over placements", _PLACED | LOADS | {SURVIVABILITY, _DELAY} | ROUTER_POLICIES
)
EXACT = Scope("an exact method", ANY_LINKS | {REGULAR, PROTECTION, INSTALLED})
ENUMERATION = Scope("enumeration of links", ENUMERATED)
CP_RP = Scope("the method cp-rp", frozenset({ARBITRARY, CAPACITY, REACH}))
QA_RP = Scope("the method qa-rp", _PLACED | {CAPACITY})
CURVE = Scope("the trade-off curve", ANY_LINKS)
_INVENTORY = frozenset({CATALOGUE, PROTECTION, INSTALLED})
DIMENSIONING = Scope(
    "dimensioning",
    ANY_LINKS | _INVENTORY | ROUTER_POLICIES | {FewestLinks.feature, LeastCost.feature},
)
ON_SINGLE_LINKS = Scope(
    "a search with a catalogue, protection or installed links",
    DIMENSIONING.takes - {HOPS},
)
_ON_GIVEN_LINKS = LOADS | HARDWARE | _INVENTORY | ROUTER_POLICIES | {GIVEN, REACH, KEPT_METRICS}
ROUTING = Scope("routing", _ON_GIVEN_LINKS | {ARBITRARY, WAVELENGTHS, _DELAY})
FWA = Scope("the model fwa", ANY_LINKS - {SURVIVABILITY} | {PROTECTION, INSTALLED})
CHEAPEST = Scope(
    "the model cheapest", FWA.takes | {CATALOGUE, FewestLinks.feature, LeastCost.feature}
)
RFWA = Scope("the model rfwa", _PLACED | LOADS)
CP = Scope("the model cp", frozenset({ARBITRARY, REACH}))
QA = Scope("the model qa", _PLACED)
RP = Scope("the model rp", _ON_GIVEN_LINKS)
_ADVICE = {
    'solve_heuristic(strategy="auto")': ANNEALING,
    'solve_heuristic(strategy="regular")': TABU_ON_PLACEMENTS,
    "solve_exact()": EXACT,
    "dimension()": DIMENSIONING,
}
