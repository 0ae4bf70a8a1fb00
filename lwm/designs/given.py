"""The best routing on links that are already chosen."""

import threading
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from lwm.designs.design import Design
from lwm.designs.figures import overloads
from lwm.designs.incumbent import Incumbent, ProgressCallback, tell
from lwm.designs.loading import design_from
from lwm.designs.solution import lit, routed
from lwm.inputs.formats.design_workbook import SETTINGS, workbook_hardware
from lwm.inputs.formats.headed.amounts import conversion
from lwm.inputs.formats.headed.sources import Document, opened
from lwm.inputs.formats.links import read_links
from lwm.inputs.instances.conversion import is_graph
from lwm.inputs.rows import Station
from lwm.inputs.tables.renaming import Rename, Renaming, renaming
from lwm.problems.methods import unsupported
from lwm.problems.problem import GIVEN, Problem, as_problem
from lwm.problems.rules.named import NamedLinks, describe, named_pairs
from lwm.problems.scenarios import Traffic
from lwm.routing.delay import Delay
from lwm.support.clock import Clock, worker_count
from lwm.support.errors import InputError, NoDesignError
from lwm.support.files import PathLike
from lwm.support.inputs import about, naming
from lwm.support.json_files import json_object_in
from lwm.support.text import counted, listed
from lwm.topologies.topology import Topology

Links = Design | PathLike | NamedLinks
"""A design, a file or a DataFrame of links, a networkx graph, or pairs of names."""


