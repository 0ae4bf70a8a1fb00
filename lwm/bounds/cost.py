"""Lower bounds on what the new links cost, or without a catalogue on how many links there are."""

from collections.abc import Callable, Iterator

from lwm.resolved.feasibility import needed_ports
from lwm.resolved.problem import Resolved
from lwm.solutions.incumbent import PROOF_MARGIN
from lwm.support.clock import Clock


def cost_bounds(problem: Resolved, clock: Clock, best: Callable[[], float]) -> Iterator[float]:
    """Yield rising proven bounds, until they stall, meet `best()`, or the clock expires."""
    assert problem.ceiling is not None
    hardware = problem.hardware
    needs = hardware.by_pool(needed_ports(problem, problem.ceiling * (1 + PROOF_MARGIN)))
    links = -(-int(needs.sum(axis=1).max()) // hardware.directions)
    if problem.catalogue:
        yield max(links - len(problem.installed), 0) * min(kind.cost for kind in problem.catalogue)
    else:
        yield links
