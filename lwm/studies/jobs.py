"""Turn a request for a comparison into the runs that it needs."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any, Self

import numpy as np

from lwm.inputs.instances.instance import Instance
from lwm.problems.problem import Problem, as_problem
from lwm.problems.rules.named import stated
from lwm.support.checks import check_choice, check_count, check_positive
from lwm.support.clock import worker_count
from lwm.support.errors import InputError
from lwm.topologies.families import ARBITRARY, FAMILIES, default_family, regular_graph

EXACT_METHODS = ("exact", "cp-rp", "qa-rp")
TABU_METHODS = ("arbitrary", "regular-start", "regular-restarts", "regular")
METHODS = (*EXACT_METHODS, "auto", *TABU_METHODS)
_ONLY_ARBITRARY = ("cp-rp", "arbitrary", "regular-start", "regular-restarts")
_ONLY_FAMILIES = ("qa-rp", "regular")
_MOST_SEEDS = 10_000


@dataclass(frozen=True)
class Settings:
    """What can change a run's result, besides its problem, method and seed."""

    preset: str | None
    time_limit: float | None
    iterations: int | None
    workers: int

    @classmethod
    def checked(
        cls,
        preset: str | None,
        time_limit: float | None,
        iterations: int | None,
        workers: int | None,
        on_cluster: bool,
    ) -> Self:
        return cls(
            None if preset is None else check_choice("preset", preset, ["paper"]),
            None if time_limit is None else check_positive("the time limit", time_limit),
            None if iterations is None else check_count("iterations", iterations, 1),
            # A cluster schedules one task on each of its threads.
            1 if on_cluster and workers is None else worker_count(workers),
        )

    def used_by(self, method: str) -> Self:
        """Without what `method` ignores, so that changing it does not repeat the run."""
        return replace(
            self,
            preset=self.preset if method in TABU_METHODS else None,
            iterations=None if method in EXACT_METHODS else self.iterations,
        )


@dataclass(frozen=True)
class Job:
    problem: Problem
    """Its degree and topology are set only as the job runs, since they may not fit it."""
    degree: int | None
    topology: str
    """`arbitrary`, `FAMILY` or `FAMILY:AxB`."""
    method: str
    seed: int | None
    settings: Settings

    @cached_property
    def columns(self) -> dict[str, Any]:
        """What the run's row says before it is run."""
        problem, (family, _, shape) = self.problem, self.topology.partition(":")
        first, more = problem.scenarios[0].name, len(problem.scenarios) - 1
        return {
            "instance": f"{first} and {more} more" if more else first,
            "stations": problem.size,
            "matrix": _digest(
                b"".join(each.traffic.astype("<f8").tobytes() for each in problem.scenarios)
            ),
            "degree": self.degree or problem.max_degree,
            "topology": family if problem.clusters is None else problem.kind,
            "variant": _variant(problem, self.degree),
            "shape": shape or None,
            "method": self.method,
            "seed": self.seed,
            **asdict(self.settings),
        }

    @cached_property
    def run_id(self) -> str:
        """Saved files are resumed by this. What is unset is left out, so settings can be added."""
        given = {name: value for name, value in self.columns.items() if value is not None}
        return _digest(json.dumps(given, sort_keys=True).encode())


def plan(
    instances: Instance | Problem | Iterable[Instance | Problem],
    degrees: int | Iterable[int] | None,
    topologies: str | Iterable[str],
    methods: str | Iterable[str],
    seeds: int | Iterable[int],
    settings: Settings,
) -> list[Job]:
    """Each distinct run. What fails on only some instances is left for its own row to report."""
    chosen = _several("instance", instances)
    if not all(isinstance(each, Instance | Problem) for each in chosen):
        raise InputError(
            "each instance must be an Instance or a Problem; make one with lwm.read(path) or "
            "lwm.Instance(matrix)"
        )
    swept = [] if degrees is None else _several("degree", degrees)
    swept = [check_count("the degree", each, 1) for each in swept]
    topologies = [_checked_topology(each) for each in _several("topology", topologies)]
    methods = [check_choice("method", each, METHODS) for each in _several("method", methods)]
    if not isinstance(seeds, Iterable):
        seeds = range(check_count("the number of seeds", seeds, 1, _MOST_SEEDS))
    seeds = [check_count("a seed", each, 0, 2**32) for each in _several("seed", seeds)]
    jobs = (
        Job(problem, degree, topology, method, seed, settings.used_by(method))
        for problem in map(as_problem, chosen)
        for degree, method in product(swept or [problem.degree], methods)
        for topology in _topologies_for(method, topologies, problem, degree or problem.max_degree)
        for seed in ([None] if method in EXACT_METHODS else seeds)
    )
    return list({job.run_id: job for job in jobs}.values())