def route(
    instance: Problem | Traffic,
    links: Links,
    *,
    capacity: float | None = None,
    delay: Delay | None = None,
    objective: str = "congestion",
    rename: Rename = None,
    progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> Design:
    """Route the traffic on given links. The design's lower bound holds for those links only.

    Args:
        instance: A `Problem`. Or its traffic, as shorthand, with `capacity`, `delay` and
            `objective` as `Problem` takes them.
        links: A `Design`, a file of a design or of links, a DataFrame, a networkx graph, or
            `(source, target)` pairs of names. A design, in any form, also brings the hardware and
            the fibres that the problem does not state.
        rename: New headings for the columns of `links`, as `lwm.read` takes them.
        progress: Called with a `Progress`.
        stop: An event that ends the routing of a large network early.
    """
    problem = as_problem(instance, capacity=capacity, delay=delay, objective=objective)
    problem.check_support("routing")
    problem, topology = with_given_links(problem, links, progress, rename)
    within = "" if problem.max_hops is None else f" within {counted(problem.max_hops, 'hop')}"
    if len(stranded := np.argwhere(topology.stranded(problem.traffic))):
        raise NoDesignError(
            f"these links give no path{within} to {counted(len(stranded), 'demand')}, first "
            f"{describe(tuple(stranded[0]), problem.names)}; add links that connect them",
            proven=True,
        )
    clock = Clock(stop=stop)
    incumbent = Incumbent(problem, clock, "route", progress=progress)
    with clock.catching_interrupts():
        solution = routed(problem, topology, clock=clock, workers=worker_count(None))
    # These are the only links, so they are worth a full effort to meet a limit on wavelengths.
    incumbent.offer(
        lit(problem, solution, clock, thorough=True) if problem.wavelengths else solution
    )
    incumbent.prove_by_routing()
    if not problem.fits(solution.congestion) and (
        worst := overloads(problem, solution.routings[solution.worst])
    ):
        proven = not problem.fits(incumbent.bound)
        raise NoDesignError(
            f"these links cannot carry the traffic{'; this is proven' if proven else ''}. At the "
            f"best routing, these are overloaded: {listed(worst)}. Add links or capacity",
            proven=proven,
        )
    return incumbent.design("done")


def with_given_links(
    problem: Problem, links: Links, progress: ProgressCallback | None = None, rename: Rename = None
) -> tuple[Problem, Topology]:
    if problem.structure is not None:
        raise unsupported("given links", f"the topology {problem.kind}")
    with renaming(rename) as renames:
        problem, named = equipped_links(problem, links, progress, renames)
    if not named:
        raise InputError("there are no links to route on; give at least one source,target pair")
    given = replace(problem, links=named, topology=GIVEN)
    tell(progress, given.notes[len(problem.notes) :])
    topology = Topology.from_counts(given.network.counts(named))
    if breach := given.breach(topology):
        limit = "that limit" if given.rule_set.breach(topology) else "its ports"
        raise InputError(f"{breach}; raise {limit}, or change the links")
    if given.hardware.is_plain:
        given = replace(given, degree=topology.degree)
    return given, given.hardware.equip(topology)


def equipped_links(
    problem: Problem,
    links: Links,
    progress: ProgressCallback | None,
    rename: Renaming,
    **stated: Any,
) -> tuple[Problem, tuple[Any, ...]]:
    """Return the problem with the hardware that a design adds to it, and the links by name.

    What is `stated` wins over the design, though the problem does not have it yet.
    """
    source = opened(links)
    given = design_or_table(source)
    if more := _lacking(problem, held_hardware(given, problem), stated):
        name = str(source) if isinstance(source, Document) else "the design"
        note = f"took {_keywords(more, name)} from it too, but no capacity, delay or rule on links"
        equipped = replace(problem, rename=rename, **more)
        tell(progress, [*about(name, [note]), *equipped.notes[len(problem.notes) :]])
        problem = equipped
    return problem, _named(problem, given, progress, rename)


def links_for(
    problem: Problem,
    links: Links,
    progress: ProgressCallback | None,
    rename: Rename = None,
    **stated: Any,
) -> tuple[Any, ...]:
    """Return only the links by name. `progress` is told what else a design had."""
    given = design_or_table(opened(links))
    if isinstance(given, Design):
        tell(progress, _hardware_left_behind(given.problem, problem, stated))
    elif more := _lacking(problem, held_hardware(given, problem), stated):
        note = f"only its links are taken; its design also had {_keywords(more, str(given))}"
        tell(progress, about(str(given), [note]))
    with renaming(rename) as renames:
        return _named(problem, given, progress, renames)


def design_or_table(source: Any) -> Any:
    """Return the verified `Design` if `source` is the `Document` of one, and else `source`."""
    content = json_object_in(source.data, source.name) if isinstance(source, Document) else None
    return design_from(content, source.name) if content and "format" in content else source


def is_table(given: Any) -> bool:
    return isinstance(given, Document) or hasattr(given, "columns") or is_graph(given)


def held_hardware(given: Any, problem: Problem | None = None) -> dict[str, Any]:
    """Return the keywords of `Problem` that a design or its workbook holds beside the links."""
    if isinstance(given, Document):
        with naming(given.name):
            return workbook_hardware(given.sheets[0], given)
    if not isinstance(given, Design):
        return {}
    held = {key: getattr(given.problem, key) for key in (*SETTINGS, "fibres")}
    if (old := given.problem).reach and not old.plant and (old.distances or old.delay):
        # The frame is matched by name, as the new traffic may have its stations in another order.
        held["distances"] = 0 * given.instance.to_frame() + old.geography.kilometres
    return held | {"stations": problem and _stations_of(given, problem)}


def _stations_of(design: Design, problem: Problem) -> list[Station] | None:
    """Return a design's stations with its ports, speeds and places, if that adds to `problem`."""
    rows = {name: Station(name) for name in design.problem.names}
    rows |= {row.name: row for row in design.problem.stations or ()}
    if any(row.speed for row in rows.values()):
        factor, _ = conversion(design.instance.unit, problem.capacity_unit)
        rows = {
            key: replace(row, speed=row.speed and row.speed * factor) for key, row in rows.items()
        }
    points = design.instance.coordinates
    if design.instance.geographic and points is not None and not problem.scenarios[0].geographic:
        for name, (x, y) in zip(design.problem.names, points.tolist(), strict=True):
            rows[name] = replace(rows[name], longitude=x, latitude=y)
    adds = set(rows.values()) - set(map(Station, problem.names))
    return list(rows.values()) if adds else None


def _lacking(problem: Problem, held: dict[str, Any], stated: dict[str, Any]) -> dict[str, Any]:
    """Return what is `held` that neither the problem nor `stated` has."""
    return {
        key: value
        for key, value in held.items()
        if value is not None and value is not False and not stated.get(key, getattr(problem, key))
    }


def _keywords(hardware: dict[str, Any], name: str) -> str:
    shown = {key: value if key in SETTINGS else name for key, value in hardware.items()}
    return listed([f"`{key}={value}`" for key, value in shown.items()], len(shown))


def _named(
    problem: Problem, given: Any, progress: ProgressCallback | None, rename: Renaming
) -> tuple[Any, ...]:
    if not is_table(given):
        return named_pairs(given)
    links, notes = read_links(
        given, problem.names, unit=problem.capacity_unit, parallel=problem.parallel, rename=rename
    )
    pairs, name = (
        {link[:2] for link in links},
        str(given) if isinstance(given, Document) else "links",
    )
    if pairs and not problem.duplex and pairs.isdisjoint((j, i) for i, j in pairs):
        notes += about(name, ["no link has a reverse; `duplex=True` reads each row both ways"])
    tell(progress, notes)
    return named_pairs(links)


def _hardware_left_behind(old: Problem, new: Problem, stated: dict[str, Any]) -> Iterator[str]:
    """Say what a design had beside its links, which alone are taken."""
    if old.duplex and not new.duplex:
        yield "the design's duplex links are each taken as two; `duplex=True` keeps them whole"
    if old.plant and not new.plant:
        yield "the design's fibres and lightpaths are not kept; `fibres=` takes its file too"
    limits = {"max_hops": "hop limit", "reach": "reach", "wavelengths": "wavelength limit"}
    for key, name in limits.items():
        if (limit := getattr(old, key)) and not stated.get(key, getattr(new, key)):
            yield f"the design's {name} of {limit:g} is not kept; `{key}=` sets one"
    if not old.hardware.is_plain and new.stations is None:
        yield (
            "only the design's links are taken, not its idle ports, its stations' speeds or "
            "stations without a link; `stations=` gives those"
        )
