"""What a verified design claims: its congestion, and how far from optimal that can be."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lwm.designs.terms import Terms, built_links, link_name
from lwm.inputs.instances.instance import Instance
from lwm.inputs.rows import NamedLink, Rate
from lwm.problems.problem import Problem
from lwm.resolved.inventory import Circuit
from lwm.resolved.offers import kilometres_of
from lwm.resolved.problem import Resolved
from lwm.routing.routing import Routing
from lwm.solutions.model_result import ModelResult
from lwm.solutions.solution import Solution, as_lit, mean_delays, stretch
from lwm.solutions.verification import TOLERANCE, check_solution, require
from lwm.support.checks import check_type
from lwm.support.text import figure


@dataclass(frozen=True)
class Run:
    """How a design was found."""

    method: str
    seed: int | None
    seconds: float
    """The length of the run, without the time spent compiling."""
    stop: str
    """Why the run ended.

    It is `bound`, `proven`, `gap`, `time`, `iterations`, `done`, `interrupted`, `cluster` or
    `running`.
    """
    found_at: float | None = None
    """The second in which this design was found."""
    iteration: int | None = None
    restart: int | None = None
    """The iteration and the restart in which tabu search found the design. Both count from 0."""
    candidates: int | None = None
    """How many topologies were scored."""
    trace: tuple[tuple[float, float, float], ...] = ()
    """The second, the best congestion and the bound, each time that either changed."""
    cpu_seconds: float | None = None
    """The processor time of a user's method, which runs in a process of its own."""
    share_done: float | None = None
    """The share of the proof that was done, if an enumeration was stopped."""


