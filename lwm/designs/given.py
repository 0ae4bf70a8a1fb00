"""Links that are already chosen: from a file, a design or a table, into a problem."""

from dataclasses import fields, replace
from functools import partial
from typing import Any, TypeVar

from lwm.designs.design import Design
from lwm.designs.figures import parts_of
from lwm.designs.loading import design_from
from lwm.designs.progress import ProgressCallback, tell, varied
from lwm.inputs.formats.design_workbook import workbook_settings
from lwm.inputs.formats.headed.sources import Document, is_table, opened
from lwm.inputs.formats.links import read_links
from lwm.inputs.rows import NamedLink, Offer, Rate, Station, unit_of
from lwm.inputs.tables.renaming import Rename, Renaming, renaming
from lwm.problems.problem import Problem
from lwm.problems.rules import NamedLinks, bare_links, named_pairs
from lwm.problems.scenarios import places_of, scenarios_of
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
    *("routing", "keep_metrics"),
}
"""A design brings every other field of its problem along with its links."""
_PRICING = "catalogue", "installed"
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
    more, name = lacking(problem, held_hardware(given, problem)), name_of(source)
    if isinstance(given, Design) and (change := _change_to_lighting(given, problem)):
        # What a link costs, and whether it is the installed one, depends on its route.
        more = {key: each for key, each in more.items() if key not in _PRICING}
        unlit: dict[str, Any] = dict.fromkeys(("route", "wavelength", "spans"))
        given = [link._replace(**unlit) for link in given._built_links(as_they_are_lit=True)]
        tell(progress, about(name, [f"its links were lit again, because {change}"]))
    elif isinstance(given, Design):
        given = given._built_links(as_they_are_lit=True)
    if more:
        left = "capacity, delay, protection or rule on links"
        note = f"took {keywords(more, name)} from it too, but no {left}"
        tell(progress, about(name, [note]))
        problem = varied(problem, progress, rename=rename, **more)
    return problem, _named(problem, given, progress, rename)


def _change_to_lighting(design: Design, problem: Statement) -> str | None:
    """Say why a design's lightpaths cannot stay as they are in `problem`, if they cannot."""
    old, lighting = design.problem, parts_of(design)[1].lighting
    if lighting is None:
        return None
    if problem.fibres is not None and old.fibres not in (problem.fibres, problem.fibres.every):
        return "the fibres are not its own"
    if problem.delay and not old.delay:
        return "delay counts the shortest routes"
    if problem.duplex and not old.duplex:
        return "they are duplex here"
    if lighting.wavelengths > (problem.wavelengths or lighting.wavelengths):
        return "it has too many wavelengths"
    longest = max((lighting.plant.km_of(each.spans) for each in lighting.lightpaths), default=0)
    is_too_long = problem.reach not in (None, old.reach) and longest > (problem.reach or 0)
    return "a route is beyond the reach" if is_too_long else None


def links_for(
    problem: Statement, links: Links, progress: ProgressCallback | None, rename: Rename = None
) -> tuple[Any, ...]:
    """Return only the links by name. `progress` is told what else a design had."""
    source = opened(links)
    given, name = design_or_table(source), name_of(source)
    held = held_hardware(given, problem)
    if isinstance(given, Design) and not given.problem.resolved.hardware.is_plain:
        held["degree"] = given.problem.degree  # Its idle ports are not among its links.
    if more := lacking(problem, held):
        note = f"only its links are taken; its design also had {keywords(more, name)}"
        tell(progress, about(name, [note]))
    with renaming(rename) as renames:
        bare = bare_links(_named(problem, given, progress, renames))
    tell(progress, about(name, bare.notes))
    return tuple(bare)


def design_or_links(
    problem: Statement, links: Links, progress: ProgressCallback | None, rename: Rename = None
) -> Design | tuple[Any, ...]:
    """Return the design that `links` is or names, or else the links by name."""
    given = design_or_table(opened(links))
    return given if isinstance(given, Design) else links_for(problem, given, progress, rename)


