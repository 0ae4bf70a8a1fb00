"""Links that a user proposes for a problem: read them, place them, judge them and route them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from lwm.designs.design import Design
from lwm.designs.figures import parts_of
from lwm.designs.given import design_or_links
from lwm.designs.progress import ProgressCallback, tell
from lwm.designs.terms import within_hop_limit
from lwm.inputs.rows import NamedLink
from lwm.problems.problem import Problem
from lwm.resolved.inventory import Inventory
from lwm.resolved.problem import Resolved
from lwm.routing.router import is_always_optimal
from lwm.solutions.circuits import circuits_on
from lwm.solutions.solution import Solution, as_lit, lit, routed, stocked
from lwm.support.arrays import Integers
from lwm.support.clock import Clock
from lwm.support.errors import InputError
from lwm.topologies.placing import find_placement
from lwm.topologies.topology import Topology


class Proposal(NamedTuple):
    """Links by station position, which may still break the problem's rules."""

    topology: Topology
    placement: tuple[int, ...] | None = None
    design: Design | None = None
    """The design that had these links, if they came from one."""


def positions(links: Any, size: int) -> Integers:
    """Return `links` as an (m, 2) array of station positions, or say what is wrong with them."""
    wanted = f"give an (m, 2) array of whole station positions, from 0 to {size - 1}"
    try:
        array = np.asarray(links)
    except ValueError:
        raise InputError(f"the links are rows of unequal length; {wanted}") from None
    if array.shape in ((0,), (0, 2)):
        return np.zeros((0, 2), np.int64)
    if array.shape[1:] != (2,):
        found = f"of shape {array.shape}" if array.ndim else f"a {type(links).__name__}"
        raise InputError(f"the links are {found}; {wanted}")
    if array.dtype.kind not in "iu":
        raise InputError(f"the links hold {array.dtype.name} values; {wanted}")
    if array.min() < 0 or array.max() >= size:
        row = int(((array < 0) | (array >= size)).any(axis=1).argmax())
        raise InputError(f"row {row} of the links is {array[row].tolist()}; {wanted}")
    return array.astype(np.int64, copy=False)


def link_counts(links: Integers, problem: Resolved) -> Integers:
    """Count each pair's links. A loop is an idle port, and a duplex link may be listed once."""
    size = problem.size
    counts = np.bincount(links[:, 0] * size + links[:, 1], minlength=size * size)
    counts[:: size + 1] = 0
    return np.asarray(problem.candidates.in_either_direction(counts.reshape(size, size)))


def read_proposal(stated: Problem, links: Any, progress: ProgressCallback | None) -> Proposal:
    """Read an array of positions, or any links that `lwm.route` takes."""
    problem, links = stated.resolved, list(links) if isinstance(links, set | Iterator) else links
    if _holds_positions(links, stated.names):
        counts = link_counts(positions(links, problem.size), problem)
        return Proposal(problem.candidates.build(counts))
    given = design_or_links(stated, links, progress)
    design = given if isinstance(given, Design) else None
    named = given._built_links() if isinstance(given, Design) else given
    topology = problem.candidates.build(stated.lists._replace(parallel=True).counts(named))
    if design is None and any(NamedLink(*each).capacity for each in named):
        tell(progress, ["the start's capacities are not used; its links get the problem's"])
    if design is None or set(design.placement or ()) != set(stated.names):
        return Proposal(topology, None, design)
    return Proposal(topology, tuple(map(stated.names.index, design.placement or ())), design)


def _holds_positions(links: Any, names: Sequence[str]) -> bool:
    """A numeric array holds positions. A list of whole numbers may hold those, or names."""
    if isinstance(links, np.ndarray):
        return links.dtype.kind in "biuf"
    if not isinstance(links, list | tuple):
        return False
    if not all(isinstance(row, list | tuple | np.ndarray) for row in links):
        return False
    ends = [end for row in links for end in row]
    if not all(isinstance(end, Integral) and 0 <= int(end) < len(names) for end in ends):
        return False
    are_names = set(map(str, ends)) <= set(names)
    if are_names and any(names[end] != str(end) for end in ends):
        raise InputError(
            "these numbers could be the stations' names or their positions; give names as "
            "strings, or positions as a numpy array"
        )
    return not are_names


