"""The whole question that a design answers."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from lwm.inputs.tables.renaming import Rename
from lwm.problems.resolving import resolve
from lwm.problems.scenarios import Traffic
from lwm.problems.serialising import fingerprint, serialised
from lwm.problems.statement import Statement
from lwm.resolved.problem import Resolved
from lwm.support.errors import InputError


class _DerivedNote(str):
    """A note from resolving a problem. A variant drops it, and derives its own."""


@dataclass(frozen=True, eq=False)
class Problem(Statement):
    """What to design. Every solving function takes one, and it is checked as it is made.

    It is immutable: `dataclasses.replace(problem, degree=3)` gives a variant. Its public
    attributes are its arguments, with each file read into rows, and the stations' `names`. Equal
    problems ask the same.

    Args:
        instance: The traffic: an `Instance`, or a list of them that one topology must serve.
        degree: p, the links out of and into each station. With any of the hardware below it
            is an upper limit. `route`, `reconfigure`, `compare` and a graph can do without.
        topology: `arbitrary`, or a regular family such as `kautz` or `gemnet:2x12`. Or any graph
            to place the stations on: a networkx graph, pairs of locations, or a file of links.
        clusters: The clusters of a composite topology: how many to find, or lists of station names.
            Each cluster then stands on a graph of the family in `topology`.
        rules: Restrictions on the links.
        capacity: The capacity of a link, in the traffic's unit. Only designs that fit count.
        delay: What it takes, beside the capacity, to report each design's delay.
        objective: What to minimise: `congestion` or `delay`. `dimension` sets `links` or `cost`.
        duplex: Whether a link carries traffic both ways, and takes a port at each end.
        parallel: Whether a pair may have several links, which share its load.
        stations: A table with `station` and any of `ports`, `speed`, `latitude` and `longitude`: a
            file, a DataFrame, or a dict by name. `degree` fills in missing ports, and `capacity`
            missing speeds. With speeds, congestion is a utilisation.
        max_hops: The most links that any traffic may cross.
        budget: The most links in all. A station without stated ports then has all that it needs.
        fibres: The spans that links follow: a file, `sndlib:NAME`, a DataFrame, or tuples of
            `(source, target, km)`. Each link then gets a route and a wavelength.
        reach: The most kilometres of one link's route.
        wavelengths: The most that a fibre has.
        distances: The kilometres between stations, for a reach without fibres: an (N, N) array
            or a DataFrame. By default, those of `delay`.
        catalogue: The types of link on offer, each with `name`, `capacity` and `cost`, and perhaps
            `reach`, `cost_per_km`, `source` and `target`: a file, a DataFrame, or dicts or tuples.
        protect: The failures after which the traffic must fit: any of `links`, `spans` and
            `stations`, in a list or apart by commas. `none` turns a design's protection off.
        max_utilisation: No link is fuller than this share of its capacity, in any state.
        installed: Links that cost nothing and stay as they are lit: a `Design`, its file or
            workbook, or a table. A design also brings the settings that are not given here.
        growth: A factor for every demand. `instance` stays as it is given.
        routing: `split` for any shares over any paths, `ecmp` for shortest paths by metrics, or
            `single-path` for one path for each demand.
        keep_metrics: Whether `route` takes the links' column `metric` as it is, under ECMP.
        rename: New headings for columns of its tables, as `lwm.read` takes them.
        links: Links that are already chosen, as `Rules` takes them. `route` sets this.
        notes: What was assumed in reading the tables. The problem adds its own.
    """

    def __post_init__(self, rename: Rename) -> None:
        super().__post_init__(rename)
        kept = [note for note in self.notes if not isinstance(note, _DerivedNote)]
        derived = map(_DerivedNote, self._resolution[1])
        vars(self).update(notes=tuple(dict.fromkeys([*kept, *derived])))

    @cached_property
    def _resolution(self) -> tuple[Resolved, list[str]]:
        return resolve(self)

    @property
    def resolved(self) -> Resolved:
        """The form that the methods work on. It is not part of the public interface."""
        return self._resolution[0]

    @cached_property
    def fingerprint(self) -> str:
        """A digest that changes with any field but the notes."""
        return fingerprint(serialised(self), self.scenarios)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Problem) and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self.fingerprint)


def is_model(given: object) -> bool:
    """Tell a Pyomo model from a problem or its traffic, without importing Pyomo."""
    return hasattr(given, "component_objects")


def problem_behind(given: Any) -> Any:
    """Return the problem for which a model was built, or anything else as it is."""
    return problem_of(given) if is_model(given) else given


def problem_of(model: Any) -> Problem:
    if not (is_model(model) and isinstance(problem := getattr(model, "problem", None), Problem)):
        raise InputError("this is not a model of lwm; build one with lwm.models.build_fwa")
    return problem


def as_problem(instance: Problem | Traffic, degree: int | None = None, **shorthand: Any) -> Problem:
    """Return a solving function's first argument, or the `Problem` that its shorthand states."""
    if is_model(instance):
        raise InputError(
            "this takes no Pyomo model; give the model's `problem`, which lacks your additions"
        )
    if not isinstance(instance, Problem):
        return Problem(instance, degree, **shorthand)
    for name, value in {"degree": degree, **shorthand}.items():
        default = getattr(Problem, name, None)
        if value is not None and (type(value) is not type(default) or value != default):
            raise InputError(f"`{name}=` is given beside a Problem; set it in the Problem")
    return instance