@dataclass(frozen=True, eq=False, repr=False)
class Figures:
    """A topology and its routing. One that fails verification cannot be made."""

    _problem: Problem
    _solution: Solution
    lower_bound: float
    """The bound on congestion that is proven for this degree, topology, rules and scenarios."""
    run: Run
    model_result: ModelResult | None = None
    """The model's own result, on a design that `solve_model` has just returned. It is not saved."""
    link_bound: int | None = None
    """No design that fits the capacity has fewer links than this. Only `dimension` sets it."""
    cost_bound: float | None = None
    """No design that fits costs less than this. Only `dimension` with a catalogue sets it."""
    _only_stated: frozenset[str] = frozenset()
    """The names of the bounds that a file states, and that nothing here has derived."""

    def __post_init__(self) -> None:
        check_solution(self._resolved, self._solution, self.lower_bound)
        key = self._resolved.objective.bound_key
        possible = range(self.link_count + 1) if key == "link_bound" else [None]
        fault = f"its bound on links is {self.link_bound}, and it has {self.link_count}"
        require(self.link_bound in possible, fault)
        cost, bound = self.cost or 0.0, self.cost_bound
        is_sound = bound is None or 0 <= bound <= cost * (1 + TOLERANCE)
        fault = f"its bound on the cost is {bound}, and it costs {self.cost}"
        require(is_sound and (bound is not None) == (key == "cost_bound"), fault)

    @property
    def problem(self) -> Problem:
        """The question that this design answers."""
        return self._problem

    @property
    def instance(self) -> Instance:
        """The traffic; of several matrices, the one of greatest congestion."""
        return self._problem.scenarios[self._solution.worst]

    @property
    def degree(self) -> int:
        """The degree p; with uneven ports, the most at one station."""
        return terms_of(self).degree

    @property
    def link_count(self) -> int:
        """The number of links, in which a duplex link counts once."""
        return self._resolved.hardware.count(self._solution.topology.counts)

    @property
    def wavelengths(self) -> int | None:
        """The number of wavelengths in use, where there are fibres."""
        return self._solution.lighting.wavelengths if self._solution.lighting else None

    @property
    def wavelength_bound(self) -> int | None:
        """No lighting of these links that keeps what is pinned needs fewer wavelengths."""
        return self._solution.lighting.bound if self._solution.lighting else None

    @property
    def stretch(self) -> float | None:
        """The ratio of Σ load × km to Σ demand × shortest km, where lengths are known."""
        return stretch(self._resolved, self._solution)

    @property
    def topology(self) -> str:
        """The kind of topology: `arbitrary`, a regular family, `graph`, `composite` or `given`."""
        return self._resolved.kind

    @property
    def shape(self) -> tuple[int, ...] | None:
        """Which member of a regular family this is."""
        return None if self._resolved.graph is None else self._resolved.graph.shape

    @property
    def placement(self) -> tuple[str, ...] | None:
        """The station at each location of a regular or composite topology."""
        names = self._problem.names
        return tuple(names[station] for station in self._solution.placement or ()) or None

    @property
    def objective(self) -> str:
        return self._problem.objective

    @property
    def congestion(self) -> float:
        """The load of the busiest link while nothing has failed; with speeds, its utilisation."""
        return self._solution.intact_congestion

    @property
    def worst_congestion(self) -> float | None:
        """The highest congestion in any state that the design is protected against."""
        return self._solution.congestion if self._resolved.protect else None

    @property
    def cost(self) -> float | None:
        """The price of the new links, where there is a catalogue."""
        costs = (circuit.cost for circuit in self._solution.inventory)
        return float(sum(costs)) if self._resolved.catalogue else None

    @property
    def gap(self) -> float:
        """The unproven share of the congestion: (congestion − lower bound) / congestion.

        Under protection, the gap and the lower bound are about `worst_congestion`.
        """
        congestion = self._solution.congestion
        return max(1 - self.lower_bound / congestion, 0.0) if congestion else 0.0

    @property
    def status(self) -> str:
        """The status is `optimal` if the bound meets the congestion, and else `feasible`.

        The bound is on congestion, so it proves nothing of a design for least delay. A design
        from `dimension` is optimal if `link_bound` or `cost_bound` is met.
        """
        gap = objective_gap(self)
        return "optimal" if gap is not None and gap <= TOLERANCE else "feasible"

    @property
    def routing_gap(self) -> float | None:
        """The share by which a better routing on these links could lower the congestion.

        Without protection it is at most `gap`, as the lower bound holds for these links too.
        """
        by_weights = self._routing.gap_by_weights(self.instance.traffic)
        if by_weights is None or self._resolved.protect:
            return by_weights
        return min(by_weights, self.gap)

    @property
    def capacity(self) -> float | None:
        return self._problem.capacity

    @property
    def growth_factor(self) -> float | None:
        """The factor by which all traffic could grow before a link is full in a protected state."""
        full, congestion = self._resolved.full_link_congestion, self._solution.congestion
        return full / congestion if full and congestion else None

    @property
    def mean_hops(self) -> float:
        """The links that a unit of traffic crosses, on average."""
        return float(self._routing.loads.sum()) / (self.instance.total or 1.0)

    @property
    def delay(self) -> dict[str, float] | None:
        """Mean `propagation_ms`, `queueing_ms` and `total_ms`, where delay was asked for."""
        if (parts := mean_delays(self._resolved, self._solution)) is None:
            return None
        return {"propagation_ms": parts[0], "queueing_ms": parts[1], "total_ms": sum(parts)}

    def _inventory_columns(self) -> dict[str, list[Any]]:
        """Return the columns of a table of single links. Those that do not apply are left out."""
        problem, plant = self._resolved, self._resolved.plant
        circuits, names = as_lit(problem, self._solution), plant.sites if plant else problem.names
        every = {key: [getattr(each, key) for each in circuits] for key in Circuit._fields}
        columns = {end: [names[station] for station in every[end]] for end in ("source", "target")}
        applies = {
            "type": any(every["type"]),
            "capacity": problem.hardware.speeds is not None,
            "cost": problem.catalogue,
            "km": problem.kilometres is not None,
            "installed": any(every["installed"]),
            "wavelength": plant,
            "route": plant,
            "spans": plant and plant.has_parallel_spans,
        }
        every["km"] = [kilometres_of(problem, each.link, each.spans) for each in circuits]
        if plant is not None:
            routes = (plant.sites_along(each.source, each.spans or ()) for each in circuits)
            every["route"] = [tuple(names[site] for site in route) for route in routes]
        return columns | {key: every[key] for key, is_shown in applies.items() if is_shown}

    def _built_links(self, as_they_are_lit: bool = False) -> list[NamedLink]:
        """List the links by name, in both directions if duplex, as `Rules` takes them.

        Those of an inventory have their types and routes, and any wavelengths that are pinned.
        Links `as_they_are_lit` have all their routes and wavelengths, and their metrics.
        """
        problem, solution = self._resolved, self._solution
        links = self._links_by_name(as_they_are_lit)
        metrics = problem.policy.metrics_in_force(self._routing)
        if metrics is None or not as_they_are_lit:
            return links
        pairs = ((problem.names[i], problem.names[j]) for i, j in solution.topology.links)
        metric = dict(zip(pairs, metrics.tolist(), strict=True))
        return [link._replace(metric=metric[link[:2]] or None) for link in links]

    def _links_by_name(self, as_they_are_lit: bool) -> list[NamedLink]:
        problem, solution, unit = self._resolved, self._solution, self.instance.unit
        if not (problem.has_inventory or (as_they_are_lit and solution.lighting)):
            return built_links(problem, solution.topology, unit)
        plant, links, lit = problem.plant, [], as_lit(problem, solution)
        for circuit, real in zip(lit if as_they_are_lit else solution.inventory, lit, strict=True):
            source, target = (problem.names[end] for end in real.link)
            speed = Rate.of(real.capacity, unit) if solution.topology.capacities else None
            number = 1 if problem.hardware.parallel else None
            link = NamedLink(source, target, number, speed, real.type)
            if plant and real.spans:
                route = tuple(plant.sites[at] for at in plant.sites_along(real.source, real.spans))
                spans = real.spans if plant.has_parallel_spans else None
                link = link._replace(route=route, wavelength=circuit.wavelength, spans=spans)
            links += [link, link.back()][: problem.hardware.directions]
        return links

    def __repr__(self) -> str:
        return (
            f"<Design of {self.instance.name!r} {terms_of(self).equipped}: congestion "
            f"{self.congestion:.6g}, bound {self.lower_bound:.6g}, {self.status}>"
        )

    @property
    def _resolved(self) -> Resolved:
        return self._problem.resolved

    @property
    def _routing(self) -> Routing:
        return self._solution.routings[self._solution.worst]


