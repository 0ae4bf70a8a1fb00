"""Read a design file, and check every figure in it against its own flows."""

import math
from collections.abc import Sequence
from dataclasses import fields, replace
from itertools import pairwise
from typing import Any

import numpy as np

from lwm.designs.design import Design
from lwm.designs.figures import Run
from lwm.designs.question import pinned_in, problem_in
from lwm.designs.schema import DesignFile, LinkEntry, ScenarioEntry, checked_file
from lwm.fibres.lighting import Lighting, Lightpath
from lwm.inputs.instances.instance import UNNAMED, Instance
from lwm.problems.problem import Problem
from lwm.problems.rules import describe
from lwm.resolved.inventory import Circuit, Inventory
from lwm.resolved.problem import MOST_FLOWS, Resolved
from lwm.routing.policies.policy import Ecmp, SinglePath
from lwm.routing.routing import Paths, Routing
from lwm.solutions.circuits import depends_on_route, equipped
from lwm.solutions.solution import Solution
from lwm.solutions.survey import Outcome, survey
from lwm.solutions.tuning import outcomes_under_policy
from lwm.solutions.verification import TOLERANCE, require
from lwm.support.arrays import Integers
from lwm.support.clock import Clock, worker_count
from lwm.support.errors import InputError, VerificationError
from lwm.support.files import PathLike
from lwm.support.inputs import naming
from lwm.support.json_files import read_json
from lwm.support.text import quoted
from lwm.topologies.topology import Link, Topology

_BOUNDS = {"lower_bound", "link_bound", "cost_bound", "wavelength_bound"}
_OF_A_LINK = "capacity", "type", "cost", "installed"
_MOST_OVERSTATED = 1.002
"""A file may state its worst congestion this much too high."""


def load(path: PathLike) -> Design:
    """Open a design file and verify it.

    Raises `InputError` if it is not a design file, and `VerificationError` if a claim is false.
    The bounds are taken as the file states them; `lwm verify` tells how far it can confirm them.

    Args:
        path: A file that `Design.save` or a command wrote, or `-` for standard input.
    """
    return design_from(read_json(path), path)


def design_from(content: Any, source: PathLike) -> Design:
    """Verify a design from JSON that is already parsed, as `load` does from a file."""
    try:
        with naming(source):
            return _Reader(checked_file(content)).design()
    except VerificationError as error:
        raise VerificationError(f"{source} is not a valid design: {error}") from None


