"""Go from a topology to its single links, and from those to what the lighting must keep."""

import math
from collections import Counter

import numpy as np

from lwm.fibres.lighting import Pin
from lwm.fibres.plant import ROUNDING
from lwm.resolved.failures import SPANS
from lwm.resolved.inventory import Circuit, Inventory, LinkType, topology_of
from lwm.resolved.offers import bought, kilometres_of, types_on_offer
from lwm.resolved.problem import Resolved
from lwm.support.text import quoted
from lwm.topologies.topology import Link, Topology


def single_links(problem: Resolved, topology: Topology) -> list[Link]:
    """List each link of `topology` by its ends. A duplex link stands once."""
    ends = np.repeat(np.c_[topology.sources, topology.targets], topology.counts, axis=0)
    return [(i, j) for i, j in ends.tolist() if i < j or not problem.hardware.duplex]


def circuits_on(problem: Resolved, topology: Topology, like: Inventory = ()) -> Inventory:
    """Turn a topology into single links: those that the problem states, and new ones.

    A new link has the type and route of one that it is `like`, if those can be had, and else the
    fastest type. If no type is on offer, its cost is infinite.
    """
    if problem.given and problem.given_circuits:
        return problem.given_circuits
    models: dict[Link, list[Circuit]] = {}
    old_routes = {each.spans for each in problem.installed}
    for model in sorted(like, key=lambda each: (each.installed, each.spans in old_routes)):
        models.setdefault(model.link, []).append(model)
    offered = types_on_offer(problem) if problem.catalogue else {}
    circuits, old = list(problem.installed), Counter(each.link for each in problem.installed)
    for link, count in Counter(single_links(problem, topology)).items():
        of_pair = iter(models.get(link, ()))
        for capacity in problem.candidates.capacities_of(link, count)[old[link] :]:
            kinds = offered.get(link, [LinkType("", capacity, math.inf)])
            circuits.append(_nearest(problem, kinds, next(of_pair, Circuit(*link))))
    return tuple(circuits)


def _nearest(problem: Resolved, kinds: list[LinkType], model: Circuit) -> Circuit:
    reach = problem.plant.longest_route if problem.plant else math.inf
    route = model.spans if kilometres_of(problem, model.link, model.spans) <= reach else None
    choices = (bought(problem, model.link, kind, way) for way in (route, None) for kind in kinds)

    def unlikeness(one: Circuit) -> tuple[float, ...]:
        differences = one.type != model.type, one.spans != route
        return math.isinf(one.cost), *differences, -one.capacity, one.cost

    return min(choices, key=unlikeness)


def equipped(problem: Resolved, inventory: Inventory) -> Topology:
    """Add up an inventory into a topology that has its capacities and the problem's lengths."""
    return problem.candidates.equip(topology_of(problem.hardware, inventory))


def offer_fault(problem: Resolved, circuit: Circuit) -> str | None:
    """Say why a link cannot be had at its capacity and cost on its route, if it cannot."""
    if circuit.installed:
        return "is installed, but has a cost" if circuit.cost else None
    if not problem.catalogue:
        speeds = problem.candidates.capacity[:, circuit.source, circuit.target]
        is_known = problem.given or circuit.capacity in speeds
        return None if is_known else f"cannot have the capacity {circuit.capacity:g}"
    kind = problem.link_types.get(circuit.type or "")
    if kind is None or kind.ends not in (None, circuit.link):
        return "is of no type that the catalogue offers there"
    right = bought(problem, circuit.link, kind, circuit.spans)
    if math.isinf(right.cost):
        return f"is beyond the reach of the type {quoted(kind.name)}"
    for key in ("capacity", "cost"):
        if not math.isclose(stated := getattr(circuit, key), getattr(right, key), rel_tol=1e-6):
            return f"has the {key} {stated:g}, but its type gives {getattr(right, key):g}"
    return None


def depends_on_route(problem: Resolved, circuit: Circuit) -> bool:
    """Tell whether another route could change a link's price, or what a cut does."""
    kind = None if circuit.installed else problem.link_types.get(circuit.type or "")
    return SPANS in problem.protect or bool(kind and kind.cost_per_km)


def pins_of(
    problem: Resolved, topology: Topology, inventory: Inventory, detours: bool = True
) -> list[Pin]:
    """Say what is fixed of each link. Without `detours`, a free link takes a shortest route."""
    circuits = inventory or (problem.given_circuits if problem.given else ())
    if not (problem.has_inventory or any(each.spans or each.wavelength for each in circuits)):
        circuits = tuple(Circuit(*link) for link in single_links(problem, topology))
    has_lengths, pins = problem.plant and problem.plant.has_lengths, []
    for circuit in circuits or circuits_on(problem, topology):
        kind = problem.link_types.get(circuit.type or "")
        longest = kind.reach * (1 + ROUNDING) if kind and has_lengths else math.inf
        # A detour crosses more spans that can be cut, so only a limit on wavelengths justifies it.
        is_exposed = SPANS in problem.protect and problem.wavelengths is None
        if not detours or is_exposed or (kind and kind.cost_per_km):
            longest = 0.0
        pins.append(Pin(circuit.link, circuit.spans, circuit.wavelength, longest))
    return pins
