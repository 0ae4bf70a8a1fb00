"""Recover the problem from a design file.

A file holds it twice: under `problem` as the user stated it, and in the keys that other programs
read. Where the first is missing, as in the files of earlier releases, or where the file was edited
so that they differ, those keys decide.
"""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import fields, replace
from itertools import repeat
from typing import Any

from lwm.designs.saving import described
from lwm.designs.schema import DesignFile
from lwm.inputs.formats.design_file import DESIGN_FORMATS
from lwm.inputs.instances.instance import Instance
from lwm.inputs.rows import NamedLink, Rate, Station
from lwm.problems.delay import Delay
from lwm.problems.problem import Problem
from lwm.problems.rules import Rules
from lwm.problems.serialising import keywords_from, stored_topology
from lwm.resolved.problem import GIVEN
from lwm.solutions.verification import require
from lwm.support.errors import InputError, VerificationError
from lwm.topologies.composite import COMPOSITE
from lwm.topologies.families import ARBITRARY, GRAPH
from lwm.topologies.topology import Topology

_RESULTS = "custom", "propagation_ms", "queueing_ms", "total_ms"
"""These keys stand among those of the problem, but describe the design."""


def problem_in(file: DesignFile, scenarios: tuple[Instance, ...], links: Topology) -> Problem:
    with suppress(ValueError, TypeError, LookupError, AttributeError):
        traffic = scenarios if len(scenarios) > 1 else scenarios[0]
        problem = Problem(traffic, **keywords_from(file["problem"]))
        keys = json.loads(json.dumps(described(problem)))
        agrees = all(_question_part(file.get(key)) == value for key, value in keys.items())
        if agrees and problem.resolved.given_links in (None, links):
            return problem
    return _from_keys(file, scenarios)


def pinned_in(file: DesignFile, position: int) -> Sequence[str]:
    """Tell what is fixed of one lightpath. Unless the file says, all is of an installed link."""
    is_installed = "inventory" in file and file["inventory"][position].get("installed")
    return file["lightpaths"][position].get("pinned", ["route", "wavelength"] * bool(is_installed))


