"""An order in which to retune a live network, one branch exchange at a time."""

import heapq
import math
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, combinations, count, product
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from lwm.designs.design import Design
from lwm.designs.figures import parts_of
from lwm.designs.terms import link_name
from lwm.planning.damage import Damage, damage
from lwm.resolved.candidates import Candidates
from lwm.resolved.hardware import Hardware
from lwm.resolved.problem import Resolved
from lwm.support.arrays import Integers
from lwm.support.clock import Clock
from lwm.support.errors import InputError
from lwm.topologies.topology import Link, Topology

if TYPE_CHECKING:
    import pandas as pd

_Links = frozenset[Link]
_MOST_EXPANSIONS = 300
_MOST_STEPS_COMPARED = 12


class Step(NamedTuple):
    removed: tuple[Link, ...]
    added: tuple[Link, ...]

    @property
    def action(self) -> str:
        return "remove" if not self.added else "exchange" if self.removed else "add"

    def after(self, links: _Links) -> _Links:
        return links.difference(self.removed).union(self.added)

    def counts_after(self, counts: Integers, candidates: Candidates) -> Integers:
        counts = counts.copy()
        for links, change in ((self.removed, -1), (self.added, 1)):
            for pair in chain.from_iterable(map(candidates.directions_of, links)):
                counts[pair] += change
        return counts

    def in_words(self, hardware: Hardware) -> list[str]:
        """Name the links that are removed, and then those that are added."""
        return [", ".join(link_name(hardware, link) for link in links) for links in self]


def retuning_steps(design: Design) -> "pd.DataFrame":
    """List the steps that lead from a reconfigured design's old links to its own.

    Columns: `step`, `action`, the links `removed` and `added` as text, and after the step the
    `congestion` and the `lost_traffic` that has no path.

    Args:
        design: From `reconfigure`, or for any problem whose rules have old links.
    """
    import pandas as pd

    rows = [
        (number, step.action, *step.in_words(design.problem.resolved.hardware), *outcome[:2])
        for number, (step, outcome) in enumerate(plan(design, Clock()), start=1)
    ]
    columns = ["step", "action", "removed", "added", "congestion", "lost_traffic"]
    return pd.DataFrame(rows, columns=columns)


def plan(design: Design, clock: Clock) -> list[tuple[Step, Damage]]:
    """Return each step with the state of the traffic after it.

    Once `clock` has expired, steps are taken without comparing, and their congestion is NaN.
    """
    problem, solution = parts_of(design)
    if problem.rule_set.retuning is None:
        raise InputError("this design has no old links to start from; make it with `reconfigure()`")
    counts, goal = problem.rule_set.retuning.old.copy(), solution.topology
    if problem.hardware.is_plain:
        start = frozenset(Topology.from_counts(counts).links)
        order = _Planner(problem, frozenset(goal.links), clock).steps_from(start)
    else:
        order = tuple(_port_by_port(problem, counts, goal.by_pair(), clock))
    steps = []
    for step in order:
        counts = step.counts_after(counts, problem.candidates)
        topology = problem.candidates.build(counts)
        try:
            steps.append((step, clock.wait_for(partial(damage, problem, topology))))
        except TimeoutError:
            lost = max(float(each[topology.stranded(each)].sum()) for each in problem.matrices)
            steps.append((step, Damage(math.nan, lost, math.nan)))
    return steps


def _port_by_port(
    problem: Resolved, counts: Integers, goal: Integers, clock: Clock
) -> Iterator[Step]:
    """Take down just the links whose ports a new one needs, with the least harmful step first."""

    def links(more: Integers) -> list[Link]:
        return [(i, j) for i, j in np.argwhere(more * problem.hardware.listed_pairs > 0).tolist()]

    def after(step: Step) -> Integers:
        return step.counts_after(counts, problem.candidates)

    def strain(step: Step) -> tuple[float, float]:
        if clock.expired:
            raise TimeoutError
        return _strain(problem, Topology.from_counts(after(step)))

    def excess(counts: Integers) -> int:
        used = np.array([counts.sum(axis=0), counts.sum(axis=1)])
        return int(np.maximum(used - problem.hardware.ports, 0).sum())

    while not np.array_equal(counts, goal):
        surplus, missing, options = links(counts - goal), links(goal - counts), []
        for new in missing:
            near = [link for link in surplus if set(link) & set(new)]
            ways = (Step(down, (new,)) for size in range(3) for down in combinations(near, size))
            fitting = [way for way in ways if excess(after(way)) <= excess(counts)]
            options += [way for way in fitting if len(way.removed) == len(fitting[0].removed)]
            if options and clock.expired:
                break
        options = options[: 10 * _MOST_STEPS_COMPARED] or [Step((link,), ()) for link in surplus]
        step = options[0]
        with suppress(TimeoutError):
            step = min(options, key=strain)
        counts = after(step)
        # The ports that this frees may be just those of another new link.
        for new in links(goal - counts) if step.removed else ():
            if excess(more := after(Step((), (new,)))) <= excess(counts):
                step, counts = Step(step.removed, (*step.added, new)), more
        yield step


