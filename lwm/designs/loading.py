"""Read a design file, and check every figure in it against its own flows."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import fields, replace
from itertools import repeat
from typing import Any

import numpy as np

from lwm.designs.design import Design
from lwm.designs.figures import Run
from lwm.designs.schema import DesignFile, LinkEntry, ScenarioEntry, checked_file
from lwm.designs.solution import Solution
from lwm.designs.verification import TOLERANCE, require
from lwm.fibres.lighting import Lighting, Lightpath
from lwm.inputs.formats.design_file import DESIGN_FORMATS
from lwm.inputs.instances.instance import UNNAMED, Instance
from lwm.inputs.rows import NamedLink, Station
from lwm.problems.problem import GIVEN, MOST_FLOWS, Problem
from lwm.problems.rules.named import Rules, describe
from lwm.routing.delay import Delay
from lwm.routing.routing import Paths, Routing
from lwm.support.errors import InputError, VerificationError
from lwm.support.files import PathLike
from lwm.support.inputs import naming
from lwm.support.json_files import read_json
from lwm.support.text import quoted
from lwm.topologies.composite import COMPOSITE
from lwm.topologies.families import ARBITRARY
from lwm.topologies.topology import Link, Topology


def load(path: PathLike) -> Design:
    """Open a design file and verify it.

    Raises `InputError` if it is not a design file, and `VerificationError` if a claim is false.
    The bounds are taken as the file states them; `lwm verify` tells how far it can confirm them.

    Args:
        path: A file that `Design.save` or a command wrote, or `-` for standard input.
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
        problem = self._problem(
            tuple(self.top if entry is file else self._instance(entry) for entry in entries)
        )
        counts = np.zeros((len(self.stations),) * 2, dtype=np.int64)
        for link, each in zip(self.listed, file["links"], strict=True):
            counts[link] = each.get("count", 1)
        self.topology = problem.hardware.equip(Topology.from_counts(counts))
        top = self._routing(file)
        routings = tuple(top if entry is file else self._routing(entry) for entry in entries)
        placement = tuple(map(self._station, file.get("placement", ()))) or None
        is_custom = file.get("rules", {}).get("custom") is True
        design = Design(
            problem,
            Solution(routings, placement, is_custom, self._lighting(problem)),
            file["lower_bound"],
            self._run(),
            link_bound=file.get("link_bound"),
            _only_stated=frozenset(file.keys() & {"lower_bound", "link_bound", "wavelength_bound"}),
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
        routing = Routing(self.topology, flows, weights, self._paths(entry))
        _check_figure("the congestion", entry["congestion"], routing.congestion)
        return routing

    def _paths(self, entry: ScenarioEntry) -> Paths | None:
        if "paths" not in entry or self.topology.max_hops is None:
            return None
        rows = [list(map(self._station, each["path"])) for each in entry["paths"]]
        width = max(map(len, rows), default=2)
        require(
            width <= self.topology.max_hops + 1,
            f"a path has more than {self.topology.max_hops} hops",
        )
        stations = np.array([row + row[-1:] * (width - len(row)) for row in rows], int).reshape(
            -1, width
        )
        return Paths(stations, np.array([each["amount"] for each in entry["paths"]]))

    def _lighting(self, problem: Problem) -> Lighting | None:
        if (plant := problem.plant) is None:
            require("lightpaths" not in self.file, "it has lightpaths, but no fibres")
            return None
        position, lightpaths = {name: index for index, name in enumerate(plant.sites)}, []
        for entry in self.file.get("lightpaths", ()):
            for name in set(entry["route"]) - position.keys():
                raise VerificationError(f"a lightpath passes {quoted(name)}, which is on no span")
            route = tuple(position[name] for name in entry["route"])
            lightpaths.append(Lightpath(route, entry["wavelength"]))
        bound = self.file.get("wavelength_bound", 0)
        return Lighting(plant, problem.duplex, tuple(lightpaths), bound)

    def _hardware(self) -> dict[str, Any]:
        """As keywords of `Problem`."""
        file, size = self.file, len(self.stations)
        entry, is_first_format = file.get("hardware", {}), file["format"] == DESIGN_FORMATS[0]
        require(not (entry and is_first_format), f"{file['format']} has no hardware")
        is_plain = is_first_format or (
            not entry and bool({"fibres", "reach", "distances"} & file.keys())
        )
        limits = None if is_plain or "placement" in file else file["degree"]
        ports, speeds = entry.get("ports") or [limits] * size, entry.get("speeds") or [None] * size
        require(len(ports) == len(speeds) == size, "its hardware does not list each station once")
        rows = list(map(Station, self.stations, ports, speeds))
        return {
            "degree": None if entry.get("ports") else file["degree"],
            "stations": rows if any([*ports, *speeds]) else None,
            "links": list(self._given_links()) if file["topology"] == GIVEN else (),
            "fibres": file.get("fibres"),
            "distances": file.get("distances"),
            "wavelengths": file.get("wavelength_limit"),
            **{key: value for key, value in entry.items() if key not in ("ports", "speeds")},
        }

    def _given_links(self) -> Iterator[NamedLink]:
        for entry in self.file["links"]:
            count, capacity = entry.get("count", 1), entry.get("capacity")
            for each in entry.get("capacities") or repeat(capacity and capacity / count, count):
                yield NamedLink(entry["source"], entry["target"], None, each)

    def _problem(self, scenarios: tuple[Instance, ...]) -> Problem:
        file, entry = self.file, self.file.get("rules", {})
        rules = Rules(
            **{each.name: entry[each.name] for each in fields(Rules) if each.name in entry}
        )
        try:
            problem = Problem(
                scenarios, rules=rules, capacity=file.get("capacity"), **self._hardware()
            )
            problem = self._with_structure(problem)
        except InputError as error:
            raise VerificationError(str(error)) from None
        delay = None
        if block := file.get("delay"):
            size, unit = block["packet_size"], block["unit"]
            delay = Delay(packet_size=size, unit=unit, distances=block["kilometres"])
        require(
            delay or file["objective"] != "delay", "its objective is delay, but it states no delay"
        )
        require(problem.full or file["objective"] != "links", "it states no capacity")
        return replace(problem, delay=delay, objective=file["objective"], reach=file.get("reach"))

    def _with_structure(self, problem: Problem) -> Problem:
        file = self.file
        if file["topology"] != COMPOSITE:
            return replace(problem, topology=_graph_name(file["topology"], file.get("shape")))
        clusters = file.get("clusters", [])
        members = [each["stations"] for each in clusters]
        parts = [_graph_name(each["family"], each["shape"]) for each in clusters]
        # The file lists each cluster's graph, but not the name that asked for them all.
        for name in (ARBITRARY, *(each["family"] for each in clusters[:1]), *parts[:1]):
            with suppress(InputError):
                asked = replace(problem, topology=name, clusters=members)
                found = getattr(asked.structure, "parts", ())
                if [_graph_name(part.family, part.shape) for part in found] == parts:
                    return asked
        raise VerificationError(
            "its clusters do not hold each station once, on one family's graphs"
        )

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
            _check_figure(what, entry["load"], load, TOLERANCE * routing.loads.max())
            if "capacity" in entry or self.topology.capacities:
                size = (
                    self.topology.capacities[self.column[link]]
                    if self.topology.capacities
                    else None
                )
                _check_figure(what.replace("load", "capacity", 1), entry.get("capacity", 0), size)
        stated = {"degree", "gap", "growth_factor", "stretch", "link_count", "wavelengths"}
        figures = {key: getattr(design, key) for key in sorted(stated & file.keys())}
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


def _graph_name(family: str, shape: Sequence[int] | None) -> str:
    return f"{family}:{'x'.join(map(str, shape))}" if shape else family


def _check_figure(what: str, stated: float, actual: float | None, slack: float = 0.0) -> None:
    truth = "undefined" if actual is None else f"{actual:.9g}"
    require(
        actual is not None and math.isclose(stated, actual, rel_tol=TOLERANCE, abs_tol=slack),
        f"{what} is stated as {stated:.9g}, but is {truth}",
    )
