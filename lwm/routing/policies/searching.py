"""What the searches for metrics and for paths share: their effort, states and interface."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol, Self, TypeVar

import numpy as np

from lwm.support.arrays import Floats, Integers
from lwm.support.clock import Clock

_LEAST_STEPS = 40
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Effort:
    clock: Clock
    iterations: int | None = None
    """The moves of each worker. If they are given, the clock only cuts the search short, so a
    search that it does not cut repeats exactly."""
    random: np.random.Generator = field(default_factory=lambda: np.random.default_rng(0))
    """All stages of an effort draw from this, so that none repeats another."""
    workers: int = 1
    tick: Callable[[], None] = lambda: None
    """This is called at every step, from any thread, to show that the search is alive."""

    def share(self, part: float) -> Self:
        """Give a stage this part of the moves, or else of the time that is left."""
        if self.iterations is None:
            return replace(self, clock=self.clock.within(part * self.clock.remaining))
        return replace(self, iterations=math.ceil(part * self.iterations))

    def rest(self, part: float) -> Self:
        """Give the last stage this part of the moves, or else all the time that is left."""
        return self if self.iterations is None else self.share(part)

    def rounds(self, first: int, growth: float, total: float) -> Iterator[int]:
        """Yield the growing lengths of rounds, until they add up to `total` or the effort ends."""
        left, length = min(total, self.iterations or math.inf), float(first)
        while left >= 1 and not self.clock.expired:
            yield (moves := int(left if left < 2 * length else length))
            left, length = left - moves, length * growth

    def steps(self, moves: int, most: int) -> Iterator[tuple[float, int]]:
        """Cut a round into steps of at most `most` moves. Yield the progress and moves of each.

        The progress runs from 0 to 1, and keeps up with the clock if that would end first.
        """
        step, seconds = max(min(most, moves // _LEAST_STEPS), 1), self.clock.remaining
        for done in range(0, moves, step):
            if self.clock.expired:
                return
            self.tick()
            is_timed = self.iterations is None and seconds < math.inf
            late = 1 - self.clock.remaining / seconds if is_timed else 0
            yield max(done / moves, late), min(step, moves - done)

    def on_each_worker(self, work: Callable[[np.random.Generator], _Result]) -> list[_Result]:
        """Call `work` in each worker's thread, with random numbers of its own."""
        randoms = map(np.random.default_rng, self.random.integers(2**63, size=self.workers))
        with ThreadPoolExecutor(self.workers) as pool:
            return list(pool.map(work, randoms))


class State(NamedTuple):
    """One matrix after one failure. Demands that have no path are left out of its congestion."""

    sizes: Floats
    """What is left of each link of the topology, with 0 for one that is down."""
    traffic: Floats


class Search(Protocol):
    """A search for a setting, which keeps its best from one call to the next."""

    @property
    def congestion(self) -> float: ...

    @property
    def setting(self) -> Integers: ...

    def lower(self, effort: Effort, enough: float) -> None:
        """Search until the effort ends or the congestion is `enough`."""

    def tidy(self, effort: Effort) -> None:
        """Look for an equally good setting with fewer changes and detours."""