def objective_gap(design: Figures) -> float | None:
    """Return the share of the objective's value that is not proven, if anything bounds it."""
    objective = design._resolved.objective
    if objective.bound_key is None:
        return None
    value, bound = objective.value(design._solution), getattr(design, objective.bound_key)
    return max(1 - float(bound) / value, 0.0) if value else 0.0


def is_only_stated(design: Figures, bound: str) -> bool:
    """Tell whether the attribute named `bound` rests on nothing but the word of a file."""
    return bound in design._only_stated


def overloads(problem: Resolved, routing: Routing) -> list[str]:
    """Name each link that carries more than it can, the worst first.

    A link with a weight is a bottleneck: every routing of least congestion fills it. Another such
    routing may spare the others, so they come after, and are marked.
    """
    topology, loads = routing.topology, routing.loads
    full = topology.sizes * (problem.full_link_congestion or np.inf)
    weights = np.zeros(len(loads)) if routing.weights is None else routing.weights
    if problem.policy.features:  # The weights are about split routing, which is not on offer.
        weights = np.ones(len(loads))
    avoidable = weights <= TOLERANCE * weights.max(initial=0)
    return [
        f"{link_name(problem.hardware, topology.links[link], one_way=True)} ({figure(loads[link])} "
        f"on {figure(full[link])}{' as routed' if avoidable[link] else ''})"
        for link in np.lexsort((-loads / full, avoidable)).tolist()
        if loads[link] > full[link] * (1 + TOLERANCE)
    ]


def parts_of(design: Figures) -> tuple[Resolved, Solution]:
    """Return the resolved problem and the solution, which a design keeps out of its interface."""
    check_type("the design", design, Figures, "an lwm.Design, as from lwm.load(path)")
    return design._resolved, design._solution


def terms_of(design: Figures) -> Terms:
    return Terms(design._resolved.hardware, design._routing)
