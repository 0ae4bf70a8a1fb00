"""Prove the least cost, the fewest links or the least worst congestion, over single links.

The MIP is solved in rounds. It begins with few failure states, so it is a relaxation. Each solution
is checked outside the solver in all states, and the next round has what the last one lacked.
"""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo

from lwm.exact.mip.driver import MOST_EXCLUSIONS
from lwm.formulations.circuits.columns import (
    Offering,
    as_offered,
    offering_of,
    undominated,
)
from lwm.formulations.circuits.cuts import (
    add_cut_sets,
    demand_more,
    joined_pairs,
    stranded_sides,
    tighten,
)
from lwm.formulations.circuits.model import circuit_model, flow_count
from lwm.formulations.circuits.reading_back import (
    choices,
    inventory_of,
    is_lit,
    solution_of,
    start_at,
)
from lwm.formulations.circuits.wavelengths import can_choose_wavelengths, choose_wavelengths
from lwm.formulations.pieces import Model, add_cut
from lwm.formulations.preparing import can_prepare
from lwm.formulations.solvers import Outcome, Solver, Watcher, find_solver
from lwm.resolved.failures import Failure, failures_of
from lwm.resolved.inventory import Inventory, topology_of
from lwm.resolved.rules.rule import Cut
from lwm.solutions.incumbent import PROOF_MARGIN, Incumbent
from lwm.solutions.solution import Solution
from lwm.solutions.verification import TOLERANCE
from lwm.support.arrays import Flags
from lwm.support.clock import Clock

_SLACK = 1e-5
"""This slack keeps the best design so far well inside the model's limit on congestion."""
_FAILURES_PER_ROUND = 3
_MOST_FLOWS_AT_ONCE, _MOST_VARIABLES = 2000, 300_000
"""A small model has all failures from the start, and a very large one is not built."""
_GAIN_FOR_A_RESTART, _SECONDS_BEFORE_A_RESTART = 0.002, 2.0
_FEWEST_STATIONS_TO_FREE, _SHARE_BEFORE_FREEING = 15, 0.2
"""On a large network under a time limit, the whole model first gets only this share of it."""
_SECONDS_FOR_A_REGION, _PATIENCE = 4.0, 12


def prove_circuits(incumbent: Incumbent, workers: int, solver: Solver | None = None) -> bool:
    """Offer solutions and bounds to `incumbent`, and tell whether they made a proof.

    Other threads may improve `incumbent` meanwhile. By default HiGHS solves on `workers` threads.
    """
    with suppress(TimeoutError):
        offering = offering_of(incumbent.problem, incumbent.clock)
        if offering.doubt:
            incumbent.note(f"the MIP proves nothing, since {offering.doubt}")
            if math.isinf(incumbent.clock.deadline) and incumbent.value < math.inf:
                return False
        return _Rounds(incumbent, offering, incumbent.clock, workers, solver).run()
    return False


