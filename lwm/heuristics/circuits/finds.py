"""Turn the walkers' records into verified solutions, and learn from those that turn out false."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from lwm.heuristics.circuits.drafts import Draft
from lwm.heuristics.circuits.tables import offers_of
from lwm.heuristics.circuits.walker import RECORDS_KEPT, Record, Walker
from lwm.resolved.inventory import Inventory
from lwm.resolved.problem import Resolved
from lwm.routing.policies.policy import Policy, RouterPolicy
from lwm.solutions.circuits import circuits_on, equipped
from lwm.solutions.incumbent import Incumbent
from lwm.solutions.solution import Solution, first_assignment, stocked
from lwm.solutions.survey import misfit
from lwm.solutions.tuning import configured
from lwm.support.clock import Clock

_MOST_MATRICES_AT_ONCE = 4
_FIRST_MARGIN, _WIDEST_MARGIN = 1e-4, 0.1
"""After each record that only just overflows, walkers leave a larger share of every link free."""
_SHARE_OF_TIME = 0.05
_TURNS_TO_LIGHT = 3


class Finds:
    """The gate between the walkers and the incumbent. It also tells walkers what must fit."""

    def __init__(self, incumbent: Incumbent, workers: int) -> None:
        self._incumbent, self._workers = incumbent, workers
        self._problem, self._random = incumbent.problem, np.random.default_rng(incumbent.seed or 0)
        self._is_buying, self._offers = (
            self._problem.objective.sets_budget,
            offers_of(self._problem),
        )
        totals = [-each.sum() for each in self._problem.matrices]
        self._matrices = np.argsort(totals, kind="stable").tolist()
        """The matrices that the walkers carry. Another joins them once it has spoilt a record."""
        if len(totals) > _MOST_MATRICES_AT_ONCE:
            del self._matrices[1:]
        self._records: list[Record] = []
        """The records that wait to be verified, the best first."""
        self._offered: tuple[Solution, Draft] | None = None
        self._has_failed = False
        """Whether the last verification left no design that fits, so that prices must give way."""
        self._margin = self._due_at = self.seconds_to_verify = 0.0

    @property
    def is_due(self) -> bool:
        """Whether verifying has taken little enough of the time so far."""
        return self._incumbent.clock.elapsed >= self._due_at

    def best(self) -> Draft | None:
        """Return the best network that fits, or that seems to."""
        if self._records:
            return self._records[0].draft()
        if (solution := self._incumbent.solution) is None or self._incumbent.value == math.inf:
            return None
        if self._offered and self._offered[0].routings is solution.routings:
            return self._offered[1]
        topology, metrics = solution.topology, solution.routings[0].metrics
        links = solution.inventory or circuits_on(self._problem, topology)
        return Draft(links, None if metrics is None else topology.by_pair(metrics))

    def new_walker(self, start: Draft, penalty: float) -> Walker:
        problem = self._problem
        known = [each.value for each in self._records]
        if self._is_buying:
            walker = self._walker(problem, start, (problem.ceiling or 1.0) * (1 - self._margin))
            installed = 0 if problem.catalogue else len(problem.installed)
            walker.only_record_below(min([self._incumbent.value - installed, *known]))
        else:
            most = max(float(each.sum()) for each in problem.matrices) or 1.0
            most /= min((circuit.capacity for circuit in start.links), default=1.0)
            walker = self._walker(
                problem, start, min(most, self._incumbent.congestion or most, *known)
            )
        walker.penalties[:] = penalty
        return walker

    def new_sketcher(self, start: Draft, penalty: float, share: float) -> Walker:
        """Make a walker that may fill `share` of each link, and knows no failure or policy."""
        problem = replace(self._problem, protect=(), policy=Policy())
        walker = self._walker(problem, start, share * (problem.ceiling or 1.0))
        walker.only_record_below(-math.inf)
        walker.penalties[:] = penalty
        return walker

    def successor(self, walker: Walker, start: Draft | None = None) -> Walker:
        """Make a walker, by default with the same links, that keeps another's penalties."""
        successor = self.new_walker(start or walker.draft(), float(np.median(walker.penalties)))
        count = min(len(walker.penalties), len(successor.penalties))
        successor.penalties[:count] = walker.penalties[:count]
        return successor

    def thinned(self, walker: Walker) -> Walker:
        """Make a successor without about half of the links that no rule requires."""
        draft, required = walker.draft(), self._problem.candidates.least
        kept = (each for each in draft.links if required[each.link] or self._random.random() < 0.5)
        return self.successor(walker, draft._replace(links=tuple(kept)))

    def _walker(self, problem: Resolved, start: Draft, ceiling: float) -> Walker:
        matrices = [problem.matrices[at] for at in self._matrices]
        clock, spares_no_cost = self._incumbent.clock.overtime, self._has_failed and not self.best()
        return Walker(
            problem, self._offers, matrices, start, ceiling, self._random, clock, spares_no_cost
        )

    def collect(self, walker: Walker) -> None:
        self._records = sorted([*self._records, *walker.records], key=lambda each: each.value)
        del self._records[RECORDS_KEPT:]
        walker.records.clear()

    def verify(self, clock: Clock) -> Draft | None:
        """Offer the best record that holds. If any is false, return where to start again."""
        began, instead = clock.elapsed, None
        with suppress(TimeoutError):
            # False records come in runs, so each further try goes twice as far back.
            for record in (each for n, each in enumerate(self._records) if n & (n + 1) == 0):
                if (remedy := self._try(record, clock)) is None:
                    break
                instead = instead or remedy
            self._records = []
        self._has_failed = self._is_buying and self._incumbent.value == math.inf
        self._due_at = began + (clock.elapsed - began) / _SHARE_OF_TIME
        return instead

    def _try(self, record: Record, clock: Clock) -> Draft | None:
        """Offer a record. If it is false, return the links from which the search should go on."""
        problem, began, draft = self._problem, clock.elapsed, record.draft()
        if problem.breach(equipped(problem, draft.links)):  # A walk cannot mend an unlawful start.
            return None
        if len(lit := self._lit_part(draft.links, clock)) < len(draft.links):
            return draft._replace(links=lit)
        if len(self._matrices) < len(problem.matrices) and draft.metrics is None:
            aimed = problem if self._is_buying else replace(problem, ceiling=record.value)
            spoiler = misfit(aimed, draft.links, clock, self._workers)
            if spoiler is not None and self._takes_on(spoiler[1]):
                return draft
        solution = self._solution(draft, clock)
        self.seconds_to_verify = clock.elapsed - began
        if self._incumbent.offer(solution):
            self._offered = solution, draft
        if problem.fits(solution.congestion) or not self._is_buying:
            return None
        waiting = (at for at in range(len(problem.matrices)) if at not in self._matrices)
        worst = max(waiting, key=lambda at: solution.routings[at].congestion, default=None)
        if draft.metrics is None or worst is None or not self._takes_on(worst):
            self._margin = min(max(2 * self._margin, _FIRST_MARGIN), _WIDEST_MARGIN)
        return draft

    def _takes_on(self, matrix: int) -> bool:
        """Let walkers carry a matrix from now on, and tell whether that is new."""
        is_new = matrix not in self._matrices
        self._matrices += [matrix] * is_new
        return is_new

    def _solution(self, draft: Draft, clock: Clock) -> Solution:
        problem, policy = self._problem, self._problem.policy
        split = stocked(problem, draft.links, clock=clock, workers=self._workers, needed=False)
        if draft.metrics is None or not isinstance(policy, RouterPolicy):
            return split
        metrics = draft.metrics[split.topology.sources, split.topology.targets]
        return configured(
            problem, split, policy.following(metrics, split.topology, problem.traffic)
        )

    def _lit_part(self, links: Inventory, clock: Clock) -> Inventory:
        """Leave out links that find no wavelength. A walker only counts the links on each fibre."""
        problem, limit = self._problem, self._problem.wavelengths
        if limit is None:
            return links
        assignment = first_assignment(problem, equipped(problem, links), None, links)
        assignment.improve(clock, limit, patience=_TURNS_TO_LIGHT)
        pairs = zip(links, assignment.lighting(clock).lightpaths, strict=True)
        return tuple(one for one, own in pairs if one.installed or own.wavelength <= limit)
