"""Read a design file, and check every figure in it against its own flows."""

import math
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from lwm.designs.design import Design, Run
from lwm.designs.problem import GIVEN, MOST_FLOWS, Problem
from lwm.designs.schema import DesignFile, LinkEntry, ScenarioEntry, checked_file
from lwm.designs.solution import Solution
from lwm.designs.verification import TOLERANCE, require
from lwm.instances.instance import UNNAMED, Instance
from lwm.instances.names import quoted
from lwm.routing.delay import Delay, DelayModel
from lwm.routing.routing import Routing
from lwm.support.errors import InputError, VerificationError
from lwm.support.files import PathLike
from lwm.support.inputs import naming
from lwm.support.json_files import read_json
from lwm.topologies.composite import COMPOSITE, Composite
from lwm.topologies.families import ARBITRARY, RegularGraph, regular_graph
from lwm.topologies.rules import LinkRules, describe
from lwm.topologies.topology import Link, Topology


def load(path: PathLike) -> Design:
    """Open a design file and verify it.

    Raises `InputError` if it is not a design file, and `VerificationError` if a claim is false.
    """
    return design_from(read_json(path), path)


def design_from(content: Any, source: PathLike) -> Design:
    """As `load`, for JSON already parsed."""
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
        top = self._routing(file)
        routings = tuple(top if entry is file else self._routing(entry) for entry in entries)
        scenarios = tuple(self.top if entry is file else self._instance(entry) for entry in entries)
        placement = tuple(map(self._station, file.get("placement", ()))) or None
        design = Design(
            self._problem(scenarios),
            Solution(routings, placement),
            file["lower_bound"],
            self._run(),
        )
        worst = routings[Solution(routings).worst]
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
        routing = Routing(self.topology, flows, weights)
        _check_figure("the congestion", entry["congestion"], routing.congestion)
        return routing

    def _problem(self, scenarios: tuple[Instance, ...]) -> Problem:
        file, rules = self.file, self.file.get("rules", {})
        require(0 < file["degree"] < len(self.stations), f"the degree cannot be {file['degree']}")
        problem = Problem(
            scenarios,
            file["degree"],
            self._structure(),
            LinkRules(
                required=frozenset(self._links(rules.get("require", []))),
                forbidden=frozenset(self._links(rules.get("forbid", []))),
                survivable=rules.get("survivable", False),
                old=frozenset(self._links(rules.get("old_links", []))),
                max_changes=rules.get("max_changes"),
            ),
            capacity=file.get("capacity"),
            objective=file["objective"],
            given=file["topology"] == GIVEN,
            custom=rules.get("custom", False),
        )
        if (block := file.get("delay")) is None:
            require(file["objective"] != "delay", "its objective is delay, but it states no delay")
            return problem
        delay = Delay(
            packet_size=block["packet_size"], unit=block["unit"], distances=block["kilometres"]
        )
        return replace(problem, delay=DelayModel.of(delay, self.top, problem.capacity))

    def _structure(self) -> RegularGraph | Composite | None:
        file = self.file
        if file["topology"] in (ARBITRARY, GIVEN):
            return None
        if file["topology"] != COMPOSITE:
            return _graph(file["topology"], file.get("shape"), len(self.stations), file["degree"])
        clusters = file.get("clusters", [])
        members = tuple(tuple(map(self._station, each["stations"])) for each in clusters)
        require(
            sorted(station for group in members for station in group) == [*range(self.top.size)],
            "its clusters do not hold each station once",
        )
        parts = (
            _graph(each["family"], each["shape"], len(each["stations"]), file["degree"] - 1)
            for each in clusters
        )
        return Composite(tuple(parts), members)

    def _run(self) -> Run:
        entry: dict[str, Any] = dict(self.file["run"])
        entry["trace"] = tuple(map(tuple, entry.get("trace", ())))
        return Run(
            **{field.name: entry[field.name] for field in fields(Run) if field.name in entry}
        )

    def _check_figures(self, design: Design, routing: Routing) -> None:
        file: dict[str, Any] = dict(self.file)
        for link, entry in zip(self.listed, self.file["links"], strict=True):
            what, load = (
                f"the load of {describe(link, self.stations)}",
                routing.loads[self.column[link]],
            )
            _check_figure(what, entry["load"], load, TOLERANCE * design.congestion)
        figures = {key: getattr(design, key) for key in ("gap", "growth_factor")}
        if "routing_gap" in file:
            # Version 0.1 states what the weights alone prove, which is weaker but true.
            weaker = file["routing_gap"] > design.gap + TOLERANCE
            figures["routing_gap"] = (
                routing.gap_by_weights(self.top.traffic) if weaker else design.routing_gap
            )
        for key, value in figures.items():
            if key in file:
                _check_figure(f"the {key}", file[key], value, TOLERANCE)
        for key, value in (design.delay or {}).items():
            _check_figure(f"the delay's {key}", file["delay"][key], value)
        require(
            file["status"] != "optimal" or design.status == "optimal",
            f"it is called optimal, but its bound does not prove that (gap {design.gap:.3g})",
        )


def _graph(family: str, shape: list[int] | None, size: int, degree: int) -> RegularGraph:
    name = f"{family}:{'x'.join(map(str, shape))}" if shape else family
    try:
        return regular_graph(name, size, degree)
    except InputError as error:
        raise VerificationError(str(error)) from None


def _check_figure(what: str, stated: float, actual: float | None, slack: float = 0.0) -> None:
    truth = "undefined" if actual is None else f"{actual:.9g}"
    require(
        actual is not None and math.isclose(stated, actual, rel_tol=TOLERANCE, abs_tol=slack),
        f"{what} is stated as {stated:.9g}, but is {truth}",
    )