class _Rounds:
    """What the rounds have learnt, and the model of the present one."""

    _model: Model

    def __init__(
        self,
        incumbent: Incumbent,
        offering: Offering,
        clock: Clock,
        workers: int,
        solver: Solver | None,
    ) -> None:
        self._incumbent, self._problem = incumbent, incumbent.problem
        self._offering, self._clock, self._workers = offering, clock, workers
        self._solver = solver or find_solver("highs", workers)
        self._for_cost = self._problem.objective.sets_budget
        self._failures: list[Failure] = []
        self._stranded: list[tuple[Failure | None, list[Flags]]] = []
        self._cuts: list[Cut] = []
        self._excluded: list[Inventory] = []
        self._least_excluded = math.inf
        """No design that the model excludes has a lower value."""
        self._chooses_wavelengths = False
        self._round, self._began = clock, clock.elapsed
        self._next_restart = self._began
        self._known = math.inf
        """The best value of which the solver knows in this round."""
        self._is_outdated = False

    def run(self) -> bool:
        clock, is_large = self._clock, self._problem.size >= _FEWEST_STATIONS_TO_FREE
        if self._for_cost and is_large and math.isfinite(clock.deadline):
            self._solve_whole(clock.within(_SHARE_BEFORE_FREEING * clock.remaining))
            self._free_stations()
        self._solve_whole(clock)
        return self._incumbent.settled

    def _solve_whole(self, clock: Clock) -> None:
        incumbent = self._incumbent
        while not (incumbent.settled or clock.expired):
            before = incumbent.value
            if not self._build():
                break
            self._solve(clock)
            # A much cheaper design drops the dear links, whose costs may have blurred the others.
            is_blurred = self._for_cost and incumbent.value < before / 2
            if not (self._is_outdated or is_blurred):
                break

    def _free_stations(self) -> None:
        """Choose the links among some stations anew and keep the rest, while that gains."""
        incumbent, size = self._incumbent, self._problem.size
        random, freed, stalls = np.random.default_rng(incumbent.seed or 0), size // 2, 0
        while incumbent.value < math.inf and stalls < _PATIENCE and 1 < freed < size:
            before = incumbent.value
            if incumbent.settled or not self._build():
                return
            model, free = self._model, _region(self._model, freed, random)
            model.lwm_doubt = "most links are held"
            for variable, circuit in zip(model.build.values(), model.lwm_circuits, strict=True):
                if not free[list(circuit.link)].all():
                    variable.bounds = variable.value, variable.value
            is_solved = self._solve(self._clock.within(_SECONDS_FOR_A_REGION))
            stalls = 0 if incumbent.value < before else stalls + 1
            freed += bool(stalls) if is_solved else -1

    def _build(self) -> bool:
        """Build this round's model, unless it is too large for the memory or the time."""
        self._known = best = self._incumbent.value
        problem, solution = self._problem, self._incumbent.solution
        inventory = solution.inventory if solution and best < math.inf else ()
        start = tuple(as_offered(problem, each) for each in inventory if not each.installed)
        offers = undominated(problem, self._offering.circuits)
        useful = (each for each in offers if each.cost <= best or not self._for_cost)
        circuits = list(dict.fromkeys([*useful, *start]))
        failures = failures_of(problem, (*problem.installed, *circuits), problem.protect)
        pairs = len({circuit.link for circuit in circuits}) * problem.hardware.directions
        if flow_count(problem, pairs, len(failures)) <= _MOST_FLOWS_AT_ONCE:
            self._failures = failures
        variables = flow_count(problem, pairs, len(self._failures)) + 4 * len(circuits)
        if variables > _MOST_VARIABLES or not can_prepare(variables, self._clock):
            return False
        ceiling = (problem.ceiling or math.inf) * (1 + PROOF_MARGIN)
        ceiling = ceiling if self._for_cost else min(ceiling, best * (1 + _SLACK))
        problem = replace(problem, ceiling=ceiling if ceiling < math.inf else None)
        offering = self._offering._replace(circuits=circuits)
        self._model = circuit_model(problem, offering, self._failures, is_tight=True)
        if self._chooses_wavelengths:
            choose_wavelengths(self._model)
        self._add_cuts(failures)
        start_at(self._model, start)
        return True

    def _add_cuts(self, failures: list[Failure]) -> None:
        model = self._model
        model.lwm_cuts = pyo.ConstraintList()
        tighten(model, failures, self._clock)
        for failure, sets in self._stranded:
            add_cut_sets(model, failure, sets)
        for cut in self._cuts:
            add_cut(model, cut)
        for inventory in self._excluded:
            demand_more(model, inventory)

    def _solve(self, clock: Clock) -> bool:
        """Solve this round's model, and tell whether the solver came to its end."""
        model = self._model
        self._round, self._is_outdated = clock.within(math.inf), False
        self._next_restart = 2 * clock.elapsed - self._began + _SECONDS_BEFORE_A_RESTART
        watcher = Watcher(choices(model), self._take, self._watch)
        outcome = self._solver.solve(model, self._round, watcher, warm=self._known < math.inf)
        self._raise_bound(math.inf if outcome.infeasible and not outcome.doubt else outcome.bound)
        if outcome.loaded and not (self._is_outdated or self._incumbent.settled):
            values = [each.value or 0.0 for each in choices(model)]
            solution = self._take(values)
            self._raise_bound(outcome.bound)
            if solution and outcome.solved and not self._is_outdated:
                self._exclude_if_false(inventory_of(model, values), solution, outcome)
        return outcome.solved

    def _watch(self, bound: float) -> None:
        """Pass on a bound, and end the round if it is needless or another thread is well ahead."""
        self._raise_bound(bound)
        is_behind = self._incumbent.value < self._known * (1 - _GAIN_FOR_A_RESTART)
        if self._incumbent.settled or (is_behind and self._next_restart <= self._clock.elapsed):
            self._end_round()
        self._incumbent.tick()

    def _end_round(self) -> None:
        self._is_outdated, self._round.deadline = True, 0.0

    def _raise_bound(self, of_model: float) -> None:
        value, bound = self._incumbent.value, min(of_model, self._least_excluded)
        if not 0 < bound <= value * (1 + TOLERANCE):  # A verified design may refute the solver.
            return
        if not self._for_cost:
            self._incumbent.raise_bound(min(bound, value, self._model.congestion.ub or math.inf))
        elif self._problem.catalogue or math.isinf(bound):
            self._incumbent.raise_least(min(bound, value))
        else:
            self._incumbent.raise_least(math.ceil(bound * (1 - TOLERANCE)))

    def _take(self, values: list[float]) -> Solution | None:
        """Check a solution of the model in all states. Offer it, and learn what the model lacks."""
        problem, model, incumbent = self._problem, self._model, self._incumbent
        inventory = inventory_of(model, values)
        price = sum(circuit.cost if problem.catalogue else 1 for circuit in inventory)
        if (self._for_cost and price >= incumbent.value) or self._lacks_paths(inventory):
            return None
        try:
            solution = solution_of(model, values, self._clock.overtime, self._workers)
        except TimeoutError:  # It cannot pass through a solver's callback.
            return None
        if not is_lit(problem, solution):
            if not self._chooses_wavelengths and can_choose_wavelengths(model):
                self._chooses_wavelengths = True
                self._end_round()
            return None
        if incumbent.offer(solution):
            self._known = incumbent.value
        self._add_failures(solution)
        return solution

    def _lacks_paths(self, inventory: Inventory) -> bool:
        """Learn the cuts that a solution breaks, by a rule or by a demand without a path."""
        stranded = list(stranded_sides(self._problem, inventory))
        cuts = self._problem.cuts(topology_of(self._problem.hardware, inventory))
        self._stranded += stranded
        self._cuts += cuts
        if stranded or cuts:
            self._end_round()
        return bool(stranded or cuts)

    def _add_failures(self, solution: Solution) -> None:
        """Add the worst of the states that spoil a solution, unless the model has one of them."""

        def spoils(congestion: float) -> bool:
            is_no_better = not self._for_cost and congestion > self._incumbent.cutoff
            return is_no_better or not self._problem.fits(congestion)

        outcomes = sorted(solution.outcomes, key=lambda each: -each.congestion)
        biting = [each.failure for each in outcomes if spoils(each.congestion)]
        is_new = {each[:-1] for each in self._failures}.isdisjoint(each[:-1] for each in biting)
        if biting and is_new and not spoils(solution.intact_congestion):
            self._failures += biting[:_FAILURES_PER_ROUND]
            self._end_round()

    def _exclude_if_false(self, inventory: Inventory, solution: Solution, outcome: Outcome) -> None:
        """Rule out an optimum that holds only within the solver's tolerances, and all its parts."""
        problem, incumbent = self._problem, self._incumbent
        is_open = not (self._for_cost or outcome.doubt or self._solver.is_loose)
        if problem.fits(solution.congestion) and not is_open:
            return
        least = solution.routing_bound(problem.matrices)
        if least > (problem.ceiling or math.inf):
            least = math.inf
        elif self._for_cost:  # It is not proven that these links do not fit.
            least = incumbent.least
        self._least_excluded = min(self._least_excluded, least)
        self._excluded.append(inventory)
        self._is_outdated = len(self._excluded) <= MOST_EXCLUSIONS


def _region(model: Model, count: int, random: np.random.Generator) -> Flags:
    """Draw that many stations. Each is the likelier, the more offers join it to those before."""
    joined = joined_pairs(model) + 1e-6  # The offers may not connect all stations.
    region: Flags = np.arange(len(joined)) == random.integers(len(joined))
    for _ in range(count - 1):
        weights = joined[region].sum(axis=0) * ~region
        region[random.choice(len(joined), p=weights / weights.sum())] = True
    return region