def placed(problem: Resolved, proposal: Proposal, clock: Clock) -> Proposal:
    """Give `proposal` a placement on the problem's graph, or none if there is no such placement."""
    if problem.structure is None:
        return proposal._replace(placement=None)
    found = find_placement(problem.structure, proposal.topology, proposal.placement, clock)
    return proposal._replace(placement=found)


def fault(problem: Resolved, proposal: Proposal, limits: bool = True) -> str | None:
    """Say why a `placed` proposal is unlawful, if it is. Loads and wavelengths are left out.

    Without `limits`, so are the hardware and the rules.
    """
    topology = proposal.topology
    if limits and (breach := problem.breach(topology)):
        return breach
    if problem.structure is not None and proposal.placement is None:
        return f"no placement of the stations on the topology {problem.kind} gives these links"
    for pair in np.argwhere(topology.stranded(problem.traffic)):
        within = within_hop_limit(problem.hardware)
        return f"the demand {problem.hardware.describe(tuple(pair))} has no path{within}"
    for circuit in circuits_on(problem, topology) if problem.catalogue else ():
        if math.isinf(circuit.cost):
            return f"the catalogue offers no link {problem.hardware.describe(circuit.link)}"
    return None


def inventory_of(problem: Resolved, proposal: Proposal) -> Inventory:
    """List a proposal's single links. Those of a design keep their types and routes."""
    if not problem.has_inventory:
        return ()
    if (design := proposal.design) is None:
        return circuits_on(problem, proposal.topology)
    old, solution = parts_of(design)
    ends = [
        [span[:2] for span in each.plant.spans] if each.plant else [] for each in (old, problem)
    ]
    like = []
    for circuit in as_lit(old, solution):
        i, j = (problem.names.index(old.names[end]) for end in circuit.link)
        spans = circuit.spans if ends[0] == ends[1] else None
        if problem.hardware.duplex and i > j:
            i, j, spans = j, i, spans and spans[::-1]
        like.append(circuit._replace(source=i, target=j, spans=spans))
    return circuits_on(problem, proposal.topology, tuple(like))


def solution_of(problem: Resolved, proposal: Proposal, clock: Clock, workers: int) -> Solution:
    """Route and light a lawful proposal. A design's own work is kept if it is hard to redo."""
    if problem.has_inventory:
        return stocked(problem, inventory_of(problem, proposal), clock=clock, workers=workers)
    topology, design = proposal.topology, proposal.design
    old = design._solution if design and design.problem.names == problem.names else None
    if design and old and old.topology == topology and _keeps_routing(problem, design):
        routings = tuple(replace(each, topology=topology) for each in old.routings)
    else:
        routings = routed(problem, topology, clock=clock, workers=workers).routings
    solution = Solution(routings, proposal.placement)
    if problem.wavelengths is None:
        return solution
    solution = lit(problem, solution, clock)
    if (lighting := solution.lighting) is None or lighting.wavelengths <= problem.wavelengths:
        return solution
    if old and old.lighting and old.lighting.plant.spans == lighting.plant.spans:
        kept = replace(lighting, lightpaths=old.lighting.lightpaths)
        is_usable = not (problem.delay_follows_fibres or kept.fault(topology))
        if is_usable and kept.wavelengths <= problem.wavelengths:
            return replace(solution, lighting=kept)
    return lit(problem, solution, clock, thorough=True)


def _keeps_routing(problem: Resolved, design: Design) -> bool:
    """Tell whether `design` routes this traffic, on a network so large that routing takes time."""
    if is_always_optimal(design._solution.topology) or problem.objective.queues:
        return False
    return np.array_equal(design.problem.resolved.matrices, problem.matrices)
