"""What each method takes. Every refusal, and the table in the manual, comes from here.

A method takes only what is listed. A new kind of rule is listed with the others, since methods take
rules through `Rule` alone; any other new feature is refused until it has been added.
"""

from collections.abc import Collection
from typing import NamedTuple

from lwm.problems.rules.budget import Budget
from lwm.problems.rules.reach import Reach
from lwm.problems.rules.rule_set import KINDS
from lwm.problems.rules.survivability import Survivability
from lwm.support.errors import InputError

ARBITRARY, REGULAR = "an arbitrary topology", "a regular topology"
COMPOSITE, GIVEN = "a composite topology", "given links"
MATRICES, CAPACITY, DELAY = "several matrices", "a capacity", "the delay objective"
DUPLEX, PARALLEL, HOPS = "duplex links", "parallel links", "a hop limit"
PORTS, SPEEDS = "ports as upper limits", "speeds"
WAVELENGTHS, FEWEST = "a limit on wavelengths", "the fewest links"
REACH = Reach.feature
_HARDWARE = {DUPLEX, PARALLEL, PORTS, SPEEDS, HOPS, Budget.feature}
_RULES = {kind.feature for kind in KINDS} - _HARDWARE
_RULES_WITH_ROWS = _RULES - {Survivability.feature}
_LOADS = {MATRICES, CAPACITY}


class Support(NamedTuple):
    features: set[str]
    call: str = ""
    """How to ask for the method, if a refusal may advise it."""


_LIT = {*_HARDWARE, WAVELENGTHS}
_SEARCHED = {DELAY, *_LOADS, *_RULES}
SUPPORT = {
    "the strategy auto": Support(
        {ARBITRARY, REGULAR, COMPOSITE, *_SEARCHED, *_LIT}, 'solve_heuristic(strategy="auto")'
    ),
    "the strategy arbitrary": Support({ARBITRARY, *_SEARCHED, *_LIT}),
    "other tabu search over links": Support({ARBITRARY, *_SEARCHED}),
    "tabu search over placements": Support(
        {REGULAR, DELAY, DUPLEX, REACH, Survivability.feature, *_LOADS},
        'solve_heuristic(strategy="regular")',
    ),
    "an exact method": Support({ARBITRARY, REGULAR, *_LOADS, *_RULES, *_LIT}, "solve_exact()"),
    "enumeration of links": Support({ARBITRARY, DUPLEX, *_LOADS, *_RULES}),
    "the method cp-rp": Support({ARBITRARY, CAPACITY, REACH}),
    "the method qa-rp": Support({REGULAR, CAPACITY, DUPLEX, REACH}),
    "the trade-off curve": Support({ARBITRARY, *_LOADS, *_RULES, *_LIT}),
    "dimensioning": Support({ARBITRARY, FEWEST, *_LOADS, *_RULES, *_LIT}, "dimension()"),
    "routing": Support({ARBITRARY, GIVEN, DELAY, REACH, *_LOADS, *_LIT}),
    "the model fwa": Support({ARBITRARY, *_LOADS, *_RULES_WITH_ROWS, *_HARDWARE}),
    "the model rfwa": Support({REGULAR, DUPLEX, REACH, *_LOADS}),
    "the model cp": Support({ARBITRARY, REACH}),
    "the model qa": Support({REGULAR, DUPLEX, REACH}),
    "the model rp": Support({GIVEN, REACH, *_LOADS, *_HARDWARE}),
}


def check_support(method: str, features: Collection[str]) -> None:
    for feature in features:
        if feature not in SUPPORT[method].features:
            able = [each.call for each in SUPPORT.values() if each.features >= set(features)]
            advice = " or ".join(f"`{call}`" for call in able if call)
            raise unsupported(method, feature, f"use {advice}" if advice else "drop one of them")


def unsupported(first: str, second: str, remedy: str = "drop one of them") -> InputError:
    return InputError(f"{first} cannot be combined with {second}; {remedy}")
