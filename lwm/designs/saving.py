"""Write the design file. `docs/design-file.md` describes it."""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from lwm.designs.figures import Figures, parts_of
from lwm.designs.terms import named_clusters
from lwm.fibres.plant import ROUNDING
from lwm.inputs.formats.design_file import DESIGN_FORMATS
from lwm.inputs.instances.instance import Instance
from lwm.problems.delay import stated_kilometres
from lwm.problems.problem import Problem
from lwm.problems.rules import link_entry, stated
from lwm.problems.serialising import serialised
from lwm.problems.units import rates_of
from lwm.resolved.inventory import LinkType
from lwm.resolved.objectives import FewestLinks
from lwm.resolved.offers import kilometres_of
from lwm.resolved.problem import Resolved
from lwm.routing.policies.policy import RouterPolicy
from lwm.routing.routing import Paths, Routing
from lwm.solutions.circuits import pins_of
from lwm.solutions.solution import Solution

_encoded = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
_NUMBERS = TypeAdapter(list[float])


class _Json(list[str]):
    """Pieces of text that is JSON already. They are joined only once, as a file may be large."""


def design_text(design: Figures, **extra: Any) -> str:
    """Return the text of the design file, with one link, flow or matrix row on each line."""
    return "".join([*_object({**_claims(design), **extra, **_evidence(design)}), "\n"])


def described(problem: Problem) -> dict[str, Any]:
    """Give the keys by which other programs know the problem, with its defaults filled in."""
    resolved = problem.resolved
    ports, model, plant = resolved.hardware.stated_ports, resolved.delay_model, resolved.plant
    distances = stated_kilometres(problem.distances, problem.scenarios[0])
    clusters = [
        {"family": graph.family, "shape": graph.shape, "stations": stations}
        for graph, stations in named_clusters(resolved)
    ]
    has_geography = plant or problem.reach or distances is not None
    is_first_format = resolved.hardware.is_plain and not has_geography
    own, is_counted = problem.own_graph, problem.objective == FewestLinks.name
    has_shared_fate = plant and (any(plant.risks) or plant.has_parallel_spans)
    routing = problem.routing if isinstance(resolved.policy, RouterPolicy) else None
    is_third_format = (
        own or routing or resolved.has_inventory or has_shared_fate or problem.max_utilisation
    )
    lengths = (kilometres_of(resolved, each.link, each.spans) for each in resolved.installed)
    is_beyond_reach = max(lengths, default=0) > (problem.reach or math.inf) * (1 + ROUNDING)
    return {
        "format": DESIGN_FORMATS[2 if is_third_format else 0 if is_first_format else 1],
        **({} if None in ports else {"degree": max(each or 0 for each in ports)}),
        "hardware": None if resolved.hardware.is_plain else _hardware(problem),
        "topology": resolved.kind,
        "shape": resolved.graph and resolved.graph.shape,
        "graph": own and own.topology(problem.duplex).links,
        "locations": own and own.locations,
        "clusters": clusters or None,
        "objective": problem.objective,
        "capacity": problem.capacity or (resolved.ceiling if is_counted else None),
        "rules": stated(rates_of(problem).rules, link_entry) or None,
        "max_utilisation": problem.max_utilisation,
        "routing": routing,
        "protect": resolved.protect or None,
        "catalogue": [_type_entry(resolved, kind) for kind in resolved.catalogue] or None,
        "reach": None if is_beyond_reach else problem.reach,
        "reach_of_new_links": problem.reach if is_beyond_reach else None,
        "distances": None if distances is None else distances.tolist(),
        "wavelength_limit": problem.wavelengths,
        "delay": model
        and {
            "packet_size": model.packet_size,
            "unit": model.unit,
            "kilometres": model.kilometres.tolist(),
        },
        "fibres": plant and plant.entries(),
    }


def _type_entry(problem: Resolved, kind: LinkType) -> dict[str, Any]:
    entry = {"name": kind.name, "capacity": kind.capacity, "cost": kind.cost}
    entry |= {"reach": kind.reach} if math.isfinite(kind.reach) else {}
    entry |= {"cost_per_km": kind.cost_per_km} if kind.cost_per_km else {}
    ends = (problem.names[end] for end in kind.ends or ())
    return entry | dict(zip(("source", "target"), ends, strict=False))


def _claims(design: Figures) -> dict[str, Any]:
    problem, (resolved, solution) = described(design.problem), parts_of(design)
    custom = {"custom": True} if solution.custom else {}
    run = asdict(design.run)
    return {
        "format": problem["format"],
        "name": design.instance.name,
        "unit": design.instance.unit,
        "status": design.status,
        "cost": design.cost,
        "cost_bound": design.cost_bound,
        "congestion": design.congestion,
        "worst_congestion": design.worst_congestion,
        "lower_bound": design.lower_bound,
        "gap": design.gap,
        "routing_gap": design.routing_gap,
        "link_count": design.link_count if resolved.objective.sets_budget else None,
        "link_bound": design.link_bound,
        "growth_factor": design.growth_factor,
        "stretch": design.stretch,
        "degree": design.degree,
        "placement": design.placement,
        **problem,
        "catalogue": problem["catalogue"] and _array(problem["catalogue"]),
        "rules": (problem["rules"] or {}) | custom or None,
        "delay": design.delay and design.delay | problem["delay"],
        "problem": serialised(design.problem),
        "run": {key: value for key, value in run.items() if value is not None or key == "seed"},
    }