def _question_part(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    return {key: each for key, each in value.items() if key not in _RESULTS} or None


def _hardware(file: DesignFile) -> dict[str, Any]:
    """Give the hardware as keywords of `Problem`."""
    size = len(file["stations"])
    entry, is_first_format = file.get("hardware", {}), file["format"] == DESIGN_FORMATS[0]
    require(not (entry and is_first_format), f"{file['format']} has no hardware")
    has_geography = not file.keys().isdisjoint({"fibres", "reach", "distances"})
    is_plain = is_first_format or (
        not entry and (has_geography or {"inventory", "routing"} & {*file})
    )
    limits = None if is_plain or "placement" in file else file["degree"]
    ports, speeds = entry.get("ports") or [limits] * size, entry.get("speeds") or [None] * size
    require(len(ports) == len(speeds) == size, "its hardware does not list each station once")
    speeds = [each and Rate.of(each, file.get("unit")) for each in speeds]
    rows = list(map(Station, file["stations"], ports, speeds))
    return {
        "degree": None if entry.get("ports") else file["degree"],
        "stations": rows if any([*ports, *speeds]) else None,
        "links": list(_given_links(file)) if file["topology"] == GIVEN else (),
        "fibres": file.get("fibres"),
        "distances": file.get("distances"),
        "wavelengths": file.get("wavelength_limit"),
        **{key: value for key, value in entry.items() if key not in ("ports", "speeds")},
    }


def _inventory(file: DesignFile) -> dict[str, Any]:
    """Give the catalogue, the protection and the installed links as keywords of `Problem`."""
    entries, unit = file.get("inventory", []), file.get("unit")
    is_lit = not (entries and "fibres" in file) or len(entries) == len(file.get("lightpaths", ()))
    require(is_lit, "the inventory does not have one link for each lightpath")
    types = file.get("catalogue", ())
    installed = [_single_link(file, at) for at, each in enumerate(entries) if each.get("installed")]
    return {
        "catalogue": [{**each, "capacity": Rate.of(each["capacity"], unit)} for each in types]
        or None,
        "installed": installed or None,
        "protect": file.get("protect", ()),
        "max_utilisation": file.get("max_utilisation"),
    }


def _single_link(file: DesignFile, position: int) -> NamedLink:
    """Turn an entry of the inventory into a row, with what is pinned of its lightpath."""
    entry = file["inventory"][position]
    speed = Rate.of(entry["capacity"], file.get("unit")) if "capacity" in entry else None
    link = NamedLink(entry["source"], entry["target"], None, speed, entry.get("type"))
    pinned = pinned_in(file, position) if "fibres" in file else ()
    if "route" in pinned:
        lightpath = file["lightpaths"][position]
        spans = tuple(lightpath.get("spans", ())) or None
        link = link._replace(route=tuple(lightpath["route"]), spans=spans)
    if "wavelength" in pinned:
        link = link._replace(wavelength=file["lightpaths"][position]["wavelength"])
    return link


def _given_links(file: DesignFile) -> Iterator[NamedLink]:
    if "inventory" in file:
        yield from (_single_link(file, at) for at in range(len(file["inventory"])))
        return
    for entry in file["links"]:
        count, capacity = entry.get("count", 1), entry.get("capacity")
        for each in entry.get("capacities") or repeat(capacity and capacity / count, count):
            speed = each and Rate.of(each, file.get("unit"))
            yield NamedLink(entry["source"], entry["target"], None, speed)


def _from_keys(file: DesignFile, scenarios: tuple[Instance, ...]) -> Problem:
    entry = file.get("rules", {})
    rules = Rules(**{each.name: entry[each.name] for each in fields(Rules) if each.name in entry})
    delay = None
    if block := file.get("delay"):
        size, unit = block["packet_size"], block["unit"]
        delay = Delay(packet_size=size, unit=unit, distances=block["kilometres"])
    try:
        keywords = _inventory(file) | _hardware(file)
        keywords["routing"] = file.get("routing", Problem.routing)
        if "inventory" in file and delay is None:  # Its objective decides whether ports are free.
            keywords["objective"] = file["objective"]
        problem = Problem(scenarios, rules=rules, capacity=file.get("capacity"), **keywords)
        problem = _with_structure(file, problem)
        reach = file.get("reach") or file.get("reach_of_new_links")
        return replace(problem, delay=delay, objective=file["objective"], reach=reach)
    except InputError as error:
        raise VerificationError(str(error)) from None


def _with_structure(file: DesignFile, problem: Problem) -> Problem:
    is_own = file["topology"] == GRAPH
    require(is_own == ("graph" in file), 'it has only one of `graph` and the topology "graph"')
    if is_own:
        locations = file.get("locations", range(len(file["stations"])))
        graph = stored_topology({"locations": locations, "links": file["graph"]})
        return replace(problem, topology=graph)
    if file["topology"] != COMPOSITE:
        return replace(
            problem, topology=stored_topology(_graph_name(file["topology"], file.get("shape")))
        )
    clusters = file.get("clusters", [])
    members = [each["stations"] for each in clusters]
    parts = [_graph_name(each["family"], each["shape"]) for each in clusters]
    # The file lists each cluster's graph, but not the name that asked for them all.
    for name in (ARBITRARY, *(each["family"] for each in clusters[:1]), *parts[:1]):
        with suppress(InputError):
            asked = replace(problem, topology=stored_topology(name), clusters=members)
            found = getattr(asked.resolved.structure, "parts", ())
            if [_graph_name(part.family, part.shape) for part in found] == parts:
                return asked
    raise VerificationError("its clusters do not hold each station once, on one family's graphs")


def _graph_name(family: str, shape: Sequence[int] | None) -> str:
    return f"{family}:{'x'.join(map(str, shape))}" if shape else family
