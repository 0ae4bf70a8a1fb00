"""Begin a run at the user's own design or links."""

import math
from typing import Any

import numpy as np

from lwm.designs.given import Links
from lwm.designs.progress import ProgressCallback
from lwm.heuristics.starts.selection import lawful_topology
from lwm.problems.problem import Problem
from lwm.resolved.feasibility import check_feasible
from lwm.resolved.problem import Resolved
from lwm.solutions.incumbent import Incumbent
from lwm.solutions.solution import PlacedLinks
from lwm.solving.proposals import Proposal, fault, inventory_of, placed, read_proposal, solution_of
from lwm.support.clock import Clock
from lwm.support.errors import InputError
from lwm.topologies.topology import Topology

Start = Links | np.ndarray[Any, Any]
"""A design, any links that `lwm.route` takes, or an (m, 2) array of station positions."""


def read_start(stated: Problem, start: Start, progress: ProgressCallback | None) -> Proposal:
    try:
        return read_proposal(stated, start, progress)
    except InputError as error:
        raise InputError(f"the start: {error}") from None


def start_from(incumbent: Incumbent, start: Proposal, workers: int) -> None:
    """Offer `start`, and leave it as the place where searches begin. An unlawful one is repaired.

    No result may be worse than the start, so this may use the run's overtime.
    """
    problem, clock = incumbent.problem, incumbent.clock.overtime
    start = placed(problem, start, clock)
    if (breach := fault(problem, start)) and problem.structure is not None:
        raise InputError(f"the start is unlawful: {breach}; give a design of this problem")
    if breach:
        incumbent.note(f"the start is unlawful, so it is repaired: {breach}")
        start = Proposal(_repaired(problem, start.topology, clock), None, start.design)
    incumbent.start = PlacedLinks(start.topology, start.placement, inventory_of(problem, start))
    if start.topology.stranded(problem.traffic).any():  # Only a search can meet this hop limit.
        return
    solution = solution_of(problem, start, clock, workers)
    incumbent.offer(solution)
    if solution.lighting and solution.lighting.wavelengths > (problem.wavelengths or math.inf):
        incumbent.note("the start needs more wavelengths than there are, so it is not used")
        incumbent.start = None
    elif not problem.fits(solution.congestion):
        incumbent.note("the start does not fit the capacity, so the run must improve on it")


def _repaired(problem: Resolved, topology: Topology, clock: Clock) -> Topology:
    """Keep as many links as the rules allow, and give any free ports to the largest demands."""
    check_feasible(problem)
    counts = topology.by_pair()
    is_kept = np.arange(counts.max() + 1)[:, None, None] < counts
    worth = 1 + problem.traffic / (problem.traffic.max() or 1)
    worth -= 3 * problem.hardware.has_free_ports  # Links that must be bought are not given away.
    try:
        return lawful_topology(problem, 4 * problem.size * is_kept + worth, clock)
    except TimeoutError:
        raise InputError(
            "there was no time to repair the start; allow more, or give one that obeys the problem"
        ) from None