def _evidence(design: Figures) -> dict[str, Any]:
    problem, solution = parts_of(design)
    instance, routing = design.instance, solution.routings[solution.worst]
    placed = instance.coordinates is not None
    lighting = _lighting(problem, solution)
    scenarios = (
        _object({"name": each.name, "congestion": own.congestion} | _carried(each, own))
        for each, own in zip(design.problem.scenarios, solution.routings, strict=True)
    )
    return {
        "stations": instance.stations,
        "coordinates": None if instance.coordinates is None else instance.coordinates.tolist(),
        "geographic": instance.geographic if placed else None,
        "links": _array(_links(problem, solution)),
        "inventory": _array(_inventory(design)) if problem.has_inventory else None,
        **{key: _array(each) if isinstance(each, list) else each for key, each in lighting.items()},
        **_carried(instance, routing),
        "scenarios": _lines(map("".join, scenarios)) if len(solution.routings) > 1 else None,
    }


def _inventory(design: Figures) -> Iterator[dict[str, Any]]:
    """Yield an entry for each single link. Its route and wavelength are in its lightpath."""
    columns = design._inventory_columns()
    keys = [key for key in columns if key not in ("route", "wavelength")]
    for row in zip(*(columns[key] for key in keys), strict=True):
        yield {key: value for key, value in zip(keys, row, strict=True) if value is not None}


def _lighting(problem: Resolved, solution: Solution) -> dict[str, Any]:
    if solution.lighting is None:
        return {}
    entries = solution.lighting.entries()
    del entries["reach"]  # It stands among the keys of the problem.
    pins = pins_of(problem, solution.topology, solution.inventory)
    for entry, pin in zip(entries["lightpaths"], pins, strict=True):
        pinned = ["route"] * bool(pin.spans) + ["wavelength"] * bool(pin.wavelength)
        entry |= {"pinned": pinned} if pinned or problem.installed else {}
    return entries


def _carried(instance: Instance, routing: Routing) -> dict[str, Any]:
    return {
        "weights": None if routing.weights is None else routing.weights.tolist(),
        "traffic": _array(instance.traffic.tolist()),
        "flows": _lines(_flows(instance.stations, routing)),
        "paths": routing.paths and _lines(_paths(instance.stations, routing.paths)),
    }


def _flows(stations: Sequence[str], routing: Routing) -> list[str]:
    """Encode the flows without `json.dumps`, because a large design has a million of them."""
    names = list(map(_encoded, stations))
    ends = [f'"source": {names[i]}, "target": {names[j]}' for i, j in routing.topology.links]
    origins, links = np.nonzero(routing.flows)
    amounts = _numbers(routing.flows[origins, links].tolist())
    return [
        f'{{"origin": {names[origin]}, {ends[link]}, "amount": {amount}}}'
        for origin, link, amount in zip(origins.tolist(), links.tolist(), amounts, strict=True)
    ]


def _paths(stations: Sequence[str], paths: Paths) -> Iterator[str]:
    name = list(map(_encoded, stations)).__getitem__
    for path, amount in paths.listed():
        yield f'{{"path": [{", ".join(map(name, path))}], "amount": {amount!r}}}'


def _numbers(values: list[float]) -> list[str]:
    """Write each number in its shortest exact form, several times faster than `repr` does."""
    return _NUMBERS.dump_json(values).decode()[1:-1].split(",") if values else []


def _hardware(problem: Problem) -> dict[str, Any]:
    hardware, speeds = problem.resolved.hardware, rates_of(problem).speeds
    entries = {key: getattr(hardware, key) for key in ("duplex", "parallel", "budget", "max_hops")}
    entries["ports"] = problem.resolved.structure is None and hardware.stated_ports
    entries["speeds"] = any(speeds) and speeds
    return {key: value for key, value in entries.items() if value}


def _links(problem: Resolved, solution: Solution) -> Iterator[dict[str, Any]]:
    routing, topology, names = solution.routings[solution.worst], solution.topology, problem.names
    for index, (i, j) in enumerate(topology.links):
        count = int(topology.counts[index])
        entry = {"source": names[i], "target": names[j], "load": routing.loads[index]}
        if not problem.hardware.is_plain:
            entry["count"] = count
        if routing.metrics is not None:
            entry["metric"] = int(routing.metrics[index])
        if topology.capacities:
            entry["capacity"] = topology.capacities[index]
            each = problem.candidates.capacities_of((i, j), count)
            if len(set(each)) > 1 and not problem.has_inventory:
                entry["capacities"] = each
        yield entry


def _array(items: Iterable[Any]) -> _Json:
    return _lines(map(_encoded, items))


def _lines(encoded: Iterable[str]) -> _Json:
    return _Json(["[\n  ", ",\n  ".join(encoded), "\n ]"])


def _object(entries: dict[str, Any]) -> _Json:
    pieces = _Json()
    for key, value in entries.items():
        if value is not None:
            pieces += [",\n" if pieces else "{\n", f' "{key}": ']
            pieces += value if isinstance(value, _Json) else [_encoded(value)]
    return _Json([*pieces, "\n}"])
