"""The best routing on links that are already chosen."""

import os
import threading
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lwm.designs.design import Design
from lwm.designs.incumbent import Incumbent, ProgressCallback
from lwm.designs.loading import design_from
from lwm.designs.solution import routed
from lwm.formats.links import parse_links
from lwm.problems.methods import unsupported
from lwm.problems.problem import GIVEN, Problem, as_problem
from lwm.problems.rules.named import NamedLinks, describe, indexed, named_pairs
from lwm.problems.scenarios import Traffic
from lwm.routing.delay import Delay
from lwm.support.clock import Clock, worker_count
from lwm.support.errors import InputError, NoDesignError
from lwm.support.files import PathLike
from lwm.support.inputs import read_bytes
from lwm.support.json_files import json_object_in
from lwm.support.text import counted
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
            `(source, target)` pairs of names.
        progress: Called with a `Progress`.
        stop: An event that ends the routing of a large network early.
    """
    problem = as_problem(instance, capacity=capacity, delay=delay, objective=objective)
    problem.check_support("routing")
    problem, topology = with_given_links(problem, links)
    if len(stranded := np.argwhere(topology.stranded(problem.traffic))):
        raise NoDesignError(
            f"these links give no path to {counted(len(stranded), 'demand')}, first "
            f"{describe(tuple(stranded[0]), problem.stations)}; add links that connect them",
            proven=True,
        )
    clock = Clock(stop=stop)
    incumbent = Incumbent(problem, clock, "route", progress=progress)
    with clock.catching_interrupts():
        solution = routed(problem, topology, clock=clock, workers=worker_count(None))
    incumbent.offer(solution)
    incumbent.prove_by_routing()
    return incumbent.design("done")


def with_given_links(problem: Problem, links: Links) -> tuple[Problem, Topology]:
    topology = Topology.of(
        problem.size, indexed(named_links(links, problem.stations), problem.stations)
    )
    if not topology.links:
        raise InputError("there are no links to route on; give at least one source,target pair")
    if problem.structure is not None:
        raise unsupported("given links", f"the topology {problem.kind}")
    if topology.degree > (problem.degree or topology.degree):
        raise InputError(f"these links have degree {topology.degree}; raise `degree=` or omit it")
    return replace(problem, degree=topology.degree, topology=GIVEN), topology


def named_links(links: Links, stations: Sequence[str]) -> NamedLinks:
    """Opens a file, and verifies it if it is a design."""
    if not isinstance(links, str | os.PathLike):
        return named_pairs(links)
    data = read_bytes(links)
    if (content := json_object_in(data, links)) is not None:
        return named_pairs(design_from(content, links))
    return [(link.source, link.target) for link in parse_links(data, links, stations)[0]]