def _strain(problem: Resolved, topology: Topology) -> tuple[float, float]:
    """Return the traffic that has no path, and the sum of demand × hops over the rest."""
    stranded = problem.candidates.equip(topology).stranded(problem.traffic)
    traffic, carried = problem.traffic, (problem.traffic > 0) & ~stranded
    return float(traffic[stranded].sum()), float(traffic[carried] @ topology.hops[carried])


class _Course(NamedTuple):
    """Some first steps, and where they lead. Courses sort with the most promising first."""

    worst_loss: float
    forced_removals: int
    links_to_go: int
    hops: float
    order: int
    links: _Links
    steps: tuple[Step, ...]


class _Planner:
    """Best-first search over courses."""

    def __init__(self, problem: Resolved, goal: _Links, clock: Clock) -> None:
        self._problem, self._goal, self._clock = problem, goal, clock

    def steps_from(self, start: _Links) -> tuple[Step, ...]:
        course = self._search(start, avoid_removals=True)
        # Avoiding removals may have used up the search's patience.
        if course.worst_loss and not self._clock.expired:
            course = min(course, self._search(start, avoid_removals=False))
        return course.steps

    def _search(self, start: _Links, avoid_removals: bool) -> _Course:
        order, seen = count(), {start}
        frontier = [_Course(0.0, 0, 0, 0.0, next(order), start, ())]
        for expansions in count():
            course = heapq.heappop(frontier)
            if course.links == self._goal:
                break
            is_late = self._clock.expired
            if is_late or expansions >= _MOST_EXPANSIONS + len(self._goal):  # no more backtracking
                frontier.clear()
                seen.clear()
                avoid_removals = False
            safe, possible = 0, self._possible(course.links)
            for step in possible or self._ways_out(course.links, sidesteps=avoid_removals):
                after = step.after(course.links)
                if after not in seen and safe < (1 if is_late else _MOST_STEPS_COMPARED):
                    seen.add(after)
                    lost, hops = _strain(self._problem, Topology.of(self._problem.size, after))
                    forced = avoid_removals and not possible and not step.added
                    safe += lost <= course.worst_loss and not forced
                    harm = max(lost, course.worst_loss), course.forced_removals + forced
                    rank = *harm, len(after ^ self._goal), hops, next(order)
                    heapq.heappush(frontier, _Course(*rank, after, (*course.steps, step)))
        return course

    def _possible(self, links: _Links) -> list[Step]:
        """List the steps that come nearer the goal, and take no station above p links."""
        degree = self._problem.max_degree
        surplus, missing = sorted(links - self._goal), sorted(self._goal - links)
        sending, receiving = (Counter(link[end] for link in links) for end in (0, 1))
        free = [(a, d) for a, d in missing if sending[a] < degree and receiving[d] < degree]
        steps = [Step((), (link,)) for link in free]
        for a, d in missing:
            leaving = [link for link in surplus if link[0] == a]
            entering = [link for link in surplus if link[1] == d]
            for (_, b), (c, _) in product(leaving, entering):
                if c != b and (c, b) not in links:
                    steps.append(Step(((a, b), (c, d)), ((a, d), (c, b))))
        return self._lawful(steps) + [
            Step(((a, b),), ()) for a, b in surplus if sending[a] > degree or receiving[b] > degree
        ]

    def _ways_out(self, links: _Links, sidesteps: bool) -> list[Step]:
        """List the steps to try when every exchange towards the goal would make a loop or a repeat.

        A surplus link is taken down to free its ends, or exchanged with any other link.
        """
        surplus = sorted(links - self._goal)
        exchanges = [
            Step(((a, b), (c, d)), ((a, d), (c, b)))
            for (c, d), (a, b) in product(sorted(links) if sidesteps else (), surplus)
            if a != d and c != b and links.isdisjoint({(a, d), (c, b)})
        ]
        return [Step((link,), ()) for link in surplus] + self._lawful(exchanges)

    def _lawful(self, steps: list[Step]) -> list[Step]:
        """Keep the steps that add no forbidden link and drop no required one, even briefly."""
        rules = self._problem.rule_set
        allowed = (step for step in steps if not any(rules.forbidden[link] for link in step.added))
        return [step for step in allowed if not any(rules.required[link] for link in step.removed)]
