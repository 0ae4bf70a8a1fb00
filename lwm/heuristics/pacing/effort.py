"""How much work a stage of a search may do: seconds, or a count that makes it repeatable."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

from lwm.support.clock import Clock


@dataclass(frozen=True)
class Effort:
    """An amount of work for each worker. The clock can end the work before it is used up."""

    amount: float
    counted: bool
    """Whether `amount` counts moves, not seconds."""
    clock: Clock

    @classmethod
    def of(cls, iterations: int | None, clock: Clock) -> Self:
        return cls(clock.remaining if iterations is None else iterations, bool(iterations), clock)

    def times(self, share: float) -> Self:
        return replace(self, amount=self.amount * share)

    def rest(self, share: float) -> Self:
        """Return the last `share` of a count, or all the time that the earlier stages left."""
        return replace(self, amount=self.amount * share if self.counted else self.clock.remaining)

    def stage(self, share: float) -> Self:
        """Return a `share` that starts now, with a clock of its own so that its `rest` ends too."""
        part = self.times(share)
        return part if self.counted else replace(part, clock=self.clock.within(part.amount))

    def moves(self, seconds_per_move: float) -> float:
        """Estimate how many moves there is room for."""
        return self.amount if self.counted else self.amount / seconds_per_move

    def portions(self, size: float) -> Iterator[float]:
        """Yield the share used so far, once for each portion of work, and at least once.

        A counted effort charges `size` for each portion; a timed one, what it really took.
        """
        start, used = self.clock.elapsed, 0.0
        while True:
            yield used / self.amount if self.amount else 1.0
            used = used + size if self.counted else self.clock.elapsed - start
            if used >= self.amount or self.clock.expired:
                return