def unequal_work(methods: Iterable[str]) -> str:
    """Return a warning if a count of iterations means different things to these methods."""
    if "auto" not in (names := set(methods)) or names.isdisjoint(TABU_METHODS):
        return ""
    return (
        "an iteration is one candidate for auto, but ten or so for tabu search, so these runs do "
        "not show which is better; compare them under a time limit alone"
    )


def _several(noun: str, values: Any) -> list[Any]:
    several = isinstance(values, Iterable) and not isinstance(values, str)
    if not (found := list(values) if several else [values]):
        raise InputError(f"there is no {noun} to compare; give at least one")
    return found


def _checked_topology(name: object) -> str:
    topology = str(name).strip().lower()
    if topology.partition(":")[0] not in FAMILIES:
        check_choice("topology", topology, [ARBITRARY, *FAMILIES])
    return topology


def _topologies_for(method: str, asked: list[str], problem: Problem, degree: int) -> list[str]:
    size = problem.size
    if problem.kind != ARBITRARY:
        if asked != [ARBITRARY]:
            raise InputError("a Problem has a topology already; drop that, or `topologies=`")
        return [_with_shape(problem.topology, size, degree) if problem.graph else problem.topology]
    if method in _ONLY_ARBITRARY:
        if ARBITRARY not in asked:
            raise InputError(
                f"the method {method} cannot keep to a regular family; add arbitrary to the "
                "topologies, or use exact, qa-rp, auto or regular"
            )
        return [ARBITRARY]
    if method in _ONLY_FAMILIES:
        asked = [name for name in asked if name != ARBITRARY] or [default_family(size, degree)]
    return [_with_shape(name, size, degree) for name in asked]


def _with_shape(topology: str, size: int, degree: int) -> str:
    """One spelling for each graph, so that its runs are measured against each other."""
    if topology == ARBITRARY or degree >= size:
        return topology
    try:
        return str(regular_graph(topology, size, degree))
    except InputError:  # the run will raise it again, and keep it as its reason
        return topology


def _variant(problem: Problem, degree: int | None) -> str | None:
    """What else sets the problem apart, in words, and a digest that changes with any of it."""
    position = {name: index for index, name in enumerate(problem.names)}
    delay, existing = problem.delay_model, problem.links or problem.rules.old_links
    keeps_ports = existing and not (degree or problem.budget or problem.hardware.is_plain)
    asked = stated(
        problem.rules,
        lambda link: (
            position[link.source],
            position[link.target],
            *(each or 0 for each in link[2:] if any(link[2:])),
        ),
    ) | {
        "duplex": problem.duplex or None,
        "parallel": problem.parallel or None,
        "max_hops": problem.max_hops,
        "budget": problem.budget,
        "out of reach": np.argwhere(problem.geography.too_far).tolist() if problem.reach else None,
        "wavelengths": problem.wavelengths,
        "fibres": problem.plant and problem.wavelengths and list(problem.plant.fibres.items()),
        "reach": problem.reach,
        "stations": problem.stations
        and [
            (position[row.name], -1 if row.ports is None else row.ports, row.speed or 0)
            for row in problem.stations
        ],
        "capacity": problem.capacity,
        "delay": delay and (delay.packet_time, delay.kilometres.tolist()),
        "least delay": problem.objective == "delay" or None,
        "clusters": problem.clusters and (problem.clusters, problem.topology),
        "links": list(problem.network.table(problem.links).items()) or None,
        "existing ports": problem.hardware.stated_ports if keeps_ports else None,
    }
    asked = {name: value for name, value in asked.items() if value is not None}
    asked |= {name: sorted(value) for name, value in asked.items() if isinstance(value, list)}
    words = [
        f"{name} {value:g}" if type(value) in (int, float) else name
        for name, value in asked.items()
    ]
    return f"{', '.join(words)} #{_digest(json.dumps(asked).encode())[:8]}" if asked else None


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]
