"""The incumbent of a run on a user's model, for which only the model says what is a solution."""

import math
from dataclasses import replace

import numpy as np

from lwm.bounds.best import quick_bound
from lwm.designs.design import Design
from lwm.designs.figures import Run
from lwm.designs.progress import Reporter
from lwm.designs.terms import built_links
from lwm.exact.mip.custom import ModelDriver
from lwm.exact.mip.custom_circuits import CircuitDriver
from lwm.formulations.pieces import Model, has_circuits, has_flows
from lwm.formulations.reading_back import Choice
from lwm.formulations.solvers import Solver
from lwm.problems.problem import Problem
from lwm.problems.rules import Rules
from lwm.resolved.problem import GIVEN
from lwm.solutions.solution import Solution
from lwm.solutions.tuning import bound_on_links
from lwm.solutions.verification import TOLERANCE, check_links
from lwm.support.errors import NoDesignError, VerificationError
from lwm.topologies.symmetry import canonical_placement, previous_twins


class ModelReporter(Reporter):
    """Any method may offer links. The model routes them, checks them and gives their cost."""

    driver: ModelDriver
    last_tried: Choice | None = None
    """The last links that a method offered, whether or not the model took them."""
    insists = False
    """Whether links that the model does not take are an error, as from a user's method."""

    def take(self, model: Model, solver: Solver) -> None:
        """Copy and sort the model. From then on, `problem` has its additions and its ceiling."""
        self.subject = model
        self.tick("reading the model")
        kind = CircuitDriver if has_circuits(model) or self.problem.has_inventory else ModelDriver
        try:
            self.driver = kind(self.clock.wait_for(model.clone), solver, self)
        except TimeoutError:
            raise NoDesignError("there is too little time to read this model; allow more") from None
        if self.problem.objective.sets_budget:
            return
        sorting = self.driver.sorting
        additions = sorting.additions()
        self.lifts_limits = has_flows(model) and not sorting.restricts
        self.problem = replace(
            self.problem.for_congestion(),
            ceiling=sorting.ceiling if sorting.restricts else None,
            additions=additions if len(additions.sides) or additions.is_priced else None,
        )

    @property
    def meets_bound(self) -> bool:
        return self.driver.is_proven

    @property
    def is_within_gap(self) -> bool:
        return self.driver.is_within(self.driver.solver.gap)

    @property
    def settled(self) -> bool:
        """A bound above the ceiling shows that there is no design, if the model only restricts."""
        is_met = self.meets_bound or self.is_within_gap
        return is_met or (self._is_refuted and self.driver.sorting.restricts)

    @property
    def _is_refuted(self) -> bool:
        return math.isinf(self.bound) or not self.problem.fits(self.bound)

    def raise_bound(self, bound: float) -> None:
        """Only the solver can bound the congestion of a model that lifts the problem's limits."""
        if self.lifts_limits:
            bound = min(bound, self.driver.bound if self.driver.bounds_congestion else 0.0)
        super().raise_bound(bound)

    def offer(self, solution: Solution, **found: float) -> bool:
        if solution.custom:  # The driver has checked it.
            return super().offer(solution)
        if is_better := self.try_choice(solution.choice):
            self.found |= found
        return is_better

    def try_choice(self, choice: Choice) -> bool:
        """Solve the model with these links, and tell whether that gave a better solution."""
        if (graph := self.problem.graph) and self.driver.breaks_symmetry and choice[1] is not None:
            twins = previous_twins(self.problem.pair_tables)
            placement = canonical_placement(choice[1], graph.topology, twins)
            choice = graph.placed(placement), placement
        before, began, longest = self.solution, self.clock.elapsed, self.seconds_to_take
        none_free = np.zeros(self.problem.size, bool)
        outcome = self.driver.solve_near(choice, none_free, self.driver.clock.overtime)
        if outcome.infeasible and self.insists:
            objection = self.driver.objection(choice)
            raise VerificationError(f"the method's links are unlawful: {objection}")
        self.last_tried, self.seconds_to_take = choice, max(self.clock.elapsed - began, longest)
        return self.solution is not before

    def _beats(self, new: Solution, old: Solution) -> bool:
        """The driver offers only solutions that cost less."""
        return True

    def fitting_solution(self, finished: bool) -> Solution:
        if self.solution is not None:
            return self.solution
        if not self.settled:
            raise self.driver.nothing_found()
        if math.isfinite(self.bound) and self.problem.ceiling == self.stated.resolved.ceiling:
            raise self._nothing_found(finished)
        why = "" if math.isinf(self.bound) else f": no congestion is below {self.bound:.9g}"
        raise NoDesignError(
            f"no design meets the model's constraints; this is proven{why}. Relax one", proven=True
        )

    def design(self, stop: str) -> Design:
        design = super().design(stop)
        for note in design.model_result.notes if design.model_result else ():
            self.note(note)
        return design

    def _verified(self, solution: Solution, bound: float, run: Run) -> Design:
        result = self.driver.result()
        if self.problem.objective.sets_budget:
            return Design(self.stated, solution, bound, run, result, **self._least_by_name())
        problem, notes = _problem_answered(self.stated, solution)
        # A bound above a verified design is false. Of other links, only the solver's says anything.
        if bound > solution.congestion * (1 + TOLERANCE) or notes or self.lifts_limits:
            bound = min(self.driver.congestion_bound, solution.congestion)
        if not self.lifts_limits:
            own = (
                bound_on_links(problem.resolved, solution)
                if problem.resolved.policy.features
                else 0
            )
            bound = min(max(bound, own, quick_bound(problem.resolved)), solution.congestion)
        return Design(problem, solution, bound, run, replace(result, notes=(*result.notes, *notes)))


def _problem_answered(problem: Problem, solution: Solution) -> tuple[Problem, list[str]]:
    """Return the model's problem; or if the user has lifted its limits, that of these links."""
    if not problem.resolved.fits(solution.congestion):
        # With speeds, the capacity is a speed too, and sets no limit.
        capacity = None if problem.resolved.hardware.speeds is None else problem.capacity
        problem = replace(problem, capacity=capacity, delay=None)
    try:
        check_links(problem.resolved, solution)
    except VerificationError as error:
        counts = solution.topology.by_pair()
        given = replace(
            problem,
            degree=None,
            topology=GIVEN,
            rules=Rules(),
            budget=None,
            reach=None,
            links=built_links(problem.resolved, solution.topology),
            duplex=problem.duplex and np.array_equal(counts, counts.T),
            stations=problem.stations and [replace(row, ports=None) for row in problem.stations],
        )
        return given, [f"the design's links count as given, because {error}"]
    return problem, []
