"""Turn a request for a comparison into the runs that it needs."""

import hashlib
import json
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple, Self

from lwm.heuristics.tabu.strategies import STRATEGIES
from lwm.inputs.formats.locations import LocationGraph, TopologyLike, is_pair, read_topology
from lwm.inputs.instances.conversion import is_graph
from lwm.inputs.instances.instance import Instance
from lwm.problems.problem import Problem, as_problem, is_model, problem_behind
from lwm.problems.released import run_variant
from lwm.problems.serialising import fingerprint, serialised, variant_label
from lwm.resolved import features
from lwm.solving.method import Method
from lwm.solving.searches import TabuSearch
from lwm.studies.entrants import Entrants, labelled_methods
from lwm.support.checks import check_choice, check_count, check_positive
from lwm.support.clock import worker_count
from lwm.support.errors import InputError
from lwm.support.text import counted
from lwm.topologies.families import ARBITRARY, FAMILIES, GRAPH, default_family, regular_graph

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

    def used_by(self, method: Method) -> Self:
        """Drop the settings that `method` ignores, so that changing them repeats no run."""
        return replace(
            self,
            preset=self.preset if isinstance(method, TabuSearch) else None,
            iterations=self.iterations if method.takes_iterations else None,
        )


class Extension(NamedTuple):
    """A user's model, and the digest by which a changed one gets new runs."""

    model: Any
    digest: str

    @classmethod
    def of(cls, given: Any) -> Self | None:
        if not is_model(given):
            return None
        from lwm.formulations.additions import model_digest  # Pyomo takes long to import.

        return cls(given, model_digest(given))


@dataclass(frozen=True)
class Job:
    problem: Problem
    """The problem gets its degree and topology only as the job runs, since they may not fit it."""
    degree: int | None
    topology: str | LocationGraph
    """`arbitrary`, `FAMILY`, `FAMILY:AxB`, or the user's graph."""
    label: str
    method: Method
    seed: int | None
    settings: Settings
    extension: Extension | None = None

    @cached_property
    def columns(self) -> dict[str, Any]:
        """Return the columns of the run's row that are known before it is run."""
        problem, degree = self.problem, self.degree
        if isinstance(self.topology, str):
            family, _, shape = self.topology.partition(":")
        else:
            family, shape = GRAPH, _label(self.topology)
            degree = degree or self.topology.topology(problem.duplex).degree
        first, more = problem.scenarios[0].name, len(problem.scenarios) - 1
        return {
            "instance": f"{first} and {more} more" if more else first,
            "stations": len(problem.names),
            "matrix": _digest(
                b"".join(each.traffic.astype("<f8").tobytes() for each in problem.scenarios)
            ),
            "degree": degree or problem.resolved.max_degree,
            "topology": family if problem.clusters is None else problem.resolved.kind,
            "variant": _variant(problem, self.degree, self.extension),
            "shape": shape or None,
            "method": self.label,
            "method_key": None if self.label == self.method.key else self.method.key,
            "seed": self.seed,
            **asdict(self.settings),
        }

    @cached_property
    def run_id(self) -> str:
        """Identify the run, for resuming. Unset settings are left out, so new ones can be added."""
        return _run_id(self.columns)

    @property
    def released_labels(self) -> dict[str, str]:
        """Map the variant and id that an earlier release gave this run to the current ones."""
        if self.extension or (variant := run_variant(self.problem)) is None:
            return {}
        run_id = _run_id(self.columns | {"variant": variant})
        return {self.columns["matrix"] + variant: self.columns["variant"], run_id: self.run_id}


def _run_id(columns: dict[str, Any]) -> str:
    # A method's label is no part of the id.
    columns = columns | {"method": columns["method_key"] or columns["method"], "method_key": None}
    given = {name: value for name, value in columns.items() if value is not None}
    return _digest(json.dumps(given, sort_keys=True).encode())