def name_of(source: Any) -> str:
    if isinstance(source, Document):
        return source.name
    return "the design" if isinstance(source, Design) else "links"


def design_or_table(source: Any) -> Any:
    """Return the verified `Design` if `source` is the `Document` of one, and else `source`."""
    content = json_object_in(source.data, source.name) if isinstance(source, Document) else None
    return design_from(content, source.name) if content and "format" in content else source


def held_hardware(given: Any, problem: Statement | None = None) -> dict[str, Any]:
    """Return the keywords of `Problem` that a design or its workbook holds beside the links."""
    if isinstance(given, Document):
        with naming(given.name):
            held = workbook_settings(given.sheets[0], given)
        return {key: held[key] for key in held if key in _HARDWARE and key not in _PRICING}
    if not isinstance(given, Design):
        return {}
    old = given.problem
    held = {key: getattr(old, key) for key in _HARDWARE}
    held["parallel"] = old.resolved.hardware.parallel
    for key in (key for key in _PRICING if held[key] and given.instance.unit):
        held[key] = tuple(_with_unit(each, given.instance.unit) for each in held[key])
    if (old.reach or old.catalogue) and not old.fibres and (old.distances is not None or old.delay):
        # The frame is matched by name, as the new traffic may have its stations in another order.
        held["distances"] = 0 * given.instance.to_frame() + old.resolved.kilometres
    else:
        del held["distances"]
    return held | {"stations": problem and _stations_of(given, problem)}


def _with_unit(row: Any, unit: str | None) -> Any:
    """State the unit of an offer's or a link's capacity, so that it holds for other traffic."""
    row = row if isinstance(row, Offer) else NamedLink(*row)
    capacity = row.capacity and Rate.of(row.capacity, unit_of(row.capacity) or unit)
    return (
        replace(row, capacity=capacity)
        if isinstance(row, Offer)
        else row._replace(capacity=capacity)
    )


def _stations_of(design: Design, problem: Statement) -> list[Station] | None:
    """Return a design's stations with its ports, speeds and places, if that adds to `problem`."""
    traffic, rows = scenarios_of(problem.instance)[0][0], []
    places = {} if traffic.geographic else places_of(design.instance)
    for row in design.problem.station_rows:
        speed = row.speed and Rate.of(row.speed, unit_of(row.speed) or design.instance.unit)
        longitude, latitude = places.get(row.name, (row.longitude, row.latitude))
        rows.append(Station(row.name, row.ports, speed, latitude, longitude))
    return rows if set(rows) - set(map(Station, traffic.stations)) else None


def lacking(problem: Statement, held: dict[str, Any]) -> dict[str, Any]:
    """Return what is `held` that the problem does not state."""
    return {
        key: value
        for key, value in held.items()
        if value is not (unset := getattr(Statement, key)) and getattr(problem, key) is unset
    }


def keywords(hardware: dict[str, Any], name: str) -> str:
    """Write settings as keywords, in which the file `name` stands for each table."""
    shown = [each if isinstance(each, int | float | str) else name for each in hardware.values()]
    return ", ".join(map("`{}={}`".format, hardware, shown))


def _named(
    problem: Statement, given: Any, progress: ProgressCallback | None, rename: Renaming
) -> tuple[Any, ...]:
    if not is_table(given):
        return named_pairs(given)
    read = partial(read_links, parallel=problem.parallel, rename=rename)
    links, notes = read(given, problem.names, has_catalogue=bool(problem.catalogue))
    pairs = {link[:2] for link in links}
    name = str(given) if isinstance(given, Document) else "links"
    if pairs and not problem.duplex and pairs.isdisjoint((j, i) for i, j in pairs):
        notes += about(name, ["no link has a reverse; `duplex=True` reads each row both ways"])
    tell(progress, notes)
    return named_pairs(links)
