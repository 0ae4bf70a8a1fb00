"""Turn the walkers' records into verified solutions, and learn from those that turn out false."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from lwm.heuristics.circuits.tables import offers_of
from lwm.heuristics.circuits.walker import Record, Walker
from lwm.resolved.inventory import Inventory
from lwm.solutions.circuits import equipped
from lwm.solutions.incumbent import Incumbent
from lwm.solutions.solution import first_assignment, stocked
from lwm.solutions.survey import misfit
from lwm.support.clock import Clock

_MOST_MATRICES_AT_ONCE = 4
_FIRST_MARGIN = 1e-4
"""After a record that only just overflows, the walkers leave this share of each link free."""
_SHARE_OF_TIME = 0.06
_TURNS_TO_LIGHT = 3
_RECORDS_KEPT = 16


class Finds:
    """The gate between the walkers and the incumbent. It also tells walkers what must fit."""

    def __init__(self, incumbent: Incumbent, workers: int, random: np.random.Generator) -> None:
        self._incumbent, self._workers, self._random = incumbent, workers, random
        self._problem = problem = incumbent.problem
        self._offers = offers_of(problem)
        totals = [-each.sum() for each in problem.matrices]
        self._matrices = np.argsort(totals, kind="stable").tolist()
        """The matrices that the walkers carry. Another joins them once it has spoilt a record."""
        if len(totals) > _MOST_MATRICES_AT_ONCE:
            del self._matrices[1:]
        self._records: list[Record] = []
        """The records that wait to be verified, the best first."""
        self._margin = 0.0
        self._due_at = 0.0
        self.seconds_to_verify = 0.0

    @property
    def is_due(self) -> bool:
        """Whether verifying has taken little enough of the time so far."""
        return self._incumbent.clock.elapsed >= self._due_at

    def new_walker(
        self, start: Inventory, penalty: float, share: float = 1.0, is_sketch: bool = False
    ) -> Walker:
        """Make a walker that may fill `share` of each link. A sketch knows no failure or record."""
        problem = replace(self._problem, protect=()) if is_sketch else self._problem
        matrices = [problem.matrices[index] for index in self._matrices]
        ceiling, clock = share * self._ceiling(start), self._incumbent.clock.overtime
        walker = Walker(problem, self._offers, matrices, start, ceiling, self._random, clock)
        walker.walk.energy.penalties[:] = penalty
        if problem.objective.sets_budget:
            installed = 0 if problem.catalogue else len(problem.installed)
            best = min([self._incumbent.value - installed, *(each.value for each in self._records)])
            walker.only_record_below(-math.inf if is_sketch else best)
        return walker

    def successor(self, walker: Walker, start: Inventory | None = None) -> Walker:
        """Make a walker, by default with the same links, that keeps another's penalties."""
        old = walker.walk.energy.penalties
        successor = self.new_walker(start or walker.inventory(), float(np.median(old)))
        new = successor.walk.energy.penalties
        new[: len(old)] = old[: len(new)]
        return successor

    def _ceiling(self, start: Inventory) -> float:
        """Return the congestion that must not be passed, or else that of the best design so far."""
        problem = self._problem
        if problem.objective.sets_budget:
            return (problem.ceiling or 1.0) * (1 - self._margin)
        most = max(float(each.sum()) for each in problem.matrices) or 1.0
        slowest = min((circuit.capacity for circuit in start), default=1.0)
        known = [self._incumbent.congestion or most, *(each.value for each in self._records)]
        return min(most / slowest, *known)

    def collect(self, walker: Walker) -> None:
        self._records += walker.records
        self._records.sort(key=lambda each: each.value)
        del self._records[_RECORDS_KEPT:]
        walker.records.clear()

    def best_record(self) -> Inventory | None:
        return self._records[0].inventory() if self._records else None

    def verify(self, clock: Clock) -> Inventory | None:
        """Offer the best record that holds. If any is false, return links to start again from."""
        began, records, instead = clock.elapsed, self._records, None
        with suppress(TimeoutError):
            # False records come in runs, so each further try goes twice as far back.
            for record in (each for n, each in enumerate(records) if n & (n + 1) == 0):
                if (remedy := self._try(record, clock)) is None:
                    break
                instead = instead or remedy
            self._records = []
        self._due_at = began + (clock.elapsed - began) / _SHARE_OF_TIME
        return instead

    def _try(self, record: Record, clock: Clock) -> Inventory | None:
        """Offer a record. If it is false, return the links from which the search should go on."""
        problem, began, inventory = self._problem, clock.elapsed, record.inventory()
        if len(lit := self._lit_part(inventory, clock)) < len(inventory):
            return lit
        if len(self._matrices) < len(problem.matrices):
            ceiling = problem.ceiling if problem.objective.sets_budget else record.value
            spoiler = misfit(replace(problem, ceiling=ceiling), inventory, clock, self._workers)
            if spoiler is not None and spoiler[1] not in self._matrices:
                self._matrices.append(spoiler[1])
                return inventory
        solution = stocked(problem, inventory, clock=clock, workers=self._workers, needed=False)
        self._incumbent.offer(solution)
        self.seconds_to_verify = clock.elapsed - began
        if problem.fits(solution.congestion) or not problem.objective.sets_budget:
            return None
        self._margin = min(max(2 * self._margin, _FIRST_MARGIN), 0.1)
        return inventory

    def _lit_part(self, inventory: Inventory, clock: Clock) -> Inventory:
        """Leave out links that find no wavelength. A walker only counts the links on each fibre."""
        problem, limit = self._problem, self._problem.wavelengths
        if limit is None:
            return inventory
        assignment = first_assignment(problem, equipped(problem, inventory), None, inventory)
        assignment.improve(clock, limit, patience=_TURNS_TO_LIGHT)
        pairs = zip(inventory, assignment.lighting(clock).lightpaths, strict=True)
        return tuple(one for one, own in pairs if one.installed or own.wavelength <= limit)
