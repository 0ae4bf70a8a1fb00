"""How the search for the fewest links chooses its next budget."""

import math
from dataclasses import dataclass

from lwm.resolved.hardware import MOST_LINKS

LEAP = 1.2
"""The budget grows by at most this factor after a failure."""
_LAST_CHANCES = 4
"""A search that has no design yet tries this many more budgets than its time or count allows."""
_EFFORT_FACTOR = 3
"""When short runs can save no more links, each budget gets this many times longer."""


@dataclass
class Aim:
    """Which budget the search tries next, and for how long."""

    too_few: int
    """The largest budget that has failed, or is proven to."""
    guess: int
    seconds: float
    step: int = 1
    """A success lowers the guess by at least this, which doubles with each success in a row."""
    longest_step: int = MOST_LINKS
    chances: int = _LAST_CHANCES

    def after_success(self, links: int, use: float) -> None:
        """Go down by half the share of the capacity that is spare, or by the step."""
        self.guess = links - math.ceil(max(self.step, links * (1 - use) / 2))
        self.step = min(2 * self.step, self.longest_step)

    def after_overload(self, budget: int, use: float, is_late: bool) -> None:
        """Go up by the overload; and once the time is up, by enough that a mere start may fit."""
        self.too_few, self.step = budget, 1
        self.guess = math.ceil(budget * (LEAP * min(use, 2) if is_late else min(use, LEAP)))

    def after_nothing(self, budget: int) -> None:
        """Allow more links and more time. Where work is counted, more time changes nothing."""
        self.guess, self.seconds = math.ceil(budget * LEAP), self.seconds * _EFFORT_FACTOR
        self.chances -= math.isinf(self.seconds)

    def look_longer(self, least: int, links: int) -> None:
        """Forget the failures, and go down from the best design in small steps."""
        self.too_few, self.guess, self.longest_step = least - 1, links, math.ceil(links / 100)
        self.seconds *= _EFFORT_FACTOR