class _Reader:
    def __init__(self, file: DesignFile) -> None:
        self.file = file
        self.top = self._instance(file)
        self.stations = self.top.stations
        self.position = {name: index for index, name in enumerate(file["stations"])}
        self.listed = self._links(file["links"])
        self.topology = Topology.of(len(self.stations), self.listed)
        self.column = {link: index for index, link in enumerate(self.topology.links)}

    def design(self) -> Design:
        file = self.file
        require(len(self.listed) == len(self.column), "a link is listed twice, or is a loop")
        entries: Sequence[ScenarioEntry] = file.get("scenarios", [file])
        if len(entries) * len(self.stations) * len(self.listed) > 2 * MOST_FLOWS:
            raise InputError("larger than any design that lwm makes; restore the file")
        scenarios = tuple(self.top if entry is file else self._instance(entry) for entry in entries)
        counts = np.zeros((len(self.stations),) * 2, dtype=np.int64)
        for link, each in zip(self.listed, file["links"], strict=True):
            counts[link] = each.get("count", 1)
        problem = problem_in(file, scenarios, Topology.from_counts(counts))
        resolved = problem.resolved
        require(resolved.ceiling or not resolved.objective.sets_budget, "it states no capacity")
        lighting = self._lighting(problem)
        inventory = self._inventory(resolved, lighting)
        self.topology = resolved.candidates.build(counts)
        if resolved.has_inventory:
            self.topology = equipped(resolved, inventory)
            adds_up = np.array_equal(self.topology.by_pair(), counts)
            require(adds_up, "the inventory does not add up to the links")
        top = self._routing(file)
        routings = tuple(top if entry is file else self._routing(entry) for entry in entries)
        placement = tuple(map(self._station, file.get("placement", ()))) or None
        is_custom = file.get("rules", {}).get("custom") is True
        outcomes = self._outcomes(resolved, inventory)
        solution = Solution(routings, placement, is_custom, lighting, inventory, outcomes)
        design = Design(
            problem,
            replace(solution, outcomes=tuple(outcomes_under_policy(resolved, solution))),
            file["lower_bound"],
            self._run(),
            link_bound=file.get("link_bound"),
            cost_bound=file.get("cost_bound"),
            _only_stated=frozenset(file.keys() & _BOUNDS),
        )
        worst = design._routing
        require(
            design.instance == self.top and np.array_equal(top.flows, worst.flows),
            "the top level does not hold the scenario of greatest congestion",
        )
        self._check_figures(design, top)
        return design

    def _instance(self, entry: ScenarioEntry) -> Instance:
        return Instance(
            entry["traffic"],
            self.file["stations"],
            name=entry.get("name", UNNAMED),
            unit=self.file.get("unit"),
            coordinates=self.file.get("coordinates"),
            geographic=self.file.get("geographic", False),
        )

    def _station(self, name: str) -> int:
        if name not in self.position:
            raise VerificationError(f"it names {quoted(name)}, which is not one of its stations")
        return self.position[name]

    def _links(self, entries: Sequence[LinkEntry]) -> list[Link]:
        return [(self._station(each["source"]), self._station(each["target"])) for each in entries]

    def _routing(self, entry: ScenarioEntry) -> Routing:
        flows = np.zeros((len(self.stations), len(self.column)))
        for flow, link in zip(entry["flows"], self._links(entry["flows"]), strict=True):
            if link not in self.column or flow["amount"] < 0:
                fault = "is negative" if link in self.column else "uses a link that it lacks"
                raise VerificationError(f"a flow on {describe(link, self.stations)} {fault}")
            flows[self._station(flow["origin"]), self.column[link]] += flow["amount"]
        weights = None
        if "weights" in entry:
            require(len(entry["weights"]) == len(self.listed), "not every link has one weight")
            weights = np.zeros(len(self.listed))
            weights[[self.column[link] for link in self.listed]] = entry["weights"]
        routing = Routing(self.topology, flows, weights, self._paths(entry), self._metrics())
        _check_figure("the congestion", entry["congestion"], routing.congestion)
        return routing

    def _paths(self, entry: ScenarioEntry) -> Paths | None:
        is_single = self.file.get("routing") == SinglePath.name
        if "paths" not in entry or not (self.topology.max_hops or is_single):
            return None
        most = self.topology.max_hops or len(self.stations) - 1
        rows = [(list(map(self._station, each["path"])), each["amount"]) for each in entry["paths"]]
        require(all(len(path) <= most + 1 for path, _ in rows), f"a path has more than {most} hops")
        return Paths.of(sorted(rows, key=lambda row: (row[0][0], row[0][-1])))

    def _metrics(self) -> Integers | None:
        entries = dict(zip(self.listed, self.file["links"], strict=True))
        metrics = np.array([entries[link].get("metric", 0) for link in self.column], np.int64)
        is_ecmp = self.file.get("routing") == Ecmp.name
        require(metrics.all() or not is_ecmp, "its routing is ecmp, but a link has no metric")
        return metrics if is_ecmp or metrics.any() else None

    def _lighting(self, problem: Problem) -> Lighting | None:
        if (plant := problem.resolved.plant) is None:
            require("lightpaths" not in self.file, "it has lightpaths, but no fibres")
            return None
        position, lightpaths = {name: index for index, name in enumerate(plant.sites)}, []
        for entry in self.file.get("lightpaths", ()):
            for name in set(entry["route"]) - position.keys():
                raise VerificationError(f"a lightpath passes {quoted(name)}, which is on no span")
            route = tuple(position[name] for name in entry["route"])
            for step in set(pairwise(route)) - plant.fibres.keys():
                fibre = describe(step, plant.sites)
                raise VerificationError(
                    f"a lightpath needs the fibre {fibre}, which does not exist"
                )
            spans = tuple(entry.get("spans") or plant.spans_along(route))
            is_whole = len(spans) == len(route) - 1 and max(spans) < len(plant.spans)
            require(is_whole, "a lightpath's spans are not its route")
            lightpath = Lightpath(route, entry["wavelength"], spans)
            is_back = problem.duplex and route[0] > route[-1]
            lightpaths.append(lightpath.reversed() if is_back else lightpath)
        bound = self.file.get("wavelength_bound", 0)
        has_pins = any(each.get("pinned") for each in self.file.get("lightpaths", ()))
        return Lighting(plant, problem.duplex, tuple(lightpaths), bound, has_pins)

    def _inventory(self, problem: Resolved, lighting: Lighting | None) -> Inventory:
        has_one = "inventory" in self.file
        if problem.has_inventory != has_one:
            fault = "only one of an inventory, and a catalogue, protection or installed links"
            raise VerificationError(f"it has {fault}")
        entries, circuits = self.file.get("inventory", []), []
        is_lit = not (has_one and lighting) or len(entries) == len(self.file.get("lightpaths", ()))
        require(is_lit, "the inventory does not have one link for each lightpath")
        for at, (entry, ends) in enumerate(zip(entries, self._links(entries), strict=True)):
            i, j = sorted(ends) if problem.hardware.duplex else ends
            stated: dict[str, Any] = {key: entry.get(key) for key in _OF_A_LINK if key in entry}
            circuit = Circuit(i, j, **stated)
            if lighting is not None:
                pinned, own = pinned_in(self.file, at), lighting.lightpaths[at]
                if "route" in pinned or depends_on_route(problem, circuit):
                    circuit = circuit._replace(spans=own.spans)
                if "wavelength" in pinned:
                    circuit = circuit._replace(wavelength=own.wavelength)
            circuits.append(circuit)
        return tuple(circuits)

    def _outcomes(self, problem: Resolved, inventory: Inventory) -> tuple[Outcome, ...]:
        """Survey the failures finely enough to tell whether the stated worst congestion holds."""
        if not problem.protect:
            return ()
        stated = self.file.get("worst_congestion", 0) * (1 + TOLERANCE / 2)
        held = replace(problem, ceiling=min(stated, problem.ceiling or math.inf))
        return survey(held, inventory, Clock(), worker_count(None))

    def _run(self) -> Run:
        entry: dict[str, Any] = dict(self.file["run"])
        entry["trace"] = tuple(map(tuple, entry.get("trace", ())))
        return Run(**{each.name: entry[each.name] for each in fields(Run) if each.name in entry})

    def _check_figures(self, design: Design, routing: Routing) -> None:
        file: dict[str, Any] = dict(self.file)
        capacities, slack = self.topology.capacities, TOLERANCE * routing.loads.max(initial=0)
        for link, entry in zip(self.listed, self.file["links"], strict=True):
            name, index = describe(link, self.stations), self.column[link]
            _check_figure(f"the load of {name}", entry["load"], routing.loads[index], slack)
            if "capacity" in entry or capacities:
                size = capacities[index] if capacities else None
                _check_figure(f"the capacity of {name}", entry.get("capacity", 0), size)
        stated = {"degree", "gap", "growth_factor", "stretch", "link_count", "wavelengths"}
        figures = {key: getattr(design, key) for key in sorted(stated & file.keys())}
        if "cost" in file or design.cost is not None:
            _check_figure("the cost", file.get("cost", 0), design.cost)
        if "worst_congestion" in file or design.worst_congestion is not None:
            figures |= self._from_worst_congestion(design)
        lengths = design._inventory_columns().get("km", ()) if "inventory" in file else ()
        for entry, km in zip(file.get("inventory", ()), lengths, strict=False):
            _check_figure(
                f"the km of a link from {quoted(entry['source'])}", entry.get("km", km), km
            )
        if "routing_gap" in file:
            # Version 0.1 states what the weights alone prove, which is weaker but true.
            is_weaker = file["routing_gap"] > design.gap + TOLERANCE
            gap = routing.gap_by_weights(self.top.traffic) if is_weaker else design.routing_gap
            figures["routing_gap"] = gap
        for key, value in figures.items():
            _check_figure(f"the {key}", file[key], value, TOLERANCE)
        for key, value in (design.delay or {}).items():
            _check_figure(f"the delay's {key}", file["delay"][key], value)
        require(
            file["status"] != "optimal" or design.status == "optimal",
            f"it is called optimal, but its bound does not prove that (gap {design.gap:.3g})",
        )

    def _from_worst_congestion(self, design: Design) -> dict[str, float]:
        """Check the stated worst congestion, and return the figures that follow from it."""
        stated, worst = self.file.get("worst_congestion", 0), design.worst_congestion
        if worst is None or not worst * (1 - 10 * TOLERANCE) <= stated <= worst * _MOST_OVERSTATED:
            _check_figure("the worst congestion", stated, worst)
        figures = {"gap": max(1 - design.lower_bound / stated, 0) if stated else 0}
        if "growth_factor" in self.file and design.growth_factor and worst:
            figures["growth_factor"] = design.growth_factor * worst / stated
        return figures


def _check_figure(what: str, stated: float, actual: float | None, slack: float = 0.0) -> None:
    truth = "undefined" if actual is None else f"{actual:.9g}"
    require(
        actual is not None and math.isclose(stated, actual, rel_tol=TOLERANCE, abs_tol=slack),
        f"{what} is stated as {stated:.9g}, but is {truth}",
    )
