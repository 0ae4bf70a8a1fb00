"""Write the design file. `docs/design-file.md` describes it."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from lwm.designs.figures import Figures, parts_of
from lwm.designs.solution import Solution
from lwm.formats.design_file import DESIGN_FORMAT
from lwm.problems.problem import Problem
from lwm.problems.rules.named import stated
from lwm.routing.routing import Routing
from lwm.topologies.composite import Composite
from lwm.topologies.topology import Link


class _Json(str):
    """Text that is JSON already."""


def design_text(design: Figures, **extra: Any) -> str:
    """The file, with one link, flow or matrix row on each line."""
    return _object({**_claims(design), **extra, **_evidence(design)}) + "\n"


def _claims(design: Figures) -> dict[str, Any]:
    problem, solution = parts_of(design)
    return {
        "format": DESIGN_FORMAT,
        "name": design.instance.name,
        "unit": design.instance.unit,
        "status": design.status,
        "congestion": design.congestion,
        "lower_bound": design.lower_bound,
        "gap": design.gap,
        "routing_gap": design.routing_gap,
        "degree": design.degree,
        "topology": design.topology,
        "shape": design.shape,
        "placement": design.placement,
        "clusters": _clusters(problem),
        "objective": design.objective,
        "capacity": design.capacity,
        "growth_factor": design.growth_factor,
        "rules": _rules(problem, solution) or None,
        "delay": _delay(design),
        "run": {
            key: value
            for key, value in asdict(design.run).items()
            if value is not None or key == "seed"
        },
    }


def _evidence(design: Figures) -> dict[str, Any]:
    problem, solution = parts_of(design)
    instance, routing = design.instance, solution.routings[solution.worst]
    links = [
        {**link, "load": load}
        for link, load in zip(
            link_entries(routing.topology.links, problem.stations),
            routing.loads.tolist(),
            strict=True,
        )
    ]
    placed = instance.coordinates is not None
    return {
        "stations": instance.stations,
        "coordinates": None if instance.coordinates is None else instance.coordinates.tolist(),
        "geographic": instance.geographic if placed else None,
        "links": _array(links),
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
    }


def _flows(problem: Problem, routing: Routing) -> Iterator[str]:
    """Formatted by hand from encoded names, because a large design has a million of them."""
    names = [json.dumps(name, ensure_ascii=False) for name in problem.stations]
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
            "stations": [problem.stations[station] for station in members],
        }
        for part, members in zip(structure.parts, structure.members, strict=True)
    ]


def _rules(problem: Problem, solution: Solution) -> dict[str, Any]:
    rules = stated(problem.rules, lambda source, target: {"source": source, "target": target})
    return rules | ({"custom": True} if solution.custom else {})


def _delay(design: Figures) -> dict[str, Any] | None:
    model, means = parts_of(design)[0].delay_model, design.delay
    if model is None or means is None:
        return None
    kilometres = model.kilometres.tolist()
    return {**means, "packet_size": model.packet_size, "unit": model.unit, "kilometres": kilometres}


def link_entries(links: Iterable[Link], stations: Sequence[str]) -> list[dict[str, str]]:
    return [{"source": stations[i], "target": stations[j]} for i, j in links]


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
