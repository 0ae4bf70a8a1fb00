"""Write the design file. `docs/design-file.md` describes it."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from lwm.designs.figures import Figures, parts_of
from lwm.designs.solution import Solution
from lwm.inputs.formats.design_file import DESIGN_FORMATS
from lwm.problems.problem import Problem
from lwm.problems.rules.named import link_entry, stated
from lwm.routing.routing import Routing
from lwm.topologies.composite import Composite
from lwm.topologies.topology import layers


class _Json(str):
    """Text that is JSON already."""


def design_text(design: Figures, **extra: Any) -> str:
    """The file, with one link, flow or matrix row on each line."""
    return _object({**_claims(design), **extra, **_evidence(design)}) + "\n"


def _claims(design: Figures) -> dict[str, Any]:
    problem, solution = parts_of(design)
    is_first_format = problem.hardware.is_plain and not (
        problem.plant or problem.reach or problem.distances
    )
    return {
        "format": DESIGN_FORMATS[0 if is_first_format else 1],
        "name": design.instance.name,
        "unit": design.instance.unit,
        "status": design.status,
        "congestion": design.congestion,
        "lower_bound": design.lower_bound,
        "gap": design.gap,
        "routing_gap": design.routing_gap,
        "degree": design.degree,
        "hardware": None if problem.hardware.is_plain else _hardware(problem),
        "topology": design.topology,
        "shape": design.shape,
        "placement": design.placement,
        "clusters": _clusters(problem),
        "objective": design.objective,
        "link_count": None if design.link_bound is None else design.link_count,
        "link_bound": design.link_bound,
        "capacity": design.capacity,
        "growth_factor": design.growth_factor,
        "rules": _rules(problem, solution) or None,
        "delay": _delay(design),
        "stretch": design.stretch,
        "reach": problem.reach,
        "distances": problem.distances,
        "wavelength_limit": problem.wavelengths,
        "run": {
            key: value
            for key, value in asdict(design.run).items()
            if value is not None or key == "seed"
        },
    }


def _evidence(design: Figures) -> dict[str, Any]:
    problem, solution = parts_of(design)
    instance, routing = design.instance, solution.routings[solution.worst]
    placed = instance.coordinates is not None
    return {
        "stations": instance.stations,
        "coordinates": None if instance.coordinates is None else instance.coordinates.tolist(),
        "geographic": instance.geographic if placed else None,
        "links": _array(_links(problem, routing)),
        **{
            key: _array(value) if isinstance(value, list) else value
            for key, value in (solution.lighting.entries() if solution.lighting else {}).items()
        },
        **_carried(problem, solution.worst, routing),
        "scenarios": _array(
            _object(
                {"name": problem.scenarios[index].name, "congestion": each.congestion}
                | _carried(problem, index, each)
            )
            for index, each in enumerate(solution.routings)
        )
        if len(solution.routings) > 1
        else None,
    }


def _carried(problem: Problem, scenario: int, routing: Routing) -> dict[str, Any]:
    return {
        "weights": None if routing.weights is None else routing.weights.tolist(),
        "traffic": _array(problem.scenarios[scenario].traffic.tolist()),
        "flows": _lines(_flows(problem, routing)),
        "paths": routing.paths
        and _array(
            {"path": [problem.names[station] for station in path], "amount": amount}
            for path, amount in routing.paths.listed()
        ),
    }


def _flows(problem: Problem, routing: Routing) -> Iterator[str]:
    """Formatted by hand from encoded names, because a large design has a million of them."""
    names = [json.dumps(name, ensure_ascii=False) for name in problem.names]
    ends = [f'"source": {names[i]}, "target": {names[j]}' for i, j in routing.topology.links]
    origins, links = np.nonzero(routing.flows)
    amounts = routing.flows[origins, links].tolist()
    for origin, link, amount in zip(origins.tolist(), links.tolist(), amounts, strict=True):
        yield f'{{"origin": {names[origin]}, {ends[link]}, "amount": {amount!r}}}'


def _clusters(problem: Problem) -> list[dict[str, Any]] | None:
    if not isinstance(structure := problem.structure, Composite):
        return None
    return [
        {
            "family": part.family,
            "shape": part.shape,
            "stations": [problem.names[station] for station in members],
        }
        for part, members in zip(structure.parts, structure.members, strict=True)
    ]


def _hardware(problem: Problem) -> dict[str, Any]:
    speeds = {row.name: row.speed for row in problem.stations or () if row.speed}
    entries = {
        "duplex": problem.duplex,
        "parallel": problem.parallel,
        "budget": problem.budget,
        "max_hops": problem.max_hops,
        "ports": problem.structure is None and problem.hardware.stated_ports,
        "speeds": speeds and [speeds.get(name) for name in problem.names],
    }
    return {key: value for key, value in entries.items() if value}


def _links(problem: Problem, routing: Routing) -> Iterator[dict[str, Any]]:
    topology, speeds = routing.topology, problem.hardware.speeds
    for index, ((i, j), count) in enumerate(
        zip(topology.links, topology.counts.tolist(), strict=True)
    ):
        entry = {
            "source": problem.names[i],
            "target": problem.names[j],
            "load": routing.loads[index],
        }
        if not problem.hardware.is_plain:
            entry["count"] = count
        if speeds is not None:
            entry["capacity"] = topology.capacities[index]
            if len(set(each := layers(speeds[:, i, j], count).tolist())) > 1:
                entry["capacities"] = each
        yield entry


def _rules(problem: Problem, solution: Solution) -> dict[str, Any]:
    rules = stated(problem.rules, link_entry)
    return rules | ({"custom": True} if solution.custom else {})


def _delay(design: Figures) -> dict[str, Any] | None:
    model, means = parts_of(design)[0].delay_model, design.delay
    if model is None or means is None:
        return None
    kilometres = model.kilometres.tolist()
    return {**means, "packet_size": model.packet_size, "unit": model.unit, "kilometres": kilometres}


def _encoded(value: Any) -> str:
    if isinstance(value, _Json):
        return value
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


def _array(items: Iterable[Any]) -> _Json:
    return _lines(map(_encoded, items))


def _lines(encoded: Iterable[str]) -> _Json:
    return _Json("[\n  " + ",\n  ".join(encoded) + "\n ]")


def _object(entries: dict[str, Any]) -> _Json:
    lines = [f' "{key}": {_encoded(value)}' for key, value in entries.items() if value is not None]
    return _Json("{\n" + ",\n".join(lines) + "\n}")