def plan(
    instances: Instance | Problem | Iterable[Any],
    degrees: int | Iterable[int] | None,
    topologies: TopologyLike,
    methods: Entrants,
    seeds: int | Iterable[int],
    settings: Settings,
) -> list[Job]:
    """List each distinct run. A fault of only some instances is left for their rows to report."""
    chosen = [instances] if is_model(instances) else _several("instance", instances)
    if not all(isinstance(problem_behind(each), Instance | Problem) for each in chosen):
        raise InputError(
            "each instance must be an Instance or a Problem, or a model; make one with "
            "lwm.read(path) or lwm.Instance(matrix)"
        )
    swept = [] if degrees is None else _several("degree", degrees)
    swept = [check_count("the degree", each, 1) for each in swept]
    asked = _checked_topologies(topologies)
    if any(map(is_model, chosen)) and (swept or asked != [ARBITRARY]):
        raise InputError("a model has its degree and topology already; build one for each instead")
    entrants = labelled_methods(methods, settings.preset)
    if not isinstance(seeds, Iterable):
        seeds = range(check_count("the number of seeds", seeds, 1, _MOST_SEEDS))
    seeds = [check_count("a seed", each, 0, 2**32) for each in _several("seed", seeds)]
    problems = [as_problem(problem_behind(each)) for each in chosen]
    jobs = (
        Job(problem, degree, topology, label, method, seed, settings.used_by(method), extension)
        for problem, extension in zip(problems, map(Extension.of, chosen), strict=True)
        for degree, (label, method) in product(swept or [problem.degree], entrants.items())
        for topology in _topologies_for(method, asked, problem, degree, bool(extension))
        for seed in (seeds if method.is_search else [None])
    )
    return list({job.run_id: job for job in jobs}.values())


def unequal_work(methods: Iterable[str]) -> str:
    """Return a warning if a count of iterations means different things to these methods."""
    if "auto" not in (names := set(methods)) or names.isdisjoint(STRATEGIES):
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


def _checked_topologies(given: Any) -> list[str | LocationGraph]:
    """Read one topology, several, or a dict of them by name. A list of pairs is one graph."""
    if isinstance(given, Mapping):
        return [_checked_topology(each, str(name)) for name, each in given.items()]
    is_one = is_graph(given) or hasattr(given, "columns")
    several = [given] if is_one else _several("topology", given)
    return list(map(_checked_topology, [several] if all(map(is_pair, several)) else several))


def _checked_topology(given: object, name: str = "") -> str | LocationGraph:
    topology, notes = read_topology(given)
    for note in notes:
        warnings.warn(note, stacklevel=5)
    if isinstance(topology, LocationGraph):
        return replace(topology, name=name or topology.name)
    if topology.partition(":")[0] not in FAMILIES:
        check_choice("topology", topology, [ARBITRARY, *FAMILIES])
    return topology


def _label(graph: LocationGraph) -> str:
    """Name a graph, with a digest of its links, so that no two graphs share their runs."""
    digest = _digest(json.dumps([len(graph.locations), graph.links]).encode())
    return f"{graph.name or counted(len(graph.links), 'link')} #{digest[:8]}"


def _topologies_for(
    method: Method,
    asked: list[str | LocationGraph],
    problem: Problem,
    degree: int | None,
    is_modelled: bool,
) -> list[str | LocationGraph]:
    if problem.resolved.kind != ARBITRARY or is_modelled:
        if asked != [ARBITRARY]:
            raise InputError("a Problem has a topology already; drop that, or `topologies=`")
        own = problem.own_graph or str(problem.topology)
        return [_with_shape(own, problem, degree) if problem.resolved.graph else own]
    if features.REGULAR not in method.scope.takes:
        if ARBITRARY not in asked:
            raise InputError(
                f"the method {method.name} cannot keep to a regular family; add arbitrary to the "
                "topologies, or use exact, qa-rp, auto or regular"
            )
        return [ARBITRARY]
    if features.ARBITRARY not in method.scope.takes:
        asked = [each for each in asked if each != ARBITRARY] or [
            default_family(problem.resolved.size, degree or problem.resolved.max_degree)
        ]
    return [_with_shape(each, problem, degree) for each in asked]


def _with_shape(
    topology: str | LocationGraph, problem: Problem, degree: int | None
) -> str | LocationGraph:
    """Give each member of a family one spelling, so that its runs are measured together."""
    if isinstance(topology, LocationGraph):
        return topology
    size, degree = problem.resolved.size, degree or problem.resolved.max_degree
    if topology == ARBITRARY or degree >= size:
        return topology
    try:
        return str(regular_graph(topology, size, degree))
    except InputError:  # the run will raise it again, and keep it as its reason
        return topology


def _variant(problem: Problem, degree: int | None, extension: Extension | None) -> str | None:
    """Name what sets the problem apart from the plain one, and add a digest of all of it."""
    entries = serialised(problem)
    for swept in ("degree", "topology") if problem.clusters is None else ("degree",):
        entries.pop(swept, None)
    if degree is None and problem.resolved.hardware.existing_ports:
        entries["existing ports"] = True
    if extension:
        entries["model"] = extension.digest
    if not entries:
        return None
    digest, rules = fingerprint(entries, problem.scenarios), entries.pop("rules", {})
    return variant_label(rules | entries, digest)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]
