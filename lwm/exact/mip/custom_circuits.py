"""Solve a user's model whose designs list their links one by one, and may have to survive."""

import math
from dataclasses import replace
from functools import cached_property

from lwm.exact.mip.custom import ModelDriver
from lwm.exact.mip.holding import held_at
from lwm.exact.mip.polishing import delivering, route_inside
from lwm.formulations.assumptions import changed_family, restricted_variables
from lwm.formulations.circuits.columns import as_offered, counts_of
from lwm.formulations.circuits.cuts import add_cut_sets, demand_more, stranded_sides, tighten
from lwm.formulations.circuits.reading_back import choices, inventory_of, is_lit, solution_of
from lwm.formulations.pieces import (
    Model,
    has_circuits,
    has_congestion,
    scenario_blocks,
    topology_after,
)
from lwm.formulations.reading_back import Choice, flow_variables
from lwm.formulations.restating import only_objective, sides_of
from lwm.formulations.solvers import Solver
from lwm.resolved.inventory import Inventory
from lwm.solutions.incumbent import Incumbent
from lwm.solutions.solution import Solution, stocked
from lwm.support.clock import Clock
from lwm.support.errors import InputError, NoDesignError
from lwm.support.text import quoted
from lwm.topologies.topology import Topology

_OWN_REROUTING = (
    "the design shows the best rerouting after each failure, without your rows on it; the "
    "model's own flows are in `model_result.values`"
)


class CircuitDriver(ModelDriver):
    """A driver that also lights each solution, and surveys its failures outside the model."""

    def __init__(self, model: Model, solver: Solver, news: Incumbent) -> None:
        super().__init__(model, solver, news)
        if changed := changed_family(model) or _widened(model):
            raise InputError(
                f"{changed} was changed, so a solution might not be a design that lwm can verify; "
                "add rows to this model, and change the problem to lift a limit"
            )
        if has_circuits(model):
            tighten(model, getattr(model, "lwm_failures", ()), self.clock)
        restricted = restricted_variables(model, self._rows)
        families = {each.parent_component().name for each in restricted}
        self._keeps_flows = bool(families - {"link", "nth", "build", "lit", "congestion"})
        if any(name.startswith(("failure", "room")) for name in families):
            self.notes += [_OWN_REROUTING] * bool(model.lwm_problem.protect)
            self.bounds_congestion = False

    def try_inventory(self, inventory: Inventory) -> None:
        """Solve the model with just these single links, if it has them all."""
        model, clock = self.model, self.clock.overtime
        offered = tuple(as_offered(model.lwm_problem, c) for c in inventory if not c.installed)
        counts = counts_of(model.lwm_columns, offered)
        with held_at(list(zip(model.build.values(), counts, strict=True))) as is_possible:
            is_whole = is_possible and sum(counts) == len(inventory)
            if is_whole and self.solver.solve(model, clock).loaded:
                self._take([])

    @property
    def _inventory(self) -> Inventory:
        if has_circuits(self.model):
            return inventory_of(self.model, self._chosen)
        return tuple(self.model.lwm_inventory)

    @property
    def _chosen(self) -> list[float]:
        return [each.value or 0.0 for each in choices(self.model)]

    def _take(self, values: list[float]) -> float | None:
        """Check the single links that the model holds. None means that they need a cut."""
        model, problem, inventory = self.model, self.model.lwm_problem, self._inventory
        topology = topology_after(problem, inventory, None)
        if problem.cuts(topology) or any(stranded_sides(problem, inventory)):
            return None
        if has_circuits(model):
            self._stocked = solution_of(model, self._chosen, Clock())
        else:
            self._stocked = stocked(problem, inventory, clock=self.clock)
        fits = problem.fits(self._stocked.congestion)
        if has_circuits(model) and not fits:
            return None
        if not (fits and is_lit(problem, self._stocked)):
            self._broken = "the limit on wavelengths" if fits else "the capacity"
            return self.outcome.bound
        return self._settle((topology, None))

    def _add_cuts(self, topology: Topology) -> None:
        super()._add_cuts(topology)
        for failure, sides in stranded_sides(self.model.lwm_problem, self._inventory):
            add_cut_sets(self.model, failure, sides)
        demand_more(self.model, self._inventory)

    def _routed(self, choice: Choice) -> tuple[float, Solution]:
        """Route inside the model. The design has those flows only if the user restricts them."""
        model, problem, solution = self.model, self.model.lwm_problem, self._stocked
        least, inside = route_inside(model, choice, self._integers, self.solver, self.clock)
        for number, failure in enumerate(getattr(model, "lwm_failures", ())):
            left = topology_after(problem, solution.inventory, failure)
            for block, traffic in scenario_blocks(model.failure[number], failure):
                delivering(block, traffic, left, flow_variables(block, (left, None)))
        if self._keeps_flows:
            solution = replace(solution, routings=inside.routings)
        return least, solution if problem.has_inventory else replace(solution, inventory=())

    @cached_property
    def _bounds_cost(self) -> bool:
        objective = only_objective(self.model)
        is_as_built = objective.expr is getattr(self.model, "lwm_cost", None)
        return is_as_built and objective.is_minimizing()

    def _bound_rose(self) -> None:
        if self._bounds_cost and 0 < self.bound < math.inf:
            self._news.raise_least(min(self.bound, self.best.cost if self.best else math.inf))
        super()._bound_rose()

    def _check_paths(self) -> None:
        super()._check_paths()
        for failure, _ in stranded_sides(self.model.lwm_problem, self._inventory):
            raise NoDesignError(
                f"after the failure of {quoted(failure.name if failure else '')}, the model's "
                "links give a demand no path; add links that go round it",
                proven=True,
            )


def _widened(model: Model) -> str | None:
    """Name a variable that may leave the range it was built with, or a count that is not whole."""
    problem = model.lwm_problem
    ranges = [(each, 0.0, math.inf) for family in model.lwm_variables for each in family.values()]
    counts = []
    if has_congestion(model):
        ranges.append((model.congestion, 0.0, problem.ceiling or math.inf))
    if has_circuits(model):
        most = math.inf if problem.hardware.parallel else 1
        counts = [(link, 0.0, most) for link in model.link.values()]
        counts += [(model.build[at], c.installed, n) for at, (c, n) in enumerate(model.lwm_columns)]
    for variable, _, _ in counts:
        if variable.value % 1 if variable.fixed else variable.is_continuous():
            return str(variable.name)
    for variable, least, most in (*counts, *ranges):
        lower, upper = (variable.value,) * 2 if variable.fixed else sides_of(variable)
        if lower < least or upper > most:
            return str(variable.name)
    return None
