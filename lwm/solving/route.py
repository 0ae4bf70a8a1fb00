"""`route`: the best routing on links that are already chosen."""

import threading

import numpy as np

from lwm.designs.design import Design
from lwm.designs.figures import overloads
from lwm.designs.given import Links, with_given_links
from lwm.designs.progress import ProgressCallback, Reporter
from lwm.designs.terms import within_hop_limit
from lwm.inputs.tables.renaming import Rename
from lwm.problems.delay import Delay
from lwm.problems.problem import Problem, as_problem
from lwm.problems.scenarios import Traffic
from lwm.solutions.solution import lit, routed
from lwm.solving.scopes import ROUTING
from lwm.support.clock import Clock, worker_count
from lwm.support.errors import NoDesignError
from lwm.support.text import counted, listed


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
    stated = as_problem(instance, capacity=capacity, delay=delay, objective=objective)
    ROUTING.check(stated.resolved)
    stated, topology = with_given_links(stated, links, progress, rename)
    problem, within = stated.resolved, within_hop_limit(stated.resolved.hardware)
    if len(stranded := np.argwhere(topology.stranded(problem.traffic))):
        raise NoDesignError(
            f"these links give no path{within} to {counted(len(stranded), 'demand')}, first "
            f"{problem.hardware.describe(tuple(stranded[0]))}; add links that connect them",
            proven=True,
        )
    clock = Clock(stop=stop)
    incumbent = Reporter(stated, clock, "route", progress=progress)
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
