"""Links that are already chosen: from a file, a design or a table, into a problem."""

from dataclasses import fields, replace
from typing import Any, TypeVar

from lwm.designs.design import Design
from lwm.designs.loading import design_from
from lwm.designs.progress import ProgressCallback, tell, varied
from lwm.inputs.formats.design_workbook import workbook_hardware
from lwm.inputs.formats.headed.sources import Document, opened
from lwm.inputs.formats.links import read_links
from lwm.inputs.instances.conversion import is_graph
from lwm.inputs.rows import Rate, Station, unit_of
from lwm.inputs.tables.renaming import Rename, Renaming, renaming
from lwm.problems.problem import Problem
from lwm.problems.rules import NamedLinks, named_pairs
from lwm.problems.scenarios import places_of
from lwm.problems.statement import Statement
from lwm.resolved.features import unsupported
from lwm.resolved.problem import GIVEN
from lwm.support.errors import InputError
from lwm.support.files import PathLike
from lwm.support.inputs import about, naming
from lwm.support.json_files import json_object_in
from lwm.topologies.topology import Topology

Links = Design | PathLike | NamedLinks
"""A design, a file or a DataFrame of links, a networkx graph, or pairs of names."""
_Stated = TypeVar("_Stated", bound=Statement)
_NOT_HARDWARE = {
    *("instance", "notes", "degree", "topology", "clusters", "links", "budget"),
    *("rules", "capacity", "delay", "objective", "protect", "max_utilisation", "growth"),
    *("catalogue", "installed"),
}
"""A design brings every other field of its problem along with its links."""
_HARDWARE = [each.name for each in fields(Statement) if each.name not in _NOT_HARDWARE]


def with_given_links(
    problem: Problem, links: Links, progress: ProgressCallback | None = None, rename: Rename = None
) -> tuple[Problem, Topology]:
    if problem.resolved.structure is not None:
        raise unsupported("given links", f"the topology {problem.resolved.kind}")
    with renaming(rename) as renames:
        problem, named = equipped_links(problem, links, progress, renames)
    if not named:
        raise InputError("there are no links to route on; give at least one source,target pair")
    given = varied(problem, progress, links=named, topology=GIVEN)
    resolved, topology = given.resolved, given.resolved.given_links
    assert topology is not None
    if breach := resolved.breach(topology):
        limit = "that limit" if resolved.rule_set.breach(topology) else "its ports"
        raise InputError(f"{breach}; raise {limit}, or change the links")
    if resolved.hardware.is_plain:
        given = replace(given, degree=topology.degree)
    elif resolved.hardware.parallel != given.parallel:
        given = replace(given, parallel=True)
    return given, resolved.candidates.equip(topology)


def equipped_links(
    problem: _Stated, links: Links, progress: ProgressCallback | None, rename: Renaming
) -> tuple[_Stated, tuple[Any, ...]]:
    """Return the problem with the hardware that a design adds to it, and the links by name."""
    source = opened(links)
    given = design_or_table(source)
    if more := _lacking(problem, held_hardware(given, problem)):
        name = _name_of(source)
        note = f"took {_keywords(more, name)} from it too, but no capacity, delay or rule on links"
        tell(progress, about(name, [note]))
        problem = varied(problem, progress, rename=rename, **more)
    return problem, _named(problem, given, progress, rename)


def links_for(
    problem: Statement, links: Links, progress: ProgressCallback | None, rename: Rename = None
) -> tuple[Any, ...]:
    """Return only the links by name. `progress` is told what else a design had."""
    source = opened(links)
    given, name = design_or_table(source), _name_of(source)
    held = held_hardware(given, problem)
    if isinstance(given, Design) and not given.problem.resolved.hardware.is_plain:
        held["degree"] = given.problem.degree  # Its idle ports are not among its links.
    if more := _lacking(problem, held):
        note = f"only its links are taken; its design also had {_keywords(more, name)}"
        tell(progress, about(name, [note]))
    with renaming(rename) as renames:
        return _named(problem, given, progress, renames)


def design_or_links(
    problem: Statement, links: Links, progress: ProgressCallback | None, rename: Rename = None
) -> Design | tuple[Any, ...]:
    """Return the design that `links` is or names, or else the links by name."""
    given = design_or_table(opened(links))
    return given if isinstance(given, Design) else links_for(problem, given, progress, rename)


def _name_of(source: Any) -> str:
    return str(source) if isinstance(source, Document) else "the design"


def design_or_table(source: Any) -> Any:
    """Return the verified `Design` if `source` is the `Document` of one, and else `source`."""
    content = json_object_in(source.data, source.name) if isinstance(source, Document) else None
    return design_from(content, source.name) if content and "format" in content else source


def is_table(given: Any) -> bool:
    return isinstance(given, Document) or hasattr(given, "columns") or is_graph(given)


def held_hardware(given: Any, problem: Statement | None = None) -> dict[str, Any]:
    """Return the keywords of `Problem` that a design or its workbook holds beside the links."""
    if isinstance(given, Document):
        with naming(given.name):
            return workbook_hardware(given.sheets[0], given)
    if not isinstance(given, Design):
        return {}
    old = given.problem
    held = {key: getattr(old, key) for key in _HARDWARE}
    held["parallel"] = old.resolved.hardware.parallel
    if old.reach and not old.fibres and (old.distances is not None or old.delay):
        # The frame is matched by name, as the new traffic may have its stations in another order.
        held["distances"] = 0 * given.instance.to_frame() + old.resolved.kilometres
    else:
        del held["distances"]
    return held | {"stations": problem and _stations_of(given, problem)}


def _stations_of(design: Design, problem: Statement) -> list[Station] | None:
    """Return a design's stations with its ports, speeds and places, if that adds to `problem`."""
    places = {} if problem.scenarios[0].geographic else places_of(design.instance)
    rows = []
    for row in design.problem.station_rows:
        speed = row.speed and Rate.of(row.speed, unit_of(row.speed) or design.instance.unit)
        longitude, latitude = places.get(row.name, (row.longitude, row.latitude))
        rows.append(Station(row.name, row.ports, speed, latitude, longitude))
    return rows if set(rows) - set(map(Station, problem.names)) else None


def _lacking(problem: Statement, held: dict[str, Any]) -> dict[str, Any]:
    """Return what is `held` that the problem does not state."""
    return {
        key: value
        for key, value in held.items()
        if value is not (unset := getattr(Statement, key)) and getattr(problem, key) is unset
    }


def _keywords(hardware: dict[str, Any], name: str) -> str:
    shown = [each if isinstance(each, int | float) else name for each in hardware.values()]
    return ", ".join(map("`{}={}`".format, hardware, shown))


def _named(
    problem: Statement, given: Any, progress: ProgressCallback | None, rename: Renaming
) -> tuple[Any, ...]:
    if not is_table(given):
        return named_pairs(given)
    links, notes = read_links(given, problem.names, parallel=problem.parallel, rename=rename)
    pairs = {link[:2] for link in links}
    name = str(given) if isinstance(given, Document) else "links"
    if pairs and not problem.duplex and pairs.isdisjoint((j, i) for i, j in pairs):
        notes += about(name, ["no link has a reverse; `duplex=True` reads each row both ways"])
    tell(progress, notes)
    return named_pairs(links)
