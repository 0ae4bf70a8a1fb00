"""The best routing on links that are already chosen."""

import os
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
from lwm.inputs.formats.design_workbook import workbook_hardware
from lwm.inputs.formats.inventory import about
from lwm.inputs.formats.links import parse_links
from lwm.problems.methods import unsupported
from lwm.problems.problem import GIVEN, Problem, as_problem
from lwm.problems.rules.named import NamedLinks, describe, named_pairs
from lwm.problems.scenarios import Traffic
from lwm.routing.delay import Delay
from lwm.support.clock import Clock, worker_count
from lwm.support.errors import InputError, NoDesignError
from lwm.support.files import PathLike
from lwm.support.inputs import read_bytes
from lwm.support.json_files import json_object_in
from lwm.support.text import counted, listed
from lwm.topologies.topology import Topology

Links = Design | PathLike | NamedLinks
"""A design, a design file, a table of links on disk or as a DataFrame, or pairs of names."""


def route(
    instance: Problem | Traffic,
    links: Links,
    *,
    capacity: float | None = None,
    delay: Delay | None = None,
    objective: str = "congestion",
    progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> Design:
    """Route the traffic on given links. The design's lower bound holds for those links only.

    Args:
        instance: A `Problem`. Or its traffic, as shorthand, with `capacity`, `delay` and
            `objective` as `Problem` takes them.
        links: A `Design`, a design file, a table of links on disk or as a DataFrame, or
            `(source, target)` pairs of names. A design's workbook also brings the hardware and
            the fibres that the problem does not state.
        progress: Called with a `Progress`.
        stop: An event that ends the routing of a large network early.
    """
    problem = as_problem(instance, capacity=capacity, delay=delay, objective=objective)
    problem.check_support("routing")
    problem, topology = with_given_links(problem, links, progress)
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
    problem: Problem, links: Links, progress: ProgressCallback | None = None
) -> tuple[Problem, Topology]:
    if problem.structure is not None:
        raise unsupported("given links", f"the topology {problem.kind}")
    problem, named = opened(problem, links, progress, takes_hardware=True)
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


def links_for(
    problem: Problem, links: Links, progress: ProgressCallback | None, **stated: Any
) -> tuple[Any, ...]:
    """Opens a file, and verifies it if it is a design. `progress` gets the notes."""
    return opened(problem, links, progress, takes_hardware=False, **stated)[1]


def opened(
    problem: Problem,
    links: Links,
    progress: ProgressCallback | None,
    takes_hardware: bool,
    **stated: Any,
) -> tuple[Problem, tuple[Any, ...]]:
    """The links, and the problem with what a design's workbook adds to it, if `takes_hardware`.

    What is `stated` wins over the workbook, though the problem does not have it yet.
    """
    if isinstance(links, str | os.PathLike):
        source, data = links, read_bytes(links)
        if design := design_in(data, source):
            links = design
        else:
            problem = _with_workbook(problem, data, source, progress, takes_hardware, stated)
            links, notes = _listed_links(problem, data, source)
            tell(progress, notes)
    if isinstance(links, Design):
        tell(progress, _hardware_left_behind(links.problem, problem, stated))
    return problem, named_pairs(links)


def _with_workbook(
    problem: Problem,
    data: bytes,
    source: PathLike,
    progress: ProgressCallback | None,
    takes_hardware: bool,
    stated: dict[str, Any],
) -> Problem:
    held = workbook_hardware(data, source).items()
    if not (
        more := {key: value for key, value in held if not stated.get(key, getattr(problem, key))}
    ):
        return problem
    keywords = listed([f"`{key}={value}`" for key, value in more.items()])
    if not takes_hardware:
        tell(progress, about(source, [f"only its links are taken; its design also had {keywords}"]))
        return problem
    note = f"took {keywords} from it too, but no capacity, delay or rule on links"
    tell(progress, about(source, [note]))
    equipped = replace(problem, **more)
    tell(progress, equipped.notes[len(problem.notes) :])
    return equipped


def _listed_links(problem: Problem, data: bytes, source: PathLike) -> tuple[NamedLinks, list[str]]:
    unit = problem.capacity_unit
    links, notes = parse_links(
        data, source, problem.names, unit=unit, parallel=problem.parallel, duplex=problem.duplex
    )
    pairs = {link[:2] for link in links}
    if pairs and not problem.duplex and pairs.isdisjoint((j, i) for i, j in pairs):
        notes.append(f"{source}: no link has a reverse; `duplex=True` reads each row both ways")
    return links, notes


def design_in(data: bytes, source: PathLike) -> Design | None:
    """Verified, unless `data` is a table."""
    content = json_object_in(data, source)
    return None if content is None else design_from(content, source)


def _hardware_left_behind(old: Problem, new: Problem, stated: dict[str, Any]) -> Iterator[str]:
    """Of a design, only the links are taken."""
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
