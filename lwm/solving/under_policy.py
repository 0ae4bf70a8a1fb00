"""Search for links that do well under routing that routers run.

The search itself sees split routing, whose congestion is quick to estimate. Its best topologies
then compete under the policy, by successive halving: each round drops the worse half.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lwm.designs.design import Design
from lwm.designs.figures import parts_of
from lwm.designs.progress import Reporter
from lwm.routing.policies.searching import Effort
from lwm.solutions.solution import Solution
from lwm.solutions.tuning import Tuning, configured
from lwm.topologies.topology import Topology

_SHARE_TO_SEARCH, _SHARE_FOR_THE_WINNER = 0.55, 0.55
_MOST_RIVALS, _MOST_EXCESS = 8, 1.05
_FIRST_MOVES, _SECONDS_FOR_A_GLANCE, _SHARE_FOR_GLANCES = 2000, 0.2, 0.05


class _Scout(Reporter):
    """The incumbent of one search with split routing, which shows the user no design of its own."""

    def __init__(self, contest: "Contest", seed: int) -> None:
        self._contest, real = contest, contest.incumbent
        super().__init__(contest.split, contest.search_clock, real.method, seed)
        self.gap, self.bound = real.gap, real.bound

    def offer(self, solution: Solution, **found: float) -> bool:
        is_kept = super().offer(solution, **found)
        if is_kept or not self.problem.wavelengths:  # Only those that are kept have been lit.
            self._contest.enter(self.solution if is_kept and self.solution else solution, is_kept)
        return is_kept

    def _tell(self, stage: str, note: str | None) -> None:
        real = self._contest.incumbent
        real.raise_bound(self.bound)
        if note is None:
            real.tick(stage)
        elif self.seed == real.seed:
            real.note(note)


class Contest:
    """One run under a policy. Without `iterations`, it goes by the incumbent's clock."""

    def __init__(
        self, incumbent: Reporter, iterations: int | None, workers: int, start: Design | None
    ) -> None:
        self.incumbent, clock = incumbent, incumbent.clock
        self.split = replace(incumbent.stated, routing="split")
        self.search_clock = clock.within(_SHARE_TO_SEARCH * clock.remaining)
        if iterations is None and math.isinf(clock.deadline):  # The paper's rule ends its search.
            iterations = 100 * _FIRST_MOVES
        random = np.random.default_rng(incumbent.seed or 0)
        self._effort = Effort(clock, iterations, random, workers, incumbent.tick)
        self._rivals: dict[Topology, Solution] = {}
        self._next_glance = 0.0
        is_alike = start is not None and start.problem.names == incumbent.stated.names
        self._start = parts_of(start)[1].routings[0] if start and is_alike else None

    def run(self, search: Callable[[Reporter], str]) -> str:
        """Offer the best design of the topologies that `search` finds, and say why it ended."""
        incumbent, effort = self.incumbent, self._effort
        for attempt in range(_MOST_RIVALS):
            scout = _Scout(self, (incumbent.seed or 0) + attempt)
            ending = search(scout)
            incumbent.candidates += scout.candidates
            # A search that meets its bound early has time to find other topologies that do.
            is_over = incumbent.settled or incumbent.problem.has_one_topology
            if is_over or self.search_clock.expired or not scout.meets_bound:
                break
        if not self._rivals:
            scout.fitting_solution(finished=False)
        incumbent.tick(f"tuning {incumbent.problem.policy.words}")
        ranked = sorted(self._rivals.values(), key=lambda each: each.congestion)[:_MOST_RIVALS]
        if ranked and math.isfinite(least := ranked[0].congestion) and not incumbent.settled:
            close = [each for each in ranked if each.congestion <= _MOST_EXCESS * least]
            self._halve(close[:1] if effort.clock.expired else close)
        return "time" if effort.clock.expired else "done" if ending == "time" else ending

    def enter(self, split: Solution, is_best: bool) -> None:
        """Take a rival. Tune it briefly if that is due, so that there is a design to show."""
        old, incumbent = self._rivals.get(split.topology, split), self.incumbent
        self._rivals[split.topology] = min(split, old, key=lambda each: each.congestion)
        for worst in sorted(self._rivals.values(), key=lambda each: each.congestion)[_MOST_RIVALS:]:
            del self._rivals[worst.topology]
        clock, is_first = incumbent.clock, incumbent.solution is None
        is_due = self._effort.iterations is None and clock.elapsed >= self._next_glance
        if is_best and (is_first or is_due) and math.isfinite(split.congestion):
            began, tuning = clock.elapsed, self._tuning(split)
            if not clock.expired:
                brief = clock if self._effort.iterations else clock.within(_SECONDS_FOR_A_GLANCE)
                tuning.search.lower(Effort(brief, _FIRST_MOVES), tuning.bound)
            incumbent.offer(configured(incumbent.problem, split, tuning.search.setting))
            self._next_glance = began + (clock.elapsed - began) / _SHARE_FOR_GLANCES

    def _halve(self, rivals: list[Solution]) -> None:
        effort, tunings = self._effort, [self._tuning(each) for each in rivals]
        rounds = math.ceil(math.log2(len(tunings)))
        for _ in range(rounds):
            stage = effort.share((1 - _SHARE_FOR_THE_WINNER) / rounds)
            for turn, tuning in enumerate(tunings):
                turns = len(tunings) - (turn if effort.iterations is None else 0)
                tuning.search.lower(stage.share(1 / turns), tuning.bound)
            tunings.sort(key=lambda each: each.search.congestion)
            del tunings[math.ceil(len(tunings) / 2) :]
        last = replace(effort, clock=effort.clock.at_least(_SECONDS_FOR_A_GLANCE))
        last = last.rest(_SHARE_FOR_THE_WINNER) if rounds else last
        enough = self.incumbent.bound / (1 - self.incumbent.gap)
        self.incumbent.offer(tunings[0].finish(last, enough))

    def _tuning(self, split: Solution) -> Tuning:
        best = self.incumbent.solution
        known = best and best.routings[0], self._start
        like = next((each for each in known if each and each.topology == split.topology), None)
        return Tuning(self.incumbent.problem, split, like)
