"""The best routing on links that are already chosen."""

import os
import threading
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lwm.designs.design import Design
from lwm.designs.incumbent import Incumbent, ProgressCallback
from lwm.designs.problem import Traffic, pose, scenarios_of
from lwm.designs.solution import routed
from lwm.instances.links import parse_links
from lwm.routing.delay import Delay
from lwm.support.clock import Clock, worker_count
from lwm.support.errors import InputError, NoDesignError
from lwm.support.files import PathLike
from lwm.support.inputs import read_bytes
from lwm.support.json_files import json_object_in
from lwm.support.text import counted
from lwm.topologies.rules import NamedLinks, describe, indexed
from lwm.topologies.topology import Topology

Links = Design | PathLike | NamedLinks
"""A design, a design file, a table of links on disk or as a DataFrame, or pairs of names."""


def route(
    instance: Traffic,
    links: Links,
    *,
    capacity: float | None = None,
    delay: Delay | None = None,
    objective: str = "congestion",
    progress: ProgressCallback | None = None,
    stop: threading.Event | None = None,
) -> Design:
    """Route the traffic on `links`. The design's lower bound holds for those links only."""
    scenarios = scenarios_of(instance)
    topology = given_topology(links, scenarios[0].stations)
    if not topology.links:
        raise InputError("there are no links to route on; give at least one source,target pair")
    problem = replace(pose(scenarios, topology.degree, capacity=capacity), given=True)
    problem = problem.with_delay(delay, objective)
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


def given_topology(links: Links, stations: Sequence[str]) -> Topology:
    if isinstance(links, str | os.PathLike):
        data = read_bytes(links)
        if (content := json_object_in(data, links)) is None:
            return Topology.of(len(stations), parse_links(data, links, stations))
        from lwm.designs.loading import design_from

        links = design_from(content, links)
    named = links.links if isinstance(links, Design) else links
    return Topology.of(len(stations), indexed(named, stations))  # type: ignore[arg-type]
